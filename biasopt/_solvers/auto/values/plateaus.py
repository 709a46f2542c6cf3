"""Cross a plateau by changing many variables at once: those that seem to have no effect."""

import math

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.values.memo import Memo, rise_between

# A variable's risk is the chance that changing it does harm.
_LEAST_RISK = 0.002
_MOST_RISK = 0.99
_CLEARED = 0.1  # What is left of a risk after a change that did no harm.
_SAFETY = 0.4  # The chance that a group does no harm. Near a half, its value says the most.
_SHARE = 0.5  # Of all variables, the most in a group. Any pattern of the safe ones is then likely.

# The way on may need a change that is harmful by itself, so some groups also get a risky one.
_RISKY = 0.5
_DARING = 0.5  # The share of groups that do, at most.
_DARING_PER_IDLE_TRY = 0.02
_MILD_TAIL = 1.5  # The exponent of the power law that favours those that did the least harm.


def cross_plateau(
    search: Search, value_of: Memo, point: np.ndarray, neutral: np.ndarray, patience: float
) -> np.ndarray:
    """Test groups of changes, keep those that do no harm, and learn which variables matter.

    `neutral` marks the variables whose change had no effect. After `patience` tries without a
    gain, this gives the point that it has reached.
    """
    levels, rng = np.array(search.space.levels), search.rng
    risks, harms = np.where(neutral, 1 / neutral.sum(), _MOST_RISK), np.zeros(len(point))
    at, value, idle = levels.searchsorted(point), value_of(point), 0
    while idle < patience:
        risks = risks.clip(_LEAST_RISK, _MOST_RISK)
        group = _safe_group(risks, rng)
        if rng.random() < min(_DARING, _DARING_PER_IDLE_TRY * idle):
            group = np.union1d(group, _one_risky(risks, harms, rng))
        trial = at.copy()
        trial[group] = (at[group] + rng.integers(1, len(levels), len(group))) % len(levels)
        found, idle = value_of(levels[trial]), idle + 1
        if (rise := rise_between(value, found)) > 0:
            risks[group] /= 1 - np.prod(1 - risks[group])  # By Bayes's rule.
            harms[group[np.argmax(risks[group])]] = rise
        elif rise == 0:
            risks[group] *= _CLEARED
            at = trial
        else:  # One of the group matters from now on, and so may one of the other safe ones.
            risks[group] += 1 / len(group)
            risks += 1 / max(1, (1 - risks).sum())
            at, value, idle = trial, found, 0
    return np.asarray(levels[at])


def _safe_group(risks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    drawn = rng.permutation(len(risks))[: math.ceil(_SHARE * len(risks))]
    drawn = drawn[np.argsort(risks[drawn], kind="stable")]
    return drawn[: max(1, np.count_nonzero(np.cumprod(1 - risks[drawn]) > _SAFETY))]


def _one_risky(risks: np.ndarray, harms: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An array of one variable, or an empty one if none is risky."""
    risky = np.flatnonzero(risks > _RISKY)
    mildest_first = risky[np.argsort(harms[risky], kind="stable")]
    return np.roll(mildest_first, 1 - rng.zipf(_MILD_TAIL))[:1]
