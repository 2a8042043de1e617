"""GeoTIFF files: read through rioxarray, and written by the rasterio beneath it, which keeps every tag."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import import_extra
from ..._xarray.values import checked_storage, measured
from ..kinds import unreadable

ALL_BANDS = "band_data"
_LOSSLESS = ("NONE", "DEFLATE", "LZW", "ZSTD", "LZMA", "PACKBITS")


@contextlib.contextmanager
def _opened(path: str, mode: str = "r", **profile: Any) -> Iterator[Any]:
    rasterio = import_extra("rasterio", "geotiff")
    with warnings.catch_warnings():
        # A plain TIFF has rows and columns for its coordinates.
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(os.path.abspath(path), mode, **profile) as file:
            yield file


def read_bands(path: str) -> list[Any]:
    """Each band but alpha as a DataArray of its stored numbers, with NaN where the file's mask hides a cell."""
    rioxarray = import_extra("rioxarray", "geotiff")
    try:
        with _opened(path) as file:
            # Its remarks are on tags, which are read band by band below.
            warnings.filterwarnings("ignore", module="rioxarray")
            cube = rioxarray.open_rasterio(file, mask_and_scale=False, parse_coordinates=True).load()
            numbers = [number for number in file.indexes if file.colorinterp[number - 1].name != "alpha"]
            return [_band(file, cube.isel(band=number - 1), number) for number in numbers]
    except OSError as error:
        raise unreadable(path, "GeoTIFF", error.__cause__ or error) from None


def _band(file: Any, band: Any, number: int) -> Any:
    if band.dtype.kind not in "fiu":
        raise ValueError(f"{file.name} holds {band.dtype}; only real numbers can be read")
    place = number - 1
    # rioxarray gives every band the first one's tags.
    own = {"_FillValue": file.nodatavals[place], "units": file.units[place], "long_name": file.descriptions[place]}
    if (file.scales[place], file.offsets[place]) != (1, 0):
        own |= {"scale_factor": file.scales[place], "add_offset": file.offsets[place]}
    if file.colorinterp[place].name == "palette":
        own["flag_values"] = np.unique(band.values)
    tags = {key: text.strip("{}[]()") for key, text in (file.tags() | file.tags(number)).items()}
    tags = {key: text for key, text in tags.items() if key not in ("scale_factor", "add_offset", "coordinates")}
    encoding = {"dtype": band.dtype, "rasterio_dtype": str(band.dtype)}
    if _has_mask(file, number):
        band = band.copy(data=np.where(file.read_masks(number) > 0, band.values, np.nan))
    band = band.drop_vars("spatial_ref", errors="ignore").rename(f"band_{number}")
    band.attrs, band.encoding = tags | {key: value for key, value in own.items() if value is not None}, encoding
    if file.crs and file.crs.is_geographic:
        for name, unit in (("x", "degrees_east"), ("y", "degrees_north")):
            for coordinate in {name, f"{name}c"} & set(band.coords):
                band[coordinate].attrs["units"] = unit
    return band


def _has_mask(file: Any, number: int) -> bool:
    return any(flag.name == "per_dataset" for flag in file.mask_flag_enums[number - 1])


def stack(bands: list[Any]) -> Any:
    """The bands in physical units, along the dimension "band"."""
    unpacked = [band.copy(data=measured(band, checked_storage(band, band.name))) for band in bands]
    cube = import_extra("xarray", "geotiff").concat(unpacked, "band", coords="minimal", compat="override")
    cube = cube.assign_coords(band=[int(band["band"]) for band in bands]).rename(ALL_BANDS)
    kept = ("units", "standard_name", "flag_values")
    cube.attrs, cube.encoding = {key: value for key, value in bands[0].attrs.items() if key in kept}, {}
    return cube


def open_dataset(path: str) -> Any:
    """Each band as a variable, `band_1` and so on, and all of them as `band_data`."""
    bands = read_bands(path)
    cube = stack(bands)
    dataset = cube.to_dataset().assign({band.name: band.variable for band in bands})
    return dataset.assign_attrs(coordinates=" ".join(map(str, cube.coords)))


def write_filled(
    source: str, draft: str, changes: Mapping[int, tuple[NDArray[Any], NDArray[Any]]], history: str
) -> None:
    """A copy of the file, with new stored numbers in some cells. `changes` has a band's mask, and those numbers."""
    with _opened(source) as file:
        layout = {key: file.profile[key] for key in ("tiled", "blockxsize", "blockysize", "interleave")}
        structure, overviews = file.tags(ns="IMAGE_STRUCTURE"), file.overviews(1)
        # A lossy compression would change the observed cells.
        compress = structure.get("COMPRESSION", "NONE")
        layout |= {"compress": compress if compress in _LOSSLESS else "DEFLATE", "bigtiff": "IF_SAFER"}
        layout |= {"predictor": structure["PREDICTOR"]} if "PREDICTOR" in structure else {}
        # Unlike a copy of the bytes, this takes in a georeference that is kept in a file beside the image.
        with import_extra("rasterio", "geotiff").Env(GDAL_TIFF_INTERNAL_MASK=True):
            import_extra("rasterio.shutil", "geotiff").copy(file, draft, driver="GTiff", **layout)
    with _opened(draft, "r+") as file:
        for number, (new, numbers) in changes.items():
            cells = file.read(number)
            cells[new] = numbers
            file.write(cells, number)
        if _has_mask(file, 1):
            _unmask(file, np.all([new for new, _ in changes.values()], axis=0))
        file.update_tags(history="\n".join(filter(None, (file.tags().get("history"), history))))
        if overviews:
            file.build_overviews(overviews)


def _unmask(file: Any, new: NDArray[np.bool_]) -> None:
    alphas = [number for number in file.indexes if file.colorinterp[number - 1].name == "alpha"]
    if alphas:
        alpha = file.read(alphas[0])
        alpha[new] = np.iinfo(alpha.dtype).max
        file.write(alpha, alphas[0])
    else:
        file.write_mask((file.read_masks(1) > 0) | new)


def shares_one_mask(path: str) -> bool:
    with _opened(path) as file:
        return _has_mask(file, 1)


def write_beside(source: str, draft: str, bands: NDArray[Any]) -> None:
    """An image in the same place, with these bands. NaN is no data."""
    with _opened(source) as file:
        place = {key: file.profile[key] for key in ("width", "height", "crs", "transform")}
    form = {"count": len(bands), "dtype": bands.dtype.name, "nodata": np.nan if bands.dtype.kind == "f" else None}
    with _opened(draft, "w", driver="GTiff", compress="DEFLATE", **form, **place) as file:
        file.write(bands)
