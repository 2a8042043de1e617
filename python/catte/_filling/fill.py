"""Fill the gaps of a labelled array, a dataset or a table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra
from .._inputs.vectors import Floats, from_table_library
from .._model import Model
from .._xarray.rows import check_numeric
from .arrays import fill_arrays, with_estimates
from .dataset import fill_dataset
from .estimators import Quantity, estimate_block
from .request import Request
from .table import fill_table

if TYPE_CHECKING:
    import xarray

MARK = "filled"
_Data = TypeVar("_Data")


@overload
def fill(data_array: _Data, time: Any = ..., *, return_std: Literal[False] = ..., **arguments: Any) -> _Data: ...
@overload
def fill(data_array: _Data, time: Any = ..., *, return_std: Literal[True], **arguments: Any) -> tuple[_Data, _Data]: ...
@overload
def fill(data_array: Any, time: Any = ..., *, return_std: bool, **arguments: Any) -> Any: ...
def fill(
    data_array: Any,
    time: Any = "time",
    *,
    variables: Any = None,
    coords: Any = None,
    unobserved: bool = False,
    max_gap: Any = None,
    mark: bool | str = False,
    covariates: Any = (),
    return_std: bool = False,
    **fit_arguments: Any,
) -> Any:
    """A copy of an array, a dataset or a table, in its own type, with its gaps predicted from the rest.

    A gap is NaN or null; in xarray also a `_FillValue` or `missing_value`, NetCDF's default fill, or a value outside
    the valid range. Observed cells, outliers too, and the types, coordinates and attributes are unchanged. New values
    stay inside the valid and the packed range, and are among the `flag_values` if there are any. A chunked array is
    fitted now, with `catte.dask.fit`, and filled chunk by chunk when it is used.

    Args:
        data_array: An xarray DataArray; a Dataset, whose variables that share dimensions are filled together; a pandas
            Series; or a pandas, polars or pyarrow table, whose numeric columns are filled together. Text and flags pass
            through.
        time: The name of the time dimension, or of a coordinate along it. An array with nothing like a time is
            filled as one scene, and so is any array with None. Of a table, a column; by default the one named "time",
            or else its dates or its index.
        variables: The variables of a dataset or the columns of a table to fill. No others are used.
        coords: The columns that place a table's rows, if it has several for each time or is a map. By default the
            other levels of its index, or else what tells apart the rows of one time.
        unobserved: True also fills the cells that have no value at any time, such as land in a sea field.
        max_gap: Cells further than this in time from an observation of their own place and variable stay empty.
            A timedelta or text such as "3d" if the times are dates, else a number.
        mark: True says which cells are new: in the boolean coordinate "filled" of an array, and else in a variable or
            column NAME_filled for each, so that a Series becomes a DataFrame. Text takes the place of "filled".
        covariates: What explains the value but does not place a cell: names of coordinates, variables or columns,
            DataArrays that broadcast against the data, or a dict of those. Where one is missing it is guessed, if it
            is also missing in some observed cells; otherwise those gaps stay empty, with a warning.
        return_std: True gives `(filled, std)`, of the same type. In a filled cell, `std` is the standard deviation of
            the value that would have been observed there, so it includes the noise. It is 0 in an observed cell, and
            NaN in a gap that stays empty. It is in physical units, even if the array is packed.
        fit_arguments: Passed to `catte.fit`. `labels`, `periodic` and `geographic` name coordinates or columns.
            `weights` is a DataArray that broadcasts against the data, or a table's column. `bounds` and `family` may
            be dicts by variable. Unless they are given, `bounds`, `geographic` and the family "direction" follow the
            CF attributes.
    """
    request = Request(time, variables, coords, covariates, unobserved, max_gap, return_std, fit_arguments)
    mark_name = MARK if mark is True else mark or None
    filled, std = _filler(data_array, request)(data_array, request, mark_name)
    return (filled, std) if return_std else filled


def _filler(data: Any, request: Request) -> Any:
    if from_table_library(data):
        return fill_table
    if type(data).__module__.startswith("dask") and hasattr(data, "npartitions") and hasattr(data, "index"):
        raise TypeError("fill takes no Dask frame; call its compute() first, or use catte.dask.fit")
    xr = import_extra("xarray", "xarray")
    if not isinstance(data, (xr.DataArray, xr.Dataset)):
        raise TypeError(
            f"data_array is a {type(data).__name__}; pass an xarray.DataArray or Dataset, "
            "a pandas or polars table, or a pandas Series"
        )
    if request.coords is not None:
        raise TypeError("coords names the columns of a table; xarray's own coordinates place its cells")
    return fill_dataset if isinstance(data, xr.Dataset) else _fill_array


def _fill_array(array: xarray.DataArray, request: Request, mark: str | None) -> tuple[Any, Any]:
    check_numeric(array)
    if request.variables is not None:
        raise TypeError("a DataArray is one variable; leave out variables, or pass the Dataset")
    if mark and mark in (*array.dims, *array.coords):
        raise ValueError(f"data_array already has a coordinate {mark!r}; give mark= another name")
    name = str(array.name or "data_array")
    request.check_keys([name])
    filled, new, std = fill_arrays({name: array}, request)[name]
    return filled.assign_coords({mark: (filled.dims, new)}) if mark else filled, std


# Lazy fills that were pickled ask for it here.
_with_estimates = with_estimates


def _fill_chunk(values: NDArray[Any], fillable: NDArray[np.bool_], model: Model, *axes: Floats) -> NDArray[Any]:
    """The task of a lazy fill that the first release pickled."""
    estimates = estimate_block(np.isnan(values) & fillable, Quantity(model), *np.ix_(*axes), threads=1)[0]
    return np.where(np.isnan(estimates), values, estimates).astype(values.dtype)
