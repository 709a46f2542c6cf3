"""The best simple answer among those that a solver of the problem could itself return."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from biasopt._core.run import Run
from biasopt._core.space import Problem, Space, fault_in
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.global_bias import global_value
from biasopt._problems.analysis.rules import baselines, label
from biasopt._problems.analysis.walks import walks_of
from biasopt._problems.bias.steering import BEST_GLOBAL


class SimpleAnswer(NamedTuple):
    """A walk that needs no search, with the name that a reader sees."""

    name: str
    value: float


def best_simple_answer(problem: Problem, runs: Sequence[Run]) -> SimpleAnswer | None:
    """Return the best such walk other than the unbiased one, or None if there is none.

    With a bias at each node, that is one allowed β for all of them. With a probability for each
    edge, it is a rule that meets the demands. Walks that are slow to score beside `runs` are
    left out.
    """
    if walks_of(problem) is None:
        return None
    rules = baselines(problem, runs)
    if describe(problem).by_node:
        answers = [
            SimpleAnswer(f"global β = {beta:.2g}", global_value(problem, beta))
            for rule in rules
            if rule.name == BEST_GLOBAL
            for beta in _global_biases(problem, rule.beta)
        ]
    else:
        allowed = [rule for rule in rules if rule.allowed]
        answers = [SimpleAnswer(label(rule), rule.value) for rule in allowed]
    finite = [answer for answer in answers if math.isfinite(answer.value)]
    return min(finite, key=lambda answer: answer.value, default=None)


def _global_biases(problem: Problem, best: float) -> list[float]:
    """Return the values other than 0 that are worth trying, and that all nodes may take at once."""
    space = Space.of(problem)
    biases = space.levels or [float(np.clip(best, *space.ends))]
    return [beta for beta in biases if beta and not fault_in(space, np.full(space.size, beta))]
