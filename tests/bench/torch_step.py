"""catte's training step in PyTorch, as the yardstick for the Go core's.

The network is the one `BenchmarkStep` trains, with the same savings: one solve for each distinct index or knot, one
decode for each distinct (index, time) pair, and the parts of the dynamics' first layer that do not depend on the
state computed outside the solver's loop.
"""

import importlib.util
import math
import time
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

WIDTH, RANK, STATE, FREQUENCIES, TIME_FREQUENCIES, SOLVER_STEPS, MOST_KNOTS = 64, 20, 16, 32, 8, 16, 256
PRIOR_WEIGHT, LEARNING_RATE, REFRESH_EVERY = 1e-3, 1e-2, 10
PAPER_WIDTH, PAPER_RANK, PAPER_RATE, PAPER_EPOCHS = 100, 10, 5e-3, 2000
TIMED_STEPS = 4 * REFRESH_EVERY


def _perceptron(*sizes: int) -> nn.Sequential:
    layers = [layer for pair in pairwise(sizes) for layer in (nn.Linear(*pair), nn.Tanh())]
    return nn.Sequential(*layers[:-1])


def _features(values: Tensor, frequencies: Tensor) -> Tensor:
    turns = torch.outer(values, math.tau * frequencies)
    return torch.hstack((torch.cos(turns), torch.sin(turns)))


class Trajectory(nn.Module):
    """One mode's factors at every training row."""

    def __init__(
        self, index: np.ndarray, t: np.ndarray, width: int = WIDTH, state: int = STATE, rank: int = RANK
    ) -> None:
        super().__init__()
        pairs, pair_of_row = np.unique(np.column_stack((index, t)), axis=0, return_inverse=True)
        distinct = np.unique(index)
        on_grid = len(distinct) <= MOST_KNOTS
        knots = distinct if on_grid else np.linspace(0, 1, MOST_KNOTS)
        self.knots, self.pair_of_row = torch.tensor(knots, dtype=torch.float32), torch.tensor(pair_of_row.ravel())

        # A pair's state is a fixed weighted sum of the solver's states and slopes: cubic in time, linear in index.
        position = np.interp(pairs[:, 0], knots, np.arange(len(knots)))
        knot = np.floor(position).astype(int)
        sides = [(knot, 1 - (position - knot)), (np.minimum(knot + 1, len(knots) - 1), position - knot)]
        node = np.minimum((pairs[:, 1] * SOLVER_STEPS).astype(int), SOLVER_STEPS - 1)
        s = pairs[:, 1] * SOLVER_STEPS - node
        rise = 3 * s**2 - 2 * s**3
        cubic = (1 - rise, s * (1 - s) ** 2 / SOLVER_STEPS, rise, s**2 * (s - 1) / SOLVER_STEPS)
        terms = [
            ((2 * node + j) * len(knots) + side, share * weight)
            for j, weight in enumerate(cubic)
            for side, share in sides[: 1 if on_grid else 2]
        ]
        self.sources = torch.tensor(np.column_stack([source for source, _ in terms]))
        self.shares = torch.tensor(np.column_stack([share for _, share in terms]), dtype=torch.float32)

        self.index_frequencies = nn.Parameter(torch.randn(FREQUENCIES))
        self.time_frequencies = nn.Parameter(torch.randn(TIME_FREQUENCIES))
        self.encoder = _perceptron(2 * FREQUENCIES, width, state)
        self.from_index = nn.Linear(2 * FREQUENCIES, width, bias=False)
        self.from_time = nn.Linear(2 * TIME_FREQUENCIES + 1, width, bias=False)
        self.from_state = nn.Linear(state, width)
        self.dynamics = _perceptron(width, width, state)
        self.decoder = _perceptron(state, width, width, rank)

    def forward(self) -> Tensor:
        features = _features(self.knots, self.index_frequencies)
        clock = torch.linspace(0, 1, 2 * SOLVER_STEPS + 1)
        time_part = self.from_time(torch.column_stack((clock, _features(clock, self.time_frequencies))))
        forcing = (time_part[:, None] + self.from_index(features)).unbind()

        def slope(state: Tensor, tick: int) -> Tensor:
            return self.dynamics(torch.tanh(self.from_state(state) + forcing[tick]))

        state = self.encoder(features)
        path = [state, slope(state, 0)]
        for tick in range(1, 2 * SOLVER_STEPS, 2):
            halfway = state.add(path[-1], alpha=0.5 / SOLVER_STEPS)
            state = state.add(slope(halfway, tick), alpha=1 / SOLVER_STEPS)
            path += [state, slope(state, tick + 1)]
        states = nn.functional.embedding_bag(self.sources, torch.cat(path), mode="sum", per_sample_weights=self.shares)
        return self.decoder(states).index_select(0, self.pair_of_row)


class Soap:
    """SOAP (arXiv 2409.11321) for one parameter; a vector gets Adam."""

    def __init__(self, parameter: Tensor) -> None:
        self.parameter, self.steps = parameter, 0
        self.momentum, self.energy = torch.zeros_like(parameter), torch.zeros_like(parameter)
        sides = parameter.shape if parameter.ndim == 2 else ()
        self.covariances = [1e-12 * torch.eye(size) for size in sides]
        self.bases = [torch.eye(size) for size in sides]

    def _rotate(self, matrix: Tensor) -> Tensor:
        return self.bases[0].T @ matrix @ self.bases[1] if self.bases else matrix

    def step(self) -> None:
        gradient, self.parameter.grad = self.parameter.grad, None
        assert gradient is not None
        for side, (covariance, half) in enumerate(zip(self.covariances, (gradient, gradient.t()), strict=False)):
            covariance.addmm_(half, half.T, beta=0.95)
            if self.steps % REFRESH_EVERY == 0:
                self.bases[side] = torch.linalg.qr(covariance @ self.bases[side]).Q
        self.steps += 1
        self.momentum.lerp_(gradient, 0.05)
        self.energy.lerp_(self._rotate(gradient).square(), 0.01)
        direction = self._rotate(self.momentum) / self.energy.sqrt().add_(1e-8)
        if self.bases:
            direction = self.bases[0] @ direction @ self.bases[1].T
        unbias = math.sqrt(1 - 0.99**self.steps) / (1 - 0.95**self.steps)
        self.parameter.data.sub_(direction, alpha=LEARNING_RATE * unbias * min(1, self.steps / 20))


def _seconds_a_step(stamps: list[float]) -> float:
    """The median over whole refresh cycles, leaving out the first."""
    return float(np.median(np.diff(stamps[REFRESH_EVERY - 1 :: REFRESH_EVERY]))) / REFRESH_EVERY


def own_step_seconds(inputs: np.ndarray, y: np.ndarray, threads: int) -> float:
    """`inputs` holds the training rows' columns in [0, 1], time last."""
    torch.set_num_threads(threads)
    torch.manual_seed(0)
    modes = nn.ModuleList(Trajectory(index, inputs[:, -1]) for index in inputs.T[:-1])
    return _seconds_a_step(_train(modes, [Soap(parameter) for parameter in modes.parameters()], y, TIMED_STEPS))


def paper_recipe_seconds(inputs: np.ndarray, y: np.ndarray, threads: int) -> float:
    """A whole fit with the paper's sizes, optimiser and epochs. It keeps this file's savings and its cheaper solver."""
    torch.set_num_threads(threads)
    torch.manual_seed(0)
    start, sizes = time.perf_counter(), (PAPER_WIDTH, PAPER_RANK, PAPER_RANK)
    modes = nn.ModuleList(Trajectory(index, inputs[:, -1], *sizes) for index in inputs.T[:-1])
    return _train(modes, [torch.optim.Adam(modes.parameters(), PAPER_RATE)], y, PAPER_EPOCHS)[-1] - start


def _train(modes: nn.ModuleList, optimisers: list[Any], y: np.ndarray, steps: int) -> list[float]:
    """The clock after each step."""
    target = torch.tensor((y - y.mean()) / y.std(), dtype=torch.float32)
    variance, stamps = 1e-4, []
    for _ in range(steps):
        modes.zero_grad()
        factors = [mode() for mode in modes]
        moments = [factor.square() + variance for factor in factors]
        components, second_moment = math.prod(factors[1:], start=factors[0]), math.prod(moments[1:], start=moments[0])
        error = ((target - components.sum(1)).square() + (second_moment - components.square()).sum(1)).mean()
        power = torch.stack([moment.mean(0) for moment in moments]).mean(0)
        (error.log() + PRIOR_WEIGHT * len(modes) * power.log().sum()).div(2).backward()
        nn.utils.clip_grad_norm_(modes.parameters(), 1.0)
        with torch.no_grad():
            for optimiser in optimisers:
                optimiser.step()
            sensitivity = sum(float((second_moment / moment).sum()) for moment in moments) / len(y) / float(error)
            variance = len(power) / (sensitivity / (PRIOR_WEIGHT * len(modes)) + float(power.reciprocal().sum()))
        stamps.append(time.perf_counter())
    return stamps


def sketch_step_seconds(path: Path, inputs: np.ndarray, y: np.ndarray, threads: int) -> float:
    """The step of the PyTorch sketch at `path`, with its default network, on the training rows alone."""
    spec = importlib.util.spec_from_file_location("sketch", path)
    if spec is None or spec.loader is None:
        raise ValueError(f"{path} is not a Python file")
    sketch = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sketch)
    stamps, step = [], sketch.Soap.step

    def stamped_step(optimiser: object, rate: float) -> None:
        step(optimiser, rate)
        stamps.append(time.perf_counter())

    sketch.Soap.step = stamped_step
    torch.set_num_threads(threads)
    settings = SimpleNamespace(**sketch.DEFAULTS | {"steps": TIMED_STEPS})
    sketch.fit(inputs, [False] * inputs.shape[1], y, np.zeros(len(y), bool), settings, 0)
    return _seconds_a_step(stamps)
