"""A second table, which gives the nodes labels, coordinates and attributes."""

import re
from collections import Counter
from collections.abc import Hashable
from typing import Any

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import check_marks, is_number, parse_number
from biasopt._networks.places import place_in
from biasopt._networks.tables.ends import MISSING, Column
from biasopt._networks.tables.rows import Table

_Rows = list[list[str]]
_ID = re.compile(r"(?i)(\w+[ _.]|node|stop|station|vertex)?id|node|vertex|index|key|code")
_LABELS = ("label", "name", "(stop|station|node|display)[ _.]?(label|name)", "station|city|title")
_TITLE_ROWS = 10


def add_node_table(draft: Draft, table: Table, name: str) -> None:
    """Join the rows to the nodes, by the column that holds the network's ids or labels."""
    nodes = list(dict.fromkeys([*draft.nodes, *draft.ends]))
    known = {label: node for node, label in draft.labels.items() if label}
    known |= {str(node): node for node in nodes}
    try:
        header, table = _split(table, known)
        rows = [row + [""] * (len(header) - len(row)) for row in table.rows]
        key, matched = _match(header, rows, nodes, known, draft.notes)
        found = _records(header, rows, table, key, matched, draft.notes)
    except Unreadable as error:
        raise Unreadable(
            f"in {name}{f', line {error.line}' if error.line else ''}, {error}"
        ) from None
    label = _label_column(header, key)
    draft.nodes = {node: draft.nodes.get(node, {}) for node in nodes}
    for node, (row, attributes) in found.items():
        if place := place_in(attributes):  # It replaces any that the network's own file gave.
            attributes["x"], attributes["y"] = place
        draft.nodes[node] = draft.nodes[node] | attributes
        if label is not None and header[label] in attributes:
            draft.labels[node] = row[label]
    if spare := matched.count(None):
        draft.notes.append(f"{counted(spare, 'row')} of {name} for no node of the network left out")
    if missing := [node for node in nodes if node not in found]:
        count = counted(len(missing), "node")
        draft.notes.append(f"{name} has no row for {count}, such as {shown(missing[0])}")


def _split(table: Table, known: dict[str, Hashable]) -> tuple[list[str], Table]:
    """The header, or names made up for the columns, and the rows below it."""
    if not table.rows:
        raise Unreadable("there are no rows")
    if all(row[0] == "v" for row in table.rows[-3:]):  # DIMACS' coordinates.
        table = table.only([row[0] == "v" for row in table.rows])
        table.rows[:] = [row[1:] for row in table.rows]
    width = len(table.rows[-1])
    filled = [sum(map(bool, row)) for row in table.rows[:_TITLE_ROWS]]
    titled = (i for i, row in enumerate(table.rows[:_TITLE_ROWS]) if any(map(_ID.fullmatch, row)))
    full = (i for i, count in enumerate(filled) if count >= min(width, 2))
    table = table.below(next((i for i in titled if filled[i] > 1), next(full, 0)))
    top, rows = table.rows[0], table.rows[1:]
    columns = [Column(i, "", rows) for i in range(max(map(len, table.rows)))]
    words = [
        cell for cell, c in zip(top, columns, strict=False) if c.numeric and not is_number(cell)
    ]
    familiar = any(re.fullmatch("|".join((*_LABELS, "id")), cell.lower()) for cell in top)
    unknown = known.keys().isdisjoint(top) and any(not known.keys().isdisjoint(r) for r in rows)
    is_header = (
        familiar or set(words).difference(MISSING) or (unknown and not any(map(is_number, top)))
    )
    if table.headed or (rows and is_header):
        return [""] * (min(map(len, rows), default=0) == len(top) + 1) + top, table.below(1)
    for line, cells in reversed(table.comments):
        cells = [cell for cell in (cells[0].lstrip("#% "), *cells[1:]) if cell]
        if line < table.lines[0] and len(cells) == width and _ID.fullmatch(cells[0]):
            return cells, table
    # After the id: the first text is the label, and the first two numbers are the place.
    header = ["id" if width > 1 else "label", *(f"column {i + 2}" for i in range(len(columns) - 1))]
    numbers = [c.index for c in columns[1:] if c.numeric and c.numbers]
    texts = [c.index for c in columns[1:] if not c.numeric]
    for index, title in zip(numbers, "xy" * (len(numbers) > 1), strict=False):
        header[index] = title
    for index in texts[:1]:
        header[index] = "label" if 2 * len(columns[index].names) > len(rows) else header[index]
    return header, table


def _match(
    header: list[str],
    rows: _Rows,
    nodes: list[Hashable],
    known: dict[str, Hashable],
    notes: list[str],
) -> tuple[int | None, list[Hashable | None]]:
    """The column that names the nodes, if any, and the node of each row."""
    names = [{row[i] for row in rows} - {""} for i in range(len(header))]
    hits = {i: len(own & known.keys()) for i, own in enumerate(names) if 2 * len(own) > len(rows)}
    if 2 * max(hits.values(), default=0) <= len(nodes):  # Each node may have several rows.
        hits |= {
            i: len(nodes) for i, own in enumerate(names) if len(own & known.keys()) == len(nodes)
        }
    best = max(hits.values(), default=0)
    likely = [i for i, count in hits.items() if 2 * count > best]
    ids = [i for i in hits if _ID.fullmatch(header[i])]
    # A few values of any column of numbers will match numbered nodes.
    likely = [
        i
        for i in likely
        if i in ids
        or 2 * hits[i] > len(nodes)
        or 10 * hits[i] > 9 * len(names[i])
        or not all(map(is_number, names[i]))
    ]
    if likely:
        key = max(likely, key=lambda i: (i in ids, hits[i], bool(header[i])))
        for shift in (-1, 1) if hits[key] == len(nodes) - 1 == len(rows) - 1 else ():
            moved = [str(int(row[key]) + shift) if row[key].isdecimal() else "" for row in rows]
            if set(moved) == set(map(str, nodes)):
                notes.append(
                    "the nodes and their table count from 0 and from 1, so matched in order"
                )
                return key, [known[text] for text in moved]
        return key, [known.get(row[key]) for row in rows]
    numbers = {str(node): node for node in nodes}
    for first in (0, 1) if len(rows) == len(nodes) else ():
        order = [str(first + i) for i in range(len(nodes))]
        if numbers.keys() == set(order):
            notes.append("the table of nodes has none of their numbers, so matched in order")
            return None, [numbers[text] for text in order]
    example = f", such as {shown(nodes[0])}" if nodes else ""
    raise Unreadable(f"no column holds the names of the network's nodes{example}")


def _records(
    header: list[str],
    rows: _Rows,
    table: Table,
    key: int | None,
    matched: list[Hashable | None],
    notes: list[str],
) -> dict[Hashable, tuple[list[str], dict[str, Any]]]:
    """Each node's row, and its attributes: numbers where a column holds nothing else.

    A panel has a row for each node and year, say. Of that, only what never changes is kept.
    """
    numeric = set()
    for i in range(len(header)):
        cells = [(row[i], line) for row, line in zip(rows, table.lines, strict=True)]
        if i != key and all(is_number(cell) or cell in MISSING for cell, _ in cells):
            check_marks(cells, decimal_comma=table.delimiter == ";")
            numeric.add(i)
    found: dict[Hashable, tuple[list[str], dict[str, Any]]] = {}
    counts = Counter(node for node in matched if node is not None)
    is_panel = len(counts) > 1 and 2 * sum(count > 1 for count in counts.values()) > len(counts)
    varying: set[str] = set()
    for node, row, line in zip(matched, rows, table.lines, strict=True):
        if any(row[len(header) :]):
            raise Unreadable("the row has more cells than the header; put names in quotes", line)
        values = (parse_number(cell) if i in numeric else cell for i, cell in enumerate(row))
        pairs = zip(header, values, strict=False)
        attributes = {title: value for title, value in pairs if title and value not in ("", None)}
        if (
            node is not None
            and (first := found.setdefault(node, (row, attributes))[1]) != attributes
        ):
            if not is_panel:
                raise Unreadable(
                    f"node {shown(node)} has a second row, which differs; keep only one",
                    line,
                )
            varying |= {title for title in header if first.get(title) != attributes.get(title)}
    if varying:
        titles = ", ".join(shown(title) for title in header if title in varying)
        notes.append(
            f"nodes have several rows, so the columns that differ among them left out ({titles})"
        )
    for _, attributes in found.values():
        for title in varying:
            attributes.pop(title, None)
    return found


def _label_column(header: list[str], key: int | None) -> int | None:
    for pattern in _LABELS:
        for i, title in enumerate(header):
            if re.fullmatch(pattern, title.lower()):
                return None if i == key else i
    return None
