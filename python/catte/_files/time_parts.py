"""Which columns make up a table's time, and which part of it each holds."""

from __future__ import annotations

import datetime as dt
import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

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
    "week or quarter": "week wk quarter qtr season dekad pentad",
}
_INITIALS = {"y": ["year"], "m": ["month", "minute"], "d": ["day"], "h": ["hour"], "s": ["second"]}
_NOTES = {"utc", "gmt", "local", "lst", "obs", "observation", "sample", "sampling", "start"}
_NO_CLOCKS = {"duration", "elapsed", "length", "sunrise", "sunset"}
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
        chain = _Parts(source).of_all(names)
    else:
        name = source.find(wanted)
        free = [other for other in source.names if other == name or other not in taken]
        chain = _Parts(source).around(name, free) if search and len(free) > 1 else {}
        if not chain:
            return source, name
    joined = JoinedTime(source, chain)
    return joined, joined.name


def _by_name(names: Sequence[str]) -> dict[str, list[str]]:
    """The parts that each name may stand for. Initials count only if those of a whole date are there."""
    keys = {name: "".join(word for word in words(name) if word not in _NOTES) for name in names}
    initials = _INITIALS if {"y", "m", "d"} <= set(keys.values()) else {}
    return {
        name: initials.get(key) or [part for part, spelled in _NAMES.items() if key in spelled.split()]
        for name, key in keys.items()
    }


class _Parts:
    """Judges a table's columns as parts of a time, by their names and their cells."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._cells = functools.cache(lambda name: source.read({name: "label"})[name].dropna())

    def of_all(self, names: Sequence[str]) -> Chain:
        """The parts of the given columns: by their names in any order, or else from the largest down."""
        named = _by_name(names)
        for chain in self._chains(named, {}):
            if len(chain) == len(names):
                return chain
        chain = {}
        for name in names:
            possible = _NEXT.get(next(reversed(chain), None), ())
            if not (possible := tuple(part for part in possible if part in named[name] or not named[name])):
                raise ValueError(
                    f"the columns {', '.join(names)} of {self._source.path} do not make up a time; "
                    "give --time a date and a clock, or a year, a month, a day, an hour and so on"
                )
            otherwise = "date" if "date" in possible else possible[0 if named[name] else -1]
            chain[next((part for part in possible if self._suits(name, part)), otherwise)] = name
        return chain

    def around(self, name: str, free: Sequence[str]) -> Chain:
        """The longest run of parts that the column is one of, with a warning; empty if it stands alone."""
        named = _by_name(free)
        if self._is_clock(name) or self._suits(name, "date"):
            # A date and a clock are known by their cells, whatever their names.
            for other in (name, *self._beside(name, free)):
                if not named[other] and not _NO_CLOCKS & set(words(other)):
                    named[other] = ["clock"] if self._is_clock(other) else ["date"]
        if not named[name] or sum(map(bool, named.values())) < 2:
            return {}
        named = {other: named[other] for other in (name, *self._beside(name, free)) if named[other]}
        named = {other: named[other] for other in free if other in named and len(self._cells(other))}
        chain = max((chain for chain in self._chains(named, {}) if name in chain.values()), key=len, default={})
        months = [other for other, parts in named.items() if parts == ["month"] and other != name]
        # A day of a month is no count of days.
        if len(chain) > 1 and not (months and next(iter(chain)) == "day"):
            if self._repeats(name, next(iter(chain.values()))):
                return {}
            warn(
                f"the time is spread over several columns of {self._source.path}, which were joined as by "
                f"--time {','.join(chain.values())}; to fit one of them as a coordinate, name it in --coords"
            )
            return chain
        others = [other for other in named if other != name and _by_name(free)[other]]
        if others and any(self._suits(name, part) for part in named[name] if part in (*RANGES, "date")):
            warn(
                f"the time may be spread over several columns of {self._source.path}, but {name} and {others[0]} do "
                "not make up a date; join them in one column, or name those that are coordinates in --coords"
            )
        return {}

    def _beside(self, name: str, free: Sequence[str]) -> list[str]:
        return [other for other in self._source.companions([name]) if other in free]

    def _chains(self, named: Mapping[str, Sequence[str]], start: Chain) -> list[Chain]:
        """Every way to go on from `start` with columns whose names and cells suit the next part."""
        chains = [start] if start else []
        for part in _NEXT.get(next(reversed(start), None), ()):
            for name, parts in named.items():
                counts_days = part == "day" and not start and "day of the year" in parts
                if name not in start.values() and (part in parts or counts_days) and self._suits(name, part):
                    chains += self._chains(named, {**start, part: name})
        return chains

    def _sample(self, name: str) -> pd.Series:
        return self._cells(name).iloc[:: len(self._cells(name)) // _SAMPLE + 1]

    def _is_clock(self, name: str) -> bool:
        return all(":" in str(cell) for cell in self._sample(name)[:3]) and self._suits(name, "clock")

    def _suits(self, name: str, part: str) -> bool:
        """Whether most cells could be that part. One bad cell should be an error, and not undo a join."""
        cells = self._sample(name)
        read_clock = clock_reader(cells) if part == "clock" else None

        def suits(cell: Any) -> bool:
            if read_clock:
                return read_clock(cell) is not None
            if part == "date":
                days = (spellings.date(str(cell).removesuffix(".0"), order) for order in spellings.DATE_ORDERS)
                return any(day and day.time() == dt.time() for day in days)
            low, high = (0, np.inf) if part == "day" else RANGES[part]
            number = part_number(cell, part)
            whole = part in ("year", "month", "day")
            return number is not None and low <= number <= high and not (whole and number % 1)

        return sum(map(suits, cells)) >= 0.9 * len(cells)

    def _repeats(self, name: str, first: str) -> bool:
        """Whether a column is a time of its own that says what the first part does: a count of steps and a date."""
        if name == first or not all(spellings.is_number(str(cell)) for cell in self._sample(name)):
            return False
        pairs = self._source.read({name: "label", first: "label"}).dropna().drop_duplicates()
        return len(pairs) > 1 and pairs[name].is_unique and pairs[first].is_unique
