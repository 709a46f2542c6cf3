"""A clean network, on arrays."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from itertools import chain, compress, repeat
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from biasopt._base.origins import Origin
from biasopt._networks.input.numerals import as_number
from biasopt._networks.places import are_degrees
from biasopt._networks.stretches import Stretch
from biasopt._networks.writable import writable

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Network:
    """Labels and positive arc weights, without self-loops. An undirected edge is two arcs.

    `attributes` has a dict for each node, or is empty. `times` is each arc's travel time, in the
    order of ``adjacency.data``, where one was asked for. `stay_times` is the time of each node's
    self-loop, or else 1, and `time_unit` is their unit in the plural, where that is known. `remedy`
    opens the advice for a network that is in pieces. `origin` has the options of a named network.
    A map has a `crs`, which is a code or "", and the `stretches` of its arcs.
    """

    name: str
    nodes: tuple[Hashable, ...]
    adjacency: sparse.csr_array
    attributes: list[dict[Any, Any]]
    times: np.ndarray | None
    stay_times: np.ndarray
    left_out: frozenset[Hashable] = frozenset()
    time_unit: str = ""
    remedy: str = ""
    origin: Origin = field(default_factory=Origin)
    crs: str | None = None
    stretches: list[Stretch] = field(default_factory=list)

    def attribute(self, name: str) -> str | None:
        """The node attribute of this name, or else the only one that differs just in case."""
        keys = {key for own in self.attributes for key in own if isinstance(key, str)}
        alike = [key for key in keys if key.casefold() == name.casefold()]
        return name if name in keys else alike[0] if len(alike) == 1 else None

    def only(self, inside: np.ndarray) -> "Network":
        """The network on the nodes where `inside` is true."""
        kept, arcs = np.flatnonzero(inside), self.adjacency.tocoo()
        stays = inside[arcs.row] & inside[arcs.col]
        tails, heads = ((np.cumsum(inside) - 1)[ends[stays]] for ends in arcs.coords)
        return replace(
            self,
            nodes=tuple(self.nodes[i] for i in kept),
            adjacency=sorted_matrix(tails, heads, arcs.data[stays], len(kept)),
            attributes=[self.attributes[i] for i in kept] if self.attributes else [],
            times=None if self.times is None else self.times[stays],
            stay_times=self.stay_times[kept],
            stretches=list(compress(self.stretches, stays)),
            left_out=frozenset(self.nodes[i] for i in np.flatnonzero(~inside)),
        )

    def coordinates(self) -> tuple[np.ndarray | None, bool]:
        """A row (x, y) for each node, NaN where it has no place, and whether they are degrees.

        There are none unless half of the nodes have a place.
        """
        if not self.attributes:
            return None, False
        rows = [[as_number(own.get(axis)) for axis in "xy"] for own in self.attributes]
        points = np.array(rows, float)
        points[np.isnan(points).any(axis=1)] = np.nan
        placed = np.flatnonzero(~np.isnan(points[:, 0]))
        if 2 * len(placed) < len(points):
            return None, False
        return points, are_degrees([self.attributes[i] for i in placed])

    def graph(self, *, directed: bool, weight: bool, time: str | None = None) -> "nx.Graph":
        """The networkx graph. With `time`, edges and any self-loops have that attribute."""
        import networkx as nx

        graph, nodes = (nx.DiGraph if directed else nx.Graph)(name=self.name), self.nodes
        graph.add_nodes_from(zip(nodes, self.attributes or [{}] * len(nodes), strict=True))
        arcs = self.adjacency.tocoo()
        once = directed | (arcs.row < arcs.col)
        columns = {"weight": arcs.data} if weight else {}
        if time and self.times is not None:
            columns[time] = self.times
            graph.graph.update({f"{time}_unit": self.time_unit} if self.time_unit else {})
            stays = zip(nodes, self.stay_times.tolist(), strict=True)
            graph.add_edges_from((node, node, {time: stay}) for node, stay in stays if stay != 1)
        if self.crs is not None:
            graph.graph["crs"] = self.crs
        streets = writable(map(Stretch.attributes, compress(self.stretches, once)))
        rows = zip(*(a[once].tolist() for a in (*arcs.coords, *columns.values())), strict=True)
        graph.add_edges_from(
            (nodes[a], nodes[b], street | dict(zip(columns, values, strict=True)))
            for (a, b, *values), street in zip(rows, chain(streets, repeat({})), strict=False)
        )
        return graph


def find_largest_component(adjacency: sparse.sparray) -> tuple[int, np.ndarray]:
    """Return the number of strongly connected components, and which nodes lie in the largest."""
    count, component = connected_components(adjacency, connection="strong")
    return count, component == component[np.argmax(np.bincount(component)[component])]


def sorted_matrix(
    tails: np.ndarray, heads: np.ndarray, values: np.ndarray, size: int
) -> sparse.csr_array:
    """The matrix of arcs that are sorted already, so that its data keep their order."""
    starts = np.searchsorted(tails, np.arange(size + 1))
    return sparse.csr_array((values, heads, starts), shape=(size, size))
