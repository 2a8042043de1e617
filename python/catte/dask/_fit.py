"""Fit on shards: the client holds the optimiser, and the workers hold the rows."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any, Literal

import distributed

from .. import _native
from .._fitting.checkpoint import Checkpoint
from .._fitting.fit import train
from .._fitting.options import Options, Settings
from .._fitting.progress import wants_bar
from .._fitting.reading import Bounds, Family, Reading
from .._fitting.seasons import Seasons
from .._inputs.scalars import thread_count
from .._model import Model
from ._describe import Parts
from ._outliers import with_outliers
from ._partitions import split
from ._prepare import prepare
from ._thinning import thinned
from ._workers import Cluster, ClusterError, Prepared, ThisProcess, Workers


def fit(
    X: Any,
    t: Any = None,
    y: Any = None,
    client: distributed.Client | None = None,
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
    """`catte.fit` for Dask arrays and frames, in any partitioning and order. It returns an ordinary model.

    Its local stage keeps about a million of the rows at most, which the client gathers. Its `outliers` count the
    rows of all the partitions, one after another.

    Args:
        X: A Dask array or frame, or a dict of Dask columns.
        t, y, weights: Dask arrays or series, matched to the rows of X by position. `t` is None for a map.
            For several variables `y` is a frame, a dict of columns or a 2-D array, and X may be None.
        client: By default the current one. Without one, the rows are read into this process.
        threads: The most threads that the client or any one worker uses.
        checkpoint: As in `catte.fit`, a path on the client. A fit may resume on another cluster.

    Raises:
        RuntimeError: If the cluster cannot go on. The message names a checkpoint to resume from.
    """
    # Reading the rows can take long, so every other argument is judged first.
    settings = Settings(rank, effort, seed, threads, options, warm_start)
    periods, reading = Seasons(seasons), Reading(bounds, family, geographic)
    settings.to_native(**reading.of_values).close()
    if y is None:
        raise TypeError("y is None; pass X, t and y, or t=None for a map")
    wants_bar(progress)
    if checkpoint is not None:
        Checkpoint(checkpoint)
    with closing(_workers(client, thread_count(threads))) as workers:
        partitions = [partition.arguments for partition in split(X=X, t=t, y=y, weights=weights)]
        rows = prepare(workers, partitions, Parts(labels, periodic, settings.covariates(covariates)), settings, reading)
        more = periods.options(rows.schema.time, settings.earlier_seasons) | reading.options(rows.schema)
        wants_local = options is None or options.local is not False
        kept = thinned(workers, rows, settings, reading.options(rows.schema)) if wants_local else None
        with (
            settings.to_native(**more) as core_options,
            _native.Trainer(rows.summary, core_options, kept) as coordinator,
        ):
            stepper = _Stepper(coordinator, workers, rows)
            try:
                model = train(coordinator, progress=progress, checkpoint=checkpoint, advance=stepper.advance)
            except ClusterError as error:
                path = _rescue(coordinator, checkpoint)
                raise RuntimeError(f"{error}. To resume, fit again with checkpoint={path!r}") from error.__cause__
            except ValueError as error:
                raise rows.schema.explained(error) from None
            return with_outliers(model, coordinator, workers, rows)


def _workers(client: distributed.Client | None, threads: int) -> Workers:
    if client is None:
        try:
            client = distributed.get_client()
        except ValueError:
            return ThisProcess(threads)
    if not isinstance(client, distributed.Client) or client.asynchronous:
        raise TypeError(f"client is {client!r}; pass a distributed.Client that is not asynchronous")
    if client.status != "running":
        raise ValueError(f"client is {client.status}; pass one that is connected")
    return Cluster(client, threads)


class _Stepper:
    """Advances a coordinator by a slice of its own work, or by one step over the shards."""

    def __init__(self, coordinator: _native.Trainer, workers: Workers, rows: Prepared) -> None:
        self._coordinator, self._workers, self._rows = coordinator, workers, rows
        self._started = self._needs_gradient = False

    def advance(self) -> _native.Progress:
        if self._needs_gradient:
            if not self._started:
                self._workers.start(self._rows, self._coordinator.layout())
                self._started = True
            total = self._workers.gradient(self._coordinator.request())
            try:
                self._coordinator.apply(total)
            except ValueError as error:
                raise ClusterError(
                    f"a partition gave other rows when it was computed again ({error}); "
                    "read the rows from a source that does not change"
                ) from None
        state = self._coordinator.advance()
        self._needs_gradient = state.needs_gradient
        return state


def _rescue(coordinator: _native.Trainer, checkpoint: str | os.PathLike[str] | None) -> str:
    """The path of the fit's checkpoint, which is written now if none was asked for."""
    if checkpoint is None:
        checkpoint = os.path.join(tempfile.mkdtemp(prefix="catte-"), "fit.checkpoint")
        Checkpoint(checkpoint).write(coordinator)
    return os.fspath(checkpoint)
