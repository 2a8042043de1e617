"""A time that is spread over several columns: a date and a clock, or a year, a month, a day and so on."""

from __future__ import annotations

import calendar
import datetime as dt
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import spellings
from .source import Role, Source, View

RANGES = {"year": (0, 9999), "month": (1, 12), "day": (1, 31), "day of the year": (1, 366.99999)}
RANGES |= {"hour": (0, 24), "minute": (0, 59.99999), "second": (0, 60.99999)}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_MONTHS = {name.lower(): k for names in (calendar.month_name, calendar.month_abbr) for k, name in enumerate(names) if k}


class JoinedTime(View):
    """A table with one more column, named like "date,time", in place of its time's parts."""

    def __init__(self, source: Source, parts: Mapping[str, str]) -> None:
        self.parts, self.name = parts, ",".join(parts.values())
        super().__init__(source, [self.name], parts.values())

    def unit(self, name: str) -> str | None:
        if name != self.name:
            return self._source.unit(name)
        return self._source.unit(self.parts.get("clock") or next(iter(self.parts.values())))

    def originals(self, name: str) -> list[str]:
        return list(self.parts.values()) if name == self.name else self._source.originals(name)

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        needed: dict[str, Role] = {name: "date" if part == "date" else "label" for part, name in self.parts.items()}
        passed = {name: role for name, role in roles.items() if name != self.name}
        if self.name not in roles:
            return self._source.read(roles)
        frame = self._source.read({**passed, **needed})
        times = self._join(frame)
        if passed.keys() & needed.keys():
            frame = self._source.read({**needed, **passed})
        return frame.assign(**{self.name: times})[list(roles)]

    def _join(self, frame: pd.DataFrame) -> pd.Series:
        """Dates if there is a date or a year, and otherwise a count of days."""
        dated = "date" in self.parts or "year" in self.parts
        seconds, zones = np.zeros(len(frame)), pd.Series([None] * len(frame), dtype=object)
        for part, name in self.parts.items():
            if part == "clock":
                clocks = self._parse(frame[name], clock_reader(frame[name]), "a time of day such as 14:30")
                seconds += clocks.map(lambda clock: clock[0].total_seconds(), na_action="ignore").to_numpy(float)
                zones = clocks.map(lambda clock: clock[1], na_action="ignore")
            elif part in _SECONDS:
                seconds += self._numbers(frame, part) * _SECONDS[part]
        if not dated:
            days = self._parse(frame[next(iter(self.parts.values()))], _number, "a number of days")
            return days.astype(float) + seconds / 86400
        start = self._dates(frame[self.parts["date"]]) if "date" in self.parts else self._calendar_days(frame)
        zone, start = start.dt.tz, start.dt.tz_localize(None)
        times = start + pd.to_timedelta(np.rint(seconds * 1e6), "us").astype("m8[us]")
        if zones.isna().all():
            return times.dt.tz_localize(zone)
        self._refuse(zones.isna() & times.notna(), frame[self.parts["clock"]], "but other rows have a time zone")
        offsets = pd.to_timedelta(zones.map(lambda zone: zone.utcoffset(None), na_action="ignore"))
        times = (times - offsets.astype("m8[us]")).dt.tz_localize("UTC")
        return times.dt.tz_convert(zones.dropna().iloc[0]) if offsets.nunique() == 1 else times

    def _dates(self, column: pd.Series) -> pd.Series:
        if column.dtype.kind != "M":
            column = pd.to_datetime(self._parse(column, _date, "a date such as 2024-05-31"))
        self._refuse(column.notna() & (column != column.dt.normalize()), column, "which has a time of day already")
        return column.dt.as_unit("us")

    def _calendar_days(self, frame: pd.DataFrame) -> pd.Series:
        years = self._numbers(frame, "year")
        # Two digits are read as strptime reads them.
        years = np.where(years < 100, 1969 + (years - 69) % 100, years)
        months = (years - 1970) * 12 + (self._numbers(frame, "month") - 1 if "month" in self.parts else 0)
        first = np.where(np.isnan(months), np.datetime64("NaT", "M"), np.nan_to_num(months).astype("i8").view("M8[M]"))
        part = next((part for part in ("day", "day of the year") if part in self.parts), None)
        if part is None:
            return pd.Series(first.astype("M8[us]"))
        days = self._numbers(frame, part) - 1
        length = (first + np.timedelta64(1 if part == "day" else 12, "M")).astype("M8[D]") - first.astype("M8[D]")
        beyond = days >= length / np.timedelta64(1, "D")
        self._refuse(beyond, frame[self.parts[part]], f"which that {'month' if part == 'day' else 'year'} has not")
        return pd.Series(first.astype("M8[us]")) + pd.to_timedelta(np.rint(days * 86400e6), "us").astype("m8[us]")

    def _numbers(self, frame: pd.DataFrame, part: str) -> Any:
        low, high = RANGES[part]
        whole = part in ("year", "month", "day") or part != list(self.parts)[-1]

        def read(cell: Any) -> float | None:
            value = part_number(cell, part)
            return value if value is not None and low <= value <= high and not (whole and value % 1) else None

        expected = f"{'an' if part == 'hour' else 'a'} {part}, from {low} to {int(high)}"
        return self._parse(frame[self.parts[part]], read, expected).to_numpy(float)

    def _parse(self, column: pd.Series, read: Callable[[Any], Any], expected: str) -> pd.Series:
        codes, cells = pd.factorize(column)
        values = pd.Series([*map(read, cells), np.nan], dtype=object)
        self._refuse(np.isin(codes, np.flatnonzero(values[:-1].isna())), column, f"which is not {expected}")
        return pd.Series(values.to_numpy()[codes], name=column.name, dtype=object)

    def _refuse(self, bad: Any, column: pd.Series, complaint: str) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            raise ValueError(
                f"{self.place(row)}: {column.name} is {str(column.iloc[row])!r:.60}, {complaint}; "
                f"mend it, or give other columns than {self.name} as --time"
            )


def _number(cell: Any) -> float | None:
    text = str(cell)
    return spellings.number(text, "," if "," in text else ".")


def part_number(cell: Any, part: str) -> float | None:
    """The cell's number; a month may be given by its name."""
    month = _MONTHS.get(str(cell).lower().rstrip(".")) if part == "month" else None
    return month or _number(cell)


def _date(cell: Any) -> dt.datetime | None:
    return spellings.date(str(cell).removesuffix(".0"), None)


def clock_reader(column: pd.Series) -> Callable[[Any], Any]:
    """Clocks that are numbers have lost their leading zeros, so the largest tells hours from hhmm and hhmmss."""
    numbers = [number for cell in column.dropna().unique() if (number := _number(cell)) is not None]
    largest = max(numbers, default=0)
    padded = any(isinstance(cell, str) and len(cell) == 4 and cell.isdigit() for cell in column.dropna().unique())
    digits = 6 if largest > 2400 else 4 if largest >= 100 or padded else 2

    def read(cell: Any) -> Any:
        if isinstance(cell, (dt.timedelta, np.timedelta64)):
            return pd.Timedelta(cell), None
        if (number := _number(cell)) is None:
            return spellings.clock(str(cell))
        return spellings.clock(f"{int(number):0{digits}}") if number == int(number) else None

    return read
