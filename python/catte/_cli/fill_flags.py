"""The flags of the fill command."""

from __future__ import annotations

import argparse

from .flags import add_fit_flags, add_mode_flags


def add_fill(fill: argparse.ArgumentParser) -> None:
    fill.add_argument("file", metavar="IN.nc")
    fill.add_argument("--var", required=True, metavar="NAME", help="the variable to fill")
    fill.add_argument("--time", metavar="DIM", help="default: the dimension of dates")
    fill.add_argument("--unobserved", action="store_true", help="also fill cells never observed, such as land")
    fill.add_argument("-o", "--output", required=True, metavar="OUT.nc")
    add_mode_flags(fill)
    add_fit_flags(fill)
