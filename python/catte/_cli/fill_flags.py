"""The flags of the fill command."""

from __future__ import annotations

import argparse

from .flags import add_fit_flags, add_mode_flags


def add_fill(fill: argparse.ArgumentParser) -> None:
    add = fill.add_argument
    add("file", metavar="FILE", help="NetCDF, Zarr or GeoTIFF")
    add("--var", metavar="NAME", help="the variable or band to fill; default: the only variable, or every band")
    add("--time", metavar="DIM", help="default: the dimension of dates; band takes a GeoTIFF's bands for times")
    add("--unobserved", action="store_true", help="also fill cells never observed, such as land")
    add(
        "--max-gap", metavar="LENGTH", help="leave cells further in time from an observation empty: 3d, 12h or a number"
    )
    add("--mark", action="store_true", help="say which cells were filled, in NAME_filled or beside a GeoTIFF")
    add("--std", action="store_true", help="add each cell's standard deviation, in NAME_std or beside a GeoTIFF")
    add("-o", "--output", required=True, metavar="OUT", help="the copy to write, in the format of FILE")
    add_mode_flags(fill)
    add_fit_flags(fill)
