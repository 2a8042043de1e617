"""Try a read again, since remote storage fails now and then and a fit reads every partition."""

from __future__ import annotations

import functools
import time
from typing import Any

from dask.callbacks import Callback
from dask.delayed import Delayed
from dask.task_spec import Task, TaskRef

RETRIES = 3
_FIRST_WAIT_SECONDS = 0.1


def compute_here(result: Delayed) -> Any:
    """Compute on this process's threads. Dask itself tries a task again only on a cluster."""
    at_the_start = (_make_patient, None, None, None, None)
    return result.compute(scheduler="threads", callbacks=[*Callback.active, at_the_start])


def _make_patient(graph: dict[Any, Any]) -> None:
    for key, task in graph.items():
        if isinstance(task, Task):
            needed = list(task.dependencies)
            graph[key] = Task(key, functools.partial(_run, task, needed), *map(TaskRef, needed))


def _run(task: Task, needed: list[Any], *values: Any) -> Any:
    inputs = dict(zip(needed, values, strict=True))
    for attempt in range(RETRIES):
        try:
            return task(inputs)
        except OSError:
            time.sleep(_FIRST_WAIT_SECONDS * 2**attempt)
    return task(inputs)
