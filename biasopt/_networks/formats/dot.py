"""Graphviz DOT, through pydot."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

from pyparsing import ParseBaseException

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import MAX_DOT_NESTING, Unreadable
from biasopt._networks.input.source import Source, damaged

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # It calls pyparsing by old names.
    from pydot.dot_parser import GraphParser

_STRING = r'"(?:[^"\\]|\\.)*"'
_ID = re.compile(rf"(?s){_STRING}|<.*>|[^:]*")  # What follows a colon is a port.
_MADE_UP = re.compile(r"(?i)(n|node)?_?(0x)?\d[\da-f]*")


def read(source: Source, draft: Draft) -> None:
    _check_depth(source.text)
    with damaged("DOT file"):
        try:
            graphs = list(GraphParser.parser.parse_string(source.text, parse_all=True))
        except ParseBaseException as error:
            raise Unreadable("the DOT is malformed or cut short", error.lineno) from None
    graph = graphs[source.choose("graph", [str(i + 1) for i in range(len(graphs))], 0)]
    _add(graph.obj_dict, draft, graph.get_type() == "digraph", {"node": {}, "edge": {}})
    if all(_MADE_UP.fullmatch(str(node)) for node in draft.nodes):
        labels = {node: found.get("label", "") for node, found in draft.nodes.items()}
        draft.labels = {node: text for node, text in labels.items() if "\\N" not in text}


def _check_depth(text: str) -> None:
    depth = 0
    for token in re.finditer(rf"(?s){_STRING}|[{{}}]", text):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth > MAX_DOT_NESTING:
            raise Unreadable(f"it is nested deeper than the limit of {MAX_DOT_NESTING} levels")


def _add(graph: Any, draft: Draft, directed: bool, defaults: dict[str, Any]) -> list[str]:
    """Add the statements of a graph or subgraph, and return the nodes that they name."""
    defaults, named = dict(defaults), []

    def nodes(end: Any) -> list[str]:
        if not isinstance(end, str):  # A subgraph stands for all of its nodes.
            return _add(end, draft, directed, defaults)
        node = _text(_ID.match(end)[0])  # type: ignore[index]
        draft.nodes.setdefault(node, dict(defaults["node"]))
        return [node]

    for kind, item in _statements(graph):
        given = {_text(key): _text(value) for key, value in item["attributes"].items() if value}
        if kind == "subgraphs":
            named += nodes(item)
        elif kind == "edges":
            tails, heads = map(nodes, item["points"])
            given = defaults["edge"] | given
            one_way = directed and given.get("dir") not in ("both", "none")
            for u, v in ((u, v) for u in tails for v in heads):
                draft.add_edge(u, v, one_way, given)
            named += tails + heads
        elif (word := item["name"].lower()) in ("node", "edge", "graph"):
            defaults[word] = defaults.get(word, {}) | given
        else:
            named += nodes(item["name"])
            draft.nodes[named[-1]].update(given)
    return list(dict.fromkeys(named))


def _statements(graph: Any) -> Iterator[tuple[str, Any]]:
    """pydot keeps statements by kind and by name; defaults need the order of the file."""
    kinds = ("nodes", "edges", "subgraphs")
    found = [(kind, item) for kind in kinds for items in graph[kind].values() for item in items]
    return iter(sorted(found, key=lambda statement: statement[1]["sequence"]))


def _text(value: Any) -> str:
    text = str(value)
    if len(text) > 1 and text[0] == '"' == text[-1]:
        return text[1:-1].replace("\\\n", "").replace('\\"', '"')
    return text
