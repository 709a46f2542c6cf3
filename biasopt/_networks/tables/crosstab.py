"""Tables of counts, as `crosstab` and `pivot` make them: a node may lack a row or a column."""

import re
from dataclasses import replace

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number
from biasopt._networks.tables import headers
from biasopt._networks.tables.matrix_table import (
    TOTALS,
    end_in_sums,
    entry,
    has_margins,
    is_symmetric,
    same_labels,
)
from biasopt._networks.tables.rows import Table

# What tools call the places before a sequence's first state and after its last. Shifting a column
# leaves an empty cell there.
_START = re.compile(r"(?i)[\W_]*(start|begin|init|initial|entry|bos|nan?|none|null)?[\W_]*|<s>")
_END = re.compile(r"(?i)[\W_]*(end|stop|finish|exit|eos|nan?|none|null)?[\W_]*|</s>")
_LEAST_ZEROS = 0.25  # The share of empty entries that tells such a table from a list of edges.


def is_margin(label: str) -> bool:
    """Say whether a last row or column may hold totals. pandas calls them All."""
    return label == "All" or label.casefold() in TOTALS


def without_margins(table: Table, notes: list[str]) -> Table:
    """Return the table without any last row or column of totals."""
    rows = table.rows
    if len(rows) < 3 or len(rows[0]) < 3 or len(rows[0]) != len(rows[-1]):
        return table
    has_row = is_margin(rows[-1][0])
    has_column = is_margin(rows[0][-1])
    block = [row[1:] for row in rows[1:]] if has_row or has_column else []
    if has_row and has_column:
        has_corner = bool(entry(rows[-1][-1]))
        has_totals = has_corner and all(block) and has_margins(block)
        if has_corner and not has_totals:  # It may hold means, as pivot_table's margins do.
            notes.append(f"{shown(rows[-1][0])} kept as a node, since it does not hold the sums")
    elif has_row or has_column:
        label = rows[-1][0] if has_row else rows[0][-1]
        has_one_mode = not set(rows[0][1:]).isdisjoint(row[0] for row in rows[1:])
        is_lone = label not in (rows[0] if has_row else [row[0] for row in rows])
        if label == "All":  # The one margin of a normalised crosstab holds shares, and not sums.
            has_totals = table.crossed and is_lone
        else:
            lines = zip(*block, strict=False) if has_row else filter(None, block)
            has_totals = is_lone and (table.crossed or has_one_mode) and end_in_sums(lines)
    else:
        has_totals = False
    if not has_totals:
        return table
    notes.append("the totals skipped")
    width = len(rows[0]) - has_column
    rows = [row[:width] for row in rows[: len(rows) - has_row]]
    return replace(table, rows=rows, lines=table.lines[: len(rows)])


def read(table: Table, draft: Draft, *, forced: bool) -> bool:
    """Read the table if its rows and its columns have partly different labels; say if it had."""
    if not _is_one(table, forced=forced):
        return False
    top = table.rows[0][1:]
    body = table.below(1)
    side = [row[0] for row in body.rows]
    only_rows = _missing_from(top, side)
    only_columns = _missing_from(side, top)
    skipped: list[str] = []
    is_chain = all(map(_START.fullmatch, only_rows)) and all(map(_END.fullmatch, only_columns))
    if is_chain and len(side) - len(only_rows) > 1:
        skipped = only_rows + only_columns
        draft.notes += [f"row {shown(row)} taken for the start, and skipped" for row in only_rows]
        draft.notes += [f"column {shown(c)} taken for the end, and skipped" for c in only_columns]
    else:
        lone = only_rows + only_columns
        draft.notes.append(
            f"rows and columns matched by label; {counted(len(lone), 'node')} with only a row or "
            f"only a column, such as {shown(lone[0])} (--format two-mode keeps the two apart)"
        )
    labels = [label for label in side + only_columns if label and label not in skipped]
    number = {label: node for node, label in enumerate(labels)}
    draft.labels = dict(enumerate(labels))
    draft.nodes = {node: {} for node in draft.labels}
    for (tail, *cells), line in zip(body.rows, body.lines, strict=True):
        for head, cell in zip(top, cells, strict=True):
            if cell in ("", "0") or tail not in number or head not in number:
                continue
            if (value := entry(cell)) is None and tail != head:
                raise Unreadable(f"the entry {shown(cell)} is not a number; 0 means no edge", line)
            if value:
                draft.add_edge(number[tail], number[head], True, 1 if value == 1 else cell, line)
    return True


def _missing_from(known: list[str], labels: list[str]) -> list[str]:
    present = set(known)
    return [label for label in labels if label not in present]


def _is_one(table: Table, *, forced: bool) -> bool:
    """Tell such a table from a list of edges, and from a square matrix that is damaged."""
    corner, *top = table.rows[0]
    last = table.rows[-1]
    if len(table.rows) < 2 or not top or is_number(corner) or len(last) != len(top) + 1:
        return False
    if any(entry(cell) is None for cell in last[1:]) or len(set(top)) < len(top):
        return False
    body = table.rows[1:]
    side = [row[0] for row in body]
    if len(set(side)) < len(side) or any(len(row) != len(last) for row in body):
        return False
    shared = len(set(side) & set(top))
    if shared == len(side) == len(top):
        return False
    if table.crossed:
        return bool(shared) or "weight" not in top
    # No list of edges begins with "node" and numbers, whether as its header or as an edge.
    is_titled = headers.means_any_node(corner) and len(top) > 1 and all(map(is_number, top))
    if not (shared or is_titled) or same_labels(side, top):
        return False
    if is_titled and len(top) == 2:  # Two columns are too few to show any damage.
        return True
    is_named = headers.names_the_start(corner)
    is_cut = side == top[: len(side)]
    is_square = len(side) == len(top)
    if is_square or (is_cut and not forced):
        block = [[entry(cell) for cell in row[1 : len(side) + 1]] for row in body]
        is_hollow = not any(row[i] for i, row in enumerate(block))
        is_mirrored = is_symmetric(block) and any(map(any, block)) and (is_hollow or not is_named)
        is_aligned = sum(a == b for a, b in zip(side, top, strict=False)) == shared
        if is_mirrored or (is_aligned and not (is_named or forced)):
            return False
    if forced or is_titled:
        return True
    if top == [str(number) for number in range(len(top))] and not is_named:
        return False  # pandas numbers the rows and the columns of any table so.
    if is_named and len(top) > 1:
        return True
    zeros = sum(row.count("0") + row.count("") for row in body) / (len(side) * len(top))
    is_worded = not any(map(is_number, top))
    return 2 * shared >= min(len(side), len(top)) > 1 and (zeros >= _LEAST_ZEROS or is_worded)
