"""Fit the observed cells, and estimate others: quantities by one model, or a class by one model for each."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import held_warnings, import_extra, is_about_outliers, warn
from .._fitting.fit import fit
from .._fitting.options import Options
from .._fitting.seasons import OfEncodedTime
from .._inputs.codings import LabelCoding
from .._inputs.schema import read_periods
from .._inputs.vectors import Floats
from .._model import Model
from .._model.covariates import as_asked, can_answer
from .cells import Cells, at, chunked_like
from .remarks import FittedCells, Spell, any_observed

_CELLS_PER_PASS = 1 << 20
_TURN = 360.0


@dataclass(frozen=True)
class Quantity:
    """`turn_start` is 0 or -180 for a direction, whose estimates go round. `variable` is one of a model's several."""

    model: Model
    turn_start: float | None = None
    with_std: bool = False
    variable: str | None = None

    def estimate(self, X: Floats, t: Floats | None, threads: int | None) -> list[Floats]:
        which: dict[str, Any] = {} if self.variable is None else {"variable": self.variable}
        if self.with_std:
            prediction = self.model.predict_dist(X, t, threads=threads, **which)
            mean, rest = prediction.mean, [prediction.std]
        else:
            mean, rest = self.model.predict(X, t, threads=threads, **which), []
        return [mean if self.turn_start is None else (mean - self.turn_start) % _TURN + self.turn_start, *rest]


@dataclass(frozen=True)
class Classes:
    """Each model is of the share of one code. The last code needs none when there are only two."""

    models: Sequence[Model]
    codes: Floats
    with_std = False

    @property
    def model(self) -> Model:
        return self.models[0]

    def estimate(self, X: Floats, t: Floats | None, threads: int | None) -> list[Floats]:
        best, highest = np.full(len(X), self.codes[-1]), np.full(len(X), 0.5 if len(self.codes) == 2 else -np.inf)
        for code, model in zip(self.codes, self.models, strict=False):
            share = model.predict(X, t, threads=threads).ravel()
            best, highest = np.where(share > highest, code, best), np.maximum(share, highest)
        return [best]


Estimator = Quantity | Classes


class Target(NamedTuple):
    """A variable to fit, with NaN in its gaps. `highest` is the top of its valid range."""

    values: Any
    bounds: Any = None
    family: Any = None
    highest: float | None = None


def fit_quantities(
    targets: Mapping[str, Target], cells: Cells, arguments: dict[str, Any], with_std: bool, spell: Spell
) -> dict[str, Quantity]:
    """One model serves them all."""
    model = _fit_cells(targets, cells, arguments, spell)
    return {
        name: Quantity(model, _turn_start(target), with_std, name if model.variables else None)
        for name, target in targets.items()
    }


def _turn_start(target: Target) -> float | None:
    if target.family != "direction":
        return None
    signed = bool((target.values < 0).any()) or (target.highest is not None and target.highest <= _TURN / 2)
    return -_TURN / 2 if signed else 0.0


def fit_classes(
    name: str, values: Any, codes: Floats, cells: Cells, arguments: dict[str, Any], spell: Spell
) -> Classes:
    # A rare class is no outlier, and bounds would make ties of the shares past them.
    if isinstance(options := arguments.get("options") or Options(), Options):
        arguments = arguments | {"options": dataclasses.replace(options, outliers=False)}
    models = []
    for number, code in enumerate(codes[:1] if len(codes) == 2 else codes):
        target = Target(np.where(np.isnan(values), np.nan, values == code), bounds=None)
        models.append(_fit_cells({name: target}, cells, own_checkpoint(arguments, number), spell))
    return Classes(models, codes)


def own_checkpoint(arguments: dict[str, Any], ending: int | str) -> dict[str, Any]:
    """Each of a fill's fits needs a file of its own."""
    path = arguments.get("checkpoint")
    return arguments if path is None else arguments | {"checkpoint": f"{os.fspath(path)}.{ending}"}


def _fit_cells(targets: Mapping[str, Target], cells: Cells, arguments: dict[str, Any], spell: Spell) -> Model:
    """The one place where a fill calls a fit."""
    names, codings = tuple(cells.codings), tuple(cells.codings.values())
    periods = read_periods(arguments.get("periodic"), names, codings)
    periodic = {name: period for name, period in zip(names, periods, strict=True) if period}
    labels = [name for name, coding in cells.codings.items() if isinstance(coding, LabelCoding)]
    arguments = {
        **arguments,
        "labels": labels,
        "periodic": periodic,
        "seasons": OfEncodedTime(arguments.get("seasons", "auto"), cells.time_coding),
        "covariates": list(cells.covariates),
        "geographic": _geographic(arguments.get("geographic", "auto"), cells, labels, periodic),
    }
    # A series with no coordinate is a model of one variable.
    by_name = len(targets) > 1 or not cells.columns
    for argument in ("bounds", "family"):
        each = {name: getattr(target, argument) for name, target in targets.items()}
        arguments[argument] = each if by_name else each.popitem()[1]
    values = {name: target.values for name, target in targets.items()}
    in_memory = all(isinstance(own, np.ndarray) for own in values.values())
    fitter, as_rows = (fit, _observed_rows) if in_memory else (_fit_on_dask, _chunked_rows)
    rows = as_rows(list(values.values()), arguments.get("weights"), cells.arrays)
    arguments["weights"], t, *columns = rows[len(values) :]
    y = dict(zip(values, rows, strict=False)) if by_name else rows[0]
    fitted = FittedCells(values, spell)
    try:
        with held_warnings() as messages:
            model = fitter(
                dict(zip(names, columns, strict=True)), None if cells.is_scene and cells.columns else t, y, **arguments
            )
    except ValueError as error:
        raise fitted.explained(error) from None
    for message in (*(text for text in messages if not is_about_outliers(text)), *fitted.outlier_warnings(model)):
        warn(message)
    return model


def _geographic(given: Any, cells: Cells, labels: list[str], periodic: dict[str, float]) -> Any:
    """The fit sees neither units nor attributes, so it cannot be left to guess."""
    if given is True:
        return cells.globe or given
    if not (isinstance(given, str) and given == "auto"):
        return given
    if cells.globe is None or set(cells.globe) & set(labels):
        return False
    lon, lat = cells.globe
    return periodic.get(lon, _TURN) == _TURN and lat not in periodic and cells.globe


def _observed_rows(values: list[NDArray[Any]], weights: Any, arrays: list[Floats]) -> list[Any]:
    observed = any_observed(values)
    return [None if a is None else np.broadcast_to(a, observed.shape)[observed] for a in (*values, weights, *arrays)]


def _chunked_rows(values: list[Any], weights: Any, arrays: list[Floats]) -> list[Any]:
    da = import_extra("dask.array", "dask")

    def as_rows(array: Any) -> Any:
        # Block by block, since flattening the whole array would shuffle it.
        return da.concatenate([block.ravel() for block in array.blocks.ravel()])

    first = values[0]
    spread = (da.broadcast_to(chunked_like(array, first), first.shape, first.chunks) for array in arrays)
    return [None if array is None else as_rows(array) for array in (*values, weights, *spread)]


def _fit_on_dask(X: Any, t: Any, y: Any, **arguments: Any) -> Model:
    from ..dask import fit

    return fit(X, t, y, **arguments)


def estimate_block(wanted: NDArray[np.bool_], estimator: Estimator, *arrays: Floats, threads: int | None) -> Floats:
    """An estimate in each wanted cell and NaN in the others, stacked on their standard deviations if those are asked.

    `arrays` are the block's time and columns.
    """
    model = estimator.model
    for array, axis in zip(arrays, (model.time, *model.axes), strict=True):
        # Nothing can be said about a cell with no time or place, or about a label that has no observation.
        wanted = wanted if axis is None else wanted & can_answer(axis, array)
    estimates = np.full((1 + estimator.with_std, *wanted.shape), np.nan)
    flat, cells = estimates.reshape(len(estimates), -1), np.flatnonzero(wanted)
    for start in range(0, len(cells), _CELLS_PER_PASS):
        part = cells[start : start + _CELLS_PER_PASS]
        t, *columns = at(arrays, wanted.shape, part)
        X = np.column_stack([np.empty((len(part), 0)), *map(as_asked, model.axes, columns)])
        flat[:, part] = estimator.estimate(X, t if model.time else None, threads)
    return estimates


def estimate(wanted: Any, estimator: Estimator, cells: Cells, threads: int | None) -> Any:
    """`estimate_block` for a whole array; a chunked one is estimated when it is used."""
    _warn_of_missing_covariates(wanted, estimator.model, cells)
    if isinstance(wanted, np.ndarray):
        return estimate_block(wanted, estimator, *cells.arrays, threads=threads)
    shared = import_extra("dask", "dask").delayed(estimator, pure=True, traverse=False)
    arrays = (chunked_like(array, wanted) for array in cells.arrays)
    chunks = ((1 + estimator.with_std,), *wanted.chunks)
    shape = {"new_axis": 0, "chunks": chunks, "meta": np.empty((0,) * len(chunks))}
    # Dask already runs one block on each of its threads.
    return wanted.map_blocks(estimate_block, shared, *arrays, threads=1, **shape)


def _warn_of_missing_covariates(wanted: Any, model: Model, cells: Cells) -> None:
    for axis in model.axes:
        if axis.name in cells.covariates and not (known := can_answer(axis, cells.covariates[axis.name])).all():
            count = int((wanted & ~known).sum())
            if count:
                cause = "missing" if axis.labels is None else "missing, or of a new class,"
                warn(
                    f"{count:,} gaps stay empty, since the covariate {axis.name!r} is {cause} there but in no "
                    "observed cell; fill the covariate first, or fill the result again without it"
                )
