"""Which columns make up a table's time, and which part of it each holds."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from .._errors import warn
from .._inputs.names import words
from . import spellings
from .joined_time import RANGES, JoinedTime, clock_reader, part_number
from .source import Source

_NAMES = {
    "date": "date datum fecha data yyyymmdd ymd day time",
    "year": "year yr yy yyyy jahr año ano année annee anno",
    "month": "month mon mo mm mth monat mes mois mese",
    "day": "day dd dy da tag día dia jour giorno dayofmonth",
    "day of the year": "doy jday yday jd julianday yearday dayofyear ddd day",
    "clock": "time clock timeofday tod hhmm hhmmss hrmn zeit uhrzeit hora heure ora tid tijd hour",
    "hour": "hour hours hr hh stunde hora heure ora",
    "minute": "minute minutes min mn mi mm minuto",
    "second": "second seconds sec ss sekunde",
}
_NOTES = ("utc", "gmt", "local", "lst", "obs", "observation", "sample", "sampling", "start")
# The parts that can follow each, the likeliest first. A day without a year is a count of days.
_NEXT: dict[str | None, tuple[str, ...]] = {
    None: ("year", "date", "day"),
    "date": ("hour", "clock"),
    "year": ("month", "day of the year"),
    "month": ("day",),
    "day": ("hour", "clock"),
    "day of the year": ("hour", "clock"),
    "hour": ("minute",),
    "minute": ("second",),
}
_SAMPLE = 200

# The column of each part, from the largest part down.
Chain = dict[str, str]


def find_time(source: Source, wanted: str, taken: Collection[str], *, search: bool = True) -> tuple[Source, str]:
    """The table with one column for the time, and that column's name.

    `wanted` is a column, or several with commas between. With `search`, a column that is part of a time brings
    the other parts with it, but for those that are `taken` for something else.
    """
    if "," in wanted and not source.has(wanted):
        names = [source.find(name.strip()) for name in wanted.split(",") if name.strip()]
        if len(set(names)) < len(names):
            raise ValueError(f"--time {wanted} names one column of {source.path} twice; name each part once")
        by_name = (chain for chain in _chains(source, names, {}) if len(chain) == len(names))
        joined = JoinedTime(source, next(by_name, {}) or _in_order(source, names))
        return joined, joined.name
    name = source.find(wanted)
    names = [other for other in source.names if _parts_named(other) and (other == name or other not in taken)]
    if not search or name not in names or len(names) < 2:
        return source, name
    beside = {name, *source.companions([name])}
    chains = _chains(source, [other for other in names if other in beside], {})
    longest = max((chain for chain in chains if name in chain.values()), key=len, default={})
    if len(longest) < 2 or _repeats(source, name, next(iter(longest.values()))):
        return source, name
    joined = JoinedTime(source, longest)
    warn(
        f"the time is spread over several columns of {source.path}, which were joined as by --time {joined.name}; "
        "to fit one of them as a coordinate, name it in --coords"
    )
    return joined, joined.name


def _repeats(source: Source, name: str, first: str) -> bool:
    """Whether a column is a time of its own that says the same as the first part, like a count of steps and a date."""
    if name == first:
        return False
    pairs = source.read({name: "label", first: "label"}).dropna().drop_duplicates()
    counts_steps = all(spellings.is_number(str(cell)) for cell in pairs[name])
    return counts_steps and len(pairs) > 1 and pairs[name].is_unique and pairs[first].is_unique


def _parts_named(name: str) -> list[str]:
    key = "".join(word for word in words(name) if word not in _NOTES)
    return [part for part, names in _NAMES.items() if key in names.split()]


def _chains(source: Source, names: Sequence[str], start: Chain) -> list[Chain]:
    """Every way to go on from `start` with columns whose names and cells suit the next part."""
    chains = [start] if start else []
    for part in _NEXT.get(next(reversed(start), None), ()):
        for name in names:
            named = _parts_named(name)
            counts_days = part == "day" and not start and "day of the year" in named
            if name not in start.values() and (part in named or counts_days) and _suits(source, name, part):
                chains += _chains(source, names, {**start, part: name})
    return chains


def _suits(source: Source, name: str, part: str) -> bool:
    """Whether most of a column's cells could be that part. One bad cell should be an error, and not undo a join."""
    column = source.read({name: "label"})[name].dropna()
    cells = column.iloc[:: len(column) // _SAMPLE + 1]
    read_clock = clock_reader(column) if part == "clock" else None

    def suits(cell: Any) -> bool:
        if read_clock:
            return read_clock(cell) is not None
        if part == "date":
            days = (spellings.date(str(cell).removesuffix(".0"), order) for order in spellings.DATE_ORDERS)
            return any(day and day.time() == dt.time() for day in days)
        low, high = (0, np.inf) if part == "day" else RANGES[part]
        number = part_number(cell, part)
        return number is not None and low <= number <= high and (part in ("hour", "second") or not number % 1)

    return sum(map(suits, cells)) >= 0.9 * len(cells)


def _in_order(source: Source, names: Sequence[str]) -> Chain:
    """The parts of columns that their names do not settle, taken to be listed from the largest down."""
    chain: Chain = {}
    for name in names:
        possible = _NEXT.get(next(reversed(chain), None), ())
        named = [part for part in possible if part in _parts_named(name)]
        if not possible or (_parts_named(name) and not named):
            raise ValueError(
                f"the columns {', '.join(names)} of {source.path} do not make up a time; "
                "give --time a date and a clock, or a year, a month, a day, an hour and so on"
            )
        possible = tuple(named) or possible
        fallback = "date" if "date" in possible else "clock" if "clock" in possible and not named else None
        chain[next((part for part in possible if _suits(source, name, part)), fallback or possible[0])] = name
    return chain
