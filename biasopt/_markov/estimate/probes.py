"""Blocks of random probes."""

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.estimate.lanes import WIDTH, block
from biasopt._markov.estimate.pattern import Pattern

_SIGNS = 1.0 - 2.0 * (np.arange(2**WIDTH)[:, None] >> np.arange(WIDTH) & 1)


def random_signs(sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Independent probes: ±`sizes` in every lane."""
    probes = block(len(sizes))
    _SIGNS.take(rng.integers(len(_SIGNS), size=len(sizes)), axis=0, out=probes, mode="clip")
    probes *= sizes[:, None]
    return probes


def coloured(signs: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """Probes that share the nodes out: each node's entry of `signs`, in the lane of its colour.

    Only nodes of one colour add noise to each other. The sum over these lanes is thus as good as
    the mean over independent ones, less the noise between neighbours, which is the largest.
    """
    probes = block(len(signs))
    probes[np.arange(len(signs)), colours] = signs
    return probes


def colour_nodes(pattern: Pattern, colours: int, ways: int) -> np.ndarray:
    """Colourings, one a row, in which each node takes the colour rarest among its later nodes."""
    chosen = np.random.default_rng(0).integers(colours, size=(ways, len(pattern.start) - 1))
    for row in chosen:
        _colour(pattern.start, pattern.later, row, colours)
    return chosen.astype(np.uint8)


@kernel
def _colour(start: np.ndarray, later: np.ndarray, chosen: np.ndarray, colours: int) -> None:
    """`chosen` begins as a random colour for each node, from which ties are broken."""
    taken = np.empty(colours)
    for i in range(len(chosen) - 1, -1, -1):
        taken[:] = 0.0
        for p in range(start[i], start[i + 1]):
            taken[chosen[later[p]]] += 1.0
        preferred = chosen[i]
        for step in range(1, colours):
            if taken[(preferred + step) % colours] < taken[chosen[i]]:
                chosen[i] = (preferred + step) % colours
