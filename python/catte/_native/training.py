"""Options, rows and the trainer."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import header
from .arrays import Floats, address, c_integer, c_string, matrix, vector
from .blocks import SLICE_SECONDS
from .library import Handle, call, call_for_bytes
from .model import Model

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def option_names() -> list[str]:
    return call_for_bytes("option_names").decode().split()


class Options(Handle):
    """Settings by name. A value of None leaves its setting as it is."""

    def __init__(
        self, settings: Mapping[str, object] | None = None, *, paper: bool = False, warm_start: Model | None = None
    ) -> None:
        super().__init__("options_paper" if paper else "options_new")
        for name, value in (settings or {}).items():
            if value is not None:
                text = str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
                call("options_set", self._handle, c_string("an option's name", name), c_string(name, text))
        if warm_start is not None:
            call("options_warm_start", self._handle, warm_start._handle)


class Data:
    """Rows for the library. Arrays that are already contiguous float64 are not copied.

    ``labels`` has one flag a mode, and ``periods`` one period a mode, 0 for none.
    """

    def __init__(
        self,
        x: ArrayLike,
        t: ArrayLike,
        y: ArrayLike,
        weights: ArrayLike | None = None,
        labels: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        metadata: str = "",
    ) -> None:
        points = matrix(x)
        rows, modes = points.shape
        self._arrays = (
            points,
            vector("t", t, rows),
            vector("y", y, rows),
            None if weights is None else vector("weights", weights, rows),
            None if labels is None else vector("labels", labels, modes) != 0,
            None if periods is None else vector("periods", periods, modes),
        )
        self.rows: int = rows
        self._struct = header.Data(rows, modes, *map(address, self._arrays), c_string("metadata", metadata))


class Progress(NamedTuple):
    phase: str
    fraction: float
    steps: int
    rank: int
    train_error: float
    held_out_error: float
    done: bool
    needs_gradient: bool


class Trainer(Handle):
    """A fit that is driven in slices; use it in a ``with`` block.

    Given a merged summary in place of data, it is the coordinator of shards, and needs thinned rows for a local stage.
    """

    def __init__(self, source: Data | bytes, options: Options, thinned: Data | None = None) -> None:
        self._source = thinned or source  # the library borrows its arrays
        if isinstance(source, Data):
            super().__init__("trainer_new", source._struct, options._handle)
        elif thinned is not None:
            super().__init__("coordinator_new_thinned", source, len(source), thinned._struct, options._handle)
        else:
            super().__init__("coordinator_new", source, len(source), options._handle)

    def advance(self, seconds: float = SLICE_SECONDS) -> Progress:
        now = header.Progress()
        call("trainer_advance", self._handle, seconds, now)
        return Progress(
            now.phase.decode(),
            now.fraction,
            now.steps,
            now.rank,
            now.train_error,
            now.held_out_error,
            bool(now.done),
            bool(now.needs_gradient),
        )

    def model(self) -> Model:
        return Model("trainer_model", self._handle)

    def checkpoint(self) -> bytes:
        return call_for_bytes("trainer_checkpoint", self._handle)

    def restore(self, checkpoint: bytes) -> None:
        call("trainer_restore", self._handle, checkpoint, len(checkpoint))

    def layout(self) -> bytes:
        return call_for_bytes("trainer_layout", self._handle)

    def request(self) -> bytes:
        return call_for_bytes("trainer_request", self._handle)

    def apply(self, gradient_sum: Floats) -> None:
        total = vector("the gradient", gradient_sum)
        call("trainer_apply", self._handle, address(total), len(total))


class Validator(Trainer):
    """A cross-validation, driven as a fit is. It gives a report and no model."""

    def __init__(self, data: Data, options: Options, folds: int, holdout: str) -> None:
        self._source, self._rows = data, data.rows
        how = (c_integer("folds", folds), c_string("holdout", holdout))
        Handle.__init__(self, "validator_new", data._struct, options._handle, *how)

    def report(self) -> dict[str, Any]:
        report: dict[str, Any] = json.loads(call_for_bytes("validator_report", self._handle))
        return report

    def rows(self) -> list[Floats]:
        """Each row's mean, std, low, high, distance and fold."""
        columns = [np.empty(self._rows) for _ in range(header.FOLD_NUMBER + 1)]
        for column, out in enumerate(columns):
            call("validator_rows", self._handle, column, address(out), len(out))
        return columns
