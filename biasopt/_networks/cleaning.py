"""The one clean-up: from a draft to a simple network, with a note of each change."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.text import counted
from biasopt._networks.draft import BOTH_WAYS, ONE_WAY, Draft, Measure
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.network import Network, sorted_matrix
from biasopt._networks.probabilities import remark_on_walk
from biasopt._networks.streets import stretches_of_arcs
from biasopt._networks.times import unit_in

_MAX_WEIGHT = 1e300  # Sums of larger ones would overflow.


class _Listed(NamedTuple):
    """The edges as the source lists them, with the names of the nodes."""

    tails: np.ndarray
    heads: np.ndarray
    ways: np.ndarray
    nodes: tuple[Hashable, ...]


class _Pairs:
    """The listed edges, grouped by the pair of nodes that they join."""

    def __init__(self, tails: np.ndarray, heads: np.ndarray, ways: np.ndarray, draft: Draft):
        keys = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
        keys, self.group = np.unique(keys, return_inverse=True)
        self.ends = np.array([keys >> 32, keys & 0xFFFFFFFF])
        self.count, self.turned, self.ways, self.draft = len(keys), tails > heads, ways, draft

    def merge(self, values: np.ndarray, noun: str, *, direct: bool = False) -> np.ndarray:
        """Each pair's value forwards, then each one's backwards.

        Of parallel edges, weights add up and the least time counts. An edge that runs both ways
        and is listed both ways has the mean.
        """
        combine: np.ufunc = np.add
        none, turned = 0.0, self.turned
        if noun == "times":  # Edges without a direction are parallel, whichever end comes first.
            combine, none, turned = np.minimum, np.inf, turned & (self.ways != BOTH_WAYS)
        one_way = self.draft.directed & (self.ways != BOTH_WAYS)
        both, single = merged = np.full((2, 2, self.count), none)
        combine.at(merged.ravel(), (2 * one_way + turned) * self.count + self.group, values)
        first = np.full(self.count, len(values) - 1)
        np.minimum.at(first, self.group[~one_way], np.flatnonzero(~one_way))
        a, b = np.where(turned[first], both[::-1], both)
        uneven = (a != b) & (b != none)
        x, y = a[uneven], b[uneven]
        a[uneven] = (x + y) / 2 if direct else x + (y - x) / 2
        if noun and not np.allclose(x, y, rtol=1e-9, atol=0):
            # An edge that the source calls undirected stays so under --directed.
            can_keep = (self.ways[uneven[self.group]] != BOTH_WAYS).all()
            remedy = " (--directed keeps them)" if can_keep else ""
            self.draft.notes.append(f"unequal {noun} of opposite directions averaged{remedy}")
        return np.asarray(combine(single, a).ravel())

    def note_changes(self) -> None:
        directed, notes = self.draft.directed, self.draft.notes
        stated = self.ways != BOTH_WAYS if directed else self.ways == ONE_WAY
        seen = np.zeros((3, self.count), bool)  # Forwards, backwards, and with no direction.
        seen[np.where(stated, self.turned, 2), self.group] = True
        mutual = (seen[0] & seen[1]).sum()  # An edge stated once each way is no repeat.
        if repeats := len(stated) - (seen.sum() if directed else self.count + mutual):
            notes.append(f"{counted(repeats, 'repeated edge')} merged")
        if not directed and (lone := (seen[0] ^ seen[1]).sum()):
            notes.append(f"directions of {counted(lone, 'edge')} ignored (--directed uses them)")


def simplify(draft: Draft, name: str, *, direct: bool = False) -> Network:
    """The simple network, with all of its components; what had to change goes to `draft.notes`.

    `direct` is for a graph or matrix handed straight to a problem. The mean of two directions is
    then (a + b)/2 and otherwise a + (b − a)/2: they differ in the last bit, which stored keys hold.
    """
    position = {node: i for i, node in enumerate(draft.nodes)}
    place = np.array([position.setdefault(end, len(position)) for end in draft.ends], np.int64)
    tails, heads = place[np.asarray(draft.tails)], place[np.asarray(draft.heads)]
    nodes, loops = _names(draft, list(position)), tails == heads
    weights, times = _values(draft.weights, draft), _values(draft.times, draft)
    if loops.any():
        fate = "kept only as the time to stay" if draft.times.wanted else "dropped"
        draft.notes.append(f"{counted(loops.sum(), 'self-loop')} {fate}")
    if draft.ways and BOTH_WAYS not in draft.ways:
        remark = remark_on_walk(sparse.coo_array((weights, (tails, heads)), (len(nodes),) * 2))
        draft.notes += [remark] if remark else []
    stay_times, stays = np.full(len(nodes), np.nan), loops & (times > 0) & (times < np.inf)
    np.fmin.at(stay_times, tails[stays], times[stays])

    weights = _usable_weights(draft, weights, times, loops)
    kept = ~loops & (weights > 0)
    listed = _Listed(tails, heads, np.asarray(draft.ways), nodes)
    if draft.times.wanted:
        if (untimed := np.flatnonzero(kept & np.isnan(times))).size:
            example = " and ".join(shown(nodes[side[untimed[0]]]) for side in (tails, heads))
            times[untimed] = _missing_time(draft, times[kept], example)
        closed = kept & (times == np.inf)
        kept &= ~closed
        _note_dropped(draft, _closed_edges, closed, kept, listed)
    _note_dropped(draft, _weightless_edges, ~loops & (weights == 0), kept, listed)
    if weights[kept].max(initial=0) > _MAX_WEIGHT:
        raise Unreadable("it has weights above 1e300; divide them all by one number")
    pairs = _Pairs(tails[kept], heads[kept], listed.ways[kept], draft)
    pairs.note_changes()
    weights = pairs.merge(weights[kept], "weights" if draft.weights.wanted else "", direct=direct)
    tails, heads, arcs = pairs.ends.ravel(), pairs.ends[::-1].ravel(), np.flatnonzero(weights)
    arcs = arcs[np.argsort((tails << 32 | heads)[arcs])]
    weights = weights[arcs] if draft.weights.wanted else np.ones(len(arcs))
    stretches = stretches_of_arcs(draft, listed[:2], kept, times, (tails[arcs], heads[arcs]))
    described = position if any(draft.nodes.values()) else ()
    return Network(
        name,
        nodes,
        sorted_matrix(tails[arcs], heads[arcs], weights, len(nodes)),
        [draft.nodes.get(node, {}) for node in described],
        pairs.merge(times[kept], "times")[arcs] if draft.times.wanted else None,
        np.nan_to_num(stay_times, nan=1.0),
        time_unit=(draft.times.unit or unit_in(draft.times.names[0])) if draft.times.wanted else "",
        crs=draft.crs,
        stretches=stretches,
    )


def _note_dropped(
    draft: Draft, what: Callable[[int], str], dropped: np.ndarray, kept: np.ndarray, listed: _Listed
) -> None:
    """Tell of edges that are listed as absent, apart from those that another listing keeps.

    `what(count)` names so many of them.
    """
    if not dropped.any():
        return
    tails, heads, ways, nodes = listed
    forwards, backwards = tails << 32 | heads, heads << 32 | tails
    two_way = ways == BOTH_WAYS
    stated = np.append(forwards[kept], backwards[kept & two_way])
    opposite = dropped & np.isin(backwards, stated)
    repeated = (dropped & np.isin(forwards, stated)) | (opposite & two_way)
    reopened = opposite & ~repeated & (not draft.directed)
    fates = {
        "dropped": dropped & ~repeated & ~reopened,
        "kept, such as {}, since the same edge is also listed as open": repeated,
        "kept, such as {}, since the opposite direction is open (--directed drops only the one "
        "direction)": reopened,
    }
    for fate, which in fates.items():
        if which.any():
            first = np.argmax(which)
            example = f"{shown(nodes[tails[first]])} to {shown(nodes[heads[first]])}"
            draft.notes.append(f"{what(which.sum())} {fate.format(example)}")


def _closed_edges(count: int) -> str:
    return f"{counted(count, 'closed edge')}, of infinite time,"


def _weightless_edges(count: int) -> str:
    return f"{counted(count, 'edge')} of weight 0"


def _missing_time(draft: Draft, times: np.ndarray, example: str) -> float:
    """The time that the user gave to edges without one."""
    edges = counted(np.isnan(times).sum(), "edge")
    if draft.times.missing is None:
        known = times[np.isfinite(times)]
        usual = f"{np.median(known):.6g} gives such edges the median of the others"
        raise Unreadable(
            f"{shown(draft.times.wanted)} gives no time for {edges}, such as that between "
            f"{example}; --missing-time {usual if known.size else '1 gives such edges that time'}, "
            "and --missing-time inf closes them (in Python, missing_time= of read_network)"
        )
    draft.notes.append(f"time {draft.times.missing:g} given to {edges} with none")
    return draft.times.missing


def _values(measure: Measure, draft: Draft) -> np.ndarray:
    values = np.full(len(draft.ways), np.nan)
    if draft.ways:
        measure.check(decimal_comma=draft.decimal_comma)
        values[: len(measure.values)] = measure.values
    return values


def _usable_weights(
    draft: Draft, weights: np.ndarray, times: np.ndarray, loops: np.ndarray
) -> np.ndarray:
    if not draft.weights.wanted:
        if zeros := ((weights == 0) & ~loops).sum():
            draft.notes.append(f"{_weightless_edges(zeros)} kept")
        if (weights[~loops] < 0).any():
            draft.notes.append("weights ignored (some are negative, so they cannot be used)")
        elif (~np.isnan(weights) & (weights != 1) & (weights != times)).any():
            draft.notes.append("weights ignored (--weight or weight=True uses them)")
        return np.ones(len(weights))
    if missing := (np.isnan(weights) & ~loops).sum():
        draft.notes.append(f"weight 1 given to {counted(missing, 'edge')} with none")
    return np.asarray(np.nan_to_num(weights, nan=1.0))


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
