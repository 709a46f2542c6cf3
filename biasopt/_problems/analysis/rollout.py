"""The rollout, which orders an answer's changes by what they gain."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biasopt._base.errors import Useless
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._base.waits import announce
from biasopt._core.space import Problem
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.problem import vectors_near

if TYPE_CHECKING:
    from biasopt._markov.updates.switches import Switches

ROLLOUT_SECONDS = 5.0  # The work that a rollout gets unless the user says otherwise.
_MOST_CHECKS = 100  # Of a rollout's figures, so many at most are checked against a subclass.


class Rollout(NamedTuple):
    """The order in which to make an answer's changes, and what each is worth.

    Attributes
    ----------
    changed : int
        How many nodes the answer changes.
    order : ndarray
        Their positions, in the order in which to change them. On a large network it stops early.
    values : ndarray
        The exact value after each of these changes.
    worth : ndarray
        For every node, what the answer loses if that node alone is left as it was. It is 0 at a
        node that does not change, and NaN where it was not computed.
    obstacle : str
        Why there is no order at all, where more work would not help.
    """

    changed: int
    order: np.ndarray
    values: np.ndarray
    worth: np.ndarray
    obstacle: str = ""

    @classmethod
    def without_order(cls, changed: np.ndarray, obstacle: str = "") -> Rollout:
        """Return a rollout of which nothing is known but the nodes that are `changed`."""
        worth = np.where(changed, np.nan, 0.0)
        return cls(int(changed.sum()), np.empty(0, int), np.empty(0), worth, obstacle)

    @property
    def limit(self) -> str:
        """A clause that says what is missing and why, or "" where nothing is."""
        valued = self.changed - int(np.isnan(self.worth).sum())
        if valued == len(self.order) == self.changed:
            return ""
        if self.obstacle:
            return f"no rollout or worth: {self.obstacle}"
        return (
            f"of {self.changed:,} changed nodes, the rollout orders the first {len(self.order):,} "
            f"and {valued:,} have a worth; in Python, node_table(rollout_seconds=...) goes further"
        )


@unwrap_ctrl_c
def rollout_of(problem: Problem, vector: np.ndarray, seconds: float) -> Rollout | None:
    """Order a vector's changes, in about so much work. It is None for a problem with no walk."""
    if (walks := walks_of(problem)) is None:
        return None
    from biasopt._markov.updates.rollout import plan_rollout

    memo = walks.problem.__biasopt_memo__
    known: dict[tuple[bytes, float], Rollout] = memo.get("rollout", {})
    key = vector.tobytes(), seconds
    if key in known:  # A table and a picture often follow each other.
        return known[key]
    changed = walks.parts.steering.changed(vector)
    if not (changed.any() and seconds):
        return Rollout.without_order(changed)
    if obstacle := _obstacle(walks, vector):
        return Rollout.without_order(changed, obstacle)
    with one_thread():
        plan = plan_rollout(_switches(walks, vector), changed, seconds)
        rollout = Rollout(int(changed.sum()), *plan)
        checks = int(min(_MOST_CHECKS, seconds / walks.work))
        reported = islice(_reported_walks(walks, vector, rollout), checks)
        if obstacle := walks.obstacle_at(vectors_near(walks.problem, reported)):
            rollout = Rollout.without_order(changed, obstacle)
    memo["rollout"] = {key: rollout}
    return rollout


def announce_rollout(problem: Problem, vector: np.ndarray) -> None:
    """Say how long the usual rollout will take, if that is long."""
    if (walks := walks_of(problem)) and not _obstacle(walks, vector):
        from biasopt._markov.updates.rollout import predicted_work

        count = int(walks.parts.steering.changed(vector).sum())
        seconds = predicted_work(_switches(walks, vector), count, ROLLOUT_SECONDS)
        announce(seconds, f"{walks.problem.name}: finding what to change first")


def _obstacle(walks: Walks, vector: np.ndarray) -> str:
    noisy = "one node's effect is lost in the noise of estimated values"
    return walks.obstacle_at([vector]) or (noisy if walks.parts.evaluator.estimates else "")


def _reported_walks(walks: Walks, vector: np.ndarray, rollout: Rollout) -> Iterator[StateWalk]:
    """Yield the walk after each change of a rollout, and then that behind each node's worth."""
    after, _ = walks.parts.steered(vector)
    states = after.states
    node = states.node[states.moves.tail]

    def walk_with(is_new: np.ndarray) -> StateWalk:
        probabilities = np.where(is_new, after.probabilities, states.moves.unbiased)
        return StateWalk(after.evaluator, states, probabilities)

    for count in range(1, len(rollout.order) + 1):
        yield walk_with(np.isin(node, rollout.order[:count]))
    for left_out in np.flatnonzero(np.nan_to_num(rollout.worth)):
        yield walk_with(node != left_out)


class _Stage(NamedTuple):
    """A walk between the unbiased one and the answer, with its value."""

    value: float
    walk: StateWalk


def _switches(walks: Walks, vector: np.ndarray) -> Switches:
    """Return what scores the walks in which each node follows either `vector` or no bias."""
    from biasopt._markov.updates.switches import RowSwitches, Switches

    parts = walks.parts
    objective = parts.objective
    after, _ = parts.steered(vector)
    states = after.states
    moves = states.moves
    ends = np.array([moves.unbiased, after.probabilities])
    has_stays = ends[:, moves.arcs :].any()
    if parts.has_row_updates and not (parts.evaluator.mean.returns or has_stays):
        move_of_arc = parts.evaluator.exact_on_nodes(states).move_of_arc
        return RowSwitches(parts.evaluator.chain, np.ascontiguousarray(ends[:, move_of_arc]))

    def score(probabilities: np.ndarray) -> _Stage:
        walk = StateWalk(parts.evaluator, states, probabilities)
        try:
            return _Stage(objective.value(walk), walk)
        except Useless:
            return _Stage(math.inf, walk)

    def gradient(stage: _Stage) -> np.ndarray:
        if not objective.smooth:
            return np.zeros(len(moves))
        return objective.gradient(stage.walk, sharpness=0)  # It only ranks the nodes to try.

    return Switches(score, gradient, states.node[moves.tail], ends, walks.work)
