"""GEXF of any version. A dynamic network is read as the union of its moments."""

from typing import Any
from xml.etree.ElementTree import Element

from biasopt._networks.draft import Draft
from biasopt._networks.formats.markup import bound_defaults, choose_graph, line_of, required, typed
from biasopt._networks.input.source import Source


def read(source: Source, draft: Draft) -> None:
    _, graph = choose_graph(source)
    keys = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    for group in graph.findall("attributes"):
        tag = group.get("class", "node")
        for key in group.findall("attribute"):
            name, kind = key.get("title", required(key, "id")), key.get("type", "string")
            keys[tag, key.get("id")] = name, kind
            if default := key.findtext("default"):
                defaults.setdefault(tag, {})[name] = typed(default, kind)
    bound_defaults(defaults, graph, draft)

    def attributes(element: Element) -> dict[str, Any]:
        found = dict(defaults[element.tag])
        for value in (value for values in element.findall("attvalues") for value in values):
            key = value.get("for", value.get("id", ""))
            name, kind = keys.get((element.tag, key), (key, "string"))
            found[name] = typed(value.get("value", ""), kind)
        return found

    for node in graph.iter("node"):
        found = draft.nodes[required(node, "id")] = attributes(node)
        draft.labels[node.get("id")] = node.get("label", "")
        for position in node.findall("position"):
            found |= {axis: typed(position.get(axis, ""), "float") for axis in "xy"}
    default = graph.get("defaultedgetype", "undirected")
    for edge in graph.iter("edge"):
        found = attributes(edge)
        found.setdefault("weight", edge.get("weight"))
        one_way = edge.get("type", default).lower() == "directed"
        found = {key: value for key, value in found.items() if value is not None}
        draft.add_edge(
            required(edge, "source"), required(edge, "target"), one_way, found, line_of(edge)
        )
    draft.note_undeclared()
