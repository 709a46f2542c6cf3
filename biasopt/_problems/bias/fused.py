"""The fast path, which scores biases for a mean of τ in steps without leaving one kernel."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from biasopt._core.capabilities import Blending, Local
from biasopt._core.space import Space
from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.curvature import curvature
from biasopt._markov.direct.gradient import arc_gradient
from biasopt._problems.bias.kernel import evaluate_biases
from biasopt._problems.bias.rows import chain_rule, probabilities, tabulate
from biasopt._problems.steering.scoring import StepWork, priced

# Work, in rough seconds.
_GRADIENT_WORK = 3e-4, 3.2  # A fixed part, and a part for each evaluation of the chain.
_VARIABLE_WORK = 3e-7  # What a descent spends on each β, with each gradient.


class FusedScoring:
    """The `Scoring` of the walk w_ij ∝ A_ij · k_j^β_i, which does the work of all three parts.

    β and all answers are in the caller's node order. With `returns`, each value is 1 above the
    chain's. It keeps no state, so threads may share it.
    """

    def __init__(
        self,
        chain: ExactChain,
        attribute: np.ndarray,
        returns: bool,
        space: Space,
        degree: np.ndarray,
    ) -> None:
        self.chain = chain
        self._returns = returns
        self._space = space
        self._degree = degree
        self._rows = tabulate(chain.arcs, attribute[chain.layout.order])
        # A kernel takes plain tuples more quickly than named ones.
        self._arguments = (*chain.arguments, tuple(self._rows))

    def value(self, beta: np.ndarray) -> float:
        if self.chain.is_slow:  # Such a chain works in pieces, so that Ctrl-C can stop it.
            return self.state(beta).value
        return evaluate_biases(*self._arguments, beta, False)[0] + self._returns

    def state(self, beta: np.ndarray) -> State:
        if self.chain.is_slow:
            state = self.chain.state(self.probabilities(beta))
        else:
            state = State.of(*evaluate_biases(*self._arguments, beta, True))
        return state._replace(value=state.value + 1) if self._returns else state

    def gradient(self, state: State, sharpness: float | None = None) -> np.ndarray:
        chain = self.chain
        with np.errstate(all="ignore"):
            by_arc = arc_gradient(chain, state)
        by_node = chain_rule(chain.layout.arc_start, state.w, self._rows.logs[1], by_arc)
        return np.asarray(by_node[chain.position])

    def curvature(self, state: State, rng: np.random.Generator) -> np.ndarray:
        chain = self.chain
        log_k = self._rows.logs[1]
        means = np.add.reduceat(state.w * log_k, chain.layout.arc_start[:-1])
        with np.errstate(all="ignore"):
            slopes = state.w * (log_k - means[chain.tail])
            return np.asarray(curvature(chain, state, slopes, rng)[chain.position])

    def work(self) -> StepWork:
        value = self.chain.cost
        return StepWork(value, priced(_GRADIENT_WORK, value) + _VARIABLE_WORK * self._space.size)

    def local(self, state_of: Callable[[np.ndarray], State]) -> Local:
        from biasopt._problems.bias.windows import BiasWindows

        return BiasWindows(self._space, self.chain, self._returns, self.level_table, state_of)

    def blending(self) -> Blending | None:
        from biasopt._problems.bias.blends import BiasBlends, blends_pay

        if not blends_pay(self._space, self._degree):
            return None
        return BiasBlends(self._space, self.chain, self._returns, self.probabilities)

    def probabilities(self, beta: np.ndarray) -> np.ndarray:
        """Return the probability of each of the chain's arcs."""
        layout = self.chain.layout
        return probabilities(self._rows, layout.arc_start, layout.order, beta)

    def level_table(self, levels: np.ndarray) -> np.ndarray:
        """Return the probability of each arc (column) with its node at each level (row)."""
        return np.array([self.probabilities(np.full(self.chain.size, level)) for level in levels])
