"""The nodes that an answer all but abandons, and the options that prevent that.

A node counts only if the walk both comes there far more rarely than the unbiased one does, and
takes far longer to find it than that walk takes to find any node. Either alone is common in a good
answer: a tour visits a hub less, and a walker who waits a lot is slow everywhere.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._base.waits import announce
from biasopt._core.space import Problem
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._problems.objectives.passage_time import PassageTime
from biasopt._problems.objectives.worst import Worst
from biasopt._problems.problem import has_own_value

_FACTOR = 10  # How many times rarer, and how many times slower to find.
_FLAGS = {"targets": "--target or --targets", "pinned": "--pin or --pins"}  # Others are as named.


@dataclass(frozen=True)
class Remedy:
    """The options to give and those to leave out, by their names in Python."""

    give: Mapping[str, str | bool] = field(default_factory=dict)
    leave_out: tuple[str, ...] = ()

    def __str__(self) -> str:
        flags = [f"--{name}" + ("" if v is True else f" {v}") for name, v in self.give.items()]
        arguments = [f"{name}={value!r}".replace("'", '"') for name, value in self.give.items()]
        steps = [f"use {' '.join(flags)} ({', '.join(arguments)})"] if flags else []
        steps += [f"leave out {_FLAGS.get(name, '--' + name)} ({name})" for name in self.leave_out]
        return " and ".join(steps)


@dataclass(frozen=True)
class Abandoned:
    """The abandoned `nodes`, among `total`. There is no `remedy` if none or no option helps."""

    nodes: tuple[Hashable, ...]
    total: int
    remedy: Remedy | None = None

    @property
    def note(self) -> str:
        """The note that a user is shown, or "" where no node is abandoned."""
        if not self.nodes:
            return ""
        advice = self.remedy or "let your __call__ count the passage times of all nodes"
        return (
            f"the walk all but abandons {len(self.nodes):,} of {self.total:,} nodes, which take "
            f"over {_FACTOR} times as long to find as any node does on the unbiased walk; "
            f"to prevent that, {advice}"
        )


def abandoned_by(problem: Problem, vector: np.ndarray) -> Abandoned | None:
    """Find what a vector's walk abandons. It is None without a walk whose π and τ can be had."""
    if (walks := walks_of(problem)) is None:
        return None
    memo = walks.problem.__biasopt_memo__
    known: dict[bytes, Abandoned | None] = memo.setdefault("abandoned", {})
    key = sha256(vector.tobytes()).digest()
    if key not in known:
        try:
            with one_thread():
                nodes = tuple(walks.nodes[i] for i in _abandoned(walks, vector))
        except BiasoptError:  # An objective of the user's may never have asked for them.
            known[key] = None
        else:
            known[key] = Abandoned(
                nodes, len(walks.nodes), _remedy(walks, vector) if nodes else None
            )
    return known[key]


@unwrap_ctrl_c
def _abandoned(walks: Walks, vector: np.ndarray) -> list[int]:
    """Return the positions of the abandoned nodes. τ is estimated only if some node is rare."""
    parts = walks.parts
    if parts.steering.demands.visits is not None:  # Each node gets what the user asked for.
        return []
    if not parts.evaluator.estimates:
        announce(parts.evaluator.work, f"{walks.problem.name}: looking for abandoned nodes")
    walk = parts.steered(vector)[0]
    after = parts.evaluator.passages(walk.states).solve(walk.probabilities)  # It may overflow.
    # On an undirected network the unbiased π is in proportion to strength, and needs no solve.
    unbiased = walks.unbiased
    shares = unbiased.passage.pi if walks.directed else walks.adjacency.sum(axis=1)
    # The comparisons are negated so that a number that has overflowed to NaN counts.
    rare = ~(_FACTOR * after.pi >= shares / shares.sum())
    if not rare.any():
        return []
    slow = ~(after.tau <= _FACTOR * unbiased.passage.tau.max())
    return np.flatnonzero(rare & slow).tolist()


def _remedy(walks: Walks, vector: np.ndarray) -> Remedy | None:
    """Choose options that are sure to help. A floor is not: visits still fade with each step away.

    Uniform visits keep the user's objective, and with stays every network has them. Otherwise the
    slowest node must count, and the unbiased walk must be among those that a solver can return.
    """
    parts = walks.parts
    steering = parts.steering
    objective = parts.objective
    terrain = parts.terrain
    estimates = parts.evaluator.estimates
    # Deadlines are counted in the travel times' common divisor, which a stay may not share.
    stays_fit = steering.states.stay or not objective.has_deadlines or terrain.times is None
    takes_visits = not (steering.by_node or steering.states.memory or estimates)
    if takes_visits and stays_fit and not steering.demands.floor:
        return Remedy({"visits": "uniform"} | ({} if steering.states.stay else {"stay": True}))
    if has_own_value(walks.problem, [vector]):
        return None
    space = steering.space
    by_node = steering.by_node
    in_the_way = {
        "targets": np.ptp(terrain.targets) > 0,
        "within": objective.has_deadlines,
        "pinned": by_node and space.origin[space.pinned].any(),
        "interval" if space.interval else "levels": by_node and space.origin[~space.pinned].any(),
    }
    leave_out = tuple(name for name, is_so in in_the_way.items() if is_so)
    fair = PassageTime if estimates else Worst  # The worst node cannot be estimated.
    if objective.name != fair.name:
        return Remedy({"objective": fair.name}, leave_out)
    # With nothing in the way, this answer is simply a poor one.
    return Remedy({} if leave_out else {"solver": "auto"}, leave_out)
