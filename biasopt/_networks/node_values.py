"""Nodes as text, and files that give each a number: β, pins, target weights or k."""

import json
import unicodedata
import warnings
from collections.abc import Hashable, Iterable
from functools import cached_property
from pathlib import Path

from biasopt._base.errors import BiasoptError, BiasoptWarning, unknown_name
from biasopt._base.files import spreadsheet_text
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import check_marks, is_number, parse_number
from biasopt._networks.reading import read_network, read_rows
from biasopt._networks.tables.cells import value_in
from biasopt._networks.writable import printable

BETA_COLUMNS = ("beta", "β", "bias", "level")
_NODE_COLUMNS = ("node", "nodes", "source", "target", "targets", "label", "name", "id")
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
        keys = list(map(_key, labels.values()))
        taken, seen = {"", *keys}, {""}
        for number, (node, key) in enumerate(zip(labels, keys, strict=True), 1):
            if key in seen:
                while _key(labels[node]) in taken:
                    labels[node] += f" ({number})"
                taken.add(_key(labels[node]))
            seen.add(key)
        return labels

    @cached_property
    def _known(self) -> dict[str, Hashable]:
        typed = {_key(label): node for node, label in self.labels.items()}
        return typed | {_key(cell(label)): node for node, label in self.labels.items()}

    def __contains__(self, text: str) -> bool:
        return self._carried(text) or _key(text) in self._known

    def _carried(self, text: str) -> bool:
        """Say whether this is a frame's cell that was made of a node."""
        value = value_in(text)
        return isinstance(value, Hashable) and value is not text and value in self.labels

    def find(self, text: str, where: str) -> Hashable:
        """The node with this label, as typed or as `--out` wrote it."""
        if self._carried(text):
            node: Hashable = value_in(text)
            return node
        if text not in self:
            raise BiasoptError(f"{where}: {unknown_name('node', text, self.labels.values())}")
        return self._known[_key(text)]


def cell(label: str) -> str:
    """A label for a table, which `Names.find` reads back."""
    return spreadsheet_text(printable(label))


def _key(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(printable(text).split()))


def read_values(
    path: str, names: Names, columns: tuple[str, ...], listed: float | None = None
) -> dict[Hashable, float]:
    """The number that a file gives each node, under one of the headings in `columns`.

    A single column is a list of nodes that each get `listed` or, without it, a value for each node.
    """
    suffix = Path(path).suffix.lower()
    if suffix in (".json", ".graphml", ".gexf"):
        named = (_from_json if suffix == ".json" else _from_graph)(path, columns[0])
        pairs = [(cell(label), text) for label, text in named]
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
    filled = sorted({i for row in rows for i, text in enumerate(row) if text})
    rows = [[row[i] for i in filled if i < len(row)] for row in rows]
    for top, row in enumerate(rows[:_TITLE_ROWS]):
        head = [text.casefold() for text in row]
        value = next((head.index(name) for name in columns if name in head), None)
        if value is not None and not any(map(is_number, row)):
            return _under_header(path, names, head, value, rows[top + 1 :])

    # Titles, and a header in other words, hold neither a node nor a number.
    is_data = [row[0] in names or (row[0] and is_number(row[-1])) for row in rows[:_TITLE_ROWS]]
    top = next((i for i, found in enumerate(is_data) if found), 0)
    body = rows[top:]
    width = max(map(len, body), default=2)
    if width == 2:
        return [(row[0], "".join(row[1:])) for row in body]
    if width > 2 and len(body) > 1:
        raise BiasoptError(f"{path} has {width} columns; head two of them node and {columns[0]}")
    texts = [text for row in body for text in row]
    if listed is None:
        return _in_order(path, names, texts)
    if len(set(texts)) < len(texts):
        raise BiasoptError(f"{path} lists a node twice; head a column of numbers {columns[0]}")
    if top and rows[top - 1][0].casefold() not in _NODE_COLUMNS:
        message = f"{path}: {rows[top - 1][0]!r} is no node, and was taken for a heading"
        warnings.warn(message, BiasoptWarning, stacklevel=2)
    return [(text, str(listed)) for text in texts]


def _under_header(
    path: str, names: Names, head: list[str], value: int, rows: list[list[str]]
) -> _Pairs:
    body = [row + [""] * (len(head) - len(row)) for row in rows]
    if long := next((row for row in body if any(row[len(head) :])), None):
        raise BiasoptError(f"{path}: the row of {long[0]!r} has more cells than the header")
    named = [head.index(name) for name in _NODE_COLUMNS if name in head]
    others = named or [i for i in range(len(head)) if i != value]
    if not others:
        return _in_order(path, names, [row[value] for row in body])
    others = [i for i in others if head[i]] or others  # pandas leaves its row numbers unheaded.
    if len(others) > 1 and not named:
        raise BiasoptError(
            f"{path} has {len(head)} columns; give that of the nodes the heading node"
        )
    node = next((i for i in others if body and body[0][i] in names), others[0])
    return [(row[node], row[value]) for row in body]


def _in_order(path: str, names: Names, texts: list[str]) -> _Pairs:
    if not is_number(texts[0] if texts else "0"):
        raise BiasoptError(f"{path} needs two columns, a node and a number, but has {texts[0]!r}")
    if len(texts) != len(names.labels):
        raise BiasoptError(f"{path} has {len(texts):,} values for {len(names.labels):,} nodes")
    return list(zip(map(cell, names.labels.values()), texts, strict=True))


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
