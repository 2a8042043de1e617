"""Warnings of positions that are probably not what they seem: markers, respelt labels, far-away queries."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .names import geographic_kind
from .vectors import Floats

_NINES = re.compile(r"99+(\.9+|\.25)?|8888+|7777+")
_TYPE_LIMITS = (32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1)
_HUGE = 1e20
_MOST_MARKERS = 4
_NEARLY_ALL = 0.9


def warn_of_markers(values: Floats, name: str | None, what: str, usable: NDArray[np.bool_] | bool = True) -> None:
    """Warn of values such as -999 at either end of a column, if they lie apart from the rest."""
    kind = geographic_kind(name)
    # A column is copied only if one of its ends is suspect.
    ends = (extreme.reduce(values, initial=values[0]) for extreme in (np.fmin, np.fmax) if len(values))
    if not any(_looks_like_marker(float(end), kind) for end in ends):
        return
    values = values[usable & ~np.isnan(values)]
    markers, rest = [], values
    for end in (np.min, np.max):
        for _ in range(_MOST_MARKERS):
            if not len(rest) or not _looks_like_marker(value := float(end(rest)), kind):
                break
            markers.append(value)
            rest = rest[rest != value]
    for marker in markers if len(rest) else ():
        low, high = float(rest.min()), float(rest.max())
        if _lies_apart(marker, low, high, kind):
            count = int(np.count_nonzero(values == marker))
            warn(
                f"{what} is {marker:.7g} in {count:,} row{'s' * (count > 1)}, and from {low:.7g} to {high:.7g} in the "
                f"rest; if that marks a missing position, replace it with NaN (for a file, --missing={marker:.7g})"
            )


def _looks_like_marker(value: float, kind: str | None) -> bool:
    size = abs(value)
    # A GPS receiver without a fix reports 0.
    nowhere = value == 0 and kind is not None
    return nowhere or bool(_NINES.fullmatch(f"{size:.7g}")) or size in _TYPE_LIMITS or _HUGE * 0.999 < size < np.inf


def _lies_apart(marker: float, low: float, high: float, kind: str | None) -> bool:
    gap, span = max(low - marker, marker - high), high - low
    if marker == 0:
        return gap > 3 * span > 0
    impossible = kind is not None and gap > 0 and abs(marker) > (90 if kind == "latitude" else 360) >= max(-low, high)
    # A depth of -999 among depths of 0 to 5000 is near the rest, but on the wrong side of zero.
    return gap > span or impossible or (marker < 0 <= low and (marker <= -999 or kind is None))


def warn_of_respellings(labels: Iterable[str], what: str) -> None:
    """Warn of the first two labels that differ only in case, spacing or a full stop. Co and CO may be meant."""
    seen: dict[str, str] = {}
    for label in labels:
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        if (other := seen.setdefault(plain, label)) != label:
            warn(
                f"{what} has both {other!r} and {label!r}, which are fitted as two labels; spell them alike if they "
                "are one, or else name the column in labels"
            )
            return


def is_far_away(values: Floats, low: float, high: float, spans: float, name: str) -> bool:
    """Whether nearly every value is over `spans` training ranges outside it. If only some are, they may be markers."""
    margin = spans * (high - low or max(abs(low), 1))
    if len(values) == 1:  # spares a lone query the cost of NumPy's calls
        return bool(values[0] < low - margin or values[0] > high + margin)
    far = np.count_nonzero((values < low - margin) | (values > high + margin))
    if not far:
        return False
    present = values[~np.isnan(values)]
    if far >= _NEARLY_ALL * len(present):
        return True
    warn_of_markers(present, name, f"the query's {name!r}")
    return False
