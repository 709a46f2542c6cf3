"""The fast path: from a bias for each node to a mean of τ in steps, in one kernel."""

import numpy as np

from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.curvature import curvature
from biasopt._markov.direct.gradient import arc_gradient
from biasopt._problems.bias.kernel import evaluate_biases
from biasopt._problems.bias.rows import chain_rule, probabilities, tabulate


class FusedScoring:
    """w_ij ∝ A_ij · k_j^β_i, with β and all answers in the caller's node order.

    With `returns`, each value is 1 above the chain's. It keeps no state, so threads may share it.
    """

    def __init__(self, chain: ExactChain, attribute: np.ndarray, returns: bool) -> None:
        self.chain, self.returns = chain, returns
        self._rows = tabulate(chain.arcs, attribute[chain.layout.order])
        self._arguments = (*chain.arguments, tuple(self._rows))

    def value(self, beta: np.ndarray) -> float:
        """The objective; infinity where it overflows."""
        if self.chain.is_slow:
            return self.state(beta).value
        return evaluate_biases(*self._arguments, beta, False)[0] + self.returns

    def state(self, beta: np.ndarray) -> State:
        """The objective with the quantities behind it."""
        if self.chain.is_slow:
            state = self.chain.state(self.probabilities(beta))
        else:
            state = State.of(*evaluate_biases(*self._arguments, beta, True))
        return state._replace(value=state.value + 1) if self.returns else state

    def probabilities(self, beta: np.ndarray) -> np.ndarray:
        """The probability of each of the chain's arcs."""
        layout = self.chain.layout
        return probabilities(self._rows, layout.arc_start, layout.order, beta)

    def level_table(self, levels: np.ndarray) -> np.ndarray:
        """The probability of each arc (column) with its node at each level (row)."""
        return np.array([self.probabilities(np.full(self.chain.size, level)) for level in levels])

    def gradient(self, state: State) -> np.ndarray:
        """The derivative by each β_i."""
        with np.errstate(all="ignore"):
            chain, arcs = self.chain, arc_gradient(self.chain, state)
        return chain_rule(chain.layout.arc_start, state.w, self._rows.logs[1], arcs)[chain.position]

    def curvature(self, state: State, rng: np.random.Generator) -> np.ndarray:
        """An estimate of the second derivative by each β_i."""
        chain, logs = self.chain, self._rows.logs[1]
        means = np.add.reduceat(state.w * logs, chain.layout.arc_start[:-1])
        with np.errstate(all="ignore"):
            return curvature(chain, state, state.w * (logs - means[chain.tail]), rng)[
                chain.position
            ]
