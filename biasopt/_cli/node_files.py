"""Nodes as text, and files that give each a number: β, pins, target weights or k."""

import json
import re
import unicodedata
import warnings
from collections.abc import Hashable, Iterable
from functools import cached_property
from pathlib import Path

from biasopt._errors import BiasoptError, unknown_name
from biasopt._files import spreadsheet_text
from biasopt._networks import parse_number, read_network, read_rows
from biasopt._networks.limits import Unreadable
from biasopt._networks.numerals import check_marks

BETA_COLUMNS = ("beta", "β", "bias", "level")
_NODE_COLUMNS = ("node", "source", "label", "name", "id")
_TITLE_ROWS = 10

_Pairs = list[tuple[str, str]]


class Names:
    """A distinct label for each node, and the way back from what a table makes of it."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        self._nodes = nodes

    @cached_property
    def labels(self) -> dict[Hashable, str]:
        """Each node as text. One that a table could not tell from another gets a number."""
        labels = {node: str(node) for node in self._nodes}
        reserved, seen = set(map(_key, labels.values())), {""}
        for number, (node, label) in enumerate(labels.items(), 1):
            if _key(label) in seen:
                while _key(label) in reserved:
                    label = f"{label} ({number})"
                labels[node] = label
            seen.add(_key(label))
        return labels

    @cached_property
    def _known(self) -> dict[str, Hashable]:
        plain = {_key(label): node for node, label in self.labels.items()}
        return plain | {spreadsheet_text(key): node for key, node in plain.items()}

    def __contains__(self, text: str) -> bool:
        return _key(text) in self._known

    def find(self, text: str, where: str) -> Hashable:
        """The node with this label, as typed or as `--out` wrote it."""
        if text not in self:
            raise BiasoptError(f"{where}: {unknown_name('node', text, self.labels.values())}")
        return self._known[_key(text)]

    def cell(self, node: Hashable) -> str:
        """A node for a table, which `find` reads back."""
        label = self.labels[node]
        return label if spreadsheet_text(_key(label)) == _key(label) else f"'{_key(label)}"


def _key(text: str) -> str:
    """What is left of a label after tables and XML: they keep no margins or control characters."""
    words = re.split(r"[\s\x00-\x1f\ud800-\udfff\ufffe\uffff]+", text)
    return unicodedata.normalize("NFC", " ".join(words).strip())


def read_values(
    path: str, names: Names, columns: tuple[str, ...], listed: float | None = None
) -> dict[Hashable, float]:
    """The number that a file gives each node, under one of the headings in `columns`.

    A single column is a list of nodes that each get `listed` or, without it, a value for each node.
    """
    suffix = Path(path).suffix.lower()
    if suffix in (".json", ".graphml", ".gexf"):
        named = (_from_json if suffix == ".json" else _from_graph)(path, columns[0])
        pairs = [(spreadsheet_text(_key(label)), text) for label, text in named]
    else:
        pairs = _from_table(path, names, (*columns, "value"), listed)
    if not pairs:
        raise BiasoptError(f"{path} gives no node a {columns[0]}")
    try:
        check_marks([(text, None) for _, text in pairs], decimal_comma=False)
    except Unreadable as error:
        raise BiasoptError(f"{path}: {error}") from None
    values: dict[Hashable, float] = {}
    for label, text in pairs:
        node, value = names.find(label, path), parse_number(text)
        if value is None:
            raise BiasoptError(f"{path}: node {label!r} has {text!r}, which is no finite number")
        if values.setdefault(node, value) != value:
            raise BiasoptError(f"{path}: node {label!r} has both {values[node]:g} and {value:g}")
    return values


def _from_table(path: str, names: Names, columns: tuple[str, ...], listed: float | None) -> _Pairs:
    rows = read_rows(path)
    for top, row in enumerate(rows[:_TITLE_ROWS]):
        head = [cell.casefold() for cell in row]
        value = next((head.index(name) for name in columns if name in head), None)
        if value is not None and sum(map(bool, row)) > 1 and not any(map(_is_number, row)):
            others = [head.index(name) for name in _NODE_COLUMNS if name in head]
            others += [i for i, cell in enumerate(row) if cell and i != value]
            body = [row + [""] * len(head) for row in rows[top + 1 :]]
            node = next((i for i in others if body and body[0][i] in names), others[0])
            return [(row[node], row[value]) for row in body]

    def is_data(row: list[str]) -> bool:
        return row[0] in names or (bool(row[0]) and _is_number(row[-1]))

    # Titles and a header under other words are neither nodes nor numbers.
    top = next((i for i, row in enumerate(rows[:_TITLE_ROWS]) if is_data(row)), 0)
    body, count = rows[top:], len(names.labels)
    width = max(map(len, body), default=2)
    if width == 1 and listed is not None:
        for [title] in (row[:1] for row in rows[:top] if row[0].casefold() not in _NODE_COLUMNS):
            terminal_note = f"{path}: {title!r} is no node, and was taken for a heading"
            warnings.warn(terminal_note, stacklevel=2)
        return [(row[0], str(listed)) for row in body]
    if width == 1 or (len(body) == 1 and width > 2 and _is_number(body[0][0])):
        cells = [cell for row in body for cell in row]
        if not all(map(_is_number, cells)) and body[0][0] in names and not _is_number(body[0][0]):
            raise BiasoptError(f"{path} names nodes, but has no column of values")
        if len(cells) != count:
            raise BiasoptError(f"{path} has {len(cells):,} values for {count:,} nodes")
        return list(zip(map(names.cell, names.labels), cells, strict=True))
    if width > 2:
        raise BiasoptError(f"{path} has {width} columns; head two of them node and {columns[0]}")
    return [(row[0], "".join(row[1:])) for row in body]


def _is_number(text: str) -> bool:
    return parse_number(text) is not None


def _from_json(path: str, key: str) -> _Pairs:
    """``{node: number}``, alone or under `key` as ``--json`` prints it."""
    try:
        data = json.loads(Path(path).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise BiasoptError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if not isinstance(data, dict):
        raise BiasoptError(f"{path} must hold an object from nodes to numbers")
    data = data[key] if isinstance(data.get(key), dict) else data
    return [(label, str(value)) for label, value in data.items()]


def _from_graph(path: str, key: str) -> _Pairs:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About its edges, which are not used.
        graph = read_network(path)
    return [(str(node), str(data[key])) for node, data in graph.nodes.items() if key in data]
