"""Open a gridded file's groups, with every number as it is stored."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from typing import Any

from ..._errors import import_extra
from ..kinds import Kind, unreadable
from . import geotiff

# Decoding waits until a variable is used, so that one that cannot be decoded is in nobody's way.
_AS_STORED = {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False, "decode_coords": False}


def open_groups(path: str, kind: Kind) -> dict[str, Any]:
    """An unread xarray Dataset for each group's path; the root's is ""."""
    xr = import_extra("xarray", "cli")
    if kind == "GeoTIFF":
        return {"": geotiff.open_dataset(path)}
    # An absolute path is never taken for an address.
    where = os.path.abspath(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == "Zarr":
                store, paths = _zarr_store(where)
                options = {"engine": "zarr", "consolidated": False, **_AS_STORED}
                return {group: xr.open_dataset(store, group=group or None, **options) for group in paths}
            with import_extra("netCDF4", "cli").Dataset(where) as file:
                paths = list(_netcdf_paths(file))
            return {
                group: xr.open_dataset(where, engine="netcdf4", group=group or None, **_AS_STORED) for group in paths
            }
    except (OSError, ValueError, KeyError) as error:
        raise unreadable(path, kind, error) from None


def _netcdf_paths(group: Any) -> Iterator[str]:
    yield group.path.strip("/")
    for child in group.groups.values():
        yield from _netcdf_paths(child)


def _zarr_store(path: str) -> tuple[Any, list[str]]:
    zarr = import_extra("zarr", "zarr")
    store = path if os.path.isdir(path) else zarr.storage.ZipStore(path, mode="r")

    def paths(group: Any) -> Iterator[str]:
        yield group.path.strip("/")
        for _, child in sorted(group.groups()):
            yield from paths(child)

    return store, list(paths(zarr.open_group(store, mode="r")))
