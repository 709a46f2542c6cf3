"""The exact engine of every walk problem. Its parts decide what it offers beyond values."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.memory import fits_in_memory
from biasopt._core.budget import Budget
from biasopt._core.engine import Costs, Score, timed
from biasopt._markov.direct.curvature import PROBES
from biasopt._markov.direct.gradient import gradient_bytes, prepare_gradient
from biasopt._networks.network import Network
from biasopt._problems.bias.blends import BiasBlends, blends_pay
from biasopt._problems.bias.fused import FusedScoring
from biasopt._problems.bias.steering import BiasSteering
from biasopt._problems.bias.windows import BiasWindows, priced
from biasopt._problems.edges.slopes import Slopes
from biasopt._problems.edges.steering import LogitSteering
from biasopt._problems.engines.bounding import Bounding
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.passage_time import PassageTime
from biasopt._problems.parts import Parts
from biasopt._problems.steering.steering import Steering

_STATES_KEPT = 2  # A candidate, and the one that was tried after it.
_BALANCING_MEMORY = 5  # In states of the chain: Newton's matrix has every node twice.
_CALL_SECONDS = 5e-6  # What Python adds to an evaluation.

# Work, in rough seconds: a fixed part, and a part for each evaluation of the chain.
_FUSED_GRADIENT_WORK = 3e-4, 3.2
_GRADIENT_WORK = 1.5e-4, 3.0
_CURVATURE_WORK = 1e-4, 0.1 * PROBES
_JOINING_WORK = 3e-5  # What Python adds to a value where the parts are not fused.
_VARIABLE_WORK = 3e-7  # What a descent spends on each β, with each gradient ...
_MOVE_WORK = 8e-8  # ... and on each move.


class WalkEngine:
    """It serves one run, and remembers its last few states."""

    def __init__(self, parts: Parts, budget: Budget) -> None:
        self.parts, self.space, self.scoring = parts, parts.steering.space, parts.scoring
        self._recent: list[tuple[bytes, Any]] = []
        steering, chain = parts.steering, parts.evaluator.chain_of(parts.steering.states)
        objective = parts.objective
        self._smooth = smooth = objective.smooth and fits_in_memory(gradient_bytes(chain))
        self.costs = _costs(parts, smooth)
        self._bounding = Bounding(parts, budget, self.costs)
        self.extras: list[Any] = [_Gradients(self)] if smooth else []
        if smooth and isinstance(steering, BiasSteering) and objective.mean:
            self.extras.append(_Curvatures(self))
        if smooth and objective.sharpened(0):
            self.extras.append(_Sharpness(self))
        has_steps = not steering.demands.reversible or objective.means_below(parts.terrain)
        if smooth and isinstance(steering, LogitSteering) and has_steps:
            self.extras.append(
                Slopes(lambda: self.parts, steering, self.costs, self._bounding.hint)
            )
        if isinstance(self.scoring, FusedScoring):
            self.extras.append(BiasWindows(self.space, self.scoring, self.state))
            if smooth and blends_pay(self.space, parts.terrain.degree):
                self.extras.append(BiasBlends(self.space, self.scoring, self.costs))

    @property
    def lower_bound(self) -> float | None:
        return self._bounding.value

    def value(self, candidate: np.ndarray) -> float:
        if self._recent:  # This solver asks for more than values, perhaps of this candidate next.
            return float(self.state(candidate).value)
        return self.scoring.value(self.space.expand(candidate))

    def score(self, candidate: np.ndarray) -> Score:
        self._recent.clear()
        return Score(float(self.value(candidate)))

    def seconds_per_value(self) -> float:
        return self.costs.value + _CALL_SECONDS if self.costs.predicted else timed(self, self.space)

    def warm_up(self) -> None:
        steering = self.parts.steering
        reversible, visits, floor = steering.demands
        kinds = isinstance(self.scoring, FusedScoring), isinstance(steering, BiasSteering)
        _load_kernels(*kinds, steering.states.memory, reversible, visits is not None, floor > 0)
        if self._smooth:
            prepare_gradient(self.parts.evaluator.chain_of(steering.states))

    def state(self, point: np.ndarray) -> Any:
        """The scoring's state of a candidate."""
        key = point.tobytes()
        state = next((state for known, state in self._recent if known == key), None)
        others = [pair for pair in self._recent if pair[0] != key]
        self._recent = others[: _STATES_KEPT - 1]
        if state is None:
            del others  # The oldest state goes before the new one takes its memory.
            state = self.scoring.state(self.space.expand(point))
        self._recent.insert(0, (key, state))
        return state


class _Gradients:
    def __init__(self, engine: WalkEngine) -> None:
        self._engine = engine

    def value_and_gradient(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        engine = self._engine
        if (state := engine.state(point)).value == math.inf:
            return math.inf, np.zeros(len(point))
        return state.value, engine.scoring.gradient(state)[engine.space.free]


class _Curvatures:
    def __init__(self, engine: WalkEngine) -> None:
        self._engine = engine

    def curvature(self, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        engine = self._engine
        return np.asarray(engine.scoring.curvature(engine.state(point), rng)[engine.space.free])


class _Sharpness:
    def __init__(self, engine: WalkEngine) -> None:
        self._engine = engine

    def sharpen(self, share: float) -> None:
        engine = self._engine
        objective = engine.parts.objective.sharpened(share) or engine.parts.objective
        engine.scoring = engine.parts = replace(engine.parts, objective=objective)


def _costs(parts: Parts, smooth: bool) -> Costs:
    steering, chain = parts.steering, parts.evaluator.chain_of(parts.steering.states)
    if isinstance(parts.scoring, FusedScoring):
        value = chain.cost
        gradient = priced(_FUSED_GRADIENT_WORK, value) + _VARIABLE_WORK * steering.space.size
    else:
        scoring = chain.cost + parts.objective.work(steering.states)
        value = _JOINING_WORK + steering.work + scoring
        gradient = value + priced(_GRADIENT_WORK, scoring)
        gradient += _MOVE_WORK * len(steering.states.moves)
    states = _STATES_KEPT * (1 if steering.demands.visits is None else 1 + _BALANCING_MEMORY)
    memory = states * chain.memory + (gradient_bytes(chain) if smooth else 0)
    curvature = priced(_CURVATURE_WORK, chain.cost)
    return Costs(value, gradient, curvature, parts.objective.predicted, memory)


@cache
def _load_kernels(
    fused: bool, by_node: bool, memory: bool, reversible: bool, visits: bool, floor: bool
) -> None:
    """Use each capability once, on a path of five nodes with a steering of the same kind."""
    nodes, ones = tuple(range(5)), np.ones(5)
    arcs = sparse.csr_array(np.eye(5, k=1) + np.eye(5, k=-1))
    network = Network("", nodes, arcs, [], None if fused else arcs.data, ones)
    states = Terrain.of(network, False, False, None).states(not by_node, memory)
    steering: Steering = LogitSteering(states, reversible, ones if visits else None, floor / 9)
    if by_node:
        steering = BiasSteering(states, ones.cumsum(), (-1, 0, 1), None, {}, None)
    engine = WalkEngine(Parts.of(steering, PassageTime(), "exact"), Budget())
    point, levels, rng = np.zeros(engine.space.size), np.arange(-1.0, 2), np.random.default_rng(0)
    engine.value(point)
    for extra in engine.extras:
        if isinstance(extra, _Gradients):
            extra.value_and_gradient(point)
        elif isinstance(extra, _Curvatures):
            extra.curvature(point, rng)
        elif isinstance(extra, Slopes):
            extra.slope(point)
        elif isinstance(extra, BiasWindows):
            [members] = extra.groups(np.arange(len(point)), len(point))
            extra.changes(point, members)
            extra.combinations(point, members)
            extra.anneal(point, members, levels, np.zeros(1), rng, 1, 1.0)
