"""What the core must be told about the time to find seasons: their periods, the calendar and the local clock."""

from __future__ import annotations

import datetime as dt
import functools
import math
from typing import Any

from .._inputs.codings import NumberCoding, TimeCoding
from .._inputs.instants import ATTOSECONDS, Instants, find_zone
from .._inputs.vectors import Numbers, is_scalar, read_vector

_DAY = 86400
_DAYS_A_YEAR = {"noleap": 365.0, "all_leap": 366.0, "360_day": 360.0, "julian": 365.25}
_GREGORIAN_YEAR = 365.2425
# A model follows its zone's changes over these years. Outside them it keeps the nearest offset.
_FIRST_YEAR, _LAST_YEAR = 1900, 2100
# No zone has changed its offset and changed it back within this time.
_PROBE_SECONDS = 6 * _DAY


def time_options(seasons: Any, time: NumberCoding | TimeCoding) -> dict[str, str]:
    """The core's options "seasons", "calendar" and "clock", where they are not automatic."""
    options = {}
    if not (isinstance(seasons, str) and seasons == "auto"):
        options["seasons"] = _listed(_periods(seasons, time)) or "none"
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


def _periods(seasons: Any, time: NumberCoding | TimeCoding) -> list[float]:
    if seasons is None or isinstance(seasons, (str, bytes, bool)):
        raise ValueError(f'seasons is {seasons!r}; it must be "auto", () for none, or periods')
    return [_period(given, time) for given in ([seasons] if is_scalar(seasons) else seasons)]


def _period(given: Any, time: NumberCoding | TimeCoding) -> float:
    vector, period = read_vector(given, "seasons"), math.nan
    if isinstance(time, TimeCoding):
        if not (isinstance(vector, Instants) and vector.clock.duration):
            raise TypeError(f"seasons has {given!r}, but t holds {time}; give each period as a timedelta")
        if len(vector) == 1 and not vector.missing.any():
            period = float(vector.seconds[0] + vector.attoseconds[0] / ATTOSECONDS)
    elif not isinstance(vector, Numbers):
        raise TypeError(f"seasons has {given!r}, but t holds numbers; give each period as a number in t's units")
    elif len(vector) == 1:
        period = float(vector.floats()[0])
    if not 0 < period < math.inf:
        raise ValueError(f"seasons has {given!r}; a period must be one positive, finite length of time")
    return period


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
