"""The predict command."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import pandas as pd

import catte

from .._files.output import check_target, with_results, write_table
from .._files.source import Role, Source
from .._files.spellings import match_name, number
from .._inputs import units
from .._inputs.names import split_unit
from . import columns
from .places import rows_in

_RESULTS = ("mean", "std", "low", "high")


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
    own = zip((*model.columns, time or model._time.name), fitted_units, strict=True)
    fitted = dict(zip(used, own, strict=False))  # a map uses no time
    for position in match_name(model.value_name, names)[:1]:
        fitted.setdefault(names[position], (model.value_name, value_unit))
    dates = {name for name, axis in zip(used, model._shown_axes, strict=True) if axis.kind == "date"}
    headings = {}
    for name, (heading, unit) in fitted.items():
        if name not in dates and units.differ(source.unit(name), unit):
            heading = f"{split_unit(name)[0]} [{source.unit(name)}]" if not split_unit(name)[1] else name
        if heading not in names:
            headings[name] = heading
    return headings


def _find_variable(model: catte.Model, name: str) -> str:
    found = [name] if name in model.variables else [model.variables[k] for k in match_name(name, model.variables)]
    return model.variables[model._schema.find_variable(found[0] if len(found) == 1 else name, "--variables")]


def predict(arguments: Namespace) -> None:
    if arguments.output is not None:
        check_target(arguments.output, arguments.file, arguments.model)
    model = catte.load(arguments.model)
    variables = [_find_variable(model, name) for name in arguments.variables or ()] or list(model.variables)
    source, used = columns.for_predict(arguments, model)
    if len(set(used)) < len(used):
        raise ValueError(f"two of the model's columns are one column of {source.path}; give each a name of its own")
    axes = dict(zip(used, model._shown_axes, strict=True))
    weights = source.find(arguments.weights) if arguments.weights else None
    if weights in axes:
        raise ValueError(f"{weights!r} is one of the model's columns; give --weights a column of precisions")
    shown = {*source.companions(used), *(original for name in used for original in source.originals(name)), weights}
    kept = [name for name in source.names if name in shown or name in axes]
    roles: dict[str, Role] = {name: "number" if name == weights else "other" for name in kept}
    frame = source.read(roles | {name: _role_of(axis) for name, axis in axes.items()})
    query = [
        columns.with_unit(_as_known_labels(frame[name], axis.labels) if axis.labels else frame[name], source, name)
        for name, axis in axes.items()
    ]
    times = query.pop() if model.time else None
    results: dict[str, Any] = {}
    for variable in (*variables,) or (None,):
        with rows_in(source):
            prediction = model.predict_dist(
                dict(zip(model.columns, query, strict=True)),
                times,
                variable=variable,
                noise=not arguments.field,
                weights=None if weights is None else frame[weights],
            )
        own = (prediction.mean, prediction.std, *prediction.interval(arguments.level))
        results |= {columns.result_name(variable, name): column for name, column in zip(_RESULTS, own, strict=True)}
    frame = frame[[name for name in frame if name in shown]]
    frame = frame.rename(columns=_headings(model, source, used, list(frame), arguments.time))
    write_table(with_results(frame, results), arguments.output)
