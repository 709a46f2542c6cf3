"""Walks with prescribed visits: flows scaled until every node sends and receives its share."""

from functools import cached_property

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import kernel
from biasopt._markov.direct.dense import invert
from biasopt._markov.direct.elimination import Factors, eliminate, solve
from biasopt._markov.direct.layout import Layout, analyse, cost_for
from biasopt._markov.moves import Moves
from biasopt._markov.routing.feasibility import (
    ROUNDING,
    Unmeetable,
    carrying_moves,
    require_connected,
)
from biasopt._markov.routing.shares import MOVE_WORK, Route, by_flow

_SWEEPS = 3  # Of plain scaling, to remove the gross errors before Newton's method.
_MOST_STEPS = 300
_REACH = 3.0  # No node's logarithmic factor moves further than this in one step.
_DAMPING = 1e-14  # It keeps the system regular where the moves fall into several parts.
_CONVERGED = 1e-17  # The imbalance that a step may leave, of a total flow of 1.
_FULL_STEP = 0.5  # A step that changes no flow's logarithm by more than this needs no line search.
_USUAL_STEPS = 3  # What a route costs, in eliminations with their selected inverse.
# Across a cut that carries almost nothing, an imbalance of 1e-16 would shift π. So this share of
# the flow is always spread as for equal weights. Symmetric flows are balanced exactly without it.
_SPREAD = 1e-6


class BalancedSharing:
    """Flows x_ab = least_ab + r_a k_ab c_b whose sums out of and into each node are both π.

    `least` is what the floor demands. The factors r and c are Sinkhorn's, found by Newton's method.
    Symmetric weights give symmetric flows, and so a reversible walk.
    """

    def __init__(self, moves: Moves, visits: np.ndarray, floor: float, reversible: bool) -> None:
        self._moves, self.visits, self._reversible = moves, visits, reversible
        allowed = moves.reverse >= 0 if reversible else np.ones(len(moves), bool)
        require_connected(moves, allowed, "one-way")
        self.least = floor * visits[moves.tail] * moves.unbiased
        if reversible and floor:
            self.least = np.maximum(self.least, self.least[moves.reverse])
        self.spare = self._left(moves.out_of(self.least))
        arriving = self.spare if reversible else self._left(moves.into(self.least))
        self.usable = carrying_moves(moves, allowed, self.spare, arriving)
        require_connected(moves, self.usable | (self.least > 0), "cut-off")
        self._used = np.flatnonzero(self.usable)
        self._sums = np.append(self.spare, arriving)

    @property
    def cost(self) -> float:
        layout = Layout(*self._system[0])
        size, widths = len(layout.order), np.diff(layout.start)
        each = cost_for(size, len(layout.head), widths, size - len(layout.split))
        return MOVE_WORK * len(self._moves) + _USUAL_STEPS * each

    def route(self, weights: np.ndarray) -> Route:
        factor, factors = self._balanced(weights)
        shares = weights * factor
        if self._reversible:
            flows = self.least + shares
        else:
            flows = self.least + (1 - _SPREAD) * shares + _SPREAD * self._even
        return Route(self._moves.normalised(flows), factor, (shares, factors))

    def prices(self, route: Route, gradient: np.ndarray) -> np.ndarray:
        (shares, factors), used = route.inner, self._used
        slope = by_flow(self._moves, route.walk, self.visits, gradient)
        layout, _, tail, head, _ = self._system
        slope[used] = _projected(layout, factors, tail, head, shares[used], slope[used])
        return slope if self._reversible else (1 - _SPREAD) * slope

    def repriced(self, prices: np.ndarray, give: np.ndarray) -> np.ndarray:
        """The prices if the moves make way in proportion to `give`, and not to their shares."""
        layout, move, tail, head, sums = self._system
        prices, give = prices.copy(), give[self._used]
        factors = _factorised(layout, move, sums, give / give.sum(), np.zeros(len(sums)))
        prices[self._used] = _projected(
            layout, factors, tail, head, give / give.sum(), prices[self._used]
        )
        return prices

    def _left(self, taken: np.ndarray) -> np.ndarray:
        """What remains of each node's visits."""
        left = 1 - taken / self.visits
        if left.min() < -ROUNDING:
            raise Unmeetable("floor", int(np.argmin(left)))
        return np.where(left > ROUNDING, self.visits - taken, 0.0)

    def _balanced(self, weights: np.ndarray) -> tuple[np.ndarray, tuple]:
        factor = np.zeros(len(weights))
        factor[self._used], factors = _balance(*self._system, weights[self._used])
        if self._reversible:
            factor = (factor + factor[self._moves.reverse]) / 2 * self.usable
        return factor, factors

    @cached_property
    def _even(self) -> np.ndarray:
        """The unbiased walk's shares if that has these visits, or else those of equal weights."""
        moves = self._moves
        if has_visits(moves, moves.unbiased, self.visits):
            return np.asarray(self.spare[moves.tail] * moves.unbiased)
        return self._balanced(self.usable.astype(float))[0]

    @cached_property
    def _system(self) -> tuple[tuple, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Newton's matrix is the Laplacian of a network with each node twice: as tail and as head.

        These are its layout, the move of each of its arcs, each move's ends, and the sums to meet.
        """
        moves, used = self._moves, self._used
        tail, head = moves.tail[used], moves.size + moves.head[used]
        numbers = np.tile(np.arange(1.0, len(used) + 1), 2)
        ends = np.append(tail, head), np.append(head, tail)
        layout, arcs = analyse(sparse.csr_array((numbers, ends), shape=(2 * moves.size,) * 2))
        place = np.argsort(layout.order)
        move = arcs.data.astype(np.int64) - 1
        return tuple(layout), move, place[tail], place[head], self._sums[layout.order]


def has_visits(moves: Moves, walk: np.ndarray, visits: np.ndarray) -> bool:
    """Whether `visits` is the stationary distribution of `walk`."""
    arriving = moves.into(visits[moves.tail] * walk)
    return bool(np.allclose(arriving, visits, rtol=ROUNDING, atol=0))


@kernel
def _sums_at(ends: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    sums = np.zeros(size)
    for e in range(len(ends)):
        sums[ends[e]] += values[e]
    return sums


@kernel
def _balance(
    indices: tuple,
    move: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    sums: np.ndarray,
    weights: np.ndarray,
) -> tuple[np.ndarray, tuple]:
    """The factors r_a c_b that give the weights these `sums`, and Newton's last matrix, factorised.

    A step y solves (L + |g|/reach) y = g for the shortfalls g, so that |y| ≤ reach everywhere.
    """
    layout, size, count = Layout(*indices), len(sums), len(weights)
    factor, flow, change = np.ones(count), weights.copy(), np.empty(count)
    for sweep in range(2 * _SWEEPS):
        ends = head if sweep % 2 else tail
        found = _sums_at(ends, flow, size)
        for e in range(count):
            factor[e] *= sums[ends[e]] / found[ends[e]]
            flow[e] = weights[e] * factor[e]
    steps = 0
    while True:
        out_of, into = _sums_at(tail, flow, size), _sums_at(head, flow, size)
        shortfall = np.empty(size)
        for a in range(size):
            shortfall[a] = into[a] - sums[a] if into[a] else sums[a] - out_of[a]
        fields, step = _factorised(indices, move, sums, flow, shortfall), shortfall.copy()
        solve(layout, Factors(*fields), step, np.bool_(False))
        gain = largest = 0.0
        for a in range(size):
            gain += shortfall[a] * step[a]
        for e in range(count):
            change[e] = step[tail[e]] - step[head[e]]
            largest = max(largest, change[e])
        length = 1.0
        while length * largest > _FULL_STEP and _bend(flow, change, length) > 0.9 * length * gain:
            length /= 2
        for e in range(count):
            factor[e] *= np.exp(length * change[e])
            flow[e] = weights[e] * factor[e]
        steps += 1
        if not gain > _CONVERGED or steps == _MOST_STEPS:
            return factor, fields


@kernel
def _factorised(
    indices: tuple, move: np.ndarray, sums: np.ndarray, flow: np.ndarray, shortfall: np.ndarray
) -> tuple:
    """The fields of `Factors` for L + |shortfall|/reach, grounded at the most visited node."""
    layout, ground = Layout(*indices), 0
    leak, on_arcs = np.empty(len(sums)), np.empty(len(move))
    for a in range(len(sums)):
        leak[a] = abs(shortfall[a]) / _REACH + _DAMPING * sums[a] if sums[a] else 1.0
        ground = a if sums[a] > sums[ground] else ground
    for arc in range(len(move)):
        on_arcs[arc] = flow[move[arc]]
    fields = eliminate(layout, on_arcs, ground, leak)
    invert(Factors(*fields).core, leak[len(layout.split) :])
    return fields


@kernel
def _bend(flow: np.ndarray, change: np.ndarray, length: float) -> float:
    """How far Sinkhorn's convex potential lies above its tangent, after a step of this length."""
    total = 0.0
    for e in range(len(flow)):
        total += flow[e] * (np.expm1(length * change[e]) - length * change[e])
    return total


@kernel
def _projected(
    indices: tuple,
    fields: tuple,
    tail: np.ndarray,
    head: np.ndarray,
    flow: np.ndarray,
    slope: np.ndarray,
) -> np.ndarray:
    """`slope` less a term for each tail and each head, so that it has mean 0 at every node."""
    layout = Layout(*indices)
    level, out = np.zeros(len(layout.order)), np.empty(len(flow))
    for e in range(len(flow)):
        level[tail[e]] += flow[e] * slope[e]
        level[head[e]] -= flow[e] * slope[e]
    solve(layout, Factors(*fields), level, np.bool_(False))
    for e in range(len(flow)):
        out[e] = slope[e] - level[tail[e]] + level[head[e]]
    return out
