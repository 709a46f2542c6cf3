"""Edge lists: which row is the header, and which columns hold the ends."""

import re
import unicodedata
from itertools import combinations, islice
from typing import Any

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, counted, shown
from biasopt._networks.input.numerals import is_number, is_whole, parse_number
from biasopt._networks.tables import headers
from biasopt._networks.tables.rows import Table

_Rows = list[list[str]]
_SAMPLE = 2000
_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
_DICT_ITEM = re.compile(r"['\"]([^'\"]*)['\"]: *(?:np\.\w+\()?['\"]?([^,'\")}]*)")


def find_header(table: Table, draft: Draft) -> int | None:
    """The index of the row whose words show it to be the header."""
    wanted = {str(c).strip().casefold() for c in draft.columns or () if not str(c).isdecimal()}
    for index, row in enumerate(table.rows[:20]):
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


def read(table: Table, draft: Draft, *, headed: bool, forced: bool) -> None:
    konect = konect_kind(table)
    header: list[str] = []
    top = table.lines[0]
    if headed or _is_header(table.rows, draft):
        header, table = table.rows[0], table.below(1)
        if table.rows and all(len(row) == len(header) + 1 for row in table.rows[:_SAMPLE]):
            header = ["", *header] if _numbered(table.rows) else header  # R's row names.
    elif draft.columns is None and not konect and _is_count_line(table):
        draft.notes.append(
            f"line {table.lines[0]} taken for counts of nodes and edges "
            "(--columns 1,2 reads it as an edge)"
        )
        table = table.below(1)
    if not table.rows:
        raise Unreadable("it has a header but no edges")
    header = header or _commented_header(table, draft)
    width = max(len(header), max(map(len, table.rows)))

    named = headers.find_ends(header)
    if draft.columns is not None:
        first, second = (headers.find_column(column, header, width) for column in draft.columns)
        if first == second:
            raise Unreadable("--columns names the same column twice")
    else:
        indexed = header[:1] in ([""], ["Unnamed: 0"]) and width > 2  # As pandas and R write it.
        first, second = named[0] if named else (1, 2) if indexed else (0, 1)
        if not named and re.fullmatch(r"(?i)id,(label|name)", ",".join(header[:2])):
            raise Unreadable(
                "it looks like a table of nodes; pass the file of edges, or name the ends in this "
                "one, as in --columns 1,2"
            )
        if not konect:
            _check_widths(table, header)
        if not named and not konect and width > 2:
            _check_ends(table, first, second, forced=forced)
        if width > 2 and not (named and named[1]) and not konect:
            used = " and ".join(shown(header[i]) if header else str(i + 1) for i in (first, second))
            if header or width > 3 or not _is_weight(table.rows[-1][-1]):
                draft.notes.append(f"ends read from columns {used} (--columns picks others)")
    draft.columns = None

    others = [column for column in range(min(width, 100)) if column not in (first, second)]
    spare = [
        column
        for column in others
        if any(_is_weight(row[column]) for row in table.rows[:20] if len(row) > column)
        and (not header or column < len(header))
    ]
    if table.rows[0][-1].startswith("{"):  # networkx's attributes, which hold any name.
        weight = time = spare[-1] if spare else None
    else:
        weight, time = headers.find_measures(draft, header, spare, width)
    weight = None if weight in (first, second) else weight
    kind = next((c for c in others if c < len(header) and header[c].casefold() == "type"), None)
    _add_edges(table, draft, header, (first, second, weight, time, kind), konect)
    _note_doubts(table, draft, top if header else 0)


def _add_edges(
    table: Table,
    draft: Draft,
    header: list[str],
    columns: tuple[int, int, int | None, int | None, int | None],
    konect: str,
) -> None:
    first, second, weight, time, kind = columns
    needed = max(column or 0 for column in columns) + 1
    one_way = {"sym": False, "bip": False, "asym": True}.get(konect)
    endless = 0
    for row, line in zip(table.rows, table.lines, strict=True):
        if row == header:  # Files joined end to end.
            continue
        if len(row) < needed:
            row = row + [""] * (needed - len(row))
        u, v = row[first], row[second]
        if not (u and v):
            if u or v:
                raise Unreadable(f"an edge needs two ends, but there is only {shown(u or v)}", line)
            endless += 1
            continue
        if konect == "bip":
            u, v = f"left {u}", f"right {v}"
        value: Any = None if weight is None else row[weight]
        taken: Any = "" if time is None else row[time]
        if value and value[0] == "{":
            value = taken = dict(_DICT_ITEM.findall(value))
        way = one_way if kind is None else _ONE_WAY.get(row[kind].casefold())
        draft.add_edge(u, v, way, value, line, taken)
    if endless:
        draft.notes.append(f"{counted(endless, 'row')} without ends skipped")
    if konect == "bip":
        draft.notes.append("the two sides are numbered separately, so named 'left 1', 'right 1'")


def _names(rows: _Rows, columns: tuple[int, ...] = (0, 1)) -> set[str]:
    return {row[column] for column in columns for row in rows if column < len(row)} - {""}


def _is_weight(cell: str) -> bool:
    return cell.startswith("{") or is_number(cell)


def _numbered(rows: _Rows) -> bool:
    return all(row[0].isdecimal() for row in rows) and len(_names(rows, (0,))) == len(rows)


def konect_kind(table: Table) -> str:
    """KONECT's first comment: sym, asym or bip."""
    first = " ".join(table.comments[0][1]) if table.comments else ""
    found = re.match(r"[%#] *(sym|asym|bip)\b", first)
    return found[1] if found else ""


def _is_header(rows: _Rows, draft: Draft) -> bool:
    """Whether a first row of unfamiliar words differs in kind from the rows below."""
    top, sample = rows[0], rows[1:_SAMPLE]
    if not sample or len(top) < 2:
        return False
    if not top[0] and len(top) > 2:
        return True
    numeric = [
        all(is_number(row[column]) for row in sample if column < len(row) and row[column])
        and any(column < len(row) and row[column] for row in sample)
        for column in range(min(len(top), 100))
    ]
    words = [cell for cell, number in zip(top, numeric, strict=False) if number and cell]
    words = [cell for cell in words if not is_number(cell) and cell.lower() not in ("na", "nan")]
    if any(word.casefold() in headers.WEIGHT_NAMES for word in words):
        return True
    positions = top == [str(column) for column in range(len(top))]  # What pandas writes.
    likely = (
        words
        or (positions and not any(map(is_number, _names(sample))))
        or all(map(headers.describes_nodes, top[:2]))
    )
    if not likely or _names(rows[1:]) & set(top[:2]):
        return False
    if len(top) == 2:
        draft.notes.append(f"{shown(' '.join(top))} taken for the header")
    return True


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


def _check_widths(table: Table, header: list[str]) -> None:
    """Refuse uneven rows that may be names cut in two, or an adjacency list."""
    rows = table.rows
    if table.delimiter == " ":
        rows = [row[: row.index("#")] if "#" in row[2:] else row for row in rows]
    usual = len(header or rows[0])
    for row, line in zip(rows, table.lines, strict=True):
        if len(row) == usual or len(row) < 2 or (header and len(row) < usual):
            continue
        longer = max(row, rows[0], key=len)
        if not any(longer[min(usual, len(row)) :]):
            continue
        # An optional weight is no name, unless the nodes are whole numbers too.
        spare = longer[2:]
        weight = len(spare) == 1 and is_number(spare[0]) and not header
        if not weight or (spare[0].isdecimal() and any(map(is_number, longer[:2]))):
            raise Unreadable(
                f"this row has {len(row)} fields and the first has {usual}; put names that hold "
                "the separator in quotes, or pass --columns 1,2 to ignore further fields, or "
                "--format adjlist if a row lists all of a node's neighbours",
                line,
            )


def _check_ends(table: Table, first: int, second: int, *, forced: bool) -> None:
    """Refuse a wide table whose first two columns are unlikely to be the ends."""
    rows = table.rows[:_SAMPLE]
    width = len(rows[-1])
    values = [parse_number(cell) for row in rows[:50] for cell in row[1:] if cell]
    fractions = any(
        value % 1 for name in _names(rows, (first, second)) if (value := parse_number(name))
    )
    sparse = None not in values and width > 3 and 3 * values.count(0) > len(values)
    binary = len(rows) > 1 and set(values) == {0, 1} and not _names(rows, (0,)) - {"0", "1"}
    if not forced and (sparse or binary or (fractions and None not in values)):
        raise Unreadable(
            f"it looks like a matrix, but has {counted(len(table.rows), 'row')} of {width} "
            "columns; if it is an edge list, name the ends, as in --columns 1,2"
        )
    names = {column: _names(rows, (column,)) for column in range(first, min(width, 6))}
    # Cytoscape's SIF and other triples put a kind of link, from a few words, between the ends.
    before, kinds, after = (names.get(column, set()) for column in (first, second, second + 1))
    worded = after and not any(map(is_number, kinds | after)) and kinds.isdisjoint(before | after)
    if worded and width == second + 2 and 2 * len(kinds) <= min(len(before), len(after), 6):
        raise Unreadable(
            f"column {second + 1} could hold ends or kinds of link; name the ends, as in "
            f"--columns {first + 1},{second + 2}"
        )

    def overlap(a: int, b: int) -> float:
        both = names.get(a, set()) & names.get(b, set())
        if not both or (len(both) < 5 and all(map(is_number, both))):
            return 0
        return len(both) / len(names[a] | names[b])

    # A first column that counts the rows shares its values with any numbered nodes.
    counter = _numbered(rows) and not _numbered([row[1:] or row for row in rows])
    threshold = 0.2 + 4 * overlap(first, second)
    for a, b in combinations(names, 2):
        limit = min(threshold, 0.5) if counter and a > first else threshold
        spaced = table.delimiter == " " and a <= second and not any(map(is_number, names[b]))
        if b > second and overlap(a, b) > (0 if spaced else limit):
            quoting = ", or put names with spaces in quotes" if table.delimiter == " " else ""
            raise Unreadable(
                f"the ends could be in columns {first + 1} and {second + 1} or in columns "
                f"{a + 1} and {b + 1}; name them, as in --columns {a + 1},{b + 1}{quoting}"
            )


def _note_doubts(table: Table, draft: Draft, header_line: int) -> None:
    """Tell of what was read to the letter, but may have been meant otherwise."""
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
    for _, cells in table.comments[:5]:  # The counts that SNAP and KONECT put at the top.
        counts = r"^% (\d{1,18}) \d+ \d+$" if konect_kind(table) else r"\bEdges: (\d{1,18})$"
        found = re.search(counts, " ".join(cells))
        if found and len(table.rows) < int(found[1]):
            declared = counted(int(found[1]), "edge")
            draft.notes.append(f"only {len(table.rows):,} of {declared} found; it may be cut short")
    ends = [str(end) for end in islice(draft.ends, 2)]
    later = set(draft.tails[1:]).union(draft.heads[1:])
    names = {str(end) for end, number in draft.ends.items() if number in later}
    if len(names) > 2 and names.isdisjoint(ends) and not any(map(is_number, ends)):
        option = f"--columns {shown(','.join(ends))}"
        remedy = "" if header_line else f" (if it is a header, pass {option})"
        draft.notes.append(f"line {table.lines[0]} read as an edge apart from all others{remedy}")
    numbered = table.rows[0] == [str(column) for column in range(width)]
    if numbered and table.delimiter != " " and not header_line and len(names) > 2:
        weights = _names(table.rows[1:], (2,))
        if "0" not in names or not all(map(is_whole, weights)):
            draft.notes.append(
                f"line {table.lines[0]} read as an edge (if it numbers the columns, as pandas "
                "does, start it with #)"
            )
    spellings: dict[object, str] = {}
    for name in sorted(name for name in names.union(ends) if not name.isdecimal()):
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if re.fullmatch(r"\d+(\.0+|(\.\d+)?e\+\d\d)", key):  # Numerical programs write 1 so.
            key = f"{float(key):.0f}"
        other = key if key in names and key != name else spellings.setdefault(key, name)
        if other != name and len(name) > 1:
            draft.notes.append(f"{shown(other)} and {shown(name)} kept as two nodes")
            break
