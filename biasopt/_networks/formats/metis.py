"""METIS and Chaco: a line of counts, then one line of neighbours for each node."""

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, check_nodes, shown
from biasopt._networks.input.numerals import is_whole, whole
from biasopt._networks.input.source import Source

_COMMENTS = ("%", "#")


def fits(source: Source, *, named: bool) -> bool:
    """Whether a file that starts with a line of counts is METIS rather than an edge list."""
    lines = (line.split() for _, line in source.lines(_COMMENTS) if line.strip())
    counts = next(lines)
    if not all(map(is_whole, counts)):
        return named
    if not named and not 0 <= source.text.count("\n") + 1 - int(counts[0]) < 100:
        return False
    try:
        read(source, Draft(), strict=True)
    except Unreadable:
        widths = [len(words) for words in lines] if named else []
        pairs = set(widths) in ({2}, {3})
        return named and not (pairs and len(widths) >= min(map(int, counts[:2])))
    return True


def read(source: Source, draft: Draft, *, strict: bool = False) -> None:
    lines = source.lines(_COMMENTS)
    start, header = next(((n, line.split()) for n, line in lines if line.strip()), (1, []))
    if not 2 <= len(header) <= 4:
        raise Unreadable("a METIS file starts with the numbers of nodes and edges", start)
    size, declared, code, constraints = [*(whole(w, "a count", start) for w in header), 0, 0][:4]
    if str(code).strip("01") or code > 111:
        raise Unreadable(f"{shown(header[2])} is not a METIS format code", start)
    check_nodes(size, start)
    has_size, has_weights, weighted = (digit == "1" for digit in f"{code:03}")
    skip = has_size + has_weights * max(constraints, 1)

    rows = [(number, line.split()) for number, line in lines]
    # A blank line is a node without neighbours, unless there are enough lines without it.
    if any(words for _, words in rows[size:]):
        rows = [row for row in rows if row[1]]
        if len(rows) != size:
            raise Unreadable(f"there are more lines than the {size:,} nodes declared", rows[-1][0])
    arcs: dict[tuple[int, int], int] = {}
    for node, (line, words) in enumerate(rows[:size], 1):
        if len(words) < skip or (weighted and (len(words) - skip) % 2):
            raise Unreadable("a weight is missing", line)
        weights = {"weight": whole(words[has_size], "a weight", line)} if has_weights else {}
        draft.nodes[node] = weights
        for index in range(skip, len(words), 1 + weighted):
            other = whole(words[index], "a node's number", line)
            if not 1 <= other <= size:
                raise Unreadable(f"node {other} is outside 1 to {size}", line)
            arcs[node, other] = line
            draft.add_edge(node, other, True, words[index + 1] if weighted else None, line)
    found = len({(min(arc), max(arc)) for arc in arcs})
    if len(rows) < size - 1 or (len(rows) < size and found != declared):
        cause = f"the file ends after {len(rows):,} of {size:,} nodes"
        raise Unreadable(cause, rows[-1][0] if rows else start)
    if len(rows) < size:  # The last node has no neighbours, and its blank line was trimmed.
        draft.nodes[size] = {}
    for (node, other), line in arcs.items():
        if (other, node) not in arcs and (strict or len(arcs) != declared):
            raise Unreadable(f"node {node} lists {other}, but {other} does not list {node}", line)
    if declared not in (found, len(arcs), len(draft.ways) // 2):
        raise Unreadable(f"it declares {counted(declared, 'edge')} but holds {found:,}", start)
