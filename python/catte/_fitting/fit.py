"""Fit a model: convert the arguments, then drive the core's trainer in short slices."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from .. import _native
from .._errors import warn
from .._model import Model
from .checkpoint import Checkpoint
from .options import Options, Settings
from .problem import Observations, problem
from .progress import progress_bar
from .reading import Bounds, Family, Reading
from .seasons import Seasons


def fit(
    X: Any,
    t: Any = None,
    y: Any = None,
    *,
    rank: int | Literal["auto"] = "auto",
    effort: Literal["fast", "normal", "best"] = "normal",
    weights: Any = None,
    labels: Sequence[int | str] | int | str = (),
    periodic: Mapping[Any, Any] | None = None,
    seasons: Any = "auto",
    covariates: Sequence[int | str] | int | str = (),
    bounds: Bounds = "auto",
    family: Family = None,
    geographic: tuple[int | str, int | str] | bool | Literal["auto"] = "auto",
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Literal["auto"] = "auto",
    options: Options | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    warm_start: Model | None = None,
) -> Model:
    """Fit a continuous field to values `y` observed at coordinates `X` and times `t`.

    Args:
        X: An (n, K) or (n,) array, a pandas, polars or pyarrow table, or a dict of columns, in your own
            units; K is 1 to 16. Text and categorical columns are labels. Or, without `y`, an xarray
            DataArray, whose cells are the rows; `t` may then name its time. With several variables it may be
            None, for a sheet that has only a time.
        t: Numbers, dates, durations or ISO 8601 strings. None makes a map, which has no time.
        y: Numbers. NaN or masked means not observed. For several variables, which are fitted together, a
            table, a dict of columns or an (n, V) array.
        rank: "auto", or the exact number of components.
        effort: "fast" is one short fit; "normal" chooses settings and rank on held-out rows; "best"
            searches more widely and fits an ensemble.
        weights: A relative precision for each row; with several variables, for each row or each cell.
        labels: Columns, by position or name, whose numbers are ids and not coordinates.
        periodic: Periods by column, such as ``{"lon": 360}``.
        seasons: "auto" finds the periods of the time, the calendar's first; () means none. Or give up to
            three, as timedeltas or as numbers in `t`'s units.
        covariates: Columns, by position or name, that explain the value but do not say where a row lies,
            such as height. They may have gaps. Queries need them too.
        bounds: (low, high), either of which may be None. "auto" is a floor of 0 if no value is negative.
            With several variables it holds for each, or give a dict by variable.
        family: What the values are. "positive" is skewed, with exact zeros allowed; "count" is whole numbers;
            "direction" is degrees. "auto" chooses among the first two and "normal", the default, by quick fits.
            With several variables it holds for each, or give a dict by variable.
        geographic: (lon column, lat column), in degrees; "auto" finds them by name and range. Longitudes
            then wrap, and distances lie on the sphere.
        seed: The same data and seed give the same model, whatever the row order and thread count.
        threads: How many threads to use; None for every core allowed.
        progress: Whether to draw a bar; "auto" draws one in a terminal or a notebook.
        options: Expert settings.
        checkpoint: A file that holds the fit's state, written every 30 seconds and on Ctrl-C, and removed
            at the end. If it exists, the fit resumes from it.
        warm_start: An earlier model to start from. Pass all the rows, old and new.

    Raises:
        ValueError, TypeError: For a bad argument, with its name, the first bad row and the remedy.
    """
    settings = Settings(rank, effort, seed, threads, options, warm_start)
    given = Observations(X, t, y, weights, labels, periodic, covariates)
    with (
        problem(given, settings, Seasons(seasons), Reading(bounds, family, geographic)) as (data, core_options, _),
        _native.Trainer(data, core_options) as trainer,
    ):
        return train(trainer, progress=progress, checkpoint=checkpoint)


def train(
    trainer: _native.Trainer,
    *,
    progress: bool | str = "auto",
    checkpoint: str | os.PathLike[str] | None = None,
    advance: Callable[[], _native.Progress] | None = None,
) -> Model:
    """Run a trainer to its model. `advance` does one slice of work, by default the trainer's own."""
    file = run(trainer, progress, checkpoint, advance)
    model = Model._adopt(trainer.model())
    for message in model._info["warnings"] or ():
        warn(model._schema.with_variable_names(message))
    if file:
        file.discard()
    return model


def run(
    trainer: _native.Trainer,
    progress: bool | str = "auto",
    checkpoint: str | os.PathLike[str] | None = None,
    advance: Callable[[], _native.Progress] | None = None,
) -> Checkpoint | None:
    """Advance a trainer until it is done. Discard the checkpoint once its result is safe."""
    file = None if checkpoint is None else Checkpoint(checkpoint)
    resumed = file is not None and file.restore(trainer)
    # Until the rows are prepared there is nothing to keep, and a file that was found is not yet known to match.
    worth_keeping = done = False
    with progress_bar(progress, resumed) as show:
        try:
            while not done:
                state = (advance or trainer.advance)()
                worth_keeping, done = state.phase != "prepare", state.done
                show(state)
                if file and worth_keeping and not done:
                    file.write_if_due(trainer)
        except BaseException:
            if file and worth_keeping:
                # A trainer that has failed has no state to give, and its first error is the one to report.
                with contextlib.suppress(ValueError, RuntimeError):
                    file.write(trainer)
            raise
    return file
