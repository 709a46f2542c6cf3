"""From the problems and names that a call is given to problems with distinct names."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from biasopt._base.errors import BiasoptError
from biasopt._core.identity import distinct_names
from biasopt._core.space import Problem, problem_name
from biasopt._registry import names as registry


def named_problems(given: Any) -> dict[str, Problem]:
    """Return ``{name: problem}`` for a mapping, a list or a single one of problems and names."""
    if isinstance(given, Mapping):
        problems = [_posed(each) for each in given.values()]
        names = [str(name) for name in given]
    else:
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        # A graph can be iterated too, and is then refused as the one thing that it is.
        several = given if is_list and not hasattr(given, "nodes") else [given]
        problems = [_posed(each) for each in several]
        names = [problem_name(problem) for problem in problems]
    if not problems:
        raise BiasoptError('give at least one problem, as in ["karate", "florentine"]')
    return dict(zip(distinct_names(names, [{}] * len(names)), problems, strict=True))


def _posed(given: Any) -> Problem:
    if isinstance(given, str) and registry.is_problem_name(given):
        return registry.make_problem(given)
    if isinstance(given, str | os.PathLike):
        from biasopt._problems.bias_problem import BiasProblem

        return BiasProblem(given)
    problem: Problem = given  # `Space.of` refuses whatever is none.
    return problem
