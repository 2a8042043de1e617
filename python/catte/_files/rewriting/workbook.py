"""New cells in a spreadsheet. Only the XML of the changed rows is touched, so charts, macros and formulas stay."""

from __future__ import annotations

import io
import zipfile
from collections import defaultdict

from ..._errors import warn
from ..sheet_source import SheetSource
from . import ods, xlsx
from .edits import Edits
from .sheet_xml import NewCell, NewRows


class WorkbookRewriter:
    def __init__(self, source: SheetSource) -> None:
        self._source = source
        names = zipfile.ZipFile(io.BytesIO(source.data)).namelist() if source.data.startswith(b"PK") else []
        if "content.xml" not in names and not any(name.endswith("workbook.xml") for name in names):
            raise ValueError(f"{source.path} is an xls or xlsb file, which cannot be written; save it as xlsx or ods")
        self._changed_parts = ods.changed_parts if "content.xml" in names else xlsx.changed_parts

    def rewritten(self, edits: Edits) -> bytes:
        source, written = self._source, io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(source.data)) as book, zipfile.ZipFile(written, "w") as copy:
            parts, formulas = self._changed_parts(book, source.title, self._new_rows(edits))
            for entry in book.infolist():
                copy.writestr(entry, parts[entry.filename].encode() if entry.filename in parts else book.read(entry))
        if formulas:
            warn(
                f"{source.path}: {len(formulas):,} gaps hold a formula, the first in row {formulas[0]}, and were not "
                "written over; to have their numbers too, paste the columns as values"
            )
        return written.getvalue()

    def _new_rows(self, edits: Edits) -> NewRows:
        source, lines = self._source, [line for line, _ in self._source.layout.records]
        rows: NewRows = defaultdict(dict)
        for name, cells in edits.filled.items():
            column, model = source.left + source.position(name), lines[int(edits.observed[name].argmax())]
            for row, text in cells.texts():
                rows[lines[row]][column] = NewCell(text, like=(model, column))
        for column, added in enumerate(edits.added, source.width):
            like = source.left + source.position(added.like)
            rows[source.header_line][column] = NewCell(added.name, is_text=True, like=(source.header_line, like))
            for line, units in source.unit_rows.items():
                if added.in_its_unit and units[like]:
                    rows[line][column] = NewCell(units[like], is_text=True, like=(line, like))
            for row, text in added.cells.texts():
                rows[lines[row]][column] = NewCell(text)
        return dict(rows)
