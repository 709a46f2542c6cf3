"""Frames in memory. They are read as a file of their cells is, and their nodes keep their types."""

from array import array
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from biasopt._networks.draft import BOTH_WAYS, Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.matrices import add_matrix, node_of
from biasopt._networks.tables import ends, headers, table
from biasopt._networks.tables.cells import cells_of, has_row_labels, value_in, with_whole_labels
from biasopt._networks.tables.crosstab import is_margin
from biasopt._networks.tables.matrix_table import SURELY_MATRIX
from biasopt._networks.tables.rows import FIRST_ROW_LINE, Table, frame_table

if TYPE_CHECKING:
    import pandas as pd

_FAR_BETTER = 1.5  # By this factor, columns must look more like ends than a named index does.


def read(frame: "pd.DataFrame", draft: Draft, format: str | None) -> None:
    """Read a frame as whichever table it is."""
    read_cells(frame, draft, format)
    if not draft.labels:
        _rename(draft, {end: node_of(value_in(end)) for end in (*draft.nodes, *draft.ends)})
    elif _has_one_mode(draft):
        _rename(draft, {node: value_in(label) for node, label in draft.labels.items()})
    else:  # A row and a column may share a label, so these nodes are named as in a file.
        draft.labels = {node: str(label) for node, label in draft.labels.items()}


def read_cells(frame: "pd.DataFrame", draft: Draft, format: str | None) -> None:
    """Read a frame, and leave its cells as the ids or the labels of the nodes."""
    if frame.empty:
        raise Unreadable("a frame needs a row and a column")
    if _is_concatenated(frame) and not set(draft.columns or ()) & set(frame.index.names):
        frame = frame.reset_index(drop=True)
    frame = with_whole_labels(frame)
    may_be_matrix = format not in ("edgelist", "adjlist") and draft.columns is None
    if may_be_matrix and not draft.two_mode and _add_numbers(frame, draft):
        return
    cells = frame_table(frame, index=has_row_labels(frame), typed=True)
    try:
        if format == "matrix":
            table.matrix(cells, draft)
        elif format == "adjlist":
            table.adjacency_list(cells, draft)
        elif not ((may_be_matrix or draft.two_mode) and table.matrix_if_any(cells, draft)):
            _add_edges(frame, cells, draft, forced=format == "edgelist")
    except Unreadable as error:
        if (error.line or 0) < FIRST_ROW_LINE:
            raise Unreadable(str(error)) from None
        row = frame.index[(error.line or 0) - FIRST_ROW_LINE]
        hint = " (pandas reads NA as missing)" * ("two ends" in str(error))
        raise Unreadable(f"in row {shown(row)}, {error}{hint}") from None


def _is_concatenated(frame: "pd.DataFrame") -> bool:
    """Whether the index is one that `pandas.concat` makes with keys, and so holds no node.

    Its last level has no name, and counts the rows of each part from 0. So does that of all pairs
    of numbers, but its levels share their values.
    """
    index = frame.index
    if index.nlevels < 2 or index.names[-1] is not None or frame.shape[1] < 2:
        return False
    places = frame.groupby(level=list(range(index.nlevels - 1)), sort=False).cumcount()
    inner = index.get_level_values(-1).tolist()
    return inner == places.tolist() and set(index.get_level_values(-2)).isdisjoint(inner)


def _add_numbers(frame: "pd.DataFrame", draft: Draft) -> bool:
    """Add a large matrix of plain numbers without spelling them out, and say whether it was one."""
    if SURELY_MATRIX < len(frame) == frame.shape[1] - 1 and not has_row_labels(frame):
        frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].rename("labels"))
    if not SURELY_MATRIX < len(frame) == frame.shape[1] or frame.index.nlevels > 1:
        return False
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes) or frame.columns.nlevels > 1:
        return False
    top = cells_of(frame.columns).tolist()
    side = cells_of(frame.index).tolist() if has_row_labels(frame) else top
    column = {label: number for number, label in enumerate(top)}
    if len(column) < len(top) or column.keys() != set(side) or is_margin(side[-1]):
        return False
    entries = frame.to_numpy(float, na_value=np.nan)
    if side != top:
        entries = entries[:, [column[label] for label in side]]
    draft.labels = dict(enumerate(side))
    add_matrix(draft, np.ma.masked_where(np.isnan(entries) | (entries == np.inf), entries, False))
    return True


def _add_edges(frame: "pd.DataFrame", cells: Table, draft: Draft, *, forced: bool) -> None:
    if cells.levels and not _index_matters(cells, draft.columns):
        rows = [row[cells.levels :] for row in cells.rows]
        numeric = {column - cells.levels for column in cells.numeric}
        cells = replace(cells, rows=rows, levels=0, numeric=numeric)
    if len(cells.rows[0]) < 2:
        raise Unreadable("a frame of edges needs two columns, or the ends in its index")
    if draft.columns is not None:  # A frame's own labels come before numbers from 1.
        own = {title: i for i, title in reversed(list(enumerate(frame.columns, cells.levels + 1)))}
        draft.columns = [own.get(column, column) for column in draft.columns]
    table.edge_list(cells, draft, forced=forced)


def _index_matters(cells: Table, wanted: Sequence[str | int] | None) -> bool:
    """Say whether a frame's index may hold an end of its edges.

    It does after `groupby` or `set_index`. An index that only names the rows is left out.
    """
    header = cells.rows[0]
    levels = cells.levels
    if len(header) - levels < 2:
        return True
    if all(title and title in header[levels:] for title in header[:levels]):
        return False
    if wanted is not None and any(column in header[:levels] for column in wanted):
        return True
    if named := headers.find_ends(header):
        return min(named[0]) < levels
    sample = cells.rows[1 : ends.SAMPLE]
    *index, first, second = (ends.Column(i, header[i], sample) for i in range(levels + 2))
    has_measure = any(c.numeric and headers.names_a_measure(c.title) for c in (first, second))
    if first.names.isdisjoint(second.names):
        has_measure = has_measure or first.is_measurement or second.is_measurement
    if levels == 1:
        is_mixed = first.numeric != second.numeric
        return (has_measure or is_mixed) and not index[0].names.isdisjoint(first.names)
    if has_measure or not all(header[:levels]):
        return has_measure
    # Counts share values too, but by chance, and then with loops and repeats.
    pairs = {frozenset(pair) for pair in zip(first.cells, second.cells, strict=True)}
    is_simple = len(pairs) == len(sample) and all(len(pair) == 2 for pair in pairs)
    is_better = ends.merit(first, second) > _FAR_BETTER * ends.merit(*index[:2])
    counts_rows = index[1].is_counter and len(index[0].names) < len(sample)  # As after `concat`.
    return not ((is_better or counts_rows) and (is_simple or not first.numeric))


def _has_one_mode(draft: Draft) -> bool:
    return not draft.two_mode and BOTH_WAYS not in draft.ways


def _rename(draft: Draft, names: dict[Hashable, Any]) -> None:
    """Make the names the ids of the nodes. Names that Python holds equal become one node."""
    draft.labels = {}
    draft.nodes = {names[node]: attributes for node, attributes in draft.nodes.items()}
    renamed: dict[Hashable, int] = {}
    numbers = np.array([renamed.setdefault(names[end], len(renamed)) for end in draft.ends], int)
    if len(renamed) < len(numbers):
        draft.tails = array("q", numbers[np.asarray(draft.tails)].tolist())
        draft.heads = array("q", numbers[np.asarray(draft.heads)].tolist())
    draft.ends = renamed
