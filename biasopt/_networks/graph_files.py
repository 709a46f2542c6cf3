"""A walk as a GraphML 1.0 or a GEXF 1.2 document.

networkx's writers stray from both formats: they name a GEXF graph, spell GraphML's truth values and
infinity as Python does, and take a column called ``id`` or ``start`` for a part of the format.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

from biasopt._networks.writable import printable

if TYPE_CHECKING:
    import numpy as np

# GraphML's schema allows only XML's name characters in an id.
_GRAPHML_ID = re.compile(r"[-.:0-9A-Z_a-zÀ-ÖØ-öø-ÿΑ-Ρα-ώА-я一-龥]+")
_GEXF = "http://www.gexf.net/1.2draft"
_TYPES = {"boolean": bool, "long": Integral, "double": Real}

Columns = Mapping[str, Sequence[Any]]
Arcs = Iterable[tuple[int, int, float]]


class _Column(NamedTuple):
    """An attribute of the nodes, with its type as both formats name it, and its values by node."""

    key: str
    name: str
    kind: str
    texts: dict[int, str]


def graphml(labels: list[str], places: np.ndarray | None, columns: Columns, arcs: Arcs) -> Element:
    """Return the walk as GraphML. Each arc is a source, a target and a probability."""
    ids = labels
    if not all(map(_GRAPHML_ID.fullmatch, labels)):
        ids = [f"n{i}" for i in range(len(labels))]  # Readers then take the names from `label`.
    coordinates = {} if places is None else dict(zip("xy", places.T.tolist(), strict=True))
    typed = list(_typed({**columns, **coordinates, "label": labels}, infinity="Infinity"))
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    edge_keys = ("weight", "probability")  # Gephi draws an edge as thick as its weight.
    keys = [(column.key, "node", column.name, column.kind) for column in typed]
    keys += [(name, "edge", name, "double") for name in edge_keys]
    for key, owner, name, kind in keys:
        SubElement(root, "key", {"id": key, "for": owner, "attr.name": name, "attr.type": kind})
    graph = SubElement(root, "graph", edgedefault="directed")
    for i, own in enumerate(ids):
        node = SubElement(graph, "node", id=own)
        for column in typed:
            if i in column.texts:
                SubElement(node, "data", key=column.key).text = column.texts[i]
    for source, target, probability in arcs:
        edge = SubElement(graph, "edge", source=ids[source], target=ids[target])
        for key in edge_keys:
            SubElement(edge, "data", key=key).text = str(probability)
    return root


def gexf(labels: list[str], places: np.ndarray | None, columns: Columns, arcs: Arcs) -> Element:
    """Return the walk as GEXF. Each arc is a source, a target and a probability."""
    typed = [column for column in _typed(columns, infinity="INF") if column.name != "label"]
    root = Element("gexf", {"xmlns": _GEXF, "xmlns:viz": f"{_GEXF}/viz", "version": "1.2"})
    graph = SubElement(root, "graph", defaultedgetype="directed", mode="static")
    declared = SubElement(graph, "attributes", {"class": "node", "mode": "static"})
    for column in typed:
        SubElement(declared, "attribute", id=column.key, title=column.name, type=column.kind)
    declared = SubElement(graph, "attributes", {"class": "edge", "mode": "static"})
    SubElement(declared, "attribute", id="probability", title="probability", type="double")
    nodes = SubElement(graph, "nodes")
    for i, label in enumerate(labels):
        node = SubElement(nodes, "node", id=label, label=label)
        _add_values(node, {column.key: column.texts[i] for column in typed if i in column.texts})
        if places is not None and not math.isnan(places[i, 0]):
            SubElement(node, "viz:position", x=str(places[i, 0]), y=str(places[i, 1]), z="0.0")
    edges = SubElement(graph, "edges")
    for number, (source, target, probability) in enumerate(arcs):
        ends = {"source": labels[source], "target": labels[target]}
        edge = SubElement(edges, "edge", ends, id=str(number), weight=str(probability))
        _add_values(edge, {"probability": str(probability)})
    return root


def _add_values(owner: Element, texts: Mapping[str, str]) -> None:
    """Give a node or an edge of GEXF the values of its attributes."""
    if texts:
        values = SubElement(owner, "attvalues")
        for key, text in texts.items():
            SubElement(values, "attvalue", {"for": key, "value": text})


def _typed(columns: Columns, *, infinity: str) -> Iterator[_Column]:
    """Give each column that has values the narrowest type that holds them all."""
    for number, (name, values) in enumerate(columns.items()):
        known = {i: value for i, value in enumerate(values) if not _is_missing(value)}
        fitting = (
            kind
            for kind, base in _TYPES.items()
            if all(isinstance(value, base) for value in known.values())
        )
        kind = next(fitting, "string")
        if known:
            texts = {i: _text(value, kind, infinity) for i, value in known.items()}
            yield _Column(f"d{number}", printable(name), kind, texts)


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _text(value: Any, kind: str, infinity: str) -> str:
    """Spell a value. GraphML takes its types from Java, and GEXF from XML Schema."""
    if kind == "boolean":
        return str(value).lower()
    if kind == "long":
        return str(int(value))
    if kind == "double":
        return str(float(value)).replace("inf", infinity)
    return printable(str(value))
