"""The random benchmark of Bouzoubaa's Houria paper: the time from nothing to the first best plan.

There are a third as many variables as constraints. A constraint on two variables has both methods; one
on three has two to six of the methods that write one or two of them from the rest. The paper does not
say how levels and weights were drawn; here both are uniform.
"""

import argparse
import statistics
import time
from itertools import combinations
from math import inf
from random import Random

from chal import ChalError, Method, Planner
from chal._planner.running import CRITERIA


def random_problem(seed, size, arity, levels=3, heaviest=5):
    """The arguments of each call of `Planner.add`."""
    random = Random(seed)
    problem = []
    for _ in range(size):
        names = random.sample(range(max(arity, size // 3)), arity)
        outputs = [chosen for count in range(1, arity) for chosen in combinations(names, count)]
        methods = [
            Method([name for name in names if name not in written], written, max)
            for written in random.sample(outputs, random.randint(2, len(outputs)))
        ]
        problem.append((methods, random.randrange(levels), random.randint(1, heaviest)))
    return problem


def seconds_to_plan(problem, comparator, timeout=None):
    """Infinite if no plan is proven best in time."""
    start = time.process_time()
    planner = Planner(comparator)
    for arguments in problem:
        planner.add(*arguments)
    try:
        is_proven = next(planner.plans(timeout)).optimal
    except ChalError:
        is_proven = False
    return time.process_time() - start if is_proven else inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=range(10, 101, 10), help="numbers of constraints"
    )
    parser.add_argument("--arities", type=int, nargs="+", default=[2, 3])
    parser.add_argument("--comparators", nargs="+", default=CRITERIA, choices=CRITERIA)
    parser.add_argument("--problems", type=int, default=50, help="of each size")
    parser.add_argument("--levels", type=int, default=3)
    parser.add_argument("--heaviest", type=int, default=5, help="weights are drawn from 1 to this")
    parser.add_argument("--timeout", type=float, help="seconds on the clock for each problem")
    options = parser.parse_args()
    print(f"{'comparator':24}{'arity':>6}{'size':>7}{'median s':>10}{'worst s':>10}{'unproven':>10}")
    for comparator in options.comparators:
        for arity in options.arities:
            for size in options.sizes:
                times = [
                    seconds_to_plan(
                        random_problem(seed, size, arity, options.levels, options.heaviest),
                        comparator,
                        options.timeout,
                    )
                    for seed in range(options.problems)
                ]
                print(
                    f"{comparator:24}{arity:6}{size:7}{statistics.median(times):10.3f}{max(times):10.3f}"
                    f"{times.count(inf):10}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
