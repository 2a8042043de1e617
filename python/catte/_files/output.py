"""Writing files so that a failure loses nothing and a spreadsheet runs nothing."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .._errors import import_extra, printable

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40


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


def descriptor_of(path: str) -> int | None:
    """The open file of this process that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        match = _DESCRIPTOR.fullmatch(os.path.join(folder, os.path.basename(path)))
        if match and match[1] in (None, str(os.getpid())):
            return int(match[2])
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextlib.contextmanager
def replacing(path: str) -> Iterator[str]:
    """A path to write to, which takes the place of `path` only once the block has succeeded."""
    if (descriptor := descriptor_of(path)) is not None:
        # Opening it again by name would empty a file that the shell opened to append to.
        with tempfile.TemporaryDirectory(prefix="catte-") as folder:
            yield (draft := os.path.join(folder, os.path.basename(path)))
            sys.stdout.flush()
            with open(draft, "rb") as written, open(descriptor, "wb", closefd=False) as stream:
                shutil.copyfileobj(written, stream)
        return
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        yield path
        return
    path = os.path.realpath(path)
    with tempfile.TemporaryDirectory(prefix=".catte-", dir=os.path.dirname(path)) as folder:
        draft = os.path.join(folder, os.path.basename(path))
        yield draft
        if os.path.exists(path):
            _copy_owner(path, draft)
            shutil.copymode(path, draft)
        os.replace(draft, path)


def _copy_owner(path: str, draft: str) -> None:
    """Only root can give a file away, but anyone can give it to a group of their own."""
    earlier = os.stat(path)
    for owner in ((-1, earlier.st_gid), (earlier.st_uid, -1)) if hasattr(os, "chown") else ():
        with contextlib.suppress(OSError):
            os.chown(draft, *owner)


def with_results(frame: pd.DataFrame, results: Mapping[str, Any]) -> pd.DataFrame:
    """The table with more columns. One of its own that has such a name gets the prefix "input_"."""
    while clashes := tuple(name for name in results if name in frame):
        frame = frame.rename(columns={name: f"input_{name}" for name in frame if name.endswith(clashes)})
    return frame.assign(**results)


def write_table(frame: pd.DataFrame, path: str | None) -> None:
    """UTF-8 CSV, to standard output if there is no path; Parquet if the path ends so."""
    if path is not None and path.lower().endswith(".parquet"):
        with replacing(path) as draft:
            frame.assign(**{name: _storable(column) for name, column in frame.items()}).to_parquet(draft, index=False)
        return
    descriptor = None if path is None else descriptor_of(path)
    on_screen = sys.stdout.isatty() if path is None else descriptor is not None and os.isatty(descriptor)

    def written(cell: Any) -> Any:
        return printable(_guard(cell)) if on_screen and isinstance(cell, str) else _guard(cell)

    texts = {name: column.astype(object).map(written) for name, column in frame.items() if column.dtype.kind in "OU"}
    frame = frame.assign(**texts).rename(columns=written)
    # Older Pythons' csv quotes a carriage return only if it ends the lines.
    cells = itertools.chain(frame.columns, *texts.values())
    quoted = any(isinstance(cell, str) and "\r" in cell for cell in cells)
    form = {"index": False, "lineterminator": "\n", "quoting": csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL}
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        frame.to_csv(sys.stdout, **form)
        return
    with replacing(path) as draft:
        frame.to_csv(draft, **form)


def _storable(column: pd.Series) -> pd.Series:
    """A column that Parquet has no type for as the text of the CSV: cftime dates, or numbers among words."""
    if column.dtype != object:
        return column
    arrow = import_extra("pyarrow", "cli")
    try:
        arrow.array(column, from_pandas=True)
    except (arrow.ArrowException, OverflowError):
        return column.map(str, na_action="ignore")
    return column
