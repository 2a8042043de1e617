"""The flags of the commands that read a table."""

from __future__ import annotations

import argparse
import codecs

from .._files.spellings import DATE_ORDERS, MISSING
from .flags import add_fit_flags, add_mode_flags, checked, name_list


def add_fit(fit: argparse.ArgumentParser) -> None:
    fit.add_argument("-o", "--output", required=True, metavar="MODEL", help="the model file to write")
    _add_training_flags(fit)


def add_validate(validate: argparse.ArgumentParser) -> None:
    add = validate.add_argument
    folds = checked(int, "a whole number above 1", lambda n: n > 1)
    add("--folds", type=folds, default=5, help="how many; each costs a fit; default: 5")
    add("--holdout", choices=("gaps", "sites", "latest", "rows"), default="gaps", help="what a fold is; default: gaps")
    add("-o", "--output", metavar="OUT", help="CSV or *.parquet, for each row's out-of-fold prediction")
    add("--plot", metavar="FIGURE", help="*.png, *.pdf or *.svg, for error and coverage against distance")
    _add_training_flags(validate)


def _add_training_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    formats = "CSV or other text, a spreadsheet, Parquet, NetCDF or Zarr; several are stacked; - is standard input"
    add("files", nargs="+", metavar="FILE", help=formats)
    add("--time", metavar="COL", help="the column of times, or its parts, as in date,time; leave it out for a map")
    values = parser.add_mutually_exclusive_group(required=True).add_argument
    values("--value", metavar="COL", help="the column to model, or a wide table's columns")
    names = checked(name_list, "a list of columns")
    values("--variables", type=names, metavar="A,B", help="several columns, each in its own units")
    add("--coords", type=name_list, default=[], metavar="A,B", help="default: the other columns")
    add("--weights", metavar="COL", help="the column of each row's relative precision")
    add_mode_flags(parser, by_variable=True)
    add_fit_flags(parser)
    add_text_flags(parser)


def add_predict(predict: argparse.ArgumentParser) -> None:
    predict.add_argument("model", metavar="MODEL")
    predict.add_argument("file", metavar="FILE", help="a table with the model's coordinates, covariates and time")
    predict.add_argument("-o", "--output", metavar="OUT", help="CSV, or *.parquet; default: standard output")
    predict.add_argument("--time", metavar="COL", help="default: the name it had in the fit")
    predict.add_argument("--variables", type=name_list, metavar="A,B", help="of a model of several; default: all")
    level = checked(float, "between 0 and 1, such as 0.95", lambda share: 0 < share < 1)
    predict.add_argument("--level", type=level, default=0.95, help="the share between low and high; default: 0.95")
    predict.add_argument("--field", action="store_true", help="the field's own uncertainty, without the noise")
    predict.add_argument("--weights", metavar="COL", help="each row's precision, on the scale of the fit's weights")
    add_text_flags(predict)


def add_text_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("text files and spreadsheets (detected unless given)").add_argument
    add("--date-order", choices=DATE_ORDERS, help="for dates such as 01/02/2024")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", type=checked(lambda name: codecs.lookup(name).name, "a known encoding"), help="such as cp1251")
    add("--sheet", metavar="NAME", help="of a workbook; default: the one that has the columns")
    add(
        "--missing",
        type=name_list,
        default=MISSING,
        metavar="A,B",
        help="what marks a missing cell, in place of NA etc.",
    )
