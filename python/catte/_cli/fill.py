"""The fill command. It copies the file and rewrites only the gaps, so all else stays exactly as it was."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import posixpath
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import catte

from .._errors import printable
from .._files.gridded import geotiff
from .._files.gridded.groups import open_groups
from .._files.gridded.links import is_link
from .._files.gridded.rewrite import Ancillary, Change, check_zarr_target, rewrite_netcdf, rewrite_zarr
from .._files.gridded.source import GridSource
from .._files.gridded.variables import Variables
from .._files.kinds import Kind, kind_of
from .._files.output import check_target, descriptor_of, replacing
from .._files.spellings import MISSING
from .._filling.arrays import Filled, fill_arrays
from .._filling.dataset import by_dimensions
from .._filling.request import Request
from .._xarray.layout import find_time
from .._xarray.storage import Storage
from .._xarray.values import checked_storage
from .fill_table import fill_table
from .flags import globe_names, mode_arguments, name_list, variable_arguments
from .history import history

_FLAGS = {"filled": "mark", "std": "std"}


class _Filled(NamedTuple):
    values: NDArray[Any]
    new: NDArray[np.bool_]
    std: Any
    report: str


def fill(arguments: Namespace, settings: dict[str, Any]) -> None:
    kind = None if arguments.file == "-" else kind_of(arguments.file)
    if kind == "Zarr":
        arguments.output = arguments.output.rstrip(os.sep)
        check_zarr_target(arguments.file, arguments.output)
    check_target(arguments.output, arguments.file)
    if kind is None or kind == "Parquet":
        report = fill_table(arguments, settings)
    else:
        _check_no_table_flags(kind, arguments)
        report = _fill_image(arguments, settings) if kind == "GeoTIFF" else _fill_variables(kind, arguments, settings)
    print(report, file=sys.stderr if descriptor_of(arguments.output) == 1 else sys.stdout)


def _check_no_table_flags(kind: Kind, arguments: Namespace) -> None:
    given = [flag for flag in ("coords", "date_order", "decimal", "encoding", "sheet") if getattr(arguments, flag)]
    if given := given + ["missing"] * (arguments.missing != MISSING):
        raise ValueError(f"--{given[0].replace('_', '-')} is for tables, but {arguments.file} is {kind}; leave it out")


def _fill_arrays(
    fields: dict[str, Any], find: Callable[[str], str], arguments: Namespace, settings: dict[str, Any]
) -> dict[str, _Filled]:
    """Those over the same dimensions are filled together."""
    fit = mode_arguments(arguments, find) | variable_arguments(arguments, list(fields), find, "--var") | settings
    request = Request(
        None, None, None, fit.pop("covariates"), arguments.unobserved, arguments.max_gap, arguments.std, fit
    )
    results: dict[str, Filled] = {}
    for names in by_dimensions({name: field.dims for name, field in fields.items()}):
        time = find(arguments.time) if arguments.time else find_time(fields[names[0]])
        results |= fill_arrays({name: fields[name] for name in names}, dataclasses.replace(request, time=time))
    return {name: _reported(field, results[name]) for name, field in fields.items()}


def _fill_array(field: Any, arguments: Namespace, settings: dict[str, Any]) -> _Filled:
    return _fill_arrays({str(field.name): field}, str, arguments, settings)[str(field.name)]


def _reported(field: Any, filled: Filled) -> _Filled:
    new = np.asarray(filled.new)
    with warnings.catch_warnings():
        # The fill has already said what is doubtful about the variable.
        warnings.simplefilter("ignore", catte.CatteWarning)
        empty = checked_storage(field, field.name).is_missing(field.values) & ~new
    title = printable(str(field.name))
    report = f"{title}: filled {new.sum():,} of {new.size:,} cells; {empty.sum():,} stay empty"
    return _Filled(filled.array.values, new, filled.std, report)


def _fill_variables(kind: Kind, arguments: Namespace, settings: dict[str, Any]) -> str:
    groups = open_groups(arguments.file, kind)
    wanted = arguments.var or _only_field(arguments.file, groups, arguments.covariates)
    source = GridSource(arguments.file, groups, [wanted, *name_list(wanted)])
    with contextlib.closing(source.variables) as variables:
        names = list(dict.fromkeys(map(source.find, [wanted] if source.has(wanted) else name_list(wanted) or [wanted])))
        fields = {name: _read_field(source, name, names, arguments) for name in names}
    changes, results = [], _fill_arrays(fields, source.find, arguments, settings)
    for name, filled in results.items():
        stem = posixpath.basename(name)
        added = {f"{stem}_{suffix}": _ancillary(suffix, stem, filled) for suffix in _suffixes(arguments)}
        changes.append(Change(variables.paths[name], fields[name].dims, filled.values, filled.new, added))
    (rewrite_zarr if kind == "Zarr" else rewrite_netcdf)(arguments.file, arguments.output, changes, history(arguments))
    return "\n".join(filled.report for filled in results.values())


def _read_field(source: GridSource, name: str, every: list[str], arguments: Namespace) -> Any:
    """One of the variables to fill, with its coordinates."""
    variables = source.variables
    stored, stem = variables.stored.get(name), posixpath.basename(name)
    if stored is None or variables.is_axis(name) or stored.dtype.kind not in "fiu" or not stored.ndim:
        raise ValueError(f"{name} is not a field of numbers; give --var one of {', '.join(_fields(variables))}")
    for suffix in _suffixes(arguments):
        if f"{stem}_{suffix}" in variables.near:
            raise ValueError(f"{arguments.file} already has {stem}_{suffix}; rename it, or omit --{_FLAGS[suffix]}")
    if name in map(source.find, arguments.covariates):
        raise ValueError(f"{name} cannot be its own covariate; give --covariates other variables")
    named = [*filter(None, [arguments.time]), *arguments.labels, *dict(arguments.periodic)]
    named += [*arguments.covariates, *globe_names(arguments)]
    found = dict.fromkeys((*variables.coordinates([name], stored.dims), *map(source.find, named)))
    coordinates = [c for c in found if c not in every and c in variables.stored]
    for coordinate in coordinates:
        if not variables.links.reaches(variables.dims_of(coordinate), stored.dims):
            raise ValueError(f"{coordinate} does not run along {name}; name one of {', '.join(stored.dims)}")
    return variables.labelled(stored.load(), coordinates, name)


def _suffixes(arguments: Namespace) -> list[str]:
    """Of the names of what is to be written beside the filled field."""
    return [suffix for suffix, flag in _FLAGS.items() if getattr(arguments, flag)]


def _ancillary(suffix: str, name: str, filled: _Filled) -> Ancillary:
    if suffix == "std":
        return Ancillary(filled.std.values, filled.std.attrs)
    flags = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "not_filled filled"}
    return Ancillary(filled.new.astype(np.int8), {"long_name": f"whether {name} was filled by catte", **flags})


def _fields(variables: Variables) -> list[str]:
    """The paths of the variables that hold numbers, and neither place nor describe another."""
    serving = ("coordinates", "bounds", "climatology", "ancillary_variables")
    helpers = {word for v in variables.stored.values() for key in serving for word in str(v.attrs.get(key, "")).split()}
    return [
        variables.paths[name]
        for name, variable in variables.stored.items()
        if variable.ndim and variable.dtype.kind in "fiu" and not is_link(variable) and "cf_role" not in variable.attrs
        if name not in helpers and not variables.is_axis(name) and variables.role(name) in (None, "vertical")
    ]


def _only_field(path: str, groups: dict[str, Any], covariates: list[str]) -> str:
    with contextlib.closing(Variables(path, groups, [])) as variables:
        fields = [name for name in _fields(variables) if name not in covariates]
        if len(fields) != 1 or len(variables.stored) < len(variables.every_path):
            choices = fields if fields and len(groups) == 1 else variables.every_path
            raise ValueError(f"say which variable of {path} to fill: give --var one of {', '.join(choices)}")
    return fields[0]


def _fill_image(arguments: Namespace, settings: dict[str, Any]) -> str:
    if arguments.by_variable:
        raise ValueError("a GeoTIFF's bands take no NAME= in --bounds or --family; choose the bands with --var")
    stem, extension = os.path.splitext(arguments.output)
    side_paths = {suffix: f"{stem}_{suffix}{extension}" for suffix in _suffixes(arguments)}
    for path in side_paths.values():
        check_target(path, arguments.file)
    every = geotiff.read_bands(arguments.file)
    covariates = {name: _bands_named(name, "--covariates", every, arguments.file)[0] for name in arguments.covariates}
    bands = _chosen_bands(every, list(covariates.values()), arguments)
    settings = settings | {"covariates": {name: band.drop_vars("band") for name, band in covariates.items()}}
    if arguments.time:
        cube = _fill_array(geotiff.stack(bands), arguments, settings)
        parts, masks = [cube], list(cube.new)
        numbers = [Storage.of(b).pack(v[new]) for b, v, new in zip(bands, cube.values, masks, strict=True)]
    else:
        parts = [_fill_array(band, arguments, settings) for band in bands]
        masks, whole = [scene.new for scene in parts], Storage.of(bands[0]).is_whole
        numbers = [np.rint(scene.values[scene.new]) if whole else scene.values[scene.new] for scene in parts]
    changes = {int(band["band"]): change for band, change in zip(bands, zip(masks, numbers, strict=True), strict=True)}
    with contextlib.ExitStack() as drafts:
        geotiff.write_filled(
            arguments.file, drafts.enter_context(replacing(arguments.output)), changes, history(arguments)
        )
        for suffix, path in side_paths.items():
            cells = np.array([part.std for part in parts], np.float32) if suffix == "std" else np.array(masks, np.uint8)
            geotiff.write_beside(arguments.file, drafts.enter_context(replacing(path)), cells.reshape(np.shape(masks)))
    return "\n".join(part.report for part in parts)


def _bands_named(wanted: str, flag: str, bands: list[Any], path: str) -> list[Any]:
    found = [band for band in bands if wanted in (band.name, str(int(band["band"])), band.attrs.get("long_name"))]
    if not found:
        names = ", ".join(band.attrs.get("long_name", band.name) for band in bands)
        raise ValueError(f"{path} has no band {wanted!r}; give {flag} a number, or one of {names}")
    return found


def _chosen_bands(bands: list[Any], covariates: list[Any], arguments: Namespace) -> list[Any]:
    if arguments.time not in (None, "band"):
        raise ValueError(f"a GeoTIFF has no {arguments.time!r}; give --time band if its bands are times, or no --time")
    every = arguments.var in (None, geotiff.ALL_BANDS)
    whole = every or any(arguments.var == band.attrs.get("long_name") for band in bands)
    names = [] if every else [arguments.var] if whole else name_list(arguments.var) or [arguments.var]
    named = [band for name in names for band in _bands_named(name, "--var", bands, arguments.file)]
    chosen = [band for band in bands if every or any(band is other for other in named)]
    chosen = [band for band in chosen if not any(band is covariate for covariate in covariates)]
    if not chosen:
        raise ValueError("every band to fill is also a covariate; give --covariates other bands")
    if len(chosen) < len(bands) and geotiff.shares_one_mask(arguments.file):
        flag = "--covariates" if covariates else "--var"
        raise ValueError(f"the bands of {arguments.file} share one mask, so all must be filled; omit {flag}")
    return chosen
