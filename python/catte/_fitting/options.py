"""The expert settings, and their way to the core, which checks their ranges."""

from __future__ import annotations

import dataclasses
import numbers
from dataclasses import dataclass
from typing import Any, Literal

from .. import _native
from .._inputs.scalars import check_type, thread_count
from .._inputs.vectors import is_scalar
from .._model import Model


@dataclass(frozen=True, kw_only=True, repr=False)
class Options:
    """Expert settings for `fit`. Each one left as None is chosen from the data.

    Attributes:
        steps: Optimiser steps of the main fit; the search's trials scale with it.
        max_rank: The ceiling on the rank.
        state_dim: Size of each mode's ODE state.
        width: Width of the hidden layers.
        fourier_features: Learned frequencies per coordinate.
        solver: The ODE solver.
        solver_steps: Steps of a fixed-step solver over the training period.
        tolerance: Error tolerance of "dopri5".
        optimizer: The optimiser.
        learning_rate: Its peak learning rate.
        weight_decay: Decay of the networks' weights.
        batch_size: Rows in one step.
        fard: False drops the rank prior and minimises plain squared error.
        prior_weight: Weight of the rank prior; more gives fewer components.
        frequency_scale: Starting frequency of the coordinates' features; more fits finer detail.
        time_scale: The same for time.
        drive: Whether a learned path in time, for long rough series, feeds the decoders.
        members: Models in the ensemble.
        holdout: What is held out to choose settings and calibrate intervals; "gaps" by default.
        holdout_fraction: How much of it.
        network: "paper" is the published network, fitted without a search.
        local: True or False forces the local stage, which refines a prediction by the nearest rows, on or off.
        outliers: False keeps the wild values that no neighbour confirms, which are otherwise set aside.
    """

    __module__ = "catte"

    steps: int | None = None
    max_rank: int | None = None
    state_dim: int | None = None
    width: int | None = None
    fourier_features: int | None = None
    solver: Literal["euler", "midpoint", "rk4", "dopri5"] | None = None
    solver_steps: int | None = None
    tolerance: float | None = None
    optimizer: Literal["adam", "soap"] | None = None
    learning_rate: float | None = None
    weight_decay: float | None = None
    batch_size: int | None = None
    fard: bool | None = None
    prior_weight: float | None = None
    frequency_scale: float | None = None
    time_scale: float | None = None
    drive: bool | None = None
    members: int | None = None
    holdout: Literal["gaps", "rows", "sites", "latest"] | None = None
    holdout_fraction: float | None = None
    network: Literal["extended", "paper"] | None = None
    local: bool | None = None
    outliers: bool | None = None

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            check_type(field.name, getattr(self, field.name), str(field.type).split()[0].partition("[")[0])

    @classmethod
    def paper(cls, **changes: Any) -> Options:
        """The paper's network and optimiser, with any setting changed by keyword."""
        published = cls(
            network="paper",
            width=100,
            fourier_features=32,
            state_dim=10,
            max_rank=10,
            optimizer="adam",
            learning_rate=0.005,
            steps=2000,
        )
        return dataclasses.replace(published, **changes)

    def __repr__(self) -> str:
        chosen = (f"{name}={value!r}" for name, value in dataclasses.asdict(self).items() if value is not None)
        return f"Options({', '.join(chosen)})"


class Settings:
    """The arguments of a fit that go to the core as options. Their types are checked here."""

    def __init__(
        self,
        rank: int | str,
        effort: str,
        seed: int,
        threads: int | None,
        options: Options | None,
        warm_start: Model | None,
    ) -> None:
        if warm_start is not None and not isinstance(warm_start, Model):
            raise TypeError(f"warm_start is a {type(warm_start).__name__}; pass a model from catte.fit or catte.load")
        if options is not None and not isinstance(options, Options):
            raise TypeError(f"options is a {type(options).__name__}; pass catte.Options(...)")
        fixed_rank = None if isinstance(rank, str) and rank == "auto" else rank
        if isinstance(fixed_rank, str) or (isinstance(fixed_rank, numbers.Integral) and int(fixed_rank) < 1):
            raise ValueError(f'rank is {rank!r}; it must be "auto" or a positive integer')
        check_type("rank", fixed_rank, "int")
        check_type("effort", effort, "Literal")
        check_type("seed", seed, "int")
        main = {"rank": fixed_rank, "effort": effort, "seed": seed, "threads": thread_count(threads) or None}
        given = {**main, **dataclasses.asdict(options or Options())}
        self._by_name = {name: value for name, value in given.items() if value is not None}
        self._warm_start = warm_start
        self.earlier_seasons: list[float] = warm_start._info.get("seasons", []) if warm_start else []
        self.earlier_schema = warm_start._schema if warm_start else None

    def covariates(self, given: Any) -> Any:
        """Those that were given, or else a warm start's."""
        named = given is not None and (is_scalar(given) or len(given))
        return given if named or self.earlier_schema is None else self.earlier_schema.covariates

    def to_native(self, **more: str) -> _native.Options:
        earlier = self._warm_start._native if self._warm_start else None
        return _native.Options({**self._by_name, **more}, warm_start=earlier)
