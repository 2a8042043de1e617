"""What the commands ask of an input file, whatever its format."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .._inputs.names import split_unit
from .spellings import MISSING, match_name

if TYPE_CHECKING:
    import pandas as pd

# What a column must hold. "time" is numbers or dates, "position" numbers or degrees such as 45.2N, "coordinate" any
# of these or labels; "other" columns are only passed on.
Role = Literal["number", "position", "date", "duration", "time", "label", "coordinate", "other"]
INDEX = "index"


@dataclass(frozen=True)
class Dialect:
    """What the user said about a text file or a spreadsheet; None leaves it to be detected.

    `keeps_index` makes a column, named `INDEX`, of dates that pandas wrote as an index with no name.
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    missing: Sequence[str] = MISSING
    sheet: str | None = None
    keeps_index: bool = False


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

    def has(self, wanted: str) -> bool:
        try:
            self.find(wanted)
        except ValueError:
            return False
        return True

    def unit(self, name: str) -> str | None:
        """The unit that the file declares for a column, if any."""
        return split_unit(name)[1]

    def place(self, row: int) -> str:
        """How messages refer to a row, from 0, of what `read` gave."""
        return f"{self.path}, row {row + 1}"

    def companions(self, used: Sequence[str]) -> list[str]:
        """The other columns that go with the used ones."""
        return [name for name in self.names if name not in used]

    def originals(self, name: str) -> list[str]:
        """The columns that stand for this one when the table is written out."""
        return [name]

    @abstractmethod
    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        """The given columns, in the types that their roles call for."""


class View(Source):
    """Another source, with the `added` columns in place of the `replaced` ones."""

    def __init__(self, source: Source, added: Sequence[str] = (), replaced: Iterable[str] = ()) -> None:
        self._source, self._added, self._replaced = source, list(added), list(replaced)
        super().__init__(source.path, [*source.names, *added])

    def find(self, wanted: str) -> str:
        return wanted if wanted in self._added else self._source.find(wanted)

    def unit(self, name: str) -> str | None:
        return self._source.unit(name)

    def place(self, row: int) -> str:
        return self._source.place(row)

    def originals(self, name: str) -> list[str]:
        return self._source.originals(name)

    def companions(self, used: Sequence[str]) -> list[str]:
        own = [name for name in used if name not in self._added]
        return self._source.companions([*own, *self._replaced]) + [name for name in self._added if name not in used]
