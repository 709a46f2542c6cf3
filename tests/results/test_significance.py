"""Rank tests with ties, against every permutation."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from biasopt._results import significance
from biasopt._results.significance import friedman_test, rank_test


def test_ties_make_no_false_winner():
    assert rank_test([1] * 3, [2] * 3) == (1, pytest.approx(0.1))
    assert rank_test([1], [2] * 20) == (1, pytest.approx(2 / 21))
    assert friedman_test(np.array([[1, 2]] * 4)) == (4, pytest.approx(0.125))


@given(*[st.lists(st.sampled_from([0, 1, 2, math.inf]), min_size=1, max_size=5)] * 2)
def test_rank_test_with_ties_and_failures_against_all_splits(first, second):
    ranks = stats.rankdata(first + second)
    sums = np.array([sum(part) for part in itertools.combinations(ranks, len(first))])
    seen = ranks[: len(first)].sum()
    wins = np.mean([(a < b) + (a == b) / 2 for a in first for b in second])
    p = min(1, 2 * np.mean(sums <= seen), 2 * np.mean(sums >= seen))
    assert rank_test(first, second) == pytest.approx((wins, p))


def test_large_samples_with_ties_are_permuted_too():
    """With two values the test is Fisher's. The normal approximation gives 0.04 here."""
    first = [0] * 4 + [1] * 96
    _, p = rank_test(first, [1] * 100)
    assert p == pytest.approx(2 * stats.hypergeom.pmf(4, 200, 4, 100), abs=0.015)
    assert rank_test(first, [1] * 100)[1] == p


def test_large_samples_without_ties_agree_with_the_exact_test():
    first, second = np.arange(40) + 0.5, np.arange(40) + 6
    exact = stats.mannwhitneyu(first, second, method="exact").pvalue
    assert rank_test(first, second)[1] == pytest.approx(exact, rel=0.05)


@given(st.lists(st.lists(st.integers(0, 2), min_size=3, max_size=3), min_size=2, max_size=4))
def test_friedman_against_all_shuffles(table):
    ranks = stats.rankdata(table, axis=1)
    shuffles = np.array(list(itertools.product(*map(itertools.permutations, ranks))))
    spreads = (shuffles.sum(axis=1) ** 2).sum(axis=1)
    assert friedman_test(ranks)[1] == pytest.approx(np.mean(spreads >= spreads[0]))


def test_friedman_from_a_sample_agrees_with_the_exact_one(monkeypatch):
    ranks = stats.rankdata(
        np.random.default_rng(1).random((12, 3)) + np.array([0, 0.1, 0.3]), axis=1
    )
    exact = friedman_test(ranks)[1]
    monkeypatch.setattr(significance, "_MOST_ARRANGEMENTS", 0)
    sampled = friedman_test(ranks)[1]
    assert sampled != exact and sampled == pytest.approx(exact, abs=0.015)
