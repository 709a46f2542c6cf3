"""Rank tests and intervals, on plain numbers.

Solvers often end on the very same value, and the usual approximations to rank tests are then far
too confident. So each test here counts permutations: all of them where that is cheap, and else a
seeded sample. Only large samples get the approximation.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy  # It loads scipy.stats on first use, which takes longer than most commands do.

from biasopt._results.statistics import TIE

SIGNIFICANCE = 0.05

_PERMUTATIONS = 9_999  # A p near 0.05 then has a standard error of about 0.003.
_MOST_ADDITIONS = 10**7  # To count all splits of two samples. It allows about 30 runs each.
_MOST_ARRANGEMENTS = 50_000  # That one step of the exact form of Friedman's test may look at.
_MOST_PERMUTED_PROBLEMS = 100  # With more, Friedman's statistic follows χ² closely.

Numbers = Sequence[float] | np.ndarray


def mean_interval(values: Numbers) -> tuple[float, float]:
    """Return Student's 95% confidence interval of the mean, or NaN for fewer than two values."""
    if len(values) < 2:
        return math.nan, math.nan
    half = _student_quantile(len(values) - 1) * np.std(values, ddof=1) / math.sqrt(len(values))
    return float(np.mean(values) - half), float(np.mean(values) + half)


@lru_cache
def _student_quantile(freedom: int) -> float:
    return float(scipy.stats.t.ppf(1 - SIGNIFICANCE / 2, freedom))


def tied_ranks(values: Numbers) -> np.ndarray:
    """Return ranks from 1, the lowest value first. Values within `TIE` share their mean rank.

    >>> tied_ranks([3, 1, 1 + 1e-12, np.inf, np.inf]).tolist()
    [3.0, 1.5, 1.5, 4.5, 4.5]
    """
    order = np.argsort(values)
    ascending = np.asarray(values, dtype=float)[order].tolist()
    rises = [not math.isclose(a, b, rel_tol=TIE) for a, b in itertools.pairwise(ascending)]
    group = np.cumsum([0, *rises])
    sizes = np.bincount(group)
    ranks = np.empty(len(order))
    ranks[order] = (sizes.cumsum() - (sizes - 1) / 2)[group]
    return ranks


def rank_test(first: Numbers, second: Numbers) -> tuple[float, float]:
    """Return how often a value of `first` is the lower, and the p of Mann and Whitney's test.

    Ties count half. The p is two-sided: twice the smaller tail.

    >>> win_rate, p = rank_test([1, 1, 1], [2, 2, 2])
    >>> win_rate, round(p, 6)
    (1.0, 0.1)
    """
    ranks = tied_ranks([*first, *second])
    own = ranks[: len(first)]
    other = ranks[len(first) :]
    win_rate = float(other.sum() - len(other) * (len(other) + 1) / 2) / (len(own) * len(other))
    if np.ptp(ranks) == 0:
        return win_rate, 1.0
    smaller = min(own, other, key=len)
    # Shared ranks end in a half, so doubled ranks are whole numbers.
    doubled = tuple(np.sort(2 * ranks).astype(int).tolist())
    if 2 * (len(ranks) * len(smaller)) ** 2 <= _MOST_ADDITIONS:
        weights = _all_rank_sums(doubled, len(smaller))
        sums = np.arange(len(weights))
    elif len(set(doubled)) < len(doubled):
        sums = np.append(_sampled_rank_sums(doubled, len(smaller)), 2 * smaller.sum())
        weights = np.ones(len(sums))
    else:
        return win_rate, float(scipy.stats.mannwhitneyu(own, other, method="asymptotic").pvalue)
    seen = 2 * smaller.sum()
    tail = min(weights[sums <= seen].sum(), weights[sums >= seen].sum()) / weights.sum()
    return win_rate, min(1.0, float(2 * tail))


@lru_cache(maxsize=256)
def _all_rank_sums(ranks: tuple[int, ...], size: int) -> np.ndarray:
    """Return how many subsets of `size` ascending whole `ranks` have each sum from 0 upwards."""
    subsets = np.zeros((size + 1, sum(ranks[-size:]) + 1))  # By their size and their sum.
    subsets[0, 0] = 1
    for rank in ranks:
        subsets[1:, rank:] += subsets[:-1, :-rank].copy()
    return np.asarray(subsets[size].copy())


def _sampled_rank_sums(ranks: tuple[int, ...], size: int) -> np.ndarray:
    """Return the sums of random subsets of `size` ranks, which are the same on every call."""
    distinct, counts = np.unique(ranks, return_counts=True)
    drawn = np.random.default_rng(0).multivariate_hypergeometric(counts, size, _PERMUTATIONS)
    return np.asarray(drawn @ distinct)


def least_p(first: int, second: int) -> float:
    """Return the lowest p that `rank_test` can give for samples of these sizes."""
    return min(1.0, 2 / math.comb(first + second, first))


def sign_test(wins: int, losses: int) -> float:
    """Return the exact two-sided p of so many wins and losses in paired trials.

    >>> sign_test(4, 0)
    0.125
    """
    return min(1.0, 2 * float(scipy.stats.binom.cdf(min(wins, losses), wins + losses, 0.5)))


def friedman_test(ranks: np.ndarray) -> tuple[float, float]:
    """Return Friedman's statistic and its p, from each solver's (column's) rank on each problem."""
    solvers = ranks.shape[1]
    # Doubled and centred, ranks are whole numbers. A problem on which all tie adds nothing.
    centred = (2 * ranks - (solvers + 1)).round().astype(int)
    centred = centred[centred.any(axis=1)]
    if not len(centred):
        return 0.0, 1.0
    seen = int((centred.sum(axis=0) ** 2).sum())
    # In this form the statistic allows for ties, and unlike SciPy's it takes two solvers.
    statistic = float((solvers - 1) * seen / (centred**2).sum())
    if len(centred) > _MOST_PERMUTED_PROBLEMS:
        return statistic, float(scipy.stats.chi2.sf(statistic, solvers - 1))
    totals, chances = _all_totals(centred) or _sampled_totals(centred)
    return statistic, min(1.0, float(chances[(totals**2).sum(axis=1) >= seen].sum()))


def _all_totals(ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return each row of totals that shuffling within problems can give, and its chance.

    The statistic is the same for any order of the solvers, so totals are kept sorted and equal ones
    merged. Where there are still too many, this gives None.
    """
    solvers = ranks.shape[1]
    totals = np.sort(ranks[:1])
    chances: np.ndarray = np.ones(1)
    for row in ranks[1:]:
        if len(totals) * math.factorial(solvers) > _MOST_ARRANGEMENTS:
            return None
        orders = np.array(list(itertools.permutations(row)))
        grown = np.sort((totals[:, None] + orders).reshape(-1, solvers))
        totals, merged = np.unique(grown, axis=0, return_inverse=True)
        chances = np.bincount(merged.ravel(), np.repeat(chances / len(orders), len(orders)))
    return totals, chances


def _sampled_totals(ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the totals that were seen and those of seeded shuffles, all with the same chance."""
    rng = np.random.default_rng(0)
    shuffled = np.zeros((_PERMUTATIONS, ranks.shape[1]), dtype=int)
    for row in ranks:
        shuffled += rng.permuted(np.tile(row, (_PERMUTATIONS, 1)), axis=1)
    totals = np.vstack([ranks.sum(axis=0), shuffled])
    return totals, np.full(len(totals), 1 / len(totals))


def critical_difference(problems: int, solvers: int) -> float:
    """Return how far two mean ranks must lie apart to differ by Nemenyi's test."""
    quantile = scipy.stats.studentized_range.ppf(1 - SIGNIFICANCE, solvers, np.inf)
    return float(quantile * math.sqrt(solvers * (solvers + 1) / (12 * problems)))


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Return the p values after Holm's step-down adjustment, which SciPy lacks.

    >>> holm([0.04, 0.01, 0.03]).round(2).tolist()
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    return np.minimum(1.0, np.maximum.accumulate(scaled))[np.argsort(order)]
