"""The file from which an interrupted fit resumes."""

from __future__ import annotations

import contextlib
import os
import time

from .._access import copy_access
from .._errors import warn
from .._native import Trainer

INTERVAL_SECONDS = 30.0


class Checkpoint:
    """Keeps a trainer's state at a path. The file is always one whole state, old or new."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise TypeError(f"checkpoint is {path!r}; it must be the path of a file")
        self.path = os.path.realpath(path)
        self._scratch = f"{self.path}.{os.urandom(4).hex()}.tmp"
        self._written = time.monotonic()
        # A folder that cannot be written should be heard of now, not when the state is needed.
        try:
            open(self._scratch, "xb").close()
        except OSError as error:
            raise OSError(error.errno, f"cannot write the checkpoint: {error.strerror}", os.fspath(path)) from None
        os.remove(self._scratch)

    def restore(self, trainer: Trainer) -> bool:
        """Resume the trainer from the file, if there is one."""
        try:
            with open(self.path, "rb") as file:
                state = file.read()
        except FileNotFoundError:
            return False
        try:
            trainer.restore(state)
        except ValueError as error:
            raise ValueError(f"cannot resume from {self.path}: {error}") from None
        return True

    def write_if_due(self, trainer: Trainer) -> None:
        if time.monotonic() - self._written >= INTERVAL_SECONDS:
            self.write(trainer)

    def write(self, trainer: Trainer) -> None:
        """Replace the file. A full disk costs the checkpoint, not the fit."""
        state = trainer.checkpoint()
        # The new file is at no moment open to more people than the old one.
        mode = 0o600 if os.path.exists(self.path) else 0o666
        try:
            with open(self._scratch, "wb", opener=lambda path, flags: os.open(path, flags, mode)) as file:
                copy_access(self.path, self._scratch)
                file.write(state)
                file.flush()
                os.fsync(file.fileno())
            os.replace(self._scratch, self.path)
        except OSError as error:
            warn(f"the checkpoint {self.path} was not updated: {error}")
        finally:
            with contextlib.suppress(OSError):
                os.remove(self._scratch)
            self._written = time.monotonic()

    def discard(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(self.path)
