"""A headline and named facts, as text and as HTML."""

from __future__ import annotations

from collections.abc import Sequence


def as_text(headline: str, facts: Sequence[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in facts)
    return "\n".join([headline, *(f"  {name:<{width}}  {value}" for name, value in facts)])


def as_html(headline: str, facts: Sequence[tuple[str, str]]) -> str:
    from html import escape

    left = 'style="text-align:left"'
    rows = "".join(f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in facts)
    return f'<table><tr><th colspan="2" {left}>{escape(headline)}</th></tr>{rows}</table>'
