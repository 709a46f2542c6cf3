"""The chance that an intruder who watches the walker goes uncaught."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from biasopt._base.errors import BiasoptError, require_positive, require_whole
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
_MOST_WITHIN = 10**15  # More than a week in nanoseconds.
_MOST_TICKS = 10**10  # Of the longest time that divides all travel times, within a deadline.
_MOST_WORK = 86_400.0  # Seconds. A value that takes longer is refused.
_DISTANCES = 2**20  # So many are found at a time.
_LESS_WORK = "lower --within, name fewer --targets, or round travel times to a larger unit"
_NOISE = 1e-13  # A time within this share of a multiple of the unit is that multiple.
_UNITS_IN_STEP = 10  # The advised unit divides a usual step into at least so many, ...
_MOST_UNITS = 10**4  # ... unless a deadline would then have more than so many.


class _FarTarget(NamedTuple):
    """A target that some start is too far from."""

    node: int
    cause: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Miss(Objective, Value):
    """The chance that an intruder, who picks the best moment and node, is not caught in time."""

    name = "miss"
    title = "chance of a miss"
    better = "better"
    is_maximum = True
    has_deadlines = True
    certain: ClassVar[str] = "misses for certain"  # What every walk does if a target is too far.

    # The time that the intruder needs. Once posed, it is an array, with 0 where there is no target.
    within: float | str | Mapping[Hashable, float] | np.ndarray | None = None
    # Travel times are rounded up to multiples of this. Without it they must be whole numbers.
    round_up: float | None = None

    def check_options(self) -> None:
        if self.within is None:
            raise BiasoptError(
                f"the objective {self.name} needs --within (within), the time that an intruder "
                "must stay unseen"
            )
        if self.round_up is not None:
            require_positive("round_up", self.round_up, _LONGEST)

    def posed(self, network: Network, states: States) -> Self:
        terrain = states.terrain
        if self.round_up is not None and terrain.times is None:
            raise BiasoptError(
                "round_up rounds travel times, so it needs --travel-time (travel_time)"
            )
        posed = replace(self, within=self._checked_within(network, states))
        wanted = terrain.targets > 0
        if np.ptp(terrain.targets[wanted]) and not np.ptp(self.values(terrain)[wanted]):
            notice(terrain.name, "miss counts all targets alike; --objective loss weighs them")
        announce(posed.work(states), f"{terrain.name}: each {self.title}")
        if far := posed.far_target(states.on_nodes):
            notice(terrain.name, f"every walk {self.certain}, since {far.cause}; raise --within")
        return posed

    def values(self, terrain: Terrain) -> np.ndarray:
        """Return what a miss costs at each node."""
        return np.ones(len(terrain.nodes))

    def value(self, walk: StateWalk) -> float:
        # The intruder can find the walker only in the states that it keeps coming back to.
        starts = walk.states.recurrent(walk.probabilities)
        missed = 1 - self._on(walk.states).least(walk.probabilities, starts)
        return float(self.values(walk.terrain).max() * missed)

    def value_of_route(self, walk: RouteWalk) -> float:
        """Return the most that a miss costs at a target with a gap that outlasts its deadline."""
        times = walk.route.times
        gaps = walk.route.longest_gaps(times if self.round_up is None else self._rounded(times))
        is_missed = (self._deadlines > 0) & (gaps > self._deadlines)
        return float(self.values(walk.terrain)[is_missed].max(initial=0.0))

    def gradient(self, walk: StateWalk, sharpness: float | None = None) -> np.ndarray:
        low, high = _SHARPNESS
        power = math.inf if sharpness is None else low * (high / low) ** sharpness
        starts = walk.states.recurrent(walk.probabilities)
        slope = self._on(walk.states).gradient(walk.probabilities, starts, power)
        return np.asarray(-self.values(walk.terrain).max() * slope)

    def work(self, states: States) -> float:
        return self._on(states).work

    def bound(self, steering: Steering, allowance: float) -> Bound:
        """Bound the value by counting visits.

        From π, and so from some start, k steps reach node j with a chance of at most k π_j.
        """
        states = steering.states.on_nodes
        values = self.values(states.terrain)
        far = self.far_target(states)
        lost = 0.0 if far is None else float(values[far.node])
        targets = self._by_value(states.terrain)
        targets = targets[values[targets] > lost]  # These are within reach, in a step or more.
        steps = self._deadlines[targets] // self._whole_times(states).min()
        if (visits := steering.demands.visits) is not None:
            bounds = values[targets] * (1 - steps * visits[targets])
        else:  # The visits to the most valuable targets, however many are taken, sum to at most 1.
            bounds = ((1 / steps).cumsum() - 1) / (1 / steps / values[targets]).cumsum()
        return Bound(float(bounds.max(initial=lost)))

    def far_target(self, states: States) -> _FarTarget | None:
        """Return the most valuable target that no route from some start reaches in time."""
        moves = states.moves
        times = self._whole_times(states)
        nodes = states.terrain.nodes
        back = sparse.csr_array((times, (moves.head, moves.tail)), (moves.size,) * 2)
        targets = self._by_value(states.terrain)
        each = max(1, _DISTANCES // moves.size)
        for some in np.split(targets, np.arange(each, len(targets), each)):
            for j, distances in zip(some, dijkstra(back, indices=some), strict=True):
                # A walker at j catches nobody there until it has come back.
                leaving = moves.tail == j
                distances[j] = (times[leaving] + distances[moves.head[leaving]]).min()
                if distances[i := int(np.argmax(distances))] > self._deadlines[j]:
                    time = distances[i] * (self.round_up or 1)
                    way = f"the quickest way from {nodes[i]!r} to {nodes[j]!r}"
                    return _FarTarget(int(j), f"{way} takes {time:g}")
        return None

    def label(self, terrain: Terrain) -> str:
        return self.title

    def heading(self, terrain: Terrain) -> str:
        at = to_targets(terrain).replace("to", "at", 1)
        within = f"within {self._span} {terrain.unit or 'units of travel time'}"
        rounded = (
            f", with times rounded up to multiples of {self.round_up:g}" if self.round_up else ""
        )
        return f"{self.title}{at}, {within}{rounded}"

    def gain_words(self, terrain: Terrain) -> str:
        return "fewer misses"

    def details(self) -> dict[str, Any]:
        return super().details() | {"within": self._span}

    def remarks(self, terrain: Terrain) -> list[str]:
        if self.round_up is None:
            return []
        unit = f"{self.round_up:g} {terrain.unit}".rstrip()
        return [
            f"travel times were rounded up to multiples of {unit}, so the true {self.title} is at "
            "most this value; a bound holds only for the rounded times"
        ]

    def beside(self, value: float) -> dict[str, float]:
        return {"capture": 1 - value}

    @cached_property
    def _deadlines(self) -> np.ndarray:
        """Each node's deadline in whole units, and 0 where there is no target."""
        within = np.asarray(self.within)
        if self.round_up is None:
            return within
        return np.asarray(within / self.round_up * (1 + _NOISE)).astype(np.int64)

    @cached_property
    def _captures(self) -> dict[States, Captures]:
        return {}

    @property
    def _span(self) -> str:
        """The deadline, or the range of the deadlines, as text."""
        times = np.asarray(self.within)[self._deadlines > 0]
        return f"{times.min():.15g}" + (f" to {times.max():.15g}" if np.ptp(times) else "")

    def _checked_within(self, network: Network, states: States) -> np.ndarray:
        """Read `within` for each node. Without `round_up`, only its whole part counts."""
        terrain = states.terrain
        wanted = terrain.targets > 0
        within = self.within
        given = (
            np.full(len(wanted), float(within))
            if isinstance(within, int | float | np.number) and not isinstance(within, bool)
            else per_node(network, "within", within)
        )
        given = np.where(wanted, given, 0.0)
        if self.round_up is None and (given[wanted] > 0).all() and np.isfinite(given).all():
            self._require_whole_times(
                states.on_nodes, given
            )  # Its advice mends short deadlines too.
        unit = self.round_up or 1.0
        if (faulty := wanted & ~((given >= unit) & (given < math.inf))).any():
            i = int(np.argmax(faulty))
            found = "none" if np.isnan(given[i]) else f"{given[i]:g}"
            raise BiasoptError(
                f"--within (within) needs a finite time of at least {unit:g} at every target, but "
                f"node {terrain.nodes[i]!r} has {found}"
            )
        if self.round_up is None:
            require_whole("--within (within)", int(given.max()), 1, _MOST_WITHIN)
            return given.astype(np.int64)
        if given.max() > _MOST_WITHIN * unit:
            raise BiasoptError(f"--within (within) may be at most {_MOST_WITHIN:,} times round_up")
        return given

    def _by_value(self, terrain: Terrain) -> np.ndarray:
        """Return the targets, the most valuable first."""
        targets = np.flatnonzero(self._deadlines)
        return np.asarray(targets[np.argsort(-self.values(terrain)[targets], kind="stable")])

    def _on(self, states: States) -> Captures:
        """Return what computes the chances on these states, unless that would take too long."""
        if states not in self._captures:
            targets = np.flatnonzero(self._deadlines)
            values = self.values(states.terrain)
            times = self._whole_times(states)
            made = Captures(
                states.moves,
                states.node,
                times,
                targets,
                self._deadlines[targets],
                stakes=values[targets] / values.max(),
            )
            task = f"the {self.title} within {self._span}"
            if made.work > _MOST_WORK:
                raise BiasoptError(
                    f"{task} would take about {duration(made.work)} for each walk, and the limit "
                    f"is {duration(_MOST_WORK)}; {_LESS_WORK}"
                )
            if self._deadlines.max() // np.gcd.reduce(times) > _MOST_TICKS:
                raise BiasoptError(
                    f"--within (within) is limited to {_MOST_TICKS:,} steps, or as many times the "
                    f"travel times' common divisor; {_LESS_WORK}"
                )
            require_memory(made.memory, task, _LESS_WORK)
            self._captures[states] = made
        return self._captures[states]

    def _whole_times(self, states: States) -> np.ndarray:
        """Return the time of each move in whole units."""
        if (times := states.times) is None:
            return np.ones(len(states.moves), np.int64)
        if self.round_up is not None:
            return self._rounded(times)
        self._require_whole_times(states, self._deadlines)
        return times.astype(np.int64)

    def _rounded(self, times: np.ndarray) -> np.ndarray:
        """Return how many units of `round_up` each time takes, which is at least one."""
        assert self.round_up is not None
        units = np.minimum(times, _LONGEST * self.round_up) / self.round_up
        return np.asarray(np.ceil(units * (1 - _NOISE)).clip(min=1).astype(np.int64))

    def _require_whole_times(self, states: States, within: np.ndarray) -> None:
        """Refuse times that are no whole numbers, and advise a unit to round them up to."""
        if (times := states.times) is None:
            return
        if (faulty := (times < 1) | (times != np.rint(times)) | (times >= _LONGEST)).any():
            e = int(np.argmax(faulty))
            nodes = states.terrain.nodes
            ends = [nodes[end[e]] for end in states.ends[-2:]]
            unit = f"{_fitting_unit(times, within[within > 0]):g}"
            raise BiasoptError(
                f"{self.name} counts time in whole units, at least one for each step, but the step "
                f"from {ends[0]!r} to {ends[1]!r} takes {times[e]:.15g}; to round the travel times "
                f"up to multiples of {unit}, add the option round_up to the objective, as in "
                f"--objective {self.name}:round_up={unit}"
            )


def _fitting_unit(times: np.ndarray, within: np.ndarray) -> float:
    """Return a power of ten that changes the times little, and leaves the deadlines affordable."""
    usual = np.median(times) or within.min()
    fine = math.floor(math.log10(usual / _UNITS_IN_STEP))
    affordable = math.ceil(math.log10(within.max() / _MOST_UNITS))
    return 10.0 ** min(max(fine, affordable), math.floor(math.log10(within.min())))
