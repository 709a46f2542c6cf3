"""Two-mode matrices: the rows are one kind of node, such as people, and the columns another."""

import re

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number
from biasopt._networks.matrices import numbered
from biasopt._networks.tables.headers import find_ends, names_a_measure
from biasopt._networks.tables.matrix_table import TOTALS, entry
from biasopt._networks.tables.rows import Table

_LEAST_ZEROS = 0.25  # The share of zeros that tells a matrix of counts from other tables.


def read(table: Table, draft: Draft) -> bool:
    """Read the table if it is a two-mode matrix or the user said so, and say whether it was."""
    rows = table.rows
    if not draft.two_mode and not is_evident(rows):
        return False
    top, width = rows[0], len(rows[-1])
    headed = table.headed or len(top) < width or any(_value(cell) is None for cell in top[1:])
    headed = headed or (not top[0] and all(row[0] for row in rows[1:]))
    body = table.below(int(headed))
    side = [row[0] for row in body.rows]
    labelled = any(_value(cell) is None for cell in side) or (
        headed and len(set(side)) == len(side) > 2 - (not top[0])
    )
    count, size = len(side), width - labelled
    names = numbered(count, size)
    names = (side if labelled else names[:count]) + (top[-size:] if headed else names[count:])
    if len(names) != count + size:
        raise Unreadable(
            f"the header has {counted(len(top), 'label')} for {size} columns", table.lines[0]
        )
    draft.labels = {i: name for i, name in enumerate(names) if name.casefold() not in TOTALS}
    draft.nodes = {node: {} for node in draft.labels}
    for i, (row, line) in enumerate(zip(body.rows, body.lines, strict=True)):
        if len(row) != width:
            raise Unreadable(
                f"this row has {counted(len(row) - labelled, 'entry')}, not {size}", line
            )
        for j, cell in enumerate(row[labelled:], count):
            value = _value(cell)
            if value is None:
                raise Unreadable(f"the entry {shown(cell)} is not a number; 0 means no edge", line)
            if value and i in draft.nodes and j in draft.nodes:
                draft.add_edge(i, j, False, value if value == 1 else cell, line)
    if not draft.two_mode:
        shape = f"{counted(count, 'row')} and {counted(size, 'column')}"
        draft.notes.append(f"read as a two-mode matrix, whose {shape} are all nodes")
    return True


def _value(cell: str) -> float | None:
    return 1.0 if cell in ("x", "X") else entry(cell)


def is_evident(rows: list[list[str]]) -> bool:
    """Whether rows and columns have labels of their own, around flags or counts with many zeros."""
    top, body, width = rows[0], rows[1:], len(rows[-1])
    titles = top[-(width - 1) :]
    if len(body) < 2 or width < 3 or len(top) not in (width - 1, width):
        return False
    if any(map(is_number, titles)) or any(len(row) != width for row in body):
        return False
    side = {row[0] for row in body}
    if len(side) < len(body) or len(set(titles) - {""}) < len(titles):
        return False
    if not _spelt(side).isdisjoint(_spelt(set(titles))):
        return False
    cells = {cell for row in body for cell in row[1:]}
    if any((value := _value(cell)) is None or value < 0 or value % 1 for cell in cells):
        return False
    values = [[_value(cell) for cell in row[1:]] for row in body]
    if len(body) == len(titles) and (
        not any(row[i] for i, row in enumerate(values))
        or values == [list(column) for column in zip(*values, strict=True)]
    ):
        return False  # More likely one mode, with labels spelt in two ways.
    if all(re.fullmatch(r"V\d+", title) for title in titles):
        return False  # R's names for columns: perhaps a square matrix that was cut short.
    if set(map(_value, cells)) == {0, 1}:
        return True
    zeros = sum(row.count(0) for row in values) / (len(body) * len(titles))
    cornered = len(top) < width or not top[0]
    worded = not any(map(is_number, side)) and not any(map(names_a_measure, titles))
    return cornered and worded and zeros >= _LEAST_ZEROS and not find_ends(titles)


def _spelt(names: set[str]) -> set[str]:
    return {re.sub(r"^x(?=\d)|[\W_]", "", name.casefold()) for name in names}
