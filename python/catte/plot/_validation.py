"""The figure of a cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._errors import import_extra
from .._fitting.validate import Validation
from ._canvas import GUIDE, add_legend, check_pair, pair_or_new
from ._rulers import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each has dashes of its own, since two may lie on one line.
_BASELINES = {
    "mean": ("the mean", "C3", "-."),
    "nearest": ("nearest row", "C1", "--"),
    "linear": ("linear in time", "C2", ":"),
}
_LEVEL = 95


def validation(report: Validation, *, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """The error and the intervals' coverage against the distance to the data, side by side.

    The level lines are the errors over all the rows, of catte and of the baselines.

    Args:
        report: From `catte.cross_validate`.
        ax: Two axes.
    """
    if not isinstance(report, Validation):
        raise TypeError(f"report is a {type(report).__name__}; pass the result of catte.cross_validate")
    check_pair(ax, "the error and the coverage")
    left, right = pair_or_new(ax)
    distance, rmse, coverage = (
        np.array([getattr(band, name) for band in report.by_distance], float)
        for name in ("distance", "rmse", "coverage")
    )
    left.plot(distance, rmse, "o-", color="C0", label="catte", zorder=3)
    left.axhline(report.rmse, color="C0", linewidth=0.8, label="catte, all rows")
    for name, baseline in report.baselines.items():
        label, colour, dashes = _BASELINES[name]
        left.axhline(baseline.rmse, color=colour, linestyle=dashes, label=f"{label}, all rows")
    errors = np.array([*rmse, *(baseline.rmse for baseline in report.baselines.values())])
    if errors.max() > 10 * errors.min() > 0:
        left.set_yscale("log")
        left.yaxis.set_major_locator(import_extra("matplotlib.ticker", "plot").LogLocator(subs=(1, 2, 5)))
        left.yaxis.set_major_formatter("{x:g}")
        left.yaxis.set_minor_formatter("")
    else:
        left.set_ylim(0, 1.08 * errors.max() or None)
    left.set(ylabel=f"RMSE of {plain(report.value_name)}")
    left.set_title(f"{report.rows:,} rows in {report.folds} folds, by {report.holdout}")

    right.plot(distance, 100 * coverage, "o-", color="C0", label="catte", clip_on=False)
    right.axhline(_LEVEL, label="ideal", **GUIDE)
    right.set(
        ylabel=f"rows inside their {_LEVEL}% intervals (%)", title=f"{report.coverage:.1%} of all rows are inside"
    )
    right.set_ylim(max(0, 100 * coverage.min(initial=0.85) - 5), 100)
    for panel in (left, right):
        _mark_distance(panel, distance)
    add_legend(left, beside=True)
    add_legend(right)
    return left, right


def _mark_distance(ax: Axes, distance: np.ndarray) -> None:
    if len(distance) and distance.max() > 8 * distance.min() > 0:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlabel("distance to the data, in steps between rows")
