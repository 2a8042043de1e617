"""The flags that say what to fit and how, which several commands share."""

from __future__ import annotations

import argparse
import contextlib
import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

_FAMILIES = ("normal", "positive", "count", "direction", "auto")
_TIME_UNITS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days", "w": "weeks"}


def name_list(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def checked(parse: Callable[[str], Any], expected: str, valid: Callable[[Any], bool] = bool) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if valid(value := parse(text)):
                return value
        except (ValueError, LookupError):
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")

    return convert


def pair(parse: Callable[[str], Any]) -> Callable[[str], tuple[str, Any]]:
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
    words = name_list(text.lower())
    if words in (["auto"], ["none"]):
        return "auto" if words == ["auto"] else ()
    with contextlib.suppress(ValueError, OverflowError):
        if words:
            return [_period(word) for word in words]
    raise argparse.ArgumentTypeError(
        f"{text!r} is not auto, none, or periods such as 1d,7d; a period is a number above 0, "
        f"with one of the units {', '.join(_TIME_UNITS)} if the times are dates"
    )


def _bounds(text: str) -> Any:
    if (word := text.strip().lower()) in ("auto", "none"):
        return "auto" if word == "auto" else None
    with contextlib.suppress(ValueError):
        low, high = (float(end) if end.strip() else None for end in text.split(","))
        if (-math.inf if low is None else low) < (math.inf if high is None else high):
            return low, high
    raise argparse.ArgumentTypeError(
        f"{text!r} is not auto, none, or LOW,HIGH with LOW below HIGH; leave one empty for no limit, as in 0,"
    )


def _family(text: str) -> str:
    if text not in _FAMILIES:
        raise argparse.ArgumentTypeError(f"invalid choice: {text!r} (choose from {', '.join(_FAMILIES)})")
    return text


class _ForVariable(argparse.Action):
    """A value for every variable or, as NAME=VALUE, an entry of `by_variable`. Its `const` parses the value."""

    def __call__(self, _: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, flag: Any = None) -> None:
        name, named, own = text.rpartition("=")
        try:
            value = self.const(own)
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        if named:
            namespace.by_variable = [*namespace.by_variable, (self.dest, name.strip(), value)]
        else:
            setattr(namespace, self.dest, value)


def variable_arguments(
    arguments: argparse.Namespace, variables: Sequence[str], find: Callable[[str], str], listing: str = "--variables"
) -> dict[str, Any]:
    """`bounds` and `family` as dicts, where a flag has named a variable."""
    given: dict[str, Any] = {}
    for flag, name, value in arguments.by_variable:
        if find(name) not in variables:
            raise ValueError(f"--{flag} names {name!r}, which is not in {listing}; add it, or give no name")
        given.setdefault(flag, dict.fromkeys(variables, getattr(arguments, flag)))[find(name)] = value
    return given


def _geographic(text: str) -> Any:
    names = name_list(text)
    if text.strip().lower() in ("auto", "none"):
        return "auto" if text.strip().lower() == "auto" else False
    if len(names) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, none, or two columns such as lon,lat")
    return tuple(names)


def with_bounds_attached(words: Sequence[str]) -> list[str]:
    """argparse would take the -5,40 of `--bounds -5,40` for a flag."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--bounds"] and word.startswith("-") and "," in word:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def globe_names(arguments: argparse.Namespace) -> tuple[str, ...]:
    return arguments.geographic if isinstance(arguments.geographic, tuple) else ()


def mode_arguments(arguments: argparse.Namespace, find: Callable[[str], str]) -> dict[str, Any]:
    """The flags of `add_mode_flags` as arguments of a fit. `find` gives the file's spelling of a name."""
    return {
        "labels": list(map(find, arguments.labels)),
        "periodic": {find(name): period for name, period in arguments.periodic},
        "covariates": list(map(find, arguments.covariates)),
        "geographic": tuple(map(find, globe_names(arguments))) or arguments.geographic,
        **{name: getattr(arguments, name) for name in ("seasons", "bounds", "family")},
    }


def add_fit_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the fit").add_argument
    count = checked(int, "a whole number above 0", lambda n: n > 0)
    add("--effort", choices=("fast", "normal", "best"), default="normal", help="default: normal")
    add("--rank", type=lambda text: text if text == "auto" else count(text), default="auto", help="default: auto")
    add("--seed", type=checked(int, "a whole number, 0 or more", lambda n: 0 <= n < 2**64), default=0)
    add("--threads", type=count, help="default: every core allowed")
    option = checked(pair(_setting), "NAME=VALUE")
    add("--option", type=option, action="append", default=[], metavar="NAME=VALUE", help="a field of catte.Options")
    add("--no-progress", action="store_true", help="no progress bar, even in a terminal")


def add_mode_flags(parser: argparse.ArgumentParser, by_variable: bool = False) -> None:
    add = parser.add_argument
    add("--labels", type=name_list, default=[], metavar="A,B", help="coordinates whose numbers are ids")
    period = checked(pair(float), "NAME=PERIOD, such as lon=360", lambda pair: 0 < pair[1] < math.inf)
    add("--periodic", type=period, action="append", default=[], metavar="NAME=PERIOD", help="such as lon=360")
    seasons = "auto (the default), none, or periods of the time: 1d,7d,12.42h for dates, or else numbers"
    add("--seasons", type=_seasons, default="auto", metavar="PERIODS", help=seasons)
    add("--covariates", type=name_list, default=[], metavar="A,B", help="what explains the value but is no axis")
    bounds = "such as 0,100 or 0, or ,-5; none; or auto (the default), a floor of 0 if no value is negative"
    if by_variable:
        parser.set_defaults(by_variable=[])
        named = "; with NAME=, for one variable"
        add(
            "--bounds",
            action=_ForVariable,
            const=_bounds,
            default="auto",
            metavar="[NAME=]LOW,HIGH",
            help=bounds + named,
        )
        add("--family", action=_ForVariable, const=_family, metavar="[NAME=]FAMILY", help=", ".join(_FAMILIES) + named)
    else:
        add("--bounds", type=_bounds, default="auto", metavar="LOW,HIGH", help=bounds)
        add("--family", choices=_FAMILIES, help="what the values are")
    globe = "the columns of degrees; none; or auto (the default), by name and range"
    add("--geographic", type=_geographic, default="auto", metavar="LON,LAT", help=globe)
