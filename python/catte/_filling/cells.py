"""The time and the coordinates of an array's cells, as the numbers that a model sees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.codings import Coding, NumberCoding
from .._inputs.schema import describe_column, find_columns
from .._inputs.vectors import Floats, parse_times, read_vector
from .._xarray.layout import Layout, spread
from .._xarray.roles import lon_lat
from .._xarray.rows import LONE_PLACE

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class Cells:
    """Each array has the field's dimensions, with a length of 1 where it does not vary.

    Attributes:
        time: None for a scene.
        lon_lat: The names of the longitude and the latitude among the columns, if they are there.
    """

    time: Floats | None
    time_coding: Any
    columns: Mapping[str, Floats]
    codings: Mapping[str, Coding]
    lon_lat: tuple[str, str] | None

    @classmethod
    def of(cls, field: xarray.DataArray, layout: Layout, labels: Any) -> Cells:
        names = tuple(map(str, layout.columns))
        declared = find_columns(names, labels, "labels")
        columns, codings = {}, {}
        for position, name in enumerate(layout.columns):
            labelled = position in declared or (name not in field.dims and "cf_role" in field[name].attrs)
            columns[str(name)], codings[str(name)] = _encode(field, name, labelled=labelled)
        if not columns:
            columns, codings = {LONE_PLACE: np.zeros((1,) * field.ndim)}, {LONE_PLACE: NumberCoding()}
        time, coding = (None, NumberCoding()) if layout.time is None else _encode(field, layout.time, is_time=True)
        return cls(time, coding, columns, codings, lon_lat({name: field[name] for name in layout.columns}))

    @property
    def arrays(self) -> list[Floats]:
        """The time, then the columns."""
        first = next(iter(self.columns.values()))
        return [np.zeros((1,) * first.ndim) if self.time is None else self.time, *self.columns.values()]


def _encode(field: xarray.DataArray, name: Any, labelled: bool = False, is_time: bool = False) -> tuple[Floats, Coding]:
    what = f"coordinate {name!r}"
    entries, shape = spread(field, name)
    vector = read_vector(entries, what)
    if is_time:
        vector = parse_times(vector, what)
    coding = describe_column(vector, ~vector.missing, what, labelled)
    return coding.encode(vector, what).reshape(shape), coding


def at(arrays: Sequence[Floats], shape: tuple[int, ...], flat: NDArray[np.intp]) -> list[Floats]:
    """Each array's entries for the cells at these flat positions."""
    places = np.unravel_index(flat, shape)
    return [np.broadcast_to(array, shape)[places] for array in arrays]


def chunked_like(array: NDArray[Any], values: Any) -> Any:
    """A broadcasting array in the chunks of a Dask array."""
    import dask.array as da

    chunks = (sizes if length > 1 else (1,) for length, sizes in zip(array.shape, values.chunks, strict=True))
    return da.from_array(array, tuple(chunks))
