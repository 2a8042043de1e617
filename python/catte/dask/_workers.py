"""Where a fit's rows are held and its gradients computed: on a cluster, or in this process."""

from __future__ import annotations

import asyncio
import concurrent.futures
import functools
import math
import time
from collections.abc import Collection, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import dask
import distributed
import numpy as np
from dask.delayed import Delayed, delayed
from dask.utils import parse_timedelta
from distributed.comm import CommClosedError

from .._inputs.schema import Schema
from .._inputs.vectors import Floats
from ._retries import RETRIES, compute_here
from ._share import Piece, Share, ShareLost, deal
from ._steps import Line, listen

_POLL_SECONDS = 0.25
_SECONDS_BETWEEN_CENSUSES = 5.0
# Dealing again costs a pass over the rows, which a few more threads would not repay.
_GROWTH_WORTH_A_DEAL = 1.25
_MOST_DEALS_FOR_ONE_STEP = 4
_MOST_THREADS = 256
_NO_SCHEDULER = "the client has lost its scheduler; connect again"


class ClusterError(RuntimeError):
    """The cluster cannot go on with the fit."""


@dataclass(frozen=True)
class Prepared:
    """The partitions as the library's numbers, where they lie, with their lengths and what they add up to."""

    schema: Schema
    summary: bytes
    partitions: list[Any]
    lengths: list[int]


class ThisProcess:
    """Without a client: the partitions are read again for each pass, and only the shard is kept."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._share = Share()

    def keep(self, partitions: Sequence[Delayed]) -> list[Any]:
        return list(partitions)

    def compute(self, result: Delayed) -> Any:
        return compute_here(result)

    def release(self, partitions: Sequence[Any]) -> None:
        pass

    def start(self, rows: Prepared, layout: bytes) -> None:
        self._share = Share(layout, len(rows.lengths))
        add = functools.partial(self._share.add, labels=rows.schema.label_flags, periods=rows.schema.periods)
        tasks = [
            delayed(functools.partial(add, Piece(number, 0, length)), pure=False)(partition)
            for number, (partition, length) in enumerate(zip(rows.partitions, rows.lengths, strict=True))
        ]
        # One after another, since the order of the rows decides the last bits of their sums.
        for task in tasks:
            self.compute(task)

    def gradient(self, request: bytes) -> Floats:
        return self._share.gradient(request, self._threads)

    def close(self) -> None:
        self._share = Share()


class Cluster:
    """Dask keeps the partitions, and recomputes any that are lost; each worker has a shard of them."""

    def __init__(self, client: distributed.Client, threads: int) -> None:
        self._client, self._most_threads = client, threads or _MOST_THREADS
        self._patience = parse_timedelta(dask.config.get("catte.patience", "120s"))
        self._kept: set[distributed.Future] = set()
        self._shares: dict[str, distributed.Future] = {}
        self._lines: list[Line] = []
        self._threads: dict[str, int] = {}
        self._last_seen: dict[str, float] = {}
        self._counted = self._any_seen = time.monotonic()

    def keep(self, partitions: Sequence[Delayed]) -> list[Any]:
        futures = self._client.compute(list(partitions), optimize_graph=False, retries=RETRIES)
        self._kept.update(futures)
        return list(futures)

    def compute(self, result: Delayed) -> Any:
        with self._failures_explained():
            return self._gather([self._client.compute(result, optimize_graph=False)])[0]

    def release(self, futures: Collection[distributed.Future]) -> None:
        for future in futures:
            future.release()
        self._kept.difference_update(futures)

    def start(self, rows: Prepared, layout: bytes) -> None:
        self._rows, self._layout = rows, layout

    def gradient(self, request: bytes) -> Floats:
        """The sum over all the rows. If a worker is lost, they are dealt again among the rest."""
        with self._failures_explained():
            return self._gradient(request)

    def _gradient(self, request: bytes) -> Floats:
        due = time.monotonic() - self._counted >= _SECONDS_BETWEEN_CENSUSES
        if due and sum(self._census().values()) >= _GROWTH_WORTH_A_DEAL * sum(self._threads.values()):
            self._drop_shares()
        for _ in range(_MOST_DEALS_FOR_ONE_STEP):
            try:
                if not self._shares:
                    self._deal()
                elif due:
                    self._listen()
                total: Floats = np.sum(self._wait(self._step(request)), axis=0)
                return total
            except ShareLost as error:
                cause = str(error)
                self._drop_shares()
        raise ClusterError(f"one step failed {_MOST_DEALS_FOR_ONE_STEP} times: {cause}; give the workers more memory")

    def close(self) -> None:
        self._drop_shares()
        self.release(list(self._kept))

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except distributed.KilledWorker as error:
            raise ClusterError(f"workers keep dying ({error}); give them more memory, or smaller partitions") from None
        except Exception as error:
            if self._client.status != "running" or isinstance(error, CommClosedError):
                raise ClusterError(_NO_SCHEDULER) from error
            if isinstance(error, concurrent.futures.CancelledError):
                raise ClusterError(
                    "Dask has cancelled the fit's tasks, or lost rows that it cannot compute again, "
                    "such as scattered ones; read the rows from files"
                ) from error
            raise

    def _drop_shares(self) -> None:
        self.release(list(self._shares.values()))
        self._shares, self._lines = {}, []

    def _submit(self, worker: str, function: Any, *arguments: Any) -> distributed.Future:
        return self._client.submit(function, *arguments, workers=[worker], pure=False)

    def _deal(self) -> None:
        while not (threads := self._census()):
            time.sleep(_POLL_SECONDS)
        rows, self._threads, tasks = self._rows, threads, []
        schema, held = rows.schema, self._client.who_has(rows.partitions)
        bytes_per_row = 4 * (len(schema.codings) + 4)
        for worker, pieces in deal(rows.lengths, [held.get(p.key, ()) for p in rows.partitions], threads).items():
            size = bytes_per_row * sum(piece.stop - piece.start for piece in pieces)
            share = self._shares[worker] = self._submit(worker, Share, self._layout, len(pieces), size)
            for piece in pieces:
                arrays = rows.partitions[piece.partition]
                tasks.append(self._submit(worker, Share.add, share, piece, arrays, schema.label_flags, schema.periods))
        self._gather(tasks)
        self._listen()
        self._lines = [Line(self._client, worker, share, threads[worker]) for worker, share in self._shares.items()]

    def _listen(self) -> None:
        self._gather([self._submit(worker, listen, share) for worker, share in self._shares.items()])

    def _census(self) -> dict[str, int]:
        """The threads of each worker that takes tasks. One that is paused for want of memory takes none."""
        if self._client.status != "running":
            raise ClusterError(_NO_SCHEDULER)
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        running = {
            address: min(worker["nthreads"], self._most_threads)
            for address, worker in sorted(workers.items())
            if worker["status"] == "running"
        }
        now = time.monotonic()
        # Time in which nobody looked, as during the search, is not time without workers.
        unwatched = max(0.0, now - self._counted - _SECONDS_BETWEEN_CENSUSES)
        self._counted, self._any_seen = now, now if running else self._any_seen + unwatched
        self._last_seen = {
            address: now if address in running else self._last_seen.get(address, -math.inf) for address in workers
        }
        if now - self._any_seen > self._patience:
            raise ClusterError(
                f"no worker has taken tasks for {self._patience:g} s; start some, or give them more memory"
            )
        return running

    async def _step(self, request: bytes) -> list[Floats]:
        return list(await asyncio.gather(*(line.gradient(request) for line in self._lines)))

    def _gather(self, tasks: list[distributed.Future]) -> list[Any]:
        try:
            return self._wait(self._client.gather(tasks, asynchronous=True))
        finally:
            self.release(tasks)  # which also ends the wait

    def _wait(self, results: Coroutine[Any, Any, list[Any]]) -> list[Any]:
        """Dask would wait for ever for a task that is bound to a lost worker."""
        waiting = asyncio.run_coroutine_threadsafe(results, self._client.loop.asyncio_loop)  # type: ignore[union-attr]
        try:
            while not concurrent.futures.wait([waiting], _POLL_SECONDS).done:
                self._census()
                for worker in self._shares:
                    if self._counted - self._last_seen.get(worker, -math.inf) > self._patience:
                        raise ShareLost(f"the worker at {worker} ended, or paused for want of memory")
            return waiting.result()
        finally:
            waiting.cancel()


Workers = ThisProcess | Cluster
