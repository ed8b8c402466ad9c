"""Dates. A time is a number of seconds since the start of 1970, in UTC."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import domain_error, type_error
from chal._base.terms import String, Term, Var, deref, is_number, make_list
from chal._prolog.builtins.enumeration import alternatives
from chal._prolog.builtins.io.formatted_output import format_to
from chal._prolog.builtins.text import any_text
from chal._prolog.engine.goals import has_functor
from chal._prolog.engine.registry import builtin, choices

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

_FIELDS = ("year", "month", "day", "hour", "minute", "second", "utc_offset", "time_zone", "daylight_saving")


@contextmanager
def _within_range(culprit: Term) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError, OSError):
        raise domain_error("time", culprit, "that is no date between the years 1 and 9999") from None


def _seconds(term: Term) -> float:
    if not is_number(expect.bound(term)):
        raise type_error("float", term)
    return float(deref(term))


def _zone(west: Term, name: Term = None) -> tzinfo:
    if abs(expect.integer(west)) >= 86400:
        raise domain_error("timezone", west, "an offset is a number of seconds, and less than a day")
    offset = timedelta(seconds=-west)
    return timezone(offset, name) if type(name) is str and name != "-" else timezone(offset)


def _fields(date: Term) -> list[Term]:
    if not (has_functor(expect.bound(date), "date", 3) or has_functor(date, "date", 9)):
        raise type_error("time", date, "write date(Y, M, D), or date(Y, M, D, H, Mn, S, Offset, Zone, Dst)")
    return [deref(field) for field in date[1:]]


def _wall_clock(date: Term) -> datetime:
    """What a clock shows at the date, in no zone. A field that is too large carries into the next."""
    year, month, day, hour, minute, second = [*_fields(date), 0, 0, 0][:6]
    year, month = divmod(12 * expect.integer(year) + expect.integer(month) - 1, 12)
    minutes = 60 * expect.integer(hour) + expect.integer(minute)
    return datetime(year, month + 1, 1) + timedelta(expect.integer(day) - 1, 60 * minutes + _seconds(second))


def _moment(date: Term) -> datetime:
    """Without an offset, a date is in local time."""
    clock, zone = _wall_clock(date), _fields(date)[6:8]
    return clock.replace(tzinfo=_zone(*zone)) if zone and type(zone[0]) is not Var else clock.astimezone()


def _west(moment: datetime) -> int:
    return -int((moment.utcoffset() or timedelta()).total_seconds())


def _local_zone(stamp: float) -> tuple[int, str, str]:
    """The last three fields of date/9."""
    local = time.localtime(stamp)
    return -local.tm_gmtoff, local.tm_zone, "true" if local.tm_isdst > 0 else "false"


@builtin("date_time_stamp(+Date, -Time)")
def date_time_stamp(machine: Machine, date: Term, stamp: Term) -> bool:
    """Time is that of `date(Y, M, D, Hour, Minute, Second, Offset, Zone, Dst)`, or of `date(Y, M, D)`.

    Offset is in seconds west of Greenwich. Without one the date is local, and the last three fields are
    filled in. Fields carry over, so the 32nd of January is the 1st of February.
    """
    with _within_range(date):
        seconds, zone = _moment(date).timestamp(), _fields(date)[6:]
        if zone and type(zone[0]) is Var:
            for field, value in zip(zone, _local_zone(seconds), strict=True):
                if type(deref(field)) is Var and not machine.unify(field, value):
                    return False
    return machine.unify(stamp, seconds)


@builtin("stamp_date_time(+Time, -Date, +Zone)")
def stamp_date_time(machine: Machine, stamp: Term, date: Term, zone: Term) -> bool:
    """Date is `date(Y, M, D, Hour, Minute, Second, Offset, Name, Dst)` for a time from get_time/1.

    Zone is `local`, `'UTC'`, or an Offset in seconds west of Greenwich.
    """
    if type(expect.bound(zone)) is not int and zone not in ("local", "UTC"):
        raise domain_error("timezone", zone, "the zone is local, 'UTC', or seconds west of Greenwich")
    with _within_range(stamp):
        seconds = _seconds(stamp)
        last = (
            _local_zone(seconds) if zone == "local" else (0, zone, "-") if zone == "UTC" else (zone, "-", "-")
        )
        moment = datetime.fromtimestamp(seconds, _zone(last[0]))
    return machine.unify(
        date, ("date", *moment.timetuple()[:5], moment.second + moment.microsecond / 1e6, *last)
    )


@choices("date_time_value(?Key, +Date, ?Value)")
def date_time_value(machine: Machine, key: Term, date: Term, value: Term) -> Iterator[object]:
    """Value is the year, month, day, hour, minute, second, utc_offset, time_zone, daylight_saving, date or
    time of Date."""
    fields = _fields(date)
    pairs = [pair for pair in zip(_FIELDS, fields, strict=False) if pair[1] != "-"]
    pairs.append(("date", ("date", *fields[:3])))
    if fields[3:]:
        pairs.append(("time", ("time", *fields[3:6])))
    found = [("-", *pair) for pair in pairs if type(key) is Var or key == pair[0]]
    return alternatives(machine, ("-", key, value), found)


@builtin("day_of_the_week(+Date, -Day)")
def day_of_the_week(machine: Machine, date: Term, day: Term) -> bool:
    """Day is 1 if `date(Y, M, D)` is a Monday, and so on to 7 for a Sunday."""
    with _within_range(date):
        return machine.unify(day, _wall_clock(date).isoweekday())


@builtin("day_of_the_year(+Date, -Day)")
def day_of_the_year(machine: Machine, date: Term, day: Term) -> bool:
    """Day is 1 if `date(Y, M, D)` is the first of January, and so on."""
    with _within_range(date):
        return machine.unify(day, _wall_clock(date).timetuple().tm_yday)


def _read_iso_8601(text: str) -> datetime:
    if ordinal := re.fullmatch(r"(\d{4})-(\d{3})([T ].*)?", text):
        day = datetime.strptime(text[:8], "%Y-%j")
        if day.year != int(ordinal[1]):
            raise ValueError(text)
        text = day.date().isoformat() + text[8:]
    return datetime.fromisoformat(text + "-01" if re.fullmatch(r"\d{4}-\d\d", text) else text)


def _read_rfc_1123(text: str) -> datetime:
    from email.utils import parsedate_to_datetime

    # Python would take a zone that it does not know for UTC, and ignore whatever follows one.
    if not re.search(r":\d\d +(GMT|UTC?|Z|[ECMP][SD]T|[-+]\d{4})\Z", text):
        raise ValueError(text)
    return parsedate_to_datetime(text)


_READERS = {"iso_8601": _read_iso_8601, "rfc_1123": _read_rfc_1123}


@builtin("parse_time(+Text, -Time)")
def parse_any_time(machine: Machine, text: Term, stamp: Term) -> bool:
    """Like parse_time/3, in either format."""
    return parse_time(machine, text, Var(), stamp)


@builtin("parse_time(+Text, ?Format, -Time)")
def parse_time(machine: Machine, text: Term, form: Term, stamp: Term) -> bool:
    """Text is Time in the Format `iso_8601` (`2024-02-29T10:20:30+01:00`, `2024-02-29`, `2024-W09-4`) or
    `rfc_1123` (`Thu, 29 Feb 2024 10:20:30 GMT`). Without a zone it is in UTC. It fails if there is no
    such date.
    """
    if type(form) is not Var and expect.atom(form) not in _READERS:
        raise domain_error("time_format", form, f"the formats are {' and '.join(_READERS)}")
    for name in _READERS if type(form) is Var else [form]:
        with suppress(ValueError, OverflowError):
            moment = _READERS[name](any_text(text).strip())
            seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            return machine.unify(form, name) and machine.unify(stamp, seconds)
    return False


@builtin("format_time(+Output, +Format, +Time)")
@builtin("format_time(+Output, +Format, +Time, +Locale)")
def format_time(machine: Machine, output: Term, template: Term, when: Term, locale: Term = None) -> bool:
    """Like format/3, for a time from get_time/1 or a date, with the % directives of strftime.

    `%3f` gives three digits of the second's fraction, and `%:z` the zone as `+01:00`. Locale is ignored.
    """

    def expand(directive: re.Match[str]) -> str:
        if directive[0] == "%:z":
            zone = moment.strftime("%z")
            return f"{zone[:3]}:{zone[3:5]}"
        if directive[0] == "%s":  # strftime would take the moment for local time
            return str(int(moment.timestamp() // 1))
        if directive[1]:
            return f"{moment.microsecond:06}000"[: int(directive[1])]
        return moment.ctime() if directive[0] == "%+" else directive[0]

    with _within_range(when):
        moment = datetime.fromtimestamp(float(when), UTC).astimezone() if is_number(when) else _moment(when)
        text = moment.strftime(re.sub(r"%(?:([1-9])f|:z|.)", expand, any_text(template)))
    return format_to(machine, output, "~w", make_list([String(text)]))
