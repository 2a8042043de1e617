"""A table as the arguments of a fit, for the commands fit and validate."""

from __future__ import annotations

from argparse import Namespace
from typing import Any, NamedTuple

import pandas as pd

from .._errors import warn
from .._files.source import Role, Source
from .._files.spellings import number
from .._inputs.codings import preview
from .._inputs.names import geographic_kind, words
from . import columns
from .flags import globe_names, mode_arguments, variable_arguments

_SERIAL_DATES = (25569, 51136)  # 1970 to 2040
_FEW_REPEATS = 0.1
_TIME_WORDS = {"time", "date", "datetime", "timestamp", "day", "doy", "year", "yr", "month", "week", "hour"}


class Training(NamedTuple):
    """`frame` has the columns that are used, and `arguments` are those of `catte.fit`."""

    source: Source
    frame: pd.DataFrame
    arguments: dict[str, Any]


def read_training(arguments: Namespace) -> Training:
    source, time, values, weights, coordinates, labels = columns.for_fit(arguments)
    modes = mode_arguments(arguments, source.find) | {"labels": labels}
    modes |= variable_arguments(arguments, values if arguments.variables else (), source.find)
    covariates = [name for name in modes["covariates"] if name not in coordinates]
    used = [*filter(None, [time]), *values, *weights]
    for name in (every := coordinates + covariates + used):
        if every.count(name) > 1:
            raise ValueError(f"the column {name!r} is named twice; give each column one name and one part")
    roles: dict[str, Role] = dict.fromkeys(values, "number")
    if time is not None:
        roles[time] = "time"
    roles |= dict.fromkeys(weights, "number")
    for name in coordinates + covariates:
        roles[name] = "label" if name in labels else "coordinate"
    frame = source.read(roles)
    if frame.empty:
        raise ValueError(f"{source.path} has a header but no rows")
    named = {*labels, *modes["periodic"], *map(source.find, globe_names(arguments))}
    if not arguments.coords:
        coordinates = [name for name in coordinates if frame[name].notna().any()]
    if time is not None:
        warn_of_serial_dates(frame[time])
    elif not arguments.coords:
        coordinates = [name for name in coordinates if name in named or _places_on_a_map(frame[name], source)]
    if arguments.variables and not arguments.coords:
        coordinates = _telling_rows_apart(frame, time, coordinates, named)
    if not (coordinates + covariates or (arguments.variables and time)):
        raise ValueError(f"{source.path} has no column besides {' and '.join(used)}; add at least one coordinate")
    data = {name: _whole_ids(column) if name in labels else column for name, column in frame.items()}
    data = {name: columns.with_unit(column, source, name) for name, column in data.items()}
    rows = {
        "X": {name: data[name] for name in coordinates + covariates},
        "t": None if time is None else data[time],
        "y": {name: data[name] for name in values} if arguments.variables else data[values[0]],
        "weights": frame[weights[0]] if weights else None,
    }
    return Training(source, frame[coordinates + covariates + used], rows | modes)


def _telling_rows_apart(frame: pd.DataFrame, time: str | None, others: list[str], named: set[str]) -> list[str]:
    """The coordinates beside several variables. The other columns of such a table are often more variables."""
    placing = [name for name in others if name in named or geographic_kind(name)]
    texts = [name for name in others if name in placing or frame[name].dtype.kind not in "iuf"]
    for kept in (placing, texts):
        key = [*filter(None, [time]), *kept]
        if key and (time or placing) and frame.duplicated(key).mean() < _FEW_REPEATS:
            if left := [name for name in others if name not in kept]:
                warn(
                    f"left out {preview([*left])}, since the rows differ without them; "
                    "name any that are wanted in --variables, --coords or --covariates"
                )
            return kept
    return others


def _places_on_a_map(column: pd.Series, source: Source) -> bool:
    """False for the one date of a scene. A time that passes is more likely a forgotten --time than a coordinate."""
    name, parts = str(column.name), words(str(column.name))
    dated = column.dtype.kind in "mM" or hasattr(column.dropna().iloc[0], "year")
    if not (dated or parts == ["t"] or _TIME_WORDS & set(parts) or " since " in (source.unit(name) or "")):
        return True
    if column.nunique() > 1:
        raise ValueError(
            f"{source.path} has the column {name!r}, which looks like a time; give --time {name}, "
            "or for a map name its coordinates in --coords"
        )
    return False


def warn_of_serial_dates(times: pd.Series) -> None:
    """A spreadsheet shows and exports a date that has lost its format as a count of days since 1900."""
    named = {"date", "time", "datetime", "timestamp", "day"} & set(words(str(times.name)))
    if named and times.dtype.kind in "iuf" and times.count() and times.dropna().between(*_SERIAL_DATES).all():
        first = pd.Timestamp("1899-12-30") + pd.Timedelta(days=int(times.min()))
        warn(
            f"{times.name} was fitted as plain numbers, from {times.min():.7g}; if that is a spreadsheet's serial "
            f"number for {first:%Y-%m-%d}, format the column as dates and save it again"
        )


def _whole_ids(column: pd.Series) -> pd.Series:
    """Ids such as 7 become numbers, as they are for Python users of the model; 007 stays text."""
    ids = column.dropna().unique()
    if all(isinstance(text, str) and str(number(text, ".")) == text and text.isdigit() for text in ids):
        return column.map(int, na_action="ignore") if all(len(text) < 16 for text in ids) else column
    return column
