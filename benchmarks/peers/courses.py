"""The curriculum timetabling of ITC 2007. A plan lists each course's lectures as `rooms * period + room`."""

from collections import Counter
from math import inf
from pathlib import Path
from typing import NamedTuple

SHORT_DAY, LONE_LECTURE = 5, 2  # what each costs


class Course(NamedTuple):
    lectures: int
    least_days: int
    excess: list[int]  # for each room, the students without a seat
    closed: list[int]  # periods


class Instance:
    def __init__(self, path: str) -> None:
        head, courses, rooms, curricula, closed, *_ = (
            [line.split() for line in part.splitlines()[1:]]
            for part in Path(path).read_text(encoding="utf-8").split("\n\n")
        )
        self.days, self.hours, self.rooms = (
            int(dict(head)["Days:"]),
            int(dict(head)["Periods_per_day:"]),
            len(rooms),
        )
        self.periods = range(self.days * self.hours)
        self.courses = [
            Course(
                int(lectures),
                int(days),
                [max(0, int(students) - int(seats)) for _, seats in rooms],
                [int(day) * self.hours + int(hour) for other, day, hour in closed if other == name],
            )
            for name, _, lectures, days, students in courses
        ]
        names = [row[0] for row in courses]
        self.curricula = [list(map(names.index, row[2:])) for row in curricula]
        self.teachers = [
            [number for number, row in enumerate(courses) if row[1] == teacher]
            for teacher in dict.fromkeys(row[1] for row in courses)
        ]

    def facts(self) -> dict[str, list[tuple]]:
        return {
            "week": [(self.days, self.hours, self.rooms)],
            "course": self.courses,
            "curriculum": [(members,) for members in self.curricula],
            "teacher": [(members,) for members in self.teachers],
        }

    def beside(self, period: int) -> list[int]:
        return [other for other in (period - 1, period + 1) if other // self.hours == period // self.hours]

    def cost(self, plan: list[list[int]]) -> float:
        times = [[slot // self.rooms for slot in slots] for slots in plan]
        groups = [
            [time for course in group for time in times[course]] for group in self.curricula + self.teachers
        ]
        if any(
            max(Counter(taken).values()) > 1
            for taken in ([slot for slots in plan for slot in slots], *groups)
        ):
            return inf
        total = 0
        for course, slots, own in zip(self.courses, plan, times, strict=True):
            if len(slots) != course.lectures or not set(own) <= set(self.periods) - set(course.closed):
                return inf
            rooms = [slot % self.rooms for slot in slots]
            total += sum(course.excess[room] for room in rooms) + len(set(rooms)) - 1
            total += SHORT_DAY * max(0, course.least_days - len({time // self.hours for time in own}))
        for taken in groups[: len(self.curricula)]:
            total += LONE_LECTURE * sum(set(self.beside(time)).isdisjoint(taken) for time in taken)
        return total

    def state(self, model):
        """Write it into a CP-SAT model, and give the plan as expressions; -1 is no lecture."""
        rooms, costs = range(self.rooms), []
        grid = [[[model.new_bool_var("") for _ in rooms] for _ in self.periods] for _ in self.courses]
        meets = [[model.new_bool_var("") for _ in self.periods] for _ in self.courses]
        for course, cells, own in zip(self.courses, grid, meets, strict=True):
            model.add(sum(own) == course.lectures)
            model.add_bool_and(~own[period] for period in course.closed)
            for period in self.periods:
                model.add(sum(cells[period]) == own[period])
                costs += (excess * cell for excess, cell in zip(course.excess, cells[period], strict=True))
            days, used = (
                [model.new_bool_var("") for _ in range(self.days)],
                [model.new_bool_var("") for _ in rooms],
            )
            for day, taught in enumerate(days):
                model.add_max_equality(taught, own[day * self.hours : (day + 1) * self.hours])
            for room in rooms:
                model.add_max_equality(used[room], [row[room] for row in cells])
            short, extra = model.new_int_var(0, self.days, ""), model.new_int_var(0, self.rooms, "")
            model.add(sum(days) + short >= course.least_days)
            model.add(sum(used) == 1 + extra)
            costs += [SHORT_DAY * short, extra]
        for period in self.periods:
            for room in rooms:
                model.add_at_most_one(cells[period][room] for cells in grid)
            for group in self.curricula + self.teachers:
                model.add_at_most_one(meets[course][period] for course in group)
            for group in self.curricula:
                lone = model.new_bool_var("")
                near = sum(meets[course][other] for course in group for other in self.beside(period))
                model.add(sum(meets[course][period] for course in group) <= near + lone)
                costs.append(LONE_LECTURE * lone)
        model.minimize(sum(costs))
        return [
            [
                sum((self.rooms * period + room + 1) * row[room] for room in rooms) - 1
                for period, row in enumerate(cells)
            ]
            for cells in grid
        ]
