"""What the core must be told about the time to find seasons: their periods, the calendar and the local clock."""

from __future__ import annotations

import datetime as dt
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._inputs.codings import NumberCoding, TimeCoding
from .._inputs.instants import ATTOSECONDS, Instants, find_zone
from .._inputs.vectors import Numbers, is_scalar, read_vector

_MOST_SEASONS = 3
_DAY = 86400
_DAYS_A_YEAR = {"noleap": 365.0, "all_leap": 366.0, "360_day": 360.0, "julian": 365.25}
_GREGORIAN_YEAR = 365.2425
# A model follows its zone's changes over these years. Outside them it keeps the nearest offset.
_FIRST_YEAR, _LAST_YEAR = 1900, 2100
# No zone has changed its offset and changed it back within this time.
_PROBE_SECONDS = 6 * _DAY


class OfEncodedTime(NamedTuple):
    """`seasons` from a caller that has itself turned the times into numbers, by this coding."""

    seasons: Any
    time: NumberCoding | TimeCoding


class _Period(NamedTuple):
    given: Any
    length: float
    in_seconds: bool


class Seasons:
    """A fit's `seasons` argument. All that does not depend on the rows is checked at once."""

    def __init__(self, seasons: Any) -> None:
        self._time: NumberCoding | TimeCoding | None
        seasons, self._time = seasons if isinstance(seasons, OfEncodedTime) else (seasons, None)
        self._periods = None if isinstance(seasons, str) and seasons == "auto" else _read_periods(seasons)

    def options(self, time: NumberCoding | TimeCoding, earlier: Sequence[float] = ()) -> dict[str, str]:
        """The core's options "seasons", "calendar" and "clock". `earlier` are the periods of a warm start."""
        time, options = self._time or time, {}
        if self._periods is not None:
            options["seasons"] = _listed([_length(period, time, earlier) for period in self._periods]) or "none"
        if isinstance(time, TimeCoding):
            year = _DAYS_A_YEAR.get(time.clock.calendar or "", _GREGORIAN_YEAR)
            options["calendar"] = _listed([_DAY, 7 * _DAY, round(year * _DAY)])
            changes = _offset_changes(time.clock.zone) if time.clock.zone else ()
            if len(changes) > 1:
                origin = time.origin / ATTOSECONDS
                options["clock"] = _listed([number for at, offset in changes for number in (at - origin, offset)])
        return options


def _listed(numbers: list[float]) -> str:
    return ",".join(repr(float(number)) for number in numbers)


def _read_periods(seasons: Any) -> list[_Period]:
    if seasons is None or isinstance(seasons, (str, bytes, bool, Mapping)):
        raise ValueError(f'seasons is {seasons!r}; it must be "auto", () for none, or periods as timedeltas or numbers')
    periods = [_read_period(given) for given in ([seasons] if is_scalar(seasons) else seasons)]
    if len(periods) > _MOST_SEASONS:
        raise ValueError(f"seasons has {len(periods)} periods; give {_MOST_SEASONS} at most")
    if len({period.length for period in periods}) < len(periods):
        raise ValueError("seasons has the same period twice; give each once")
    return periods


def _read_period(given: Any) -> _Period:
    vector = read_vector(given, "seasons")
    if isinstance(vector, Numbers):
        lengths = vector.floats()
    elif isinstance(vector, Instants) and vector.clock.duration:
        lengths = TimeCoding(0, vector.clock).encode(vector, "seasons")
    else:
        raise TypeError(f"seasons has {given!r}; give each period as a timedelta, or as a number in t's units")
    if len(lengths) != 1 or not 0 < lengths[0] < math.inf:
        raise ValueError(f"seasons has {given!r}; a period must be one positive, finite length of time")
    return _Period(given, float(lengths[0]), isinstance(vector, Instants))


def _length(period: _Period, time: NumberCoding | TimeCoding, earlier: Sequence[float]) -> float:
    if period.in_seconds != isinstance(time, TimeCoding):
        wanted = "a number in t's units" if period.in_seconds else "a timedelta, or on the command line as 7d or 12h"
        raise TypeError(f"seasons has {period.given}, but t holds {time}; give each period as {wanted}")
    # `Model.seasons` rounds to microseconds, and a warm start must take them back.
    slack = min(1e-6, period.length / 1000) if period.in_seconds else 0
    return next((known for known in earlier if abs(known - period.length) <= slack), period.length)


@functools.cache
def _offset_changes(name: str) -> tuple[tuple[int, float], ...]:
    """Each second after 1970 at which the zone's offset from UTC changes, with the new offset."""
    zone, epoch = find_zone(name), dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)

    def offset(second: int) -> float:
        return ((epoch + dt.timedelta(seconds=second)).astimezone(zone).utcoffset() or dt.timedelta()).total_seconds()

    first, last = (int((epoch.replace(year=year) - epoch).total_seconds()) for year in (_FIRST_YEAR, _LAST_YEAR))
    changes = [(first, offset(first))]
    for high in range(first, last, _PROBE_SECONDS):
        if offset(high) != changes[-1][1]:
            low = high - _PROBE_SECONDS
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == changes[-1][1] else (low, middle)
            changes.append((high, offset(high)))
    return tuple(changes)
