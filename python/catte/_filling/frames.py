"""A pandas, polars or pyarrow table as named columns, and its way back into its own type."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.vectors import Floats, as_integers

_NUMBER_OBJECTS = ("floating", "integer", "mixed-integer-float", "decimal")


class Frame(ABC):
    """Columns go by the text of their names.

    Attributes:
        names: The table's own columns.
        index: The levels of a pandas index, which come among the `columns` too.
        counts_rows: Whether the index is only the default one.
    """

    names: list[str]
    columns: dict[str, Any]
    index: Sequence[str] = ()
    counts_rows = False
    is_series = False

    @abstractmethod
    def holds_numbers(self, name: str) -> bool: ...

    @abstractmethod
    def filled(self, estimates: Mapping[str, Floats], mark: str | None) -> Any:
        """A copy with the estimates that are not NaN, and a column NAME_mark that says which those are."""

    @abstractmethod
    def with_only(self, kept: Sequence[str], values: Mapping[str, Floats]) -> Any:
        """A table of some of the columns as they are, and of others with new values."""


def frame_of(table: Any) -> Frame:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(table, (pandas.DataFrame, pandas.Series)):
        return _PandasFrame(table)
    return _OtherFrame(table)


class _PandasFrame(Frame):
    def __init__(self, table: Any) -> None:
        self._pandas = pd = sys.modules["pandas"]
        self._series = table if isinstance(table, pd.Series) else None
        self.is_series = table.ndim == 1
        self._table = table.to_frame("value" if table.name is None else table.name) if table.ndim == 1 else table
        self.names = list(map(str, self._table.columns))
        self._positions = {name: position for position, name in enumerate(self.names)}
        if len(self._positions) < len(self.names):
            name = next(name for name in self.names if self.names.count(name) > 1)
            raise ValueError(f"the table has two columns named {name!r}; rename or drop one")
        self.columns = {name: self._table.iloc[:, position] for name, position in self._positions.items()}
        self.index = levels = []
        for position, name in enumerate(table.index.names):
            level = table.index.get_level_values(position)
            name = f"level_{position}" if name is None else str(name)
            levels.append(f"{name} (index)" if name in self.columns else name)
            self.columns[levels[-1]] = pd.Series(level.to_timestamp() if isinstance(level, pd.PeriodIndex) else level)
        self.counts_rows = table.index.names == [None] and table.index.dtype.kind in "iu"

    def holds_numbers(self, name: str) -> bool:
        column = self.columns[name]
        if column.dtype == object:
            return self._pandas.api.types.infer_dtype(column.dropna()) in _NUMBER_OBJECTS
        return column.dtype.kind in "fiu"

    def filled(self, estimates: Mapping[str, Floats], mark: str | None) -> Any:
        table, marks = self._table.copy(), {}
        for name, values in estimates.items():
            column, new = self.columns[name], ~np.isnan(values)
            if new.any():
                table.isetitem(self._positions[name], self._with(column, new, values[new]))
            label = column.name
            marks[(*label[:-1], f"{label[-1]}_{mark}") if table.columns.nlevels > 1 else f"{label}_{mark}"] = new
        if not mark:
            return self._in_own_shape(table)
        marked = self._pandas.concat([table, self._pandas.DataFrame(marks, table.index)], axis=1)
        marked.attrs, marked.columns.names = table.attrs, table.columns.names
        return marked

    def _with(self, column: Any, new: NDArray[np.bool_], values: Floats) -> Any:
        if isinstance(column.dtype, self._pandas.SparseDtype):
            return self._with(column.sparse.to_dense(), new, values).astype(column.dtype)
        dtype, cells = getattr(column.dtype, "numpy_dtype", column.dtype), column.array.copy()
        cells[new] = as_integers(values, dtype) if dtype.kind in "iu" else values.astype(dtype)
        return self._pandas.Series(cells, column.index, column.dtype)

    def with_only(self, kept: Sequence[str], values: Mapping[str, Floats]) -> Any:
        names = [name for name in self.names if name in values or name in kept]
        table = self._table.iloc[:, [self._positions[name] for name in names]].copy()
        for position, name in enumerate(names):
            if name in values:
                table.isetitem(position, values[name])
        return self._in_own_shape(table)

    def _in_own_shape(self, table: Any) -> Any:
        return table if self._series is None else table.iloc[:, 0].rename(self._series.name)


class _OtherFrame(Frame):
    def __init__(self, table: Any) -> None:
        import narwhals.stable.v2 as nw

        self._nw, self._table = nw, nw.from_native(table, pass_through=True)
        if isinstance(self._table, nw.LazyFrame):
            raise TypeError("the table is lazy; call its collect() or compute() first")
        if not isinstance(self._table, nw.DataFrame):
            raise TypeError(f"a {type(table).__name__} of this kind has no times; pass a table with a column of times")
        self.names = list(self._table.columns)
        self.columns = {name: self._table[name].to_native() for name in self.names}

    def holds_numbers(self, name: str) -> bool:
        return self._table[name].dtype.is_numeric()

    def _series(self, name: str, values: NDArray[Any]) -> Any:
        return self._nw.new_series(name, values, backend=self._table.implementation)

    def filled(self, estimates: Mapping[str, Floats], mark: str | None) -> Any:
        changed, marks = [], []
        for name, values in estimates.items():
            column, new = self._table[name], ~np.isnan(values)
            if new.any():
                cells = np.where(new, values, 0)
                if column.dtype.is_integer():
                    cells = as_integers(cells, str(column.dtype).lower().replace("128", "64"))
                changed.append(self._series(name, cells).cast(column.dtype).zip_with(self._series(name, new), column))
            if mark:
                marks.append(self._series(f"{name}_{mark}", new))
        return self._table.with_columns(*changed, *marks).to_native()

    def with_only(self, kept: Sequence[str], values: Mapping[str, Floats]) -> Any:
        table = self._table.select([name for name in self.names if name in values or name in kept])
        return table.with_columns(*(self._series(name, cells) for name, cells in values.items())).to_native()
