"""The validate command."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from typing import Any

import catte

from .._errors import import_extra
from .._files.output import check_target, descriptor_of, replacing, with_results, write_table
from .columns import result_name
from .places import rows_in
from .training import read_training

_RESULTS = ("mean", "std", "low", "high", "distance", "fold")


def validate(arguments: Namespace, settings: dict[str, Any]) -> None:
    # The fits take long, so whatever could stop the writing is found first.
    targets = list(filter(None, (arguments.output, arguments.plot)))
    for target in targets:
        check_target(target, *arguments.files)
    if len(set(map(os.path.realpath, targets))) < len(targets):
        raise ValueError(f"-o and --plot are both {arguments.plot}; give each a file of its own")
    figure = _blank_figure(arguments.plot) if arguments.plot else None
    source, frame, given = read_training(arguments)
    with rows_in(source):
        report = catte.cross_validate(**given, folds=arguments.folds, holdout=arguments.holdout, **settings)
    print(report.summary(), file=sys.stderr if 1 in map(descriptor_of, targets) else sys.stdout)
    if arguments.output:
        each: list[tuple[Any, catte.Validation]] = [*report.by_variable.items()] or [(None, report)]
        results = {result_name(variable, name): getattr(own, name) for variable, own in each for name in _RESULTS}
        write_table(with_results(frame, results), arguments.output)
    if figure is not None:
        catte.plot.validation(report, ax=figure.subplots(1, 2))
        with replacing(arguments.plot) as draft:
            figure.savefig(draft, format=_format_of(arguments.plot), dpi=150)


def _format_of(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower() or "png"


def _blank_figure(path: str) -> Any:
    """Not pyplot's, which would look for a screen."""
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(10, 3.8), layout="constrained")
    if _format_of(path) not in figure.canvas.get_supported_filetypes():
        raise ValueError(f"{path} has no known format of a figure; give --plot a name that ends in .png, .pdf or .svg")
    return figure
