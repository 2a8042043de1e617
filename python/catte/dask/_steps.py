"""A step's messages, which go straight to the workers.

As tasks they would wait in the scheduler's queues, and the weights would stay in its log.
"""

from __future__ import annotations

import asyncio
from typing import Any

import distributed
import numpy as np

from .._inputs.vectors import Floats
from ._share import Share, ShareLost

_OPERATION = "catte_gradient"
_SECONDS_TO_CONNECT = 3


def listen(_: Share) -> None:
    """A task that teaches its worker to answer. It also shows the scheduler that the cluster is not idle."""
    worker = distributed.get_worker()

    async def answer(key: str, request: bytes, threads: int) -> dict[str, Any]:
        share: Any = worker.data.get(key, Share())
        try:
            total = await asyncio.get_running_loop().run_in_executor(worker.executor, share.gradient, request, threads)
        except ShareLost as error:
            return {"lost": str(error)}
        return {"sum": total.tobytes()}

    worker.handlers[_OPERATION] = answer


class Line:
    """The way to one worker's share: direct if the client can reach it, and otherwise by the scheduler."""

    def __init__(self, client: distributed.Client, worker: str, share: distributed.Future, threads: int) -> None:
        self._client, self._worker = client, worker
        self._message = {"key": share.key, "threads": threads}
        self._direct: bool | None = False if client.direct_to_workers is False else None

    async def gradient(self, request: bytes) -> Floats:
        if self._direct is None:
            self._direct = await self._is_in_reach()
        try:
            reply = await self._send(self._message | {"request": request})
        except OSError as error:
            raise ShareLost(f"the worker at {self._worker} does not answer") from error
        if "lost" in reply:
            raise ShareLost(reply["lost"])
        return np.frombuffer(reply["sum"])

    async def _is_in_reach(self) -> bool:
        try:
            await asyncio.wait_for(self._client.rpc(self._worker).identity(), _SECONDS_TO_CONNECT)
        except (OSError, asyncio.TimeoutError):
            return False
        return True

    async def _send(self, message: dict[str, Any]) -> Any:
        if self._direct:
            return await getattr(self._client.rpc(self._worker), _OPERATION)(**message)
        scheduler: Any = self._client.scheduler
        return await scheduler.proxy(worker=self._worker, msg=message | {"op": _OPERATION})
