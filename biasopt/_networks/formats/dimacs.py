"""DIMACS graphs: colouring and clique (e), shortest paths and flows (a), and PACE's bare pairs."""

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, check_nodes, shown
from biasopt._networks.input.numerals import is_whole, whole
from biasopt._networks.input.source import Source

_NO_GRAPHS = {"cnf": "a formula", "wcnf": "a formula", "aux": "coordinates, for --nodes"}
_OTHER_LINES = ("c", "n", "v", "d", "x", "s", "t")


def read(source: Source, draft: Draft) -> None:
    size, declared, kind, line = None, 0, "", 1
    for line, text in source.lines(("#", "%")):
        mark, *words = text.lower().split() or ["c"]
        if mark == "p":
            kind = "".join(words[:1])
            if kind in _NO_GRAPHS:
                raise Unreadable(f"this DIMACS file holds {_NO_GRAPHS[kind]}, not a graph", line)
            if len(words) < 3 or size is not None:
                raise Unreadable("expected one line such as 'p edge NODES EDGES'", line)
            size, declared = (whole(word, "a count", line) for word in words[1:3])
            check_nodes(size, line)
        elif is_whole(mark) and size is None and not draft.ways:
            draft.notes.append(f"line {line} taken for counts")
        elif mark in ("e", "a") or is_whole(mark):
            words = [mark] * is_whole(mark) + words
            if len(words) < 2:
                raise Unreadable("an edge needs two ends", line)
            u, v = (whole(word, "a node's number", line) for word in words[:2])
            if size is not None and max(u, v) > size:
                raise Unreadable(f"node {max(u, v)} is outside 1 to {size}", line)
            value = dict(zip(("low", "capacity", "cost"), words[2:], strict=False))
            one = words[2] if len(words) > 2 else None
            draft.add_edge(u, v, mark == "a", value if kind == "min" else one, line)
        elif mark not in _OTHER_LINES and mark[0] != "c":
            raise Unreadable(f"a DIMACS line cannot start with {shown(mark)}", line)
    # Some files count each edge in both directions, and list it once.
    if (found := len(draft.ways)) < declared != 2 * found:
        raise Unreadable(f"the file ends after {found:,} of {declared:,} edges", line)
    first = 0 if 0 in draft.ends else 1
    draft.nodes = {node: {} for node in range(first, first + (size or 0))}
