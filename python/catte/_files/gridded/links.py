"""Dimensions that CF joins by counts or indexes: ragged arrays, and compression by gathering."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._xarray.values import column_of

_LINK_ATTRIBUTES = ("sample_dimension", "instance_dimension", "compress")


def is_link(variable: Any) -> bool:
    return variable.ndim == 1 and any(key in variable.attrs for key in _LINK_ATTRIBUTES)


class Links:
    """For an owner, such as the stations, and its members, such as the readings: each member's owner, or -1."""

    def __init__(self, path: str, variables: Mapping[str, Any], sizes: Mapping[str, int]) -> None:
        self._path, self._sizes = path, sizes
        # Read only when used, since a file may have links that concern other variables.
        self._readers: dict[tuple[str, str], Callable[[], NDArray[np.intp]]] = {}
        for name, variable in variables.items():
            if is_link(variable):
                self._add(name, variable)

    def _add(self, name: str, variable: Any) -> None:
        (dim,), named = variable.dims, {key: str(variable.attrs.get(key, "")).strip() for key in _LINK_ATTRIBUTES}
        if (members := named["sample_dimension"]) in self._sizes:
            self._readers[dim, members] = lambda: self._from_counts(name, variable, members)
        if (owners := named["instance_dimension"]) in self._sizes:
            self._readers[owners, dim] = lambda: self._indexes(name, variable, [owners], 0)
        if (gathered := named["compress"].split()) and set(gathered) <= set(self._sizes):
            for place, owner in enumerate(gathered):
                self._readers[owner, dim] = lambda place=place: self._indexes(name, variable, gathered, place)  # type: ignore[misc]

    def _from_counts(self, name: str, variable: Any, members: str) -> NDArray[np.intp]:
        counts, size = np.nan_to_num(column_of(variable, name)).astype(np.intp), self._sizes[members]
        if (counts < 0).any() or counts.sum() > size:
            raise ValueError(
                f"{self._path}: the counts in {name} must be 0 or more and add up to the {size} entries of {members}, "
                f"but the least is {counts.min()} and their sum {counts.sum()}; correct the file"
            )
        # Entries beyond the sum are room that was never used.
        return np.repeat([*range(len(counts)), -1], [*counts, size - counts.sum()])

    def _indexes(self, name: str, variable: Any, owners: list[str], place: int) -> NDArray[np.intp]:
        numbers, shape = column_of(variable, name), [self._sizes[owner] for owner in owners]
        known = ~np.isnan(numbers)
        if ((numbers < 0) | (numbers >= np.prod(shape))).any():
            raise ValueError(
                f"{self._path}: {name} runs from {numbers[known].min():g} to {numbers[known].max():g}, but an index of "
                f"{' and '.join(owners)} runs from 0 to {np.prod(shape) - 1}; correct the file"
            )
        return np.where(known, np.unravel_index(np.where(known, numbers, 0).astype(np.intp), shape)[place], -1)

    def _chain(self, dim: str, targets: Collection[str], seen: tuple[str, ...] = ()) -> list[tuple[str, str]] | None:
        """The links that lead from a dimension down to one of the targets."""
        if dim in targets:
            return []
        for owner, members in self._readers:
            onward = owner == dim and members not in seen
            if onward and (rest := self._chain(members, targets, (*seen, dim))) is not None:
                return [(owner, members), *rest]
        return None

    def reaches(self, dims: Collection[str], targets: Collection[str]) -> bool:
        """Whether a variable over `dims` has one value for each cell of `targets`."""
        return all(self._chain(dim, targets) is not None for dim in dims)

    def has_members(self, dims: Collection[str]) -> bool:
        return any(members in dims for _, members in self._readers)

    def finest(self, dims: Collection[str]) -> list[str]:
        """The dimensions, less those that own another."""
        return [dim for dim in dims if not self._chain(dim, [other for other in dims if other != dim])]

    def carry(self, variable: Any, targets: Collection[str]) -> Any:
        """A decoded variable of owners, repeated for each of their members."""
        indexers, orphans = {}, []
        for dim in variable.dims:
            if chain := self._chain(dim, targets):
                owners = np.arange(self._sizes[dim])
                for link in chain:
                    owners = np.append(owners, -1)[self._readers[link]()]
                indexers[dim] = type(variable)(chain[-1][1], owners)
                orphans += [indexers[dim] < 0] if (owners < 0).any() else []
        carried = variable.isel(indexers)
        for orphan in orphans:
            carried = carried.where(~orphan)
        carried.attrs = variable.attrs
        return carried
