"""The figure of a filled table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import import_extra
from .._filling.cells import encode_column
from .._filling.frames import Frame, frame_of
from .._filling.parts import find_columns, find_time
from .._inputs.codings import LabelCoding
from .._inputs.vectors import Floats, from_table_library, read_vector, to_numbers
from ._canvas import add_legend, rows_or_new
from ._rulers import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 8


def filled(
    table: Any, std: Any, time: Any = "time", *, columns: Any = None, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """A panel for each series of a filled table, with its readings, its new values and their band.

    The band is two standard deviations each way, and stops at 0 if the series has no negative value.

    Args:
        table, std: What `catte.fill(..., return_std=True)` gave, or the same rows of each. Of a table with several
            places, give the rows of one.
        time: As in `catte.fill`.
        columns: The series to draw; by default the first eight that were filled.
        ax: One axes for each.
    """
    if not (from_table_library(table) and from_table_library(std)):
        raise TypeError("give the table and the std of catte.fill(..., return_std=True); for xarray, use to_pandas()")
    frame, spreads = frame_of(table), frame_of(std)
    clock = find_time(frame, time)
    if clock is None:
        raise ValueError("the figure is drawn over time; name the table's time")
    offsets, coding = encode_column(frame.columns[clock], f"the column {clock!r}", labelled=False, is_time=True)
    if len(spreads.columns[spreads.names[0]]) != len(offsets):
        raise ValueError("table and std differ in length; give the same rows of each")
    order = np.argsort(offsets, kind="stable")[: np.isfinite(offsets).sum()]
    if len(np.unique(offsets[order])) < 0.75 * len(order):
        raise ValueError("the table has several rows for each time; give the rows of one place")
    series = [name for name in spreads.names if name != clock and spreads.holds_numbers(name)]
    changed = [name for name in series if (_numbers(spreads, name) > 0).any()]
    names = find_columns(spreads, columns, "columns") or (changed or series)[:_MOST_PANELS]
    find_columns(frame, names, "columns")

    assert not isinstance(coding, LabelCoding)
    x, title = coding.decode(offsets[order]), "" if clock.startswith("level_") else clock
    if coding.kind == "duration" or hasattr(x[0], "calendar"):
        x, title = offsets[order] / 86400, "days from the start" if coding.kind == "duration" else f"days since {x[0]}"
    panels = rows_or_new(ax, len(names))
    for panel, name in zip(panels, names, strict=True):
        _draw(panel, x, _numbers(frame, name)[order], _numbers(spreads, name)[order])
        panel.set_ylabel(plain(name))
    if x.dtype.kind in "MO":
        dates, axis = import_extra("matplotlib.dates", "plot"), panels[-1].xaxis
        axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator(), getattr(x[0], "tzinfo", None)))
    panels[-1].set_xlabel(plain(title))
    add_legend(panels[0], ncols=4)
    return panels


def _numbers(frame: Frame, name: str) -> Floats:
    return to_numbers(read_vector(frame.columns[name], name), name).floats()


def _draw(ax: Axes, x: Any, values: Floats, std: Floats) -> None:
    new = std > 0
    # The line and the band of a gap reach the readings at its ends.
    padded = np.pad(new, 1)
    joined = np.where(new | padded[:-2] | padded[2:], values, np.nan)
    low = np.maximum(joined - 2 * std, -np.inf if (values < 0).any() else 0)
    ax.plot(x, np.where(new, np.nan, values), ".-", color="0.15", linewidth=0.8, ms=2, label="observed", zorder=3)
    ax.plot(x, joined, color="C0", linewidth=1.2, label="filled")
    ax.fill_between(x, low, joined + 2 * std, color="C0", alpha=0.22, linewidth=0, label="± 2 std")
    ax.margins(x=0.01)
