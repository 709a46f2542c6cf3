"""Descend on the block bound over all flows, and certify how low it can get."""

import math
from typing import NamedTuple

import numpy as np

from biasopt._markov.bounds.flows import Edges
from biasopt._markov.bounds.measures import KnownSteps, Measure, Steps, Timed
from biasopt._markov.bounds.multipliers import ROUNDING, Demand, Floor, Toll, Visits, Worst
from biasopt._markov.bounds.question import Question
from biasopt._markov.bounds.tangent import Plane, Sojourns, Targets

_UNSOUGHT = 1e-3  # The first flow where no target is, as a share of the mean.
_FIRST_STAYS = 0.25  # Where visits are prescribed, as a share of a node's other flow.
_SHARED_STIFFNESS = 0.5  # What an edge's flow does to the sums of other edges, over the value.
_BARRIER = 0.1, 0.01  # Keeps unused edges ready. It costs this share of the gap, and at most this.
_MOST_MOMENTUM = 0.97
_LONGEST_STEP = 0.5  # In the logarithm of a flow.
_LEAST_FLOW = 1e-30
_REPAIRS = 2


class _Point(NamedTuple):
    """What is known at some flows.

    `value` is the block bound there. Kemeny's constant and patrols multiply that by the mean time
    of a step, `step_time`. `shares` are the weights that stand in for the worst node, and
    `violation` is the worth of all that the multipliers have yet to settle.
    """

    sojourns: Sojourns
    targets: Targets
    plane: Plane
    value: float
    step_time: float
    shares: np.ndarray | None
    tolls: list[Toll]
    violation: float


class Descent:
    """Nesterov's method on the logarithms of the `flows`, each scaled by its stiffness.

    No walk is below `bound`, and further steps could raise that by about the share `gap`.
    """

    def __init__(self, question: Question, edges: Edges) -> None:
        order, self._edges, self._returns = edges.blocks.order, edges, float(question.returns)
        self._visits = visits = None if question.visits is None else question.visits[order]
        weights = visits if question.targets is None else question.targets[order]
        assert weights is not None
        self._targets_of = Targets.with_memory if question.memory else Targets.of
        self._waits = Sojourns.waits_with_memory if question.memory else Sojourns.waits
        self._targets = self._targets_of(edges.blocks, weights)
        self._repairs = 0 if question.memory else _REPAIRS  # They need targets on both sides.
        self._worst = Worst(weights) if question.worst else None
        self._demands: list[Demand] = [] if visits is None else [Visits(edges, visits)]
        if question.floor:
            self._demands.append(Floor(edges, question.floor * question.moves.unbiased))
        self.flows, self.bound, self.gap = self._first_flows(), 0.0, math.inf
        self._measure: Measure = Steps(edges) if visits is None else KnownSteps(edges, visits)
        self._step_times: np.ndarray | None = None
        if question.times is not None and question.targets is None:
            self._step_times = edges.times(question.times).mean(axis=1)
        elif question.times is not None:
            self._measure = Timed(edges, edges.times(question.times), self.flows)
        self._velocity, self._streak, self._barrier = np.zeros(len(edges)), 0, _BARRIER[1]

    def advance(self, steps: int) -> None:
        """Take some steps, and then raise `bound` to what the flows certify."""
        for _ in range(steps):
            self._step(self._look())
        if isinstance(self._measure, Timed):
            self._measure.fit(self.flows)
        point = self._look()
        if self.bound < (certified := self._certificate(point)) < math.inf:
            self.bound = certified
        value = point.step_time * (point.value + self._returns)
        if not value > 0:  # Every step that matters takes no time.
            self.gap = 0.0
            return
        apart = abs(1 - self.bound / value)
        self.gap = apart + point.step_time * point.violation / value
        self._barrier = min(_BARRIER[0] * apart, _BARRIER[1])

    def _first_flows(self) -> np.ndarray:
        """Each member sends out about √((1 − C) M² + C (1 − M)²), which is best for a given M.

        With free visits, M is taken to be C. Prescribed ones must be heeded from the start: where
        there is no target the flows would miss them so far that the multipliers never recover.
        """
        edges, targets, at_members = self._edges, self._targets, self._edges.at_members
        degrees = at_members.forth @ np.ones(len(edges))
        squares = targets.behind * targets.ahead
        if self._visits is not None:
            squares = squares + (edges.blocks.behind(self._visits) - targets.behind) ** 2
        flows = at_members.back @ (np.sqrt(squares) / degrees)
        flows += _UNSOUGHT * (flows.mean() or 1.0)
        if self._visits is not None:
            staying = edges.ends[edges.links :, 0]
            flows[edges.links :] = _FIRST_STAYS * (edges.at_nodes.forth @ flows)[staying]
            flows *= (self._visits / (edges.at_nodes.forth @ flows))[edges.ends].min(axis=1)
        return np.asarray(flows / flows.sum())

    def _look(self) -> _Point:
        edges, flows, targets, shares = self._edges, self.flows, self._targets, None
        sojourns = Sojourns.of(edges, self._measure, flows)
        if self._worst:
            shares, longest = self._worst.mean(self._waits(sojourns, edges.blocks))
            targets = self._targets_of(edges.blocks, shares * self._worst.scales)
        plane = Plane.of(edges, self._measure, targets, sojourns)
        value = float(plane.gains @ flows)
        step_time = 1.0 if self._step_times is None else float(self._step_times @ flows)
        tolls = [d.toll(flows, plane.gains + _SHARED_STIFFNESS * value) for d in self._demands]
        violation = sum(toll.violation for toll in tolls)
        violation += longest - value if self._worst else 0.0
        return _Point(sojourns, targets, plane, value, step_time, shares, tolls, violation)

    def _prices(self, point: _Point, plane: Plane) -> np.ndarray:
        """What the plane gives for each edge, less the value at the point."""
        prices = plane.costs - (point.value + ROUNDING * plane.costs.max())
        if self._step_times is not None:  # The product with μ is convex in the flows over μ.
            prices = (prices + self._returns) * self._step_times / point.step_time - self._returns
        return np.asarray(sum((toll.prices for toll in point.tolls), prices - plane.gains))

    def _step(self, point: _Point) -> None:
        flows, gains = self.flows, point.plane.gains
        push = self._barrier * point.value / len(flows) / flows
        prices = self._prices(point, point.plane) - push
        stiffness = gains + abs(gains + prices) + push + _SHARED_STIFFNESS * point.value
        for demand, toll in zip(self._demands, point.tolls, strict=True):
            stiffness += toll.stiffness
            demand.learn(toll)
        if self._worst and point.shares is not None:
            stiffness *= self._worst.STIFFENING
            self._worst.learn(point.shares)
        give = flows / stiffness
        prices -= prices @ give / give.sum()  # So that the flows still sum to 1.
        step = -prices / stiffness
        self._streak = 0 if (prices * flows) @ self._velocity > 0 else self._streak + 1
        momentum = min(self._streak / (self._streak + 3), _MOST_MOMENTUM)
        self._velocity = (momentum * self._velocity + step).clip(-_LONGEST_STEP, _LONGEST_STEP)
        step = (momentum * self._velocity + step).clip(-_LONGEST_STEP, _LONGEST_STEP)
        flows = flows * np.exp(step)
        if 0 < (total := flows.sum()) < math.inf:
            self.flows = np.maximum(flows / total, _LEAST_FLOW)

    def _certificate(self, point: _Point) -> float:
        """The least that a plane below the bound gives for any flows that meet the demands."""
        edges, sojourns = self._edges, point.sojourns
        prices = self._prices(point, point.plane)
        least = self._least(prices)
        for _ in range(self._repairs):
            slack = edges.least_at_members(prices[:, None])
            slack -= slack @ sojourns.flow / sojourns.flow.sum()
            sojourns = sojourns.repaired(point.targets, slack)
            prices = self._prices(point, Plane.of(edges, self._measure, point.targets, sojourns))
            least = max(least, self._least(prices))
        if self._step_times is not None:  # The prices count per unit of μ, which has a least value.
            quickest = self._visits @ edges.least_at_nodes(self._step_times[:, None])
            least = min(least, 0.0) * point.step_time / quickest
        return float(point.step_time * (point.value + self._returns + least))

    def _least(self, prices: np.ndarray) -> float:
        """No flows cost less. With prescribed visits, each node takes its cheapest edge.

        An edge's price may be split between its ends in any way, and the rarer end bears most.
        """
        if self._visits is None:
            return float(prices.min())
        at_ends = self._visits[self._edges.ends]
        split = 2 * prices[:, None] * at_ends[:, ::-1] / at_ends.sum(axis=1, keepdims=True)
        return float(self._visits @ self._edges.least_at_nodes(split))
