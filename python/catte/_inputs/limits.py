"""Readings that a laboratory or a sensor reports only as below or above a limit."""

from __future__ import annotations

import re
from typing import Any

_NAMED = r"(?:lod|loq|[mr]?dl|m?rl|[lu]loq)"
_BELOW = re.compile(
    rf"(?:<=?|[≤⩽＜]|less than|below|lt)\s*(?:[+-]?[.,]?\d.*|{_NAMED}|detection.*)"
    rf"|[\d.,]+\s*(?:<|U)|n\.?d\.?|b\.?d\.?l\.?|blq|{_NAMED}|no[nt][ -]?detect(?:ed)?",
    re.IGNORECASE,
)
_ABOVE = re.compile(rf"(?:>=?|[≥⩾＞]|(?:greater|more) than|above|gt)\s*(?:[+-]?[.,]?\d.*|{_NAMED})|tntc", re.IGNORECASE)


def limit_complaint(item: Any) -> str | None:
    """Why a reading such as "<0.5" cannot be fitted, and what to do; None for any other item."""
    if isinstance(item, str) and _BELOW.fullmatch(item.strip()):
        return (
            "which is a detection limit and not a reading; replace such cells with a number, "
            "such as half the limit, since leaving them out would drop just the low values"
        )
    if isinstance(item, str) and _ABOVE.fullmatch(item.strip()):
        return (
            "which is an upper detection limit and not a reading; replace such cells with a number, "
            "such as the limit, since leaving them out would drop just the high values"
        )
    return None
