"""Fill the gaps of an xarray DataArray, held in memory or in Dask chunks."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra
from .._fitting.fit import fit
from .._fitting.seasons import OfEncodedTime
from .._inputs.codings import LabelCoding
from .._inputs.schema import describe_column, find_columns, read_periods
from .._inputs.vectors import Floats, parse_times, read_vector
from .._model import Model

if TYPE_CHECKING:
    import xarray

_CELLS_PER_PASS = 1 << 20


def fill(
    data_array: xarray.DataArray, time: str = "time", *, unobserved: bool = False, **fit_arguments: Any
) -> xarray.DataArray:
    """A copy of the array with its NaN cells predicted from the rest.

    Observed cells, coordinates and attributes are unchanged. A chunked array is fitted now, with
    `catte.dask.fit`, and filled chunk by chunk when it is used.

    Args:
        time: The name of the time dimension, or of a coordinate along it.
        unobserved: True also fills the cells that have no value at any time, such as land in a sea field.
        fit_arguments: Passed to `catte.fit`. `labels` and `periodic` name dimensions, and `weights` is a
            DataArray that broadcasts against the data.
    """
    xr = import_extra("xarray", "xarray")
    if not isinstance(data_array, xr.DataArray):
        raise TypeError(f'data_array is a {type(data_array).__name__}; pass an xarray.DataArray, such as ds["sst"]')
    if data_array.dtype.kind not in "fiub":
        raise TypeError(f"data_array has type {data_array.dtype}; it must hold real numbers")
    if fit_arguments.get("warm_start") is not None:
        raise TypeError("fill takes no warm_start; use catte.fit, then model.grid")
    time_dimension = _time_dimension(data_array, time)
    _check_decoded(data_array)
    if data_array.dtype.kind != "f" or data_array.size == 0:
        return data_array.copy()

    if not data_array.chunks:
        _check_finite(data_array)

    field = data_array.transpose(time_dimension, ...)
    axes, fit_arguments = _encode_axes(field, time, fit_arguments)
    weights = _weights_like(field, fit_arguments.pop("weights", None))
    # A lone series gets one constant coordinate.
    shape = tuple(map(len, axes))
    values, weights = field.data.reshape(shape), None if weights is None else weights.reshape(shape)
    run = _fill_chunks if data_array.chunks else _fill_in_memory
    filled = run(values, axes, weights, unobserved, fit_arguments).reshape(field.shape)
    return data_array.copy(data=filled.transpose([field.dims.index(name) for name in data_array.dims]))


def _time_dimension(array: xarray.DataArray, time: str) -> Any:
    if time in array.dims or (time in array.coords and array[time].ndim == 1):
        return array[time].dims[0]
    raise ValueError(f"data_array has no dimension {time!r}; name its time with time=, one of {list(array.dims)}")


def _check_decoded(array: xarray.DataArray) -> None:
    for key in ("_FillValue", "missing_value"):
        if key in array.attrs and array.isin(np.ravel(array.attrs[key])).any():
            raise ValueError(
                f"data_array marks its gaps with {key}={array.attrs[key]}, not NaN; "
                "open the file with mask_and_scale=True, or apply xarray.decode_cf"
            )


def _check_finite(array: xarray.DataArray) -> None:
    """The core would name a row of the observed cells, which the caller never sees."""
    infinite = np.isinf(array.values)
    if infinite.any():
        cell = dict(zip(array.dims, map(int, np.unravel_index(infinite.argmax(), array.shape)), strict=True))
        raise ValueError(f"data_array is infinite at {cell}; set such cells to NaN")


def _encode_axes(field: xarray.DataArray, time: str, arguments: dict[str, Any]) -> tuple[list[Floats], dict[str, Any]]:
    """Each dimension as numbers, time first, and the fit's arguments in terms of those numbers."""
    names = tuple(map(str, field.dims[1:]))
    declared = find_columns(names, arguments.get("labels"), "labels")
    axes: list[Floats] = []
    codings: list[Any] = []
    for position, name in enumerate((time, *field.dims[1:]), start=-1):
        what = f"coordinate {name!r}"
        if getattr(field.indexes.get(name), "nlevels", 1) > 1:
            raise ValueError(f"{what} is stacked; call unstack({name!r}) first")
        # An array of dates would lose their zone, and with it the local clock.
        zoned = getattr(field[name].dtype, "tz", None) is not None
        vector = read_vector(field[name].to_index() if zoned else field[name].values, what)
        if position < 0:
            vector = parse_times(vector, what)
        codings.append(describe_column(vector, ~vector.missing, what, position in declared))
        axes.append(codings[-1].encode(vector, what))
    periods = read_periods(arguments.get("periodic"), names, tuple(codings[1:]))
    return axes if names else [*axes, np.zeros(1)], {
        **arguments,
        "labels": [position for position, coding in enumerate(codings[1:]) if isinstance(coding, LabelCoding)],
        "periodic": {position: period for position, period in enumerate(periods) if period},
        "seasons": OfEncodedTime(arguments.get("seasons", "auto"), codings[0]),
    }


def _weights_like(field: xarray.DataArray, weights: Any) -> Any:
    if weights is None:
        return None
    if not isinstance(weights, type(field)) or not set(weights.dims) <= set(field.dims):
        raise TypeError(f"weights must be a DataArray over some of the dimensions {list(field.dims)}")
    try:
        _, weights = import_extra("xarray", "xarray").align(field, weights, join="exact", copy=False)
    except ValueError as error:
        raise ValueError(f"weights must have the coordinates of data_array: {error}") from None
    spread = weights.variable.set_dims(dict(field.sizes))
    return spread.chunk(dict(field.chunksizes)).data if field.chunks else spread.values


def _points(axes: Sequence[Floats], cells: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """X and t of the cells at these flat positions."""
    x = np.empty((len(cells), len(axes) - 1))
    for mode in reversed(range(len(axes) - 1)):
        cells, places = np.divmod(cells, len(axes[mode + 1]))
        x[:, mode] = axes[mode + 1][places]
    return x, axes[0][cells]


def _fill_block(
    values: NDArray[Any], fillable: NDArray[np.bool_], model: Model, axes: Sequence[Floats], threads: int | None
) -> NDArray[Any]:
    gaps = np.isnan(values) & fillable
    for mode, axis in enumerate(model.axes, start=1):
        # Nothing can be said about a label that has no observation.
        if axis.labels is not None:
            gaps[(slice(None),) * mode + (~np.isin(axes[mode], axis.labels),)] = False
    filled = np.array(values, order="C")
    flat, cells = filled.reshape(-1), np.flatnonzero(gaps)
    for start in range(0, len(cells), _CELLS_PER_PASS):
        part = cells[start : start + _CELLS_PER_PASS]
        flat[part] = model.predict(*_points(axes, part), threads=threads)
    return filled


def _fill_in_memory(
    values: NDArray[Any], axes: list[Floats], weights: Any, unobserved: bool, arguments: dict[str, Any]
) -> NDArray[Any]:
    observed = ~np.isnan(values)
    fillable = observed.any(axis=0) | unobserved
    if observed.any() and (observed | ~fillable).all():
        return values.copy()
    row_weights = None if weights is None else weights[observed]
    model = fit(*_points(axes, np.flatnonzero(observed)), values[observed], weights=row_weights, **arguments)
    return _fill_block(values, fillable, model, axes, arguments.get("threads"))


def _block_points(axes: Sequence[Floats]) -> Floats:
    """X, then t as a last column, of every cell of a block."""
    return np.column_stack(_points(axes, np.arange(np.prod([len(axis) for axis in axes]))))


def _fill_chunks(values: Any, axes: list[Floats], weights: Any, unobserved: bool, arguments: dict[str, Any]) -> Any:
    dask, da = import_extra("dask", "dask"), import_extra("dask.array", "dask")
    from ..dask import fit as fit_on_dask

    def as_rows(array: Any) -> Any:
        # Block by block, since flattening the whole array would shuffle it.
        return da.concatenate([block.ravel() for block in array.blocks.ravel()])

    pieces = [np.split(axis, np.cumsum(sizes)[:-1]) for axis, sizes in zip(axes, values.chunks, strict=True)]
    points = da.concatenate(
        [
            da.from_delayed(dask.delayed(_block_points)(block), (np.prod(list(map(len, block))), len(axes)), np.float64)
            for block in itertools.product(*pieces)
        ]
    )
    row_weights = None if weights is None else as_rows(weights.rechunk(values.chunks))
    model = fit_on_dask(points[:, :-1], points[:, -1], as_rows(values), weights=row_weights, **arguments)

    fillable = (~da.isnan(values)).any(axis=0) | unobserved
    index = tuple(range(len(axes)))
    inputs = [values, index, fillable, index[1:], dask.delayed(model, pure=True, traverse=False), None]
    for place, (axis, sizes) in enumerate(zip(axes, values.chunks, strict=True)):
        inputs += [da.from_array(axis, (sizes,)), (place,)]
    return da.blockwise(_fill_chunk, index, *inputs, meta=np.empty((0,) * len(axes), values.dtype))


def _fill_chunk(values: NDArray[Any], fillable: NDArray[np.bool_], model: Model, *axes: Floats) -> NDArray[Any]:
    return _fill_block(values, fillable, model, axes, threads=1)
