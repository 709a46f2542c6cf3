"""What pictures, tables and routes show of a map. None of it changes a value."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from biasopt._base.packing import pack_array, unpack_array
from biasopt._networks.input.numerals import as_number
from biasopt._networks.network import Network

_REAL = r"-?\d+(\.\d+|(\.\d+)?e[-+]\d+)"
_PLACE = re.compile(rf"{_REAL} {_REAL}( \(.*\))?")


@dataclass(frozen=True, eq=False)
class Atlas:
    """The names and shapes of a network's streets.

    `junctions` has the streets at each node that lacks a name of its own, or "". `streets` has a
    name or "" for each arc, in the order of the adjacency matrix. Arc i passes the rows of `bends`
    from ``starts[i]`` to ``starts[i + 1]``, which are in the system `crs`, as the nodes are. Where
    a projected file was turned into degrees, `projected` has the file's own x and y of each node.
    """

    crs: str
    junctions: list[str]
    streets: list[str]
    bends: np.ndarray
    starts: np.ndarray
    projected: np.ndarray | None

    @classmethod
    def of(cls, network: Network, places: np.ndarray | None) -> "Atlas | None":
        """Return the atlas of a network whose nodes lie at `places`, or None if it is no map."""
        if network.crs is None or not network.stretches or places is None:
            return None
        ends = (places[side].tolist() for side in network.adjacency.tocoo().coords)
        courses = (stretch.course for stretch in network.stretches)
        bends = list(map(_bends, courses, *ends))
        projected = np.array(
            [
                [as_number(own.get(f"projected_{axis}")) for axis in "xy"]
                for own in network.attributes
            ],
            float,
        )
        return cls(
            crs=network.crs,
            junctions=[
                str(own.get("streets", "")) if is_place(node) or str(node).isdecimal() else ""
                for node, own in zip(network.nodes, network.attributes, strict=True)
            ],
            streets=[stretch.name for stretch in network.stretches],
            bends=np.array([point[:2] for own in bends for point in own], float).reshape(-1, 2),
            starts=np.cumsum([0, *map(len, bends)]),
            projected=None if np.isnan(projected).all() else projected,
        )

    @classmethod
    def restored(cls, record: dict[str, Any]) -> "Atlas":
        """Return the atlas that has this `record`."""
        return cls(
            crs=record["crs"],
            junctions=record["junctions"],
            streets=record["streets"],
            bends=unpack_array(record["bends"]),
            starts=unpack_array(record["starts"]),
            projected=record["projected"] and unpack_array(record["projected"]),
        )

    def record(self) -> dict[str, Any]:
        """Return it as JSON data, for a store."""
        return {
            "crs": self.crs,
            "junctions": self.junctions,
            "streets": self.streets,
            "bends": pack_array(self.bends),
            "starts": pack_array(self.starts),
            "projected": None if self.projected is None else pack_array(self.projected),
        }

    def line(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        """Return the `places` of a route, with the bends of its `arcs` put in. -1 is a stay."""
        firsts = self.starts[arcs]
        counts = np.where(arcs < 0, 0, self.starts[arcs + 1] - firsts)
        steps = np.repeat(np.arange(len(arcs)), counts)
        passed = firsts[steps] + np.arange(len(steps)) - (counts.cumsum() - counts)[steps]
        return np.insert(places, steps + 1, self.bends[passed], axis=0)


def is_place(node: Hashable) -> bool:
    """Whether a node is named by its coordinates.

    >>> [is_place(node) for node in ("8.5 -1e-05", "8.5 50.0 (level 1)", "8 50", "Bank")]
    [True, True, False, False]
    """
    return isinstance(node, str) and bool(_PLACE.fullmatch(node))


def _bends(
    course: Sequence[Sequence[Any]], tail: list[float], head: list[float]
) -> Sequence[Sequence[Any]]:
    """Return the points of a course that lie between two nodes, in order from the tail.

    An undirected graph does not say at which end a course begins. And there are none if a table of
    nodes has moved these far from it.
    """
    if len(course) < 3:
        return ()
    first, last = course[0][:2], course[-1][:2]
    forwards = math.dist(tail, first) + math.dist(head, last)
    backwards = math.dist(tail, last) + math.dist(head, first)
    gap = min(forwards, backwards)
    if gap and not gap < sum(math.dist(a[:2], b[:2]) for a, b in pairwise(course)):
        return ()
    return course[1:-1] if forwards <= backwards else course[-2:0:-1]
