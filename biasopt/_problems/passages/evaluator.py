"""From the probabilities of moves to π and τ: exactly, or by estimates, and the choice of which."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from biasopt._base.errors import BiasoptError, BiasoptWarning, unknown_name
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.values import Value
from biasopt._base.waits import announce
from biasopt._core.budget import Budget
from biasopt._problems.model.states import States, step_states
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.passages.protocols import Exact, ExactOnNodes, Mean, Passage, Passages

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain
    from biasopt._markov.direct.passage import Passage as NodePassage
    from biasopt._markov.estimate.passage import EstimatedPassage
    from biasopt._problems.passages.chains import Chains

_ENGINES = ("auto", "exact", "estimate")
_TRY_ESTIMATES = '--engine estimate (engine="estimate") is far quicker where the walk mixes well'
_SCORE_SHARE = 0.1  # Of a run's budget: what its final value may cost, beyond the fewest probes.
_USUAL_GRADIENTS = 100  # A run without a budget is taken to be this long.


def check_engine(engine: str) -> None:
    """Refuse an unknown name."""
    if engine not in _ENGINES:
        raise unknown_name("engine", engine, _ENGINES)


@dataclass(frozen=True, eq=False)
class Evaluator(Value):
    """Solves the walks on one terrain for their π and τ, exactly or by estimates.

    `engine` is the user's choice between the two, and `exact_for` names a feature of the problem
    that cannot be estimated. A copy that was made for a run shares the chains of its `parent`.
    """

    terrain: Terrain
    mean: Mean
    engine: str
    exact_for: str = ""
    parent: Evaluator | None = None

    def __post_init__(self) -> None:
        if self.exact_for and self.engine == "estimate":
            raise BiasoptError(f"{self.exact_for} cannot be estimated; leave out --engine estimate")

    @cached_property
    def chains(self) -> Chains:
        """The chains on the nodes. Like all that needs numba, they are imported only on use."""
        from biasopt._problems.passages.chains import Chains

        if self.parent:
            return self.parent.chains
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
        advice = "" if self.parent or self.exact_for else _TRY_ESTIMATES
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
        """The work of solving one walk on the nodes, in rough seconds."""
        return self.chains.estimate_work if self.estimates else self.chains.forecast.work

    def work_on(self, states: States) -> float:
        """Return the work of solving one walk on these states, in rough seconds."""
        turns = self._on_turns(states)
        return turns.chain.cost if turns else self.work

    def passages(self, states: States) -> Passages[Passage]:
        """Return what solves the walks on these states, by estimates where those are in use."""
        if turns := self._on_turns(states):
            return turns
        return self._estimated if self.estimates else self.exact_on_nodes(states)

    def exact(self, states: States) -> Exact[Passage]:
        """Return what solves the walks on these states exactly."""
        return self._on_turns(states) or self.exact_on_nodes(states)

    def exact_on_nodes(self, states: States) -> ExactOnNodes[Passage]:
        """Return what solves walks exactly, for states that are known to be the nodes."""
        if states not in self._node_passages:
            from biasopt._markov.direct.passage import ExactPassages

            made: ExactOnNodes[NodePassage] = ExactPassages(
                self.chain, states.moves, states.times, self.mean.returns
            )
            self._node_passages[states] = made
        return self._node_passages[states]

    def has_row_updates(self, states: States) -> bool:
        """Tell whether the mean of τ on these states is the value of the exact `chain` itself."""
        in_steps = self.terrain.times is None
        return in_steps and not self.estimates and self._on_turns(states) is None

    def on(self, engine: str) -> Evaluator:
        """Return a copy with another choice of engine."""
        return replace(self, engine=engine, parent=self.parent or self)

    def suits_estimates(self, budget: Budget) -> bool:
        """Tell whether runs on this budget should estimate."""
        return self.engine == "estimate" or (
            self._is_open and self.chains.prefers_estimates(budget)
        )

    def allowance(self, budget: Budget) -> float:
        """Return the work that a run on estimates may spend on its baseline or its final value."""
        prices = self.chains.prices
        most = budget.max_evaluations
        limits = filter(None, [budget.time_limit, most and most * prices.value])
        return _SCORE_SHARE * min(limits, default=_USUAL_GRADIENTS * prices.gradient)

    def chain_of(self, states: States) -> ExactChain:
        """Return the exact chain on these states."""
        turns = self._on_turns(states)
        return turns.chain if turns else self.chain

    def _on_turns(self, states: States) -> Exact[Passage] | None:
        """Return what solves walks with memory, or None for states that the nodes' chains serve."""
        if not states.memory:
            return None
        if states not in self._turn_passages:
            from biasopt._problems.passages.turns import turn_passages

            steps = step_states(self.terrain, states.stay)
            self._turn_passages[states] = turn_passages(steps, self.mean)
        return self._turn_passages[states]

    @property
    def _is_open(self) -> bool:
        """Whether neither the user nor a feature has decided between exact and estimated."""
        return self.engine == "auto" and not self.exact_for

    @cached_property
    def _estimated(self) -> Passages[Any]:
        from biasopt._markov.estimate.passage import EstimatedPassages

        made: Passages[EstimatedPassage] = EstimatedPassages(self.chains.prices, self.mean.returns)
        return made

    @cached_property
    def _node_passages(self) -> dict[States, ExactOnNodes[Any]]:
        return {}

    @cached_property
    def _turn_passages(self) -> dict[States, Exact[Any]]:
        return {}
