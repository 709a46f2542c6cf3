"""A Markov chain on one network's arcs, solved exactly for any probabilities."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.memory import require_memory
from biasopt._markov.compiling import Flag, inlined, lean
from biasopt._markov.direct import elimination
from biasopt._markov.direct.analysis import analyse
from biasopt._markov.direct.dense import invert
from biasopt._markov.direct.elimination import Factors
from biasopt._markov.direct.layout import Layout
from biasopt._markov.direct.planning import Planner
from biasopt._markov.direct.sweeps import Sweeps, TreeFactors

AnyFactors = Factors | TreeFactors


class State(NamedTuple):
    """Everything about one walk, in the order of elimination."""

    value: float
    w: np.ndarray
    factors: AnyFactors
    pi: np.ndarray
    tau: np.ndarray
    h: np.ndarray
    q: np.ndarray

    @classmethod
    def of(cls, value: float, rest: tuple | None) -> "State":
        """From what `evaluate` returns when it keeps the quantities."""
        assert rest is not None
        w, factors, vectors = rest
        return cls(value, w, Factors(*factors), *vectors)


class ExactChain:
    """The walks on the arcs of `adjacency`. It keeps no state, so threads may share it.

    The objective is Σ targets_j τ_j; without `targets` it is Kemeny's constant, Σ π_j τ_j. It is
    infinite where some τ is past the range of a double.

    Nodes and arcs are numbered in the order of elimination. The caller's node i is `position[i]`,
    and a walk `w` holds a probability for each entry of `arcs`, the reordered adjacency matrix.

    Attributes
    ----------
    cost, memory : float
        What one evaluation takes, in rough seconds of one core and in bytes.
    is_slow : bool
        Whether an evaluation is made in pieces, by `sweeps`, and not by one call of `evaluate`.
    """

    def __init__(
        self,
        adjacency: sparse.csr_array,
        targets: np.ndarray | None,
        planner: Planner | None = None,
    ) -> None:
        self._analysis = analyse(adjacency, planner or Planner(adjacency))
        self.layout, self.arcs, (self.cost, self.memory), self.sweeps, _ = self._analysis
        self.is_slow = self.sweeps is not None
        order = self.layout.order
        self.size = len(order)
        self.position = np.argsort(order)
        self.kemeny = targets is None
        self.targets = np.empty(0) if targets is None else targets[order]
        # The unbiased walk is most often at the strongest node.
        ground = int(np.argmax(self.arcs.sum(axis=0)))
        # For `evaluate`: numba recognises plain tuples several times faster than named ones.
        self.arguments = (tuple(self.layout), ground, self.targets)

    @property
    def dense_entries(self) -> int:
        """The numbers that the factors keep in dense blocks."""
        if self.sweeps:
            return int(self.sweeps.tree.block_start[-1])
        return (self.size - len(self.layout.split)) ** 2

    @cached_property
    def tail(self) -> np.ndarray:
        """The node that each arc leaves."""
        return np.repeat(np.arange(self.size), np.diff(self.layout.arc_start))

    @cached_property
    def reverse_slot(self) -> np.ndarray:
        """For each arc (a, b), the place of the entry (b, a)."""
        return self._analysis.slots(self.layout.head, self.tail)

    def state(self, w: np.ndarray) -> State:
        """The objective with the quantities behind it."""
        if not self.sweeps:
            return State.of(*evaluate(*self.arguments, w, True))
        state, ground = self._swept(self.sweeps, w, self.arguments[1])
        if ground not in (-1, state.factors.ground):
            del state  # The first factors go before the second take their memory.
            state, _ = self._swept(self.sweeps, w, ground)
        return state

    def solve(self, factors: AnyFactors, x: np.ndarray, transposed: bool = False) -> None:
        """x ← F x, or Fᵀ x, for a vector or a matrix."""
        if self.sweeps:
            self.sweeps.solve(factors, x, transposed)
        else:
            elimination.solve(self.arguments[0], tuple(factors), x, transposed)

    def inverse_on_arcs(self, factors: Factors | TreeFactors) -> tuple[np.ndarray, np.ndarray]:
        """F_ba for each arc (a, b), and the diagonal of F."""
        if self.sweeps:
            diagonal, entries = self.sweeps.selected_inverse(factors)
        else:
            diagonal, entries = elimination.selected_inverse(self.layout, Factors(*factors[:5]))
            entries = np.append(entries, factors.core)
        ground = factors.ground
        grounded = (self.tail == ground) | (self.layout.head == ground)
        return np.where(grounded, 0.0, entries[self.reverse_slot]), diagonal

    def on_arcs(self, values: np.ndarray) -> sparse.csr_array:
        """A value for each arc, as a matrix in the order of elimination."""
        arrays = values, self.layout.head.view(np.int32), self.layout.arc_start.view(np.int32)
        return sparse.csr_array(arrays, shape=(self.size, self.size))

    def transition_matrix(self, w: np.ndarray) -> sparse.csr_array:
        """W, in the caller's node order."""
        order = self.layout.order.astype(np.int64)
        ends = order[self.tail], order[self.layout.head]
        return sparse.csr_array((w, ends), shape=(self.size, self.size))

    def passage_time_matrix(self, w: np.ndarray, each: np.ndarray | None = None) -> np.ndarray:
        """⟨T_ij⟩ for i ≠ j. Column j is F·1 with the ground at j, so nothing is subtracted.

        `each` is the mean time of a step from each of the caller's nodes, if that is not 1.
        """
        require_memory(8 * self.size**2, f"a {self.size:,} × {self.size:,} matrix")
        columns = np.empty((self.size, self.size))
        for column, ground in zip(columns, self.position.tolist(), strict=True):
            h = np.ones(self.size) if each is None else each[self.layout.order]
            self.solve(self.factorize(w, ground), h)
            column[:] = h[self.position]
        return columns.T

    def factorize(self, w: np.ndarray, ground: int, leak: np.ndarray | None = None) -> AnyFactors:
        """The factors for any rates `w`. A `leak` is added to the diagonal, and is overwritten."""
        leak = np.zeros(self.size) if leak is None else leak
        if self.sweeps:
            return self.sweeps.factorize(w, ground, leak)
        factors = Factors(*elimination.eliminate(self.layout, w, ground, leak))
        invert(factors.core, leak[len(factors.pivot) :])
        return factors

    def _swept(self, sweeps: Sweeps, w: np.ndarray, ground: int) -> tuple[State, int]:
        """What `elimination.passage_times` does, with the solves beside the selected inversion."""
        factors, vectors = self.factorize(w, ground), np.zeros((4, self.size))
        (pi, _, h, q), arcs = vectors, slice(*self.layout.arc_start[ground : ground + 2])
        pi[self.layout.head[arcs]], h[:] = w[arcs], 1.0

        def find_visits() -> None:
            self.solve(factors, pi, transposed=True)
            pi[ground] = 1.0
            with np.errstate(all="ignore"):
                q[:] = pi[:] = pi / pi.sum()
            self.solve(factors, q, transposed=True)

        diagonal, _ = sweeps.selected_inverse(
            factors, [find_visits, partial(self.solve, factors, h)]
        )
        ground = elimination.find_times(vectors, diagonal, ground)
        return State(_objective(self.targets, vectors), w, factors, *vectors), ground


@inlined
def evaluate(
    indices: tuple, ground: int, targets: np.ndarray, w: np.ndarray, keep: Flag
) -> tuple[float, tuple[np.ndarray, tuple, np.ndarray] | None]:
    """The objective and, if asked to `keep` them, the fields of its `State`."""
    layout, moved = Layout(*indices), False
    while True:
        factors = elimination.factorize(layout, w, ground)
        vectors, ground = elimination.passage_times(layout, w, Factors(*factors))
        if moved or ground < 0:
            break
        moved = True
    value = _objective(targets, vectors)
    if keep:
        return value, (w, factors, vectors)
    return value, None


@lean
def _objective(targets: np.ndarray, vectors: np.ndarray) -> float:
    weights = targets if len(targets) else vectors[0]
    value = 0.0
    for j in range(len(weights)):
        value += weights[j] * vectors[1, j]
    return value if 0 < value < math.inf else math.inf
