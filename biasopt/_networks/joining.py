"""Stops that share a name and lie close together: merged on request, and otherwise pointed out."""

from array import array
from collections.abc import Hashable
from dataclasses import replace
from itertools import compress
from unicodedata import normalize

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.network import Network
from biasopt._networks.places import EARTH_RADIUS, are_degrees, place_in

_OFFERED_METRES = 300  # It spans an interchange, and seldom reaches the next stop of that name.


def join_stops(draft: Draft) -> dict[Hashable, Hashable]:
    """Merge twins if the user asked for it, and say into which node each lost one went."""
    metres, draft.join = draft.join, None
    if metres is None:
        return {}
    nodes, first = list(draft.nodes), _twins(draft, metres)
    if first is None:
        raise Unreadable("--join merges stops by name and place, and none of its nodes has both")
    into = {node: nodes[i] for node, i in zip(nodes, first, strict=True) if nodes[i] != node}
    draft.joined = metres
    draft.notes.append(
        f"{counted(len(into), 'stop')} merged into another of the same name within {metres:g} m"
    )
    for node, kept in into.items():
        draft.nodes[kept] = draft.nodes.pop(node) | draft.nodes[kept]
        del draft.labels[node]
    ends: dict[Hashable, int] = {}
    moved = np.array([ends.setdefault(into.get(end, end), len(ends)) for end in draft.ends], int)
    tails, heads = np.asarray(draft.tails), np.asarray(draft.heads)
    # An edge between twins is gone, and must not pass for the time of a stay.
    stays = (moved[tails] != moved[heads]) | (tails == heads)
    draft.ends, draft.ways = ends, bytearray(compress(draft.ways, stays))
    draft.tails, draft.heads = (array("q", moved[side[stays]]) for side in (tails, heads))
    for measure in (draft.weights, draft.times):
        measure.values = array("d", compress(measure.values, stays))
    draft.stretches = list(compress(draft.stretches, stays))
    return into


def offer_join(draft: Draft, network: Network) -> Network:
    """Tell what `--join` would make of a network of stops, which `draft` was cleaned into."""
    if not draft.of_stops or draft.joined >= _OFFERED_METRES:
        return network
    if (first := _twins(draft, _OFFERED_METRES)) is None:
        return network
    size, arcs = len(network.nodes), network.adjacency.tocoo()
    first = np.append(first, np.arange(len(first), size))
    twins = int(np.count_nonzero(first != np.arange(size)))
    merged = sparse.coo_array((arcs.data, (first[arcs.row], first[arcs.col])), arcs.shape)
    left = connected_components(merged, connection="strong")[0] - twins
    flag, pieces = f"--join {_OFFERED_METRES}", counted(left, "component")
    if twins:
        draft.notes.insert(
            0,
            f"{flag} would merge {counted(twins, 'stop')} into another of the same name within "
            f"{_OFFERED_METRES} m, and leave {pieces}",
        )
    helps = left < connected_components(arcs, connection="strong")[0]
    remedy = f"pass {flag} (join= of read_network) to merge stops of one name, which leaves "
    remedy = f"{remedy}{pieces}; or " if helps else f"{flag} would still leave {pieces}, so "
    return replace(network, remedy=remedy)


def _twins(draft: Draft, metres: float) -> np.ndarray | None:
    """For each node, the first that a chain of twins leads to. None if no node can have a twin."""
    from scipy.spatial import KDTree

    names: dict[str, int] = {}
    rows, placed = [], []
    for i, (node, own) in enumerate(draft.nodes.items()):
        name = " ".join(normalize("NFKC", draft.labels.get(node, "")).casefold().split())
        if name and (place := place_in(own)):
            rows.append((i, names.setdefault(name, len(names)), *place))
            placed.append(own | dict(zip("xy", place, strict=True)))
    if not rows:
        return None
    index, kind, x, y = np.array(rows).T
    points, reach = [x, y], metres
    if are_degrees(placed):  # On the unit sphere, where the chord grows with the arc.
        x, y = np.radians(x), np.radians(y)
        points = [np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)]
        reach = 2 * np.sin(min(metres / EARTH_RADIUS, np.pi) / 2)
    # One more axis holds different names out of each other's reach.
    spots, spot = np.unique(
        np.column_stack([*points, kind * (2 * reach + 1)]), axis=0, return_inverse=True
    )
    close = KDTree(spots).query_pairs(reach, output_type="ndarray").T
    links = sparse.coo_array((np.ones(close.shape[1]), close), (len(spots),) * 2)
    group = connected_components(links, directed=False)[1][spot.ravel()]
    first, index = np.arange(len(draft.nodes)), index.astype(int)
    first[index] = index[np.unique(group, return_index=True)[1][group]]
    return first
