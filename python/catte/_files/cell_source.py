"""Columns of text cells as numbers, dates or labels. A column is read one way throughout, or refused."""

from __future__ import annotations

import contextlib
import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import degrees
from .._inputs.limits import limit_complaint
from .._inputs.names import geographic_kind
from . import spellings
from .layout import Layout
from .output import unguard
from .source import INDEX, Dialect, Role, Source

_INFINITE = ("inf", "infinity", "∞")
_KIND_SAMPLE = 200
_ISO_WITHOUT_ZONE = re.compile(r"[12]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")


class _Column:
    """A column as its distinct cells, in order of appearance, so that each is parsed once."""

    def __init__(self, name: str, cells: Sequence[str], missing: Iterable[str]) -> None:
        absent = {"", *missing}
        self.name = name
        self.codes, distinct = pd.factorize(np.array([None if cell in absent else cell for cell in cells], object))
        self.cells: list[str] = list(distinct)

    def without(self, missing: Iterable[str]) -> _Column:
        return _Column(self.name, np.array([*self.cells, ""], object)[self.codes].tolist(), missing)

    @cached_property
    def numbers(self) -> dict[str, list[int | float | None]]:
        """The cells' numbers under each decimal mark."""
        return {mark: [spellings.number(cell, mark) for cell in self.cells] for mark in ".,"}

    def mostly(self, test: Callable[[str], bool]) -> bool:
        rows = self.codes[self.codes >= 0]
        sample = rows[:: max(1, len(rows) // _KIND_SAMPLE)]
        return 2 * sum(test(self.cells[code]) for code in sample) >= len(sample)

    def spread(self, values: Iterable[Any], dtype: Any = None) -> pd.Series:
        """One value a row, from one for each distinct cell."""
        return pd.Series(values, dtype=dtype).reindex(self.codes).reset_index(drop=True)


def _has_dated_index(layout: Layout) -> bool:
    unnamed = bool(layout.records) and not layout.names[0] and INDEX not in layout.names
    return unnamed and spellings.is_date(layout.records[0][1][0])


class CellSource(Source):
    """A table of text cells. `favours_point` reads 1.234 as a fraction where no other cell settles it."""

    _line_word = "line"

    def __init__(self, path: str, layout: Layout, dialect: Dialect, favours_point: bool = True) -> None:
        if dialect.keeps_index and _has_dated_index(layout):
            layout = layout._replace(names=[INDEX, *layout.names[1:]])
        self.layout = layout
        # A column without a heading is a row index, or what a trailing separator leaves.
        self._columns = [
            _Column(unguard(str(name)), [row[position] for _, row in layout.records], dialect.missing)
            for position, name in enumerate(layout.names)
            if name
        ]
        self._units = {unguard(name): unit for name, unit in zip(layout.names, layout.units, strict=False)}
        self._lines = [line for line, _ in layout.records]
        self._dialect, self._favours_point = dialect, favours_point
        super().__init__(path, [column.name for column in self._columns])

    def unit(self, name: str) -> str | None:
        return self._units.get(name) or super().unit(name)

    def place(self, row: int) -> str:
        return f"{self.path}, {self._line_word} {self._lines[row]}"

    def position(self, name: str) -> int:
        """Of a column among the cells of a row."""
        return [position for position, own in enumerate(self.layout.names) if own][self.names.index(name)]

    def decimal_mark(self, name: str) -> str:
        """The one that a column is written with, or else its neighbours."""
        if self._dialect.decimal:
            return self._dialect.decimal
        for column in map(self._unmarked, (self._columns[self.names.index(name)], *self._columns)):
            point, comma = column.numbers.values()
            if point != comma and (None not in point or None not in comma):
                with contextlib.suppress(ValueError):
                    return self._decimal_mark(column)
        return "."

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        columns = {name: self._unmarked(self._columns[self.names.index(self.find(name))]) for name in roles}
        return pd.DataFrame({name: self._convert(columns[name], role) for name, role in roles.items()})

    def _unmarked(self, column: _Column) -> _Column:
        """The column without the numbers that mark a missing cell, however they are spelled."""
        markers = spellings.marker_numbers(self._dialect.missing)
        if not markers:
            return column
        readings = list(zip(column.cells, column.numbers["."], column.numbers[","], strict=True))
        marked = {cell: {point, comma} - {None} for cell, point, comma in readings if {point, comma} & markers}
        rest = column.without(marked) if marked else column
        # -999.000 is the marker -999, or else a reading of -999000.
        if unsure := [cell for cell, values in marked.items() if len(values) > 1]:
            mark = self._dialect.decimal or self._decimal_mark(column)
            rest = column.without(
                marked.keys() - {cell for cell in unsure if spellings.number(cell, mark) not in markers}
            )
        return rest

    def _convert(self, column: _Column, role: Role) -> pd.Series:
        if role == "time":
            compact = (spellings.date(cell, None) for cell in column.cells)
            role = "number" if column.mostly(spellings.is_number) and not (column.cells and all(compact)) else "date"
        if role == "number":
            return self._numbers(column, "mend it, or list it in --missing")
        if role == "date":
            return self._dates(column)
        if role == "duration":
            durations = pd.to_timedelta(column.cells, errors="coerce")
            self._require(column, [None if d is pd.NaT else d for d in durations], "a duration such as 1 day 06:00:00")
            return column.spread(durations)
        if role in ("coordinate", "position") and self._holds_degrees(column, role):
            return self._degrees(column)
        if role == "position":
            return self._numbers(column, "mend it, or list it in --missing")
        if role == "coordinate" and column.mostly(spellings.is_number):
            return self._numbers(column, "mend it, list it in --missing, or name the column in --labels")
        if role == "coordinate" and column.mostly(spellings.is_date):
            return self._dates(column)
        if role == "other":
            try:
                # Ids such as 007 would not survive as numbers.
                if not any(cell[0] == "0" and cell[1:2].isdigit() for cell in column.cells):
                    return self._numbers(column, "")
            except ValueError:
                pass
        return column.spread([unguard(str(cell)) for cell in column.cells], object)

    def _error(self, column: _Column, code: int, complaint: str) -> ValueError:
        place = self.place(int(np.argmax(column.codes == code)))
        return ValueError(f"{place}: {column.name} is {column.cells[code]!r:.60}, {complaint}")

    def _require(self, column: _Column, values: Sequence[Any], expected: str) -> None:
        if None in values:
            raise self._error(column, values.index(None), f"which is not {expected}")

    @staticmethod
    def _holds_degrees(column: _Column, role: Role) -> bool:
        only_numbers = any(None not in values for values in column.numbers.values())
        return not only_numbers and degrees.are_degrees(column.cells, column.name, numeric=role == "position")

    def _degrees(self, column: _Column) -> pd.Series:
        values = [degrees.signed_degrees(cell, column.name) for cell in column.cells]
        kind = geographic_kind(column.name) or "position"
        self._require(column, values, f"a {kind} in degrees; {degrees.REMEDY}, or name the column in --labels")
        return column.spread(values, float)

    def _numbers(self, column: _Column, remedy: str) -> pd.Series:
        mark = self._dialect.decimal or self._decimal_mark(column)
        values = column.numbers[mark]
        for code, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
            if value is None and (complaint := limit_complaint(cell)):
                raise self._error(column, code, complaint)
        for code, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
            if value in (math.inf, -math.inf) or (value is None and cell.lstrip("+-").lower() in _INFINITE):
                raise self._error(column, code, "which is infinite; remove the row, or leave the cell empty")
            if value is None:
                kind = f"a number with the decimal mark {mark!r}" if spellings.is_number(cell) else "a number"
                raise self._error(column, code, f"which is not {kind}; {remedy}")
        whole = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
        return column.spread(values, "Int64" if whole else float)

    def _decimal_mark(self, column: _Column) -> str:
        point, comma = column.numbers["."], column.numbers[","]
        if point.count(None) != comma.count(None):
            return "." if point.count(None) < comma.count(None) else ","
        if point == comma or None in point:
            return "."
        # Every mark in the column has three digits after it, so it may be a decimal mark or group thousands.
        code = next(code for code, (a, b) in enumerate(zip(point, comma, strict=True)) if a != b)
        own = "," if "," in column.cells[code] else "."
        elsewhere = {
            mark
            for other in self._columns
            for mark, rival in (".,", ",.")
            if None not in other.numbers[mark] and None in other.numbers[rival]
        }
        if elsewhere == {own} or elsewhere == {"."}:
            return elsewhere.pop()
        if own == "." and not elsewhere and self._favours_point:
            return "."
        complaint = f"which may be {point[code]} or {comma[code]}; give the decimal mark with --decimal"
        raise self._error(column, code, complaint)

    def _dates(self, column: _Column) -> pd.Series:
        if all(map(_ISO_WITHOUT_ZONE.fullmatch, column.cells)):
            # NumPy refuses 24:00 and 30 February, which are left to the slower reading and its messages.
            with contextlib.suppress(ValueError):
                return column.spread(np.array(column.cells, "datetime64[us]"))
        dates = [spellings.date(cell, self._dialect.date_order) for cell in column.cells]
        if None in dates and not self._dialect.date_order:
            day_first, month_first = (
                [spellings.date(cell, order) for cell in column.cells] for order in ("dmy", "mdy")
            )
            if None not in day_first + month_first and day_first != month_first:
                code = next(code for code, (a, b) in enumerate(zip(day_first, month_first, strict=True)) if a != b)
                complaint = "and no row tells the day from the month; give --date-order dmy or --date-order mdy"
                raise self._error(column, code, complaint)
            dates = min(day_first, month_first, key=lambda reading: reading.count(None))
        self._require(
            column, dates, "a date like the column's others; write it as 2024-05-31 14:30, or see --date-order"
        )
        known = [date for date in dates if date]
        zoned = [date.tzinfo is not None for date in known]
        if len(set(zoned)) > 1:
            raise self._error(
                column, zoned.index(not zoned[0]), "but only some rows have a time zone; give all or none"
            )
        if not any(zoned):
            return column.spread(known, "datetime64[us]")
        zone = known[0].tzinfo if len({date.utcoffset() for date in known}) == 1 else dt.timezone.utc
        return column.spread([date.astimezone(zone) for date in known], pd.DatetimeTZDtype("us", zone))
