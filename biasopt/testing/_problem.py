"""The tests that a problem should pass, for the authors of problems."""

import pytest

from biasopt._core.budget import Budget
from biasopt._core.search import Search
from biasopt._core.space import Problem
from biasopt._problems.restoring import is_restorable
from biasopt.testing import _checks as checks


class ProblemSuite:
    """The tests that a problem should pass, for pytest to run on yours.

    Subclass it in a test file, and give it a fixture called ``problem``. The tests of a gradient
    and of an identity are skipped where the problem has none.

    Examples
    --------
    >>> import biasopt, pytest
    >>> class TestMine(biasopt.testing.ProblemSuite):
    ...     @pytest.fixture
    ...     def problem(self):
    ...         return biasopt.BiasProblem("florentine")
    """

    def test_values_are_numbers(self, problem: Problem) -> None:
        checks.check_values(problem, _itself)

    def test_is_pure(self, problem: Problem) -> None:
        checks.check_purity(problem, _itself)

    def test_gradient_agrees_with_differences(self, problem: Problem) -> None:
        search = Search(problem, Budget(), seed=0)
        if not (search.smooth and search.space.size) or search.estimated:
            pytest.skip("it has no exact value_and_gradient")
        checks.check_gradient(problem, _itself)

    def test_has_a_steady_identity(self, problem: Problem) -> None:
        checks.check_steady_identity(_identified(problem), _itself)

    def test_identity_leaves_nothing_out(self, problem: Problem) -> None:
        checks.check_whole_identity(_identified(problem), _itself)

    def test_survives_pickling(self, problem: Problem) -> None:
        checks.check_pickling(problem, _itself)


def _itself(problem: Problem) -> Problem:
    return problem


def _identified(problem: Problem) -> Problem:
    """Return the problem, or skip the test if it has no identity() that a store would trust."""
    method = getattr(problem, "identity", None)
    is_inherited = str(getattr(method, "__module__", "")).startswith("biasopt._problems")
    if method is None or (is_inherited and not is_restorable(problem)):
        pytest.skip("it has no identity() of its own, so its runs are never reused")
    return problem
