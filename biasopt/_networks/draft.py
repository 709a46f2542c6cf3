"""A network as its file gives it, and the clean-up that makes a simple graph of it."""

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import check_marks, parse_number

if TYPE_CHECKING:
    import networkx as nx

_Pair = tuple[Hashable, Hashable]
_COORDINATES = (
    ("x", "y"),
    ("longitude", "latitude"),
    *((x, "lat") for x in ("lon", "lng", "long")),
)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass
class Draft:
    """What the user asked for, and what a reader has found so far.

    `nodes` maps the file's own ids to attributes, and `labels` maps them to names. The reader
    that uses `columns` clears it.
    """

    weight: bool | str = False
    directed: bool = False
    columns: Sequence[str | int] | None = None
    notes: list[str] = field(default_factory=list)
    nodes: dict[Hashable, dict[Any, Any]] = field(default_factory=dict)
    labels: dict[Hashable, str] = field(default_factory=dict)
    edges: list[tuple[Hashable, Hashable, bool | None]] = field(default_factory=list)
    has_weights: bool = False
    decimal_comma: bool = False
    _weights: list[tuple[Any, int | None]] = field(default_factory=list)
    _zeros_kept: int = 0
    _edge_attributes: set[str] = field(default_factory=set)

    def add_edge(
        self,
        u: Hashable,
        v: Hashable,
        one_way: bool | None,
        weight: Any = None,
        line: int | None = None,
    ) -> None:
        """Add an edge. `one_way` is None where the format does not say; `weight` may be text."""
        self.edges.append((u, v, one_way))
        if self.weight:
            self._weights.append((weight, line))
        elif weight is not None:
            number = _number(weight)
            self.has_weights |= number not in (1, None)
            self._zeros_kept += number == 0 and u != v

    def weight_in(self, attributes: Mapping[Any, Any]) -> Any:
        """The wanted weight among an edge's attributes, or None."""
        if not attributes:
            return None
        if isinstance(self.weight, str) and self.weight in attributes:
            return attributes[self.weight]
        folded = {str(key).casefold(): value for key, value in attributes.items()}
        self._edge_attributes.update(folded)
        if isinstance(self.weight, str) and self.weight:
            return folded.get(self.weight.casefold())
        return folded.get("weight", folded.get("value"))

    def note_undeclared(self) -> None:
        ends = {end for edge in self.edges for end in edge[:2]} - self.nodes.keys()
        if ends and self.nodes:
            example = shown(min(ends, key=str))
            self.notes.append(f"{counted(len(ends), 'undeclared node')} added, such as {example}")

    def graph(self, name: str) -> "nx.Graph":
        """The simple graph; whatever had to change is added to `notes`."""
        import networkx as nx

        nodes = dict.fromkeys(self.nodes)
        arcs: dict[_Pair, float] = {}
        edges: dict[_Pair, float] = {}
        stated = set()
        loops = repeats = zeros = 0
        for (u, v, one_way), weight in zip(self.edges, self._checked_weights(), strict=True):
            nodes[u] = nodes[v] = None
            if u == v:
                loops += 1
            elif weight == 0:
                zeros += 1
            else:
                kept = arcs if self.directed and one_way is not False else edges
                if (u, v) in kept:
                    repeats += 1
                    kept[u, v] += weight
                else:
                    kept[u, v] = weight
                if one_way and not self.directed:
                    stated.add((u, v))

        uneven = 0
        for u, v in [pair for pair in edges if pair[::-1] in edges]:
            if (u, v) in edges:  # An edge listed both ways is one edge, with the mean weight.
                back = edges.pop((v, u))
                uneven += bool(self.weight) and not math.isclose(edges[u, v], back)
                edges[u, v] += (back - edges[u, v]) / 2
                repeats += (u, v) not in stated or (v, u) not in stated
        if self.directed:
            for (u, v), weight in edges.items():
                arcs[u, v] = arcs.get((u, v), 0) + weight
                arcs[v, u] = arcs.get((v, u), 0) + weight
            edges = arcs

        one_ways = sum((v, u) not in stated for u, v in stated)
        for happened, note in (
            (repeats, f"{counted(repeats, 'repeated edge')} merged"),
            (loops, f"{counted(loops, 'self-loop')} dropped"),
            (zeros, f"{counted(zeros, 'edge')} of weight 0 dropped"),
            (uneven, "unequal weights of opposite directions averaged (--directed keeps them)"),
            (self.has_weights, "weights ignored (--weight uses them)"),
            (self._zeros_kept, f"{counted(self._zeros_kept, 'edge')} of weight 0 kept"),
            (one_ways, f"directions of {counted(one_ways, 'edge')} ignored (--directed uses them)"),
        ):
            if happened:
                self.notes.append(note)

        names = self._names(list(nodes))
        graph = (nx.DiGraph if self.directed else nx.Graph)(name=name)
        graph.add_nodes_from((names[node], _placed(self.nodes.get(node, {}))) for node in nodes)
        if self.weight:
            graph.add_weighted_edges_from((names[u], names[v], w) for (u, v), w in edges.items())
        else:
            graph.add_edges_from((names[u], names[v]) for u, v in edges)
        return graph

    def _checked_weights(self) -> list[float]:
        if not self.weight or not self.edges:
            return [1.0] * len(self.edges)
        missing = sum(given is None for given, _ in self._weights)
        if missing == len(self.edges):
            wanted = "weights" if self.weight is True else f"attribute {shown(self.weight)}"
            known = ", ".join(map(shown, sorted(self._edge_attributes)[:12]))
            remedy = f"name one of {known} as the weight" if known else "leave out --weight"
            raise Unreadable(f"its edges have no {wanted}; {remedy}")
        if missing:
            self.notes.append(f"weight 1 given to {counted(missing, 'edge')} with none")
        texts = [given for given in self._weights if isinstance(given[0], str)]
        check_marks(texts, decimal_comma=self.decimal_comma)
        weights = []
        for (u, v, _), (given, line) in zip(self.edges, self._weights, strict=True):
            weight = 1.0 if given is None or u == v else _number(given)
            if weight is None or weight < 0:
                ends = " and ".join(shown(self.labels.get(end, end)) for end in (u, v))
                cause = f"the weight between {ends} is {shown(given)}, not a positive number"
                raise Unreadable(cause, line)
            weights.append(weight)
        return weights

    def _names(self, nodes: list[Hashable]) -> dict[Hashable, Hashable]:
        """Each node's label or else its id; a label already taken gets the id in brackets."""
        if not any(self.labels.values()):
            return {node: node for node in nodes}
        labels = {node: self.labels.get(node) or str(node) for node in nodes}
        taken, seen, renamed = set(labels.values()), set(), []
        names: dict[Hashable, Hashable] = {}
        for node, name in labels.items():
            if name in seen:
                while name in taken:
                    name = f"{name} ({node})"
                taken.add(name)
                renamed.append(name)
            seen.add(name)
            names[node] = name
        if renamed:
            count = counted(len(renamed), "node")
            self.notes.append(f"{count} with another's label kept apart, as {shown(renamed[0])}")
        return names


def _number(value: Any) -> float | None:
    if isinstance(value, str):
        return parse_number(value)
    try:
        usable = isinstance(value, numbers.Real) or getattr(value, "ndim", 0) == 0
        return float(value) if usable and math.isfinite(value) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _placed(attributes: dict[Any, Any]) -> dict[Any, Any]:
    """The attributes, with float ``x`` and ``y`` where they give a position in any usual way."""
    if not attributes:
        return attributes
    folded = {str(key).lower(): value for key, value in attributes.items()}
    places: list[tuple[Any, ...]]
    places = [(folded.get(x), folded.get(y)) for x, y in _COORDINATES if x in folded]
    position: Any = folded.get("pos", folded.get("position"))
    if isinstance(position, Mapping):
        places.append((position.get("x"), position.get("y")))
    elif isinstance(position, list | tuple) or getattr(position, "ndim", 0) == 1:
        places.append((*position, None, None)[:2])
    for place in places:
        x, y = map(_number, place)
        if x is not None and y is not None:
            return attributes | {"x": x, "y": y}
    return attributes
