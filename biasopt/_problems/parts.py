"""A walk problem as three immutable parts, and how they join to score a vector."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from biasopt._base.errors import Useless
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._base.values import Value
from biasopt._core.budget import Budget
from biasopt._markov.bounds.walks import Bound
from biasopt._problems.bias.steering import BiasSteering
from biasopt._problems.edges.demands import require_visits
from biasopt._problems.model.checking import checked_turns, checked_walk
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.objective import Objective
from biasopt._problems.passages.evaluator import OVERFLOW, Evaluator, Mean, StateWalk
from biasopt._problems.steering.steering import PullBack, Steering


class Scoring(Protocol):
    """Values and gradients of whole vectors. A value is infinite for a useless vector."""

    def value(self, vector: np.ndarray, /) -> float: ...

    def state(self, vector: np.ndarray, /) -> Any:
        """The ``value``, with what the other methods need."""

    def gradient(self, state: Any, /) -> np.ndarray: ...

    def curvature(self, state: Any, rng: np.random.Generator, /) -> np.ndarray:
        """Only for biases and a mean."""


class Scored(NamedTuple):
    """The state of one vector. Without a finite value there is no more."""

    value: float
    walk: Any = None
    pull_back: Any = None


@dataclass(frozen=True, eq=False)
class Parts(Value):
    """The steering makes a walk, the evaluator its π and τ, and the objective a number of it."""

    steering: Steering
    evaluator: Evaluator
    objective: Objective

    @classmethod
    def of(cls, steering: Steering, objective: Objective, engine: str) -> Parts:
        """With the evaluator that the other two call for."""
        terrain = steering.states.terrain
        features = {
            "travel times (--travel-time)": terrain.times is not None,
            "prescribed visits (--visits)": steering.demands.visits is not None,
            "a walk with memory (--memory)": steering.states.memory,
            f"the objective {objective.name}": objective.mean is None,
        }
        exact_for = next((feature for feature, used in features.items() if used), "")
        return cls(
            steering, Evaluator(terrain, objective.mean or Mean(), engine, exact_for), objective
        )

    @property
    def terrain(self) -> Terrain:
        return self.evaluator.terrain

    @property
    def has_row_updates(self) -> bool:
        """Whether the value is the exact chain's own, give or take a constant."""
        in_steps = self.terrain.times is None and not self.steering.states.memory
        return in_steps and self.objective.mean is not None and not self.evaluator.estimates

    @cached_property
    @unwrap_ctrl_c
    def scoring(self) -> Scoring:
        """The fused kernel where that applies, and otherwise the methods here."""
        from biasopt._problems.bias.fused import FusedScoring

        if isinstance(self.steering, BiasSteering) and self.has_row_updates:
            evaluator = self.evaluator
            return FusedScoring(evaluator.chain, self.steering.attribute, evaluator.mean.returns)
        return self

    def steered(self, vector: np.ndarray) -> tuple[StateWalk, PullBack]:
        """The walk of a vector. It keeps the demands, or else this raises `Useless`."""
        with np.errstate(all="ignore"):
            probabilities, pull_back = self.steering.steer(vector)
        return self.checked(probabilities), pull_back

    def checked(self, probabilities: np.ndarray) -> StateWalk:
        """What the steering has made, as a walk."""
        if not math.isfinite(probabilities.sum()):
            raise Useless(OVERFLOW)
        walk = StateWalk(self.evaluator, self.steering.states, probabilities)
        if (visits := self.steering.demands.visits) is not None:
            require_visits(walk, visits)
        return walk

    def given(self, transitions: Any, name: str = "the walk") -> StateWalk:
        """Any matrix of probabilities, stays included. One that is no such walk is an error."""
        if (turns := getattr(transitions, "turns", None)) is not None:
            stays = (turns.source == turns.target) | (turns.source == turns.previous)
            states = self.terrain.states(bool(turns.probability[stays].any()), memory=True)
            return StateWalk(self.evaluator, states, checked_turns(turns, states, name))
        moves = self.terrain.states(True).moves
        probabilities = checked_walk(transitions, moves, self.terrain.nodes, name)
        # The times of stays must play no part in a walk that never stays.
        states = self.terrain.states(bool(probabilities[moves.waits].any()))
        return StateWalk(self.evaluator, states, probabilities[: len(states.moves)])

    def exact_within(self, budget: Budget) -> Parts | None:
        """An exact copy, if its values are cheap enough to report beside a run that estimates."""
        affordable = self.evaluator.chains.affords_exact(self.evaluator.allowance(budget))
        return replace(self, evaluator=self.evaluator.on("exact")) if affordable else None

    def bound(self, allowance: float) -> Bound | None:
        """The objective's lower bound, worked out once for each allowance of work."""
        if allowance not in self._bounds:
            with one_thread():
                self._bounds[allowance] = self.objective.bound(self.steering, allowance)
        return self._bounds[allowance]

    @cached_property
    def _bounds(self) -> dict[float, Bound | None]:
        return {}

    def value(self, vector: np.ndarray) -> float:
        return self.state(vector).value

    def state(self, vector: np.ndarray) -> Scored:
        try:
            walk, pull_back = self.steered(vector)
            return Scored(self.objective.value(walk), walk, pull_back)
        except Useless:
            return Scored(math.inf)

    def gradient(self, state: Scored) -> np.ndarray:
        return np.asarray(state.pull_back(self.objective.gradient(state.walk)))

    def curvature(self, state: Scored, rng: np.random.Generator) -> np.ndarray:
        assert isinstance(self.steering, BiasSteering)
        if state.walk is None:
            return np.full(len(self.terrain.nodes), math.inf)
        slopes = self.steering.row_slopes(state.walk.probabilities)
        return np.asarray(state.walk.passages.curvature(state.walk.passage, slopes, rng))

    def identity(self) -> dict[str, Any]:
        """The network and every option as JSON data."""
        identity = self.terrain.identity() | self.objective.identity() | self.steering.identity()
        # The engine is absent otherwise, as in the first release's keys.
        return identity | ({"engine": "estimate"} if self.evaluator.engine == "estimate" else {})
