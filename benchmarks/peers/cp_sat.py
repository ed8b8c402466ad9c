"""`cp_sat KIND FILE SECONDS` solves a schedule with default parameters on two workers.

KIND is a module beside this one. It prints [cost, plan].
"""

import json
import sys
from importlib import import_module

from ortools.sat.python import cp_model

if __name__ == "__main__":
    kind, path, seconds = sys.argv[1:]
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    rows = import_module(f"benchmarks.peers.{kind}").Instance(path).state(model)
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = float(seconds)
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        sys.exit("CP-SAT found no plan")
    plan = [[value for value in map(solver.value, row) if value >= 0] for row in rows]
    print(json.dumps([round(solver.objective_value), plan]))
