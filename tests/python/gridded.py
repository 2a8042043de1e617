"""Small gridded files, and the commands on them, for the tests of NetCDF, Zarr and GeoTIFF."""

import netCDF4
import numpy as np
import xarray as xr

import catte
from catte.__main__ import main
from catte._files.formats import open_sources
from catte._files.source import Dialect

DAYS = {"units": "days since 2024-01-01"}


def options(steps):
    return {"steps": steps, "width": 16, "max_rank": 4, "local": False}


def settings(steps):
    return {"effort": "fast", "threads": 1, "options": catte.Options(**options(steps))}


def flags(steps):
    return ["--effort=fast", "--threads=1", *(f"--option={name}={value}" for name, value in options(steps).items())]


# One learns the field; the other only has to run.
GOOD, ROUGH = settings(150), settings(3)


def truth(lat, lon, day):
    return 10 + 3 * np.sin(lat / 3 + day / 8) + 2 * np.cos(lon / 4)


def cube():
    """The whole field, with undecoded times, and the cells that the tests take for its gaps."""
    axes = xr.Dataset(
        coords={"time": ("time", np.arange(8.0), DAYS), "lat": np.arange(40.0, 45), "lon": np.arange(6.0)}
    )
    whole = truth(axes["lat"], axes["lon"], axes["time"]).transpose("time", ...).rename("temp")
    whole.attrs = {}
    return whole, np.random.default_rng(0).random(whole.shape) < 0.25


def gappy_cube():
    whole, gaps = cube()
    return whole.where(~gaps)


def rmse(estimates, expected):
    return float(np.sqrt(np.mean((np.asarray(estimates) - np.asarray(expected)) ** 2)))


def write(path, variables, attrs=(), format="NETCDF4"):
    """A file of exactly these numbers. Each variable is (dims, values, attributes), or has creation options too."""
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.setncatts(dict(attrs))
        for name, (dims, values, own, *options) in variables.items():
            values, own, dims = np.asarray(values), dict(own), (dims,) if isinstance(dims, str) else dims
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            kind = str if values.dtype.kind == "U" else values.dtype
            variable = file.createVariable(name, kind, dims, fill_value=own.pop("_FillValue", None), **dict(*options))
            variable.set_auto_maskandscale(False)
            variable[...] = values.astype(object) if kind is str else values
            variable.setncatts(own)
    return str(path)


def write_cube(path, values, attrs=(), **others):
    whole, _ = cube()
    axes = {name: (name, axis.values, axis.attrs) for name, axis in whole.coords.items()}
    return write(path, axes | {"temp": (whole.dims, values, attrs)} | others)


def stored(path, name="temp"):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file[name][...]


def table(*paths, time="time", value="temp", coords=()):
    """The rows that `catte fit` would read, as the coordinates, the time and the value."""
    source = open_sources([str(path) for path in paths], [time, value, *coords], Dialect())
    time, value = source.find(time), source.find(value)
    roles = dict.fromkeys(coords or source.companions([time, value]), "coordinate")
    return source.read(roles | {time: "time", value: "number"})


def fill_file(source, target, *arguments, steps=3):
    """The exit status of `catte fill`."""
    return main(["fill", str(source), "-o", str(target), *flags(steps), *arguments])
