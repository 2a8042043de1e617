"""Dates and durations of every kind, held exactly as whole seconds and attoseconds."""

from __future__ import annotations

import datetime as dt
import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra

ATTOSECONDS = 10**18
REAL_CALENDARS = ("standard", "proleptic_gregorian", "julian")
CALENDARS = (*REAL_CALENDARS, "noleap", "all_leap", "360_day", "tai")

_SECONDS_PER_TICK = {"W": 604800, "D": 86400, "h": 3600, "m": 60, "s": 1}
_TICKS_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12, "fs": 10**15, "as": 10**18}
# Differences between two such times still fit in an int64.
MAX_SECONDS = 2**62
_EPOCH = dt.datetime(1970, 1, 1)
_MICROSECOND = dt.timedelta(microseconds=1)
_ISO_8601 = re.compile(
    r"(\d{4})(?:-(\d\d)|(-?)(\d\d)\3(\d\d)"
    r"(?:[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d{1,18}))?)?)?"
    r" ?(Z|UTC|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)?)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Clock:
    """What a count of seconds means: a duration, or a date in some zone or cftime calendar."""

    duration: bool = False
    zone: str | None = None
    calendar: str | None = None

    def __str__(self) -> str:
        if self.duration:
            return "durations"
        if self.calendar not in (None, *REAL_CALENDARS):
            return f"dates of the {self.calendar} calendar"
        return "dates with a time zone" if self.zone else "dates without a time zone"

    def agrees_with(self, other: Clock) -> bool:
        """Whether equal counts on the two clocks are the same moment."""
        return str(self) == str(other)

    def merge(self, other: Clock) -> Clock:
        """The clock in which to show the times of two clocks that agree."""
        return replace(
            self,
            zone=self.zone if self.zone == other.zone else "UTC",
            calendar=self.calendar if self.calendar == other.calendar else None,
        )


@dataclass(frozen=True)
class Instants:
    """A column of times. An instant has one representation whatever unit it came in."""

    seconds: NDArray[np.int64]
    attoseconds: NDArray[np.int64]
    missing: NDArray[np.bool_]
    clock: Clock

    def __len__(self) -> int:
        return len(self.seconds)

    def take(self, rows: NDArray[Any]) -> Instants:
        """The given rows; row -1 is a missing time."""
        return Instants(
            np.append(self.seconds, 0)[rows],
            np.append(self.attoseconds, 0)[rows],
            np.append(self.missing, True)[rows],
            self.clock,
        )


def from_numpy(array: NDArray[Any], what: str, zone: str | None = None) -> Instants:
    """Read a datetime64 or timedelta64 array of any unit and byte order."""
    duration = array.dtype.kind == "m"
    unit, _ = np.datetime_data(array.dtype)
    missing = np.isnat(array)
    if unit in ("Y", "M", "generic"):
        if duration and not missing.all():
            raise ValueError(f"{what} has type {array.dtype}, which has no fixed length; use days or a finer unit")
        unit = "D"
    ticks = array.astype(f"{array.dtype.kind}8[{unit}]").view(np.int64)
    ticks[missing] = 0
    if unit in _TICKS_PER_SECOND:
        seconds, attoseconds = np.divmod(ticks, _TICKS_PER_SECOND[unit])
        attoseconds *= ATTOSECONDS // _TICKS_PER_SECOND[unit]
    else:
        too_far = np.abs(ticks) >= MAX_SECONDS // _SECONDS_PER_TICK[unit]
        if too_far.any():
            raise ValueError(f"{what}: row {too_far.argmax()} is over 1e11 years away; give such times as numbers")
        seconds, attoseconds = ticks * _SECONDS_PER_TICK[unit], np.zeros(len(ticks), np.int64)
    return Instants(seconds, attoseconds, missing, Clock(duration, zone))


def is_time_type(kind: type) -> bool:
    """Whether objects of this class are dates or durations."""
    return (
        issubclass(kind, (dt.date, dt.timedelta, np.datetime64, np.timedelta64))
        or kind.__module__.startswith("cftime")
        or (kind.__name__ == "Period" and kind.__module__.startswith("pandas"))
    )


def from_objects(items: Sequence[Any], rows: Sequence[int], what: str, calendar: str | None = None) -> Instants:
    """Read time objects and ISO 8601 text, none missing. `rows` are their places, for errors.

    Text is read in `calendar` when one is given, so that 30 February can be asked of a 360-day model.
    """
    seconds = np.empty(len(items), np.int64)
    attoseconds = np.empty(len(items), np.int64)
    shared: Clock | None = None
    for position, item in enumerate(items):
        try:
            count, clock = _read_one(item, calendar)
        except (ValueError, OverflowError) as error:
            raise ValueError(
                f"{what}: row {rows[position]} is {item!r}, which is not a time ({error}); "
                "write dates as ISO 8601, such as 2024-03-01T12:00, or convert the column first"
            ) from None
        if shared is not None and clock != shared:
            if not clock.agrees_with(shared):
                raise ValueError(
                    f"{what} mixes {shared} with {clock}, first in row {rows[position]}; convert them all to one kind"
                )
            clock = clock.merge(shared)
        shared = clock
        seconds[position], attoseconds[position] = divmod(count, ATTOSECONDS)
    return Instants(seconds, attoseconds, np.zeros(len(items), bool), shared or Clock())


def _read_one(item: Any, calendar: str | None) -> tuple[int, Clock]:
    """Attoseconds since 1970 (or of a duration), and their clock."""
    if isinstance(item, str):
        return _read_text(item, calendar)
    if isinstance(item, (np.datetime64, np.timedelta64)):
        one = from_numpy(np.array([item]), "it")
        return int(one.seconds[0]) * ATTOSECONDS + int(one.attoseconds[0]), one.clock
    if isinstance(item, dt.timedelta):
        return _count(item) + getattr(item, "nanoseconds", 0) * 10**9, Clock(duration=True)
    if isinstance(item, dt.datetime):
        wall = dt.datetime.combine(item.date(), item.time())
        count = _count(wall - _EPOCH) + getattr(item, "nanosecond", 0) * 10**9
        offset = item.utcoffset()
        if offset is None:
            return count, Clock()
        return count - _count(offset), Clock(zone=str(item.tzinfo))
    if isinstance(item, dt.date):
        return _count(item - _EPOCH.date()), Clock()
    if not is_time_type(type(item)):
        raise ValueError(f"it is of type {type(item).__name__}, among dates")
    if hasattr(item, "to_timestamp"):
        return _read_one(item.to_timestamp(), calendar)
    return _read_cftime(item)


def _count(span: dt.timedelta) -> int:
    return ((span.days * 86400 + span.seconds) * 10**6 + span.microseconds) * 10**12


def _read_cftime(item: Any) -> tuple[int, Clock]:
    if item.calendar not in CALENDARS:
        raise ValueError("it has no calendar")
    return _count(item - _calendar_epoch(item.calendar, item.has_year_zero)), Clock(calendar=item.calendar)


@functools.cache
def _calendar_epoch(calendar: str, has_year_zero: bool | None = None) -> Any:
    # Real calendars must share one epoch, and the Julian one runs 13 days behind.
    day = "1969-12-19" if calendar == "julian" else "1970-01-01"
    cftime = import_extra("cftime", "xarray")
    # num2date gives the calendar's own subclass, which xarray needs for an index.
    return cftime.num2date(0, f"days since {day}", calendar, has_year_zero=has_year_zero)


def _read_text(text: str, calendar: str | None) -> tuple[int, Clock]:
    match = _ISO_8601.fullmatch(text.strip())
    if match is None:
        raise ValueError("it is not ISO 8601")
    year, lone_month, _, month, day, hour, minute, second, fraction, zone = match.groups()
    date = (int(year), int(lone_month or month or 1), int(day or 1))
    time = (int(hour or 0), int(minute or 0), int(second or 0))
    end_of_day = time == (24, 0, 0)
    fields = (*date, *((0, 0, 0) if end_of_day else time))
    if calendar is None or zone:
        count, clock = _count(dt.datetime(*fields) - _EPOCH), Clock()
    else:
        count, clock = _read_cftime(import_extra("cftime", "xarray").datetime(*fields, calendar=calendar))
    count += int((fraction or "").ljust(18, "0")) + end_of_day * 86400 * ATTOSECONDS
    if not zone:
        return count, clock
    offset = _fixed_offset(zone)
    return count - _count(offset), Clock(zone=str(dt.timezone(offset)))


def _fixed_offset(name: str) -> dt.timedelta:
    """The offset that a name such as "+05:30" or "UTC-03:00" ends in; zero when it has none."""
    match = re.search(r"([+-])([01]\d|2[0-3]):?([0-5]\d)?$", name)
    if match is None:
        return dt.timedelta()
    return int(match[1] + "1") * dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))


def find_zone(name: str) -> dt.tzinfo:
    """The zone to show times in. The instants are right even when only UTC can be found."""
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return dt.timezone(_fixed_offset(name))


def to_objects(origin: int, offsets: NDArray[np.float64], clock: Clock) -> NDArray[Any]:
    """The times `offsets` seconds after `origin` attoseconds, in the types that the clock came from."""
    reach = float(np.abs(offsets).max(initial=0))
    farthest = abs(origin) / ATTOSECONDS + reach
    as_objects = clock.zone or clock.calendar
    # Beyond a million seconds, a float64 offset no longer holds whole nanoseconds.
    if reach < 1e6 and farthest < 9e9 and not as_objects:
        unit = "ns"
    else:
        unit = "us" if farthest < 9e12 else "s"
    per_second = _TICKS_PER_SECOND.get(unit, 1)
    start, rest = divmod(origin * per_second, ATTOSECONDS)
    ticks = start + np.rint(offsets * per_second + rest / ATTOSECONDS).astype(np.int64)
    if not as_objects:
        return ticks.view(f"{'m' if clock.duration else 'M'}8[{unit}]")
    spans = [int(tick) * (10**6 // per_second) * _MICROSECOND for tick in ticks]
    if clock.zone:
        zone, epoch = find_zone(clock.zone), _EPOCH.replace(tzinfo=dt.timezone.utc)
        return np.array([(epoch + span).astimezone(zone) for span in spans], object)
    return np.array([_calendar_epoch(clock.calendar) + span for span in spans], object)
