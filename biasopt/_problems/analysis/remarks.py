"""What a user should know of an answer, beyond its value. This may cost some dozens of values."""

import numpy as np

from biasopt._base.estimate import shown
from biasopt._core.space import Problem
from biasopt._problems.analysis.rules import better_rule, label
from biasopt._problems.analysis.walks import walks_of


def remarks(problem: Problem, vector: np.ndarray, value: float, seconds: float) -> list[str]:
    """On an answer with this `value`, which took so long to find."""
    if (walks := walks_of(problem)) is None:
        return []
    found, parts = [], walks.parts
    if rule := better_rule(problem, value, seconds):
        found.append(
            f"the {label(rule)} is {parts.objective.better} than this answer "
            f"({shown(rule.value)} against {shown(value)})"
            + ("" if rule.allowed else ", though it does not keep to your limits")
            + f"; biasopt rules NETWORK --rule {rule.name} --out FILE exports it"
        )
    if parts.objective.is_convex(parts.steering) and parts.evaluator.estimates:
        found.append("an estimate proves nothing; --engine exact can reach the optimum")
    return found + parts.steering.remarks(vector)
