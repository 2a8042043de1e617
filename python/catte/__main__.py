"""The `catte` command: its arguments, its messages and its exit status."""

from __future__ import annotations

import argparse
import dataclasses
import io
import os
import sys
import time
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

import catte

from ._cli import fill_flags, flags, table_flags
from ._errors import import_extra, printable

_BAD_DATA, _BAD_USAGE, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say(f"{message} (see {self.prog} --help)")
        sys.exit(_BAD_USAGE)


def _say(message: object) -> None:
    print("catte:", printable(" ".join(str(message).split("\n"))), file=sys.stderr)


def _parser() -> _Parser:
    parser = _Parser(prog="catte", description=catte.__doc__)
    parser.add_argument("--version", action="version", version=f"catte {catte.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text.capitalize() + ".", allow_abbrev=False)

    table_flags.add_fit(command("fit", "fit a model to a table"))
    table_flags.add_predict(command("predict", "add the columns mean, std, low and high to a table"))
    table_flags.add_validate(command("validate", "judge a fit on rows that it has not seen"))
    fill_flags.add_fill(command("fill", "fill the gaps of a table or of gridded variables"))
    command("info", "describe a model").add_argument("model", metavar="MODEL")
    flags.add_fit_flags(command("demo", "fit a generated field, and print the error, rank and time"))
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
    from ._cli import fill, fit, predict, validate

    if arguments.command == "predict":
        return predict.predict(arguments)
    fitting = {"fit": fit.fit, "fill": fill.fill, "validate": validate.validate}
    return fitting[arguments.command](arguments, _fit_settings(parser, arguments))


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status: 0, 1 for bad data, 2 for bad usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # Warnings wait for success, so that a failure is one line.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", catte.CatteWarning)
            parser = _parser()
            _run(parser, parser.parse_args(flags.with_bounds_attached(sys.argv[1:] if argv is None else argv)))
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
