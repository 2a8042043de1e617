"""Which gaps may be filled: those of places that were observed, and near enough in time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra
from .._inputs.codings import TimeCoding
from .._inputs.instants import Instants
from .._inputs.vectors import Floats, Numbers, is_scalar, read_vector
from .cells import Cells, chunked_like

if TYPE_CHECKING:
    import xarray

# Of a mask; the search holds several float64 arrays of its shape.
_BYTES_PER_BLOCK = 1 << 21
_SERIES_IDS = ("timeseries_id", "trajectory_id")


def read_max_gap(max_gap: Any, cells: Cells) -> float | None:
    """In the units of the encoded times."""
    if max_gap is None:
        return None
    if cells.time is None:
        raise ValueError("max_gap is a length of time, but the data have no time; leave it out, or name the time")
    length, dated = math.nan, isinstance(cells.time_coding, TimeCoding)
    given = _parse_duration(max_gap) if isinstance(max_gap, str) else max_gap
    vector = read_vector(given, "max_gap") if is_scalar(given) and not isinstance(given, bool) else None
    is_duration = isinstance(vector, Instants) and vector.clock.duration
    if (is_duration or isinstance(vector, Numbers)) and is_duration != dated:
        wanted = "a timedelta, or text such as 3d or 12h" if dated else "a number in the time's own units"
        raise TypeError(f"max_gap is {max_gap}, but the time holds {cells.time_coding}; give {wanted}")
    if isinstance(vector, Instants) and is_duration:
        length = TimeCoding(0, vector.clock).encode(vector, "max_gap")[0]
    elif isinstance(vector, Numbers):
        length = vector.floats()[0]
    if not length >= 0:
        raise ValueError(f"max_gap is {max_gap!r}; it must be one length of time, 0 or more")
    return float(length)


def _parse_duration(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return import_extra("pandas", "xarray").Timedelta(text[:-1] + text[-1:].replace("d", "D").replace("w", "W"))
    except ValueError:
        return None


def series_along(field: xarray.DataArray, cells: Cells) -> NDArray[np.intp] | None:
    """In a list of readings from several places, the number of each entry's place. Time is the first dimension."""
    pd, along = import_extra("pandas", "xarray"), field.dims[0]
    ids = [c.values for c in field.coords.values() if c.dims == (along,) and c.attrs.get("cf_role") in _SERIES_IDS]
    places = [column.ravel() for column in cells.columns.values() if column.size == len(column) > 1]

    def numbered(keys: list[NDArray[Any]]) -> NDArray[np.intp]:
        return pd.DataFrame(dict(enumerate(keys))).groupby(list(range(len(keys))), dropna=False).ngroup().to_numpy()

    # Positions that do not recur are the track of something that moves, which is one place.
    if places and 2 * (numbered(places).max() + 1) <= len(places[0]):
        ids += places
    return numbered(ids) if ids else None


def within_reach(observed: Any, times: Floats, max_gap: float, series: NDArray[np.intp] | None) -> Any:
    """The cells no further than `max_gap` from an observation of their place, in a shape that broadcasts."""
    if max_gap == math.inf and series is None:
        return observed.any(axis=0, keepdims=True)
    if isinstance(observed, np.ndarray):
        return _reach_of_block(observed, times, max_gap, series)
    whole_series = observed.rechunk((-1, *["auto"] * (observed.ndim - 1)), block_size_limit=_BYTES_PER_BLOCK)
    reach = whole_series.map_blocks(
        _reach_of_block, chunked_like(times, whole_series), max_gap=max_gap, series=series, meta=observed._meta
    )
    return reach.rechunk(observed.chunks)


def _reach_of_block(
    observed: NDArray[np.bool_], times: Floats, max_gap: float, series: NDArray[np.intp] | None
) -> NDArray[np.bool_]:
    if series is None:
        return _near(observed, times, max_gap)
    reach = np.empty_like(observed)
    for rows in np.split(np.argsort(series, kind="stable"), np.cumsum(np.bincount(series))[:-1]):
        reach[rows] = _near(observed[rows], times[rows], max_gap)
    return reach


def _near(observed: NDArray[np.bool_], times: Floats, max_gap: float) -> NDArray[np.bool_]:
    order = np.argsort(times, axis=0)
    times = np.take_along_axis(times, order, axis=0)
    seen_at = np.where(np.take_along_axis(observed, order, axis=0), times, np.nan)
    # 0.3 - 0.2 must count as 0.1.
    reach = max_gap * (1 + 1e-9)
    near = times - np.fmax.accumulate(seen_at, axis=0) <= reach
    near |= np.fmin.accumulate(seen_at[::-1], axis=0)[::-1] - times <= reach
    return np.take_along_axis(near, np.argsort(order, axis=0), axis=0)
