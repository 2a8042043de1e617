"""The figure of the local stage's covariance."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._model import Model
from .._model.covariance import Covariance
from ._canvas import GUIDE, add_legend, axes_or_new, listed
from ._rulers import Ruler, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 400
# Coordinates share a figure if their extents are within this factor of the first one's.
_ALIKE = 10


def variogram(model: Model, along: int | str | None = None, *, ax: Axes | None = None) -> Axes:
    """The fitted variogram over the data's own points, whose areas follow their numbers of pairs.

    Args:
        along: A column, by name or position, or "time". By default the first coordinate and any others of a like
            extent or, if there is none, the time.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model is a {type(model).__name__}; pass the result of catte.fit")
    if (covariance := model.covariance) is None:
        raise ValueError("the model has no local stage, and so no variogram; fit with Options(local=True)")
    keys = _default_axes(model, covariance) if along is None else [along]
    rulers = [Ruler(covariance._find(key)[1]) for key in keys]
    measured = [covariance.empirical(key) for key in keys]
    most_pairs = max(points.pairs.max(initial=1) for points in measured)
    ax, (unit, size) = axes_or_new(ax), rulers[0].lag_unit()
    for key, ruler, points in zip(keys, rulers, measured, strict=True):
        longest = 1.05 * points.lags[-1] if len(points.lags) else (ruler.high - ruler.low) / 2
        # The curve leaves out the lag 0, so that it starts at the nugget.
        lags = np.linspace(1e-6 * longest, longest, _CURVE_POINTS)
        (line,) = ax.plot(lags / size, covariance.variogram(lags, key), label=listed(plain(ruler.name)))
        areas = 6 + 30 * points.pairs / most_pairs
        ax.scatter(points.lags / size, points.semivariances, areas, color=line.get_color(), alpha=0.7, linewidths=0)
    ax.axhline(covariance.nugget, label="nugget", **GUIDE)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.set_xlabel(plain(f"lag along {', '.join(ruler.name for ruler in rulers)}" + (f" ({unit})" if unit else "")))
    ax.set_ylabel(f"semivariance of {plain(model._pooled_name)}")
    add_legend(ax)
    return ax


def _default_axes(model: Model, covariance: Covariance) -> list[int | str]:
    ranged = {name for term in covariance.terms for name in term.ranges}
    if not ranged:
        raise ValueError("the model has only labels and constant columns, and so no lags to draw")
    axes = [axis for axis in model.axes if axis.name in ranged and not axis._is_covariate]
    if not axes:
        return [[name for name in covariance._axes if name in ranged][-1]]
    extents = np.array([np.ptp(axis._range) for axis in axes])
    alike = np.abs(np.log(extents / extents[0])) <= np.log(_ALIKE)
    return [axis.name for axis, like in zip(axes, alike, strict=True) if like and axis.kind == axes[0].kind]
