"""The fit command."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import Any

import catte

from .._errors import held_warnings, is_about_outliers, warn
from .._files.output import check_target, descriptor_of, replacing
from .places import listed, rows_in
from .training import read_training


def fit(arguments: Namespace, settings: dict[str, Any]) -> None:
    check_target(arguments.output, *arguments.files)
    source, _, given = read_training(arguments)
    with rows_in(source), held_warnings() as messages:
        model = catte.fit(**given, **settings)
    for message in messages:
        if is_about_outliers(message) and len(model.outliers):
            message = message.replace("see the model's outliers", listed(source, model.outliers.tolist()))
        warn(message)
    if (descriptor := descriptor_of(arguments.output)) is None:
        model.save(arguments.output)
    else:
        with replacing(arguments.output) as draft:
            model.save(draft)
    print(model.summary().rstrip(), file=sys.stderr if descriptor == 1 else sys.stdout)
