"""What a column's name says, and how it is printed."""

from __future__ import annotations

import re

_BRACKETED = re.compile(r"\s*[(\[](.*)[)\]]$")
_GEOGRAPHIC = {
    "latitude": re.compile(r"lats?|latitud(es?|ine)?|breite(ngrad)?"),
    "longitude": re.compile(r"lons?|long|lng|longitud(es?|ine)?|länge(ngrad)?"),
}


def split_unit(name: str) -> tuple[str, str | None]:
    """A name such as "z [m]" or "z (m)" as the bare name and the unit."""
    match = _BRACKETED.search(name)
    return (name[: match.start()], match[1].strip() or None) if match else (name, None)


def words(name: str) -> list[str]:
    """The words of a name such as "startLat_2 [deg]", in lower case and without the unit."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", split_unit(name)[0]).casefold())


def geographic_kind(name: str | None) -> str | None:
    """Whether the name is that of a "latitude" or a "longitude"."""
    found = (kind for kind, pattern in _GEOGRAPHIC.items() if any(map(pattern.fullmatch, words(name or ""))))
    return next(found, None)
