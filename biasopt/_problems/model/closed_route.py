"""A route that a walker repeats for ever, and the waits that follow from the gaps in it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property

import numpy as np

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._problems.model.states import node_states
from biasopt._problems.model.terrain import Terrain

# Names the place of a route's entry, given its index, for an error.
RowName = Callable[[int], str]


def row_of_list(index: int) -> str:
    """Name an entry of a route that was given in Python. The first is row 1."""
    return f"row {index + 1:,} of the route"


class ClosedRoute:
    """One round of a route, as the position of each node in turn. After the last comes the first.

    `moves` has the move that leaves each entry, among those of `states`, and `times` has its time.
    A *gap* lies between two successive arrivals at a node, and a stay is an arrival too. Arrays by
    node hold infinite waits for the nodes that the route never visits.
    """

    def __init__(self, terrain: Terrain, at: np.ndarray, row: RowName = row_of_list) -> None:
        """Take the positions of the nodes, of which the last may repeat the first."""
        if len(at) < 2:
            raise BiasoptError("a route needs at least two nodes")
        self.terrain = terrain
        self.states = node_states(terrain, stay=True)
        whole = at if at[-1] == at[0] else np.append(at, at[0])
        self.at = whole[:-1]
        self.moves = self.states.moves.find(self.at, whole[1:])
        if self.moves[step := int(np.argmin(self.moves))] < 0:
            source, target = (terrain.nodes[i] for i in whole[step : step + 2])
            if step == len(at) - 1:
                raise BiasoptError(
                    f"{row(step)}: the route does not close, since it ends at {source!r}, and no "
                    f"edge leads from there to its start {target!r}; add the way back"
                )
            raise BiasoptError(
                f"{row(step + 1)}: the step from {source!r} to {target!r} needs an edge that the "
                "network does not have"
            )
        times = self.states.times
        self.times = np.ones(len(self.at)) if times is None else times[self.moves]

    @classmethod
    def through(
        cls, terrain: Terrain, nodes: Iterable[Hashable], row: RowName = row_of_list
    ) -> ClosedRoute:
        """Make the route that visits the nodes with these labels."""
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            raise BiasoptError(f"a route is a list of nodes, and not {nodes!r}")
        return cls(terrain, positions(terrain, nodes, row), row)

    @cached_property
    def pi(self) -> np.ndarray:
        """The share of the steps that end at each node."""
        return np.bincount(self.at, minlength=len(self.terrain.nodes)) / len(self.at)

    @cached_property
    def unvisited(self) -> list[Hashable]:
        """The targets that the route never comes to."""
        missed = np.flatnonzero((self.terrain.targets > 0) & (self.pi == 0))
        return [self.terrain.nodes[i] for i in missed.tolist()]

    @property
    def tau(self) -> np.ndarray:
        """The mean wait for each node from the end of a random step, which is 0 at the node."""
        starts = np.arange(len(self.at))
        ends = self._next_visits
        before = np.append(0.0, self._clock.cumsum())
        # Each entry inside a gap waits until the gap's end.
        waits = (ends - starts - 1) * self._clock[ends] - (before[ends] - before[starts + 1])
        return self._summed(np.where(ends > starts + 1, waits.clip(min=0), 0.0) / len(self.at))

    @property
    def idleness(self) -> np.ndarray:
        """The mean wait for each node from a random moment: Σ gap² over twice the round's time."""
        gaps = self.gaps(self.times)
        return self._summed(gaps * (gaps / (2 * self.times.sum() or 1.0)))

    def gaps(self, times: np.ndarray) -> np.ndarray:
        """Return the length of the gap that begins at each entry, if its steps take `times`."""
        clock = _two_rounds(times)
        return np.asarray(clock[self._next_visits] - clock[: len(self.at)])

    def longest_gaps(self, times: np.ndarray | None = None) -> np.ndarray:
        """Return each node's longest gap, with other `times` for the steps if they are given."""
        longest = np.where(self.pi > 0, 0.0, np.inf)
        np.maximum.at(longest, self.at, self.gaps(self.times if times is None else times))
        return longest

    @cached_property
    def _clock(self) -> np.ndarray:
        return _two_rounds(self.times)

    @cached_property
    def _next_visits(self) -> np.ndarray:
        """For each entry, the index of the next one at its node, counted on into a second round."""
        return next_visits(np.tile(self.at, 2))[: len(self.at)]

    def _summed(self, of_gaps: np.ndarray) -> np.ndarray:
        return np.where(self.pi > 0, np.bincount(self.at, of_gaps, len(self.pi)), np.inf)


def next_visits(at: np.ndarray) -> np.ndarray:
    """Return for each entry the index of the next one that equals it, or −1 if there is none."""
    order = np.argsort(at, kind="stable")
    following = np.full(len(at), -1)
    following[order[:-1]] = np.where(at[order[1:]] == at[order[:-1]], order[1:], -1)
    return following


def positions(
    terrain: Terrain, nodes: Iterable[Hashable], row: RowName | None = None
) -> np.ndarray:
    """Return where each of these labels stands among the nodes. An error names its `row`."""
    place = {node: i for i, node in enumerate(terrain.nodes)}
    found: list[int] = []
    for node in nodes:
        try:
            found.append(place[node])
        except (KeyError, TypeError):
            where = f"{row(len(found))}: " if row else ""
            raise BiasoptError(where + _why_unknown(node, terrain)) from None
    return np.array(found, np.int64)


def _why_unknown(node: object, terrain: Terrain) -> str:
    nodes = terrain.nodes
    if alike := [own for own in nodes if str(own) == str(node)]:
        return f"unknown node {node!r}; did you mean {alike[0]!r}?"
    if str(node) in map(str, terrain.left_out):
        return f"the node {node!r} is outside the largest component"
    return str(unknown_name("node", node, map(str, nodes)))


def _two_rounds(times: np.ndarray) -> np.ndarray:
    """Return when each entry is reached, over two rounds."""
    return np.append(0.0, np.tile(times, 2).cumsum())
