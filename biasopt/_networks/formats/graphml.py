"""GraphML, as networkx, igraph, Gephi, Cytoscape and yEd write it."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from biasopt._networks.crs import code_of
from biasopt._networks.draft import Draft
from biasopt._networks.formats.markup import bound_defaults, choose_graph, line_of, required, typed
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.input.source import Source
from biasopt._networks.stretches import Stretch


def read(source: Source, draft: Draft) -> None:
    root, graph = choose_graph(source)
    keys = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    for key in root.findall("key"):
        name, kind = key.get("attr.name", required(key, "id")), key.get("attr.type", "string")
        for tag in defaults:
            if key.get("for", "all") in (tag, "all"):
                keys[tag, key.get("id")] = name, kind
                if default := key.findtext("default"):
                    defaults[tag][name] = typed(default, kind)
    bound_defaults(defaults, graph, draft)

    def attributes(element: Element) -> dict[str, Any]:
        found = dict(defaults[element.tag])
        for data in element.findall("data"):
            name, kind = keys.get((element.tag, data.get("key")), (data.get("key", ""), "string"))
            if len(data):
                found = _drawing(data) | found
            elif data.text:
                found[name] = typed(data.text, kind)
        return found

    for hyperedge in graph.iter("hyperedge"):
        raise Unreadable("hyperedges cannot be read; give each as edges", line_of(hyperedge))
    systems = {key.get("id") for key in root.findall("key") if key.get("attr.name") == "crs"}
    for data in graph.findall("data"):
        if data.get("key") in systems:  # OSMnx's street maps have one.
            draft.crs = code_of(data.text or "")
    directed = graph.get("edgedefault", "").lower() == "directed"
    for edge in graph.iter("edge"):
        one_way = typed(edge.get("directed", str(directed)), "boolean")
        ends = required(edge, "source"), required(edge, "target")
        own = attributes(edge)
        draft.add_edge(*ends, one_way, own, line_of(edge))
        if draft.crs is not None:
            draft.stretches.append(Stretch.of_edge(own))
    for node in graph.iter("node"):
        # A node that holds a graph is only a frame around it, unless edges meet it.
        if required(node, "id") in draft.ends or node.find("graph") is None:
            draft.nodes.setdefault(node.get("id"), {}).update(attributes(node))
    draft.note_undeclared()
    if all(re.fullmatch(r"n?\d+(::n\d+)*", str(node)) for node in draft.nodes):
        _label(draft)


def _label(draft: Draft) -> None:
    """Where a program made up the ids, the user's names are in an attribute."""
    made_up = not any(str(node).isdecimal() for node in draft.nodes)
    for key in ("label", "Label", "name", "Name", *(["id"] if made_up else [])):
        names = {node: found[key] for node, found in draft.nodes.items() if key in found}
        # Numbers may be the user's own ids, as in street maps with a few named junctions.
        if not made_up:
            names = {node: name for node, name in names.items() if isinstance(name, str)}
        if made_up or key.lower() == "label" or 2 * len(names) > len(draft.nodes):
            for node, name in names.items():  # R holds whole numbers as floats.
                text = str(name).removesuffix(".0") if isinstance(name, float) else str(name)
                draft.labels.setdefault(node, text)


def _drawing(data: Element) -> dict[str, Any]:
    """yEd's label and position. Its y points down."""
    found: dict[str, Any] = {}
    if label := (data.findtext(".//NodeLabel") or "").strip():
        found["label"] = label
    for geometry in data.iter("Geometry"):
        x, y = (parse_number(geometry.get(axis, "")) for axis in "xy")
        if x is not None and y is not None:
            found |= {"x": x, "y": -y}
    return found
