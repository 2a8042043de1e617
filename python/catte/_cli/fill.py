"""The fill command. It copies the file and rewrites only the gaps, so all else stays exactly as it was."""

from __future__ import annotations

import shutil
from argparse import Namespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import catte

from .._errors import import_extra
from .._files.binary_sources import NetcdfSource, open_netcdf
from .._files.output import check_target, replacing


def fill(arguments: Namespace, settings: dict[str, Any]) -> None:
    check_target(arguments.output, arguments.file)
    netcdf = import_extra("netCDF4", "cli")
    source = NetcdfSource(arguments.file)
    name = source.find(arguments.var)
    with open_netcdf(arguments.file) as dataset, netcdf.Dataset(arguments.file) as file:
        if name not in dataset.data_vars or dataset[name].dtype.kind not in "fiu":
            raise ValueError(f"{name} is not a field of numbers; give --var one of {', '.join(dataset.data_vars)}")
        # Unlike xarray, netCDF4 also masks default fill values and those outside the valid range.
        values = np.ma.filled(file[name][...].astype(np.float64), np.nan)
        field = dataset[name].copy(data=values).load()
    time = source.find(arguments.time) if arguments.time else _time_dimension(field)
    settings["seasons"] = arguments.seasons
    if arguments.labels:
        settings["labels"] = [source.find(label) for label in arguments.labels]
    if arguments.periodic:
        settings["periodic"] = {source.find(dim): period for dim, period in arguments.periodic}
    filled = catte.fill(field, time=time, unobserved=arguments.unobserved, **settings).to_numpy()
    gaps = np.isnan(values) & ~np.isnan(filled)
    with replacing(arguments.output) as draft:
        shutil.copyfile(arguments.file, draft)
        with netcdf.Dataset(draft, "r+") as file:
            _write_gaps(file[name], filled, gaps)
    print(f"{name}: filled {gaps.sum():,} of {gaps.size:,} cells; {np.isnan(filled).sum():,} stay empty")


def _time_dimension(field: Any) -> str:
    for dim in field.dims:
        axis = field[dim]
        if dim.lower() == "time" or axis.attrs.get("axis") == "T" or " since " in axis.encoding.get("units", ""):
            return str(dim)
    raise ValueError(f"{field.name} has no dimension that looks like time; give --time one of {', '.join(field.dims)}")


def _write_gaps(variable: Any, filled: NDArray[np.float64], gaps: NDArray[np.bool_]) -> None:
    """Pack the new values as the variable's are packed, inside the range that it can hold."""
    variable.set_auto_maskandscale(False)
    stored = variable[...]
    unsigned = str(getattr(variable, "_Unsigned", "")).lower() == "true"
    cells = stored.view(stored.dtype.str.replace("i", "u")) if unsigned else stored

    def attribute(name: str, default: Any) -> NDArray[Any]:
        """In the stored type, which for an unsigned variable is not the attribute's."""
        if name not in variable.ncattrs():
            return np.atleast_1d(default)
        return np.atleast_1d(variable.getncattr(name)).astype(stored.dtype).view(cells.dtype)

    packed = (filled[gaps] - getattr(variable, "add_offset", 0)) / getattr(variable, "scale_factor", 1)
    whole = cells.dtype.kind in "iu"
    limits = np.iinfo(cells.dtype) if whole else np.finfo(cells.dtype)
    low, high = attribute("valid_range", [attribute("valid_min", limits.min)[0], attribute("valid_max", limits.max)[0]])
    packed = np.clip(np.rint(packed) if whole else packed, low, high)
    if whole:
        default = import_extra("netCDF4", "cli").default_fillvals[stored.dtype.str[1:]]
        reserved = [*attribute("_FillValue", default), *attribute("missing_value", [])]
        inward = np.where(packed > (float(low) + float(high)) / 2, -1, 1)
        while (taken := np.isin(packed, reserved)).any():
            packed[taken] += inward[taken]
    cells[gaps] = packed
    variable[...] = stored
