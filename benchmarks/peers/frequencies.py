"""A CELAR instance under Z3, CP-SAT or toulbar2: `frequencies MODULE STEM [SECONDS]` prints [cost, plan].

STEM-links.csv has the columns link and frequencies (joined by `|`). STEM-constraints.csv has first, second,
relation, distance and cost: `abs(first - second) = distance` is required, and `>` costs so much if broken.
"""

import csv
import json
import sys
from math import inf

Plan = tuple[int, list[int]]


class Instance:
    def __init__(self, stem: str) -> None:
        self.domains = [list(map(int, row["frequencies"].split("|"))) for row in _rows(f"{stem}-links.csv")]
        self.exact: list[tuple[int, int, int]] = []
        self.apart: list[tuple[int, int, int, int]] = []
        for row in _rows(f"{stem}-constraints.csv"):
            pair = int(row["first"]) - 1, int(row["second"]) - 1, int(row["distance"])
            if row["relation"] == "=":
                self.exact.append(pair)
            else:
                self.apart.append((*pair, int(row["cost"])))

    def cost(self, plan: list[int]) -> float:
        if any(value not in domain for value, domain in zip(plan, self.domains, strict=True)):
            return inf
        if any(abs(plan[one] - plan[other]) != gap for one, other, gap in self.exact):
            return inf
        return sum(cost for one, other, gap, cost in self.apart if abs(plan[one] - plan[other]) <= gap)


def _rows(path: str) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def by_z3(instance: Instance) -> Plan:
    import z3

    optimiser = z3.Optimize()
    links = [z3.Int(f"f{index}") for index in range(len(instance.domains))]
    for link, domain in zip(links, instance.domains, strict=True):
        optimiser.add(z3.Or([link == value for value in domain]))
    for one, other, gap in instance.exact:
        optimiser.add(z3.Or(links[one] - links[other] == gap, links[other] - links[one] == gap))
    for one, other, gap, cost in instance.apart:
        total = optimiser.add_soft(
            z3.Or(links[one] - links[other] > gap, links[other] - links[one] > gap), cost
        )
    optimiser.check()
    model = optimiser.model()
    return total.value().as_long(), [model[link].as_long() for link in links]


def by_cp_sat(instance: Instance, seconds: float = inf) -> Plan:
    from ortools.sat.python import cp_model

    model, domain_of = cp_model.CpModel(), cp_model.Domain.from_values
    links = [model.new_int_var_from_domain(domain_of(domain), "") for domain in instance.domains]
    for one, other, gap in instance.exact:
        model.add_linear_expression_in_domain(links[one] - links[other], domain_of([-gap, gap]))
    costs = []
    for one, other, gap, cost in instance.apart:
        broken, near = model.new_bool_var(""), cp_model.Domain(-gap, gap)
        difference = links[one] - links[other]
        model.add_linear_expression_in_domain(difference, near.complement()).only_enforce_if(~broken)
        model.add_linear_expression_in_domain(difference, near).only_enforce_if(broken)
        costs.append(cost * broken)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.solve(model)
    return round(solver.objective_value), [solver.value(link) for link in links]


def by_toulbar2(instance: Instance, seconds: float = 0) -> Plan:
    """Against the clock it uses neighbourhood search, which finds better plans than its complete search."""
    from pytoulbar2 import CFN

    domains, forbidden = instance.domains, 1 + sum(cost for *_, cost in instance.apart)
    network = CFN(forbidden, vns=-4 if seconds else None)
    for index, domain in enumerate(domains):
        network.AddVariable(f"f{index}", [f"v{value}" for value in domain])
    for one, other, gap in instance.exact:
        table = [forbidden * (abs(left - right) != gap) for left in domains[one] for right in domains[other]]
        network.AddFunction([one, other], table)
    for one, other, gap, cost in instance.apart:
        table = [cost * (abs(left - right) <= gap) for left in domains[one] for right in domains[other]]
        network.AddFunction([one, other], table)
    choices, total, _ = network.Solve(timeLimit=int(seconds))
    return round(total), [domain[choice] for domain, choice in zip(domains, choices, strict=True)]


if __name__ == "__main__":
    module, stem, *limit = sys.argv[1:]
    solve = {"z3": by_z3, "ortools": by_cp_sat, "pytoulbar2": by_toulbar2}[module]
    print(json.dumps(solve(Instance(stem), *map(float, limit))))
