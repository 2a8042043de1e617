"""Parquet and NetCDF files, whose columns already have types."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._errors import import_extra
from .source import Role, Source


def _unreadable(path: str, kind: str, error: Exception) -> ValueError:
    return ValueError(f"{path} is not a readable {kind} file ({getattr(error, 'strerror', None) or error})")


class ParquetSource(Source):
    def __init__(self, path: str) -> None:
        import_extra("pyarrow", "cli")
        try:
            frame = pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise _unreadable(path, "Parquet", error) from None
        self._frame = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)
        super().__init__(path, list(self._frame))

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        return self._frame[list(roles)]


def open_netcdf(path: str) -> Any:
    netcdf = import_extra("netCDF4", "cli")
    try:
        netcdf.Dataset(os.path.abspath(path)).close()
    except OSError as error:
        raise _unreadable(path, "NetCDF", error) from None
    return import_extra("xarray", "cli").open_dataset(path, engine="netcdf4", decode_timedelta=False)


class NetcdfSource(Source):
    """Variables as columns, with a row for each cell of the dimensions that they span together."""

    def __init__(self, path: str) -> None:
        self._path = path
        with open_netcdf(path) as dataset:
            self._dims = {str(dim): (dim,) for dim in dataset.dims}
            self._dims |= {str(name): variable.dims for name, variable in dataset.variables.items()}
            self._coordinates, self._indexed = set(dataset.coords), set(dataset.indexes)
        super().__init__(path, list(self._dims))

    def companions(self, used: Sequence[str]) -> list[str]:
        """What locates a cell along each dimension: its own coordinate, else other variables, else its position."""
        dims = dict.fromkeys(dim for name in used for dim in self._dims[name])
        inside = [name for name in self.names if self._dims[name] and set(self._dims[name]) <= set(dims)]
        found: list[str] = []
        for dim in dims:
            along = [name for name in inside if dim in self._dims[name] and name != dim]
            coordinates = [name for name in along if name in self._coordinates and name not in used]
            if len(dims) == 1:  # a list of observations, which is a plain table
                found += coordinates or along
            elif not any(self._dims[name] == (dim,) for name in used):
                found += [dim] if dim in self._indexed else coordinates or [dim]
        return [name for name in dict.fromkeys(found) if name not in used]

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        with open_netcdf(self._path) as dataset:
            arrays = import_extra("xarray", "cli").broadcast(*(dataset[name] for name in roles))
            columns = [array.to_numpy().ravel() for array in arrays]
        columns = [np.char.decode(column, "utf-8") if column.dtype.kind == "S" else column for column in columns]
        return pd.DataFrame(dict(zip(roles, columns, strict=True)))
