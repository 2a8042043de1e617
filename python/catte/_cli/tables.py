"""The commands that read a table: fit and predict."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import pandas as pd

import catte

from .._files.formats import open_source
from .._files.output import check_target, write_table
from .._files.source import Dialect, Role
from .._files.spellings import match_name, number

_RESULTS = ("mean", "std", "low", "high")


def _dialect(arguments: Namespace) -> Dialect:
    return Dialect(arguments.encoding, arguments.decimal, arguments.date_order, arguments.missing)


def fit(arguments: Namespace, settings: dict[str, Any]) -> None:
    check_target(arguments.output, arguments.file)
    given = [arguments.time, arguments.value, *([arguments.weights] if arguments.weights else [])]
    source = open_source(arguments.file, [*given, *arguments.coords, *arguments.labels], _dialect(arguments))
    time, value, *weights = used = [source.find(name) for name in given]
    coordinates = [source.find(name) for name in arguments.coords] or source.companions(used)
    labels = [source.find(name) for name in arguments.labels]
    for name in coordinates + used:
        if (coordinates + used).count(name) > 1:
            raise ValueError(f"the column {name!r} is named twice; give each column one name and one part")
    roles: dict[str, Role] = {value: "number", time: "time"}
    roles |= dict.fromkeys(weights, "number")
    for name in coordinates:
        roles[name] = "label" if name in labels else "coordinate"
    frame = source.read(roles)
    if frame.empty:
        raise ValueError(f"{source.path} has a header but no rows")
    if not arguments.coords:
        coordinates = [name for name in coordinates if frame[name].notna().any()]
    if not coordinates:
        raise ValueError(f"{source.path} has no column besides {' and '.join(used)}; add at least one coordinate")
    model = catte.fit(
        frame[coordinates].apply(lambda column: _whole_ids(column) if column.name in labels else column),
        frame[time],
        frame[value],
        weights=frame[weights[0]] if weights else None,
        labels=labels,
        periodic={source.find(name): period for name, period in arguments.periodic},
        seasons=arguments.seasons,
        **settings,
    )
    model.save(arguments.output)
    print(model.summary().rstrip())


def _whole_ids(column: pd.Series) -> pd.Series:
    """Ids such as 7 become numbers, as they are for Python users of the model; 007 stays text."""
    ids = column.dropna().unique()
    if all(isinstance(text, str) and str(number(text, ".")) == text and text.isdigit() for text in ids):
        return column.map(int, na_action="ignore") if all(len(text) < 16 for text in ids) else column
    return column


def _role_of(axis: Any) -> Role:
    # Dates of a model calendar, which may have a 30 February, go to the model as text.
    return "label" if hasattr(axis.low, "calendar") else axis.kind


def _as_known_labels(column: pd.Series, labels: Sequence[Any]) -> pd.Series:
    """Text as the model's labels, which may be numbers."""
    known = {str(label): label for label in labels} | {label: label for label in labels}

    def label(cell: Any) -> Any:
        if cell in known or not isinstance(cell, str):
            return known.get(cell, cell)
        return known.get(number(cell, "."), cell)

    return column.astype(object).map(label, na_action="ignore")


def predict(arguments: Namespace) -> None:
    if arguments.output is not None:
        check_target(arguments.output, arguments.file, arguments.model)
    model = catte.load(arguments.model)
    wanted = [*model.columns, arguments.time or model.time.name]
    source = open_source(arguments.file, wanted, _dialect(arguments))
    *coordinates, time = used = [source.find(name) for name in wanted]
    needed = {name: _role_of(axis) for name, axis in zip(used, (*model.axes, model.time), strict=True)}
    kept = {*used, *source.companions(used)}
    frame = source.read({name: needed.get(name, "other") for name in source.names if name in kept})
    points = {
        axis.name: _as_known_labels(frame[name], axis.labels) if axis.labels else frame[name]
        for name, axis in zip(coordinates, model.axes, strict=True)
    }
    prediction = model.predict_dist(pd.DataFrame(points), frame[time], noise=not arguments.field)
    results = (prediction.mean, prediction.std, *prediction.interval(arguments.level))
    # The model's spelling of each name makes the output the same for every spelling of the input.
    names = dict(zip(used, wanted, strict=True))
    names |= {frame.columns[i]: model.value_name for i in match_name(model.value_name, list(frame))[:1]}
    frame = frame.rename(columns=names)
    while clashes := [name for name in _RESULTS if name in frame]:
        frame = frame.rename(columns=lambda name: f"input_{name}" if name.endswith(tuple(clashes)) else name)
    write_table(frame.assign(**dict(zip(_RESULTS, results, strict=True))), arguments.output)
