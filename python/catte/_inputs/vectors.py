"""Read one column, from any container, as numbers, instants or categories."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import instants
from .instants import Instants
from .limits import limit_complaint

Floats = NDArray[np.float64]
_TABLE_LIBRARIES = ("pandas", "polars", "pyarrow", "narwhals", "geopandas", "modin", "cudf")
_ROWS_PER_LIST = 1 << 16


class KindError(TypeError, ValueError):
    """Values of one kind where another is needed. It is fair to expect either base class."""


@dataclass(frozen=True)
class Numbers:
    """A numeric column. Integers stay integers, since float64 would round large ones."""

    values: NDArray[Any]
    mask: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def missing(self) -> NDArray[np.bool_]:
        undefined: NDArray[np.bool_] = np.isnan(self.values)
        return undefined if self.mask is None else undefined | self.mask

    def floats(self) -> Floats:
        """Contiguous float64 with NaN where missing; the caller's own array when it is that already."""
        floats = as_floats(self.values)
        return floats if self.mask is None else np.where(self.mask, np.nan, floats)

    def take(self, rows: NDArray[Any]) -> Numbers:
        """The given rows; row -1 is a missing number."""
        padded = np.append(self.values, np.zeros(1, self.values.dtype))
        return Numbers(padded[rows], np.append(self.missing, True)[rows])


@dataclass(frozen=True)
class Categories:
    """Text, or a categorical column: row i holds `items[codes[i]]`, and code -1 is missing."""

    codes: NDArray[Any]
    items: list[Any]
    categorical: bool = False

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def missing(self) -> NDArray[np.bool_]:
        return self.codes < 0

    def first_rows(self) -> list[int]:
        """The first row of each item."""
        codes, rows = np.unique(self.codes, return_index=True)
        return [int(row) for row in rows[codes >= 0]]


Vector = Numbers | Instants | Categories


def as_floats(array: NDArray[Any]) -> Floats:
    """The array as the library needs it, copied only if it is not so already."""
    floats = np.ascontiguousarray(array, np.float64)
    return floats if floats.flags.aligned else floats.copy()


def as_integers(values: Floats, dtype: Any) -> NDArray[Any]:
    """The nearest that the type holds."""
    limits = np.iinfo(dtype)
    # As a float, the largest int64 rounds up and out of range.
    return np.clip(np.rint(values), limits.min, min(limits.max, int(np.nextafter(limits.max + 1.0, 0)))).astype(dtype)


def from_table_library(source: Any) -> bool:
    """Whether the object belongs to pandas, polars, pyarrow or their like. Imports none of them."""
    return any(kind.__module__.partition(".")[0] in _TABLE_LIBRARIES for kind in type(source).__mro__)


def as_array(source: Any, what: str) -> NDArray[Any]:
    """An array of the source, in which a list's numbers have not been turned into text."""
    if isinstance(source, np.ma.MaskedArray):
        return source
    if hasattr(source, "toarray"):
        raise TypeError(f"{what} is a sparse matrix; pass a dense array, such as {what}.toarray()")
    try:
        array = np.asarray(source)
    except ValueError as error:
        raise ValueError(f"{what} has rows of different lengths; give every row the same columns") from error
    if isinstance(source, (list, tuple)) and (
        array.dtype.kind in "US" or (array.ndim > 1 and array.dtype.kind in "mM")
    ):
        return np.array(source, object)
    return array


def name_of(source: Any) -> str | None:
    """The name of a series, an index or a DataArray."""
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else None


def is_scalar(source: Any) -> bool:
    """Whether the source is one value, not a column."""
    if isinstance(source, (str, bytes)):
        return True
    return getattr(source, "ndim", None) == 0 or not hasattr(source, "__len__")


def read_vector(source: Any, what: str) -> Vector:
    """Read a scalar, or a column of shape (n,) or (n, 1). `what` names it in errors."""
    if not isinstance(source, (np.ndarray, float)):
        if type(source).__module__.startswith("xarray"):
            # Older versions of xarray show the zone of dates only in their index.
            dated = source.ndim == 1 and source.dtype.kind in "MO"
            source = source.to_index() if dated and getattr(source.to_index(), "tz", None) else source.data
        if from_table_library(source):
            if not is_scalar(source):
                return _read_series(_as_series(source, what), what)
            source = source.as_py() if hasattr(source, "as_py") else source
    array = as_array(source, what)
    if array.ndim != 1:
        if array.shape[1:] not in ((), (1,)):
            raise ValueError(f"{what} has shape {array.shape}; it must be one column, of shape (n,)")
        array = array.reshape(-1)
    return _read_array(array, what)


def _read_array(array: NDArray[Any], what: str) -> Vector:
    mask = None
    if type(array) is not np.ndarray:
        mask, array = np.ma.getmaskarray(array), np.asarray(array)
    kind = array.dtype.kind
    if kind in "fiub":
        return Numbers(array, mask)
    if kind in "mM":
        return instants.from_numpy(array if mask is None else np.where(mask, array.dtype.type("NaT"), array), what)
    if kind not in "OUST":
        raise TypeError(f"{what} has type {array.dtype}; it must hold real numbers, times or text")
    if mask is not None:
        array = np.where(mask, np.array(None), array.astype(object))
    return _read_objects(array, what)


def _as_series(source: Any, what: str) -> Any:
    """The narwhals series of a series, an index, a bare array or a table of one column."""
    import narwhals.stable.v2 as nw

    pandas, arrow = sys.modules.get("pandas"), sys.modules.get("pyarrow")
    if pandas and isinstance(source, pandas.MultiIndex):
        source = source.to_frame(index=False, name=range(source.nlevels))
    elif pandas and isinstance(source, (pandas.Index, pandas.api.extensions.ExtensionArray)):
        source = pandas.Series(source)
    elif arrow and isinstance(source, arrow.Array):
        source = arrow.chunked_array([source])
    series = nw.from_native(source, allow_series=True, pass_through=True)
    if isinstance(series, nw.DataFrame):
        if series.shape[1] != 1:
            raise ValueError(f"{what} has shape {series.shape}; it must be one column, of shape (n,)")
        return series.get_column(series.columns[0])
    if not isinstance(series, nw.Series):
        raise TypeError(f"{what} is a {type(source).__name__}; it must be an array or a series")
    return series


def _read_series(series: Any, what: str) -> Vector:
    import narwhals.stable.v2 as nw

    dtype = series.dtype
    if dtype.is_float():
        return _read_array(series.to_numpy(), what)
    if dtype.is_integer():
        if not series.null_count():
            return _read_array(series.to_numpy(), what)
        return Numbers(series.fill_null(0).to_numpy(), series.is_null().to_numpy())
    if dtype == nw.Datetime and dtype.time_zone:
        in_utc = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return instants.from_numpy(in_utc.to_numpy(), what, dtype.time_zone)
    if dtype in (nw.Datetime, nw.Duration, nw.Date):
        return _read_array(series.to_numpy(), what)
    if dtype in (nw.Categorical, nw.Enum, nw.String):
        # In pieces, so that a long column never exists as Python strings all at once.
        pieces = (series[start : start + _ROWS_PER_LIST].to_list() for start in range(0, len(series), _ROWS_PER_LIST))
        texts = _factorize((item for piece in pieces for item in piece), len(series), dtype != nw.String)
        # An object column passes for text when its first rows are.
        if texts.categorical or all(isinstance(item, str) for item in texts.items):
            return texts
    return _read_objects(series.to_list(), what)


def is_missing(item: Any) -> bool:
    if item is None or type(item).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(item, (numbers.Number, np.datetime64)) and bool(item != item)  # noqa: PLR0124


class _Codes(dict[Any, int]):
    """Numbers items in the order in which they first appear."""

    def __missing__(self, item: Any) -> int:
        return -1 if is_missing(item) else self.setdefault(item, len(self))


def _factorize(items: Iterable[Any], count: int, categorical: bool = False) -> Categories:
    seen = _Codes()
    codes = np.fromiter(map(seen.__getitem__, items), np.int32, count)
    return Categories(codes, [_plain(item) for item in seen], categorical)


def _plain(item: Any) -> Any:
    if isinstance(item, bytes):
        return item.decode(errors="backslashreplace")
    return str(item) if isinstance(item, np.str_) else item


def _is_number_type(kind: type) -> bool:
    real = issubclass(kind, (numbers.Real, np.bool_)) or kind.__name__ == "Decimal"
    return real and kind is not np.timedelta64


def _read_objects(items: Any, what: str) -> Vector:
    kinds = set(map(type, items))
    if kinds and all(issubclass(kind, (str, bytes)) for kind in kinds):
        return _factorize(items, len(items))
    rows = [row for row, item in enumerate(items) if not is_missing(item)]
    present = [items[row] for row in rows]
    places = np.full(len(items), -1)
    places[rows] = np.arange(len(rows))
    kinds = set(map(type, present))
    if any(map(instants.is_time_type, kinds)):
        return instants.from_objects(present, rows, what).take(places)
    if all(map(_is_number_type, kinds)):
        return _as_numbers(present, rows, what).take(places)
    for row, item in zip(rows, present, strict=True):
        if not isinstance(item, (str, bytes)) and not _is_number_type(type(item)):
            raise TypeError(
                f"{what}: row {row} is a {type(item).__name__}; "
                "the argument must be a string, a real number or a time in every row"
            )
    texts = _factorize(present, len(present))
    return Categories(np.append(texts.codes, -1)[places], texts.items)


def _spells_a_number(item: Any) -> bool:
    try:
        float(item)
    except (TypeError, ValueError):
        return False
    return True


def check_no_limit(entries: Iterable[tuple[int, Any]], what: str) -> None:
    """Refuse a reading such as "<0.5" among the given rows and items."""
    for row, item in entries:
        if complaint := limit_complaint(item):
            raise KindError(f"{what} must hold numbers, but row {row} is {item!r}, {complaint}")


def _as_numbers(items: list[Any], rows: list[int], what: str) -> Numbers:
    others = [(row, item) for row, item in zip(rows, items, strict=True) if not _is_number_type(type(item))]
    if others:
        check_no_limit(others, what)
        # One stray word makes text of a whole column of a file, so the word is the one to blame.
        row, item = next((other for other in others if not _spells_a_number(other[1])), others[0])
        raise TypeError(f"{what} must hold numbers, but row {row} is {item!r}; convert the column to numbers")
    values = np.array(items)
    try:
        return Numbers(values if values.dtype.kind in "iu" else values.astype(np.float64))
    except OverflowError:
        row = rows[max(range(len(items)), key=lambda place: abs(items[place]))]
        raise ValueError(f"{what}: row {row} is too large for float64; rescale the column") from None


def to_numbers(vector: Vector, what: str) -> Numbers:
    """The column as numbers, or an error naming the first row that is not one."""
    if isinstance(vector, Numbers):
        return vector
    if isinstance(vector, Categories):
        return _as_numbers(vector.items, vector.first_rows(), what).take(vector.codes)
    if vector.missing.all():
        return Numbers(np.full(len(vector), np.nan))
    raise TypeError(f"{what} must hold numbers, but holds {vector.clock}; convert the column to numbers")


def parse_times(vector: Vector, what: str, calendar: str | None = None) -> Numbers | Instants:
    """The column with its text read as ISO 8601 dates, and its categories as what they stand for."""
    if not isinstance(vector, Categories):
        return vector
    if all(_is_number_type(type(item)) for item in vector.items):
        return to_numbers(vector, what)
    blank = [isinstance(item, str) and item.strip().lower() in ("", "nat", "nan") for item in vector.items]
    kept = np.flatnonzero(np.logical_not(blank))
    rows = vector.first_rows()
    parsed = instants.from_objects([vector.items[i] for i in kept], [rows[i] for i in kept], what, calendar)
    places = np.full(len(vector.items) + 1, -1)
    places[kept] = np.arange(len(kept))
    return parsed.take(places[vector.codes])


def to_categories(vector: Vector, what: str) -> Categories:
    """The column as labels."""
    if isinstance(vector, Categories):
        return vector
    if isinstance(vector, Instants):
        raise TypeError(f"{what} holds {vector.clock}, which cannot be labels; convert them to text")
    present = ~vector.missing
    items = np.unique(vector.values[present])
    return Categories(np.where(present, np.searchsorted(items, vector.values), -1), items.tolist())
