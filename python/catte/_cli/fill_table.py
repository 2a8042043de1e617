"""The fill command for a table: text, a spreadsheet or Parquet."""

from __future__ import annotations

import dataclasses
import gzip
import math
import os
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import held_warnings, printable, warn
from .._files import spellings
from .._files.formats import open_source
from .._files.markers import without_markers
from .._files.output import replacing
from .._files.parquet_source import ParquetSource
from .._files.rewriting.edits import Added, Cells, Edits, decimals_of
from .._files.rewriting.parquet import ParquetRewriter
from .._files.rewriting.text import TextRewriter
from .._files.rewriting.workbook import WorkbookRewriter
from .._files.sheet_source import SheetSource
from .._files.source import Dialect, Role, Source
from .._files.text_source import TextSource
from .._files.time_parts import find_time
from .._filling.frames import frame_of
from .._filling.parts import find_parts, is_named_like_flags, is_named_like_ids, is_named_like_time
from .._filling.request import Request, listed
from .._filling.table import Estimates, estimate_table
from .._inputs.names import geographic_kind, split_unit
from .._inputs.vectors import Floats
from .flags import globe_names, mode_arguments, name_list, variable_arguments
from .training import warn_of_serial_dates

_ENDINGS = {"Parquet": (".parquet", ".pq"), "a spreadsheet": (".xlsx", ".xlsm", ".ods", ".xls", ".xlsb")}
_ENDINGS |= {"text": (".csv", ".tsv", ".txt"), "a grid": (".nc", ".zarr", ".tif", ".tiff")}
_SAMPLE = 200

Rewriter = TextRewriter | WorkbookRewriter | ParquetRewriter


def fill_table(arguments: Namespace, settings: dict[str, Any]) -> str:
    """Write the filled copy, and give the report."""
    given = [arguments.time, arguments.var, *arguments.coords, *arguments.labels, *arguments.covariates]
    hints = list(dict.fromkeys(part for name in filter(None, given) for part in (name, *name_list(name))))
    form = (arguments.encoding, arguments.decimal, arguments.date_order, arguments.missing, arguments.sheet)
    file = open_source(arguments.file, hints, Dialect(*form, keeps_index=True))
    rewriter = _rewriter(file, arguments)
    source, request, table = _read(without_markers(file, arguments.missing), arguments, settings)
    frame = frame_of(table)
    parts = find_parts(frame, request)
    each = variable_arguments(arguments, list(parts.series), source.find, "--var")
    request = dataclasses.replace(request, fit=request.fit | each)
    for name in parts.series:
        for suffix, flag in (("filled", "mark"), ("std", "std")):
            if getattr(arguments, flag) and _beside(name, suffix) in source.names:
                raise ValueError(f"{source.path} already has {_beside(name, suffix)}; rename it, or omit --{flag}")
    estimates = estimate_table(frame, parts, request, lambda row: source.place(row).rpartition(", ")[2])
    written = rewriter.rewritten(_edits(estimates, request, arguments, as_text=not isinstance(file, ParquetSource)))
    with replacing(arguments.output) as draft, open(draft, "wb") as output:
        output.write(gzip.compress(written, mtime=0) if arguments.output.lower().endswith(".gz") else written)
    return _report(estimates, frame.names)


def _rewriter(file: Source, arguments: Namespace) -> Rewriter:
    """Refuse, before the work is done, what could not be written."""
    rewriter: Rewriter
    if isinstance(file, TextSource):
        kind, rewriter = "text", TextRewriter(file)
    elif isinstance(file, SheetSource):
        kind, rewriter = "a spreadsheet", WorkbookRewriter(file)
    else:
        assert isinstance(file, ParquetSource)
        kind, rewriter = "Parquet", ParquetRewriter(file)
    before, after = (os.path.splitext(path.lower())[1] for path in (arguments.file, arguments.output))
    named = next((name for name, endings in _ENDINGS.items() if after in endings), kind)
    if after != before and (named != kind or (kind == "a spreadsheet" and {before, after} <= set(_ENDINGS[kind]))):
        raise ValueError(
            f"{file.path} is {kind}, and its filled copy keeps that format; give -o a name that does not end in {after}"
        )
    return rewriter


def _read(source: Source, arguments: Namespace, settings: dict[str, Any]) -> tuple[Source, Request, pd.DataFrame]:
    wanted = arguments.var or ""
    variables = list(dict.fromkeys(map(source.find, [wanted] if source.has(wanted) else name_list(wanted))))
    modes, coords = mode_arguments(arguments, source.find), list(map(source.find, arguments.coords))
    placing = [*coords, *modes["covariates"], *modes["periodic"], *map(source.find, globe_names(arguments))]
    taken = [*variables, *placing, *modes["labels"]]
    if source.read({source.names[0]: "label"}).empty:
        raise ValueError(f"{source.path} has a header but no rows")
    time = arguments.time or _likely_time(source, [name for name in source.names if name not in taken], bool(coords))
    if time is not None:
        with held_warnings() as messages:
            source, time = find_time(source, time, taken)
        # That parts were joined is said in the report.
        for message in messages:
            if "which were joined" not in message:
                warn(message)
    roles: dict[str, Role] = {} if time is None else {time: "time"}
    for name in (*placing, *modes["labels"]):
        roles[name] = "label" if name in modes["labels"] else "coordinate"
    roles |= {name: "number" for name in variables if name not in roles}
    others = source.companions(list(roles))
    texts = source.read(dict.fromkeys(others, "label"))
    roles |= {name: _role(name, texts[name], chosen=bool(variables)) for name in others}
    table = source.read(roles)
    table.attrs = {"units": {name: source.unit(name) for name in table}}
    if time is not None:
        warn_of_serial_dates(table[time])
    covariates = modes.pop("covariates")
    limits = (arguments.unobserved, arguments.max_gap, arguments.std)
    return source, Request(time, variables or None, coords or None, covariates, *limits, modes | settings), table


def _mostly(column: pd.Series, test: Any) -> bool:
    cells = column.dropna()
    sample = cells.iloc[:: len(cells) // _SAMPLE + 1]
    return 2 * sum(test(str(cell)) for cell in sample) > len(sample)


def _likely_time(source: Source, free: list[str], may_be_map: bool) -> str | None:
    """The first column of dates, or else the first that is named like a time."""
    cells = source.read(dict.fromkeys(free, "label"))
    named = [name for name in free if is_named_like_time(name)]

    def is_date(cell: str) -> bool:
        return not spellings.is_number(cell) and spellings.is_date(cell)

    for name in (*named, *free):
        if _mostly(cells[name], is_date):
            return name
    if not named and not may_be_map:
        raise ValueError(
            f"{source.path} has no column that is clearly the time; give --time one of {listed(free)}, "
            "or for a map name its coordinates in --coords"
        )
    return named[0] if named else None


def _role(name: str, cells: pd.Series, chosen: bool) -> Role:
    """A stray word among readings must be an error, and not make text of them. Other columns may hold anything."""
    if geographic_kind(name) and not chosen:
        return "coordinate"
    if chosen or is_named_like_flags(name) or is_named_like_ids(name):
        return "other"
    return "number" if _mostly(cells, spellings.is_number) else "label"


def _beside(name: str, suffix: str) -> str:
    """The name of an added column. A unit in brackets stays at the end of a standard deviation's."""
    bare = split_unit(name)[0]
    return f"{bare}_{suffix}{name[len(bare) :]}" if suffix == "std" else f"{name}_{suffix}"


def _edits(estimates: Estimates, request: Request, arguments: Namespace, as_text: bool) -> Edits:
    filled, added = {}, []
    for name, readings in estimates.parts.series.items():
        decimals, means = decimals_of(readings), estimates.means[name]
        filled[name] = Cells(_rounded(means, decimals, request.of("bounds", name)) if as_text else means, decimals)
        if arguments.mark:
            added.append(Added(_beside(name, "filled"), Cells(1.0 * ~np.isnan(means), 0), name, in_its_unit=False))
        if arguments.std:
            # 0 would say that the cell was observed.
            stds = estimates.stds[name]
            least = np.where(stds > 0, np.maximum(stds, 0.1 ** (decimals + 1)), stds) if as_text else stds
            added.append(Added(_beside(name, "std"), Cells(least, decimals + 1), name, in_its_unit=True))
    return Edits(filled, {name: ~np.isnan(own) for name, own in estimates.parts.series.items()}, added)


def _rounded(values: Floats, decimals: int, bounds: Any) -> Floats:
    """To the readings' own decimals, and not past a bound."""
    scale = 10.0**decimals
    low, high = bounds if isinstance(bounds, tuple) else (None, None)
    lowest = -math.inf if low is None else np.ceil(round(low * scale, 6))
    highest = math.inf if high is None else np.floor(round(high * scale, 6))
    return np.clip(np.rint(values * scale), lowest, highest) / scale


def _report(estimates: Estimates, names: list[str]) -> str:
    parts, lines = estimates.parts, []
    for name, readings in parts.series.items():
        new = int((~np.isnan(estimates.means[name])).sum())
        empty = int(np.isnan(readings).sum()) - new
        lines.append(f"{name}: filled {new:,} of {len(readings):,} cells; {empty:,} stay empty")
    used = {"time": [parts.time] if parts.time else [], "places": parts.places, "covariates": parts.covariates}
    used["passed through"] = [name for name in names if not any(name in own for own in (parts.series, *used.values()))]
    lines.append("; ".join(f"{title}: {listed(own)}" for title, own in used.items() if own))
    return "\n".join(map(printable, lines))
