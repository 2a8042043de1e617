"""New cells in a Parquet file, which keeps its schema, its metadata, its row groups' size and its compression."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._errors import import_extra
from ..._inputs.vectors import as_integers
from ..parquet_source import ParquetSource
from .edits import Edits

_CODECS = {"UNCOMPRESSED": "none", "LZ4_RAW": "lz4"}


class ParquetRewriter:
    def __init__(self, source: ParquetSource) -> None:
        self._path = source.path

    def rewritten(self, edits: Edits) -> bytes:
        arrow, parquet = (import_extra(module, "cli") for module in ("pyarrow", "pyarrow.parquet"))
        with parquet.ParquetFile(self._path) as file:
            table, first = file.read(), file.metadata.row_group(0)
            codec, rows = first.column(0).compression, first.num_rows
            in_96_bits = any(column.physical_type == "INT96" for column in file.schema)
        for name, cells in edits.filled.items():
            position = table.schema.get_field_index(name)
            table = table.set_column(position, table.field(position), _with(table.column(position), cells.values))
        for added in edits.added:
            values = added.cells.values
            table = table.append_column(
                added.name, arrow.array(values if added.in_its_unit else values > 0, from_pandas=True)
            )
        form = {"compression": _CODECS.get(codec, codec), "use_deprecated_int96_timestamps": in_96_bits}
        parquet.write_table(table, written := arrow.BufferOutputStream(), row_group_size=max(rows, 1), **form)
        return bytes(written.getvalue())


def _with(column: Any, values: Any) -> Any:
    arrow, compute = (import_extra(module, "cli") for module in ("pyarrow", "pyarrow.compute"))
    new, numbers = ~np.isnan(values), np.nan_to_num(values)
    if arrow.types.is_integer(column.type):
        numbers = as_integers(numbers, column.type.to_pandas_dtype())
    return compute.if_else(new, arrow.array(numbers).cast(column.type, safe=False), column)
