"""What every figure shares: its axes, colours and legend."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GUIDE: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 1}


def _pyplot() -> Any:
    return import_extra("matplotlib.pyplot", "plot")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 3.6)) -> Axes:
    return _pyplot().subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def colours(count: int) -> Any:
    # The end of viridis is too pale for a line on white.
    return import_extra("matplotlib", "plot").colormaps["viridis"](np.linspace(0, 0.88, count))


def listed(label: str) -> str:
    """Matplotlib leaves a label that starts with an underscore out of every legend, the caller's too."""
    return " " + label if label.startswith("_") else label


def add_legend(ax: Axes, beside: bool = False, ncols: int = 1) -> None:
    lines, labels = ax.get_legend_handles_labels()
    if beside and lines:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(lines, labels, fontsize="small", ncols=1 + (len(lines) - 1) // 15, **place)
    elif lines:
        ax.legend(lines, labels, fontsize="small", ncols=ncols, loc="best")


def check_pair(ax: Sequence[Axes] | None, purpose: str) -> None:
    if ax is not None and np.shape(np.array(ax, object)) != (2,):
        raise TypeError(f"ax must be two axes, for {purpose}; see pyplot.subplots(1, 2)")


def pair_or_new(ax: Sequence[Axes] | None) -> Sequence[Axes]:
    return _pyplot().subplots(1, 2, figsize=(10, 3.8), layout="constrained")[1] if ax is None else ax


def rows_or_new(ax: Sequence[Axes] | None, count: int) -> list[Axes]:
    if ax is None:
        size = (10, 0.8 + 1.7 * count)
        ax = _pyplot().subplots(count, sharex=True, squeeze=False, figsize=size, layout="constrained")[1]
    panels = list(np.ravel(np.array(ax, object)))
    if len(panels) != count:
        raise TypeError(f"ax must be {count} axes, one for each series; see pyplot.subplots({count})")
    return panels
