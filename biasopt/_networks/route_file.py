"""Files that list the nodes of a route in order."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from biasopt._base.errors import BiasoptError
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.source import Source
from biasopt._networks.node_values import Names
from biasopt._networks.reading import load_file
from biasopt._networks.tables.rows import Table, load_table

_HEADING = "node"


class RouteFile(NamedTuple):
    """The nodes that a file lists, and the line of the file on which each stands."""

    path: str
    nodes: list[Hashable]
    lines: Sequence[int]

    def row(self, index: int) -> str:
        """Name the place of an entry, with the number that an editor or a spreadsheet shows."""
        return f"{self.path}, row {self.lines[index]}"


def read_route(path: str, names: Names) -> RouteFile:
    """Read the column ``node`` of a table, or a file that holds only nodes."""
    source = load_file(path)
    try:
        table = load_table(source, hash_names=True)
    except Unreadable as error:
        raise BiasoptError(f"{path}: {error}") from None
    texts, lines = _cells(path, source, table, names)
    route = RouteFile(path, [], lines)
    known: dict[str, Hashable] = {}
    for index, text in enumerate(texts):
        if text not in known:
            known[text] = names.find(text, route.row(index))
        route.nodes.append(known[text])
    if len(texts) < 2:
        raise BiasoptError(f"{path}: a route needs at least two nodes")
    return route


def _cells(
    path: str, source: Source, table: Table, names: Names
) -> tuple[list[str], Sequence[int]]:
    """Return the text of each node, and its line."""
    rows = table.rows
    if not rows:
        return [], []
    head = [text.casefold() for text in rows[0]]
    if _HEADING in head and len(head) > 1:
        column = head.index(_HEADING)
        return ["".join(row[column : column + 1]) for row in rows[1:]], table.lines[1:]
    # A line that is a node's name is that node, even if it looks like a pair or a comment.
    written = source.lines() if table.delimiter else ()
    whole = {number: line.strip() for number, line in written if line.strip() in names}
    if len(rows) == 1 and not whole:
        return rows[0], [table.lines[0]] * len(head)
    # In a single column, a space or a comma belongs to the name.
    separator = " " if table.delimiter == " " else f"{table.delimiter} "
    by_line = dict(zip(table.lines, map(separator.join, rows), strict=True)) | whole
    lines = sorted(by_line)
    texts = [by_line[number] for number in lines]
    if texts[0] in names:
        return texts, lines
    if head == [_HEADING]:
        return texts[1:], lines[1:]
    raise BiasoptError(
        f"{path} needs a column headed {_HEADING}, or one node on each line, but begins with "
        f"{texts[0][:80]!r}"
    )
