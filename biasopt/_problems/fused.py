"""The exact chain of a network, driven by a bias for each node."""

from typing import cast

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import kernel
from biasopt._markov.direct.chain import ExactChain, State, evaluate
from biasopt._markov.direct.curvature import curvature
from biasopt._markov.direct.gradient import arc_gradient
from biasopt._markov.direct.layout import Layout
from biasopt._markov.direct.passage import ExactPassages, Passage
from biasopt._problems.steering.rows import Rows, chain_rule, probabilities, tabulate


class BiasWalk:
    """w_ij ∝ A_ij · k_j^β_i, with β and all answers in the caller's node order.

    It keeps no state, so threads may share it.
    """

    def __init__(self, chain: ExactChain, attribute: np.ndarray) -> None:
        self.chain = chain
        self._rows = tabulate(chain.arcs, attribute[chain.layout.order])
        self._arguments = (*chain.arguments, tuple(self._rows))

    def value(self, beta: np.ndarray) -> float:
        """The objective; infinity where it overflows."""
        if self.chain.is_slow:
            return self.state(beta).value
        return _evaluate(*self._arguments, beta, False)[0]

    def state(self, beta: np.ndarray) -> State:
        """The objective with the quantities behind it."""
        if self.chain.is_slow:
            return self.chain.state(self.probabilities(beta))
        return State.of(*_evaluate(*self._arguments, beta, True))

    def by_node(self, values: np.ndarray) -> np.ndarray:
        """The ``pi`` or ``tau`` of a state, in the caller's order."""
        return values[self.chain.position]

    def probabilities(self, beta: np.ndarray) -> np.ndarray:
        """The probability of each of the chain's arcs."""
        layout = self.chain.layout
        return probabilities(self._rows, layout.arc_start, layout.order, beta)

    def transition_matrix(self, beta: np.ndarray) -> sparse.csr_array:
        """W."""
        return self.chain.transition_matrix(self.probabilities(beta))

    def level_table(self, levels: np.ndarray) -> np.ndarray:
        """The probability of each arc (column) with its node at each level (row)."""
        return np.array([self.probabilities(np.full(self.chain.size, level)) for level in levels])

    def gradient(self, state: State) -> np.ndarray:
        """The derivative by each β_i."""
        chain, arcs = self.chain, self._arc_gradient(state)
        return chain_rule(chain.layout.arc_start, state.w, self._rows.logs[1], arcs)[chain.position]

    def curvature(self, state: State, rng: np.random.Generator) -> np.ndarray:
        """An estimate of the second derivative by each β_i."""
        chain, logs = self.chain, self._rows.logs[1]
        means = np.add.reduceat(state.w * logs, chain.layout.arc_start[:-1])
        with np.errstate(all="ignore"):
            return curvature(chain, state, state.w * (logs - means[chain.tail]), rng)[
                chain.position
            ]

    def _arc_gradient(self, state: State) -> np.ndarray:
        with np.errstate(all="ignore"):
            return arc_gradient(self.chain, state)


class _TimedState(State):
    """The value and τ are in travel time."""

    passage: Passage


class TimedBiasWalk(BiasWalk):
    """The same walk, scored by travel time or as a patrol. Row updates know neither."""

    def __init__(self, passages: ExactPassages, attribute: np.ndarray) -> None:
        super().__init__(passages.chain, attribute)
        self._passages = passages

    def value(self, beta: np.ndarray) -> float:
        return self.state(beta).value

    def state(self, beta: np.ndarray) -> State:
        walk = np.empty(len(self._passages.moves))
        walk[self._passages.move_of_arc] = self.probabilities(beta)
        passage = self._passages.solve(walk)
        tau = passage.tau[self.chain.layout.order]
        state = _TimedState(*passage.steps._replace(value=passage.value, tau=tau))
        state.passage = passage
        return state

    def curvature(self, state: State, rng: np.random.Generator) -> np.ndarray:
        passage = cast(_TimedState, state).passage
        return passage.step_time * super().curvature(passage.steps, rng)

    def _arc_gradient(self, state: State) -> np.ndarray:
        by_move = self._passages.gradient(cast(_TimedState, state).passage)
        return np.asarray(by_move[self._passages.move_of_arc])


@kernel
def _evaluate(
    indices: tuple, ground: int, targets: np.ndarray, tables: tuple, beta: np.ndarray, keep: bool
) -> tuple[float, tuple[np.ndarray, tuple, np.ndarray] | None]:
    """One call from β to the value: on a small network a second call would cost a third more."""
    layout = Layout(*indices)
    w = probabilities(Rows(*tables), layout.arc_start, layout.order, beta)
    return evaluate(indices, ground, targets, w, keep)
