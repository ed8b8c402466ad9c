"""Dates."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta, timezone
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import domain_error, type_error
from chal._base.terms import String, Term, is_number, make_list
from chal._prolog.builtins.io.formatted_output import format_to
from chal._prolog.builtins.text import any_text
from chal._prolog.engine.registry import builtin

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_OUT_OF_RANGE = "that is no date between the years 1 and 9999"


@builtin("format_time(+Output, +Format, +Time)")
def format_time(machine: Machine, output: Term, template: Term, time: Term) -> bool:
    """Like format/3, for a time from get_time/1 or a date(Y, M, D), with the % directives of strftime."""
    is_date = type(time) is tuple and len(time) == 4 and time[0] == "date"
    if not is_date and not is_number(expect.bound(time)):
        raise type_error("time", time)
    try:
        if is_date:
            year, month, day = map(expect.integer, time[1:])
            moment = datetime(year, month, day)
        else:
            moment = datetime.fromtimestamp(float(time))
        text = moment.astimezone().strftime(any_text(template))
    except (ValueError, OverflowError, OSError):
        raise domain_error("time", time, _OUT_OF_RANGE) from None
    return format_to(machine, output, "~w", make_list([String(text)]))


@builtin("stamp_date_time(+Time, -Date, +Zone)")
def stamp_date_time(machine: Machine, time: Term, date: Term, zone: Term) -> bool:
    """Date is `date(Y, M, D, Hour, Minute, Second, Offset, Name, -)` for a time from get_time/1.

    Zone is `local`, `'UTC'`, or an Offset in seconds west of Greenwich.
    """
    if not is_number(expect.bound(time)):
        raise type_error("float", time)
    is_named = expect.bound(zone) in ("local", "UTC")
    try:
        west = None if is_named else timezone(timedelta(seconds=-expect.integer(zone)))
        moment = datetime.fromtimestamp(float(time), UTC).astimezone(UTC if zone == "UTC" else west)
    except (ValueError, OverflowError, OSError):
        raise domain_error("time", time, _OUT_OF_RANGE) from None
    offset = -int((moment.utcoffset() or timedelta()).total_seconds())
    second, name = moment.second + moment.microsecond / 1e6, moment.tzname() if is_named else "-"
    return machine.unify(date, ("date", *moment.timetuple()[:5], second, offset, name, "-"))
