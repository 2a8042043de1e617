"""The time and the coordinates of an array's cells or a table's rows, as the numbers that a model sees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.codings import Coding, NumberCoding
from .._inputs.schema import describe_column, find_columns
from .._inputs.vectors import Floats, parse_times, read_vector
from .._xarray.covariates import holds_classes
from .._xarray.layout import Layout, spread
from .._xarray.roles import globe_in
from .._xarray.values import checked_storage, measured

if TYPE_CHECKING:
    import xarray

Encoded = tuple[Any, Coding]


@dataclass(frozen=True)
class Cells:
    """Each array has the field's dimensions, with a length of 1 where it does not vary.

    Attributes:
        time: None if the array has none.
        columns: What places a cell.
        covariates: One that is in Dask chunks stays so, if the field is.
        codings: Of the columns, then the covariates.
        globe: The names of the longitude and the latitude among the columns, if they are there and in degrees.
    """

    time: Floats | None
    time_coding: Any
    columns: Mapping[str, Floats]
    covariates: Mapping[str, Any]
    codings: Mapping[str, Coding]
    globe: tuple[str, str] | None

    @classmethod
    def of(cls, field: xarray.DataArray, layout: Layout, labels: Any, explaining: Sequence[str]) -> Cells:
        names = (*map(str, layout.columns), *explaining)
        declared = find_columns(names, labels, "labels")
        columns, covariates = {}, {}
        for position, name in enumerate(layout.columns):
            labelled = position in declared or (name not in field.dims and "cf_role" in field[name].attrs)
            columns[str(name)] = _encode(field, name, labelled=labelled)
        time = None if layout.time is None else _encode(field, layout.time, is_time=True)
        for position, name in enumerate(explaining, len(layout.columns)):
            covariates[name] = _encode_covariate(field, name, position in declared or holds_classes(field[name]))
        globe = globe_in({name: field[name] for name in layout.columns})
        return cls.of_columns(time, columns, covariates, globe)

    @classmethod
    def of_columns(
        cls,
        time: Encoded | None,
        columns: Mapping[str, Encoded],
        covariates: Mapping[str, Encoded],
        globe: tuple[str, str] | None,
    ) -> Cells:
        codings = {name: coding for name, (_, coding) in {**columns, **covariates}.items()}
        placing, explaining = ({name: own for name, (own, _) in part.items()} for part in (columns, covariates))
        times, clock = time or (None, NumberCoding())
        return cls(times, clock, placing, explaining, codings, globe)

    @property
    def is_scene(self) -> bool:
        return self.time is None or self.time.size == 1

    @property
    def arrays(self) -> list[Any]:
        """The time, the columns, then the covariates."""
        time = np.zeros((1,) * next(iter(self.columns.values())).ndim) if self.time is None else self.time
        return [time, *self.columns.values(), *self.covariates.values()]


def _encode(field: xarray.DataArray, name: Any, labelled: bool = False, is_time: bool = False) -> tuple[Floats, Coding]:
    entries, shape = spread(field, name)
    numbers, coding = encode_column(entries, f"coordinate {name!r}", labelled, is_time)
    return numbers.reshape(shape), coding


def encode_column(entries: Any, what: str, labelled: bool, is_time: bool) -> tuple[Floats, Coding]:
    vector = read_vector(entries, what)
    if is_time:
        vector = parse_times(vector, what)
    coding = describe_column(vector, ~vector.missing, what, labelled)
    return coding.encode(vector, what), coding


def _encode_covariate(field: xarray.DataArray, name: str, labelled: bool) -> tuple[Any, Coding]:
    covariate = field[name].variable
    if labelled or not (field.chunks and covariate.chunks) or covariate.dtype.kind not in "fiu":
        return _encode(field, name, labelled=labelled)
    numbers = covariate.copy(data=measured(covariate, checked_storage(covariate, name)))
    return numbers.set_dims(field.dims).data.astype(np.float64), NumberCoding()


def at(arrays: Sequence[Floats], shape: tuple[int, ...], flat: NDArray[np.intp]) -> list[Floats]:
    """Each array's entries for the cells at these flat positions."""
    places = np.unravel_index(flat, shape)
    return [np.broadcast_to(array, shape)[places] for array in arrays]


def chunked_like(array: Any, values: Any) -> Any:
    """A broadcasting array in the chunks of a Dask array."""
    import dask.array as da

    chunks = (sizes if length > 1 else (1,) for length, sizes in zip(array.shape, values.chunks, strict=True))
    return (da.from_array if isinstance(array, np.ndarray) else da.rechunk)(array, tuple(chunks))
