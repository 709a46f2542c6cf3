"""graph6 and sparse6, one graph a line, through networkx."""

import re

import networkx as nx

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, check_nodes
from biasopt._networks.input.source import Source, damaged
from biasopt._networks.objects import add_graph


def fits(source: Source) -> bool:
    """Whether the first line is exactly as long as its graph needs."""
    return _is_complete(source.text.split(None, 1)[0])


def read(source: Source, draft: Draft) -> None:
    lines = [(number, line.strip()) for number, line in source.lines() if line.strip()]
    line, code = lines[source.choose("graph", [str(i + 1) for i in range(len(lines))])]
    code = re.sub(r"^>>\w+6<<", "", code)
    if not _is_complete(code):
        raise Unreadable("this is not a whole graph in graph6 or sparse6", line)
    check_nodes(_size(code.removeprefix(":"))[0], line)
    with damaged("graph"):
        parse = nx.from_sparse6_bytes if code.startswith(":") else nx.from_graph6_bytes
        add_graph(draft, parse(code.encode()))


def _size(code: str) -> tuple[int, int]:
    """The number of nodes, and the characters that spell it."""
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    return sum((ord(c) - 63) << 6 * i for i, c in enumerate(reversed(code[start:end]))), end


def _is_complete(code: str) -> bool:
    if not re.fullmatch(r":?[?-~]+", code):
        return False
    size, used = _size(code)
    return code.startswith(":") or len(code) - used == (size * (size - 1) // 2 + 5) // 6
