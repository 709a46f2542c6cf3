"""A logit for each step or each turn, or for each edge of a reversible walk."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.packing import pack_array, unpack_array
from biasopt._base.text import counted
from biasopt._base.values import Value
from biasopt._base.waits import announce
from biasopt._core.capabilities import Routing
from biasopt._core.space import Space, node_values
from biasopt._markov.routing.feasibility import Demands, Unmeetable
from biasopt._problems.edges.demands import explained, is_met
from biasopt._problems.model.states import States, states_of
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.steering.steering import Judge, PullBack, Steering, Words

if TYPE_CHECKING:
    from biasopt._markov.routing.logits import Logits

_ABANDONED = 1e-3  # Of the probability that the unbiased walk gives an arc.
_SOME_FLOOR = 1 / 9  # That of a miniature. Any floor uses the same kernels.
_ROUNDING = 1e-9  # A node whose probabilities differ by less is unchanged.


@dataclass(frozen=True, eq=False)
class LogitSteering(Steering, Value):
    """Steers the walker by a logit for each move, and makes every walk meet the demands.

    `visit_weights` are the prescribed visits in the user's unit, or None.
    """

    states: States
    reversible: bool
    visit_weights: np.ndarray | None
    floor: float
    by_node = False

    @classmethod
    def restored(cls, terrain: Terrain, identity: dict[str, Any]) -> LogitSteering:
        visits = identity["visits"] and unpack_array(identity["visits"])
        return cls(
            states_of(terrain, identity["stay"], identity.get("memory", False)),
            identity["reversible"],
            visits,
            identity["floor"],
        )

    def identity(self) -> dict[str, Any]:
        weights = self.visit_weights
        identity = {
            "reversible": self.reversible,
            "visits": None if weights is None else pack_array(weights),
            "stay": self.states.stay,
            "floor": self.floor,
        }
        if self.states.memory:  # The key is absent otherwise, as in runs stored without it.
            identity["memory"] = True
        return identity

    @cached_property
    def demands(self) -> Demands:
        weights = self.visit_weights
        visits = None if weights is None else weights / weights.sum()
        return Demands(self.reversible, visits, self.floor)

    @cached_property
    @unwrap_ctrl_c
    def logits(self) -> Logits:
        """The arithmetic from logits to walks. Making it refuses demands that no walk meets."""
        from biasopt._markov.routing.logits import Logits

        moves = self.states.moves
        try:
            return Logits(moves, self.demands)
        except Unmeetable as fault:
            raise explained(fault, self.states.terrain.nodes, moves, self.demands) from None

    @cached_property
    def space(self) -> Space:
        logits = self.logits
        arcs = self.states.labels(logits.first)
        pinned = np.zeros(len(arcs), bool)
        for array in (logits.free, pinned, logits.origin):
            array.setflags(write=False)
        return Space(
            nodes=arcs,
            levels=(),
            interval=(-logits.reach, logits.reach),
            free=logits.free,
            pinned=pinned,
            origin=logits.origin,
            max_changes=None,
        )

    @property
    def free_nodes(self) -> np.ndarray:
        logits = self.logits
        choices = logits.moves.out_of(logits.free[logits.variable])
        return self.states.at_nodes(choices > 1)

    @property
    def unbiased(self) -> np.ndarray | None:
        return self.logits.origin if self.logits.allows_unbiased else None

    @cached_property
    def work(self) -> float:
        """The work of making one walk. The first use announces it if it is long."""
        work = self.logits.sharing.cost
        announce(work, f"{self.states.terrain.name}: making each walk that meets your demands")
        return work

    def vector(self, given: Any) -> np.ndarray:
        vector = node_values("the vector of logits", given, self.space.nodes, np.nan)
        return np.where(np.isnan(vector), self.space.origin, vector)

    def steer(self, vector: np.ndarray) -> tuple[np.ndarray, PullBack]:
        self.work  # noqa: B018  (This announces a long wait before it begins.)
        routed = self.logits.route(vector)
        return routed.walk, partial(self.logits.gradient, routed)

    def near(self, walk: StateWalk) -> np.ndarray:
        return self.logits.near(walk.on(self.states), self._visits(walk))

    def routing(self, judge: Judge) -> Routing | None:
        from biasopt._problems.edges.slopes import Slopes

        if self.reversible and judge.lower_mean is None:  # Reversible steps are those of a mean.
            return None
        return Slopes(self.states, self.space, self.logits, judge)

    def miniature(self, terrain: Terrain) -> LogitSteering:
        states = states_of(terrain, True, self.states.memory)
        return _miniature(states, self.reversible, self.visit_weights is not None, self.floor > 0)

    def changed(self, vector: np.ndarray) -> np.ndarray:
        moves = self.states.moves
        change = moves.out_of(abs(self.steer(vector)[0] - moves.unbiased))
        return self.states.at_nodes(change > _ROUNDING)

    def allows(self, rule: str, walk: StateWalk) -> bool:
        if walk.states.memory and not self.states.memory:
            return False
        if not self.states.stay and walk.matrix.diagonal().any():
            return False
        return is_met(self.demands, self.states.moves, walk.on(self.states), self._visits(walk))

    def remarks(self, vector: np.ndarray) -> list[str]:
        terrain = self.states.terrain
        moves = self.states.moves
        if self.states.memory:  # Such a walk is meant to leave most turns unused.
            return []
        arcs = slice(moves.arcs)
        unused = self.steer(vector)[0][arcs] < _ABANDONED * moves.unbiased[arcs]
        count = (
            unused.sum() if terrain.directed else (unused & unused[moves.reverse[arcs]]).sum() // 2
        )
        remark = (
            f"the walk has abandoned {count:,} of {counted(terrain.edge_count, 'edge')}; "
            "--floor F (floor=F) keeps every edge in use"
        )
        return [remark] if count else []

    def options(self) -> dict[str, bool | float | str | None]:
        return {
            "per_edge": True,
            "memory": self.states.memory,
            "reversible": self.reversible,
            "visits": self._kind_of_visits(),
            "stay": self.states.stay,
            "floor": self.floor,
        }

    def words(self) -> Words:
        memory = self.states.memory
        visits = self._kind_of_visits()
        legend = "Every edge has its own probability in each direction."
        if memory:
            legend = "Each step has its own probability for every way of arriving at its node."
        if self.reversible or visits:
            legend += " Only the whole answer meets your demands; a part of its rollout need not."
        excluded = f"that walk {'has other visits' if visits else 'is not reversible'}"
        phrases = {
            f"a probability for every {'turn' if memory else 'edge'}": True,
            "reversible": self.reversible,
            f"{visits} visits": visits,
            "staying allowed": self.states.stay,
            f"floor {self.floor:g}": self.floor,
        }
        # A detail that is None is left out of names, as one that is switched off should be.
        details = {name: value or None for name, value in self.options().items()}
        return Words(
            setting="logit",
            legend=legend,
            excludes_baseline="" if self.logits.allows_unbiased else excluded,
            facts=[phrase for phrase, holds in phrases.items() if holds],
            details=details | {"interval": None},  # That of logits is not the user's.
        )

    def _kind_of_visits(self) -> str | None:
        if (visits := self.demands.visits) is None:
            return None
        return "prescribed" if np.ptp(visits) else "uniform"

    def _visits(self, walk: StateWalk) -> np.ndarray:
        """Return the walk's π at the node of each state."""
        return np.asarray(walk.passage.pi[self.states.node])


@cache
def _miniature(
    states: States, reversible: bool, has_visits: bool, has_floor: bool
) -> LogitSteering:
    visits = np.ones(len(states.terrain.nodes)) if has_visits else None
    return LogitSteering(states, reversible, visits, _SOME_FLOOR if has_floor else 0.0)
