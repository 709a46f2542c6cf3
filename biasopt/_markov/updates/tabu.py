"""Tabu search (Glover, 1989) for the set of moves that a `Model` rates best."""

import numpy as np

from biasopt._markov.compiling import lean
from biasopt._markov.updates.interactions import Model

STEPS_PER_MOVE = 12  # The length of a search.
_TENURE = 0.22  # A step may not be undone for up to this many steps, as a share of the moves.
_LENIENCE = 0.9  # A rise is divided by this power of the move's size, so large moves get a turn.
_LEAST_GAIN = 1e-5  # In the model's unit. A smaller one is rounding.

# Each step packs a move's rounded score and its number into one integer. The least of integers is
# found on vector units, and the least of floats is not.
_MOST_MOVES = 512
_RESOLUTION = 4096.0
_BARRED = 1000.0  # The score of a move that may not be made. No other is as far from 0.


@np.errstate(all="ignore")
def best_moves(
    model: Model,
    caution: float,
    nodes: np.ndarray,
    adds: np.ndarray,
    spare: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Say of each move whether to make it. Of the moves with equal `nodes`, at most one is made.

    Each pair of moves is charged `caution` times the product of their sizes, for the error of the
    model. Each move `adds` to a count, which may grow by at most `spare`.
    """
    count = len(model.rises)
    pairs = model.pairs + np.outer(caution * model.sizes, model.sizes)
    np.fill_diagonal(pairs, 0.0)
    tenures = rng.integers(2, 3 + int(_TENURE * count), STEPS_PER_MOVE * count, np.int32)
    reals = np.array([model.rises, model.sizes**-_LENIENCE, adds, np.ones(count)], np.float32)
    integers = np.array([nodes, np.zeros(count), np.zeros(count)], np.int32)
    made = np.zeros(count, bool)
    _search(pairs, reals, integers, tenures, float(spare), made)
    return made


@lean
def _search(
    pairs: np.ndarray,
    reals: np.ndarray,
    integers: np.ndarray,
    tenures: np.ndarray,
    spare: float,
    best: np.ndarray,
) -> None:
    """Each step makes or undoes the move with the least score, and `best` keeps the best set.

    A move's sign is −1 while it is made, and else 1. Its rivals are the other moves of its node.
    """
    rises, scales, adds, signs = reals[0], reals[1], reals[2], reals[3]
    nodes, tabu_until, rivals_made = integers[0], integers[1], integers[2]
    zero, barred = np.float32(0), np.float32(_BARRED)
    value, lowest = 0.0, 0.0
    for step in range(len(tenures)):
        now, room = np.int32(step), np.float32(spare)
        record = np.float32(lowest - value - _LEAST_GAIN)
        least = np.int32(_BARRED * _RESOLUTION * _MOST_MOVES)
        for a in range(len(rises)):
            rise = rises[a] * signs[a]
            score = rise * scales[a] if rise > zero else rise
            is_free = (tabu_until[a] <= now) | (rise < record)
            fits = (rivals_made[a] == 0) & (adds[a] * signs[a] <= room) & (score < barred)
            score = (score if score > -barred else -barred) if is_free & fits else barred
            packed = np.int32(np.int32(score * np.float32(_RESOLUTION)) * _MOST_MOVES + a)
            least = packed if packed < least else least
        if least == _BARRED * _RESOLUTION * _MOST_MOVES:
            continue
        b = least % _MOST_MOVES
        sign, node = signs[b], nodes[b]
        value += sign * rises[b]
        spare -= sign * adds[b]
        for a in range(len(rises)):
            rises[a] += sign * pairs[b, a]
        for a in range(len(rises)):
            rivals_made[a] += np.int32(sign) * (nodes[a] == node)
        signs[b], rivals_made[b], tabu_until[b] = -sign, 0, step + tenures[step]
        if value < lowest - _LEAST_GAIN:
            lowest = value
            for a in range(len(rises)):
                best[a] = signs[a] < 0
