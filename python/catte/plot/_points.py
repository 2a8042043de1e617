"""The point at which a figure is drawn, and the observations there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._errors import warn
from .._inputs.rows import named_columns, read_training, variable_columns
from .._inputs.schema import find_column
from .._inputs.vectors import Floats, is_scalar
from .._model import Model
from ._rulers import Ruler, plain

MAP_POINTS = 120


def read_point(model: Model, at: Any, drawn: Sequence[int]) -> dict[int, Floats]:
    """Each column's offsets by position: one, but many for the columns that are drawn."""
    if at is None and not model.columns:
        return {}
    if hasattr(at, "keys") and not isinstance(at, Mapping):  # a row of a table
        named = {name: at[name] for name in model.columns if name in at}
        at = named or list(at)
    if isinstance(at, Mapping):
        given = {find_column(model.columns, key, "at"): value for key, value in at.items()}
    else:
        given = dict(enumerate([at] if is_scalar(at) else at))
        if len(given) != len(model.columns):
            raise ValueError(f"at has {len(given)} values; give one for each of {', '.join(model.columns)}")
    point = {}
    for k, ruler in enumerate(map(Ruler, model.axes)):
        if k in drawn:
            point[k] = ruler.offsets(given.get(k), MAP_POINTS)
        elif given.get(k) is None and model.axes[k]._is_unused:
            point[k] = np.array([model.axes[k]._any_offset()])
        elif given.get(k) is None:
            raise ValueError(f"at has no value for {ruler.name!r}; add one, as in at={{{ruler.name!r}: ...}}")
        elif model.axes[k]._is_covariate and np.size(given[k]) > 1:
            raise ValueError(
                f"at has many values for the covariate {ruler.name!r}; give one, or pass them as a DataArray to "
                "model.grid and plot its result"
            )
        else:
            point[k] = ruler.one(given[k])
    return point


def drawn_variable(model: Model, variable: Any) -> tuple[str | None, str, str]:
    """Its name, or None for a model's only one; its label; and its family."""
    if variable is None and not model.variables:
        return None, plain(model.value_name), model.family
    if variable is None:
        raise ValueError(
            f"the model has several variables; give the one to draw, as in variable={model.variables[0]!r}"
        )
    name = model.variables[model._schema.find_variable(variable)]
    return name, plain(name), model.family[name]


def values_of(y: Any, variable: str | None) -> Any:
    """A variable's column, if `y` has one for each."""
    columns = {str(name): column for name, column in variable_columns(y) or ()}
    if variable is None or not columns:
        return y
    if variable not in columns:
        raise ValueError(f"y has no column {variable!r}; give that variable's values")
    return columns[variable]


def observations_at(
    model: Model, observed: Any, point: Mapping[int, Floats], within: float, variable: str | None
) -> tuple[Floats, Floats]:
    """The times, as offsets, and the values of the rows at the point."""
    if observed is None:
        return np.empty(0), np.empty(0)
    if not (isinstance(observed, (tuple, list)) and len(observed) == 3):
        table = {str(name): column for name, column in named_columns(observed) or ()}
        value = variable or model.value_name
        if absent := [name for name in (*model.columns, model._time.name, value) if name not in table]:
            raise ValueError(f"observed has no column {absent[0]!r}; give a table with the fit's columns, or (X, t, y)")
        observed = table, table[model._time.name], table[value]
    X, t, y = observed
    table = {str(name): column for name, column in named_columns(X) or ()}
    X = {name: table[name] for name in model.columns} if set(model.columns) <= set(table) else X
    # A sheet that has only a time is read as a table of one variable.
    rows = read_training(X, t, y if variable is None else {variable: values_of(y, variable)})
    here = rows.usable(model._schema.covariates)
    for k, (ruler, column) in enumerate(zip(map(Ruler, model.axes), model._schema._match(rows.table), strict=True)):
        if model.geographic and ruler.name == model.geographic[0]:
            ruler.period = 360.0
        # A covariate does not say where a row lies.
        if k not in model._schema.covariates:
            here &= ruler.is_near(ruler.encode(rows.columns[column]), point[k], within)
    if not here.any():
        warn("no observed row lies at the point; to draw those near it, give within=0.05 or so")
    return Ruler(model._time).encode(rows.time)[here], rows.y[here].ravel()
