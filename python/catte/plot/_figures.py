"""One function for each figure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._errors import import_extra, warn
from .._inputs.rows import named_columns, read_training
from .._inputs.schema import find_column
from .._inputs.vectors import Floats, is_scalar, read_vector, to_numbers
from .._model import Model
from ._rulers import Ruler, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Quantity = Literal["power", "precision", "variance"]
_QUANTITIES = {"power": "power", "precision": "precision E[λ]", "variance": "variance 1 / E[λ]"}
_LINE_POINTS, _MAP_POINTS, _MOST_LINES = 1000, 120, 12
_POINTS_A_CYCLE, _MOST_POINTS = 12, 20_000
_GUIDE: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 1}


def series(
    model: Model,
    at: Any,
    observed: Any = None,
    *,
    t: Any = None,
    level: float = 0.95,
    noise: bool = True,
    within: float = 0.0,
    ax: Axes | None = None,
) -> Axes:
    """The field over time at one point, with its band, the observations and the end of training.

    Args:
        at: The point: a dict by column name, or one value for each column.
        observed: A table with the columns of the fit, or `(X, t, y)`. Its rows at the point are drawn.
        t: The times to draw; by default the training period, a tenth beyond it, and the observations.
        level: The share of new observations that the band should hold.
        noise: False gives the band of the field itself.
        within: Also draw observations this near the point, as a share of each coordinate's range.
    """
    rulers, clock = _rulers(model), Ruler(model.time)
    point = _point(model, at, drawn=())
    seen_times, seen_values = _observations(model, observed, point, within)
    ends = [clock.low, clock.high + (clock.high - clock.low) / 10, *seen_times]
    count = _time_points(model, max(ends) - min(ends))
    times = np.unique(np.linspace(min(ends), max(ends), count)) if t is None else clock.offsets(t)
    X = {ruler.name: np.repeat(ruler.values(point[k]), len(times)) for k, ruler in enumerate(rulers)}
    prediction = model.predict_dist(X, clock.values(times), noise=noise)
    low, high = prediction.interval(level)

    ax, x = _axes(ax, (8, 3.4)), clock.positions(times)
    (line,) = ax.plot(x, prediction.mean, label="mean", marker="o" if len(x) == 1 else None)
    band = f"{100 * level:g}% interval" + ("" if noise else " of the field")
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.22, linewidth=4 * (len(x) == 1), label=band)
    shown = (times[0] <= seen_times) & (seen_times <= times[-1])
    if shown.any():
        ax.plot(clock.positions(seen_times[shown]), seen_values[shown], ".", color="0.15", ms=4, label="observed")
    if times[0] <= clock.high < times[-1]:
        ax.axvline(clock.positions(np.array([clock.high]))[0], label="end of training", **_GUIDE)
    clock.mark(ax.xaxis, times)
    ax.margins(x=0.01)
    ax.set(ylabel=plain(model.value_name), title=_title(rulers, point))
    _legend(ax, ncols=2)
    return ax


def map(
    model: Model,
    x: int | str = 0,
    y: int | str = 1,
    at: Mapping[Any, Any] | None = None,
    *,
    t: Any = None,
    noise: bool = False,
    ax: Sequence[Axes] | None = None,
) -> tuple[Axes, Axes]:
    """The field and its standard deviation over two axes, side by side.

    Args:
        x, y: The columns to draw, by name or position. One may be "time".
        at: A value for each other column. For `x` and `y` it may hold the values to draw.
        t: The time, by default the last of training; or the times, if time is drawn.
        noise: True adds the noise of an observation to the standard deviation.
        ax: Two axes.
    """
    rulers, time = [*_rulers(model), Ruler(model.time)], len(model.columns)
    across, up = (
        time if key in ("time", model.time.name) and key not in model.columns else find_column(model.columns, key, name)
        for name, key in (("x", x), ("y", y))
    )
    if across == up:
        raise ValueError(f"x and y are both {rulers[up].name!r}; give two different axes")
    if ax is not None and np.shape(np.array(ax, object)) != (2,):
        raise TypeError("ax must be two axes, for the mean and the standard deviation; see pyplot.subplots(1, 2)")
    offsets = _point(model, at or {}, drawn=(across, up))
    offsets[time] = rulers[time].offsets(t, _MAP_POINTS) if time in (across, up) else _one_time(rulers[time], t)
    shape = len(offsets[up]), len(offsets[across])
    columns = {
        ruler.name if k < time else None: np.broadcast_to(
            ruler.values(offsets[k]).reshape((-1, 1) if k == up else (1, -1)), shape
        ).ravel()
        for k, ruler in enumerate(rulers)
    }
    times = columns.pop(None)
    prediction = model.predict_dist(columns, times, noise=noise)

    left, right = _pyplot().subplots(1, 2, figsize=(10, 3.8), layout="constrained")[1] if ax is None else ax
    name = plain(model.value_name)
    panels = (left, prediction.mean, "viridis", name), (right, prediction.std, "magma", f"std of {name}")
    for panel, values, colours, label in panels:
        places = (rulers[k].positions(offsets[k]) for k in (across, up))
        mesh = panel.pcolormesh(*places, values.reshape(shape), cmap=colours, shading="nearest", rasterized=True)
        panel.figure.colorbar(mesh, ax=panel, label=label)
        rulers[across].mark(panel.xaxis, offsets[across])
        rulers[up].mark(panel.yaxis, offsets[up])
    left.set_title(_title(rulers, {k: offsets[k] for k in sorted(offsets) if k not in (across, up)}))
    right.set_title("uncertainty of an observation" if noise else "uncertainty of the field")
    return left, right


def trajectories(
    model: Model, mode: int | str, component: int = 0, *, index: Any = None, t: Any = None, ax: Axes | None = None
) -> Axes:
    """One component's factor of one column over time, with a line for each value in `index`.

    By default these are six values over the column's range, or its first twelve labels. The first column's
    factors include the seasons'.
    """
    position = find_column(model.columns, mode, "mode")
    if not 0 <= component < model.rank:
        raise ValueError(f"component is {component}, but the model has rank {model.rank}; count from 0")
    ruler, clock = Ruler(model.axes[position]), Ruler(model.time)
    indexes = ruler.offsets(index, 6)[: _MOST_LINES if index is None else None]
    times = clock.offsets(t, _time_points(model, clock.high - clock.low))
    curves = model.factors(position, ruler.values(indexes), clock.values(times))[:, :, component]
    ax, x = _axes(ax, (8, 3.4)), clock.positions(times)
    for offset, curve, colour in zip(indexes, curves, _colours(len(indexes)), strict=True):
        ax.plot(x, curve, color=colour, label=_listed(ruler.describe(offset)), marker="o" if len(x) == 1 else None)
    clock.mark(ax.xaxis, times)
    ax.set(ylabel=f"factor of {plain(ruler.name)}", title=f"component {component}")
    _legend(ax, beside=True)
    return ax


def factors(model: Model, mode: int | str, *, index: Any = None, t: Any = None, ax: Axes | None = None) -> Axes:
    """Every component's factor along one column at one time, by default the last of training."""
    position = find_column(model.columns, mode, "mode")
    ruler, clock = Ruler(model.axes[position]), Ruler(model.time)
    indexes, time = ruler.offsets(index, _LINE_POINTS), _one_time(clock, t)
    curves = model.factors(position, ruler.values(indexes), clock.values(time))[:, 0].T
    ax, x = _axes(ax), ruler.positions(indexes)
    style = "o" if ruler.kind == "label" or len(x) == 1 else "-"
    for component, (curve, colour) in enumerate(zip(curves, _colours(model.rank), strict=True)):
        ax.plot(x, curve, style, color=colour, label=f"component {component}", zorder=3 - component / model.rank)
    if model.rank:
        ruler.mark(ax.xaxis, indexes)
    ax.set(ylabel=f"factor of {plain(ruler.name)}", title=clock.describe(time[0]))
    _legend(ax, beside=True)
    return ax


def power(model: Model, quantity: _Quantity = "power", *, ax: Axes | None = None) -> Axes:
    """A bar for each component: its "power", its prior's "precision" E[λ], or the "variance" 1 / E[λ]."""
    heights = _measure(model, quantity)
    ax = _axes(ax)
    wide = model.rank > 1 and heights.max() > 100 * heights.min() > 0
    ax.bar(range(model.rank), heights, color=_colours(model.rank), log=wide)
    ax.set_xticks(range(0, model.rank, 1 + model.rank // 25))
    ax.set(xlabel="component", ylabel=_QUANTITIES[quantity], title=f"rank {model.rank}{_beside_local(model)}")
    return ax


def rank_learning(model: Model, quantity: _Quantity = "power", *, ax: Axes | None = None) -> Axes:
    """Each component's `quantity`, as in `power`, over the steps of the fit. Pruned components are grey."""
    curves = _measure(model.history, quantity).T
    ax, steps = _axes(ax), np.arange(1, curves.shape[1] + 1)
    for component, (curve, colour) in enumerate(zip(curves, _colours(model.rank), strict=False)):
        ax.plot(steps, curve, color=colour, label=f"component {component}", zorder=3)
    for place, curve in enumerate(curves[model.rank :]):
        ax.plot(steps, curve, color="0.7", linewidth=0.8, label=None if place else "pruned")
    ax.set(xlabel="step", ylabel=_QUANTITIES[quantity], yscale="log", title=f"rank {model.rank} of {len(curves)}")
    _legend(ax, beside=True)
    return ax


def errors(model: Model, *, ax: Axes | None = None) -> Axes:
    """The components' error on training and on held-out rows over the steps, and the local stage's at the end."""
    history, ax = model.history, _axes(ax)
    for label, curve in (("training rows", history.train_error), ("held-out rows", history.validation_error)):
        if (measured := np.flatnonzero(np.isfinite(curve))).size:
            ax.plot(measured + 1, curve[measured], label=label, marker="o" if measured.size == 1 else None)
    if model.local and model.held_out:
        ax.axhline(model.held_out.rmse, label="held-out rows, with the local stage", **_GUIDE)
    ax.set(xlabel="step", ylabel=f"RMSE of {plain(model.value_name)}", ylim=(0, None))
    _legend(ax)
    return ax


def calibration(model: Model, X: Any, t: Any, y: Any, *, calibrated: bool = True, ax: Axes | None = None) -> Axes:
    """The share of `y` inside the intervals, against their level. Give rows that the model has not seen."""
    prediction = model.predict_dist(X, t, calibrated=calibrated)
    values = to_numbers(read_vector(y, "y"), "y").floats()
    if len(values) != len(prediction):
        raise ValueError(f"X has {len(prediction)} rows but y has {len(values)}; give one value for each row of X")
    known = ~np.isnan(values + prediction.mean)
    if not known.any():
        raise ValueError("no row has a value, a time and every coordinate; give some complete rows")
    levels = np.array([*np.arange(1, 20) / 20, 0.99])
    bounds = (prediction.interval(level) for level in levels)
    shares = np.array([((low <= values) & (values <= high))[known].mean() for low, high in bounds])

    ax = _axes(ax, (4.6, 4.4))
    if not any(line.get_label() == "ideal" for line in ax.lines):
        ax.plot([0, 100], [0, 100], label="ideal", **_GUIDE)
    label = f"{'calibrated' if calibrated else 'uncalibrated'}, {known.sum():,} rows"
    ax.plot(100 * levels, 100 * shares, ".-", label=label, clip_on=False)
    ax.set(xlabel="level of the interval (%)", ylabel=f"{plain(model.value_name)} inside it (%)")
    ax.set(xlim=(0, 100), ylim=(0, 100), aspect="equal")
    _legend(ax)
    return ax


def _beside_local(model: Model) -> str:
    return ", and a local stage" if model.local else ""


def _time_points(model: Model, span: float) -> int:
    """Enough for a line to follow the shortest season, which too few points would turn into a slow beat."""
    cycles = span / min(model._info.get("seasons", [np.inf]))
    return int(np.clip(_POINTS_A_CYCLE * cycles, _LINE_POINTS, _MOST_POINTS))


def _pyplot() -> Any:
    return import_extra("matplotlib.pyplot", "plot")


def _axes(ax: Axes | None, size: tuple[float, float] = (6.4, 3.6)) -> Axes:
    return _pyplot().subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def _colours(count: int) -> Any:
    # The end of viridis is too pale for a line on white.
    return import_extra("matplotlib", "plot").colormaps["viridis"](np.linspace(0, 0.88, count))


def _listed(label: str) -> str:
    """Matplotlib leaves a label that starts with an underscore out of every legend, the caller's too."""
    return " " + label if label.startswith("_") else label


def _legend(ax: Axes, beside: bool = False, ncols: int = 1) -> None:
    lines, labels = ax.get_legend_handles_labels()
    if beside and lines:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(lines, labels, fontsize="small", ncols=1 + (len(lines) - 1) // 15, **place)
    elif lines:
        ax.legend(lines, labels, fontsize="small", ncols=ncols, loc="best")


def _measure(source: Any, quantity: str) -> Floats:
    if quantity not in _QUANTITIES:
        raise ValueError(f'quantity is {quantity!r}; give "power", "precision" or "variance"')
    values: Floats = source.power if quantity == "power" else source.precision
    return 1 / values if quantity == "variance" else values


def _rulers(model: Model) -> list[Ruler]:
    return [Ruler(axis) for axis in model.axes]


def _one_time(clock: Ruler, t: Any) -> Floats:
    return np.array([clock.high]) if t is None else clock.one(t)


def _title(rulers: Sequence[Ruler], point: Mapping[int, Floats]) -> str:
    return ", ".join(rulers[k].describe(offsets[0]) for k, offsets in point.items())


def _point(model: Model, at: Any, drawn: Sequence[int]) -> dict[int, Floats]:
    """Each column's offsets by position: one, but many for the columns that are drawn."""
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
    for k, ruler in enumerate(_rulers(model)):
        if k in drawn:
            point[k] = ruler.offsets(given.get(k), _MAP_POINTS)
        elif given.get(k) is None:
            raise ValueError(f"at has no value for {ruler.name!r}; add one, as in at={{{ruler.name!r}: ...}}")
        else:
            point[k] = ruler.one(given[k])
    return point


def _observations(model: Model, observed: Any, point: Mapping[int, Floats], within: float) -> tuple[Floats, Floats]:
    """The times, as offsets, and the values of the rows at the point."""
    if observed is None:
        return np.empty(0), np.empty(0)
    if not (isinstance(observed, (tuple, list)) and len(observed) == 3):
        table = {str(name): column for name, column in named_columns(observed) or ()}
        if absent := [name for name in (*model.columns, model.time.name, model.value_name) if name not in table]:
            raise ValueError(f"observed has no column {absent[0]!r}; give a table with the fit's columns, or (X, t, y)")
        observed = table, table[model.time.name], table[model.value_name]
    X, t, y = observed
    table = {str(name): column for name, column in named_columns(X) or ()}
    rows = read_training({name: table[name] for name in model.columns} if set(model.columns) <= set(table) else X, t, y)
    here = rows.usable()
    for k, (ruler, column) in enumerate(zip(_rulers(model), model._schema._match(rows.table), strict=True)):
        here &= ruler.is_near(ruler.encode(rows.columns[column]), point[k], within)
    if not here.any():
        warn("no observed row lies at the point; to draw those near it, give within=0.05 or so")
    return Ruler(model.time).encode(rows.time)[here], rows.y[here]
