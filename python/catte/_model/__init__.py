"""A fitted model, and what it answers with: axes, distributions and grids."""

from .model import Model, from_bytes, load
from .reports import HeldOut

__all__ = ["HeldOut", "Model", "from_bytes", "load"]
