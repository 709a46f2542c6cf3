"""Metropolis moves inside one window, and the choice of windows."""

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.updates.window import Window, accept, propose, propose_pair

# Most moves that change the value by less than this many temperatures are not worth their cost.
_NEUTRAL = 0.1


@kernel
def anneal(
    window: Window,
    value: float,
    temperatures: np.ndarray,
    draws: np.ndarray,
    allowed: int,
    zero: int,
    spare: int,
) -> tuple[np.ndarray, float, int, int]:
    """One sweep over the members for each temperature, of at most `allowed` proposals in all.

    `draws` holds four uniform numbers for each sweep, member and try; the first try moves the
    member alone, and each further one moves it with a partner. `spare` more members may leave the
    level `zero`. Returns the best levels met, their value, and the counts of proposals and moves.
    """
    levels = window.levels
    m, others = len(levels), levels.shape[1] - 1
    scratch, alone = np.empty((3, window.rows.shape[2])), np.empty((m, others))
    known_at = np.zeros((m, others), np.int64)
    best, lowest, proposals, moves = np.empty(m, np.int64), value, 0, 0
    for a in range(m):
        best[a] = levels[a, others]
    for sweep in range(len(temperatures)):
        for a in range(m):
            for attempt in range(draws.shape[2] if m > 1 else 1):
                draw = draws[sweep, a, attempt]
                k, b, j = int(draw[0] * others), -1, int(draw[1] * others)
                changes = int(levels[a, k] != zero) - int(levels[a, others] != zero)
                if attempt:
                    b = (a + 1 + int(draw[2] * (m - 1))) % m
                    changes += int(levels[b, j] != zero) - int(levels[b, others] != zero)
                if changes > spare or proposals == allowed:
                    continue
                if attempt:
                    proposed = propose_pair(window, a, k, b, j)
                    proposals += 1
                else:
                    if known_at[a, k] <= moves:
                        alone[a, k], known_at[a, k] = propose(window, a, k), moves + 1
                        proposals += 1
                    proposed = alone[a, k]
                rise, temperature = proposed - value, temperatures[sweep]
                if not rise < -temperature * np.log(draw[3]) - 1e-12 * value:
                    continue
                if abs(rise) < _NEUTRAL * temperature and draw[3] > _NEUTRAL:
                    continue
                accept(window, a, k, np.int64(0), scratch)
                if attempt:
                    accept(window, b, j, np.int64(0), scratch)
                value, spare, moves = proposed, spare - changes, moves + 1 + (attempt > 0)
                if value < lowest:
                    lowest = value
                    for c in range(m):
                        best[c] = levels[c, others]
    return best, lowest, proposals, moves


@kernel
def neighbourhoods(
    start: np.ndarray, head: np.ndarray, seeds: np.ndarray, size: int, reach: int
) -> np.ndarray:
    """`seeds` reordered, so that each stretch of `size` lies close together.

    From each seed not yet placed, a breadth-first search of at most `reach` nodes fills a stretch.
    """
    n = len(start) - 1
    waiting, seen, queue = np.zeros(n, np.int64), np.zeros(n, np.int64), np.empty(n, np.int64)
    for seed in seeds:
        waiting[seed] = 1
    out, placed = np.empty(len(seeds), np.int64), 0
    for turn in range(1, len(seeds) + 1):
        seed = seeds[turn - 1]
        if not waiting[seed]:
            continue
        queue[0], seen[seed], taken, length = seed, turn, 0, 1
        while taken < length:
            i = queue[taken]
            taken += 1
            if waiting[i]:
                out[placed], waiting[i] = i, 0
                placed += 1
                if placed % size == 0:
                    break
            low, degree = start[i], int(start[i + 1]) - int(start[i])
            for step in range(min(degree, reach - length)):
                j = head[low + (step + seed) % degree]  # A hub's neighbours take turns to be first.
                if seen[j] != turn:
                    queue[length], seen[j] = j, turn
                    length += 1
    return out
