"""The fill command. It copies the file and rewrites only the gaps, so all else stays exactly as it was."""

from __future__ import annotations

import contextlib
import datetime as dt
import os
import posixpath
import shlex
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
from .._files.gridded.rewrite import Change, check_zarr_target, rewrite_netcdf, rewrite_zarr
from .._files.gridded.source import GridSource
from .._files.gridded.variables import Variables
from .._files.kinds import Kind, kind_of, unreadable
from .._files.output import check_target, descriptor_of, replacing
from .._xarray.layout import find_time
from .._xarray.storage import Storage
from .._xarray.values import checked_storage

# Not a name that a file would use.
_MARK = " filled"


class _Filled(NamedTuple):
    values: NDArray[Any]
    new: NDArray[np.bool_]
    report: str


def fill(arguments: Namespace, settings: dict[str, Any]) -> None:
    kind = kind_of(arguments.file)
    if kind not in ("NetCDF", "Zarr", "GeoTIFF"):
        raise unreadable(arguments.file, "NetCDF, Zarr or GeoTIFF", "for a table, use catte fit and catte predict")
    if kind == "Zarr":
        arguments.output = arguments.output.rstrip(os.sep)
        check_zarr_target(arguments.file, arguments.output)
    check_target(arguments.output, arguments.file)
    report = _fill_image(arguments, settings) if kind == "GeoTIFF" else _fill_variable(kind, arguments, settings)
    print(report, file=sys.stderr if descriptor_of(arguments.output) == 1 else sys.stdout)


def _fill_array(field: Any, find: Callable[[str], str], arguments: Namespace, settings: dict[str, Any]) -> _Filled:
    filled = catte.fill(
        field,
        find(arguments.time) if arguments.time else find_time(field),
        unobserved=arguments.unobserved,
        max_gap=arguments.max_gap,
        mark=_MARK,
        seasons=arguments.seasons,
        labels=[find(label) for label in arguments.labels],
        periodic={find(name): period for name, period in arguments.periodic},
        **settings,
    )
    new = filled[_MARK].values
    with warnings.catch_warnings():
        # The fill has already said what is doubtful about the variable.
        warnings.simplefilter("ignore", catte.CatteWarning)
        empty = checked_storage(field, field.name).is_missing(field.values) & ~new
    title = printable(str(field.name))
    report = f"{title}: filled {new.sum():,} of {new.size:,} cells; {empty.sum():,} stay empty"
    return _Filled(filled.values, new, report)


def _history(arguments: Namespace) -> str:
    """A line for CF's `history`: the time, and a command that gives the same cells."""
    words = ["catte", "fill", os.path.basename(os.path.normpath(arguments.file))]
    given = {name: getattr(arguments, name) for name in ("var", "time", "max_gap", "effort", "rank", "seed")}
    given |= {"labels": ",".join(arguments.labels) or None, "seasons": _spelled_seasons(arguments.seasons)}
    words += [f"--{name.replace('_', '-')}={value}" for name, value in given.items() if value not in (None, "auto")]
    words += [f"--{flag}={name}={value}" for flag in ("periodic", "option") for name, value in getattr(arguments, flag)]
    words += [f"--{flag}" for flag in ("unobserved", "mark") if getattr(arguments, flag)]
    return f"{dt.datetime.now(dt.timezone.utc):%Y-%m-%dT%H:%M:%SZ}: {shlex.join(words)} (catte {catte.__version__})"


def _spelled_seasons(seasons: Any) -> str:
    if isinstance(seasons, str):
        return seasons
    return ",".join(f"{s.total_seconds()}s" if isinstance(s, dt.timedelta) else str(s) for s in seasons) or "none"


def _fill_variable(kind: Kind, arguments: Namespace, settings: dict[str, Any]) -> str:
    groups = open_groups(arguments.file, kind)
    wanted = arguments.var or _only_field(arguments.file, groups)
    source = GridSource(arguments.file, groups, [wanted])
    with contextlib.closing(source.variables) as variables:
        name = source.find(wanted)
        stored, mark = variables.stored.get(name), f"{posixpath.basename(name)}_filled" if arguments.mark else None
        if stored is None or variables.is_axis(name) or stored.dtype.kind not in "fiu" or not stored.ndim:
            raise ValueError(f"{name} is not a field of numbers; give --var one of {', '.join(_fields(variables))}")
        if mark in variables.near:
            raise ValueError(f"{arguments.file} already has {mark}, from an earlier fill; rename it, or omit --mark")
        named = [*filter(None, [arguments.time]), *arguments.labels, *dict(arguments.periodic)]
        found = dict.fromkeys((*variables.coordinates([name], stored.dims), *map(source.find, named)))
        coordinates = [c for c in found if c != name and c in variables.stored]
        for coordinate in coordinates:
            if not variables.links.reaches(variables.dims_of(coordinate), stored.dims):
                raise ValueError(f"{coordinate} does not run along {name}; name one of {', '.join(stored.dims)}")
        field = variables.labelled(stored.load(), coordinates, name)
    filled = _fill_array(field, source.find, arguments, settings)
    change = Change(variables.paths[name], stored.dims, filled.values, filled.new, _history(arguments), mark)
    (rewrite_zarr if kind == "Zarr" else rewrite_netcdf)(arguments.file, arguments.output, change)
    return filled.report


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


def _only_field(path: str, groups: dict[str, Any]) -> str:
    with contextlib.closing(Variables(path, groups, [])) as variables:
        fields = _fields(variables)
        if len(fields) != 1 or len(variables.stored) < len(variables.every_path):
            choices = fields if fields and len(groups) == 1 else variables.every_path
            raise ValueError(f"say which variable of {path} to fill: give --var one of {', '.join(choices)}")
    return fields[0]


def _fill_image(arguments: Namespace, settings: dict[str, Any]) -> str:
    stem, extension = os.path.splitext(arguments.output)
    marks_path = f"{stem}_filled{extension}"
    if arguments.mark:
        check_target(marks_path, arguments.file)
    bands = _chosen_bands(geotiff.read_bands(arguments.file), arguments)
    if arguments.time:
        cube = _fill_array(geotiff.stack(bands), str, arguments, settings)
        reports, masks = [cube.report], list(cube.new)
        numbers = [Storage.of(b).pack(v[new]) for b, v, new in zip(bands, cube.values, masks, strict=True)]
    else:
        scenes = [_fill_array(band, str, arguments, settings) for band in bands]
        reports, masks = [scene.report for scene in scenes], [scene.new for scene in scenes]
        whole = Storage.of(bands[0]).is_whole
        numbers = [np.rint(scene.values[scene.new]) if whole else scene.values[scene.new] for scene in scenes]
    changes = {int(band["band"]): change for band, change in zip(bands, zip(masks, numbers, strict=True), strict=True)}
    with replacing(arguments.output) as draft:
        geotiff.write_filled(arguments.file, draft, changes, _history(arguments))
        if arguments.mark:
            with replacing(marks_path) as marks_draft:
                geotiff.write_marks(arguments.file, marks_draft, masks)
    return "\n".join(reports)


def _chosen_bands(bands: list[Any], arguments: Namespace) -> list[Any]:
    if arguments.time not in (None, "band"):
        raise ValueError(f"a GeoTIFF has no {arguments.time!r}; give --time band if its bands are times, or no --time")
    if arguments.var in (None, geotiff.ALL_BANDS):
        return bands
    chosen = [b for b in bands if arguments.var in (b.name, str(int(b["band"])), b.attrs.get("long_name"))]
    if not chosen:
        names = ", ".join(band.attrs.get("long_name", band.name) for band in bands)
        raise ValueError(f"{arguments.file} has no band {arguments.var!r}; give --var a number, or one of {names}")
    if len(chosen) < len(bands) and geotiff.shares_one_mask(arguments.file):
        raise ValueError(f"the bands of {arguments.file} share one mask, so all must be filled; omit --var")
    return chosen
