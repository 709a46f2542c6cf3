"""What stands above an edge list's edges: a header, a row of units, or a line of counts."""

import re
from collections.abc import Sequence

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number, is_whole
from biasopt._networks.tables import headers
from biasopt._networks.tables.ends import MISSING, SAMPLE, Column
from biasopt._networks.tables.rows import Table

_Rows = list[list[str]]
_TITLE_ROWS = 20
_KINDS = 12  # A column of so few words holds kinds, so that another word above it is a heading.


def find_header(table: Table, draft: Draft) -> int | None:
    """The index of the row whose words show it to be the header."""
    wanted = {str(c).strip().casefold() for c in draft.columns or () if not str(c).isdecimal()}
    for index, row in enumerate(table.rows[:_TITLE_ROWS]):
        if wanted and wanted <= {cell.casefold() for cell in row}:
            return index
        found = None if wanted else headers.find_ends(row)
        if found is None:
            continue
        ends, certain = found
        if certain and index == 0:
            return index
        below = [other for other in table.rows[index + 1 :] if other != row]
        names = _names(below, ends)
        # "node1,node2" is an edge if such names go on; so is a row below other edges.
        if (below or certain) and not names & _names(table.rows[: index + 1], ends):
            stem = re.sub(r"(\d+|(?<=[ _])[aA])$", "", row[ends[0]])
            alike = re.compile(re.escape(stem) + r"(\d+|[A-Za-z])")
            if stem == row[ends[0]] or not any(map(alike.fullmatch, names)):
                return index
    return None


def split_header(table: Table, draft: Draft, *, headed: bool) -> tuple[list[str], Table]:
    """The columns' names, if any, and the rows that hold edges."""
    header: list[str] = []
    if headed or _numbers_the_columns(table, draft) or is_header(table.rows, draft):
        may_repeat = not table.headed  # Files may be joined end to end.
        header, table = table.rows[0], table.below(1)
        if may_repeat and header in table.rows and not all(map(is_number, header)):
            table = table.only([row != header for row in table.rows])
        rows = table.rows[:SAMPLE]
        longer = all(len(row) == len(header) + 1 for row in rows)
        if rows and longer and len(_names(rows, (0,))) == len(rows):
            header = ["", *header]  # R gives its row names no heading.
        if len(rows) > 2 and not table.numeric and _holds_units(rows):
            draft.notes.append(f"line {table.lines[0]} taken for units or types")
            table = table.below(1)
    elif draft.columns is None and not konect_kind(table) and _is_count_line(table):
        draft.notes.append(
            f"line {table.lines[0]} taken for counts of nodes and edges "
            "(--columns 1,2 reads it as an edge)"
        )
        table = table.below(1)
    if not table.rows:
        raise Unreadable("it has a header but no edges")
    return header or _commented_header(table, draft), table


def konect_kind(table: Table) -> str:
    """KONECT's first comment: sym, asym or bip."""
    first = " ".join(table.comments[0][1]) if table.comments else ""
    found = re.match(r"[%#] *(sym|asym|bip)\b", first)
    return found[1] if found else ""


def is_header(rows: _Rows, draft: Draft) -> bool:
    """Whether a first row of unfamiliar words differs in kind from the rows below."""
    top = rows[0]
    if len(rows) < 2 or len(top) < 2:
        return False
    if not top[0] and len(top) > 2:
        return True
    words = _odd_words(rows)
    if any(word.casefold() in headers.WEIGHT_NAMES for word in words):
        return True
    likely = (
        words or all(map(headers.describes_nodes, top[:2])) or all(map(headers.is_pick, top[-2:]))
    )
    if not likely and len(top) > 2 and _names(rows[1:], range(len(top))).isdisjoint(top):
        kinds = (len(_names(rows[1:], (column,))) for column in range(len(top)))
        likely = any(0 < count <= min(_KINDS, len(rows) / 2) for count in kinds)
    if not likely or _names(rows[1:]) & set(top[:2]):
        return False
    if len(top) == 2:
        draft.notes.append(f"{shown(' '.join(top))} taken for the header")
    return True


def _odd_words(rows: _Rows) -> list[str]:
    """The words of the first row that stand above numbers, dates or flags."""
    words, below = [], rows[1:SAMPLE]
    for index, cell in enumerate(rows[0][:100]):
        if cell not in MISSING and not is_number(cell) and cell.lower() not in ("na", "nan"):
            column, own = Column(index, "", below), Column(index, "", rows[:1] * 4)
            plain = column.numeric or column.is_measurement or column.is_flag
            if plain and column.names.difference(MISSING) and not own.is_measurement:
                words += [cell] * (column.numeric or not own.is_flag)
    return words


def _holds_units(rows: _Rows) -> bool:
    below = [_names(rows[1:SAMPLE], (column,)) for column in range(min(len(rows[0]), 100))]
    varied = set().union(*(names for names in below if len(names) > 1))
    return bool(_odd_words(rows)) and not any(is_number(c) or c in varied for c in rows[0])


def _numbers_the_columns(table: Table, draft: Draft) -> bool:
    """Whether a first row 0,1,… is what pandas writes above columns that have no names."""
    top, rows = table.rows[0], table.rows[1:]
    if len(top) < 2 or top != [str(column) for column in range(len(top))] or not rows:
        return False
    columns = [Column(index, "", rows) for index in range(min(len(top), 100))]
    if not all(column.numeric for column in columns) or "0" in map(str, draft.columns or ()):
        return not {"0", "1"} <= _names(rows) or all(c.numeric for c in columns[:2])
    if draft.columns is not None or table.delimiter == " ":
        return False
    names = _names(rows)
    path = all(row[:2] == [str(i), str(i + 1)] for i, row in enumerate(rows, 1))
    fractions = any(value % 1 for column in columns[2:] for value in column.numbers)
    if ("0" in names or path) and len(top) < 4 and not (fractions and "." in "".join(rows[0])):
        repeated = any(set(row[:2]) == {"0", "1"} for row in rows)
        if not (path or repeated):  # No content can tell, and an ordinary edge list begins so too.
            draft.notes.append(
                "the first row is read as the edge '0' – '1'; if it holds the numbers that pandas "
                "gives to columns, pass --columns 0,1"
            )
        return False
    raise Unreadable(
        "this could be an edge or the numbers that pandas gives to columns; --columns 0,1 takes "
        f"it for the header, and reads the first row as {' – '.join(map(shown, rows[0][:2]))}; "
        "--columns 1,2 reads it as the edge '0' – '1'",
        table.lines[0],
    )


def _is_count_line(table: Table) -> bool:
    """Whether the first row is "nodes edges" or "nodes nodes edges"."""
    top, rest = [cell for cell in table.rows[0] if cell], len(table.rows) - 1
    if not (len(top) == 2 or (len(top) == 3 and top[0] == top[1])) or not all(map(is_whole, top)):
        return False
    if not rest or rest not in (int(top[-1]), 2 * int(top[-1])):
        return False
    names = _names(table.rows[1:])
    largest = max(map(int, names), default=0) if all(map(is_whole, names)) else -2
    if int(top[0]) not in (len(names), largest, largest + ("0" in names)):
        return False
    repeated = any(set(row[:2]) == set(top) for row in table.rows[1:10])
    if rest < 10 and top[-1] in names and len(top) == 2 == len(table.rows[1]) and not repeated:
        raise Unreadable(
            "this could be an edge or the counts of nodes and edges; pass --columns 1,2 if it is "
            "an edge, or start the line with #",
            table.lines[0],
        )
    return True


def _commented_header(table: Table, draft: Draft) -> list[str]:
    """A header such as SNAP's "# FromNodeId ToNodeId"."""
    wanted = {
        str(c).casefold()
        for c in (*(draft.columns or ()), draft.weights.wanted, draft.times.wanted)
    }
    for line, cells in reversed(table.comments):
        cells = [cell for cell in (cells[0].lstrip("#% "), *cells[1:]) if cell]
        if line < table.lines[0] and len(cells) == len(table.rows[0]):
            asked = any(cell.casefold() in wanted and not is_number(cell) for cell in cells)
            if asked or headers.find_ends(cells):
                return cells
    return []


def _names(rows: _Rows, columns: Sequence[int] = (0, 1)) -> set[str]:
    return {row[column] for column in columns for row in rows if column < len(row)} - {""}


def note_hidden_rows(table: Table, draft: Draft, header_line: int) -> None:
    """Tell of comments below the header that have the shape of rows."""
    width = len(table.rows[0])
    hidden = [
        line
        for line, cells in table.comments
        if line > header_line and len(cells) == width and re.match(r"[#%]+[^#% ]", cells[0])
    ]
    if hidden:
        draft.notes.append(
            f"{counted(len(hidden), 'row')} taken for comments, from line {hidden[0]} "
            "(quote names that start with # or %)"
        )
