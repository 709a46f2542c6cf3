"""Tables: an edge list, an adjacency matrix or an adjacency list."""

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number
from biasopt._networks.input.source import Source
from biasopt._networks.tables import (
    crosstab,
    edge_table,
    last_labels,
    matrix_table,
    top_rows,
    two_mode,
)
from biasopt._networks.tables.ends import MISSING
from biasopt._networks.tables.headers import find_columns, find_ends
from biasopt._networks.tables.rows import Table, load_table


def read(source: Source, draft: Draft) -> None:
    interpret(_load(source, draft), draft)


def interpret(table: Table, draft: Draft) -> None:
    """Read an edge list, an adjacency list or a matrix, whichever the table is."""
    has_colons = all(row[0].endswith(":") for row in table.rows)
    if has_colons and draft.columns is None and not draft.two_mode:
        adjacency_list(table, draft)
    elif not matrix_if_any(table, draft):
        edge_list(table, draft, forced=False)


def read_edge_list(source: Source, draft: Draft) -> None:
    edge_list(_load(source, draft), draft, forced=True)


def read_matrix(source: Source, draft: Draft) -> None:
    matrix(_load(source, draft), draft)


def read_adjacency_list(source: Source, draft: Draft) -> None:
    adjacency_list(_load(source, draft), draft)


def matrix_if_any(table: Table, draft: Draft) -> bool:
    """Read the table if it is a matrix of any kind, and say whether it was."""
    has_ends = draft.columns is not None or table.levels > 1 or _names_its_ends(table)
    is_list = has_ends or bool(top_rows.konect_kind(table))
    return (draft.two_mode or not is_list) and _any_matrix(table, draft, forced=False)


def matrix(table: Table, draft: Draft) -> None:
    """Read a table that the user called a matrix."""
    _any_matrix(table, draft, forced=True)


def _any_matrix(table: Table, draft: Draft, *, forced: bool) -> bool:
    body = _below_titles(table)
    notes: list[str] = []
    inner = last_labels.moved_first(body, is_two_mode=draft.two_mode)
    inner = crosstab.without_margins(inner, notes)
    found = (
        (not forced and two_mode.read(inner, draft))
        or crosstab.read(inner, draft, forced=forced)
        or matrix_table.read(inner, draft, forced=forced)
    )
    if found:
        draft.notes += notes
        top_rows.note_hidden_rows(body, draft, body.lines[0])
        _note_titles(table, body, draft)
    return found


def _names_its_ends(table: Table) -> bool:
    """Say whether the header names two ends beyond doubt, and not nodes that are called so."""
    top = table.rows[0]
    named = find_ends(top)
    if not (named and named[1]):
        return False
    is_square = min(named[0]) > 0 and len(table.rows) == len(top)
    return not (is_square and {row[0] for row in table.rows[1:]} == set(top[1:]))


def adjacency_list(table: Table, draft: Draft) -> None:
    """Read rows that each hold a node and its neighbours."""
    rows, header = table.rows, []
    if not rows[0][0].endswith(":") and (table.headed or top_rows.is_header(rows, draft)):
        header, *rows = rows
    if draft.columns is not None:
        used = find_columns(draft.columns, header, max(map(len, table.rows)))
        rows, draft.columns = [[row[i] if i < len(row) else "" for i in used] for row in rows], None
    draft.nodes = {_without_colon(row[0]): {} for row in rows if row[0]}
    # Surveys fill unused picks with NA or 0, which may also be nodes that have their own row.
    blanks = {"", *((*MISSING, "0") if header else ())} - draft.nodes.keys()
    for node, *neighbours in rows:
        for neighbour in (name for name in neighbours if name not in blanks):
            if not node:
                raise Unreadable(f"the row that lists {shown(neighbour)} starts with no node")
            draft.add_edge(_without_colon(node), neighbour, None)


def _without_colon(cell: str) -> str:
    return cell[:-1] if cell.endswith(":") else cell  # A frame's cell stays the object that it is.


def _load(source: Source, draft: Draft) -> Table:
    table = load_table(source)
    if not table.rows:
        raise Unreadable("it holds no rows, apart from any comments")
    draft.decimal_comma = table.delimiter == ";"
    return table


def edge_list(table: Table, draft: Draft, *, forced: bool) -> None:
    """Read rows that each hold an edge. `forced` says that the user called them so."""
    start = 0 if table.headed else top_rows.find_header(table, draft)
    body = _below_titles(table) if start is None else table.below(start) if start else table
    _note_titles(table, body, draft)
    edge_table.read(body, draft, headed=start is not None, forced=forced)


def _below_titles(table: Table) -> Table:
    """The table without leading lines that have neither its shape nor any of its names."""
    if table.headed:
        return table
    rows, lines = table.rows, table.lines
    width = sum(map(bool, rows[-1]))
    numeric = all(map(is_number, filter(None, rows[-1])))
    start = 0
    for index, row in enumerate(rows[: min(20, len(rows) - 1)]):
        filled = [cell for cell in row if cell]
        gap = lines[index + 1] > lines[index] + 1
        remark = filled[0].endswith(":") or (numeric and gap and table.delimiter == " ")
        spans = len(row) == len(rows[-1]) and len(filled) >= max(len(row) - 1, 3)  # A header.
        if len(filled) == 1 and (row[0] or not is_number(filled[0])):
            start = index + 1 if start == index else start
        elif is_number(filled[0]) or (spans and not remark):
            break
        elif len(filled) != width or remark:
            names = {cell for below in rows[index + 1 : index + 1000] for cell in below}
            if names.intersection(cell for cell in filled if not is_number(cell)):
                break
            start = index + 1 if numeric or remark or gap else start
        elif not numeric:
            break
    return table.below(start) if start else table


def _note_titles(table: Table, body: Table, draft: Draft) -> None:
    if skipped := len(table.rows) - len(body.rows):
        draft.notes.append(f"{counted(skipped, 'line')} above the table skipped")
