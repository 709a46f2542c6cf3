"""The chance that an intruder who watches the walker goes uncaught."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._base.memory import require_memory
from biasopt._base.notices import notice
from biasopt._base.text import duration
from biasopt._base.values import Value
from biasopt._base.waits import announce
from biasopt._markov.bounds.walks import Bound
from biasopt._markov.capture import Captures
from biasopt._networks.network import Network
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain, per_node
from biasopt._problems.objectives.objective import Objective, to_targets
from biasopt._problems.passages.route_walk import RouteWalk
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.steering.steering import Steering

_SHARPNESS = 3.0, 20_000.0  # Of the softest and the sharpest smooth form.
_LONGEST = 2**53  # A double holds every whole number up to this.
_MOST_WITHIN = 10**12  # More than a week in microseconds.
_MOST_WORK = 3600.0  # Seconds. A value that takes longer is refused.
_DISTANCES = 2**20  # So many are found at a time.
_LESS_WORK = "lower --within, name fewer --targets, or round travel times to a larger unit"


@dataclass(frozen=True, eq=False, kw_only=True)
class Miss(Objective, Value):
    """The chance that an intruder, who picks the best moment and node, is not caught in time."""

    name = "miss"
    title = "chance of a miss"
    better = "better"
    is_maximum = True
    has_deadlines = True

    # The time that the intruder needs. Once posed, it is an array, with 0 where there is no target.
    within: float | str | Mapping[Hashable, float] | np.ndarray | None = None

    def check_options(self) -> None:
        if self.within is None:
            raise BiasoptError(
                f"the objective {self.name} needs --within (within), the time that an intruder "
                "must stay unseen"
            )

    def posed(self, network: Network, states: States) -> Miss:
        terrain = states.terrain
        wanted = terrain.targets > 0
        within = self.within
        given = (
            np.full(len(wanted), float(within))
            if isinstance(within, int | float | np.number) and not isinstance(within, bool)
            else per_node(network, "within", within)
        )
        if (faulty := wanted & ~((given >= 1) & (given < math.inf))).any():
            i = int(np.argmax(faulty))
            found = "none" if np.isnan(given[i]) else f"{given[i]:g}"
            raise BiasoptError(
                f"--within (within) needs a finite time of at least 1 at every target, but node "
                f"{terrain.nodes[i]!r} has {found}"
            )
        require_whole("--within (within)", int(given[wanted].max()), 1, _MOST_WITHIN)
        if np.ptp(terrain.targets[wanted]):
            notice(terrain.name, "miss counts all targets alike; --within can differ among them")
        deadlines = np.where(wanted, given, 0).astype(np.int64)
        posed = replace(self, within=deadlines)
        announce(posed.work(states), f"{terrain.name}: each chance of a miss")
        if cause := _out_of_reach(states.on_nodes, deadlines):
            notice(terrain.name, f"every walk misses for certain, since {cause}; raise --within")
        return posed

    def value(self, walk: StateWalk) -> float:
        # The intruder can find the walker only in the states that it keeps coming back to.
        starts = walk.states.recurrent(walk.probabilities)
        return 1 - self._on(walk.states).least(walk.probabilities, starts)

    def value_of_route(self, walk: RouteWalk) -> float:
        """Return 1 if some gap outlasts its target's deadline, and otherwise 0."""
        wanted = self._deadlines > 0
        return float((walk.route.longest_gaps() > self._deadlines)[wanted].any())

    def gradient(self, walk: StateWalk, sharpness: float | None = None) -> np.ndarray:
        low, high = _SHARPNESS
        power = math.inf if sharpness is None else low * (high / low) ** sharpness
        starts = walk.states.recurrent(walk.probabilities)
        return -self._on(walk.states).gradient(walk.probabilities, starts, power)

    def work(self, states: States) -> float:
        return self._on(states).work

    def bound(self, steering: Steering, allowance: float) -> Bound:
        """Bound the chance by counting visits.

        From π, and so from some start, k steps reach node j with a chance of at most k π_j.
        """
        wanted = self._deadlines > 0
        visits = steering.demands.visits
        times = steering.states.times
        steps = self._deadlines[wanted] // (1.0 if times is None else times.min())
        if not steps.all() or _out_of_reach(steering.states.on_nodes, self._deadlines):
            return Bound(1.0)
        most = 1 / (1 / steps).sum() if visits is None else (steps * visits[wanted]).min()
        return Bound(max(0.0, 1 - float(most)))

    def label(self, terrain: Terrain) -> str:
        return self.title

    def heading(self, terrain: Terrain) -> str:
        at = to_targets(terrain).replace("to", "at", 1)
        return f"{self.title}{at}, within {self._span} {terrain.unit or 'units of travel time'}"

    def gain_words(self, terrain: Terrain) -> str:
        return "fewer misses"

    def details(self) -> dict[str, Any]:
        return {"within": self._span}

    def beside(self, value: float) -> dict[str, float]:
        return {"capture": 1 - value}

    @cached_property
    def _deadlines(self) -> np.ndarray:
        return np.asarray(self.within)

    @cached_property
    def _captures(self) -> dict[States, Captures]:
        return {}

    @property
    def _span(self) -> str:
        """The deadline, or the range of the deadlines, as text."""
        times = self._deadlines[self._deadlines > 0]
        return f"{times.min()} to {times.max()}" if np.ptp(times) else str(times[0])

    def _on(self, states: States) -> Captures:
        """Return what computes the chances on these states, unless that would take too long."""
        if states not in self._captures:
            targets = np.flatnonzero(self._deadlines)
            made = Captures(
                states.moves, states.node, _whole_times(states), targets, self._deadlines[targets]
            )
            task = f"the chance of a miss within {self._span}"
            if made.work > _MOST_WORK:
                raise BiasoptError(
                    f"{task} would take about {duration(made.work)} for each walk, and the limit "
                    f"is {duration(_MOST_WORK)}; {_LESS_WORK}"
                )
            require_memory(made.memory, task, _LESS_WORK)
            self._captures[states] = made
        return self._captures[states]


def _whole_times(states: States) -> np.ndarray:
    """Return the time of each move as a whole number, and refuse any other time."""
    if (times := states.times) is None:
        return np.ones(len(states.moves), np.int64)
    if (faulty := (times < 1) | (times != np.rint(times)) | (times >= _LONGEST)).any():
        e = int(np.argmax(faulty))
        nodes = states.terrain.nodes
        ends = [nodes[end[e]] for end in states.ends[-2:]]
        raise BiasoptError(
            "miss counts time in whole units, at least one for each step, but the step from "
            f"{ends[0]!r} to {ends[1]!r} takes {times[e]:.15g}; round the travel times up, or give "
            "them and --within in a smaller unit"
        )
    return times.astype(np.int64)


def _out_of_reach(states: States, within: np.ndarray) -> str:
    """Name a start from which no route reaches some target in time, or return ""."""
    moves = states.moves
    times = _whole_times(states)
    nodes = states.terrain.nodes
    back = sparse.csr_array((times, (moves.head, moves.tail)), (moves.size,) * 2)
    targets = np.flatnonzero(within)
    each = max(1, _DISTANCES // moves.size)
    for some in np.split(targets, np.arange(each, len(targets), each)):
        for j, distances in zip(some, dijkstra(back, indices=some), strict=True):
            # A walker at j catches nobody there until it has come back.
            leaving = moves.tail == j
            distances[j] = (times[leaving] + distances[moves.head[leaving]]).min()
            if distances[i := int(np.argmax(distances))] > within[j]:
                return f"the quickest way from {nodes[i]!r} to {nodes[j]!r} takes {distances[i]:g}"
    return ""
