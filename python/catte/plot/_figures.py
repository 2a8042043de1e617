"""One function for each figure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._inputs.schema import find_column
from .._inputs.vectors import Floats, read_vector, to_numbers
from .._model import Model
from ._canvas import GUIDE, add_legend, axes_or_new, check_pair, colours, listed, pair_or_new
from ._points import MAP_POINTS, drawn_variable, observations_at, read_point, values_of
from ._rulers import Ruler, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Quantity = Literal["power", "precision", "variance"]
_QUANTITIES = {"power": "power", "precision": "precision E[λ]", "variance": "variance 1 / E[λ]"}
_LINE_POINTS, _MOST_LINES = 1000, 12
_POINTS_A_CYCLE, _MOST_POINTS = 12, 20_000
_TURN = 360.0


def series(
    model: Model,
    at: Any,
    observed: Any = None,
    *,
    variable: str | int | None = None,
    t: Any = None,
    level: float = 0.95,
    noise: bool = True,
    within: float = 0.0,
    ax: Axes | None = None,
) -> Axes:
    """The field over time at one point, with its band, the observations and the end of training.

    Args:
        at: The point: a dict by column name, or one value for each column. Covariates are held at their values.
        observed: A table with the columns of the fit, or `(X, t, y)`. Its rows at the point are drawn.
        variable: The one to draw, if the model has several.
        t: The times to draw; by default the training period, a tenth beyond it, and the observations.
        level: The share of new observations that the band should hold.
        noise: False gives the band of the field itself.
        within: Also draw observations this near the point, as a share of each coordinate's range.
    """
    rulers, clock = _rulers(model), _clock(model, "series", "catte.plot.map")
    point = read_point(model, at, drawn=())
    variable, name, family = drawn_variable(model, variable)
    seen_times, seen_values = observations_at(model, observed, point, within, variable)
    ends = [clock.low, clock.high + (clock.high - clock.low) / 10, *seen_times]
    count = _time_points(model, max(ends) - min(ends))
    times = np.unique(np.linspace(min(ends), max(ends), count)) if t is None else clock.offsets(t)
    X = {ruler.name: np.repeat(ruler.values(point[k]), len(times)) for k, ruler in enumerate(rulers)}
    prediction = model.predict_dist(X, clock.values(times), variable=variable, noise=noise)
    low, high = prediction.interval(level)

    ax, x = axes_or_new(ax, (8, 3.4)), clock.positions(times)
    band = f"{100 * level:g}% interval" + ("" if noise else " of the field")
    if family == "direction":
        seen_values = _draw_direction(ax, x, prediction.mean, low, high, band, seen_values)
    else:
        _draw_band(ax, x, [(prediction.mean, low, high)], band)
    shown = (times[0] <= seen_times) & (seen_times <= times[-1])
    if shown.any():
        ax.plot(clock.positions(seen_times[shown]), seen_values[shown], ".", color="0.15", ms=4, label="observed")
    if times[0] <= clock.high < times[-1]:
        ax.axvline(clock.positions(np.array([clock.high]))[0], label="end of training", **GUIDE)
    clock.mark(ax.xaxis, times)
    ax.margins(x=0.01)
    ax.set(ylabel=name, title=_title(model, rulers, point))
    add_legend(ax, ncols=2)
    return ax


def map(
    model: Model,
    x: int | str = 0,
    y: int | str = 1,
    at: Mapping[Any, Any] | None = None,
    *,
    variable: str | int | None = None,
    t: Any = None,
    noise: bool = False,
    ax: Sequence[Axes] | None = None,
) -> tuple[Axes, Axes]:
    """The field and its standard deviation over two axes, side by side.

    Args:
        x, y: The columns to draw, by name or position. One may be "time".
        at: A value for each other column. For `x` and `y` it may hold the values to draw.
        variable: The one to draw, if the model has several.
        t: The time, by default the last of training; or the times, if time is drawn. A map takes none.
        noise: True adds the noise of an observation to the standard deviation.
        ax: Two axes.
    """
    rulers, time = [*_rulers(model), Ruler(model._time)], len(model.columns)
    times = () if model.time is None else ("time", model.time.name)
    across, up = (
        time if key in times and key not in model.columns else find_column(model.columns, key, name)
        for name, key in (("x", x), ("y", y))
    )
    if across == up:
        raise ValueError(f"x and y are both {rulers[up].name!r}; give two different axes")
    check_pair(ax, "the mean and the standard deviation")
    offsets = read_point(model, at or {}, drawn=(across, up))
    if model.time:
        offsets[time] = rulers[time].offsets(t, MAP_POINTS) if time in (across, up) else _one_time(rulers[time], t)
    shape = len(offsets[up]), len(offsets[across])
    columns = {
        ruler.name if k < time else None: np.broadcast_to(
            ruler.values(offsets[k]).reshape((-1, 1) if k == up else (1, -1)), shape
        ).ravel()
        for k, ruler in enumerate(rulers[: len(offsets)])
    }
    when = columns.pop(None, t)
    variable, name, family = drawn_variable(model, variable)
    prediction = model.predict_dist(columns, when, variable=variable, noise=noise)

    left, right = pair_or_new(ax)
    circular = family == "direction"
    of_mean: dict[str, Any] = {"cmap": "twilight", "vmin": 0, "vmax": _TURN} if circular else {"cmap": "viridis"}
    panels = (left, prediction.mean, of_mean, name), (right, prediction.std, {"cmap": "magma"}, f"std of {name}")
    for panel, values, style, label in panels:
        places = (rulers[k].positions(offsets[k]) for k in (across, up))
        mesh = panel.pcolormesh(*places, values.reshape(shape), shading="nearest", rasterized=True, **style)
        panel.figure.colorbar(mesh, ax=panel, label=label)
        rulers[across].mark(panel.xaxis, offsets[across])
        rulers[up].mark(panel.yaxis, offsets[up])
    left.set_title(_title(model, rulers, {k: offsets[k] for k in sorted(offsets) if k not in (across, up)}))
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
    ruler, clock = Ruler(model.axes[position]), _clock(model, "trajectories", "catte.plot.factors")
    indexes = ruler.offsets(index, 6)[: _MOST_LINES if index is None else None]
    times = clock.offsets(t, _time_points(model, clock.high - clock.low))
    curves = model.factors(position, ruler.values(indexes), clock.values(times))[:, :, component]
    ax, x = axes_or_new(ax, (8, 3.4)), clock.positions(times)
    for offset, curve, colour in zip(indexes, curves, colours(len(indexes)), strict=True):
        ax.plot(x, curve, color=colour, label=listed(ruler.describe(offset)), marker="o" if len(x) == 1 else None)
    clock.mark(ax.xaxis, times)
    ax.set(ylabel=f"factor of {plain(ruler.name)}", title=f"component {component}")
    add_legend(ax, beside=True)
    return ax


def factors(model: Model, mode: int | str, *, index: Any = None, t: Any = None, ax: Axes | None = None) -> Axes:
    """Every component's factor along one column at one time, by default the last of training."""
    position = find_column(model.columns, mode, "mode")
    ruler, clock = Ruler(model.axes[position]), Ruler(model._time)
    indexes, time = ruler.offsets(index, _LINE_POINTS), _one_time(clock, t)
    curves = model.factors(position, ruler.values(indexes), clock.values(time) if model.time else t)
    curves = curves.reshape(len(indexes), model.rank).T
    ax, x = axes_or_new(ax), ruler.positions(indexes)
    style = "o" if ruler.kind == "label" or len(x) == 1 else "-"
    for component, (curve, colour) in enumerate(zip(curves, colours(model.rank), strict=True)):
        ax.plot(x, curve, style, color=colour, label=f"component {component}", zorder=3 - component / model.rank)
    if model.rank:
        ruler.mark(ax.xaxis, indexes)
    ax.set(ylabel=f"factor of {plain(ruler.name)}", title=clock.describe(time[0]) if model.time else "")
    add_legend(ax, beside=True)
    return ax


def power(model: Model, quantity: _Quantity = "power", *, ax: Axes | None = None) -> Axes:
    """A bar for each component: its "power", its prior's "precision" E[λ], or the "variance" 1 / E[λ]."""
    heights = _measure(model, quantity)
    ax = axes_or_new(ax)
    wide = model.rank > 1 and heights.max() > 100 * heights.min() > 0
    ax.bar(range(model.rank), heights, color=colours(model.rank), log=wide)
    ax.set_xticks(range(0, model.rank, 1 + model.rank // 25))
    ax.set(xlabel="component", ylabel=_QUANTITIES[quantity], title=f"rank {model.rank}{_beside_local(model)}")
    return ax


def rank_learning(model: Model, quantity: _Quantity = "power", *, ax: Axes | None = None) -> Axes:
    """Each component's `quantity`, as in `power`, over the steps of the fit. Pruned components are grey."""
    curves = _measure(model.history, quantity).T
    ax, steps = axes_or_new(ax), np.arange(1, curves.shape[1] + 1)
    for component, (curve, colour) in enumerate(zip(curves, colours(model.rank), strict=False)):
        ax.plot(steps, curve, color=colour, label=f"component {component}", zorder=3)
    for place, curve in enumerate(curves[model.rank :]):
        ax.plot(steps, curve, color="0.7", linewidth=0.8, label=None if place else "pruned")
    ax.set(xlabel="step", ylabel=_QUANTITIES[quantity], yscale="log", title=f"rank {model.rank} of {len(curves)}")
    add_legend(ax, beside=True)
    return ax


def errors(model: Model, *, ax: Axes | None = None) -> Axes:
    """The components' error on training and on held-out rows over the steps, and the local stage's at the end."""
    history, ax = model.history, axes_or_new(ax)
    for label, curve in (("training rows", history.train_error), ("held-out rows", history.validation_error)):
        if (measured := np.flatnonzero(np.isfinite(curve))).size:
            ax.plot(measured + 1, curve[measured], label=label, marker="o" if measured.size == 1 else None)
    if model.local and model.held_out:
        ax.axhline(model.held_out.rmse, label="held-out rows, with the local stage", **GUIDE)
    ax.set(xlabel="step", ylabel=f"RMSE of {plain(model._pooled_name)}", ylim=(0, None))
    add_legend(ax)
    return ax


def calibration(
    model: Model,
    X: Any,
    t: Any,
    y: Any,
    *,
    variable: str | int | None = None,
    calibrated: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The share of `y` inside the intervals, against their level. Give rows that the model has not seen."""
    variable, name, family = drawn_variable(model, variable)
    prediction = model.predict_dist(X, t, variable=variable, calibrated=calibrated)
    values = to_numbers(read_vector(values_of(y, variable), "y"), "y").floats()
    if len(values) != len(prediction):
        raise ValueError(f"X has {len(prediction)} rows but y has {len(values)}; give one value for each row of X")
    known = ~np.isnan(values + prediction.mean)
    if not known.any():
        raise ValueError("no row has a value, a time and every coordinate; give some complete rows")
    levels = np.array([*np.arange(1, 20) / 20, 0.99])
    bounds = (prediction.interval(level) for level in levels)
    shares = np.array([_are_inside(family, values, low, high)[known].mean() for low, high in bounds])

    ax = axes_or_new(ax, (4.6, 4.4))
    if not any(line.get_label() == "ideal" for line in ax.lines):
        ax.plot([0, 100], [0, 100], label="ideal", **GUIDE)
    label = f"{'calibrated' if calibrated else 'uncalibrated'}, {known.sum():,} rows"
    ax.plot(100 * levels, 100 * shares, ".-", label=label, clip_on=False)
    ax.set(xlabel="level of the interval (%)", ylabel=f"{name} inside it (%)")
    ax.set(xlim=(0, 100), ylim=(0, 100), aspect="equal")
    add_legend(ax)
    return ax


def _are_inside(family: str, values: Floats, low: Floats, high: Floats) -> Any:
    if family == "direction":
        return (values - low) % _TURN <= (high - low) % _TURN
    return (low <= values) & (values <= high)


def _draw_direction(ax: Axes, x: Any, mean: Floats, low: Floats, high: Floats, label: str, seen: Floats) -> Floats:
    """Draw a direction without jumps at north, and give the heights of the `seen` ones."""
    path = np.unwrap(mean, period=_TURN)
    low, high = path - (mean - low) % _TURN, path + (high - mean) % _TURN
    if high.max() - low.min() < _TURN:
        _draw_band(ax, x, [(path, low, high)], label)
        ax.yaxis.set_major_formatter(lambda degrees, _: f"{round(degrees, 9) % _TURN:g}")
        bottom = (low.min() + high.max() - _TURN) / 2
    else:
        # It goes all the way round, so it leaves the figure at one edge and comes back at the other.
        turns = _TURN * np.arange(low.min() // _TURN, high.max() // _TURN + 1)
        _draw_band(ax, x, [(path - turn, low - turn, high - turn) for turn in turns], label)
        ax.set(ylim=(0, _TURN), yticks=np.linspace(0, _TURN, 5))
        bottom = 0
    return (seen - bottom) % _TURN + bottom


def _draw_band(ax: Axes, x: Any, copies: Sequence[tuple[Floats, Floats, Floats]], label: str) -> None:
    colour, lone = None, len(x) == 1
    for number, (mean, low, high) in enumerate(copies):
        (line,) = ax.plot(x, mean, color=colour, label=None if number else "mean", marker="o" if lone else None)
        colour = line.get_color()
        ax.fill_between(x, low, high, color=colour, alpha=0.22, linewidth=4 * lone, label=None if number else label)


def _clock(model: Model, figure: str, other: str) -> Ruler:
    if model.time is None:
        raise ValueError(f"{figure} draws over time, but the model is a map with no time; use {other}")
    return Ruler(model.time)


def _beside_local(model: Model) -> str:
    return ", and a local stage" if model.local else ""


def _time_points(model: Model, span: float) -> int:
    """Enough for a line to follow the shortest season, which too few points would turn into a slow beat."""
    cycles = span / min(model._info.get("seasons", [np.inf]))
    return int(np.clip(_POINTS_A_CYCLE * cycles, _LINE_POINTS, _MOST_POINTS))


def _measure(source: Any, quantity: str) -> Floats:
    if quantity not in _QUANTITIES:
        raise ValueError(f'quantity is {quantity!r}; give "power", "precision" or "variance"')
    values: Floats = source.power if quantity == "power" else source.precision
    return 1 / values if quantity == "variance" else values


def _rulers(model: Model) -> list[Ruler]:
    return [Ruler(axis) for axis in model.axes]


def _one_time(clock: Ruler, t: Any) -> Floats:
    return np.array([clock.high]) if t is None else clock.one(t)


def _title(model: Model, rulers: Sequence[Ruler], point: Mapping[int, Floats]) -> str:
    unused = [k for k, axis in enumerate(model.axes) if axis._is_unused]
    return ", ".join(rulers[k].describe(offsets[0]) for k, offsets in point.items() if k not in unused)
