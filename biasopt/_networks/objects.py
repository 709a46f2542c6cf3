"""Networks that are already in memory: graphs, matrices and pandas frames."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from biasopt._networks import directions
from biasopt._networks.draft import BOTH_WAYS, ONE_WAY, Draft
from biasopt._networks.input.limits import Unreadable, check_nodes, shown
from biasopt._networks.tables import edge_table, headers, two_mode
from biasopt._networks.tables.matrix_table import is_matrix
from biasopt._networks.tables.rows import frame_table


def fill(draft: Draft, source: Any, format: str | None) -> None:
    pandas = sys.modules.get("pandas")  # Whoever has a frame has loaded pandas.
    if isinstance(source, nx.Graph):
        add_graph(draft, source)
    elif pandas and isinstance(source, pandas.DataFrame):
        _add_frame(draft, source, format)
    elif not hasattr(source, "shape") and not isinstance(source, list | tuple):
        raise Unreadable(
            f"expected a path, a name, a graph, a matrix or a frame, not {type(source).__name__}"
        )
    elif format == "edgelist":
        add_pairs(draft, source.tolist() if hasattr(source, "tolist") else source)
    else:
        add_matrix(draft, source)


def add_graph(draft: Draft, graph: nx.Graph) -> None:
    draft.nodes = dict(graph.nodes(data=True))
    draft.times.unit = str(graph.graph.get(f"{draft.times.wanted}_unit", ""))
    one_way = graph.is_directed()
    for u, v, attributes in graph.edges(data=True):
        draft.add_edge(u, v, one_way, attributes)


def add_pairs(draft: Draft, rows: Sequence[Any]) -> None:
    """Rows of two ends and perhaps a weight."""
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) not in (2, 3):
            raise Unreadable(f"an edge is two ends and perhaps a weight, not {shown(row)}")
        draft.add_edge(_node(row[0]), _node(row[1]), None, row[2] if len(row) == 3 else None)


def add_columns(draft: Draft, tails: Any, heads: Any, weights: Any, times: Any) -> None:
    """Arrays or series that are equally long; the last two may be None."""
    columns = ([""] * len(tails) if c is None else c.tolist() for c in (weights, times))
    for u, v, weight, time in zip(tails.tolist(), heads.tolist(), *columns, strict=True):
        draft.add_edge(_node(u), _node(v), None, weight, time=time)


def add_matrix(draft: Draft, matrix: Any, nodes: Sequence[Hashable] | None = None) -> None:
    """A dense or sparse adjacency matrix, whose rows are `nodes` or else 0, 1, 2, …"""
    try:
        if np.iscomplexobj(matrix):
            raise TypeError
        matrix = matrix if sparse.issparse(matrix) else np.asarray(matrix, dtype=float)
    except (TypeError, ValueError):
        raise Unreadable("an adjacency matrix needs rows of real numbers, equally long") from None
    if matrix.ndim != 2 or (matrix.shape[0] != matrix.shape[1] and not draft.two_mode):
        raise Unreadable(
            f"an adjacency matrix is square, but this has shape {matrix.shape}; if its rows are "
            "edges, pass --format edgelist, and if they are other nodes than its columns, "
            "--format two-mode (in Python, format= of read_network)"
        )
    nodes = range(check_nodes(matrix.shape[0])) if nodes is None else nodes
    entries = sparse.coo_array(matrix, dtype=float, copy=True)
    entries.eliminate_zeros()
    (tails, heads), values = entries.coords, entries.data
    if draft.two_mode:
        check_nodes(sum(matrix.shape))
        nodes, heads = two_mode.numbered(*matrix.shape), heads + matrix.shape[0]
    used = bool(draft.times.wanted) | (bool(draft.weights.wanted) & (tails != heads))
    closed = bool(draft.times.wanted) & (values == np.inf)
    for e in np.flatnonzero(~(np.isfinite(values) | closed) | (used & (values < 0)))[:1]:
        fault = "NaN" if np.isnan(values[e]) else "infinite" if np.isinf(values[e]) else "negative"
        ends = f"{shown(nodes[tails[e]])} and {shown(nodes[heads[e]])}"
        raise Unreadable(f"the entry for {ends} is {fault}; 0 means no edge")
    draft.ends = {node: i for i, node in enumerate(nodes)}
    draft.tails.frombytes(tails.astype(np.int64).tobytes())
    draft.heads.frombytes(heads.astype(np.int64).tobytes())
    draft.ways += bytes([BOTH_WAYS if draft.two_mode else ONE_WAY]) * len(values)
    for measure in [draft.weights] + [draft.times] * bool(draft.times.wanted):
        measure.values.frombytes(values.tobytes())


def _node(value: Any) -> Hashable:
    """A cell as a node. A float column makes 1.0 of the node 1."""
    if not isinstance(value, Hashable) or value is None or value != value:
        raise Unreadable(f"{shown(value)} cannot name a node")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _add_frame(draft: Draft, frame: Any, format: str | None) -> None:
    labels, header = frame.columns.tolist(), [str(label) for label in frame.columns]
    square = format != "edgelist" and draft.columns is None and not draft.two_mode
    if square and _add_adjacency(draft, frame, format):
        return
    width, table = len(header), frame_table(frame)
    rows = [row[-width:] for row in table.rows[1:]]
    if draft.columns is not None:  # A frame's own labels come before numbers from 1.
        draft.columns = [labels.index(c) + 1 if c in labels else c for c in draft.columns]
    elif format != "edgelist" and two_mode.read(table, draft):
        return
    if width < 2 or not rows:
        raise Unreadable("a frame of edges needs two columns and a row")
    pair = edge_table.find_ends(draft, header, rows, width, forced=format == "edgelist")
    spare = [i for i in range(width) if i not in pair and frame.dtypes.iloc[i].kind in "iuf"]
    weight, time = headers.find_measures(draft, header, spare, width)
    gaps = frame.iloc[:, list(pair)].isna().any(axis=1)
    if gaps.any():
        raise Unreadable(f"row {shown(gaps.idxmax())} lacks an end (pandas reads NA as missing)")
    if ties := edge_table.find_ties(draft, header, rows, pair, weight):
        frame = frame[ties]
    if directions.has_marks(header, directed=draft.directed):
        cells = frame.itertuples(index=False, name=None)
        marked = ((_node(row[pair[0]]), _node(row[pair[1]]), row, None) for row in cells)
        edge_table.add_marked(draft, header, marked, weight, time)
    else:
        used = (*pair, weight, time)
        add_columns(draft, *(None if i is None else frame.iloc[:, i] for i in used))


def _add_adjacency(draft: Draft, frame: Any, format: str | None) -> bool:
    """Read the frame if it is an adjacency matrix, and say whether it was."""
    size = len(frame)
    header = [str(label) for label in frame.columns]
    positions = [str(position) for position in range(size)]
    if len(header) == size + 1 and sorted(map(str, frame.iloc[:, 0])) == sorted(header[1:]):
        frame, header = frame.set_index(frame.columns[0]), header[1:]  # No index_col was given.
    side = [str(label) for label in frame.index]
    if len(set(header)) == size == len(header) and set(side) == set(header):
        column = {name: index for index, name in enumerate(header)}
        frame, nodes = frame.iloc[:, [column[name] for name in side]], frame.index.tolist()
        certain = side != positions
    elif len(set(header)) == size == len(header) and side == positions:
        nodes, certain = frame.columns.tolist(), False
    elif format == "matrix":
        raise Unreadable("an adjacency frame has the same labels, once each, on rows and columns")
    else:
        return False
    if not certain and format != "matrix" and size <= 50:
        named = headers.find_ends(header)
        cells = [[str(cell) for cell in row] for row in frame.to_numpy().tolist()]
        if (named and named[1]) or not is_matrix(cells, draft.notes):
            return False
    add_matrix(draft, frame.to_numpy(), nodes)
    return True
