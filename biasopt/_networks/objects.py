"""Networks that are already in memory: which reader takes each kind."""

from typing import Any

import networkx as nx

from biasopt._base.frames import as_frame
from biasopt._networks.crs import code_of
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.matrices import add_matrix, add_pairs
from biasopt._networks.stretches import Stretch
from biasopt._networks.tables import frames


def fill(draft: Draft, source: Any, format: str | None) -> None:
    """Read a graph, a table, a matrix or a list of edges into `draft`."""
    if isinstance(source, nx.Graph):
        add_graph(draft, source)
    elif hasattr(source, "to_networkx"):
        add_graph(draft, _from_igraph(source) if hasattr(source, "vs") else source.to_networkx())
    elif (frame := as_frame(source)) is not None:
        frames.read(frame, draft, format)
    elif not hasattr(source, "shape") and not isinstance(source, list | tuple):
        raise Unreadable(
            f"expected a path, a name, a graph, a matrix or a frame, not {type(source).__name__}"
        )
    elif format == "edgelist":
        add_pairs(draft, source.tolist() if hasattr(source, "tolist") else source)
    else:
        add_matrix(draft, source)


def add_graph(draft: Draft, graph: nx.Graph) -> None:
    """Add a graph's nodes and edges, with their attributes."""
    draft.nodes = dict(graph.nodes(data=True))
    draft.times.unit = str(graph.graph.get(f"{draft.times.wanted}_unit", ""))
    one_way = graph.is_directed()
    for u, v, attributes in graph.edges(data=True):
        draft.add_edge(u, v, one_way, attributes)
    if "crs" in graph.graph:
        draft.crs = code_of(str(graph.graph["crs"]))
        draft.stretches = [Stretch.of_edge(own) for *_, own in graph.edges(data=True)]


def _from_igraph(source: Any) -> nx.Graph:
    """Return an igraph graph in networkx, with its vertices' names as nodes if they all differ."""
    # Asked to name the nodes itself, igraph lists all of the names again for each edge.
    graph = source.to_networkx(vertex_attr_hashable=None)
    for *_, attributes in (*graph.nodes(data=True), *graph.edges(data=True)):
        attributes.pop("_igraph_index", None)
    for key in ("_nx_name", "name"):
        names = {node: own.pop(key, None) for node, own in graph.nodes(data=True)}
        if len(set(names.values()) - {None}) == len(graph):
            return nx.relabel_nodes(graph, names)
        nx.set_node_attributes(graph, {n: v for n, v in names.items() if v is not None}, key)
    return graph
