"""Matrices whose rows have their labels in the last column, where ``assign`` puts them."""

from dataclasses import replace

from biasopt._networks.input.numerals import is_number
from biasopt._networks.tables import headers, two_mode
from biasopt._networks.tables.ends import MISSING
from biasopt._networks.tables.matrix_table import entry
from biasopt._networks.tables.rows import Table


def moved_first(table: Table, *, is_two_mode: bool) -> Table:
    """Return the table with such labels in its first column, and any other table as it is."""
    top, *body = table.rows
    if table.levels or len(body) < 2 or len(top) < 3 or is_number(top[-1]):
        return table
    side: set[str] = set()
    for row in body:
        if len(row) != len(top) or row[-1] in side or entry(row[0]) is None:
            return table
        side.add(row[-1])
    if all(entry(label) is None for label in side):
        rows = _turned(table.rows)
        has_ids = len({row[0] for row in body}) == len(body) > 2
        has_two_modes = (is_two_mode and not has_ids) or two_mode.is_evident(rows)
        if has_two_modes or not side.isdisjoint(top[:-1]):
            return replace(table, rows=rows)
    elif _holds_labels(top, side):
        return replace(table, rows=_turned(table.rows))
    return table


def _turned(rows: list[list[str]]) -> list[list[str]]:
    return [[row[-1], *row[:-1]] for row in rows]


def _holds_labels(top: list[str], side: set[str]) -> bool:
    """Tell a last column of numbered nodes from the weights or the ids of a list of edges."""
    *titles, corner = top
    if corner in MISSING or entry(corner) is not None or not all(map(is_number, titles)):
        return False
    shared = len(side.intersection(titles))
    if headers.names_the_start(corner):
        return shared > 0
    is_numbered = titles == [str(number) for number in range(len(titles))]  # As pandas has any.
    is_other = is_numbered or headers.names_a_measure(corner)
    return not is_other and 2 * shared >= max(len(side), len(titles))
