"""Writing files so that a failure loses nothing and a spreadsheet runs nothing."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _guard(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def unguard(cell: str) -> str:
    """A cell without the apostrophe that kept a spreadsheet from taking it for a formula."""
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def check_target(path: str, *inputs: str) -> None:
    """Refuse, before the work is done, a path that cannot take the result."""
    folder = os.path.dirname(path) or "."
    if os.path.isdir(path):
        raise ValueError(f"{path} is a folder; give -o a file's name")
    if not os.path.isdir(folder):
        raise ValueError(f"there is no folder {folder}; create it, or give another -o")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise ValueError(f"{path} cannot be written; give another -o")
    if os.path.exists(path) and any(os.path.exists(other) and os.path.samefile(path, other) for other in inputs):
        raise ValueError(f"{path} is also an input, and would be overwritten; give another -o")


@contextlib.contextmanager
def replacing(path: str) -> Iterator[str]:
    """A path to write to, which takes the place of `path` only once the block has succeeded."""
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        yield path
        return
    path = os.path.realpath(path)
    with tempfile.TemporaryDirectory(prefix=".catte-", dir=os.path.dirname(path)) as folder:
        draft = os.path.join(folder, os.path.basename(path))
        yield draft
        if os.path.exists(path):
            shutil.copymode(path, draft)
        os.replace(draft, path)


def write_table(frame: pd.DataFrame, path: str | None) -> None:
    """UTF-8 CSV, to standard output if there is no path; Parquet if the path ends so."""
    if path is not None and path.lower().endswith(".parquet"):
        with replacing(path) as draft:
            frame.to_parquet(draft, index=False)
        return
    texts = {name: column.astype(object).map(_guard) for name, column in frame.items() if column.dtype.kind in "OU"}
    frame = frame.assign(**texts).rename(columns=_guard)
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        frame.to_csv(sys.stdout, index=False, lineterminator="\n")
        return
    with replacing(path) as draft:
        frame.to_csv(draft, index=False, lineterminator="\n")
