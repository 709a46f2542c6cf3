"""Walks with a free probability for each arc: descend into routes, then reroute regions.

The best walks are nearly tours, and there are many. A plain descent gains soonest, but commits each
node to an arc early. So some descents also reward each node's entropy, by a *heat* that falls to 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from biasopt._core.arcs import PROOF_GAP, Arcs
from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.capabilities import Slope
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, require_room, warm_start
from biasopt._solvers.auto.logits.starts import Start, Starts, below_largest
from biasopt._solvers.auto.logits.steps import GentleSteps, Steps


class _Style(NamedTuple):
    """How to search. A maximum has more local optima, so it makes many more descents."""

    momentum: float
    length: float  # A factor on the number of steps.
    fewest: float  # The fewest steps of a descent that explores, before that factor.
    decay: float  # By how much the logarithm of the rate falls from the softest to the sharpest.
    heated: float  # The share of a descent in which its heat falls to 0.
    first: float  # The most that a first start may take of the budget that remains.
    opening: float  # Past this share of the exploring, hops gain more than another first start.
    polish: float  # The share of the budget that goes to the best walk at the end.
    patience: int  # Once so many descents in a row have failed, ...
    starts: float  # ... this share of the next ones are new starts.
    reheated: float  # The share of the hops that also heat the whole network.


_ON_SMOOTH = _Style(
    momentum=0.75,
    length=1,
    fewest=300,
    decay=0.0,
    heated=0.6,
    first=1.0,
    opening=0.2,
    polish=0.08,
    patience=3,
    starts=0.4,
    reheated=0.5,
)
_ON_MAXIMUM = _Style(
    momentum=0.9,
    length=2,
    fewest=35,
    decay=2.0,
    heated=1.0,
    first=0.3,
    opening=1.0,
    polish=0.35,
    patience=1,
    starts=0.7,
    reheated=1.0,
)

# One descent.
_STEPS = 300, 1500  # Between these: one for every two variables.
_QUICK_STEPS = 85  # From a start that is a route already, or that gives a first answer.
_SHARE = 0.4  # Of the budget that remains, at most.
_POWER = 0.3  # A move's price counts by its probability to this power.
_DEPTH = 12.0  # How far a logit may lie below its node's largest.
_RATE, _POLISH_RATE = 0.3, 0.05  # The change of a logit in the first step.
_SLOWING = 0.25  # The last share of a descent, in which its steps shrink to nothing.
_ROUGH, _FINE = (0.0, 0.67), (0.47, 1.0)  # How the smooth form sharpens: at first, and in a polish.

# A descent is judged by its pace: what it gained in its last few steps.
_PACE_STEPS = 10
_FEWEST_STEPS = 15  # The currents need some steps to choose their direction.
_SETTLED = 1e-4  # It ends when the pace is below this share of the value, ...
_LAGGING = 8  # ... or when it lies this many times its pace above the value that it has to beat.

# The plan.
_IDLE_PENALTY = 0.002  # For each failure in a row, a new start may be this much worse and win.
_GAIN = 5e-4  # A smaller relative gain is a failure.
_LONGER = 1.5  # Each polish of the best walk is so many times as long as the last.
_PROMISING = 0.015  # A hop that ends within this share of the best walk is polished too.
_NEAR_BOUND = 0.002  # From this share above the lower bound, only polishing is left to do.


class Cooled(NamedTuple):
    """The best walk that one descent met, with its value."""

    value: float
    logits: np.ndarray


NO_WALK = Cooled(math.inf, np.zeros(0))


class Rerouting:
    """Logits here include the edges' weights, so that uneven ones do not lead the search."""

    def __init__(self, search: Search, arcs: Arcs, starts: Starts) -> None:
        self._search = search
        self._arcs = arcs
        self._starts = starts
        self._row = np.unique(arcs.tails, return_inverse=True)[1]
        self._style = _ON_MAXIMUM if search.sharpens else _ON_SMOOTH
        self._offset = np.log(arcs.weights)
        self._steps = np.clip(search.space.size / 2, *_STEPS)
        # Short descents tell the basins of a small problem apart. Only a polish has to settle.
        self._exploring_steps = np.clip(search.space.size / 2, self._style.fewest, _STEPS[1])
        self._highest = 0.0  # Of the values so far.
        self._has_settled = False

    def run(self) -> None:
        """Search until the budget ends the run, or the bound leaves nothing to gain."""
        search = self._search
        style = self._style
        exploring = Phase(search, 1 - style.polish)
        walk = NO_WALK
        if (given := warm_start(search)) is not None:
            walk = self._polish(given + self._offset, self._steps, style.polish)
        for start in self._starts.first():
            tried = self._descend(start, walk.value, first=True)
            walk = tried if tried.value < walk.value else walk
            is_late = not start.is_route and exploring.spent() > style.opening
            if is_late or self._is_near_bound(_NEAR_BOUND):
                break
        idle = 0
        while not (exploring.is_over() or self._is_near_bound(_NEAR_BOUND)):
            if walk is NO_WALK or (idle >= style.patience and search.rng.random() < style.starts):
                bar = walk.value + _IDLE_PENALTY * idle * abs(walk.value)
                tried = self._descend(self._starts.another(), bar)
            else:
                bar = walk.value
                tried = self._hop(walk)
            idle = 0 if tried.value + _GAIN * abs(tried.value) < bar else idle + 1
            walk = tried if tried.value < bar else walk
        self._refine()

    def was_hurried(self) -> bool:
        """Tell whether the search so far has had too few steps for even one descent to converge."""
        enough = self._search.gradients >= self._style.length * self._steps
        return not (self._has_settled or enough or self._is_near_bound(_NEAR_BOUND))

    def _refine(self) -> None:
        """Polish the best walk for longer each time, and in between any good hop from it."""
        search = self._search
        steps = self._steps
        while search.best is not None:
            self._polish(search.best + self._offset, steps)
            if self._is_near_bound(PROOF_GAP):
                return
            steps *= _LONGER
            hopping = Phase(search, _SHARE, steps)
            while not hopping.is_over():
                best = search.best_value
                tried = self._hop(Cooled(best, search.best + self._offset))
                if tried.value < best + _PROMISING * abs(best):
                    self._polish(tried.logits, self._steps)

    def _is_near_bound(self, gap: float) -> bool:
        bound = self._search.lower_bound
        return bound is not None and self._search.best_value <= bound * (1 + gap)

    def _hop(self, walk: Cooled) -> Cooled:
        return self._descend(self._starts.near(walk.logits, self._style.reheated), walk.value)

    def _descend(self, start: Start, bar: float, first: bool = False) -> Cooled:
        """Descend from a start, for as long as it may end below the value `bar`."""
        style = self._style
        # A plain descent is only a first answer where a heated one will follow.
        is_quick = start.is_route or (not start.heat and self._has_room_for_heat())
        steps = start.steps or min(self._exploring_steps, _QUICK_STEPS if is_quick else math.inf)
        phase = Phase(self._search, style.first if first else _SHARE, style.length * steps)
        # The pace of a maximum says nothing, since it follows the sharpening.
        return self._cool(start, phase, None if self._search.sharpens else bar)

    def _has_room_for_heat(self) -> bool:
        """Tell whether a quick descent leaves the budget for a heated one on a smooth objective."""
        search = self._search
        gradients = _QUICK_STEPS / self._style.opening
        fits = search.remaining() >= gradients * GRADIENT_PRICE
        return (
            fits and search.has_time_for(gradients * search.costs.gradient) and not search.sharpens
        )

    def _polish(self, logits: np.ndarray, steps: float, share: float = 1.0) -> Cooled:
        phase = Phase(self._search, share, self._style.length * steps)
        return self._cool(Start(logits), phase, polish=True)

    def _cool(
        self, start: Start, phase: Phase, bar: float | None = None, polish: bool = False
    ) -> Cooled:
        """Return the best walk of one descent. With a `bar`, it may end before the `phase` does."""
        style = self._style
        steps = Steps(style.momentum, _POLISH_RATE if polish else _RATE)
        gentle = GentleSteps(self._row)
        softest, sharpest = _FINE if polish else _ROUGH
        logits = start.logits
        best = NO_WALK
        lows: list[float] = []  # The best value after each step without heat.
        done = 0.0
        while True:
            # A descent finds its basin while the form is soft, so it lingers there.
            sharpness = softest + (sharpest - softest) * (done if polish else done**2)
            self._search.sharpen(sharpness)
            logits = self._within(logits, math.inf if polish else _DEPTH)
            slope = self._slope_at(logits)
            if slope.value < best.value:
                best = Cooled(slope.value, logits)
            done = phase.spent()
            finite = np.isfinite(slope.gradient @ slope.logits + slope.value)
            if done >= 1 or not finite or slope.value == 0:  # Steps may take no time.
                return best
            self._highest = max(self._highest, slope.value)
            heat = start.heat * self._heat_scale() * max(0.0, 1 - done / style.heated)
            if bar is not None and not heat:
                lows.append(min([slope.value, *lows[-1:]]))
                if _has_stalled(lows, bar):
                    self._has_settled = True
                    return best
            length = min(1, (1 - done) / _SLOWING) * math.exp(-style.decay * sharpness)
            rule = gentle if heat and start.is_gentle else steps
            logits = slope.logits + self._offset + length * rule.against(self._pull(slope, heat))

    def _heat_scale(self) -> float:
        """Return the share of the value that heat is measured in.

        Chances of a miss may all lie near 1. A share of that would drown their differences, and
        keep the walk random to the end of the descent.
        """
        best = self._search.best_value
        if not self._search.sharpens or self._highest >= 2 * best:
            return 1.0
        return self._highest / best - 1

    def _slope_at(self, logits: np.ndarray) -> Slope:
        search = self._search
        if self._offset.any():
            logits = self._within(logits - self._offset, math.inf)
        require_room(search, search.costs.gradient)
        return self._arcs.slope(logits + search.space.ends[1])

    def _pull(self, slope: Slope, heat: float) -> np.ndarray:
        """Return the slope that each logit follows, which does not fade as its move grows rare."""
        row = self._row
        visits = np.bincount(row, slope.flows)[row]
        chance = slope.flows / visits
        pull = slope.gradient / (abs(slope.value) * chance)
        if heat:
            surprise = np.log(chance)
            surprise -= np.bincount(row, chance * surprise)[row]
            pull += heat * visits * surprise
        return np.asarray(pull * chance**_POWER)

    def _within(self, logits: np.ndarray, depth: float) -> np.ndarray:
        """Measure logits from each node's largest, and keep to `depth` and the interval."""
        low, high = self._search.space.ends
        return below_largest(logits, self._row, min(depth, high - low))


def _has_stalled(lows: list[float], bar: float) -> bool:
    """Tell whether a descent has converged, or gains too slowly to get below `bar`."""
    if len(lows) <= _FEWEST_STEPS:
        return False
    pace = lows[-1 - _PACE_STEPS] - lows[-1]
    return pace < _SETTLED * abs(lows[-1]) or _LAGGING * pace < lows[-1] - bar
