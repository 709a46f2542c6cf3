"""The engine for exact values. It offers whatever the parts of its problem give."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Generic

import numpy as np

from biasopt._base.memory import fits_in_memory
from biasopt._core.budget import Budget
from biasopt._core.engine import Costs, Engine, Score, timed
from biasopt._core.space import Space
from biasopt._markov.direct.curvature import PROBES
from biasopt._markov.direct.gradient import gradient_bytes, prepare_gradient
from biasopt._markov.tours.planning import load_kernels as load_tour_kernels
from biasopt._problems.engines.bounding import Bounding
from biasopt._problems.model.terrain import small_terrain
from biasopt._problems.objectives.passage_time import PassageTime
from biasopt._problems.parts import Parts
from biasopt._problems.steering.scoring import S, Scoring, priced
from biasopt._problems.steering.steering import Judge, Steering

_STATES_KEPT = 2  # A candidate, and the one that was tried after it.
_BALANCING_MEMORY = 5  # In states of the chain: Newton's matrix has every node twice.
_CALL_SECONDS = 5e-6  # What Python adds to an evaluation.
_CURVATURE_WORK = 1e-4, 0.1 * PROBES  # Fixed, and for each evaluation of the chain.


def exact_engine(parts: Parts, budget: Budget) -> Engine:
    """Make the engine for one run on exact values."""
    steering = parts.steering
    objective = parts.objective
    scoring = parts.scoring
    chain = parts.evaluator.chain_of(steering.states)
    smooth = objective.smooth and fits_in_memory(gradient_bytes(chain))
    costs = _costs(parts, smooth)
    bounding = Bounding(parts, budget, costs)
    run = _ExactRun(scoring, steering.space)
    local = scoring.local(run.state)
    curvature = scoring.curvature
    judge = Judge(
        checked=parts.checked,
        value=objective.value,
        gradient=lambda walk: objective.gradient(walk, run.sharpness),
        lower_mean=objective.lower_mean(parts.terrain),
        convex=objective.is_convex(steering),
        has_deadlines=objective.has_deadlines,
        bound_flows=bounding.flows,
    )

    def seconds_per_value() -> float:
        return costs.value + _CALL_SECONDS if costs.predicted else timed(run.value, steering.space)

    def warm_up() -> None:
        # Travel times keep the miniature off the fused kernel where this problem is off it too.
        _load_kernels(steering.miniature(small_terrain(timed=local is None)))
        if smooth:
            prepare_gradient(chain)

    return Engine(
        value=run.value,
        score=run.score,
        seconds_per_value=seconds_per_value,
        costs=costs,
        lower_bound=bounding.value,
        warm_up=warm_up,
        value_and_gradient=run.value_and_gradient if smooth else None,
        curvature=partial(run.curvature, curvature) if smooth and curvature else None,
        sharpen=run.sharpen if smooth and objective.is_maximum else None,
        local=local,
        blending=scoring.blending() if smooth else None,
        routing=steering.routing(judge) if smooth else None,
    )


class _ExactRun(Generic[S]):
    """Scores the candidates of one run, and remembers the last few so that none is solved twice."""

    def __init__(self, scoring: Scoring[S], space: Space) -> None:
        self.sharpness: float | None = None
        self._scoring = scoring
        self._space = space
        self._recent: list[tuple[bytes, S]] = []

    def value(self, candidate: np.ndarray) -> float:
        if self._recent:  # This solver asks for more than values, perhaps of this candidate next.
            return float(self.state(candidate).value)
        return self._scoring.value(self._space.expand(candidate))

    def score(self, candidate: np.ndarray) -> Score:
        self._recent.clear()
        return Score(float(self.value(candidate)))

    def value_and_gradient(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        state = self.state(point)
        if state.value == math.inf:
            return math.inf, np.zeros(len(point))
        return state.value, self._scoring.gradient(state, self.sharpness)[self._space.free]

    def curvature(
        self,
        of_state: Callable[[S, np.random.Generator], np.ndarray],
        point: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        return np.asarray(of_state(self.state(point), rng)[self._space.free])

    def sharpen(self, share: float) -> None:
        self.sharpness = share

    def state(self, point: np.ndarray) -> S:
        """Return the scoring's state of a candidate, from memory if it is a recent one."""
        key = point.tobytes()
        state = next((state for known, state in self._recent if known == key), None)
        # The oldest state goes before a new one is made, which can then take its memory.
        self._recent = [pair for pair in self._recent if pair[0] != key][: _STATES_KEPT - 1]
        if state is None:
            state = self._scoring.state(self._space.expand(point))
        self._recent.insert(0, (key, state))
        return state


def _costs(parts: Parts, smooth: bool) -> Costs:
    chain = parts.evaluator.chain_of(parts.steering.states)
    work = parts.scoring.work()
    has_visits = parts.steering.demands.visits is not None
    states = _STATES_KEPT * (1 + _BALANCING_MEMORY if has_visits else 1)
    return Costs(
        value=work.value,
        gradient=work.gradient,
        curvature=priced(_CURVATURE_WORK, chain.cost),
        predicted=parts.objective.predicted,
        memory=states * chain.memory + (gradient_bytes(chain) if smooth else 0),
    )


@cache
def _load_kernels(miniature: Steering) -> None:
    """Use each capability once with this steering, so that its kernels are compiled or loaded."""
    engine = exact_engine(Parts.of(miniature, PassageTime(), "exact"), Budget())
    point = np.zeros(miniature.space.size)
    rng = np.random.default_rng(0)
    engine.value(point)
    if engine.value_and_gradient:
        engine.value_and_gradient(point)
    if engine.curvature:
        engine.curvature(point, rng)
    if engine.routing:
        engine.routing.slope(point)
    if miniature.states.memory:
        load_tour_kernels()
    if local := engine.local:
        [members] = local.groups(np.arange(len(point)), len(point))
        local.changes(point, members)
        local.combinations(point, members)
        levels = np.array(miniature.space.levels)
        local.anneal(point, members, levels, np.zeros(1), rng, 1, 1.0)
        next(local.proposals(point, members, levels, rng, 1))
