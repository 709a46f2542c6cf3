"""In which order to switch nodes to a new walk, so that each prefix gains as much as it can.

The first few nodes are chosen greedily, from the old walk. The rest are ordered from the other end:
from the new walk, the node that is missed least is switched back, again and again. That keeps
together the nodes that only gain together, such as those that drive one current. Where it would
cost too much, the greedy order simply goes on for as long as the work lasts.

Where scoring every waiting node at every step costs too much, a round scores only the most
promising ones and switches several. A node's promise is its fresh first-order gain, from one
gradient, plus what that missed when the node was last scored.
"""

import math

import numpy as np

from biasopt._markov.updates.switches import Switches

_FIRST_NODES = 10  # These are always chosen greedily.
_BRIDGE_NODES = 20  # So is the order among the next ones, up to half of the rest.
_MOST_STEPS = 16  # In one round.
# A round takes one more step for every so many nodes that are on. The first that fits is used.
_PACES = (1024, 256, 64, 16, 4)
_OVERRUN = 2  # An order from the other end is useless until it is whole, so it may run over.

# Shares of the work.
_WORTH_SHARE = 0.3
_FIRST_NODES_SHARE = 0.15
_BRIDGE_SHARE = 0.1
_STEPS_SHARE = 0.8  # For the rounds themselves; the rest is for scoring.
_FIRST_SCAN_SHARE = 0.15  # For scoring every node once, before the first round.

_Steps = list[tuple[int, float]]  # Nodes in order, each with the value after it.


def plan_rollout(
    switches: Switches, changed: np.ndarray, work: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As many `changed` nodes as `work` can order, the value after each, and every node's worth.

    Nodes are numbered as the caller has them. A worth for which no work was left is NaN.
    """
    nodes = switches.position[changed]
    kept = min(_WORTH_SHARE * work, switches.value_work + len(nodes) * switches.flip_work)
    steps = _without_harm(switches, nodes, work - kept)
    order = np.array([node for node, _ in steps], dtype=np.int64)
    worth = np.zeros(len(changed))
    worth[nodes] = math.nan
    if _WORTH_SHARE * work >= switches.value_work + switches.flip_work:
        limit = switches.work + _WORTH_SHARE * work
        switches.move_to(np.ones_like(switches.on))
        ranked = np.r_[order, np.setdiff1d(nodes, order)]
        worth[ranked] = switches.flipped(ranked, limit) - switches.value
    values = np.array([value for _, value in steps])
    return np.argsort(switches.position)[order], values, worth[switches.position]


def predicted_work(switches: Switches, count: int, work: float) -> float:
    """About what `plan_rollout` spends of `work` on so many nodes."""
    return min(work, _full_price(switches, count))


def _without_harm(switches: Switches, nodes: np.ndarray, work: float) -> _Steps:
    """An order, made again with a longer greedy part while a prefix is worse than the first node.

    That happens where a large group only gains together, and it is mended only as the work allows.
    """

    def harm(steps: _Steps) -> float:
        return max(value for _, value in steps) - max(steps[0][1], steps[-1][1])

    began, greedy = switches.work, _FIRST_NODES
    best = _ordered(switches, nodes, greedy, work)
    price = switches.work - began
    while len(best) == len(nodes) and greedy < len(nodes) and harm(best) > 0:
        if (left := work - (switches.work - began)) < price:
            break
        greedy = min(2 * greedy, len(nodes))
        if len(other := _ordered(switches, nodes, greedy, left)) == len(nodes):
            best = min(best, other, key=harm)
    return best


def _ordered(switches: Switches, nodes: np.ndarray, greedy: int, work: float) -> _Steps:
    """So many `greedy` steps, and then the rest from the other end if that can be afforded."""
    off, count = np.zeros_like(switches.on), len(nodes)
    limit = switches.work + (1 - _BRIDGE_SHARE) * work
    rounds = _rounds(switches, greedy, count, (1 - _FIRST_NODES_SHARE - _BRIDGE_SHARE) * work)
    if not rounds or greedy + sum(rounds) < count:
        return _greedy(switches, off, nodes, _rounds(switches, 0, count, work), work)
    first = _greedy(switches, off, nodes, [1] * greedy, _FIRST_NODES_SHARE * work)
    begun = switches.on
    rest = nodes[~begun[nodes]]
    last = _greedy(switches, ~off, rest, rounds[::-1], limit - switches.work)
    if len(last) < len(rest):
        return first
    # With a node switched on again, the value is the one from before it was switched back.
    switches.move_to(~off)
    values = [switches.value, *(value for _, value in last[:-1])]
    last = [(node, value) for (node, _), value in zip(last, values, strict=True)][::-1]
    # The nodes that went last may be a group of which the first few do harm, so sort them again.
    bridge = np.array([node for node, _ in last[: min(_BRIDGE_NODES, len(last) // 2)]], dtype=int)
    middle = _greedy(switches, begun, bridge, [1] * len(bridge), _BRIDGE_SHARE * work)
    return first + (middle + last[len(bridge) :] if len(middle) == len(bridge) else last)


def _greedy(
    switches: Switches, start: np.ndarray, nodes: np.ndarray, rounds: list[int], work: float
) -> _Steps:
    """From `start`, switch the best of `nodes` in each of `rounds`, and give each one's value."""
    if not rounds:
        return []
    limit, backwards = switches.work + work, bool(start[nodes[0]])
    deadline = switches.work + work * (_OVERRUN if backwards else 1)
    ends = np.cumsum(rounds)
    prices = np.cumsum([_round_work(switches, size) for size in rounds][::-1])[::-1]
    # What the rounds leave goes to scoring, and most of it to short prefixes.
    claims = np.array(rounds) / (_FIRST_NODES + (ends[-1] - ends if backwards else ends))
    shares = claims / np.cumsum(claims[::-1])[::-1]
    switches.move_to(start)
    residuals, steps = np.zeros(len(start)), _Steps()
    while len(steps) < (len(nodes) if backwards else ends[-1]) and switches.work < deadline:
        now = min(int(ends.searchsorted(len(steps), "right")), len(rounds) - 1)
        waiting, left = nodes[switches.on[nodes] == backwards], limit - switches.work
        allowance = shares[now] * (left - prices[now])
        if not steps or _scans_all(switches, len(waiting), left):
            allowance = max(allowance, _FIRST_SCAN_SHARE * work)
        ranked = _ranked(switches, waiting, residuals, allowance, deadline)
        steps += switches.advance(ranked, rounds[now])
    return steps


def _ranked(
    switches: Switches, waiting: np.ndarray, residuals: np.ndarray, allowance: float, limit: float
) -> np.ndarray:
    """The waiting nodes, the best first. `residuals` are updated for those that are scored."""
    slopes, breadth = switches.slopes(), max(0, int(allowance / switches.flip_work))
    scored = waiting[np.argsort((slopes + residuals)[waiting], kind="stable")[:breadth]]
    with np.errstate(invalid="ignore"):
        found = switches.flipped(scored, limit) - switches.value - slopes[scored]
    residuals[scored] = np.where(found > -math.inf, found, 0)  # NaN, too, says nothing.
    return waiting[np.argsort((slopes + residuals)[waiting], kind="stable")]


def _scans_all(switches: Switches, count: int, work: float) -> bool:
    """Whether `work` pays for scoring every waiting node at every step."""
    return _full_price(switches, count) <= work


def _full_price(switches: Switches, count: int) -> float:
    return count * (_round_work(switches, 1) + (count + 1) / 2 * switches.flip_work)


def _round_work(switches: Switches, steps: int) -> float:
    return switches.slope_work + switches.advance_work(steps)


def _rounds(switches: Switches, first: int, last: int, work: float) -> list[int]:
    """The steps of each round from `first` nodes to `last`, or as far as can be afforded."""
    if _scans_all(switches, last - first, work):
        return [1] * (last - first)
    for pace in _PACES:
        rounds, on, left = [], first, _STEPS_SHARE * work
        while on < last:
            size = min(1 + on // pace, _MOST_STEPS, last - on)
            if (left := left - _round_work(switches, size)) < 0:
                break
            rounds.append(size)
            on += size
        else:
            break
    return rounds
