"""The part that each column of a table plays in a fill: the time, a place, a covariate, a series, or none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._errors import warn
from .._inputs.names import geographic_kind, words
from .._inputs.vectors import Categories, Floats, Numbers, Vector, is_scalar, read_vector
from .._xarray.layout import as_list, named_in
from .frames import Frame
from .request import Request, listed, without_empty

_TIME_NAMES = {
    "time",
    "date",
    "datetime",
    "timestamp",
    "datum",
    "fecha",
    "zeit",
    "t",
    "day",
    "year",
    "yr",
    "yy",
    "yyyy",
}
_FLAG_WORDS = {"flag", "flags", "qc", "fqc", "qa", "qf", "quality", "status", "code"}
_MOST_FLAGS = 16
_TEXT_SAMPLE = 200


class Parts(NamedTuple):
    """Names of columns. `labels` are among the places and the covariates, and `series` holds each one's values."""

    time: str | None
    places: list[str]
    covariates: list[str]
    labels: list[str]
    weights: list[str]
    series: dict[str, Floats]


def find_parts(frame: Frame, request: Request) -> Parts:
    time, fit = find_time(frame, request.time), request.fit
    covariates = find_columns(frame, request.covariates, "covariates")
    labels = find_columns(frame, fit.get("labels"), "labels")
    weights = find_columns(frame, fit.get("weights"), "weights") if isinstance(fit.get("weights"), str) else []
    named = find_columns(frame, request.variables, "variables") or frame.names * frame.is_series
    measured = find_columns(
        frame, sorted(named_in((), fit.get("periodic"), fit.get("geographic"))), "periodic or geographic"
    )
    given = [
        *find_columns(frame, request.coords, "coords"),
        *measured,
        *labels,
        *(frame.index if frame.index[1:] else ()),
    ]
    places = [name for name in dict.fromkeys(given) if name != time and name not in covariates]
    taken = [*([time] if time else []), *covariates, *weights, *places]
    for name in (every := taken + named):
        if every.count(name) > 1:
            raise ValueError(f"the column {name!r} is named twice; give each column one part")
    free = [name for name in frame.names if name not in taken]
    if not places and request.coords is None:
        index = [] if frame.counts_rows else [name for name in frame.index if name not in taken]
        places, ids = _find_places(frame, time, [name for name in (*index, *free) if name not in named])
        labels += ids
    if time is None and not places:
        raise ValueError("the table has neither a time nor a place; name its time, or a map's columns in coords")
    series = _series(frame, named or [name for name in free if name not in places], chosen=bool(named))
    return Parts(time, places, covariates, labels, weights, series)


def find_columns(frame: Frame, keys: Any, argument: str) -> list[str]:
    # A tuple is one name where the columns have several levels.
    names = [str(keys)] if str(keys) in frame.columns and keys is not None else as_list(keys)
    for name in names:
        if not (is_scalar(name) or isinstance(name, tuple)):
            raise TypeError(f"{argument} holds a {type(name).__name__}; for a table, give the names of columns")
        if str(name) not in frame.columns:
            raise ValueError(f"{argument}: the table has no column {name!r}; its columns are {listed(frame.names)}")
    return list(map(str, names))


def is_named_like_time(name: str) -> bool:
    parts = words(name)
    return bool(parts) and ("".join(parts) in _TIME_NAMES or (parts[0] in _TIME_NAMES and parts[1:] == ["utc"]))


def find_time(frame: Frame, wanted: Any) -> str | None:
    """By default the column "time", or else dates wherever they are, or else the index."""
    if wanted is None or wanted != "time" or wanted in frame.columns:
        return None if wanted is None else find_columns(frame, [wanted], "time")[0]
    for names in (frame.index, frame.names):
        if len(dated := [name for name in names if _holds_dates(frame, name)]) == 1:
            return dated[0]
    lone = frame.index if len(frame.index) == 1 else ()
    named = [name for name in frame.columns if is_named_like_time(name)]
    choices = lone if lone and not frame.counts_rows and frame.holds_numbers(lone[0]) else dated or named or lone
    if len(choices) != 1:
        raise ValueError(
            f"the table has no column that is clearly the time; name one of {listed(frame.names)} with time="
        )
    return choices[0]


def _holds_dates(frame: Frame, name: str) -> bool:
    vector = None if frame.holds_numbers(name) else _vector(frame, name)
    return vector is not None and not isinstance(vector, (Numbers, Categories)) and not vector.clock.duration


def _vector(frame: Frame, name: str) -> Vector | None:
    """None for a column that only passes through, and so may hold anything."""
    try:
        return read_vector(frame.columns[name], name)
    except (TypeError, ValueError):
        return None


def _codes(vector: Vector) -> Any:
    if isinstance(vector, Categories):
        return vector.codes
    keys = [vector.floats()] if isinstance(vector, Numbers) else [vector.seconds, vector.attoseconds]
    return number_rows(keys)


def number_rows(columns: Sequence[Any]) -> Any:
    """The same number, from 0, for the rows that are the same."""
    numbers = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        distinct, codes = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(distinct) + codes, return_inverse=True)[1]
    return numbers


def _find_places(frame: Frame, time: str | None, free: list[str]) -> tuple[list[str], list[str]]:
    """What tells apart the rows of a long table, which has several for each time; and which of that are ids."""
    positions = {geographic_kind(name): name for name in reversed(free) if frame.holds_numbers(name)}
    globe = [positions[kind] for kind in ("longitude", "latitude") if kind in positions]
    if time is None:
        return globe if len(globe) == 2 else [], []
    times = _codes(read_vector(frame.columns[time], time))
    count = len(times)
    if not count or len(np.unique(times)) > 0.75 * count:
        return [], []
    vectors = {name: vector for name in free if (vector := _vector(frame, name)) is not None}
    whole = {name: vector for name, vector in vectors.items() if vector.missing.mean() < 0.01}
    crowd = np.unique(times, return_counts=True)[1].max()
    singles = sorted(whole, key=lambda name: not isinstance(whole[name], Categories))
    for names in [globe] * (len(globe) == 2 and set(globe) <= set(whole)) + [[name] for name in singles]:
        places = number_rows([_codes(whole[name]) for name in names])
        if places.max() < max(2 * crowd, count**0.5) and number_rows([times, places]).max() + 1 > 0.95 * count:
            if names == globe or not frame.holds_numbers(names[0]):
                return names, []
            warn(f"the times repeat, and {names[0]} was taken for the id of a place; if it is none, name coords")
            return names, names
    warn("the times repeat, and their rows were taken for readings at one place; if they are not, name coords")
    return [], []


def are_flags(name: str, values: Floats) -> bool:
    """Whole numbers that are ids or a few codes by their name, or just 0 and 1, or count the rows."""
    distinct = np.unique(values[~np.isnan(values)])
    if not len(distinct) or (distinct % 1).any():
        return False
    few = len(distinct) <= _MOST_FLAGS and is_named_like_flags(name)
    counts_rows = len(values) > _MOST_FLAGS and bool((np.diff(values) == 1).all())
    return few or counts_rows or is_named_like_ids(name) or distinct.tolist() == [0, 1]


def is_named_like_ids(name: str) -> bool:
    """Such as station_id, but not id_101, which is one station's readings."""
    return words(name)[-1:] in (["id"], ["station"], ["site"]) and not any(map(str.isdigit, name))


def is_named_like_flags(name: str) -> bool:
    return bool(_FLAG_WORDS & set(words(name)))


def _series(frame: Frame, names: list[str], chosen: bool) -> dict[str, Floats]:
    """The columns of readings. Those that were `chosen` by name must all be."""
    series, empty = {}, []
    for name in names:
        vector = _vector(frame, name)
        if vector is not None and len(vector) and vector.missing.all():
            empty += [name] * (chosen or not is_named_like_flags(name))
        elif frame.holds_numbers(name) and isinstance(vector, Numbers):
            values = vector.floats()
            if chosen or np.isinf(values).any() or not are_flags(name, values):
                series[name] = values
        elif chosen:
            raise TypeError(f"the column {name!r} does not hold numbers; convert it, or leave it out of variables")
        elif isinstance(vector, Categories) and not vector.categorical and _spells_readings(vector):
            warn(f"the column {name!r} holds numbers as text, and was not filled; convert it to numbers")
    if not series and not empty:
        raise ValueError(
            f"the table has no column of readings among [{listed(names)}]; convert them to numbers, or name them"
        )
    without_empty([*series, *empty], empty)
    return series


def _spells_readings(vector: Categories) -> bool:
    """Mostly fractions, as when one stray word has made text of a column."""
    sample = [str(item).replace(",", ".").lstrip("+-") for item in vector.items[:_TEXT_SAMPLE]]
    return 2 * sum("." in text and text.replace(".", "", 1).isdigit() for text in sample) > len(sample)
