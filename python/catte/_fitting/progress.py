"""The progress bar of a fit."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._native import Progress

_LAYOUT = "{desc:<7} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left{postfix}"
_LOCK = threading.RLock()


def wants_bar(progress: bool | str) -> bool:
    """Whether to draw: "auto" means in a terminal or a notebook, and not in a pipe."""
    if progress not in ("auto", True, False):
        raise ValueError(f'progress is {progress!r}; it must be "auto", True or False')
    if sys.stderr is None:
        return False
    if progress != "auto":
        return bool(progress)
    in_notebook = type(sys.stderr).__module__.startswith(("ipykernel", "marimo"))
    return in_notebook or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


@contextmanager
def progress_bar(progress: bool | str, resumed: bool = False) -> Iterator[Callable[[Progress], None]]:
    """A function that shows each state of a fit, on standard error."""
    if not wants_bar(progress):
        yield lambda state: None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        # tqdm's own lock would fix multiprocessing's start method, and its monitor would leave a thread behind.
        _lock = _LOCK
        monitor_interval = 0

    # Without smoothing, the time left follows from the whole fit so far and does not jump between phases.
    with Bar(total=1.0, desc="prepare", bar_format=_LAYOUT, smoothing=0, dynamic_ncols=True, miniters=0) as bar:

        def show(state: Progress) -> None:
            if resumed and not bar.initial and state.phase != "prepare":
                bar.initial = state.fraction  # work done before the checkpoint says nothing of the pace
            facts = [f"rank {state.rank}"] if state.rank or state.done else []
            if not math.isnan(state.held_out_error):
                facts.append(f"held-out RMSE {state.held_out_error:.3g}")
            bar.set_description_str(state.phase, refresh=False)
            bar.set_postfix_str(", ".join(facts), refresh=False)
            bar.n = 1.0 if state.done else min(state.fraction, 1.0)
            bar.update(0)

        yield show
