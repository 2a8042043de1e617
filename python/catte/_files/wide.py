"""Wide tables, which have a column of readings for each station or for each time, read as a row for each reading."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from .._inputs import units
from .._inputs.names import geographic_kind, words
from . import spellings
from .cell_source import CellSource
from .layout import Layout
from .source import Dialect, Role, Source, View

_PLACE_WORDS = {
    *("x", "y", "z", "east", "north", "easting", "northing", "depth", "height", "altitude", "alt", "elevation"),
    *("elev", "level", "pressure", "pres", "distance", "position", "id"),
}
_FEWEST_TIMES = 8
_COMPARED = 30


class LongTable(View):
    """A wide table with two columns in place of its `columns`: `key` holds their headings, and `value` their cells.

    `columns` maps each heading to the file's own spelling of it.
    """

    def __init__(self, source: Source, columns: Mapping[str, str], key: str, value: str, dialect: Dialect) -> None:
        self._columns, self._key, self._value = list(columns.values()), key, value
        # Headings are read like cells, since they may be dates or depths.
        records = [(position + 1, [name]) for position, name in enumerate(columns)]
        self._headings = CellSource(f"the headings of {source.path}", Layout([key], [], records), dialect)
        self._declaring = next((name for name in self._columns if source.unit(name)), self._columns[0])
        super().__init__(source, [key, value], self._columns)

    def unit(self, name: str) -> str | None:
        return None if name == self._key else self._source.unit(self._declaring if name == self._value else name)

    def place(self, row: int) -> str:
        return self._source.place(row // len(self._columns))

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        passed = {name: role for name, role in roles.items() if name not in (self._key, self._value)}
        wide = self._source.read({**passed, **dict.fromkeys(self._columns, roles.get(self._value, "other"))})
        count = len(self._columns)
        rows, positions = np.repeat(np.arange(len(wide)), count), np.tile(np.arange(count), len(wide))
        frame = wide[list(passed)].take(rows).reset_index(drop=True)
        headings = self._headings.read({self._key: roles.get(self._key, "label")})[self._key]
        frame[self._key] = headings.take(positions).reset_index(drop=True)
        readings = pd.concat([self._in_one_unit(wide[name]) for name in self._columns], ignore_index=True)
        frame[self._value] = readings.take(positions * len(wide) + rows).reset_index(drop=True)
        return frame[list(roles)]

    def _in_one_unit(self, column: pd.Series) -> pd.Series:
        given, needed = self._source.unit(column.name), self.unit(self._value)
        # Brackets after a station's name may hold anything.
        if not (is_numeric_dtype(column) and given and needed and units.is_known(given) and units.is_known(needed)):
            return column
        return units.convert(column, given, needed, f"{self.path}: {column.name}", f"the column {self._declaring}")


def are_times(names: Sequence[str]) -> bool:
    return bool(names) and all(spellings.is_number(name) or spellings.is_date(name) for name in names)


def could_be_readings(name: str, value: str) -> bool:
    """Whether a column's name leaves open that it is a series like `value`, as depth_20 is beside depth_10."""
    numbered_alike = words(name) == words(value) and any(map(str.isdigit, name))
    return numbered_alike or not (geographic_kind(name) or _PLACE_WORDS & set(words(name)))


def lookalikes(
    frame: pd.DataFrame, time: str, value: str, others: Sequence[str], unit: Callable[[str], str | None]
) -> tuple[list[str], bool]:
    """The columns among `others` that may be more series like `value`, and whether there is little doubt of it.

    They may be if there is one row for each time and place, so that the columns add nothing to where a reading
    was taken. There is little doubt if they are of the value's size and move like it.
    """
    numeric = [name for name in others if is_numeric_dtype(frame[name])]
    rest = [name for name in numeric if could_be_readings(name, value)]
    keys = [name for name in others if name not in rest]
    if not rest or frame[time].nunique() < _FEWEST_TIMES or frame.duplicated([time, *keys]).mean() > 0.01:
        return [], False
    # A place that changes from row to row is a track, unless it is a station called East or Level 2.
    moving = [name for name in numeric if name in keys and frame[name].nunique() > 2 * len(frame) ** 0.5]
    fixed = [name for name in keys if name not in moving]
    series = frame.sort_values([*fixed, time])[[value, *rest, *moving]].astype(float)
    if any(geographic_kind(name) or not _are_alike(series[[value, name]], regular=True) for name in moving):
        return [], False
    rest, regular = [name for name in numeric if name in series], _evenly_spaced(frame[time])
    measures = {unit(name) for name in rest if units.is_known(unit(name) or "")}
    if _are_alike(series, regular) and not any(units.differ(unit(value), other) for other in measures):
        return rest, True
    return rest if regular and len(rest) > 1 else [], False


def _evenly_spaced(times: pd.Series) -> bool:
    if times.dtype.kind not in "iufmM":
        return False
    steps = times.dropna().drop_duplicates().sort_values().diff().dropna()
    return bool((abs(steps - steps.median()) <= 0.1 * steps.median()).mean() > 0.5)


def _are_alike(series: pd.DataFrame, regular: bool) -> bool:
    """Whether most columns, which are in the order of time, measure what the first does."""
    series = series.loc[:, series.count() >= _FEWEST_TIMES].iloc[:, :_COMPARED]
    if series.shape[1] < 2:
        return False
    spread, level = series.std(), series.mean()
    ratio = spread / spread.iloc[0]
    near = abs(level - level.iloc[0]) < 10 * spread.clip(lower=spread.iloc[0])
    same_size = (ratio.between(0.2, 5) & near).iloc[1:].mean() > 0.5
    with np.errstate(all="ignore"):
        pairs = series.corr(min_periods=_FEWEST_TIMES).to_numpy()[np.triu_indices(series.shape[1], 1)]
        smooth = series.apply(lambda column: column.dropna().autocorr()).median() > 0.5
    # A value also follows its coordinates, but those do not follow each other.
    together = pd.Series(pairs).quantile(0.25, interpolation="lower")
    if series.shape[1] == 2:
        return bool(regular and same_size and smooth and together > 0.8)
    if same_size:
        return bool(together > 0.8 or (regular and (smooth or together > max(0.2, 3 / len(series) ** 0.5))))
    return bool(series.shape[1] > 3 and regular and together > 0.5)
