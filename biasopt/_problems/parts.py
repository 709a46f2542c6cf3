"""A walk problem as three immutable parts, and how they join to score a vector."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from biasopt._base.errors import Useless
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._base.values import Value
from biasopt._core.budget import Budget
from biasopt._core.capabilities import Blending, Local
from biasopt._markov.bounds.walks import Bound
from biasopt._problems.edges.demands import require_visits
from biasopt._problems.model.checking import checked_turns, checked_walk, in_node_order
from biasopt._problems.model.states import node_states, step_states
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.objective import Objective
from biasopt._problems.passages.evaluator import Evaluator
from biasopt._problems.passages.protocols import Mean
from biasopt._problems.passages.walk import OVERFLOW, StateWalk
from biasopt._problems.steering.scoring import Scoring, StepWork, priced
from biasopt._problems.steering.steering import PullBack, Steering

# The keys that the identities of only some problems have.
_SOMETIMES_KEYS = ("objective", "own", "engine", "memory", "times", "stays")

# Work, in rough seconds.
_GRADIENT_WORK = 1.5e-4, 3.0  # A fixed part, and a part for each evaluation of the chain.
_JOINING_WORK = 3e-5  # What Python adds to a value where the parts are not fused.
_MOVE_WORK = 8e-8  # What a descent spends on each move, with each gradient.


@dataclass(frozen=True, eq=False)
class Parts(Value):
    """The three parts of a walk problem.

    The steering turns a vector into a walk, the evaluator finds that walk's π and τ, and the
    objective turns it into a number.
    """

    steering: Steering
    evaluator: Evaluator
    objective: Objective

    @classmethod
    def of(cls, steering: Steering, objective: Objective, engine: str) -> Parts:
        """Join a steering and an objective with the evaluator that they call for."""
        terrain = steering.states.terrain
        features = {
            "travel times (--travel-time)": terrain.times is not None,
            "prescribed visits (--visits)": steering.demands.visits is not None,
            "a walk with memory (--memory)": steering.states.memory,
            f"the objective {objective.name}": objective.mean is None,
        }
        exact_for = next((feature for feature, used in features.items() if used), "")
        evaluator = Evaluator(terrain, objective.mean or Mean(), engine, exact_for)
        return cls(steering, evaluator, objective)

    @property
    def terrain(self) -> Terrain:
        return self.evaluator.terrain

    @property
    def has_row_updates(self) -> bool:
        """Whether the value is the exact chain's own, give or take a constant."""
        is_mean = self.objective.mean is not None
        return is_mean and self.evaluator.has_row_updates(self.steering.states)

    @cached_property
    @unwrap_ctrl_c
    def scoring(self) -> Scoring[Any]:
        """What scores whole vectors: a fused kernel where there is one, or else the three parts."""
        fused = self.steering.fused(self.evaluator) if self.has_row_updates else None
        if fused is not None:
            return fused
        joined: Scoring[WalkScore] = JoinedScoring(self)
        return joined

    def steered(self, vector: np.ndarray) -> tuple[StateWalk, PullBack]:
        """Return a vector's walk, and the way back for a gradient. It may raise `Useless`."""
        with np.errstate(all="ignore"):
            probabilities, pull_back = self.steering.steer(vector)
        return self.checked(probabilities), pull_back

    def checked(self, probabilities: np.ndarray) -> StateWalk:
        """Make a walk of the steering's probabilities. If rounding spoilt them, it is `Useless`."""
        if not math.isfinite(probabilities.sum()):
            raise Useless(OVERFLOW)
        walk = StateWalk(self.evaluator, self.steering.states, probabilities)
        if (visits := self.steering.demands.visits) is not None:
            require_visits(walk, visits)
        return walk

    def given(self, transitions: Any, name: str = "the walk") -> StateWalk:
        """Make a walk of a user's matrix, with any stays and turns, or say what is wrong."""
        transitions = in_node_order(transitions, name, self.terrain.nodes, self.terrain.left_out)
        if (turns := getattr(transitions, "turns", None)) is not None:
            stays = (turns.source == turns.target) | (turns.source == turns.previous)
            steps = step_states(self.terrain, bool(turns.probability[stays].any()))
            return StateWalk(self.evaluator, steps, checked_turns(turns, steps, name))
        moves = node_states(self.terrain, stay=True).moves
        probabilities = checked_walk(transitions, moves, self.terrain.nodes, name)
        # The times of stays must play no part in a walk that never stays.
        states = node_states(self.terrain, bool(probabilities[moves.waits].any()))
        return StateWalk(self.evaluator, states, probabilities[: len(states.moves)])

    def exact_within(self, budget: Budget) -> Parts | None:
        """Return an exact copy, if its values are cheap enough to report for a run on estimates."""
        affordable = self.evaluator.chains.affords_exact(self.evaluator.allowance(budget))
        return replace(self, evaluator=self.evaluator.on("exact")) if affordable else None

    def bound(self, allowance: float) -> Bound | None:
        """Return the objective's lower bound, worked out once for each allowance of work."""
        if allowance not in self._bounds:
            with one_thread():
                self._bounds[allowance] = self.objective.bound(self.steering, allowance)
        return self._bounds[allowance]

    def identity(self) -> dict[str, Any]:
        """Return the network and every option as JSON data."""
        terrain = self.terrain.identity()
        steering = self.steering.identity()
        # All options share one level of keys, as they do in the stores of earlier releases.
        taken = {*terrain, *steering, *_SOMETIMES_KEYS}
        if clashes := taken.intersection(self.objective.option_names()):
            raise TypeError(
                f"the option {clashes.pop()} of {self.objective.name} needs another name"
            )
        identity = terrain | self.objective.identity() | steering
        if self.evaluator.engine == "estimate":  # The key is absent for exact values.
            identity["engine"] = "estimate"
        return identity

    @cached_property
    def _bounds(self) -> dict[float, Bound | None]:
        return {}


class WalkScore(NamedTuple):
    """The value of one vector with its walk. A vector that makes no walk has only its value."""

    value: float
    steered: tuple[StateWalk, PullBack] | None = None


class JoinedScoring:
    """The `Scoring` that serves any problem, by calling its three parts in turn."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    def value(self, vector: np.ndarray) -> float:
        return self.state(vector).value

    def state(self, vector: np.ndarray) -> WalkScore:
        try:
            walk, pull_back = self._parts.steered(vector)
            return WalkScore(self._parts.objective.value(walk), (walk, pull_back))
        except Useless:
            return WalkScore(math.inf)

    def gradient(self, state: WalkScore, sharpness: float | None = None) -> np.ndarray:
        assert state.steered, "only a finite value has a gradient"
        walk, pull_back = state.steered
        return pull_back(self._parts.objective.gradient(walk, sharpness))

    @property
    def curvature(self) -> Callable[[WalkScore, np.random.Generator], np.ndarray] | None:
        row_slopes = self._parts.steering.row_slopes
        if row_slopes is None or self._parts.objective.mean is None:
            return None
        return partial(self._curvature, row_slopes)

    def work(self) -> StepWork:
        parts = self._parts
        states = parts.steering.states
        solving = parts.evaluator.chain_of(states).cost + parts.objective.work(states)
        value = _JOINING_WORK + parts.steering.work + solving
        gradient = value + priced(_GRADIENT_WORK, solving) + _MOVE_WORK * len(states.moves)
        return StepWork(value, gradient)

    def local(self, state_of: Callable[[np.ndarray], WalkScore]) -> Local | None:
        return None

    def blending(self) -> Blending | None:
        return None

    def _curvature(
        self,
        row_slopes: Callable[[np.ndarray], np.ndarray],
        state: WalkScore,
        rng: np.random.Generator,
    ) -> np.ndarray:
        if state.steered is None:
            return np.full(len(self._parts.terrain.nodes), math.inf)
        walk, _ = state.steered
        passages = walk.evaluator.exact_on_nodes(walk.states)
        return passages.curvature(walk.passage, row_slopes(walk.probabilities), rng)
