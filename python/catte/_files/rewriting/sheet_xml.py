"""What the XML of xlsx and ods share. It is edited as text, since a parser would rename namespaces and drop some."""

from __future__ import annotations

import re
from typing import NamedTuple


class NewCell(NamedTuple):
    """`like` is the row and the column of the cell whose style it takes, if it has none."""

    text: str
    is_text: bool = False
    like: tuple[int, int] | None = None


# By row, from 1, and by column, from 0.
NewRows = dict[int, dict[int, NewCell]]


def elements(name: str) -> re.Pattern[str]:
    """Matches an element that does not nest, with the groups "prefix", "attributes" and "content"."""
    attributes = r"""(?P<attributes>(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*"""
    start = rf"<(?P<prefix>(?:[\w.-]+:)?)(?P<name>{name}){attributes}"
    return re.compile(rf"{start}(?:/>|>(?P<content>.*?)</(?P=prefix)(?P=name)>)", re.DOTALL)


def _attribute(name: str) -> str:
    return rf"""\s{name}\s*=\s*(?:"([^"]*)"|'([^']*)')"""


def attribute(attributes: str, name: str) -> str | None:
    match = re.search(_attribute(name), attributes)
    return match and (match[1] or match[2] or "")


def without(attributes: str, name: str) -> str:
    return re.sub(_attribute(name), "", attributes)


def element(match: re.Match[str], attributes: str, content: str | None) -> str:
    """The matched element with other attributes and content."""
    tag = match["prefix"] + match["name"]
    return f"<{tag}{attributes}>{content}</{tag}>" if content else f"<{tag}{attributes}/>"
