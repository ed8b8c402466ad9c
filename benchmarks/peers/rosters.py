"""Curtois and Qu's shift scheduling. A plan has a row for each person: a shift from 1 for each day, or 0."""

from itertools import groupby, pairwise
from math import inf
from pathlib import Path
from typing import NamedTuple


class Person(NamedTuple):
    most_shifts: list[int]
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    shortest_rest: int
    most_weekends: int
    days_off: list[int]


class Instance:
    def __init__(self, path: str) -> None:
        sections: dict[str, list[list[str]]] = {}
        for line in Path(path).read_text(encoding="utf-8").splitlines():
            if line.startswith("SECTION_"):
                rows = sections[line.removeprefix("SECTION_").strip()] = []
            elif line.strip() and not line.startswith("#"):
                rows.append(line.strip().split(","))
        self.days = int(sections["HORIZON"][0][0])
        shifts = {row[0]: number for number, row in enumerate(sections["SHIFTS"], 1)}
        people = {row[0]: number for number, row in enumerate(sections["STAFF"])}
        self.minutes = [int(row[1]) for row in sections["SHIFTS"]]
        self.banned = [
            (shifts[name], shifts[later])
            for name, _, banned in sections["SHIFTS"]
            for later in filter(None, banned.split("|"))
        ]
        off = {name: list(map(int, days)) for name, *days in sections["DAYS_OFF"]}
        self.people = []
        for name, limits, *numbers in sections["STAFF"]:
            most = dict(limit.split("=") for limit in limits.split("|"))
            self.people.append(
                Person([int(most[one]) for one in shifts], *map(int, numbers), off.get(name, []))
            )
        self.requests = [
            (people[name], int(day), shifts[shift], wanted, int(weight))
            for wanted, section in enumerate(("SHIFT_OFF_REQUESTS", "SHIFT_ON_REQUESTS"))
            for name, day, shift, weight in sections[section]
        ]
        self.cover = [(int(day), shifts[shift], *map(int, rest)) for day, shift, *rest in sections["COVER"]]

    def facts(self) -> dict[str, list[tuple]]:
        return {
            "horizon": [(self.days, self.minutes, list(map(list, self.banned)))],
            "person": self.people,
            "request": self.requests,
            "cover": self.cover,
        }

    def cost(self, plan: list[list[int]]) -> float:
        if not all(self._is_legal(person, row) for person, row in zip(self.people, plan, strict=True)):
            return inf
        total = sum(
            weight for who, day, shift, wanted, weight in self.requests if (plan[who][day] == shift) != wanted
        )
        for day, shift, need, under, over in self.cover:
            surplus = sum(row[day] == shift for row in plan) - need
            total += max(over * surplus, -under * surplus)
        return total

    def _is_legal(self, person: Person, row: list[int]) -> bool:
        runs = [(works, len(list(days))) for works, days in groupby(row, bool)]
        minutes = sum(self.minutes[shift - 1] for shift in row if shift)
        return (
            len(row) == self.days
            and not any(row[day] for day in person.days_off)
            and set(pairwise(row)).isdisjoint(self.banned)
            and all(row.count(shift) <= most for shift, most in enumerate(person.most_shifts, 1))
            and person.least_minutes <= minutes <= person.most_minutes
            and all(length <= person.longest_run for works, length in runs if works)
            and all(size >= (person.shortest_run if on else person.shortest_rest) for on, size in runs[1:-1])
            and sum(any(row[day : day + 2]) for day in range(5, self.days, 7)) <= person.most_weekends
        )

    def state(self, model):
        """Write it into a CP-SAT model, and give the plan as expressions."""
        days, shifts = range(self.days), range(1, len(self.minutes) + 1)
        grid = [[[model.new_bool_var("") for _ in range(len(shifts) + 1)] for _ in days] for _ in self.people]
        for person, row in zip(self.people, grid, strict=True):
            free = [day[0] for day in row]
            for day in row:
                model.add_exactly_one(day)
            model.add_bool_and(free[day] for day in person.days_off)
            for today, tomorrow in pairwise(row):
                for first, second in self.banned:
                    model.add_bool_or(~today[first], ~tomorrow[second])
            for shift in shifts:
                model.add(sum(day[shift] for day in row) <= person.most_shifts[shift - 1])
            minutes = sum(self.minutes[shift - 1] * day[shift] for day in row for shift in shifts)
            model.add_linear_constraint(minutes, person.least_minutes, person.most_minutes)
            for start in range(self.days - person.longest_run):
                model.add_bool_or(free[start : start + person.longest_run + 1])
            for inside, shortest in (
                (free, person.shortest_rest),
                ([~one for one in free], person.shortest_run),
            ):
                for length in range(1, shortest):
                    for start in range(1, self.days - length):
                        run = inside[start : start + length]
                        model.add_bool_or(inside[start - 1], *(~one for one in run), inside[start + length])
            weekends = {day: model.new_bool_var("") for day in range(5, self.days, 7)}
            for day, worked in weekends.items():
                model.add_bool_and(free[day : day + 2]).only_enforce_if(~worked)
            model.add(sum(weekends.values()) <= person.most_weekends)
        costs = [
            weight * (~grid[who][day][shift] if wanted else grid[who][day][shift])
            for who, day, shift, wanted, weight in self.requests
        ]
        for day, shift, need, under, over in self.cover:
            short, extra = model.new_int_var(0, need, ""), model.new_int_var(0, len(grid), "")
            model.add(sum(row[day][shift] for row in grid) + short - extra == need)
            costs += [under * short, over * extra]
        model.minimize(sum(costs))
        return [[sum(shift * day[shift] for shift in shifts) for day in row] for row in grid]
