"""What the commands ask of an input file, whatever its format."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .spellings import MISSING, match_name

if TYPE_CHECKING:
    import pandas as pd

# What a column must hold. "time" is numbers or dates, "coordinate" labels too; "other" columns are only passed on.
Role = Literal["number", "date", "duration", "time", "label", "coordinate", "other"]


@dataclass(frozen=True)
class Dialect:
    """What the user said about a text file; None leaves it to be detected."""

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    missing: Sequence[str] = MISSING


class Source(ABC):
    """A file of named columns."""

    def __init__(self, path: str, names: Sequence[str]) -> None:
        self.path, self.names = path, list(names)

    def find(self, wanted: str) -> str:
        """The file's own spelling of a column's name."""
        found = match_name(wanted, self.names)
        if len(found) > 1:
            raise ValueError(f"{self.path} has {len(found)} columns named {wanted!r}; rename all but one")
        if not found:
            raise ValueError(f"{self.path} has no column {wanted!r}; its columns are {', '.join(self.names)}")
        return self.names[found[0]]

    def companions(self, used: Sequence[str]) -> list[str]:
        """The other columns that go with the used ones."""
        return [name for name in self.names if name not in used]

    @abstractmethod
    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        """The given columns, in the types that their roles call for."""
