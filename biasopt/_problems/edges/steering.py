"""A logit for each step or each turn, or for each edge of a reversible walk."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.packing import pack_array, unpack_array
from biasopt._base.text import counted
from biasopt._base.values import Value
from biasopt._base.waits import announce
from biasopt._core.space import Space, node_values
from biasopt._markov.routing.feasibility import Demands, Unmeetable
from biasopt._problems.edges.demands import explained, is_met
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.passages.evaluator import StateWalk
from biasopt._problems.steering.steering import PullBack, Words

if TYPE_CHECKING:
    from biasopt._markov.routing.logits import Logits

_ABANDONED = 1e-3  # Of the probability that the unbiased walk gives an arc.
_ROUNDING = 1e-9  # A node whose probabilities differ by less is unchanged.


@dataclass(frozen=True, eq=False)
class LogitSteering(Value):
    """`visit_weights` are the visits in the user's unit."""

    states: States
    reversible: bool
    visit_weights: np.ndarray | None
    floor: float

    @classmethod
    def restored(cls, terrain: Terrain, identity: dict[str, Any]) -> LogitSteering:
        """The inverse of `identity`."""
        visits = identity["visits"] and unpack_array(identity["visits"])
        return cls(
            terrain.states(identity["stay"], identity.get("memory", False)),
            identity["reversible"],
            visits,
            identity["floor"],
        )

    def identity(self) -> dict[str, Any]:
        weights = self.visit_weights
        return {
            "reversible": self.reversible,
            "visits": None if weights is None else pack_array(weights),
            "stay": self.states.stay,
            "floor": self.floor,
        } | ({"memory": True} if self.states.memory else {})

    @cached_property
    def demands(self) -> Demands:
        weights = self.visit_weights
        visits = None if weights is None else weights / weights.sum()
        return Demands(self.reversible, visits, self.floor)

    @cached_property
    @unwrap_ctrl_c
    def logits(self) -> Logits:
        """Making these refuses demands that no walk meets."""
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
        arrays = logits.free, np.zeros(len(arcs), bool), logits.origin
        for array in arrays:
            array.setflags(write=False)
        return Space(arcs, (), (-logits.reach, logits.reach), *arrays, None)

    @property
    def unbiased(self) -> np.ndarray | None:
        return self.logits.origin if self.logits.allows_unbiased else None

    @cached_property
    def work(self) -> float:
        """Asking for it announces a long wait, once."""
        work = self.logits.sharing.cost
        announce(work, f"{self.states.terrain.name}: making each walk that meets your demands")
        return work

    def vector(self, given: Any) -> np.ndarray:
        vector = node_values("the vector of logits", given, self.space.nodes, np.nan)
        return np.where(np.isnan(vector), self.space.origin, vector)

    def steer(self, vector: np.ndarray) -> tuple[np.ndarray, PullBack]:
        self.work  # noqa: B018
        routed = self.logits.route(vector)
        return routed.walk, partial(self.logits.gradient, routed)

    def near(self, walk: StateWalk) -> np.ndarray:
        """The vector of a walk that meets the demands; of any other, one that resembles it."""
        return self.logits.near(walk.on(self.states), self._visits(walk))

    def changed(self, vector: np.ndarray) -> np.ndarray:
        moves = self.states.moves
        return self.states.at_nodes(
            moves.out_of(abs(self.steer(vector)[0] - moves.unbiased)) > _ROUNDING
        )

    def allows(self, rule: str, walk: StateWalk) -> bool:
        if walk.states.memory and not self.states.memory:
            return False
        if not self.states.stay and walk.matrix.diagonal().any():
            return False
        return is_met(self.demands, self.states.moves, walk.on(self.states), self._visits(walk))

    def remarks(self, vector: np.ndarray) -> list[str]:
        terrain, moves = self.states.terrain, self.states.moves
        if self.states.memory:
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

    def words(self) -> Words:
        logits, (reversible, visits, floor) = self.logits, self.demands
        kind = None if visits is None else "prescribed" if np.ptp(visits) else "uniform"
        legend = "Every edge has its own probability in each direction."
        if memory := self.states.memory:
            legend = "Each step has its own probability for every way of arriving at its node."
        if reversible or kind:
            legend += " Only the whole answer meets your demands; a part of its rollout need not."
        excluded = f"that walk {'has other visits' if kind else 'is not reversible'}"
        options = {
            "reversible": reversible,
            "visits": kind,
            "stay": self.states.stay,
            "floor": floor,
        }
        phrases = ["reversible", f"{kind} visits", "staying allowed", f"floor {floor:g}"]
        facts = [phrase for phrase, on in zip(phrases, options.values(), strict=True) if on]
        return Words(
            False,
            "logit",
            legend,
            self.states.at_nodes(logits.moves.out_of(logits.free[logits.variable]) > 1),
            "" if logits.allows_unbiased else excluded,
            [f"a probability for every {'turn' if memory else 'edge'}", *facts],
            {"per_edge": True, "memory": memory or None, "interval": None}
            | {key: on or None for key, on in options.items()},
        )

    def _visits(self, walk: StateWalk) -> np.ndarray:
        """Those of its states. With memory no demand depends on them, so any will do."""
        return np.ones(self.states.moves.size) if self.states.memory else walk.passage.pi
