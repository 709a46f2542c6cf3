"""Matrix scaling: a factor for each tail and each head, so that flows meet given sums."""

from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from biasopt._base.waits import rounds
from biasopt._markov.compiling import Flag, kernel
from biasopt._markov.direct.chain import AnyFactors, ExactChain

_SWEEPS = 3  # Of plain scaling at a time, to remove the gross errors before Newton's method.
_SWEEP_WORK = 1.5e-8  # For each flow, in rough seconds.
_USUAL_STEPS = 3  # What a scaling costs, in eliminations with their selected inverse.
_MOST_STEPS = 300
_REACH = 3.0  # No logarithmic factor moves further than this in one step.
_FAR = 1e-6  # While some sum is missed by this share, steps are damped.
_FULL_STEP = 0.5  # A step that changes no flow's logarithm by more than this needs no line search.
_PRECISION = 1e-14  # What a flow may miss, as a share of itself and its cushion.
_GRAIN = 2.0**-50  # Multiples of this share of a sum add up without rounding.


class Sums(NamedTuple):
    """What the flows at each end must add up to: `coarse` + `fine`, with twice a double's digits.

    Where a cut carries almost nothing, a rounding error in a heavy node's sum would be a large
    share of what crosses it, and would shift π by that share.
    """

    grain: np.ndarray
    coarse: np.ndarray
    fine: np.ndarray

    @classmethod
    def of(cls, whole: np.ndarray, ends: np.ndarray, taken: np.ndarray) -> "Sums":
        """`whole`, less what is `taken` at its `ends`."""
        grain = _GRAIN * 2.0 ** np.floor(np.log2(whole))
        coarse = np.rint(whole / grain) * grain
        sums = cls(grain, coarse, whole - coarse)
        _deduct(*sums, ends, taken)
        return sums


class Scaling:
    """Sinkhorn's factors by Newton's method, for flows from `tail` to `head`.

    No end is both a tail and a head, and Newton's matrix is the Laplacian of the network that the
    flows make of them. A flow's `cushion` is what else crosses beside it, so that it need not be
    known to more digits than their sum. It keeps no state.
    """

    def __init__(self, tail: np.ndarray, head: np.ndarray, sums: Sums, rank: np.ndarray) -> None:
        size, numbers = len(rank), np.tile(np.arange(1.0, len(tail) + 1), 2)
        ends = np.append(tail, head), np.append(head, tail)
        links = sparse.csr_array((numbers, ends), shape=(size, size))
        self._chain = chain = ExactChain(links, None)
        order = chain.layout.order
        self._flow_of_arc = chain.arcs.data.astype(np.int64) - 1
        self._ends = chain.position[tail], chain.position[head]
        self._sums = tuple(each[order] for each in sums)
        # In each part, the end of the lowest `rank` is held still, and takes what rounding leaves.
        ranked, part = np.argsort(rank, kind="stable"), connected_components(links)[1]
        self._grounds = np.zeros(size)
        self._grounds[chain.position[ranked[np.unique(part[ranked], return_index=True)[1]]]] = 1.0
        self._ground = int(chain.position[ranked[0]])

    @property
    def cost(self) -> float:
        """The work of one scaling, in rough seconds."""
        return _USUAL_STEPS * self._chain.cost

    def scaled(self, weights: np.ndarray, cushion: np.ndarray) -> tuple[np.ndarray, AnyFactors]:
        """The factor of each weight, and Newton's last matrix, factorised.

        A damped step y solves (L + |g|/reach) y = g for the shortfalls g, so |y| ≤ reach. The last
        step is not damped, so every flow then lies within its precision of an exact solution.
        """
        factor, floor = np.ones(len(weights)), _PRECISION * cushion
        for _ in range(self._sweeps):
            _sweep(*self._ends, self._sums[1] + self._sums[2], weights, factor)
        for _ in islice(rounds("balancing the visits"), _MOST_STEPS):
            flow = weights * factor
            shortfall, leak, damped = _shortfalls(*self._ends, self._sums, self._grounds, flow)
            factors = self._chain.factorize((flow + floor)[self._flow_of_arc], self._ground, leak)
            step = shortfall.copy()
            self._chain.solve(factors, step)
            if _step(*self._ends, step, shortfall, flow, floor, factor, damped):
                break
        return factor, factors

    def factorised(self, flow: np.ndarray, cushion: np.ndarray) -> AnyFactors:
        """Newton's matrix for any flows."""
        rates = (flow + _PRECISION * cushion)[self._flow_of_arc]
        return self._chain.factorize(rates, self._ground, self._grounds.copy())

    def projected(self, factors: AnyFactors, flow: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """`slope` less a term for each tail and each head, so that it has mean 0 at every end."""
        level = np.zeros(self._chain.size)
        _add_pulls(*self._ends, flow, slope, level)
        self._chain.solve(factors, level)
        return _levelled(*self._ends, slope, level)

    @cached_property
    def _sweeps(self) -> int:
        """Where an elimination is dear, plain scaling gets as much work as one, and saves some."""
        each = _SWEEPS * _SWEEP_WORK * len(self._ends[0])
        return max(1, int(self._chain.cost / each)) if self._chain.is_slow else 1


@kernel
def _deduct(
    grain: np.ndarray, coarse: np.ndarray, fine: np.ndarray, ends: np.ndarray, flow: np.ndarray
) -> None:
    """Take each flow off its end's sum. The loops are apart so that no compiler regroups them."""
    whole, rest = np.empty(len(flow)), np.empty(len(flow))
    for e in range(len(flow)):
        whole[e] = np.rint(flow[e] / grain[ends[e]]) * grain[ends[e]]
        rest[e] = flow[e] - whole[e]
    for e in range(len(flow)):
        coarse[ends[e]] -= whole[e]
        fine[ends[e]] -= rest[e]


@kernel
def _sweep(
    tail: np.ndarray, head: np.ndarray, sums: np.ndarray, weights: np.ndarray, factor: np.ndarray
) -> None:
    for sweep in range(2 * _SWEEPS):
        ends, found = head if sweep % 2 else tail, np.zeros(len(sums))
        for e in range(len(weights)):
            found[ends[e]] += weights[e] * factor[e]
        for e in range(len(weights)):
            factor[e] *= sums[ends[e]] / found[ends[e]]


@kernel
def _shortfalls(
    tail: np.ndarray, head: np.ndarray, sums: tuple, grounds: np.ndarray, flow: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool]:
    """What each tail lacks and each head has too much, a leak for each, and whether that damps."""
    grain, coarse, fine = sums[0], sums[1].copy(), sums[2].copy()
    _deduct(grain, coarse, fine, tail, flow)
    _deduct(grain, coarse, fine, head, flow)
    shortfall, leak, damped = np.zeros(len(grain)), grounds.copy(), False
    for e in range(len(flow)):
        shortfall[tail[e]] = coarse[tail[e]] + fine[tail[e]]
        shortfall[head[e]] = -(coarse[head[e]] + fine[head[e]])
    for a in range(len(leak)):
        shortfall[a] *= 1 - grounds[a]
        damped |= abs(shortfall[a]) > _FAR * sums[1][a] + grain[a]
    if damped:
        for a in range(len(leak)):
            leak[a] += abs(shortfall[a]) / _REACH
    return shortfall, leak, damped


@kernel
def _step(
    tail: np.ndarray,
    head: np.ndarray,
    step: np.ndarray,
    shortfall: np.ndarray,
    flow: np.ndarray,
    floor: np.ndarray,
    factor: np.ndarray,
    damped: Flag,
) -> bool:
    """Move `factor` by one step of Newton's method, and tell whether another is of no use."""
    change = np.empty(len(flow))
    gain, largest, longest, rough = 0.0, 0.0, 2 * _REACH, 0
    for a in range(len(step)):
        gain += shortfall[a] * step[a]
    if not abs(gain) < np.inf:
        return True
    for e in range(len(flow)):
        change[e] = step[tail[e]] - step[head[e]]
        largest, longest = max(largest, change[e]), max(longest, abs(change[e]))
        rough += flow[e] * change[e] ** 2 > _PRECISION * flow[e] + floor[e]
    length = 2 * _REACH / longest
    while length * largest > _FULL_STEP and _bend(flow, change, length) > 0.9 * length * gain:
        length /= 2
    for e in range(len(flow)):
        factor[e] *= np.exp(length * change[e])
    return not (damped or rough or length < 1)


@kernel
def _bend(flow: np.ndarray, change: np.ndarray, length: float) -> float:
    """How far Sinkhorn's convex potential lies above its tangent, after a step of this length."""
    total = 0.0
    for e in range(len(flow)):
        total += flow[e] * (np.expm1(length * change[e]) - length * change[e])
    return total


@kernel
def _add_pulls(
    tail: np.ndarray, head: np.ndarray, flow: np.ndarray, slope: np.ndarray, level: np.ndarray
) -> None:
    for e in range(len(flow)):
        level[tail[e]] += flow[e] * slope[e]
        level[head[e]] -= flow[e] * slope[e]


@kernel
def _levelled(
    tail: np.ndarray, head: np.ndarray, slope: np.ndarray, level: np.ndarray
) -> np.ndarray:
    out = np.empty(len(slope))
    for e in range(len(slope)):
        out[e] = slope[e] - level[tail[e]] + level[head[e]]
    return out
