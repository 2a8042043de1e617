"""The `catte` command: its arguments, its messages and its exit status."""

from __future__ import annotations

import argparse
import codecs
import contextlib
import dataclasses
import datetime as dt
import io
import math
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

import catte

from ._errors import import_extra
from ._files.spellings import DATE_ORDERS, MISSING

_BAD_DATA, _BAD_USAGE, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141
_TIME_UNITS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days", "w": "weeks"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say(f"{message} (see {self.prog} --help)")
        sys.exit(_BAD_USAGE)


def _say(message: object) -> None:
    print("catte:", " ".join(str(message).splitlines()), file=sys.stderr)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _checked(parse: Callable[[str], Any], expected: str, valid: Callable[[Any], bool] = bool) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if valid(value := parse(text)):
                return value
        except (ValueError, LookupError):
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")

    return convert


def _pair(parse: Callable[[str], Any]) -> Callable[[str], tuple[str, Any]]:
    def convert(text: str) -> tuple[str, Any]:
        name, value = text.rsplit("=", 1)
        return name.strip(), parse(value.strip())

    return convert


def _setting(text: str) -> Any:
    for parse in (int, float, {"true": True, "false": False}.__getitem__):
        try:
            return parse(text.lower())
        except (ValueError, KeyError):
            pass
    return text


def _period(text: str) -> float | dt.timedelta:
    """A number in the time's own units, or a length of time such as 12.42h."""
    with_unit = re.fullmatch(f"(.+?)({'|'.join(_TIME_UNITS)})", text)
    count = float(with_unit[1] if with_unit else text)
    if not 0 < count < math.inf:
        raise ValueError(text)
    return dt.timedelta(**{_TIME_UNITS[with_unit[2]]: count}) if with_unit else count


def _seasons(text: str) -> Any:
    words = _names(text.lower())
    if words in (["auto"], ["none"]):
        return "auto" if words == ["auto"] else ()
    with contextlib.suppress(ValueError, OverflowError):
        if words:
            return [_period(word) for word in words]
    raise argparse.ArgumentTypeError(
        f"{text!r} is not auto, none, or periods such as 1d,7d; a period is a number above 0, "
        f"with one of the units {', '.join(_TIME_UNITS)} if the times are dates"
    )


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the fit").add_argument
    count = _checked(int, "a whole number above 0", lambda n: n > 0)
    add("--effort", choices=("fast", "normal", "best"), default="normal", help="default: normal")
    add("--rank", type=lambda text: text if text == "auto" else count(text), default="auto", help="default: auto")
    add("--seed", type=_checked(int, "a whole number, 0 or more", lambda n: 0 <= n < 2**64), default=0)
    add("--threads", type=count, help="default: every core allowed")
    option = _checked(_pair(_setting), "NAME=VALUE")
    add("--option", type=option, action="append", default=[], metavar="NAME=VALUE", help="a field of catte.Options")
    add("--no-progress", action="store_true", help="no progress bar, even in a terminal")


def _add_mode_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--labels", type=_names, default=[], metavar="A,B", help="coordinates whose numbers are ids")
    period = _checked(_pair(float), "NAME=PERIOD, such as lon=360", lambda pair: 0 < pair[1] < math.inf)
    add("--periodic", type=period, action="append", default=[], metavar="NAME=PERIOD", help="such as lon=360")
    seasons = "auto (the default), none, or periods of the time: 1d,7d,12.42h for dates, or else numbers"
    add("--seasons", type=_seasons, default="auto", metavar="PERIODS", help=seasons)


def _add_text_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("text files (detected unless given)").add_argument
    add("--date-order", choices=DATE_ORDERS, help="for dates such as 01/02/2024")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", type=_checked(lambda name: codecs.lookup(name).name, "a known encoding"), help="such as cp1251")
    add("--missing", type=_names, default=MISSING, metavar="A,B", help="what marks a missing cell, in place of NA etc.")


def _parser() -> _Parser:
    parser = _Parser(prog="catte", description=catte.__doc__)
    parser.add_argument("--version", action="version", version=f"catte {catte.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text.capitalize() + ".", allow_abbrev=False)

    fit = command("fit", "fit a model to a table")
    fit.add_argument("file", metavar="FILE", help="CSV or other text, Parquet or NetCDF; - is standard input")
    fit.add_argument("--time", required=True, metavar="COL", help="the column of times")
    fit.add_argument("--value", required=True, metavar="COL", help="the column to model")
    fit.add_argument("--coords", type=_names, default=[], metavar="A,B", help="default: the other columns")
    fit.add_argument("--weights", metavar="COL", help="the column of each row's relative precision")
    fit.add_argument("-o", "--output", required=True, metavar="MODEL", help="the model file to write")

    predict = command("predict", "add the columns mean, std, low and high to a table")
    predict.add_argument("model", metavar="MODEL")
    predict.add_argument("file", metavar="FILE", help="a table with the model's coordinates and time")
    predict.add_argument("-o", "--output", metavar="OUT", help="CSV, or *.parquet; default: standard output")
    predict.add_argument("--time", metavar="COL", help="default: the name it had in the fit")
    level = _checked(float, "between 0 and 1, such as 0.95", lambda share: 0 < share < 1)
    predict.add_argument("--level", type=level, default=0.95, help="the share between low and high; default: 0.95")
    predict.add_argument("--field", action="store_true", help="the field's own uncertainty, without the noise")

    fill = command("fill", "fill the gaps of a gridded variable")
    fill.add_argument("file", metavar="IN.nc")
    fill.add_argument("--var", required=True, metavar="NAME", help="the variable to fill")
    fill.add_argument("--time", metavar="DIM", help="default: the dimension of dates")
    fill.add_argument("--unobserved", action="store_true", help="also fill cells never observed, such as land")
    fill.add_argument("-o", "--output", required=True, metavar="OUT.nc")

    command("info", "describe a model").add_argument("model", metavar="MODEL")
    demo = command("demo", "fit a generated field, and print the error, rank and time")

    for add_flags, parsers in (
        (_add_mode_flags, (fit, fill)),
        (_add_fit_flags, (fit, fill, demo)),
        (_add_text_flags, (fit, predict)),
    ):
        for each in parsers:
            add_flags(each)
    return parser


def _fit_settings(parser: _Parser, arguments: argparse.Namespace) -> dict[str, Any]:
    known = [field.name for field in dataclasses.fields(catte.Options)]
    for name, _ in arguments.option:
        if name not in known:
            parser.error(f"--option: there is no {name!r}; choose from {', '.join(known)}")
    try:
        options = catte.Options(**dict(arguments.option))
    except (TypeError, ValueError) as error:
        parser.error(f"--option: {error}")
    settings = {name: getattr(arguments, name) for name in ("effort", "rank", "seed", "threads")}
    return settings | {"options": options, "progress": False if arguments.no_progress else "auto"}


def _demo(settings: dict[str, Any]) -> None:
    field = catte.datasets.paper_field()
    print(f"Fitting {len(field.y):,} noisy rows of a generated field.", flush=True)
    start = time.perf_counter()
    model = catte.fit(field.X, field.t, field.y, **settings)
    seconds = time.perf_counter() - start
    error = np.sqrt(np.mean((model.predict(field.X_test, field.t_test) - field.y_test) ** 2))
    print(f"error  {error:.3f} (RMSE against the truth at {len(field.y_test):,} other points)")
    print(f"noise  {model.noise_std:.3f} (true: {field.noise_std:.3f})")
    print(f"rank   {model.rank} (true: {field.rank})")
    print(f"time   {seconds:.1f} s with the {catte.build_info()['kernel']} kernel")


def _run(parser: _Parser, arguments: argparse.Namespace) -> None:
    if arguments.command == "demo":
        return _demo(_fit_settings(parser, arguments))
    if arguments.command == "info":
        return print(catte.load(arguments.model).summary().rstrip())
    import_extra("pandas", "cli")
    from ._cli import fill, tables

    if arguments.command == "predict":
        return tables.predict(arguments)
    return (tables.fit if arguments.command == "fit" else fill.fill)(arguments, _fit_settings(parser, arguments))


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status: 0, 1 for bad data, 2 for bad usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # Warnings wait for success, so that a failure is one line.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", catte.CatteWarning)
            parser = _parser()
            _run(parser, parser.parse_args(argv))
            sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return _PIPE_CLOSED
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            _say(f"{os.fsdecode(error.filename)}: {error.strerror}")
        elif isinstance(error, (ValueError, TypeError, OSError, ImportError, RuntimeError)):
            _say(error)
        else:
            _say(f"{type(error).__name__}: {error}")
        return _BAD_DATA
    for warning in caught:
        _say(f"warning: {warning.message}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
