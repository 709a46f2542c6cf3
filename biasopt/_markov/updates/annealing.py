"""Metropolis moves inside one window, and the choice of windows."""

import numpy as np

from biasopt._markov.compiling import lean, subroutine
from biasopt._markov.updates.window import Window, accept, propose, propose_pair

# Most moves that change the value by less than this many temperatures are not worth their cost.
_NEUTRAL = 0.1
DRAWS = 5  # The uniform numbers that one try takes.
_LEAST_DOUBT = 0.2  # A remembered rise may be off by at least this share of itself.
_PAIR_DOUBT = 0.5  # Two moves may cancel about this share of the smaller of their rises.
_LEARNING = 0.3  # The weight of the latest error in a member's doubt.
_NOISE = 1e-12  # A smaller relative gain is rounding.


def anneal(
    window: Window,
    value: float,
    temperatures: np.ndarray,
    draws: np.ndarray,
    memory: np.ndarray,
    allowed: int,
    zero: int,
    spare: int,
) -> tuple[np.ndarray, float, int, int]:
    """One sweep over the members for each temperature, of at most `allowed` proposals in all.

    `draws` holds uniform numbers for each sweep, member and try; the first try moves the member
    alone, and each further one moves it with a partner. `spare` more members may leave the level
    `zero`. Returns the best levels met, their value, and the counts of proposals and moves.

    Most moves of a cold walk are hopeless, and were so when last scored. So a member's row of
    `memory` keeps the value at each level as last seen, up to a constant, and then its *doubt*:
    how far such memories have been off. A try is scored only if its remembered rise, less a random
    multiple of the doubt, would be accepted. NaN stands for what is not known, and skips nothing.
    """
    best, shape = window.levels[:, -1].copy(), window.levels.shape
    room = np.empty_like(window.vectors), np.empty(shape), np.zeros(shape, np.int64)
    limits = int(allowed), int(zero), int(spare)
    return best, *_sweep(window, value, temperatures, draws, memory, limits, room, best)


@lean
def _sweep(
    window: Window,
    value: float,
    temperatures: np.ndarray,
    draws: np.ndarray,
    memory: np.ndarray,
    limits: tuple[int, int, int],
    room: tuple,
    best: np.ndarray,
) -> tuple[float, int, int]:
    levels, (allowed, zero, spare), (scratch, alone, known_at) = window.levels, limits, room
    m, others = len(levels), levels.shape[1] - 1
    lowest, proposals, moves = value, 0, 0
    for a in range(m):
        if np.isnan(memory[a, best[a]]):
            _forget(memory, a, best[a])
    for sweep in range(len(temperatures)):
        for a in range(m):
            for attempt in range(draws.shape[2] if m > 1 else 1):
                draw, temperature = draws[sweep, a, attempt], temperatures[sweep]
                k, b, j = int(draw[0] * others), -1, int(draw[1] * others)
                changes = int(levels[a, k] != zero) - int(levels[a, others] != zero)
                guess, doubt = memory[a, levels[a, k]] - memory[a, levels[a, others]], memory[a, -1]
                doubt = guess if np.isnan(doubt) else max(doubt, _LEAST_DOUBT * guess)
                if attempt:
                    b = (a + 1 + int(draw[2] * (m - 1))) % m
                    changes += int(levels[b, j] != zero) - int(levels[b, others] != zero)
                    other = memory[b, levels[b, j]] - memory[b, levels[b, others]]
                    guess, doubt = guess + other, _PAIR_DOUBT * min(abs(guess), abs(other))
                if changes > spare or proposals == allowed:
                    continue
                limit = -temperature * np.log(draw[3]) - _NOISE * value
                neutral = _NEUTRAL * temperature if draw[3] > _NEUTRAL else 0.0
                if guess + doubt * np.log(draw[4]) > limit or abs(guess) + abs(doubt) < neutral:
                    continue
                if attempt:
                    proposed = propose_pair(window, a, k, b, j)
                    proposals += 1
                else:
                    if known_at[a, k] <= moves:
                        alone[a, k], known_at[a, k] = propose(window, a, k), moves + 1
                        proposals += 1
                        seen = alone[a, k] - value
                        memory[a, levels[a, k]] = memory[a, levels[a, others]] + seen
                        if not np.isnan(guess):
                            memory[a, -1] = abs(doubt) + _LEARNING * (
                                abs(seen - guess) - abs(doubt)
                            )
                    proposed = alone[a, k]
                if not proposed - value < limit or abs(proposed - value) < neutral:
                    continue
                accept(window, a, k, np.int64(0), scratch)
                if attempt:
                    accept(window, b, j, np.int64(0), scratch)
                    _forget(memory, a, levels[a, others])
                    _forget(memory, b, levels[b, others])
                value, spare, moves = proposed, spare - changes, moves + 1 + (attempt > 0)
                if value < lowest:
                    lowest = value
                    for c in range(m):
                        best[c] = levels[c, others]
    return lowest, proposals, moves


@subroutine
def _forget(memory: np.ndarray, a: int, present: int) -> None:
    for level in range(memory.shape[1] - 1):
        memory[a, level] = 0.0 if level == present else np.nan


def neighbourhoods(
    start: np.ndarray, head: np.ndarray, seeds: np.ndarray, size: int, reach: int
) -> np.ndarray:
    """`seeds` reordered, so that each stretch of `size` lies close together.

    From each seed not yet placed, a breadth-first search of at most `reach` nodes fills a stretch.
    """
    room, out = np.zeros((3, len(start) - 1), np.int64), np.empty(len(seeds), np.int64)
    room[0, seeds] = 1
    _gather_near(start, head, seeds, size, reach, room, out)
    return out


@lean
def _gather_near(
    start: np.ndarray,
    head: np.ndarray,
    seeds: np.ndarray,
    size: int,
    reach: int,
    room: np.ndarray,
    out: np.ndarray,
) -> None:
    waiting, seen, queue, placed = room[0], room[1], room[2], 0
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
