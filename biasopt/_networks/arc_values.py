"""Tables and matrices that give each arc, or each turn, a probability."""

from collections.abc import Collection, Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._base.frames import is_numbered
from biasopt._base.notices import notice
from biasopt._networks.draft import BOTH_WAYS, Draft, Measure
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import is_number, parse_number
from biasopt._networks.node_values import Names
from biasopt._networks.probabilities import ROUNDED_SUM
from biasopt._networks.reading import arcs_in, load_file, rows_in
from biasopt._networks.tables import frames
from biasopt._networks.tables.cells import cells_of, has_row_labels, header_of, with_whole_labels
from biasopt._networks.tables.matrix_table import entry
from biasopt._networks.tables.rows import frame_table

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = (("source", "from"), ("target", "to"), ("probability", "p", "weight"))
_PREVIOUS = ("previous", "prev")
_TITLE_ROWS = 10
_Rows = list[list[str]]


def read_arc_values(
    path: str, nodes: Sequence[Hashable], left_out: Collection[Hashable]
) -> sparse.coo_array:
    """A table of source, target and probability, a matrix or a graph, in the order of `nodes`.

    Without those headings a table must have just three columns, in that order. With the column
    previous as well, it holds turns, and the array has three axes. The file may also have rows for
    the nodes that were `left_out` with their components, if the walk never goes there.
    """
    everyone = (*nodes, *sorted(left_out, key=str))
    given = _read(path, nodes, everyone)
    return _checked(given, path, everyone, len(nodes))


def frame_arc_values(
    frame: "pd.DataFrame", name: str, nodes: Sequence[Hashable], left_out: Collection[Hashable]
) -> sparse.coo_array:
    """Read a frame as `read_arc_values` reads a file. Errors call it `name`."""
    everyone = (*nodes, *sorted(left_out, key=str))
    frame = with_whole_labels(frame)
    index = has_row_labels(frame)
    header = header_of(frame, index=index)
    columns = _find_columns(header)
    if not columns and _names_no_node(frame, name, nodes):
        return sparse.coo_array(frame.to_numpy(float, na_value=0))
    # A walk among two or three nodes may have three columns as a matrix too.
    is_long = len(frame) > len(_HEADINGS)
    has_three = len(header) == len(_HEADINGS) and (is_long or not _heads_nodes(header, everyone))
    if columns or has_three:
        rows = frame_table(frame, index=index, typed=True).rows[1:]
        given = _listed(rows, columns or range(len(_HEADINGS)), name, everyone, Names(everyone))
    elif frame.index.nlevels > 1:
        raise BiasoptError(f"{name} needs the columns source, target and probability")
    else:
        given = _in_order(_arcs_in_frame(frame, name), name, nodes, everyone)
    return _checked(given, name, everyone, len(nodes))


def _heads_nodes(header: list[str], nodes: Sequence[Hashable]) -> bool:
    names = Names(nodes)
    return len(nodes) <= len(header) and all(title in names for title in header[1:])


def _names_no_node(frame: "pd.DataFrame", name: str, nodes: Sequence[Hashable]) -> bool:
    """Say whether a frame is a square of numbers that can only be in the order of the nodes."""
    size = len(nodes)
    if frame.shape != (size, size) or frame.index.nlevels > 1:
        return False
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return False
    if is_numbered(frame.index) and is_numbered(frame.columns):
        is_misleading = set(nodes) == set(range(size)) and list(nodes) != list(range(size))
    else:
        names = Names(nodes)
        if any(label in names for axis in frame.axes for label in cells_of(axis)):
            return False
        is_misleading = True
    if is_misleading:
        _note_order(name, "no labels of nodes", nodes)
    return True


def _arcs_in_frame(frame: "pd.DataFrame", name: str) -> Draft:
    if frame.shape[1] == len(frame):  # The labels of one side then hold for both.
        if is_numbered(frame.columns):
            frame = frame.set_axis(frame.index, axis=1)
        elif is_numbered(frame.index):
            frame = frame.set_axis(frame.columns)
    draft = Draft(Measure("entry", True), directed=True)
    try:
        frames.read_cells(frame, draft, "matrix")
    except Unreadable as error:
        raise BiasoptError(f"{name}: {error}") from None
    return draft


def _note_order(path: str, lack: str, nodes: Sequence[Hashable]) -> None:
    first = f"which begins with {nodes[0]!r} and {nodes[1]!r}"
    notice(path, f"it has {lack}, so its rows are taken in the order of the nodes, {first}")


def _checked(
    given: sparse.coo_array, path: str, everyone: Sequence[Hashable], size: int
) -> sparse.coo_array:
    """Refuse a matrix that is transposed, and return the steps among the first `size` nodes."""
    if given.ndim == 2:
        rows, columns = (abs(given.sum(axis=axis) - 1).max() for axis in (1, 0))
        if columns <= ROUNDED_SUM < rows:
            raise BiasoptError(
                f"the columns of {path} sum to 1 and its rows do not; transpose it, so that each "
                "row holds the probabilities of leaving a node"
            )
    return _inside(given, path, everyone, size)


def _inside(
    given: sparse.coo_array, path: str, everyone: Sequence[Hashable], size: int
) -> sparse.coo_array:
    """The steps that leave the first `size` nodes, which must also end among them."""
    *starts, heads = given.coords
    kept = (np.max(starts, axis=0) < size) & (given.data != 0)
    if (leaving := np.flatnonzero(kept & (heads >= size))).size:
        tail, head = (everyone[ends[leaving[0]]] for ends in given.coords[-2:])
        raise BiasoptError(
            f"{path} steps from {tail!r} to {head!r}, which is outside the largest component; "
            "a walk must stay inside it"
        )
    ends = tuple(each[kept] for each in given.coords)
    return sparse.coo_array((given.data[kept], ends), shape=(size,) * given.ndim)


def _find_columns(row: list[str]) -> list[int]:
    """Return the columns of a step's or a turn's nodes and probability, if the row heads them."""
    head = [text.casefold() for text in row]
    columns = [next((head.index(n) for n in own if n in head), -1) for own in _HEADINGS]
    previous = [head.index(name) for name in _PREVIOUS if name in head]
    return previous[:1] + columns if min(columns) >= 0 else []


def _read(path: str, nodes: Sequence[Hashable], everyone: Sequence[Hashable]) -> sparse.coo_array:
    source = load_file(path)
    if (rows := rows_in(source)) is None:
        return _in_order(arcs_in(source, None), path, nodes, everyone)
    names = Names(everyone)
    for top, row in enumerate(rows[:_TITLE_ROWS]):
        if columns := _find_columns(row):
            return _listed(rows[top + 1 :], columns, path, everyone, names)
    if _is_matrix(rows, len(nodes)) or _is_matrix(rows, len(everyone)):
        return _in_order(arcs_in(source, "matrix"), path, nodes, everyone)
    if not rows or len(rows[-1]) != len(_HEADINGS):
        raise BiasoptError(
            f"{path} needs the columns source, target and probability, as --out NAME.edges.csv "
            f"writes them, or a matrix with a row and a column for each of {len(nodes):,} nodes"
        )
    # Titles, and a header in other words, hold neither a node nor a number.
    steps = (
        i for i, row in enumerate(rows) if any(row[1:]) and (row[0] in names or is_number(row[-1]))
    )
    return _listed(rows[next(steps, 0) :], range(len(_HEADINGS)), path, everyone, names)


def _is_matrix(rows: _Rows, size: int) -> bool:
    """Whether the last rows are a square of numbers, and no list of steps among few nodes."""
    if len(rows) < size or len(rows[-1]) not in (size, size + 1):
        return False
    if len(rows[-1]) != len(_HEADINGS):
        return True
    square = np.array([[*map(entry, [""] * size + row)][-size:] for row in rows[-size:]], float)
    is_walk = any((abs(square.sum(axis) - 1) <= ROUNDED_SUM).all() for axis in (0, 1))
    return is_walk and len(rows) <= size + sum(not is_number(row[-1]) or not row[0] for row in rows)


def _in_order(
    draft: Draft, path: str, kept: Sequence[Hashable], everyone: Sequence[Hashable]
) -> sparse.coo_array:
    """A matrix whose rows are matched to nodes by label, else by number, else by position."""
    own = list(dict.fromkeys([*draft.nodes, *draft.ends]))
    nodes = everyone if len(own) > len(kept) else kept
    names = Names(nodes)
    place = {node: i for i, node in enumerate(nodes)}
    numbers = [[str(first + i) for i in range(len(own))] for first in (0, 1)]
    labels = [draft.labels.get(node, "") for node in own]
    if not any(labels) or (labels == numbers[0] and "0" not in names):  # As pandas numbers rows.
        labels = []
    if labels or list(map(str, own)) not in numbers:  # A graph's ids name its nodes too.
        labels = [draft.labels.get(node) or str(node) for node in own]
    elif len(own) == len(nodes):
        labels = next((texts for texts in numbers if all(t in names for t in texts)), [])
    if not labels and len(own) != len(kept):
        raise BiasoptError(f"{path} has {len(own):,} rows for {len(kept):,} nodes")
    if not labels:
        _note_order(path, "no labels", nodes)
    rows = [place[names.find(text, path)] for text in labels] or range(len(own))
    row = dict(zip(own, rows, strict=True))
    ends = np.array([row[end] for end in draft.ends], np.int64)
    tails, heads = ends[np.asarray(draft.tails)], ends[np.asarray(draft.heads)]
    values = np.ones(len(tails))
    values[: len(draft.weights.values)] = draft.weights.values
    # A symmetric file lists half of its entries.
    mirrored = (np.asarray(draft.ways) == BOTH_WAYS) & (tails != heads)
    arcs = np.append(tails, heads[mirrored]), np.append(heads, tails[mirrored])
    return sparse.coo_array((np.append(values, values[mirrored]), arcs), shape=(len(nodes),) * 2)


def _listed(
    rows: _Rows, columns: Sequence[int], path: str, nodes: Sequence[Hashable], names: Names
) -> sparse.coo_array:
    place = {node: i for i, node in enumerate(nodes)}
    values: dict[tuple[int, ...], float] = {}
    for row in rows:
        *texts, text = (row[i] if i < len(row) else "" for i in columns)
        arc = tuple(place[names.find(label, path)] for label in texts)
        step = f"the {'step' if len(arc) == 2 else 'turn'} from {' to '.join(map(repr, texts))}"
        if (value := parse_number(text)) is None:
            raise BiasoptError(f"{path}: {step} has {text!r}, which is no finite number")
        if arc in values:
            raise BiasoptError(f"{path} lists {step} twice")
        values[arc] = value
    ends = np.array(list(values), np.int64).reshape(-1, len(columns) - 1).T
    entries = np.array(list(values.values())), tuple(ends)
    return sparse.coo_array(entries, shape=(len(nodes),) * len(ends))
