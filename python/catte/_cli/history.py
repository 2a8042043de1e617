"""The line that the fill command adds to a file's history."""

from __future__ import annotations

import datetime as dt
import os
import shlex
from argparse import Namespace
from typing import Any

import catte


def history(arguments: Namespace) -> str:
    """A line for CF's `history`: the time, and a command that gives the same cells."""
    words = ["catte", "fill", os.path.basename(os.path.normpath(arguments.file))]
    given = {name: getattr(arguments, name) for name in ("var", "time", "max_gap", "effort", "rank", "seed")}
    given |= {"covariates": ",".join(arguments.covariates) or None, "family": arguments.family}
    given |= {"labels": ",".join(arguments.labels) or None, "seasons": _spelled_seasons(arguments.seasons)}
    given |= {name: _spelled_pair(getattr(arguments, name)) for name in ("bounds", "geographic")}
    # Of all the flags, only --family has a default other than auto.
    given = {
        name: value for name, value in given.items() if value is not None and (value != "auto" or name == "family")
    }
    words += [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    words += [f"--{flag}={name}={value}" for flag in ("periodic", "option") for name, value in getattr(arguments, flag)]
    words += [f"--{flag}={name}={_spelled_pair(value)}" for flag, name, value in arguments.by_variable]
    words += [f"--{flag}" for flag in ("unobserved", "mark", "std") if getattr(arguments, flag)]
    return f"{dt.datetime.now(dt.timezone.utc):%Y-%m-%dT%H:%M:%SZ}: {shlex.join(words)} (catte {catte.__version__})"


def _spelled_seasons(seasons: Any) -> str:
    if isinstance(seasons, str):
        return seasons
    return ",".join(f"{s.total_seconds()}s" if isinstance(s, dt.timedelta) else str(s) for s in seasons) or "none"


def _spelled_pair(given: Any) -> str:
    return ",".join("" if end is None else str(end) for end in given) if isinstance(given, tuple) else given or "none"
