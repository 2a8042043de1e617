"""The flags of the fill command."""

from __future__ import annotations

import argparse

from .flags import add_fit_flags, add_mode_flags, name_list
from .table_flags import add_text_flags


def add_fill(fill: argparse.ArgumentParser) -> None:
    add = fill.add_argument
    add("file", metavar="FILE", help="CSV or other text, a spreadsheet, Parquet, NetCDF, Zarr or GeoTIFF")
    add(
        "--var",
        metavar="A,B",
        help="the columns, variables or bands; default: every series or band, or the only variable",
    )
    add(
        "--time",
        metavar="NAME",
        help="default: the column or dimension of dates; band takes a GeoTIFF's bands for times",
    )
    add("--coords", type=name_list, default=[], metavar="A,B", help="the columns that place a table's rows")
    add("--unobserved", action="store_true", help="also fill cells never observed, such as land")
    add(
        "--max-gap", metavar="LENGTH", help="leave cells further in time from an observation empty: 3d, 12h or a number"
    )
    add("--mark", action="store_true", help="say which cells were filled, in NAME_filled or beside a GeoTIFF")
    add("--std", action="store_true", help="add each cell's standard deviation, in NAME_std or beside a GeoTIFF")
    add("-o", "--output", required=True, metavar="OUT", help="the copy to write, in the format of FILE")
    add_mode_flags(fill, by_variable=True)
    add_fit_flags(fill)
    add_text_flags(fill)
