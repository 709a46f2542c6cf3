"""The one way from the parts of a walk problem to the engine of a run."""

from collections.abc import Callable

from biasopt._core.budget import Budget
from biasopt._core.engine import Engine
from biasopt._problems.engines.estimating import estimating_engine
from biasopt._problems.engines.exact import exact_engine
from biasopt._problems.parts import Parts


def build_engine(parts: Parts, budget: Budget, seed: int, baseline: Callable[[], float]) -> Engine:
    """Make the engine for one run, with every capability that the parts give.

    `baseline` gives the problem's own value of the unbiased walk, which estimates must repeat.
    """
    if parts.evaluator.estimates:
        return estimating_engine(parts, budget, seed, baseline)
    return exact_engine(parts, budget)
