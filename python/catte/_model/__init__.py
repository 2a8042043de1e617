"""A fitted model, and what it answers with: axes, distributions and grids."""

from .model import HeldOut, Model, from_bytes, load

__all__ = ["HeldOut", "Model", "from_bytes", "load"]
