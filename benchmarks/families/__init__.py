"""A module for each family of problems. Solvers are imported only inside the sides that use them."""

from benchmarks.families import (
    celar,
    examples,
    groebner,
    growth,
    hierarchies,
    layouts,
    linear_models,
    modelling,
    planning,
    problem_files,
    prolog,
    questions,
    schedules,
    semirings,
    sketches,
)
from benchmarks.model import Benchmark, Scale

_FAMILIES = (
    examples,
    hierarchies,
    groebner,
    sketches,
    celar,
    semirings,
    schedules,
    questions,
    problem_files,
    linear_models,
    prolog,
    layouts,
    modelling,
    planning,
    growth,
)


def all_benchmarks(scale: Scale) -> list[Benchmark]:
    return [benchmark for family in _FAMILIES for benchmark in family.benchmarks(scale)]
