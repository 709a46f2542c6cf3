"""The plain time that stands beside a value in which targets' weights scale the waits."""

import numpy as np
from scipy import sparse

from biasopt._base.threads import one_thread
from biasopt._core.space import Problem
from biasopt._problems.analysis.walks import walks_of
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.subclasses import overrides_call


def largest_mean_wait(
    problem: Problem, given: np.ndarray | sparse.sparray | StateWalk | None = None
) -> float | None:
    """Return the largest τ of any target, or None where the value needs no such figure.

    `given` is a vector of the problem, a matrix of probabilities or a walk. None stands for the
    unbiased walk.
    """
    if (walks := walks_of(problem)) is None or overrides_call(problem):
        return None
    parts = walks.parts
    if not parts.objective.is_scaled(parts.terrain):
        return None
    if given is None:
        walk = walks.unbiased
    elif isinstance(given, StateWalk):
        walk = given
    else:
        walk = parts.given(given) if sparse.issparse(given) else parts.steered(given)[0]
    with one_thread():
        return float(walk.passage.tau[walks.targets > 0].max())
