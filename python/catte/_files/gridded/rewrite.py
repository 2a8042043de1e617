"""Write new cells into a copy of a NetCDF file or a Zarr store, so that all else stays exactly as it was."""

from __future__ import annotations

import os
import posixpath
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import import_extra
from ..output import replacing

_ROUNDING, _ROUNDING_ASIDE = "least_significant_digit", "least_significant_digi_"


class Ancillary(NamedTuple):
    """A variable to add beside the filled one, over the same dimensions."""

    values: NDArray[Any]
    attrs: Mapping[str, Any]


@dataclass(frozen=True)
class Change:
    """New cells of the variable at `path`.

    Attributes:
        stored: All its cells, as they are to be stored.
        new: Which of them are new.
    """

    path: str
    dims: tuple[str, ...]
    stored: NDArray[Any]
    new: NDArray[np.bool_]
    ancillaries: Mapping[str, Ancillary]


def _placing(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {key: attrs[key] for key in ("coordinates", "grid_mapping") if key in attrs}


def _appended(attrs: Mapping[str, Any], key: str, separator: str, text: str) -> str:
    earlier = attrs.get(key, "")
    earlier = separator.join(earlier) if isinstance(earlier, list) else str(earlier)
    return earlier + separator * (earlier[-1:] not in ("", separator)) + text


def rewrite_netcdf(source: str, target: str, changes: Sequence[Change], history: str) -> None:
    # NetCDF needs a file that it can seek in, and the target may be a pipe.
    with replacing(target) as draft:
        if not os.path.exists(draft):
            return _rewrite_netcdf(source, draft, changes, history)
        with tempfile.TemporaryDirectory(prefix="catte-") as folder:
            _rewrite_netcdf(source, copy := os.path.join(folder, "filled.nc"), changes, history)
            with open(copy, "rb") as written, open(draft, "wb") as stream:
                shutil.copyfileobj(written, stream)


def _rewrite_netcdf(source: str, draft: str, changes: Sequence[Change], history: str) -> None:
    netcdf = import_extra("netCDF4", "cli")
    shutil.copyfile(source, draft)
    with netcdf.Dataset(draft, "r+") as file:
        # netCDF4 rounds all that is written to a variable that had this attribute when the file was opened.
        rounding = [change.path for change in changes if _ROUNDING in file[change.path].ncattrs()]
        for path in rounding:
            file[path].renameAttribute(_ROUNDING, _ROUNDING_ASIDE)
    with netcdf.Dataset(draft, "r+") as file:
        for change in changes:
            _change_variable(file[change.path], change)
        for path in rounding:
            file[path].renameAttribute(_ROUNDING_ASIDE, _ROUNDING)
        file.history = _appended(vars(file), "history", "\n", history)


def _change_variable(variable: Any, change: Change) -> None:
    variable.set_auto_maskandscale(False)
    # The C library's own rounding cannot be set aside, so there only the new cells are written.
    quantized = any(name.startswith("_Quantize") for name in variable.ncattrs())
    for cells in _runs(change.new) if quantized else [tuple(slice(size) for size in change.new.shape)]:
        variable[cells] = change.stored[cells]
    for name, (values, attrs) in change.ancillaries.items():
        gap = np.nan if values.dtype.kind == "f" else None
        added = variable.group().createVariable(name, values.dtype, change.dims, zlib=True, fill_value=gap)
        added.setncatts({**attrs, **_placing(vars(variable))})
        added[...] = values
        variable.ancillary_variables = _appended(vars(variable), "ancillary_variables", " ", name)


def _runs(mask: NDArray[np.bool_]) -> Iterator[tuple[Any, ...]]:
    """The index of each stretch of true cells along the last dimension."""
    edges = np.argwhere(np.diff(mask, prepend=False, append=False)).tolist()
    for (*row, start), (*_, stop) in zip(edges[::2], edges[1::2], strict=True):
        yield (*row, slice(start, stop))


def check_zarr_target(source: str, target: str) -> None:
    if not os.path.isdir(source):
        raise ValueError(f"{source} is a zipped Zarr store, which cannot be changed; unzip it first")
    if os.path.lexists(target):
        raise ValueError(f"{target} exists, and a Zarr store is never written over; remove it, or give another -o")
    if os.path.realpath(target).startswith(os.path.realpath(source) + os.sep):
        raise ValueError(f"{target} is inside {source}; give another -o")


def rewrite_zarr(source: str, target: str, changes: Sequence[Change], history: str) -> None:
    zarr = import_extra("zarr", "zarr")
    with replacing(target) as draft, warnings.catch_warnings():
        # The store's author has already heard what zarr thinks of its codecs and its consolidated metadata.
        warnings.simplefilter("ignore")
        shutil.copytree(source, draft, copy_function=shutil.copyfile)
        for folder, _, _ in os.walk(draft):
            os.chmod(folder, os.stat(folder).st_mode | 0o700)
        for change in changes:
            _change_array(draft, change)
        root = zarr.open_group(draft, mode="r+")
        root.attrs["history"] = _appended(root.attrs, "history", "\n", history)
        was_consolidated = getattr(
            getattr(zarr.open_group(source, mode="r"), "metadata", None), "consolidated_metadata", None
        )
        if was_consolidated or os.path.exists(os.path.join(source, ".zmetadata")):
            zarr.consolidate_metadata(draft)


def _change_array(store: str, change: Change) -> None:
    zarr, xr = import_extra("zarr", "zarr"), import_extra("xarray", "cli")
    if change.ancillaries:
        placing = _placing(zarr.open_array(store, mode="r", path=change.path).attrs)
        added = xr.Dataset(
            {name: (change.dims, values, {**own, **placing}) for name, (values, own) in change.ancillaries.items()}
        )
        group = posixpath.dirname(change.path)
        added.attrs = dict(zarr.open_group(store, mode="r", path=group).attrs)
        added.to_zarr(store, group=group or None, mode="a", consolidated=False)
    array = zarr.open_array(store, mode="r+", path=change.path)
    array[...] = change.stored
    for name in change.ancillaries:
        array.attrs["ancillary_variables"] = _appended(array.attrs, "ancillary_variables", " ", name)
