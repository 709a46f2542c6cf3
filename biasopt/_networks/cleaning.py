"""The one clean-up: from a draft to a simple network, with a note of each change."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from biasopt._networks.draft import BOTH_WAYS, ONE_WAY, Draft, Measure
from biasopt._networks.input.limits import Unreadable, counted, shown
from biasopt._networks.network import Network, sorted_matrix
from biasopt._networks.places import placed

_MAX_WEIGHT = 1e300  # Sums of larger ones would overflow.


class _Arcs(NamedTuple):
    """Edges as their source lists them, by the places of their ends among `size` nodes."""

    size: int
    tails: np.ndarray
    heads: np.ndarray
    ways: np.ndarray

    def only(self, kept: np.ndarray) -> "_Arcs":
        return _Arcs(self.size, self.tails[kept], self.heads[kept], self.ways[kept])

    def keys(self) -> np.ndarray:
        """A number for each ordered pair, which sorts as a CSR matrix does."""
        return self.tails * self.size + self.heads


def simplify(draft: Draft, name: str, *, direct: bool = False) -> Network:
    """The simple network, with all of its components; what had to change goes to `draft.notes`.

    `direct` is for a graph or matrix handed straight to a problem. The mean of two directions is
    then (a + b)/2 and otherwise a + (b − a)/2: they differ in the last bit, which stored keys hold.
    """
    position = {node: i for i, node in enumerate(draft.nodes)}
    place = np.array([position.setdefault(end, len(position)) for end in draft.ends], np.int64)
    ends = (place[np.asarray(numbers)] for numbers in (draft.tails, draft.heads))
    arcs = _Arcs(len(position), next(ends), next(ends), np.asarray(draft.ways))
    nodes = _names(draft, list(position))
    weights, times = (_values(measure, draft) for measure in (draft.weights, draft.times))

    loops = arcs.tails == arcs.heads
    if loops.any():
        fate = "kept only as the time to stay" if draft.times.wanted else "dropped"
        draft.notes.append(f"{counted(loops.sum(), 'self-loop')} {fate}")
    stay_times = np.full(arcs.size, np.nan)
    np.fmin.at(stay_times, arcs.tails[loops], np.where(times[loops] > 0, times[loops], np.nan))

    weights = _usable_weights(draft, weights, times, loops)
    kept = ~loops & (weights > 0)
    arcs, weights, times = arcs.only(kept), weights[kept], times[kept]
    keys, weights, uneven = _merge(arcs, weights, np.add, draft.directed, direct)
    _note_merges(draft, arcs)
    _note_averaged(draft, "weights", uneven and bool(draft.weights.wanted))
    if not (weights <= _MAX_WEIGHT).all():
        raise Unreadable("it has weights above 1e300; divide them all by one number")
    weights = weights if draft.weights.wanted else np.ones(len(keys))
    described = position if any(draft.nodes.values()) else ()
    return Network(
        name,
        nodes,
        sorted_matrix(*np.divmod(keys, max(arcs.size, 1)), weights, arcs.size),
        [placed(draft.nodes.get(node, {})) for node in described],
        _quickest(draft, arcs, times, nodes) if draft.times.wanted else None,
        np.nan_to_num(stay_times, nan=1.0),
    )


def _values(measure: Measure, draft: Draft) -> np.ndarray:
    values = np.full(len(draft.ways), np.nan)
    if draft.ways:
        measure.check(decimal_comma=draft.decimal_comma)
        values[: len(measure.values)] = measure.values
    return values


def _usable_weights(
    draft: Draft, weights: np.ndarray, times: np.ndarray, loops: np.ndarray
) -> np.ndarray:
    zeros = ((weights == 0) & ~loops).sum()
    if zeros:
        fate = "dropped" if draft.weights.wanted else "kept"
        draft.notes.append(f"{counted(zeros, 'edge')} of weight 0 {fate}")
    if not draft.weights.wanted:
        if (~np.isnan(weights) & (weights != 1) & (weights != times)).any():
            draft.notes.append("weights ignored (--weight or weight=True uses them)")
        return np.ones(len(weights))
    if missing := (np.isnan(weights) & ~loops).sum():
        draft.notes.append(f"weight 1 given to {counted(missing, 'edge')} with none")
    return np.nan_to_num(weights, nan=1.0)


def _quickest(
    draft: Draft, arcs: _Arcs, times: np.ndarray, nodes: tuple[Hashable, ...]
) -> np.ndarray:
    if (bad := np.flatnonzero(~(times > 0))).size:
        u, v = (shown(nodes[ends[bad[0]]]) for ends in (arcs.tails, arcs.heads))
        raise Unreadable(
            f"every edge needs a travel time above 0 as {shown(draft.times.wanted)}, but the one "
            f"between {u} and {v} has {'0' if times[bad[0]] == 0 else 'none'}"
            + f", and so do {bad.size - 1:,} more"
            * (bad.size > 1)
        )
    # Two edges without a direction are parallel, whichever end each names first.
    turn = (arcs.ways == BOTH_WAYS) & (arcs.tails > arcs.heads)
    tails, heads = np.where(turn, (arcs.heads, arcs.tails), (arcs.tails, arcs.heads))
    arcs = arcs._replace(tails=tails, heads=heads)
    _, times, uneven = _merge(arcs, times, np.minimum, draft.directed, direct=False)
    _note_averaged(draft, "times", uneven)
    return times


def _merge(
    arcs: _Arcs, values: np.ndarray, combine: np.ufunc, directed: bool, direct: bool
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The sorted keys and values of the simple arcs, and whether unequal directions were averaged.

    Parallel edges are combined. An edge that runs both ways and is listed both ways has the mean.
    """
    one_way = directed & (arcs.ways != BOTH_WAYS)
    keys, merged, first = _combined(arcs.keys()[~one_way], values[~one_way], combine)
    back = keys % arcs.size * arcs.size + keys // arcs.size
    other = np.searchsorted(keys, back).clip(max=len(keys) - 1)
    alone = keys[other] != back
    other[alone] = np.flatnonzero(alone)
    a, b = np.where(first <= first[other], (merged, merged[other]), (merged[other], merged))
    mean = (a + b) / 2 if direct else a + (b - a) / 2
    keys = np.concatenate([arcs.keys()[one_way], keys, back[alone]])
    keys, values, _ = _combined(keys, np.concatenate([values[one_way], mean, mean[alone]]), combine)
    return keys, values, not np.allclose(a, b, rtol=1e-9, atol=0)


def _combined(
    keys: np.ndarray, values: np.ndarray, combine: np.ufunc
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct keys, their values combined in the order given, and where each came first."""
    distinct, first, group = np.unique(keys, return_index=True, return_inverse=True)
    merged = np.full(len(distinct), 0.0 if combine is np.add else np.inf)
    combine.at(merged, group, values)
    return distinct, merged, first


def _note_merges(draft: Draft, arcs: _Arcs) -> None:
    pairs = np.minimum(arcs.keys(), arcs.heads * arcs.size + arcs.tails)
    stated = arcs.ways != BOTH_WAYS if draft.directed else arcs.ways == ONE_WAY
    distinct = _distinct(arcs.keys()[stated])
    tails, heads = np.divmod(distinct, max(arcs.size, 1))
    joined = _distinct(np.minimum(distinct, heads * arcs.size + tails))
    mutual = len(distinct) - len(joined)  # An edge stated once each way is no repeat.
    if draft.directed:
        repeats = len(pairs) - len(distinct) - len(_distinct(pairs[~stated]))
    else:
        repeats = len(pairs) - len(_distinct(pairs)) - mutual
    if repeats:
        draft.notes.append(f"{counted(repeats, 'repeated edge')} merged")
    if not draft.directed and (lone := len(joined) - mutual):
        draft.notes.append(f"directions of {counted(lone, 'edge')} ignored (--directed uses them)")


def _distinct(keys: np.ndarray) -> np.ndarray:
    """As `numpy.unique`, which hashes and is then many times slower."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def _note_averaged(draft: Draft, noun: str, uneven: bool) -> None:
    if uneven:
        draft.notes.append(
            f"unequal {noun} of opposite directions averaged (--directed keeps them)"
        )


def _names(draft: Draft, nodes: list[Hashable]) -> tuple[Hashable, ...]:
    """Each node's label or else its id; a label already taken gets the id in brackets."""
    if not any(draft.labels.values()):
        return tuple(nodes)
    names = [draft.labels.get(node) or str(node) for node in nodes]
    taken, seen, renamed = set(names), set(), []
    for i, name in enumerate(names):
        if name in seen:
            while names[i] in taken:
                names[i] += f" ({nodes[i]})"
            taken.add(names[i])
            renamed.append(names[i])
        seen.add(name)
    if renamed:
        count = counted(len(renamed), "node")
        draft.notes.append(f"{count} with another's label kept apart, as {shown(renamed[0])}")
    return tuple(names)
