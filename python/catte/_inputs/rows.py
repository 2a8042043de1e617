"""Read the arguments X, t, y and weights, and check that their shapes agree."""

from __future__ import annotations

import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .instants import Instants
from .points import Points, holds_geometry, read_points
from .units import unit_of
from .variables import array_columns, read_columns, reordered
from .vectors import (
    Floats,
    Numbers,
    Vector,
    as_array,
    from_table_library,
    is_scalar,
    name_of,
    parse_times,
    read_vector,
    to_numbers,
)

MAX_MODES = 16


class Table:
    """The columns of X. Each is read only when asked for, so an unused one may hold anything."""

    def __init__(self, source: Any) -> None:
        self.names: tuple[str, ...] | None = None
        self.matrix: NDArray[Any] | None = None
        self.shape: tuple[int, ...]
        self.points: Points | None = None
        self._source = source
        self._columns: Any
        if type(source) is np.ndarray and source.dtype.names is None:
            self._read_array(source)
        elif (columns := named_columns(source)) is not None:
            self._read_columns(columns)
            if _is_multi_index(source) and not any(name is not None for name in source.names):
                self.names = None
        elif from_table_library(source) and len(getattr(source, "shape", (0,))) == 1:
            self._columns, self.shape = [source], (len(source),)
        else:
            self._read_array(as_array(source, "X"))

    def _read_array(self, array: NDArray[Any]) -> None:
        if array.ndim > 2 or (array.ndim == 0 and array.dtype.kind == "O" and not is_scalar(array.item())):
            raise ValueError(
                f"X has shape {array.shape}; it must have one row per point and one column per coordinate, (n, K)"
            )
        self.shape = array.shape or (1,)
        array = array if array.ndim == 2 else array.reshape(-1, 1)
        self._columns = array.T
        if type(array) is np.ndarray and array.dtype.kind in "fiub":
            self.matrix = array

    def _read_columns(self, columns: list[tuple[Any, Any]]) -> None:
        self.names = tuple(str(name) for name, _ in columns)
        for name in self.names:
            if self.names.count(name) > 1:
                raise ValueError(f"X has two columns named {name!r}; rename or drop one")
        lengths = {str(name): len(column) for name, column in columns if not is_scalar(column)}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns of X differ in length: {lengths}; give each one value per row")
        count = max(lengths.values(), default=1)
        self._columns = [
            np.repeat(as_array(column, "X"), count) if is_scalar(column) else column for _, column in columns
        ]
        self.shape = (count, len(columns))

    def split_points(self, fitted: Points | None = None) -> None:
        """Put the coordinates of a column of points in its place: those that a model has, if it is given."""
        if self.matrix is not None:
            return
        found = [position for position, column in enumerate(self._columns) if holds_geometry(column)]
        if not found:
            return
        # A GeoDataFrame with several columns of shapes has one that is active.
        active = getattr(self._source, "active_geometry_name", None)
        names = self.names or tuple(f"x{position}" for position in range(self.width))
        at = next((position for position in found if names[position] == active), found[0])
        columns = list(zip(names, self._columns, strict=True))
        self.points, coordinates = read_points(columns.pop(at)[1], self.title(at), names[:at] + names[at + 1 :], fitted)
        before, after = ([c for c in part if c[0] not in self.points.names] for part in (columns[:at], columns[at:]))
        self._read_columns([*before, *zip(self.points.names, coordinates, strict=True), *after])

    def repeat(self, count: int) -> None:
        """Make `count` rows of a table of one."""
        self._columns, self.shape = [np.repeat(column, count) for column in self._columns], (count, self.width)

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def width(self) -> int:
        return len(self._columns)

    def title(self, position: int) -> str:
        """How errors refer to a column."""
        return f"X column {position if self.names is None else self.names[position]!r}"

    def unit(self, position: int) -> str | None:
        """The unit that a column's object carries."""
        if self.matrix is not None:
            return unit_of(self._source) if self.width == 1 else None
        if isinstance(self._source, Mapping) and self.names and self.names[position] in self._source:
            return unit_of(self._source[self.names[position]])  # a lone value has been made an array
        frame_units = getattr(self._source, "attrs", {}).get("units") if hasattr(self._source, "columns") else None
        # pandas gives a frame's attributes to each column, and one unit cannot be meant for them all.
        return None if isinstance(frame_units, str) else unit_of(self._columns[position])

    def read(self, position: int) -> Vector:
        return read_vector(self._columns[position], self.title(position))


def _is_multi_index(source: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.MultiIndex)


def named_columns(source: Any, what: str = "X") -> list[tuple[Any, Any]] | None:
    """The names and columns of a table, a mapping, a MultiIndex or a structured array; None for anything else."""
    if isinstance(source, np.ndarray):
        return [(name, source[name]) for name in source.dtype.names] if source.dtype.names else None
    if isinstance(source, Mapping):
        return list(source.items())
    if _is_multi_index(source):
        levels = enumerate(source.names)
        flat = source.set_names([None] * source.nlevels)  # or a level named 1 would hide the second
        return [(f"x{k}" if name is None else name, flat.get_level_values(k)) for k, name in levels]
    if hasattr(source, "dask") and hasattr(source, "columns"):
        raise TypeError(f"{what} is a Dask frame; use catte.dask.fit or catte.dask.predict, or call {what}.compute()")
    if not from_table_library(source):
        return None
    import narwhals.stable.v2 as nw
    from narwhals.exceptions import DuplicateError

    if hasattr(source, "to_struct_array") and not hasattr(source, "to_batches"):
        return list(zip(source.schema.names, source.columns, strict=True))  # a pyarrow RecordBatch
    try:
        frame = nw.from_native(source, pass_through=True)
        if isinstance(frame, nw.DataFrame):
            return [(name, frame.get_column(name).to_native()) for name in frame.columns]
    except DuplicateError as error:
        raise ValueError(f"{what} has two columns of one name; rename or drop one. {error}") from None
    if isinstance(frame, nw.LazyFrame):
        raise TypeError(f"{what} is a lazy frame; call {what}.collect() first")
    return None


def check_length(table: Table, source: Any, count: int, what: str) -> None:
    """Refuse an argument that has not one value for each row of X."""
    if count == len(table):
        return
    transposed = table.names is None and len(table.shape) == 2 and table.shape[1] == count
    remedy = "X looks transposed: pass X.T" if transposed else "give one value for each row of X"
    shape = tuple(getattr(source, "shape", (count,)))
    raise ValueError(f"X has shape {table.shape} but {what} has shape {shape}; {remedy}")


@dataclass(frozen=True)
class TrainingRows:
    """The arguments of a fit, read but not yet turned into the library's numbers.

    With several `variables`, `y` and `weights` have a column for each.
    """

    table: Table
    names: tuple[str, ...] | None
    columns: tuple[Vector, ...]
    time: Numbers | Instants
    y: Floats
    weights: Floats | None
    time_name: str | None
    value_name: str | None
    time_unit: str | None = None
    value_unit: str | None = None
    timeless: bool = False
    variables: tuple[str, ...] = ()

    def usable(self, covariates: Collection[int] = ()) -> NDArray[np.bool_]:
        """The rows that the core will keep. No other row may add a label or move an origin."""
        unobserved = np.isnan(self.y) if self.weights is None else np.isnan(self.y) | (self.weights == 0)
        unusable = (unobserved.all(axis=1) if self.variables else unobserved) | self.time.missing
        for position, column in enumerate(self.columns):
            if position not in covariates:
                unusable |= column.missing
        return ~unusable


def has_no_columns(X: Any) -> bool:
    return X is None or (isinstance(X, Mapping) and not X) or tuple(getattr(X, "shape", ()))[1:] == (0,)


def variable_columns(y: Any, what: str = "y", alone: bool = False) -> list[tuple[Any, Any]] | None:
    """The names and columns of a `y` that holds variables. One column is a plain `y`, unless in a dict or `alone`."""
    columns = named_columns(y, what)
    if columns is None:
        columns = array_columns(y)
    return None if columns is None or (len(columns) == 1 and not alone and not isinstance(y, Mapping)) else columns


def read_cell_weights(weights: Any, variables: tuple[str, ...], count: int) -> Floats:
    """(n, V), from a weight for each row or for each cell. A table's columns are matched by name."""
    columns = variable_columns(weights, "weights")
    if columns is None:
        values = to_numbers(read_vector(weights, "weights"), "weights").floats()[:, None]
    else:
        names, values = read_columns(columns, "weights")
        named = named_columns(weights, "weights") is not None
        if len(names) != len(variables) or (named and set(names) != set(variables)):
            raise ValueError(
                f"weights has the columns {list(names)}, and the variables are {list(variables)}; "
                "give one weight for each row, or a column for each variable"
            )
        values = reordered(values, names, variables) if named else values
    if len(values) != count and not is_scalar(weights):
        raise ValueError(f"weights has {len(values)} rows and X has {count}; give one for each row")
    return np.broadcast_to(values, (count, len(variables)))


def read_training(X: Any, t: Any, y: Any, weights: Any = None) -> TrainingRows:
    """Read the data of a fit, or of one partition of it."""
    variables: tuple[str, ...] = ()
    if (columns := variable_columns(y, alone=has_no_columns(X))) is not None:
        variables, values = read_columns(columns, "y")
        if has_no_columns(X) and t is None:
            raise TypeError("X has no columns and t is None, so nothing tells the rows apart; give either")
        X = np.empty((len(values), 0)) if has_no_columns(X) else X
    for what, source in (("X", X), ("y", y)):
        if source is None:
            raise TypeError(f"{what} is None; pass X, t and y, with one entry per observation, or t=None for a map")
    timeless, t = t is None, 0.0 if t is None else t
    table = Table(X)
    table.split_points()

    def read_numbers(source: Any, what: str) -> Floats:
        vector = to_numbers(read_vector(source, what), what)
        check_length(table, source, len(vector), what)
        return vector.floats()

    time = parse_times(read_vector(t, "t"), "t")
    if is_scalar(t):
        time = time.take(np.zeros(len(table), np.intp))
    if variables and (len(values) != len(table) or (len(time) != len(table) and not table.width)):
        other, count = ("X", len(table)) if table.width else ("t", len(time))
        remedy = "y looks transposed: pass y.T" if len(variables) == count else "give one row of y for each"
        raise ValueError(f"y has shape {values.shape} but {other} has {count} rows; {remedy}")
    check_length(table, t, len(time), "t")
    if not variables:
        values = read_numbers(y, "y")
    if not 1 <= table.width + bool(variables) <= MAX_MODES:
        allowed = f"of several variables takes up to {MAX_MODES - 1}" if variables else f"takes 1 to {MAX_MODES}"
        raise ValueError(
            f"X has shape {table.shape}, but a model {allowed} coordinates; "
            "pass only the columns that locate an observation"
        )
    if weights is not None:
        weights = read_cell_weights(weights, variables, len(table)) if variables else read_numbers(weights, "weights")
    series_name = name_of(X) if len(table.shape) == 1 else None
    return TrainingRows(
        table=table,
        names=table.names or ((series_name,) if series_name else None),
        columns=tuple(table.read(position) for position in range(table.width)),
        time=time,
        y=values,
        weights=weights,
        time_name=name_of(t),
        value_name=None if variables else name_of(y),
        time_unit=unit_of(t),
        value_unit=None if variables else unit_of(y),
        timeless=timeless,
        variables=variables,
    )
