"""The fit command."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import Any

import catte

from .._errors import held_warnings, is_about_outliers, printable, warn
from .._files.output import check_target, descriptor_of, replacing
from .places import listed, rows_in
from .training import read_training


def _outliers_in(warning: str, model: catte.Model) -> list[int]:
    if not model.variables:
        return list(map(int, model.outliers))
    named = (rows for name, rows in model.outliers.items() if printable(f" of variable {name!r} with") in warning)
    return list(map(int, next(named, ())))


def fit(arguments: Namespace, settings: dict[str, Any]) -> None:
    check_target(arguments.output, *arguments.files)
    source, _, given = read_training(arguments)
    with rows_in(source), held_warnings() as messages:
        model = catte.fit(**given, **settings)
    for message in messages:
        if is_about_outliers(message) and (rows := _outliers_in(message, model)):
            message = message.replace("see the model's outliers", listed(source, rows))
        warn(message)
    if (descriptor := descriptor_of(arguments.output)) is None:
        model.save(arguments.output)
    else:
        with replacing(arguments.output) as draft:
            model.save(draft)
    print(model.summary().rstrip(), file=sys.stderr if descriptor == 1 else sys.stdout)
