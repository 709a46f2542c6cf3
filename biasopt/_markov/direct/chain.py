"""A Markov chain on one network's arcs, solved exactly for any probabilities."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from biasopt._base.memory import require_memory
from biasopt._base.threads import in_threads
from biasopt._markov.compiling import Flag, inlined, lean
from biasopt._markov.direct import elimination
from biasopt._markov.direct.dense import invert, invert_in_pieces
from biasopt._markov.direct.layout import Layout, analyse, cost_for, slots
from biasopt._markov.direct.ordering import Ordering

_T = TypeVar("_T")
_SLOW_WORK = 0.1  # From here on, an evaluation is made in pieces.


class State(NamedTuple):
    """Everything about one walk, in the order of elimination."""

    value: float
    w: np.ndarray
    factors: elimination.Factors
    pi: np.ndarray
    tau: np.ndarray
    h: np.ndarray
    q: np.ndarray

    @classmethod
    def of(cls, value: float, rest: tuple | None) -> "State":
        """From what `evaluate` returns when it keeps the quantities."""
        assert rest is not None
        w, factors, vectors = rest
        return cls(value, w, elimination.Factors(*factors), *vectors)


class ExactChain:
    """The walks on the arcs of `adjacency`. It keeps no state, so threads may share it.

    The objective is Σ targets_j τ_j; without `targets` it is Kemeny's constant, Σ π_j τ_j. It is
    infinite where some τ is past the range of a double.

    Nodes and arcs are numbered in the order of elimination. The caller's node i is `position[i]`,
    and a walk `w` holds a probability for each entry of `arcs`, the reordered adjacency matrix.
    """

    def __init__(
        self,
        adjacency: sparse.csr_array,
        targets: np.ndarray | None,
        ordering: Ordering | None = None,
    ) -> None:
        self.layout, self.arcs = analyse(adjacency, ordering)
        order = self.layout.order
        self.size = len(order)
        self.position = np.argsort(order)
        self.kemeny = targets is None
        self.targets = np.empty(0) if targets is None else targets[order]
        # The unbiased walk is most often at the strongest node.
        ground = int(np.argmax(self.arcs.sum(axis=0)))
        self.core = self.size - len(self.layout.split)
        # For `evaluate`: numba recognises plain tuples several times faster than named ones.
        self.arguments = (tuple(self.layout), ground, self.targets)

    @cached_property
    def cost(self) -> float:
        """The work of one evaluation: operations, priced in rough seconds of one core."""
        return cost_for(self.size, len(self.layout.head), np.diff(self.layout.start), self.core)

    @cached_property
    def is_slow(self) -> bool:
        """Whether one call of `evaluate` would keep Ctrl-C waiting, or could use more cores."""
        return self.cost > _SLOW_WORK

    @cached_property
    def tail(self) -> np.ndarray:
        """The node that each arc leaves."""
        return np.repeat(np.arange(self.size), np.diff(self.layout.arc_start))

    @cached_property
    def reverse_slot(self) -> np.ndarray:
        """For each arc (a, b), the place of the entry (b, a)."""
        return slots(self.layout, self.layout.head, self.tail)

    def state(self, w: np.ndarray) -> State:
        """The objective with the quantities behind it."""
        if not self.is_slow:
            return State.of(*evaluate(*self.arguments, w, True))
        factors = self.factorize(w, self.arguments[1])
        vectors, ground = self.call(elimination.passage_times, self.layout, w, factors)
        if ground not in (-1, factors.ground):
            del factors  # The first core goes before the second takes its memory.
            factors = self.factorize(w, ground)
            vectors, _ = self.call(elimination.passage_times, self.layout, w, factors)
        return State(_objective(self.targets, vectors), w, factors, *vectors)

    def solve(self, factors: elimination.Factors, x: np.ndarray, transposed: bool = False) -> None:
        """x ← F x, or Fᵀ x, for a vector or a matrix."""
        elimination.solve(self.arguments[0], tuple(factors), x, transposed)

    def call(self, function: Callable[..., _T], *arguments: Any) -> _T:
        """Call a kernel, on a slow chain in a thread of its own, so that Ctrl-C is heard."""
        if self.is_slow:
            return in_threads([partial(function, *arguments)])[0]
        return function(*arguments)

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

    def factorize(
        self, w: np.ndarray, ground: int, leak: np.ndarray | None = None
    ) -> elimination.Factors:
        """The factors for any rates `w`. A `leak` is added to the diagonal, and is overwritten."""
        leak = np.zeros(self.size) if leak is None else leak
        factors = elimination.Factors(
            *self.call(elimination.eliminate, self.layout, w, ground, leak)
        )
        (invert_in_pieces if self.is_slow else invert)(factors.core, leak[self.size - self.core :])
        return factors


@inlined
def evaluate(
    indices: tuple, ground: int, targets: np.ndarray, w: np.ndarray, keep: Flag
) -> tuple[float, tuple[np.ndarray, tuple, np.ndarray] | None]:
    """The objective and, if asked to `keep` them, the fields of its `State`."""
    layout, moved = Layout(*indices), False
    while True:
        factors = elimination.factorize(layout, w, ground)
        vectors, ground = elimination.passage_times(layout, w, elimination.Factors(*factors))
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
