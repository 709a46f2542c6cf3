"""GML. networkx's reader refuses repeated edges, missing labels and anything but ASCII."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, check_nesting, shown
from biasopt._networks.input.source import Source

# \" is a quote inside a string for some writers, and the end of "C:\" for others.
_TOKEN = re.compile(r'\n|#.*|"(?:\\"(?![ \t]*[\n\]])|[^"])*+"|[\[\]"]|[^\s\[\]"]+')
_Block = list[tuple[str, Any, int]]  # Key, value or nested block, and line.


def read(source: Source, draft: Draft) -> None:
    top = _parse(source.text)
    graphs = [block for block, _ in _blocks(top, "graph")]
    graph = graphs[source.choose("graph", [str(i + 1) for i in range(len(graphs))], 0)]
    # yEd and Cytoscape use screen coordinates, where y points down.
    flip = re.search("(?i)yfiles|cytoscape", str(_fields(top).get("creator")))
    groups = set()
    for block, line in _blocks(graph, "node"):
        fields = _fields(block)
        node = fields.pop("id", fields.get("label"))
        if node is None or node in draft.nodes:
            cause = "a node has no id" if node is None else f"two nodes have the id {shown(node)}"
            raise Unreadable(cause, line)
        drawn = (_fields(label).get("text", "") for label, _ in _blocks(block, "LabelGraphics"))
        draft.labels[node] = str(fields.pop("label", fields.get("name", ""))) or str(
            next(drawn, "")
        )
        for graphics, _ in _blocks(block, "graphics"):
            x, y = (_fields(graphics).get(axis) for axis in "xy")
            if isinstance(x, int | float) and isinstance(y, int | float):
                fields |= {"x": x, "y": -y if flip else y}
        if fields.get("isGroup"):
            groups.add(node)
        draft.nodes[node] = fields
    directed = _fields(graph).get("directed", 0)
    for block, line in _blocks(graph, "edge"):
        fields = _fields(block)
        u, v = fields.pop("source", None), fields.pop("target", None)
        for end in (u, v):
            if end not in draft.nodes:
                cause = "lacks an end" if end is None else f"names the unknown node {shown(end)}"
                raise Unreadable(f"an edge {cause}", line)
            groups.discard(end)
        one_way = str(fields.pop("directed", directed)).lower() in ("1", "true")
        draft.add_edge(u, v, one_way, fields, line)
    for group in groups:  # Frames drawn around nodes.
        del draft.nodes[group]


def _blocks(block: _Block, name: str) -> Iterator[tuple[_Block, int]]:
    return ((value, line) for key, value, line in block if key == name and type(value) is list)


def _fields(block: _Block) -> dict[str, Any]:
    return {key: value for key, value, _ in block if type(value) is not list}


def _parse(text: str) -> _Block:
    stack: list[_Block] = [[]]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif token == '"':
            raise Unreadable("a quote is opened and not closed", line)
        elif key is None:
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif token[0].isalpha() or token[0] == "_":
                key = token.lower() if token.lower() in _KEYWORDS else token
            else:
                raise Unreadable(f"expected a key, found {shown(token)}", line)
        elif token == "]":
            raise Unreadable(f"the key {shown(key)} has no value", line)
        else:
            value: Any = [] if token == "[" else _scalar(token, key)
            stack[-1].append((key, value, line))
            if token == "[":
                stack.append(value)
                check_nesting(len(stack), line)
            key, line = None, line + token.count("\n")
    if key is not None or len(stack) > 1:
        raise Unreadable("the file ends inside a block; it may be cut short", line)
    return stack[0]


_KEYWORDS = {"creator", "graph", "directed", "node", "edge", "id", "label", "source", "target"}


def _scalar(token: str, key: str) -> Any:
    if token[0] == '"':
        token = re.sub(
            r"&#?\w{1,10};", lambda m: html.unescape(m[0]), token[1:-1].replace('\\"', '"')
        )
        if key not in ("id", "source", "target"):
            return token
    if key in ("id", "source", "target"):  # 7 and "7" are one id; 007 stays as written.
        return int(token) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", token) else token
    if key != "label":
        for kind in (int, float):
            with suppress(ValueError):
                return kind(token)
    return token
