"""The binary formats, told apart by their content."""

from __future__ import annotations

import os
import zipfile
from typing import Literal

Kind = Literal["Parquet", "NetCDF", "Zarr", "GeoTIFF"]

_MAGIC: dict[Kind, tuple[bytes, ...]] = {
    "Parquet": (b"PAR1",),
    "NetCDF": (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"),
    "GeoTIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}
_ZARR_FILES = (".zgroup", "zarr.json")


def kind_of(path: str) -> Kind | None:
    """None for anything else, and for a pipe, which can be read only once."""
    if os.path.isdir(path):
        if any(os.path.exists(os.path.join(path, name)) for name in _ZARR_FILES):
            return "Zarr"
        raise ValueError(f"{path} is a folder, but not a Zarr group; name the files in it, as in {path}/*")
    if os.path.exists(path) and not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        start = file.read(8)
    if start.startswith(b"PK\3\4"):
        try:
            with zipfile.ZipFile(path) as archive:
                return "Zarr" if set(_ZARR_FILES) & set(archive.namelist()) else None
        except zipfile.BadZipFile:
            return None
    return kind_of_start(start)


def kind_of_start(start: bytes) -> Kind | None:
    return next((kind for kind, marks in _MAGIC.items() if start.startswith(marks)), None)


def unreadable(path: str, kind: str, error: object) -> ValueError:
    return ValueError(f"{path} is not a readable {kind} file ({getattr(error, 'strerror', None) or error})")
