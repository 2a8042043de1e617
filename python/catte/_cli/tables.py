"""The commands that read a table: fit and predict."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import pandas as pd

import catte

from .._errors import warn
from .._files.output import check_target, descriptor_of, replacing, write_table
from .._files.source import Role, Source
from .._files.spellings import match_name, number
from .._inputs import units
from .._inputs.names import split_unit, words
from . import columns

_RESULTS = ("mean", "std", "low", "high")
_SERIAL_DATES = (25569, 51136)  # 1970 to 2040


def fit(arguments: Namespace, settings: dict[str, Any]) -> None:
    check_target(arguments.output, *arguments.files)
    source, time, value, weights, coordinates, labels = columns.for_fit(arguments)
    used = [time, value, *weights]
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
    _warn_of_serial_dates(frame[time])
    data = {name: _whole_ids(column) if name in labels else column for name, column in frame.items()}
    data = {name: columns.with_unit(column, source, name) for name, column in data.items()}
    model = catte.fit(
        {name: data[name] for name in coordinates},
        data[time],
        data[value],
        weights=frame[weights[0]] if weights else None,
        labels=labels,
        periodic={source.find(name): period for name, period in arguments.periodic},
        seasons=arguments.seasons,
        **settings,
    )
    if (descriptor := descriptor_of(arguments.output)) is None:
        model.save(arguments.output)
    else:
        with replacing(arguments.output) as draft:
            model.save(draft)
    print(model.summary().rstrip(), file=sys.stderr if descriptor == 1 else sys.stdout)


def _warn_of_serial_dates(times: pd.Series) -> None:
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


def _role_of(axis: Any) -> Role:
    # Dates of a model calendar, which may have a 30 February, go to the model as text.
    if hasattr(axis.low, "calendar"):
        return "label"
    return "position" if axis.kind == "number" else axis.kind


def _as_known_labels(column: pd.Series, labels: Sequence[Any]) -> pd.Series:
    """Text as the model's labels, which may be numbers."""
    known = {str(label): label for label in labels} | {label: label for label in labels}

    def label(cell: Any) -> Any:
        if cell in known or not isinstance(cell, str):
            return known.get(cell, cell)
        return known.get(number(cell, "."), cell)

    return column.astype(object).map(label, na_action="ignore")


def _headings(
    model: catte.Model, source: Source, used: list[str], names: list[str], time: str | None
) -> dict[str, str]:
    """The model's spelling of each name, which makes the output the same for every spelling of the input.

    A column in another unit than the model's keeps its name, and says its unit.
    """
    *fitted_units, value_unit = model._schema.declared_units
    fitted = dict(zip(used, zip((*model.columns, time or model.time.name), fitted_units, strict=True), strict=True))
    for position in match_name(model.value_name, names)[:1]:
        fitted.setdefault(names[position], (model.value_name, value_unit))
    dates = {name for name, axis in zip(used, (*model.axes, model.time), strict=True) if axis.kind == "date"}
    headings = {}
    for name, (heading, unit) in fitted.items():
        if name not in dates and units.differ(source.unit(name), unit):
            heading = f"{split_unit(name)[0]} [{source.unit(name)}]" if not split_unit(name)[1] else name
        if heading not in names:
            headings[name] = heading
    return headings


def predict(arguments: Namespace) -> None:
    if arguments.output is not None:
        check_target(arguments.output, arguments.file, arguments.model)
    model = catte.load(arguments.model)
    source, used = columns.for_predict(arguments, model)
    if len(set(used)) < len(used):
        raise ValueError(f"two of the model's columns are one column of {source.path}; give each a name of its own")
    axes = dict(zip(used, (*model.axes, model.time), strict=True))
    shown = {*source.companions(used), *(original for name in used for original in source.originals(name))}
    kept = [name for name in source.names if name in shown or name in axes]
    frame = source.read({name: _role_of(axes[name]) if name in axes else "other" for name in kept})
    *points, times = (
        columns.with_unit(_as_known_labels(frame[name], axis.labels) if axis.labels else frame[name], source, name)
        for name, axis in axes.items()
    )
    prediction = model.predict_dist(dict(zip(model.columns, points, strict=True)), times, noise=not arguments.field)
    results = (prediction.mean, prediction.std, *prediction.interval(arguments.level))
    frame = frame[[name for name in frame if name in shown]]
    frame = frame.rename(columns=_headings(model, source, used, list(frame), arguments.time))
    while clashes := [name for name in _RESULTS if name in frame]:
        frame = frame.rename(columns=lambda name: f"input_{name}" if name.endswith(tuple(clashes)) else name)
    write_table(frame.assign(**dict(zip(_RESULTS, results, strict=True))), arguments.output)
