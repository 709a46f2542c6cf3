"""Matrix Market. SciPy's reader refuses the loose banners of the public collections."""

import re
from collections.abc import Iterator

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, check_nodes, shown
from biasopt._networks.input.numerals import parse_number, whole
from biasopt._networks.input.source import Source
from biasopt._networks.tables.two_mode import numbered

_Lines = Iterator[tuple[int, list[str]]]


def read(source: Source, draft: Draft) -> None:
    banner = re.search(r"(?i)MatrixMarket(.*)", source.text[:500])
    words = banner[1].lower().split() if banner else []
    symmetric = bool({"symmetric", "skew-symmetric", "hermitian"} & set(words))
    if "complex" in words and draft.weights.wanted:
        raise Unreadable("complex entries cannot be weights; leave out --weight")
    lines: _Lines = ((n, cells) for n, text in source.lines(("%", "#")) if (cells := text.split()))
    line, header = next(lines, (1, []))
    if len(header) != (2 if "array" in words else 3):
        raise Unreadable("expected the numbers of rows, columns and entries", line)
    size, columns, *counts = (whole(word, "a count", line) for word in header)
    if size != columns and not draft.two_mode:
        raise Unreadable(
            f"an adjacency matrix is square, but this is {size} by {columns}; if its rows and "
            "columns are different nodes, pass --format two-mode",
            line,
        )
    offset = size * draft.two_mode
    check_nodes(offset + columns, line)
    if counts:
        declared = counts[0]
    else:
        diagonal = "skew-symmetric" not in words
        declared = size * (size - 1) // 2 + size * diagonal if symmetric else size * columns
        lines = _with_places(lines, size, columns, symmetric=symmetric, diagonal=diagonal)

    found = 0
    for line, cells in lines:
        found += 1
        if len(cells) < 2:
            raise Unreadable("an entry needs a row and a column", line)
        i, j = whole(cells[0], "a row", line), whole(cells[1], "a column", line)
        if not (0 < i <= size and 0 < j <= columns):
            raise Unreadable(f"the entry ({i}, {j}) is outside {size} by {columns}", line)
        weight = None
        if len(cells) > 2:
            weight = parse_number(cells[2])
            if weight is None:
                raise Unreadable(f"the entry {shown(cells[2])} is not a number", line)
            if weight == 0 and not ("complex" in words and parse_number(cells[-1])):
                continue
        draft.add_edge(i, offset + j, not (symmetric or offset), weight, line)
        if offset and symmetric and i != j:
            draft.add_edge(j, offset + i, False, weight, line)
    if found != declared:
        raise Unreadable(
            f"the file ends after {counted(found, 'entry')}, but declares {declared:,}", line
        )
    draft.nodes = {node: {} for node in range(1, offset + columns + 1)}
    draft.labels = dict(enumerate(numbered(size, columns), 1)) if offset else {}


def _with_places(
    lines: _Lines, size: int, columns: int, *, symmetric: bool, diagonal: bool
) -> _Lines:
    """The values of the dense form, which runs down the columns, as coordinate entries."""
    places = (
        [str(i), str(j)]
        for j in range(1, columns + 1)
        for i in range(j + (not diagonal) if symmetric else 1, size + 1)
    )
    for line, cells in lines:
        place = next(places, None)
        if place is None:
            raise Unreadable(f"there are more entries than fit {size} rows", line)
        yield line, place + cells
