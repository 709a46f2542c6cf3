"""Adjacency matrices in a table, with labels on both sides, on one, or on none."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number, parse_number
from biasopt._networks.tables.cells import value_in
from biasopt._networks.tables.ends import MISSING
from biasopt._networks.tables.rows import Table

_Rows = list[list[str]]
_WORDS = {"": 0.0, "0": 0.0, "-": 0.0, ".": 0.0, "false": 0.0, "true": 1.0}
_WORDS |= dict.fromkeys(["inf", "+inf", "infinity", "∞"], 0.0)  # As tables of distances have it.
_NO_ANSWER = frozenset(MISSING[1:])
TOTALS = ("total", "totals", "sum", "grand total")
_ROUNDING = 0.02  # The share by which a printed total may differ from the sum of printed entries.
SURELY_MATRIX = 50  # A square of more rows is no list of edges.
_AS_MATRIX = "read as a matrix (--format edgelist reads its rows as edges)"
_EITHER = (
    "it could be an edge list or a matrix; pass --format edgelist --columns 1,2 or --format matrix"
)


def read(table: Table, draft: Draft, *, forced: bool) -> bool:
    """Read the table if it is a matrix, and say whether it was."""
    table = _without_extras(table, draft)
    if table.headed:
        layout = _headed_layout(table, draft, forced=forced)
    else:
        layout = _layout(table.rows, draft, forced=forced)
    if layout is None:
        if forced:
            shape = f"{counted(len(table.rows), 'row')} of {counted(len(table.rows[-1]), 'column')}"
            raise Unreadable(f"an adjacency matrix is square, but this has {shape}")
        return False
    header, labelled = layout
    table = table.below(1) if header else table
    size = len(header or table.rows)
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) - labelled != size:
            raise Unreadable(
                f"this row has {counted(len(row) - labelled, 'entry')}, not {size}", line
            )
    labels = [row[0] for row in table.rows] if labelled else header
    order = _column_order(header, table, draft) if header and labelled else range(size)
    draft.nodes = {node: {} for node in range(size)}
    draft.labels = dict(enumerate(labels))
    silent = _without_answers([row[labelled:] for row in table.rows], order)
    if silent:
        draft.notes.append(
            f"NA taken for no edge for {counted(len(silent), 'node')} with nothing else"
        )
    for i, (row, line) in enumerate(zip(table.rows, table.lines, strict=True)):
        for j, cell in zip(order, row[labelled:], strict=True):
            if cell in ("0", ""):
                continue
            value = entry(cell)
            # People mark the diagonal with NA or x.
            if value is None and i != j and not (cell in MISSING and silent & {i, j}):
                raise Unreadable(f"the entry {shown(cell)} is not a number; 0 means no edge", line)
            if value:
                draft.add_edge(i, j, True, value if value == 1 else cell, line)
    return True


def _without_answers(body: _Rows, order: Sequence[int]) -> set[int]:
    """The nodes whose whole row or column is NA, as that of a survey's non-respondent is."""
    silent = set()
    for nodes, lines in ((range(len(body)), body), (order, zip(*body, strict=True))):
        for node, cells in zip(nodes, lines, strict=True):
            if len(body) > 3 and sum(map(_NO_ANSWER.__contains__, cells)) >= len(body) - 1:
                silent.add(node)
    return silent


def is_matrix(body: _Rows, notes: list[str], *, picked: bool = False) -> bool:
    """Whether a square block of cells is a matrix rather than as many edges.

    `picked` says that its rows were filtered or sorted, as those of a matrix seldom are.
    """
    size = len(body)
    if size > SURELY_MATRIX:
        return True
    cells = [[entry(cell) for cell in row] for row in body]
    entries = [cells[i][j] for i in range(size) for j in range(size) if i != j]
    if size < 2 or 2 * entries.count(None) >= len(entries):
        return False
    for j in range(size):  # A column of words or dates.
        if all(cells[i][j] is None and body[i][j] not in MISSING for i in range(size)):
            return False
    hollow = not any(cells[i][i] for i in range(size))
    if size == 2:
        if hollow and cells[0][1] != cells[1][0] and all(v and v % 1 == 0 for v in entries):
            raise Unreadable(_EITHER)
        return cells[0][0] == 0 == cells[1][1]
    ends = [frozenset(row[:2]) for row in cells]
    whole = all(end is not None and end % 1 == 0 for pair in ends for end in pair)
    is_named = cells[0][0] is None and body[0][0] not in MISSING  # A title, or the name of a node.
    if None in entries and size <= 4 and not (hollow and 0 in entries):
        return False
    if whole and len(set(ends)) == size and all(len(pair) == 2 for pair in ends):
        if hollow or size > 4:
            raise Unreadable(_EITHER)
    elif size > 4 or _is_evident(cells):
        return True
    elif not (whole or picked or is_named):
        notes.append(_AS_MATRIX)
        return True
    notes.append("read as an edge list (--format matrix reads it as a matrix)")
    return False


def _is_evident(cells: list[list[float | None]]) -> bool:
    """Say whether a small square has a pattern that a few edges would have only by chance."""
    is_hollow = not any(row[i] for i, row in enumerate(cells))
    entries = {cell for i, row in enumerate(cells) for j, cell in enumerate(row) if i != j}
    is_walk = all(math.isclose(sum(filter(None, row)), 1, rel_tol=_ROUNDING) for row in cells)
    return is_hollow or entries <= {0, 1} or is_symmetric(cells) or is_walk


def _without_extras(table: Table, draft: Draft) -> Table:
    """A labelled matrix with its labels first, and without totals or columns of remarks."""
    top = table.rows[0]
    if not 3 < len(table.rows) <= len(top) + 1 or any(len(row) != len(top) for row in table.rows):
        return table
    titles = set(top)
    for side in (column for column, title in enumerate(top) if not is_number(title)):
        body = table.rows[1:]
        if body[-1][side].casefold() in TOTALS and not _ends_with_node(table.rows, side):
            body.pop()
        names = {row[side] for row in body}
        if len(names) < max(len(body), 3) or not names <= titles - {"", top[side]}:
            continue
        extras = {j for j, title in enumerate(top) if j != side and title not in names}
        # Further columns of numbers are more likely the nodes of rows that were cut off.
        if any(
            top[j].casefold() not in TOTALS and None not in (entry(row[j]) for row in body)
            for j in extras
        ):
            break
        if extras:
            draft.notes.append(f"{counted(len(extras), 'column')} beside the matrix skipped")
        if len(body) < len(table.rows) - 1:
            draft.notes.append("the row of totals skipped")
        kept = [side, *(j for j in range(len(top)) if j != side and j not in extras)]
        rows = [[row[j] for j in kept] for row in (top, *body)]
        return replace(table, rows=rows, lines=table.lines[: len(rows)])
    return table


def _ends_with_node(rows: _Rows, side: int) -> bool:
    """Say whether the last row, whatever its name, has a column and is no row of totals."""
    top, *body = rows
    if body[-1][side] not in top:
        return False
    columns = [top.index(row[side]) for row in body if row[side] in top]
    block = [[row[j] for j in columns] for row in body]
    if not block[-1][-1]:  # People leave out the grand total.
        return not (end_in_sums(block[:-1]) and end_in_sums([*zip(*block, strict=True)][:-1]))
    return not has_margins(block)


def has_margins(block: Sequence[Sequence[str]]) -> bool:
    """Say whether the last row and the last column both hold the sums of the others."""
    return end_in_sums(block) and end_in_sums(zip(*block, strict=False))


def end_in_sums(lines: Iterable[Sequence[str]]) -> bool:
    """Say whether the last cell of each row or column is the sum of the numbers before it."""
    for *cells, last in lines:
        total = entry(last)
        summed = sum(filter(None, map(entry, cells)))
        if total is not None and not math.isclose(total, summed, rel_tol=_ROUNDING):
            return False
    return True


def entry(cell: str) -> float | None:
    """The number that a cell of a matrix stands for, or None."""
    return _WORDS[cell.lower()] if cell.lower() in _WORDS else parse_number(cell)


def is_symmetric(cells: list[list[float | None]]) -> bool:
    return all(cells[i][j] == cells[j][i] for i in range(len(cells)) for j in range(i))


def _headed_layout(table: Table, draft: Draft, *, forced: bool) -> tuple[list[str], bool] | None:
    """As `_layout`, where the first row is known to be a header, even if it holds numbers."""
    rows = table.rows
    top = rows[0]
    if len(rows) == len(top) + 1:
        is_square = not table.levels and len(set(top)) == len(top)
        fits = is_square and (forced or is_matrix(rows[1:], draft.notes, picked=table.picked))
        return (top, False) if fits else None
    if is_number(top[0]) and not forced:
        return None
    layout = _layout([["labels", *top[1:]], *rows[1:]], draft, forced=forced)
    return layout if layout and layout[0] else None


def _layout(rows: _Rows, draft: Draft, *, forced: bool) -> tuple[list[str], bool] | None:
    """The column labels (if any) and whether rows are labelled; None if this is no matrix."""
    top, count = rows[0], len(rows)
    if count < 2 or count > len(top) + 1:
        return None
    width = len(rows[1])
    side = [row[0] for row in rows[1:]]
    header = top[1:] if len(top) == width else top
    worded = entry(top[0]) is None
    numeric = 2 * sum(entry(cell) is None for cell in rows[1][1:]) < width
    matching = len(header) == width - 1 > 1 and 2 * len(set(side) & set(header)) > len(set(side))

    # A symmetric matrix with NA or nothing on its diagonal seems to be labelled by its weights.
    marked = count == width and all(row[i : i + 1] == top[:1] for i, row in enumerate(rows))
    values = [entry(cell) for cell in top[1:]]
    if marked and None not in values and (worded or any(value and value % 1 for value in values)):
        return [], False
    distinct = len(set(header)) > len(header) / 2
    if matching and distinct and (numeric or (set(side) == set(header) and width > 3)):
        if worded or not top[0] or len(top) < width:
            # A blank corner may be a zero, and "a,1,2" an edge.
            if "" not in header and (width > 3 or set(side) == set(header)):
                is_labelled = forced or _has_own_labels(header, rows[1:], draft.notes)
                return (header, True) if is_labelled else None
        elif width > 3 and side == header and not forced:
            cells = {entry(cell) for row in rows[1:] for cell in row[1:]}
            if cells <= {0, 1} and len(set(header)) == len(header):
                raise Unreadable(
                    "the first row and column could be labels or weights; empty the top left "
                    "cell if they are labels, or pass --format matrix"
                )

    def fits(body: _Rows) -> bool:
        square = all(len(row) == len(body) for row in body)
        # Uneven rows of a wide table are a damaged matrix, and will be reported as one.
        if not square:
            return forced or (len(body) > 4 and sum(len(r) != len(body) for r in body) == 1)
        return forced or is_matrix(body, draft.notes if body is rows else [])

    if count == width and len(header) == width - 1:
        if None not in values and not (worded and width > 2 and distinct):
            return ([], False) if fits(rows) else None
        if (forced or width > 3) and fits([row[1:] for row in rows[1:]]):
            return header, True
        return ([], False) if all(map(is_number, top[1:])) and fits(rows) else None
    if count == width + 1 and len(top) == width == len(set(top)) and (width > 2 or worded):
        return (top, False) if fits(rows[1:]) else None
    if count == width - 1 == len({row[0] for row in rows}) and (count > 2 or forced):
        return ([], True) if fits([row[1:] for row in rows]) else None
    return None


def _has_own_labels(header: list[str], body: _Rows, notes: list[str]) -> bool:
    """Tell a labelled matrix from two or three edges, whose rows and columns pandas numbers alike.

    It never numbers them with floats, whose cells have the same text.
    """
    side = [row[0] for row in body]
    is_numbered = header == sorted(side) == list("012"[: len(header)])
    if not is_numbered or isinstance(value_in(side[0]), float):
        return True
    block = [row[1:] for row in sorted(body)]
    if side == header:
        return is_matrix(block, notes)
    if not _is_evident([[entry(cell) for cell in row] for row in block]):
        notes.append(_AS_MATRIX)  # Sorted edges keep their numbers.
    return True


def same_labels(side: list[str], header: list[str]) -> list[int]:
    """Return each column's row, if their labels differ at most in spelling; else nothing."""
    # R writes the columns of "12 Mile" and 1 as X12.Mile and V1; pandas may write 1.0.
    for spell in (str, lambda name: re.sub(r"^[xv](?=\d)|\.0$|[\W_]", "", name.casefold())):
        rows = {spell(name): index for index, name in enumerate(side)}
        if len(rows) == len(side) and sorted(map(spell, header)) == sorted(rows):
            return [rows[spell(name)] for name in header]
    return []


def _column_order(header: list[str], table: Table, draft: Draft) -> list[int]:
    """For each column, the row of the same node."""
    side = [row[0] for row in table.rows]
    if side == header:
        return list(range(len(side)))
    if order := same_labels(side, header):
        return order
    counts = ", unless it is a table of counts (--format matrix reads it as one)"
    if len(side) != len(header):
        shape = f"{counted(len(side), 'row')} for {counted(len(header), 'column')}"
        remedy = counts * (side == header[: len(side)])
        raise Unreadable(
            f"the matrix has {shape}; each node needs one of each{remedy}", table.lines[-1]
        )
    shifted = all(map(str.isdecimal, side + header)) or set(side).isdisjoint(header)
    symmetric = is_symmetric([[entry(cell) for cell in row[1:]] for row in table.rows])
    if shifted and symmetric:
        draft.notes.append("row and column labels differ, so matched by position")
        return list(range(len(side)))
    odd = next((i for i, name in enumerate(side) if name not in header or name in side[:i]), 0)
    if set(side).isdisjoint(header):
        remedy = ", or else pass --format two-mode"
    else:
        remedy = counts * (not symmetric and len(set(side)) == len(side))
    raise Unreadable(
        f"row {shown(side[odd])} has no column of its own; rows and columns need the same labels"
        + remedy,
        table.lines[odd],
    )
