"""Fit the observed cells, and estimate others: a quantity by one model, or a class by one model for each."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra
from .._fitting.fit import fit
from .._fitting.seasons import OfEncodedTime
from .._inputs.codings import LabelCoding
from .._inputs.schema import read_periods
from .._inputs.vectors import Floats
from .._model import Model
from .._xarray.declared import Declared
from .cells import Cells, at, chunked_like

_CELLS_PER_PASS = 1 << 20
_TURN = 360.0


@dataclass(frozen=True)
class Quantity:
    """`turn_start` is 0 or -180 for a direction, whose estimates go round; None for anything else."""

    model: Model
    turn_start: float | None = None

    def estimate(self, X: Floats, t: Floats, threads: int | None) -> Floats:
        mean = self.model.predict(X, t, threads=threads)
        return mean if self.turn_start is None else (mean - self.turn_start) % _TURN + self.turn_start


@dataclass(frozen=True)
class Classes:
    """Each model is of the share of one code. The last code needs none when there are only two."""

    models: Sequence[Model]
    codes: Floats

    @property
    def model(self) -> Model:
        return self.models[0]

    def estimate(self, X: Floats, t: Floats, threads: int | None) -> Floats:
        best, highest = np.full(len(t), self.codes[-1]), np.full(len(t), 0.5 if len(self.codes) == 2 else -np.inf)
        for code, model in zip(self.codes, self.models, strict=False):
            share = model.predict(X, t, threads=threads)
            best, highest = np.where(share > highest, code, best), np.maximum(share, highest)
        return best


Estimator = Quantity | Classes


def fit_quantity(values: Any, cells: Cells, weights: Any, declared: Declared, arguments: dict[str, Any]) -> Quantity:
    model = _fit_cells(values, cells, weights, declared, arguments)
    if not declared.is_direction:
        return Quantity(model)
    signed = bool((values < 0).any()) or (declared.high is not None and declared.high <= _TURN / 2)
    return Quantity(model, -_TURN / 2 if signed else 0.0)


def fit_classes(values: Any, cells: Cells, weights: Any, codes: Floats, arguments: dict[str, Any]) -> Classes:
    models = []
    for number, code in enumerate(codes[:1] if len(codes) == 2 else codes):
        own = dict(arguments)
        if own.get("checkpoint") is not None:
            own["checkpoint"] = f"{os.fspath(own['checkpoint'])}.{number}"
        shares = np.where(np.isnan(values), np.nan, values == code)
        models.append(_fit_cells(shares, cells, weights, Declared(None, None, False), own))
    return Classes(models, codes)


def _fit_cells(values: Any, cells: Cells, weights: Any, declared: Declared, arguments: dict[str, Any]) -> Model:
    """The one place where a fill calls a fit. `declared` describes `values`, whose gaps are NaN."""
    names, codings = tuple(cells.columns), tuple(cells.codings.values())
    periods = read_periods(arguments.get("periodic"), names, codings)
    arguments = {
        **arguments,
        "labels": [name for name, coding in cells.codings.items() if isinstance(coding, LabelCoding)],
        "periodic": {name: period for name, period in zip(names, periods, strict=True) if period},
        "seasons": OfEncodedTime(arguments.get("seasons", "auto"), cells.time_coding),
    }
    fitter, as_rows = (fit, _observed_rows) if isinstance(values, np.ndarray) else (_fit_on_dask, _chunked_rows)
    y, weights, t, *columns = as_rows(values, weights, cells.arrays)
    return fitter(dict(zip(names, columns, strict=True)), t, y, weights=weights, **arguments)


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
    """An estimate in each wanted cell, and NaN in the others. `arrays` are the block's time and columns."""
    for array, axis in zip(arrays, (estimator.model.time, *estimator.model.axes), strict=True):
        # Nothing can be said about a cell with no time or place, or about a label that has no observation.
        wanted = wanted & (~np.isnan(array) if axis.labels is None else np.isin(array, axis.labels))
    estimates = np.full(wanted.shape, np.nan)
    flat, cells = estimates.reshape(-1), np.flatnonzero(wanted)
    for start in range(0, len(cells), _CELLS_PER_PASS):
        part = cells[start : start + _CELLS_PER_PASS]
        t, *columns = at(arrays, wanted.shape, part)
        flat[part] = estimator.estimate(np.column_stack(columns), t, threads)
    return estimates


def estimate(wanted: Any, estimator: Estimator, cells: Cells, threads: int | None) -> Any:
    """`estimate_block` for a whole array; a chunked one is estimated when it is used."""
    if isinstance(wanted, np.ndarray):
        return estimate_block(wanted, estimator, *cells.arrays, threads=threads)
    shared = import_extra("dask", "dask").delayed(estimator, pure=True, traverse=False)
    arrays = (chunked_like(array, wanted) for array in cells.arrays)
    # Dask already runs one block on each of its threads.
    return wanted.map_blocks(estimate_block, shared, *arrays, threads=1, meta=np.empty((0,) * wanted.ndim))
