"""A model as text and as HTML."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._model import Model


def _headline(model: Model) -> str:
    members = model._info["members"]
    return f"catte.Model of {model.value_name}, rank {model.rank}" + (f", {members} members" if members > 1 else "")


def _facts(model: Model) -> list[tuple[str, str]]:
    counts = ((model.rows, "used"), (model.missing_values, "without a value"), (model.dropped_rows, "left out"))
    facts = [(axis.name, axis._extent()) for axis in (*model.axes, model.time)]
    facts.append(("rows", ", ".join(f"{count:,} {what}" for count, what in counts if count)))
    facts.append(("noise std", f"{model.noise_std:.3g}"))
    if held_out := model.held_out:
        facts.append(("held-out RMSE", f"{held_out.rmse:.3g} on {held_out.rows:,} rows"))
    return facts


def as_text(model: Model) -> str:
    facts = _facts(model)
    width = max(len(name) for name, _ in facts)
    return "\n".join([_headline(model), *(f"  {name:<{width}}  {value}" for name, value in facts)])


def as_html(model: Model) -> str:
    from html import escape

    left = 'style="text-align:left"'
    rows = "".join(f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in _facts(model))
    return f'<table><tr><th colspan="2" {left}>{escape(_headline(model))}</th></tr>{rows}</table>'
