"""Tables and walks as files. A file's name says what it holds."""

import csv
import math
import re
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from biasopt._base.files import write_whole
from biasopt._networks.graph_files import Arcs, Columns, gexf, graphml
from biasopt._networks.node_values import Names, cell
from biasopt._networks.writable import printable

TABLES = (".csv", ".tsv", ".txt")
_GRAPHS = (".graphml", ".gexf")
WALKS = (*TABLES, *_GRAPHS)


def suffix(path: str) -> str:
    """The format that a name asks for."""
    return Path(path).suffix.lower()


def last_word(path: str) -> str:
    """The word before the suffix, which picks a table: ``edges`` in ``roads.edges.csv``."""
    return re.split(r"[._ -]", Path(path).stem.lower())[-1]


def dotted_word(path: str) -> str:
    """Return the word between a name's last two dots, or "" if it has no two.

    A word that is recognised only there takes no ordinary name, such as ``my_runs.png``, away.
    """
    return Path(Path(path).stem).suffix.lower().removeprefix(".")


def _is_graph(path: str) -> bool:
    """Whether a name asks for a graph, and not for a table."""
    return suffix(path) in _GRAPHS


def holds_edges(path: str) -> bool:
    """Whether a name asks for the transition probabilities, and not for the table of nodes."""
    return _is_graph(path) or last_word(path) == "edges"


def holds_currents(path: str) -> bool:
    """Whether a name asks for the net currents."""
    return not _is_graph(path) and last_word(path) == "currents"


def holds_turns(path: str) -> bool:
    """Whether a name asks for the probability of each turn."""
    return not _is_graph(path) and last_word(path) == "turns"


def holds_route(path: str) -> bool:
    """Whether a name asks `rules` for the tour as a closed route."""
    return suffix(path) == ".geojson" or (not _is_graph(path) and dotted_word(path) == "route")


def holds_nodes(path: str) -> bool:
    """Whether a name asks for the columns of the table of nodes, which a graph has too."""
    return _is_graph(path) or not (holds_edges(path) or holds_currents(path) or holds_turns(path))


def write_currents(path: str, nodes: Sequence[Hashable], currents: Any) -> None:
    """Write a row for each edge of a `Currents`."""
    cells = list(map(cell, Names(nodes).labels.values()))
    rows = zip(*(column.tolist() for column in currents), strict=True)
    write_table(path, currents._fields, ((cells[a], cells[b], *rest) for a, b, *rest in rows))


def write_turns(path: str, nodes: Sequence[Hashable], turns: Any) -> None:
    """Write a row for each turn of a `TurnTable`."""
    cells = list(map(cell, Names(nodes).labels.values()))
    rows = zip(*(column.tolist() for column in turns), strict=True)
    write_table(path, turns._fields, ((cells[a], cells[b], cells[c], p) for a, b, c, p in rows))


def write_nodes(path: str, nodes: Sequence[Hashable], columns: Columns) -> None:
    """Write a row for each node."""
    cells = map(cell, Names(nodes).labels.values())
    values = ([cell(v) if isinstance(v, str) else v for v in own] for own in columns.values())
    write_table(path, ["node", *columns], zip(cells, *values, strict=True))


def write_edges(
    path: str, nodes: Sequence[Hashable], transitions: Any, columns: Columns, places: Any
) -> None:
    """Write the entries of a COO matrix as a table, with any β of their source, or as a graph."""
    labels = list(Names(nodes).labels.values())
    arcs = zip(*(a.tolist() for a in (*transitions.coords, transitions.data)), strict=True)
    if _is_graph(path):
        return _write_graph(path, list(map(printable, labels)), places, columns, arcs)
    cells, beta = list(map(cell, labels)), columns.get("beta")
    rows = ((cells[a], cells[b], p, *([beta[a]] if beta else [])) for a, b, p in arcs)
    return write_table(path, ["source", "target", "probability", *["beta"] * bool(beta)], rows)


def write_table(path: str, head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write CSV or TSV. Text is quoted, so that no name is taken for a comment or a separator."""
    mark = "\t" if suffix(path) in (".tsv", ".txt") else ","
    with write_whole(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=mark, lineterminator="\n").writerow(map(cell, head))
        writer = csv.writer(file, delimiter=mark, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows(map(_short, row) for row in rows)


def _short(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _write_graph(path: str, labels: list[str], places: Any, columns: Columns, arcs: Arcs) -> None:
    root = (gexf if suffix(path) == ".gexf" else graphml)(labels, places, columns, arcs)
    ElementTree.indent(root)
    with write_whole(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
