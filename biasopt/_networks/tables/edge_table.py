"""Edge lists: a row for each edge, or for each pair of nodes."""

import re
import shlex
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from biasopt._base.text import counted
from biasopt._networks import directions
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number, parse_number
from biasopt._networks.tables import ends, headers
from biasopt._networks.tables.cells import Cell, value_in
from biasopt._networks.tables.rows import Table
from biasopt._networks.tables.top_rows import konect_kind, note_hidden_rows, split_header

_Rows = list[list[str]]
_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
_NEARLY_ALL = 0.9
_NOTHING = {"false", "no", *(word.lower() for word in ends.MISSING)}
_TRUTHS = {"True": "1", "False": "0"}
_DICT_ITEM = re.compile(r"['\"]([^'\"]*)['\"]: *(?:np\.\w+\()?['\"]?([^,'\")}]*)")


def read(table: Table, draft: Draft, *, headed: bool, forced: bool) -> None:
    konect, top = konect_kind(table), table.lines[0]
    header, table = split_header(table, draft, headed=headed)
    width = max(len(header), max(map(len, table.rows)))
    if draft.columns is None and not konect:
        _check_shape(table, header, forced=forced)
    spaced = table.delimiter == " " and not all(map(is_number, table.rows[0]))
    hint = "; or put names with spaces in quotes" if spaced else ""
    first, second = (0, 1)
    if draft.columns is not None or not konect:
        first, second = _find_ends(draft, header, table.rows, width, forced=forced, hint=hint)
    elif width > 2:
        draft.notes.append("ends read from columns 1 and 2, as KONECT has them")

    if table.typed:
        _unite_spellings(table, draft, (first, second))

    others = [column for column in range(min(width, 100)) if column not in (first, second)]
    spare = [
        column
        for column in others
        if any(_is_weight(row[column]) for row in table.rows[:20] if len(row) > column)
        and (not header or column < len(header))
    ]
    declared = [column for column in others if column in table.numeric]
    spare = declared or spare
    if not header and spare[:1] == [0] and ends.Column(0, "", table.rows).is_counter:
        del spare[0]
    if (
        table.rows[0][-1].startswith("{") and not declared
    ):  # networkx's attributes, which hold any name.
        weight = time = spare[-1] if spare else None
    else:
        weight, time = headers.find_measures(draft, header, spare, width)
    weight = None if weight in (first, second) else weight
    if ties := _find_ties(draft, header, table.rows, (first, second), weight):
        table = table.only(ties)
    kind = next((c for c in others if c < len(header) and header[c].casefold() == "type"), None)
    if directions.has_marks(header, directed=draft.directed):
        links = list(_with_ends(table, draft, (first, second), len(header)))
        _add_marked(draft, header, links, weight, time)
    else:
        _add_edges(table, draft, (first, second, weight, time, kind), konect)
    _note_doubts(table, draft, top if header else 0)


def _find_ends(
    draft: Draft, header: list[str], rows: _Rows, width: int, *, forced: bool, hint: str = ""
) -> tuple[int, int]:
    """The columns that the user named, or else those that `ends` chooses, with a note."""
    if draft.columns is not None:
        first, second = headers.find_columns(draft.columns, header, width)
        if first == second:
            raise Unreadable("--columns names the same column twice")
        draft.columns = None
        return first, second
    chosen = ends.choose(header, rows, width, forced=forced, hint=hint)
    if width > 2 and not rows[0][-1].startswith("{"):
        titles = [*header, *[""] * width]
        used = " and ".join(shown(titles[i]) if titles[i] else str(i + 1) for i in chosen)
        draft.notes.append(f"ends read from columns {used} (--columns picks others)")
    return chosen


def _find_ties(
    draft: Draft, header: Sequence[str], rows: _Rows, pair: tuple[int, int], weight: int | None
) -> list[bool]:
    """Which rows are edges, if the table is a matrix that lists every pair; else nothing."""
    width = len(rows[0])
    if width < 3 or any(len(row) != width for row in rows) or max(pair) >= width:
        return []
    tails, heads = ({row[end] for row in rows} for end in pair)
    if 4 * len(rows) < len(tails) * len(heads):
        return []
    listed = {(row[pair[0]], row[pair[1]]) for row in rows}
    size, count = len(tails | heads), sum(u != v for u, v in listed)
    if tails.isdisjoint(heads):
        full = count == len(tails) * len(heads) and min(len(tails), len(heads)) > 1
    else:
        one_way = not any(u != v and (v, u) in listed for u, v in listed)
        full = size > 3 and one_way and 2 * count == size * (size - 1)
        core = len(tails & heads)  # A few rows may be missing or misspelt.
        full = full or (core > 2 and core + 1 >= size and count >= _NEARLY_ALL * core * (core - 1))
    # A crosstab in long form lists each of its rows with each of its columns.
    full = full or (len(listed) == len(tails) * len(heads) and min(len(tails), len(heads)) > 2)
    if not full:
        return []
    found, sparse = {}, []
    unnamed = weight is None and not draft.times.wanted
    for index in range(min(width, 100)):
        column = ends.Column(index, "", rows)
        counts = column.numeric and unnamed and not column.is_flag
        if index not in pair and (
            column.is_flag or counts or (index == weight and not column.is_counter)
        ):
            zero = {c for c in column.names if c.lower() in _NOTHING or parse_number(c) == 0}
            ties = [row[index] not in zero and bool(row[index]) for row in rows]
            joins = [
                tie for tie, row in zip(ties, rows, strict=True) if row[pair[0]] != row[pair[1]]
            ]
            if counts and 2 * sum(joins) > len(joins):  # A measurement, of which a few are 0.
                continue
            if any(joins) and not all(joins) and (zero or column.is_flag):
                found[index] = ties
                sparse += [index] if counts else []
    if not found or (draft.weights.wanted and weight not in found):
        return []
    titles = [shown(header[i]) if i < len(header) and header[i] else str(i + 1) for i in found]
    if (len(found) > 1 or sparse) and not draft.weights.wanted:
        first = next(iter(found))
        example = shlex.quote("".join(header[first : first + 1]) or str(first + 1))
        raise Unreadable(
            f"it lists every pair of nodes, and 0 in column {' or '.join(titles)} could mean no "
            f"edge; name the column that says which are joined, as in --weight-by {example}"
        )
    index = next(iter(found)) if weight is None or weight not in found else weight
    title = titles[list(found).index(index)]
    draft.notes.append(f"every pair is listed, so 0 in column {title} taken for no edge")
    return found[index]


def _add_marked(
    draft: Draft, header: list[str], rows: Iterable[Any], weight: int | None, time: int | None
) -> None:
    """Add rows whose columns tell the direction. Each is its ends, its cells and its line."""
    titles = [*map(directions.folded, header)]
    used = {title: i for i, title in enumerate(titles) if directions.is_mark(title)}
    for measure, column in ((draft.weights, weight), (draft.times, time)):
        if column is not None and column < len(header):
            if measure.wanted:
                measure.wanted = header[column] or measure.wanted
            used[measure.names[0].casefold()] = column
    links = [
        directions.Link(u, v, {title: row[i] for title, i in used.items()}, (u, v), line)
        for u, v, row, line in rows
    ]
    directions.add_links(draft, links, streets=False)


def _unite_spellings(table: Table, draft: Draft, pair: tuple[int, int]) -> None:
    """Where a frame has a node both as text and as a value, as "2" and 2, use the value."""
    cells = [row[end] for end in pair for row in table.rows]
    if len(set(map(type, cells))) < 2:
        return
    values: dict[str, str] = {cell: cell for cell in cells if isinstance(cell, Cell)}
    twins = [values[cell] for cell in cells if not isinstance(cell, Cell) and cell in values]
    if twins:
        draft.notes.append(f"{shown(twins[0])} and {value_in(twins[0])!r} read as one node")
        for row in table.rows:
            for end in pair:
                row[end] = values.get(row[end], row[end])


def _with_ends(
    table: Table, draft: Draft, pair: tuple[int, int], width: int
) -> Iterator[tuple[str, str, list[str], int]]:
    """The ends, the cells and the line of each row, which is filled up to `width`."""
    (first, second), width, endless = pair, max(width, max(pair) + 1), 0
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) < width:
            row = row + [""] * (width - len(row))
        u, v = row[first], row[second]
        if u and v:
            yield u, v, row, line
        elif u or v:
            raise Unreadable(f"an edge needs two ends, but there is only {shown(u or v)}", line)
        else:
            endless += 1
    if endless:
        draft.notes.append(f"{counted(endless, 'row')} without ends skipped")


def _add_edges(
    table: Table,
    draft: Draft,
    columns: tuple[int, int, int | None, int | None, int | None],
    konect: str,
) -> None:
    first, second, weight, time, kind = columns
    needed = max(column or 0 for column in columns) + 1
    one_way = {"sym": False, "bip": False, "asym": True}.get(konect)
    for u, v, row, line in _with_ends(table, draft, (first, second), needed):
        if konect == "bip":
            u, v = f"left {u}", f"right {v}"
        value: Any = None if weight is None else _TRUTHS.get(row[weight], row[weight])
        taken: Any = "" if time is None else row[time]
        if value and value[0] == "{":
            value = taken = dict(_DICT_ITEM.findall(value))
        way = one_way if kind is None else _ONE_WAY.get(row[kind].casefold())
        draft.add_edge(u, v, way, value, line, taken)
    if konect == "bip":
        draft.notes.append("the two sides are numbered separately, so named 'left 1', 'right 1'")


def _is_weight(cell: str) -> bool:
    return cell.startswith("{") or is_number(cell)


def _check_shape(table: Table, header: list[str], *, forced: bool) -> None:
    """Refuse a table that is no list of edges: a damaged matrix, or rows of uneven lengths."""
    rows, width = table.rows, len(table.rows[-1])
    values = [parse_number(cell) for row in rows[:50] for cell in row[1:] if cell]
    sparse = None not in values and width > 3 and 2 * values.count(0) > len(values)
    binary = width > 2 and len(rows) > 1 and set(values) == {0, 1}
    labelled = len({row[0] for row in rows}) > 2
    if (
        not forced
        and not header
        and ((sparse and not labelled) or (binary and width > 2 + labelled))
    ):
        raise Unreadable(
            f"it looks like a matrix, but has {counted(len(rows), 'row')} of {width} columns; "
            "if its rows and columns are different nodes, pass --format two-mode"
        )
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
                f"this row has {counted(len(row), 'field')} and the first has {usual}; pass "
                "--format adjlist if a row lists all of a node's neighbours, or put names that "
                "hold the separator in quotes, or name the two ends with --columns to "
                "ignore further fields",
                line,
            )


def _note_doubts(table: Table, draft: Draft, header_line: int) -> None:
    """Tell of what was read to the letter, but may have been meant otherwise."""
    note_hidden_rows(table, draft, header_line)
    for _, cells in table.comments[:5]:  # The counts that SNAP and KONECT put at the top.
        counts = r"^% (\d{1,18}) \d+ \d+$" if konect_kind(table) else r"\bEdges: (\d{1,18})$"
        found = re.search(counts, " ".join(cells))
        if found and len(table.rows) < int(found[1]):
            declared = counted(int(found[1]), "edge")
            draft.notes.append(f"only {len(table.rows):,} of {declared} found; it may be cut short")
    first = [str(end) for end in islice(draft.ends, 2)]
    names = set(map(str, draft.ends))
    for number, end in enumerate(first):
        if draft.tails.count(number) + draft.heads.count(number) == 1:
            names.remove(end)
    is_apart = len(names) > 2 and names.isdisjoint(first) and not any(map(is_number, first))
    if is_apart and not table.typed:
        option = f"--columns {shlex.quote(','.join(first))}"
        remedy = "" if header_line else f" (if it is a header, pass {option})"
        draft.notes.append(f"line {table.lines[0]} read as an edge apart from all others{remedy}")
    spellings: dict[object, str] = {}
    for name in sorted(name for name in names.union(first) if not name.isdecimal()):
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if re.fullmatch(r"\d+(\.0+|(\.\d+)?e\+\d\d)", key):  # Numerical programs write 1 so.
            key = f"{float(key):.0f}"
        other = key if key in names and key != name else spellings.setdefault(key, name)
        if other != name and len(name) > 1:
            draft.notes.append(f"{shown(other)} and {shown(name)} kept as two nodes")
            break
