"""Reversible walks: scaled steps with momentum, until the bound proves the answer."""

from __future__ import annotations

import math

import numpy as np

from biasopt._core.arcs import PROOF_GAP, Arcs
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import log_uniform, require_room

_AIM = 0.6 * PROOF_GAP  # So that the proof still holds between rounded figures.
_ROUNDING = 1e-9
_MOMENTUM = 0.93
_LONGEST_STEP = 1.0  # In a logit.
_SWING = 0.5  # Steps are too long when the last one went against this one by this share of it ...
_SHORTEN = 0.85  # ... and are then shortened by this factor.
_LENGTHEN = 1.003  # With every other step, up to the full length.
_SETTLED_GAIN = 1e-7  # A descent is settled when its value has fallen by less than this share ...
_SETTLED_STEPS = 10  # ... in so many steps.
_SETTLING_WORK = 0.05  # A proved answer may take this much more work, for its last digits.
_SHAKE = 0.3, 4.0  # The range of the noise on the logits, between two descents.


def search_reversible(search: Search, arcs: Arcs) -> None:
    """Return once the answer is proved. Where it cannot be, descend again and again."""
    assert search.best is not None
    _descend(search, arcs, search.best)
    while not arcs.convex:
        noise = log_uniform(search.rng, *_SHAKE) * search.rng.normal(size=search.space.size)
        _descend(search, arcs, (search.best - search.best.max()) / 2 + noise)


def _descend(search: Search, arcs: Arcs, start: np.ndarray) -> None:
    """Nesterov's method in the logits, which starts afresh whenever it points uphill."""
    low, high = search.space.ends
    point = lookahead = np.maximum(start - start.max(), low - high) + high
    length, streak, bound, proved_at = 1.0, 0, search.lower_bound or 0.0, math.inf
    last_step = np.zeros(len(start))
    values: list[float] = []
    while True:
        require_room(search, search.costs.gradient)
        slope = arcs.slope(lookahead)
        if slope.step is None or not np.isfinite(slope.step).all():
            return
        # A bound that is clearly above a known value has lost its digits, and proves nothing.
        if slope.lower_bound and slope.lower_bound < search.best_value * (1 + _ROUNDING):
            bound = max(bound, slope.lower_bound)
        if arcs.convex and _conclude(search, bound) <= _AIM:
            proved_at = min(proved_at, search.work)
        recent, values = values[-_SETTLED_STEPS:], [*values[-_SETTLED_STEPS:], slope.value]
        settled = len(recent) == _SETTLED_STEPS and np.ptp(values) < _SETTLED_GAIN * slope.value
        if search.work > proved_at + _SETTLING_WORK or (
            settled and (proved_at < math.inf or not arcs.convex)
        ):
            return
        step = np.clip(slope.step, -_LONGEST_STEP, _LONGEST_STEP)
        weighted = slope.flows * step
        swings = weighted @ last_step < -_SWING * (weighted @ step)
        length = length * _SHORTEN if swings else min(1.0, length * _LENGTHEN)
        last_step, step = step, length * step
        velocity = lookahead + step - point
        streak = 0 if weighted @ velocity < 0 else streak + 1
        point = slope.logits + step
        lookahead = point + min(_MOMENTUM, streak / (streak + 3)) * velocity
        point, lookahead = (
            np.maximum(each - lookahead.max(), low - high) + high for each in (point, lookahead)
        )


def _conclude(search: Search, bound: float) -> float:
    """Record the bound, and give the best value's gap to it as a share."""
    bound = min(bound, search.best_value)  # They can cross by rounding.
    gap = search.best_value / bound - 1 if bound else math.inf
    note = (
        f"proved optimal: no reversible walk that meets the demands is {PROOF_GAP:.2%} faster"
        if gap <= PROOF_GAP
        else "the run ended before the proof was complete; --time (time_limit) gives it longer"
    )
    search.conclude(note=note, lower_bound=bound)
    return gap
