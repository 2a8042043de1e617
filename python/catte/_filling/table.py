"""Fill a table that has a column for each station or variable."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.names import geographic_kind, split_unit
from .._inputs.units import unit_of
from .._inputs.vectors import Floats, read_vector, to_numbers
from .._xarray.declared import is_direction
from .cells import Cells, encode_column
from .estimators import Target, estimate, fit_quantities
from .frames import Frame, frame_of
from .parts import Parts, find_parts, number_rows
from .reach import read_max_gap, within_reach
from .request import Request


class Estimates(NamedTuple):
    """For each series: `means`, NaN but in the cells that were filled; and `stds`, if asked, 0 in observed cells."""

    parts: Parts
    means: dict[str, Floats]
    stds: dict[str, Floats]


def fill_table(table: Any, request: Request, mark: str | None) -> tuple[Any, Any]:
    """The filled table, and one of the time, the places and the series' standard deviations."""
    frame = frame_of(table)
    parts = find_parts(frame, request)
    for name in parts.series:
        if mark and f"{name}_{mark}" in frame.columns:
            raise ValueError(f"the table already has a column {name}_{mark}; give mark= another suffix")
    _, means, stds = estimate_table(frame, parts, request, "row {}".format)
    placing = [*filter(None, [parts.time]), *parts.places]
    return frame.filled(means, mark), frame.with_only(placing, stds) if request.with_std else None


def estimate_table(frame: Frame, parts: Parts, request: Request, spell_row: Callable[[int], str]) -> Estimates:
    request.check_keys(parts.series)
    for name, values in parts.series.items():
        if (infinite := np.isinf(values)).any():
            raise ValueError(f"{name} is infinite at {spell_row(int(infinite.argmax()))}; make such cells empty")
    means = {name: np.full(len(values), np.nan) for name, values in parts.series.items()}
    stds = {name: np.where(np.isnan(values), np.nan, 0) for name, values in parts.series.items() if request.with_std}
    if not any(np.isnan(values).any() for values in parts.series.values()):
        return Estimates(parts, means, stds)
    cells = _cells(frame, parts)
    wanted = _wanted_cells(parts, cells, request)
    if not any(map(np.any, wanted.values())):
        return Estimates(parts, means, stds)

    targets = {
        name: Target(values, request.of("bounds", name), _family(frame, name, values, request))
        for name, values in sorted(parts.series.items(), key=lambda item: _order(item[1]))
        # Such as a station's height, which says nothing of the others.
        if wanted[name].any() or np.nanmin(values) < np.nanmax(values)
    }
    arguments = request.fit | {"weights": _weights(frame, parts, request.fit.get("weights"))}
    estimators = fit_quantities(targets, cells, arguments, request.with_std, lambda cell: spell_row(cell[0]))
    for name, estimator in estimators.items():
        stacked = estimate(wanted[name], estimator, cells, request.fit.get("threads"))
        means[name] = stacked[0]
        if request.with_std:
            stds[name] = np.where(wanted[name], stacked[1], stds[name])
    return Estimates(parts, means, stds)


def _order(values: Floats) -> bytes:
    """By content, so that neither the order of the columns nor the spelling of their names moves a number."""
    return (np.sort(values[~np.isnan(values)]) + 0.0).tobytes()


def _cells(frame: Frame, parts: Parts) -> Cells:
    def encoded(name: str, is_time: bool = False) -> Any:
        return encode_column(frame.columns[name], f"the column {name!r}", name in parts.labels, is_time)

    columns, covariates = ({name: encoded(name) for name in names} for names in (parts.places, parts.covariates))
    degrees = {geographic_kind(name): name for name, (_, coding) in columns.items() if coding.kind == "number"}
    lon, lat = degrees.get("longitude"), degrees.get("latitude")
    on_globe = lon and lat and np.nanmax(np.abs(columns[lon][0])) <= 360 and np.nanmax(np.abs(columns[lat][0])) <= 90
    time = None if parts.time is None else encoded(parts.time, is_time=True)
    return Cells.of_columns(time, columns, covariates, (str(lon), str(lat)) if on_globe else None)


def _wanted_cells(parts: Parts, cells: Cells, request: Request) -> dict[str, NDArray[np.bool_]]:
    gaps = {name: np.isnan(values) for name, values in parts.series.items()}
    max_gap = read_max_gap(request.max_gap, cells)
    if cells.time is None or (max_gap is None and (request.unobserved or cells.is_scene)):
        return gaps
    places = number_rows([cells.columns[name] for name in parts.places]) if parts.places else None
    # Positions that do not recur are the track of something that moves, which is one place.
    if places is not None and 2 * (places.max() + 1) > len(places):
        places = None
    reach = math.inf if max_gap is None else max_gap
    return {name: own & within_reach(~own, cells.time, reach, places) for name, own in gaps.items()}


def _family(frame: Frame, name: str, values: Floats, request: Request) -> Any:
    """A direction is known by its name, and by its unit or else by going most of the way round."""
    family = request.of("family", name)
    if family not in (None, "auto") or request.of("bounds", name) not in (None, "auto"):
        return family
    bare, unit = split_unit(name)
    low, high = np.nanmin(values), np.nanmax(values)
    unit = unit_of(frame.columns[name]) or unit or ("degree" if low >= 0 and 270 < high <= 360 else "")
    return "direction" if is_direction(bare.replace(" ", "_"), unit) else family


def _weights(frame: Frame, parts: Parts, given: Any) -> Floats | None:
    if given is None:
        return None
    source = frame.columns[parts.weights[0]] if parts.weights else given
    weights, count = to_numbers(read_vector(source, "weights"), "weights").floats(), len(frame.columns[frame.names[0]])
    if len(weights) != count:
        raise ValueError(f"the table has {count} rows but weights has {len(weights)}; give one for each row")
    return weights
