"""What a clean network keeps of a map: the street of each arc, and the streets at each node."""

from collections import defaultdict

import numpy as np

from biasopt._networks.draft import BOTH_WAYS, Draft
from biasopt._networks.stretches import Stretch

_Ends = tuple[np.ndarray, np.ndarray]  # Tails and heads.


def name_junctions(draft: Draft) -> None:
    """Give each node of a map the attribute ``streets``, as in "7th Street & Wood Street"."""
    names = defaultdict(set)
    for tail, head, stretch in zip(draft.tails, draft.heads, draft.stretches, strict=False):
        if stretch.name:
            names[tail].add(stretch.name)
            names[head].add(stretch.name)
    ends = list(draft.ends) if names else []
    for number, own in names.items():
        if (node := ends[number]) in draft.nodes:
            draft.nodes[node] = {"streets": " & ".join(sorted(own))} | draft.nodes[node]


def stretches_of_arcs(
    draft: Draft, ends: _Ends, kept: np.ndarray, times: np.ndarray, arcs: _Ends
) -> list[Stretch]:
    """Return the stretch that each arc stands for: the quickest of them, or else the shortest.

    `ends` are those of the draft's edges, of which the `kept` ones count, and `arcs` are those of
    the clean network.
    """
    if not draft.stretches:
        return []
    if not draft.times.wanted:
        times = np.array([stretch.measured.get("length", np.inf) for stretch in draft.stretches])
    forwards = np.flatnonzero(kept)
    backwards = np.flatnonzero(
        kept & ((np.asarray(draft.ways) == BOTH_WAYS) | (not draft.directed))
    )
    edges = np.append(forwards, backwards)
    tails, heads = ends
    keys = np.append((tails << 32 | heads)[forwards], (heads << 32 | tails)[backwards])
    order = np.lexsort((times[edges], keys))
    chosen = order[np.searchsorted(keys[order], arcs[0] << 32 | arcs[1])]
    return [
        draft.stretches[edge].turned() if is_turned else draft.stretches[edge]
        for edge, is_turned in zip(edges[chosen].tolist(), chosen >= len(forwards), strict=True)
    ]
