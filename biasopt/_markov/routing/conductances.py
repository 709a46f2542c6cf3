"""Reversible walks whose visits are free: a conductance for each edge."""

from collections.abc import Callable
from functools import partial

import numpy as np

from biasopt._base.waits import announce
from biasopt._markov.compiling import kernel
from biasopt._markov.moves import Moves
from biasopt._markov.routing.feasibility import Unmeetable, require_connected
from biasopt._markov.routing.shares import MOVE_WORK, Route, by_flow

_SWEEPS = 60  # Times 1/(1 − F). Each sweep shrinks the error by the floor F, on undirected edges.
_ONE_WAY_SWEEPS = 2000  # More for weights that differ by direction, where that rate is not known.
_SETTLED = 1e-15
_SWEEP_WORK = 3e-9  # For each move.
_SLICE_WORK = 0.1  # Between two chances for Ctrl-C.


class ConductanceSharing:
    """Flows x_ab = x_ba = k_ab + F max(π_a u_ab, π_b u_ba), with π their sums at the nodes.

    The second term is the least flow that keeps the floor F of the unbiased walk u at both ends.
    """

    def __init__(self, moves: Moves, floor: float) -> None:
        self._moves, self.floor = moves, floor
        self.usable = moves.reverse >= 0
        require_connected(moves, self.usable, "one-way")
        self._kept = floor * moves.unbiased
        self._sweeps = int(_SWEEPS / (1 - floor)) + _ONE_WAY_SWEEPS
        sweeps = np.log(_SETTLED) / np.log(floor) if floor else 0
        self.cost = float(MOVE_WORK + _SWEEP_WORK * sweeps) * len(moves)
        if floor and not np.array_equal(moves.weight, moves.weight[moves.reverse]):
            announce(self.cost, "testing whether a reversible walk can keep this floor")
            pi, settled = self._visits(np.ones(len(moves)))
            if not settled:
                raise Unmeetable("floor", int(np.argmax(np.nan_to_num(pi, nan=np.inf))))

    def route(self, weights: np.ndarray) -> Route:
        moves, flows = self._moves, weights
        if self.floor:
            least = self._kept * self._visits(weights)[0][moves.tail]
            flows = weights + np.maximum(least, least[moves.reverse])
        pi = moves.out_of(flows)
        total = pi.sum()
        return Route(flows / pi[moves.tail], np.full(len(moves), 1 / total), pi / total)

    def excess(self, route: Route) -> np.ndarray:
        """ln(π_a u_ab / π_b u_ba) for each arc: above 0 where the floor at its tail binds."""
        least = np.log(np.where(self._kept, self._kept, 1) * route.inner[self._moves.tail])
        return np.asarray(least - least[self._moves.reverse])

    def prices(
        self, route: Route, gradient: np.ndarray, binding: np.ndarray | None = None
    ) -> np.ndarray:
        """`binding` replaces the maximum by a mean, with this weight on each arc's tail."""
        slope = by_flow(self._moves, route.walk, route.inner, gradient)
        if not self.floor:
            return slope
        own = (1 + np.sign(self.excess(route))) / 2
        return self.with_knock_on(slope, own if binding is None else binding)

    def with_knock_on(self, slope: np.ndarray, binding: np.ndarray) -> np.ndarray:
        """A derivative by the flows as one by the shares, each of which raises floors nearby."""
        moves, kept = self._moves, self._kept * binding
        given = moves.out_of(kept * (slope + slope[moves.reverse]))
        price, _ = self._iterated(partial(_knock_on, moves.tail, moves.head, kept), given)
        return np.asarray(slope + price[moves.tail])

    def _visits(self, weights: np.ndarray) -> tuple[np.ndarray, bool]:
        moves, kept = self._moves, self._kept
        sweep = partial(_settle, moves.tail, moves.head, kept, kept[moves.reverse])
        return self._iterated(sweep, moves.out_of(weights))

    def _iterated(
        self, sweep: Callable[..., tuple[np.ndarray, bool]], given: np.ndarray
    ) -> tuple[np.ndarray, bool]:
        """Sweep from `given` until the values settle, a slice at a time."""
        values, each = given, max(1, int(_SLICE_WORK / _SWEEP_WORK / len(self._moves)))
        for done in range(0, self._sweeps, each):
            values, settled = sweep(given, values, min(each, self._sweeps - done))
            if settled:
                break
        return values, settled


@kernel
def _settle(
    tail: np.ndarray,
    head: np.ndarray,
    forth: np.ndarray,
    back: np.ndarray,
    given: np.ndarray,
    pi: np.ndarray,
    sweeps: int,
) -> tuple[np.ndarray, bool]:
    """The π with π_a = given_a + Σ_b max(forth_ab π_a, back_ab π_b), and whether it was reached."""
    for _ in range(sweeps):
        new = given.copy()
        for e in range(len(tail)):
            new[tail[e]] += max(forth[e] * pi[tail[e]], back[e] * pi[head[e]])
        moving = 0
        for a in range(len(pi)):
            moving += not new[a] - pi[a] < _SETTLED * new[a]
        pi = new
        if not moving:
            return pi, True
    return pi, False


@kernel
def _knock_on(
    tail: np.ndarray,
    head: np.ndarray,
    kept: np.ndarray,
    given: np.ndarray,
    price: np.ndarray,
    sweeps: int,
) -> tuple[np.ndarray, bool]:
    """The λ with λ_a = given_a + Σ_b kept_ab (λ_a + λ_b): the price of the floors at a."""
    for _ in range(sweeps):
        new = given.copy()
        for e in range(len(tail)):
            new[tail[e]] += kept[e] * (price[tail[e]] + price[head[e]])
        change = largest = 0.0
        for a in range(len(price)):
            change, largest = max(change, abs(new[a] - price[a])), max(largest, abs(new[a]))
        price = new
        if not change > 10 * _SETTLED * largest:
            return price, True
    return price, False
