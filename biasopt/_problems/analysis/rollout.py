"""An answer as a sequence of changes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biasopt._base.errors import Useless
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._base.waits import announce
from biasopt._core.space import Problem
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._problems.parts import Scored
from biasopt._problems.passages.evaluator import StateWalk

if TYPE_CHECKING:
    from biasopt._markov.updates.switches import Switches

ROLLOUT_SECONDS = 5.0  # The work that a rollout gets unless the user says otherwise.


class Rollout(NamedTuple):
    """What to change first.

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
        """The rollout of which nothing is known but the nodes that are `changed`."""
        worth = np.where(changed, np.nan, 0.0)
        return cls(int(changed.sum()), np.empty(0, int), np.empty(0), worth, obstacle)

    @property
    def limit(self) -> str:
        """What is missing and why, as a clause; "" where nothing is."""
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
    """The changes in order, for about so much work; None for a problem that is not a walk."""
    if (walks := walks_of(problem)) is None:
        return None
    from biasopt._markov.updates.rollout import plan_rollout

    memo, key = walks.problem.__biasopt_memo__, (vector.tobytes(), seconds)
    if memo.get("rollout", [None])[0] == key:  # A table and a picture often follow each other.
        return memo["rollout"][1]
    changed = walks.parts.steering.changed(vector)
    if not (changed.any() and seconds):
        return Rollout.without_order(changed)
    if obstacle := _obstacle(walks):
        return Rollout.without_order(changed, obstacle)
    with one_thread():
        plan = plan_rollout(_switches(walks, vector), changed, seconds)
    memo["rollout"] = key, Rollout(int(changed.sum()), *plan)
    return memo["rollout"][1]


def announce_rollout(problem: Problem, vector: np.ndarray) -> None:
    """Say how long the usual rollout will take, if that is long."""
    if (walks := walks_of(problem)) and not _obstacle(walks):
        from biasopt._markov.updates.rollout import predicted_work

        count = int(walks.parts.steering.changed(vector).sum())
        seconds = predicted_work(_switches(walks, vector), count, ROLLOUT_SECONDS)
        announce(seconds, f"{walks.problem.name}: finding what to change first")


def _obstacle(walks: Walks) -> str:
    noisy = "one node's effect is lost in the noise of estimated values"
    return walks.obstacle or (noisy if walks.parts.evaluator.estimates else "")


def _switches(walks: Walks, vector: np.ndarray) -> Switches:
    """The walks between the unbiased one and that of `vector`."""
    from biasopt._markov.updates.switches import RowSwitches, Switches

    parts, after = walks.parts, walks.parts.steered(vector)[0]
    moves, ends = after.states.moves, np.array([after.states.moves.unbiased, after.probabilities])
    if parts.has_row_updates and not (parts.evaluator.mean.returns or ends[:, moves.arcs :].any()):
        on_arcs = np.ascontiguousarray(ends[:, after.passages.move_of_arc])
        return RowSwitches(parts.evaluator.chain, on_arcs)

    def score(probabilities: np.ndarray) -> Scored:
        walk = StateWalk(parts.evaluator, after.states, probabilities)
        try:
            return Scored(parts.objective.value(walk), walk)
        except Useless:
            return Scored(math.inf)

    def gradient(scored: Scored) -> np.ndarray:
        soft = parts.objective.sharpened(0) or parts.objective  # It only ranks nodes for a trial.
        return soft.gradient(scored.walk) if soft.smooth else np.zeros(len(moves))

    return Switches(score, gradient, after.states.node[moves.tail], ends, walks.work)
