"""From the probabilities of moves to π and τ: exactly, or by estimates, and the choice of which."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, BiasoptWarning, Useless, unknown_name
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.values import Value
from biasopt._base.waits import announce
from biasopt._core.budget import Budget
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.model.walk_matrix import WalkMatrix

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain
    from biasopt._problems.passages.chains import Chains

_ENGINES = ("auto", "exact", "estimate")
_TRY_ESTIMATES = '--engine estimate (engine="estimate") is far quicker where the walk mixes well'
_SCORE_SHARE = 0.1  # Of a run's budget: what its final value may cost, beyond the fewest probes.
_USUAL_GRADIENTS = 100  # A run without a budget is taken to be this long.
OVERFLOW = (
    "on this walk some node is reached so rarely that its passage time is past the range of a "
    "double (1.8e308); use biases or logits nearer to 0"
)


class Mean(NamedTuple):
    """A mean of τ, which a chain computes by itself, and so do row updates, probes and walkers.

    The weights are the targets, or else π. With `returns`, arriving where one began is a trip.
    """

    by_visits: bool = False
    returns: bool = False


def check_engine(engine: str) -> None:
    """Refuse an unknown name."""
    if engine not in _ENGINES:
        raise unknown_name("engine", engine, _ENGINES)


@dataclass(frozen=True, eq=False)
class Evaluator(Value):
    """`engine` is the user's choice, and `exact_for` names a feature that cannot be estimated.

    A copy that was made for a run shares the chains of its `origin`.
    """

    terrain: Terrain
    mean: Mean
    engine: str
    exact_for: str = ""
    origin: Evaluator | None = None

    def __post_init__(self) -> None:
        if self.exact_for and self.engine == "estimate":
            raise BiasoptError(f"{self.exact_for} cannot be estimated; leave out --engine estimate")

    @cached_property
    def chains(self) -> Chains:
        from biasopt._problems.passages.chains import Chains

        if self.origin:
            return self.origin.chains
        targets = None if self.mean.by_visits else self.terrain.targets
        return Chains(self.terrain.name, self.terrain.adjacency, targets)

    @cached_property
    @unwrap_ctrl_c
    def estimates(self) -> bool:
        """Whether values are estimates. Finding out may take an analysis of the network."""
        if self._is_open and not self.chains.exact_fits:
            message = "an exact value does not fit in memory, so values are estimates"
            warnings.warn(f"{self.terrain.name}: {message}", BiasoptWarning, stacklevel=2)
            return True
        return self.engine == "estimate"

    @cached_property
    @unwrap_ctrl_c
    def chain(self) -> ExactChain:
        """The exact chain, whatever the engine."""
        advice = "" if self.origin or self.exact_for else _TRY_ESTIMATES
        try:
            if self.chains.exact_fits:
                announce(
                    self.chains.forecast.work, f"{self.terrain.name}: each exact value", advice
                )
            return self.chains.exact
        except BiasoptError as refusal:
            raise BiasoptError("; ".join(filter(None, [str(refusal), advice]))) from None

    @property
    def work(self) -> float:
        """That of one walk's π and τ, in rough seconds."""
        return self.chains.estimate_work if self.estimates else self.chains.forecast.work

    def passages(self, states: States) -> Any:
        """What solves the walks on these states, such as `ExactPassages`."""
        if states not in self._passages and states.memory:
            self._passages[states] = self._turn_passages(states)
        if states not in self._passages:
            from biasopt._markov.direct.passage import ExactPassages
            from biasopt._markov.estimate.passage import EstimatedPassages

            self._passages[states] = (
                EstimatedPassages(self.chains.prices, self.mean.returns)
                if self.estimates
                else ExactPassages(self.chain, states.moves, states.times, self.mean.returns)
            )
        return self._passages[states]

    def on(self, engine: str) -> Evaluator:
        """A copy with another engine."""
        return replace(self, engine=engine, origin=self.origin or self)

    def suits_estimates(self, budget: Budget) -> bool:
        """Whether runs on this budget should estimate."""
        return self.engine == "estimate" or (
            self._is_open and self.chains.prefers_estimates(budget)
        )

    def allowance(self, budget: Budget) -> float:
        """The work that the baseline, or the final value of a run that estimates, may take."""
        prices, most = self.chains.prices, budget.max_evaluations
        limits = filter(None, [budget.time_limit, most and most * prices.value])
        return _SCORE_SHARE * min(limits, default=_USUAL_GRADIENTS * prices.gradient)

    def chain_of(self, states: States) -> ExactChain:
        """The exact chain on these states."""
        return self.passages(states).chain if states.memory else self.chain

    @unwrap_ctrl_c
    def _turn_passages(self, states: States) -> Any:
        from biasopt._markov.direct.memory import TurnPassages, pattern_of
        from biasopt._problems.passages.chains import Chains

        name = f"{self.terrain.name} with memory"
        chains = Chains(name, pattern_of(states.moves), None, may_guess=False)
        if chains.exact_fits:
            announce(chains.forecast.work, f"{name}: each value")
        targets = None if self.mean.by_visits else self.terrain.targets
        return TurnPassages(chains.exact, states.moves, states.times, targets, self.mean.returns)

    @property
    def _is_open(self) -> bool:
        return self.engine == "auto" and not self.exact_for

    @cached_property
    def _passages(self) -> dict[States, Any]:
        return {}


class StateWalk:
    """A probability for each move of `states`, and what follows, each made when it is asked for."""

    def __init__(self, evaluator: Evaluator, states: States, probabilities: np.ndarray) -> None:
        self.evaluator, self.states, self.probabilities = evaluator, states, probabilities
        self.terrain = evaluator.terrain
        self._passage: Any = None

    # A cached property would hold one lock for all walks, and so for all threads.
    @property
    def passages(self) -> Any:
        return self.evaluator.passages(self.states)

    @property
    @unwrap_ctrl_c
    def passage(self) -> Any:
        """Its ``pi`` and ``tau``, and as ``value`` the evaluator's mean of them."""
        if self._passage is None:
            self._passage = self.passages.solve(self.probabilities)
        if self._passage.value == math.inf:
            raise Useless(OVERFLOW)
        return self._passage

    @property
    def matrix(self) -> sparse.csr_array:
        """W, with stays on its diagonal. With memory, it is a `WalkMatrix`."""
        states, probabilities = self.states, self.probabilities
        if not states.memory:
            return states.moves.matrix(probabilities)
        matrix = WalkMatrix(states.steps.matrix(states.steps.normalised(self.passage.by_state)))
        matrix.turns = states.table(probabilities)
        return matrix

    def on(self, states: States) -> np.ndarray:
        """Its probabilities for the moves of other states, as far as those can tell them."""
        *_, source, target = states.ends
        if not (states.memory and self.states.memory):
            return np.asarray(self.matrix[source, target])
        steps, own = self.states.steps, self.states.moves
        before, after = steps.find(states.ends[0], source), steps.find(source, target)
        found = np.where((before < 0) | (after < 0), -1, own.find(before, after))
        return np.where(found < 0, (before < 0) * states.moves.unbiased, self.probabilities[found])
