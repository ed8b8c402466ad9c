"""Job shops in the format of the OR-Library. A plan has the start of each step of each job."""

from itertools import pairwise
from math import inf
from pathlib import Path


class Instance:
    def __init__(self, path: str) -> None:
        lines = Path(path).read_text(encoding="utf-8").splitlines()
        rows = [list(map(int, line.split())) for line in lines if line.strip() and not line.startswith("#")]
        self.jobs = [
            list(zip(row[::2], row[1::2], strict=True)) for row in rows[1:]
        ]  # machines and durations

    def facts(self) -> dict[str, list[tuple]]:
        return {"job": [(list(map(list, job)),) for job in self.jobs]}

    def cost(self, plan: list[list[int]]) -> float:
        spans = [
            [
                (start, start + duration, machine)
                for start, (machine, duration) in zip(starts, job, strict=True)
            ]
            for starts, job in zip(plan, self.jobs, strict=True)
        ]
        every = sorted(span for job in spans for span in job)
        machines = [[span for span in every if span[2] == machine] for machine in {span[2] for span in every}]
        if every[0][0] < 0 or any(
            one[1] > other[0] for line in spans + machines for one, other in pairwise(line)
        ):
            return inf
        return max(end for _, end, _ in every)

    def state(self, model):
        """Write it into a CP-SAT model, and give the plan as expressions."""
        horizon = sum(duration for job in self.jobs for _, duration in job)
        end, machines = model.new_int_var(0, horizon, ""), {}
        plan = [[model.new_int_var(0, horizon, "") for _ in job] for job in self.jobs]
        for starts, job in zip(plan, self.jobs, strict=True):
            for (start, following), (machine, duration) in zip(pairwise([*starts, end]), job, strict=True):
                model.add(start + duration <= following)
                machines.setdefault(machine, []).append(
                    model.new_fixed_size_interval_var(start, duration, "")
                )
        for intervals in machines.values():
            model.add_no_overlap(intervals)
        model.minimize(end)
        return plan
