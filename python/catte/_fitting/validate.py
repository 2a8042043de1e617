"""Cross-validation: the core's, in the user's types."""

from __future__ import annotations

import inspect
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import printable
from .._inputs.scalars import check_type
from .._inputs.vectors import Floats
from .fit import fit, run
from .options import Settings
from .problem import Observations, problem
from .reading import Reading
from .seasons import Seasons

_SCORES = ("rmse", "mae", "crps", "coverage")


class Baseline(NamedTuple):
    """A simple method's `rmse` and `mae` on the same rows."""

    rmse: float
    mae: float


class Band(NamedTuple):
    """The `rmse`, `mae`, `crps` and `coverage` of the `rows` at about one `distance` from the data."""

    distance: float
    rows: int
    rmse: float
    mae: float
    crps: float
    coverage: float


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """The result of `catte.cross_validate`. Errors are in y's units.

    With several variables, `by_variable` has a Validation for each, in its own units. The errors here are then in
    standard deviations of each, and the arrays are (n, V).

    Attributes:
        rmse, mae, crps: Over the `rows` that were predicted. The CRPS is the MAE of a whole distribution.
        coverage: The share of them inside their 95% intervals.
        baselines: The errors of the training "mean", of the "nearest" row, and of a "linear" interpolation in
            time at the row's own site, which takes the nearest row where the site has no other.
        mean, std, low, high: Each row's prediction, and its 95% interval, by the fit that did not see it.
            NaN for a row that was not predicted.
        distance: From each row to the nearest one that was fitted, in the usual steps between rows.
        fold: Each row's fold, or -1.
        by_distance: The scores in bands of `distance`, nearest first.
    """

    folds: int
    holdout: str
    rows: int
    rmse: float
    mae: float
    crps: float
    coverage: float
    baselines: dict[str, Baseline]
    by_distance: tuple[Band, ...]
    mean: Floats
    std: Floats
    low: Floats
    high: Floats
    distance: Floats
    fold: NDArray[np.int64]
    value_name: str
    by_variable: dict[str, Validation] = field(default_factory=dict)

    def summary(self) -> str:
        """The scores as a table."""
        if self.by_variable:
            return self._summary_by_variable()
        lines = [
            f"{printable(self.value_name)}: {self.rows:,} rows predicted in {self.folds} folds, by {self.holdout}",
            f"{'':<10}{'RMSE':>11}{'MAE':>11}{'CRPS':>11}  95% intervals cover",
            f"{'catte':<10}{self.rmse:>11.4g}{self.mae:>11.4g}{self.crps:>11.4g}  {self.coverage:.1%}",
            *(f"{name:<10}{b.rmse:>11.4g}{b.mae:>11.4g}" for name, b in self.baselines.items()),
            "by steps from the data:",
        ]
        for b in self.by_distance:
            scores = f"{b.rmse:>11.4g}{b.mae:>11.4g}{b.crps:>11.4g}  {b.coverage:.1%}"
            lines.append(f"{b.distance:<10.3g}{scores} of {b.rows:,} rows")
        return "\n".join(lines)

    def _summary_by_variable(self) -> str:
        width = max(len(printable(name)) for name in self.by_variable)
        lines = [
            f"{self.rows:,} values predicted in {self.folds} folds, by {self.holdout}; the baselines' errors are RMSE",
            f"{'':<{width}}"
            + "".join(f"{title:>11}" for title in ("RMSE", "MAE", "CRPS", "95% cover", *self.baselines)),
        ]
        for name, own in self.by_variable.items():
            baselines = "".join(f"{baseline.rmse:>11.4g}" for baseline in own.baselines.values())
            scores = f"{own.rmse:>11.4g}{own.mae:>11.4g}{own.crps:>11.4g}{own.coverage:>11.1%}"
            lines.append(f"{printable(name):<{width}}{scores}{baselines}")
        return "\n".join(lines)

    __repr__ = summary


def cross_validate(
    X: Any,
    t: Any = None,
    y: Any = None,
    folds: int = 5,
    holdout: Literal["gaps", "sites", "latest", "rows"] = "gaps",
    **fit_arguments: Any,
) -> Validation:
    """Judge `catte.fit` on your own rows: a whole fit without each fold, tested on that fold.

    Args:
        X, t, y: As in `catte.fit`.
        folds: How many; each costs a fit.
        holdout: How rows are dealt into folds; choose what you will ask of the model. "gaps" takes boxes of
            the shapes that real gaps have, "sites" whole places, and "rows" single rows. "latest" cuts the
            later half into folds, and forecasts each from all that came before it.
        fit_arguments: Passed to every fit, but for `warm_start`.
    """
    check_type("folds", folds, "int")
    check_type("holdout", holdout, "Literal")
    bound = inspect.signature(fit).bind(X, t, y, **fit_arguments)
    bound.apply_defaults()

    def pick(*names: str) -> list[Any]:
        return [bound.arguments[name] for name in names]

    settings = Settings(*pick("rank", "effort", "seed", "threads", "options", "warm_start"))
    given, reading = Observations(*pick(*Observations._fields)), Reading(*pick("bounds", "family", "geographic"))
    with (
        problem(given, settings, Seasons(*pick("seasons")), reading) as (data, options, schema),
        _native.Validator(data, options, folds, holdout) as validator,
    ):
        checkpoint = run(validator, *pick("progress", "checkpoint"))
        report, arrays = validator.report(), list(validator.rows())
    if checkpoint:
        checkpoint.discard()
    if not schema.variables:
        return _validation(report, arrays, schema.value_name or "value", {})
    arrays = [array.reshape(-1, len(schema.variables)) for array in arrays]
    reports = {int(own["id"]): own for own in report["by_variable"]}
    unjudged = report | dict.fromkeys(_SCORES, np.nan) | {"rows": 0, "baselines": {}, "by_distance": []}
    each = {
        name: _validation(reports.get(position, unjudged), [array[:, position] for array in arrays], name, {})
        for position, name in enumerate(schema.variables)
    }
    return _validation(report, arrays, "the variables, in standard deviations", each)


def _validation(
    report: dict[str, Any], arrays: list[Floats], value_name: str, each: dict[str, Validation]
) -> Validation:
    *columns, fold = arrays
    totals = {name: report[name] for name in ("folds", "holdout", "rows")}
    totals |= {name: float(report[name]) for name in _SCORES}
    totals |= dict(zip(("mean", "std", "low", "high", "distance"), columns, strict=True))
    order = ("mean", "nearest", "linear")
    baselines = {kind: Baseline(**report["baselines"][kind]) for kind in order if kind in report["baselines"]}
    bands = tuple(Band(**band) for band in report["by_distance"])
    return Validation(
        **totals,
        baselines=baselines,
        by_distance=bands,
        fold=fold.astype(np.int64),
        value_name=value_name,
        by_variable=each,
    )
