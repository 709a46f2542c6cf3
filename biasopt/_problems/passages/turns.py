"""The exact solution of walks with memory, which need a chain of their own."""

from __future__ import annotations

from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.waits import announce
from biasopt._markov.direct.memory import TurnPassage, TurnPassages, pattern_of
from biasopt._problems.model.states import StepStates
from biasopt._problems.passages.chains import Chains
from biasopt._problems.passages.protocols import Exact, Mean


@unwrap_ctrl_c
def turn_passages(states: StepStates, mean: Mean) -> Exact[TurnPassage]:
    """Analyse the chain on the steps, and return what solves its walks. There is no estimate."""
    name = f"{states.terrain.name} with memory"
    chains = Chains(name, pattern_of(states.moves), None, may_guess=False)
    if chains.exact_fits:
        announce(chains.forecast.work, f"{name}: each value")
    targets = None if mean.by_visits else states.terrain.targets
    return TurnPassages(chains.exact, states.moves, states.times, targets, mean.returns)
