"""What a user should know of an answer, beyond its value. This takes little beside the search."""

from collections.abc import Sequence

import numpy as np

from biasopt._base.estimate import shown
from biasopt._core.run import Run
from biasopt._core.space import Problem
from biasopt._problems.analysis.abandoning import abandoned_by
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._problems.analysis.rules import better_rule, better_with_memory, label
from biasopt._problems.analysis.tour import tour_note
from biasopt._problems.analysis.walks import walks_of
from biasopt._problems.passages.walk import StateWalk

_PREDICTABLE = 0.75  # The share of its steps that can be guessed from the step before.


def remarks(problem: Problem, vector: np.ndarray, value: float, runs: Sequence[Run]) -> list[str]:
    """Return the notes on the answer of these runs, which has this `value`."""
    if (walks := walks_of(problem)) is None:
        return []
    found = []
    parts = walks.parts
    memory = parts.steering.states.memory
    if (abandoned := abandoned_by(problem, vector)) and abandoned.nodes:
        found.append(abandoned.note)
    if (wait := largest_mean_wait(problem, vector)) is not None:
        found.append(
            "the value is scaled by the targets' weights; unscaled, the largest mean wait for a "
            f"target is {wait:.6g} {parts.terrain.unit}".rstrip()
        )
    if rule := better_with_memory(problem, value, runs):
        found.append(
            f"the {label(rule)}, which never turns back, is {parts.objective.better} than this "
            f"answer ({shown(rule.value)} against {shown(value)})"
            + ("" if memory else "; if your walker can remember its last step, try --memory")
        )
    if note := tour_note(walks, value, runs):
        found.append(note)
    if rule := better_rule(problem, value, runs):
        found.append(
            f"the {label(rule)} is {parts.objective.better} than this answer "
            f"({shown(rule.value)} against {shown(value)})"
            + ("" if rule.allowed else ", though it does not keep to your limits")
            + f"; biasopt rules NETWORK --rule {rule.name} --out FILE exports it"
        )
    if memory and not parts.steering.demands.floor and _is_nearly_a_route(parts.steered(vector)[0]):
        advice = "" if parts.objective.has_deadlines else " or --objective miss --within TIME"
        found.append(
            "this walk is nearly a fixed route, and easy to predict; if it must not be, use "
            f"--floor F (floor=F){advice}"
        )
    if parts.objective.is_convex(parts.steering) and parts.evaluator.estimates:
        found.append("an estimate proves nothing; --engine exact can reach the optimum")
    return [*found, *parts.steering.remarks(vector), *describe(problem).remarks]


def _is_nearly_a_route(walk: StateWalk) -> bool:
    likeliest = -walk.states.moves.least_out_of(-walk.probabilities)
    return bool(walk.passage.by_state @ likeliest >= _PREDICTABLE)
