"""The numbers of --missing in files whose columns already have types."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .cell_source import CellSource
from .source import Role, Source, View
from .spellings import marker_numbers
from .stacked import StackedSource


class _Unmarked(View):
    def __init__(self, source: Source, markers: set[int | float]) -> None:
        super().__init__(source)
        self._markers = markers

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        frame = self._source.read(roles)
        return pd.DataFrame({name: self._mask(column) for name, column in frame.items()})

    def _mask(self, column: pd.Series) -> pd.Series:
        if column.dtype.kind not in "iuf":
            return column
        if column.dtype.kind != "f":
            marked = column.isin(self._markers)
            return column.convert_dtypes().mask(marked) if marked.any() else column
        # -999.9 in float32 is not -999.9 in float64.
        with np.errstate(over="ignore"):
            stored = np.array(list(self._markers), float).astype(f"f{column.dtype.itemsize}")
        return column.mask(column.isin(stored))


def without_markers(source: Source, missing: Sequence[str]) -> Source:
    """The table with a missing cell wherever it holds one of the numbers among `missing`."""
    markers = marker_numbers(missing)
    if not markers or isinstance(source, CellSource):
        return source
    if isinstance(source, StackedSource):  # before their units are converted
        return source.through(lambda each: without_markers(each, missing))
    return _Unmarked(source, markers)
