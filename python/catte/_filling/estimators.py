"""Fit the observed cells, and estimate others: a quantity by one model, or a class by one model for each."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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
from .._xarray.bounds import as_declared
from .._xarray.declared import declared
from .._xarray.storage import Storage
from .cells import Cells, at, chunked_like
from .remarks import FittedCells

if TYPE_CHECKING:
    import xarray

_CELLS_PER_PASS = 1 << 20
_TURN = 360.0


@dataclass(frozen=True)
class Quantity:
    """`turn_start` is 0 or -180 for a direction, whose estimates go round; None for anything else."""

    model: Model
    turn_start: float | None = None
    with_std: bool = False

    def estimate(self, X: Floats, t: Floats | None, threads: int | None) -> list[Floats]:
        if self.with_std:
            prediction = self.model.predict_dist(X, t, threads=threads)
            mean, rest = prediction.mean, [prediction.std]
        else:
            mean, rest = self.model.predict(X, t, threads=threads), []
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
            share = model.predict(X, t, threads=threads)
            best, highest = np.where(share > highest, code, best), np.maximum(share, highest)
        return [best]


Estimator = Quantity | Classes


def fit_quantity(
    field: xarray.DataArray, storage: Storage, values: Any, cells: Cells, arguments: dict[str, Any], with_std: bool
) -> Quantity:
    values, settled = as_declared(field, storage, values, arguments.get("bounds", "auto"), arguments.get("family"))
    model = _fit_cells(field, values, cells, arguments | settled)
    if model.family != "direction":
        return Quantity(model, None, with_std)
    high = declared(field, storage).high
    signed = bool((values < 0).any()) or (high is not None and high <= _TURN / 2)
    return Quantity(model, -_TURN / 2 if signed else 0.0, with_std)


def fit_classes(
    field: xarray.DataArray, values: Any, cells: Cells, codes: Floats, arguments: dict[str, Any]
) -> Classes:
    # A rare class is no outlier, and bounds would make ties of the shares past them.
    arguments = arguments | {"family": None, "bounds": None}
    if isinstance(options := arguments.get("options") or Options(), Options):
        arguments["options"] = dataclasses.replace(options, outliers=False)
    models = []
    for number, code in enumerate(codes[:1] if len(codes) == 2 else codes):
        own = dict(arguments)
        if own.get("checkpoint") is not None:
            own["checkpoint"] = f"{os.fspath(own['checkpoint'])}.{number}"
        models.append(_fit_cells(field, np.where(np.isnan(values), np.nan, values == code), cells, own))
    return Classes(models, codes)


def _fit_cells(field: xarray.DataArray, values: Any, cells: Cells, arguments: dict[str, Any]) -> Model:
    """The one place where a fill calls a fit. The gaps of `values` are NaN."""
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
    fitter, as_rows = (fit, _observed_rows) if isinstance(values, np.ndarray) else (_fit_on_dask, _chunked_rows)
    y, arguments["weights"], t, *columns = as_rows(values, arguments.get("weights"), cells.arrays)
    fitted = FittedCells(field, values)
    try:
        with held_warnings() as messages:
            model = fitter(dict(zip(names, columns, strict=True)), None if cells.is_scene else t, y, **arguments)
    except ValueError as error:
        raise fitted.explained(error) from None
    for message in messages:
        if not is_about_outliers(message):
            warn(message)
    if len(model.outliers):
        warn(fitted.outlier_warning(model.outliers))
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


def _observed_rows(values: NDArray[Any], weights: Any, arrays: list[Floats]) -> list[Any]:
    observed = ~np.isnan(values)
    return [None if a is None else np.broadcast_to(a, values.shape)[observed] for a in (values, weights, *arrays)]


def _chunked_rows(values: Any, weights: Any, arrays: list[Floats]) -> list[Any]:
    da = import_extra("dask.array", "dask")

    def as_rows(array: Any) -> Any:
        # Block by block, since flattening the whole array would shuffle it.
        return da.concatenate([block.ravel() for block in array.blocks.ravel()])

    spread = (da.broadcast_to(chunked_like(array, values), values.shape, values.chunks) for array in arrays)
    return [None if array is None else as_rows(array) for array in (values, weights, *spread)]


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
        X = np.column_stack(list(map(as_asked, model.axes, columns)))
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
