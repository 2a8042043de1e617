"""Which of a file's columns play which part, once a time in pieces is joined and a wide table is made long."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

import catte

from .._errors import warn
from .._files.formats import open_sources
from .._files.markers import without_markers
from .._files.source import Dialect, Role, Source
from .._files.time_parts import find_time
from .._files.wide import LongTable, are_times, could_be_readings, lookalikes
from .flags import globe_names, name_list

_SERIES, _VALUE = "series", "value"
_HEADER_HINTS = 20


class FitColumns(NamedTuple):
    source: Source
    time: str | None
    values: list[str]
    weights: list[str]
    coordinates: list[str]
    labels: list[str]


def _open(paths: Sequence[str], wanted: Iterable[str], arguments: Namespace) -> tuple[Source, Dialect]:
    dialect = Dialect(arguments.encoding, arguments.decimal, arguments.date_order, arguments.missing, arguments.sheet)
    # A name with commas may be one column's, or a list.
    names = list(dict.fromkeys(part for name in wanted for part in (name, *name_list(name)[:_HEADER_HINTS])))
    return without_markers(open_sources(paths, names, dialect), dialect.missing), dialect


def _unused(source: Source, name: str) -> str:
    while source.has(name):
        name += "+"
    return name


def for_fit(arguments: Namespace) -> FitColumns:
    given = [*([arguments.weights] if arguments.weights else []), *arguments.coords, *arguments.labels]
    given += [*arguments.covariates, *globe_names(arguments), *(arguments.variables or ())[:_HEADER_HINTS]]
    source, dialect = _open(arguments.files, [*filter(None, [arguments.time, arguments.value]), *given], arguments)
    if not (listed := arguments.variables):
        listed = [arguments.value] if source.has(arguments.value) else name_list(arguments.value) or [arguments.value]
    values = list(dict.fromkeys(map(source.find, listed)))
    taken = [*values, *map(source.find, [*given, *(name for name, _ in arguments.periodic)])]
    weights = [source.find(arguments.weights)] if arguments.weights else []
    labels = list(map(source.find, arguments.labels))
    coordinates = list(map(source.find, arguments.coords))
    covariates = list(map(source.find, arguments.covariates))

    def others(used: list[str]) -> list[str]:
        return [name for name in source.companions(used) if name not in covariates]

    if arguments.variables:
        source, time = find_time(source, arguments.time, taken) if arguments.time else (source, None)
        coordinates = coordinates or others([*filter(None, [time]), *values, *weights])
        return FitColumns(source, time, values, weights, coordinates, labels)

    if arguments.time and are_times(values) and not any(map(source.has, name_list(arguments.time))):
        every = [name for name in source.names if are_times([name])]
        time, value = arguments.time, _unused(source, _VALUE)
        source = LongTable(source, {name: name for name in (values if values[1:] else every)}, time, value, dialect)
        coordinates = coordinates or [name for name in others([time, value, *weights]) if name not in every]
        return FitColumns(source, time, [value], weights, coordinates, labels)

    source, time = find_time(source, arguments.time, taken) if arguments.time else (source, None)
    if not coordinates and time is None:
        coordinates = others([*values, *weights])
        if are_times(values) and any(are_times([name]) for name in coordinates):
            raise ValueError(
                f"{source.path} is wide, with a column for each time; give --time a name for those headings, as in "
                "--time year, or name a map's coordinates in --coords"
            )
    elif not coordinates and time is not None:
        coordinates = others([time, *values, *weights])
        readings = _more_readings(source, time, values, coordinates, taken)
        coordinates = [name for name in coordinates if name not in readings]
        values = values if values[1:] else [name for name in source.names if name in (*values, *readings)]
    if len(values) == 1:
        return FitColumns(source, time, values, weights, coordinates, labels)
    series, value = _unused(source, _SERIES), _unused(source, _VALUE)
    source = LongTable(source, {name: name for name in values}, series, value, dialect)
    return FitColumns(source, time, [value], weights, [*coordinates, series], [*labels, series])


def _more_readings(source: Source, time: str, values: list[str], others: list[str], taken: list[str]) -> list[str]:
    """The columns of a wide table that were not named in --value, and must not become coordinates."""
    unclaimed = [name for name in others if name not in taken]
    if not any(could_be_readings(name, values[0]) for name in unclaimed):
        return []
    roles: dict[str, Role] = {values[0]: "number", time: "time"}
    frame = source.read({name: "coordinate" if name in unclaimed else "label" for name in others} | roles)
    names, sure = lookalikes(frame, time, values[0], others, source.unit)
    listed = ",".join([*values, *names][:6]) + ",..." * (len(values + names) > 6)
    if sure:
        fate = "left out" if values[1:] else f"fitted with {values[0]}, as the labels of one coordinate"
        warn(
            f"{source.path} is wide, with a column for each series, so {len(names)} more columns were {fate}; "
            f"name the series in --value, as in --value {listed}, or the coordinates in --coords"
        )
    elif names:
        warn(
            f"{source.path} has one row for each time and place, so its other columns may be readings, but they were "
            f"fitted as coordinates; if the table is wide, give --value {listed}, or else name them in --coords"
        )
    return names if sure else []


def for_predict(arguments: Namespace, model: catte.Model) -> tuple[Source, list[str]]:
    """The table, and its names for the model's columns and, unless it is a map, its time."""
    if model.time is None and arguments.time:
        raise ValueError(f"{arguments.model} is a map with no time; leave --time out")
    time = arguments.time or model._time.name
    series = [str(label) for axis in model.axes if axis.name.rstrip("+") == _SERIES for label in axis.labels or ()]
    wanted = [*model.columns, *([time] if model.time else []), *filter(None, [arguments.weights])]
    source, dialect = _open([arguments.file], [*wanted, *series[:_HEADER_HINTS]], arguments)
    value = _unused(source, model.value_name)
    for axis in model.axes:
        if axis.labels and not source.has(axis.name):
            columns = {str(label): source.find(str(label)) for label in axis.labels if source.has(str(label))}
            source = LongTable(source, columns, axis.name, value, dialect) if columns else source
    if model.time is None:
        return source, list(map(source.find, model.columns))
    headings = {name: name for name in source.names if are_times([name])}
    if headings and not isinstance(source, LongTable) and not any(map(source.has, [time, *name_list(time)])):
        source = LongTable(source, headings, time, value, dialect)
    coordinates = list(map(source.find, model.columns))
    if not (source.has(time) or all(map(source.has, name_list(time)))):
        raise ValueError(
            f"{source.path} has no column {time!r}; give --time for the times, among {', '.join(source.names)}"
        )
    source, time = find_time(source, time, coordinates, search=model.time.kind == "date" or bool(arguments.time))
    return source, [*coordinates, time]


def result_name(variable: str | None, result: str) -> str:
    """The heading of a result such as "mean", for one of several variables or for the only one."""
    return result if variable is None else f"{variable}_{result}"


def with_unit(column: pd.Series, source: Source, name: str) -> pd.Series:
    """The column, carrying the unit that the file gives it for it."""
    unit = source.unit(name)
    column = column.copy(deep=False)
    column.attrs = {"units": unit} if unit else {}
    return column
