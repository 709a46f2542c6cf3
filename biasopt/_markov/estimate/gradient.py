"""Unbiased estimates of the gradient, and rough ones of the curvature, from a few blocks."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from biasopt._base.threads import in_threads
from biasopt._markov.compiling import kernel
from biasopt._markov.estimate.chain import EstimatedChain
from biasopt._markov.estimate.green import Green
from biasopt._markov.estimate.lanes import AHEAD, WIDTH, load, prefetch, total, zero
from biasopt._markov.estimate.probes import coloured, random_signs

GRADIENT_BLOCKS, CURVATURE_BLOCKS = 4, 2


def value_and_arc_gradient(
    chain: EstimatedChain, green: Green, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """The objective, and its derivative by each w_ab at the expense of staying at a.

    With c the target weights, that is the mean of (G ζ)_b (Zᵀ ζ)_a over probes ζ = √c∘z, less
    π_a [G (π∘G c + c∘τ)]_b; for Kemeny's constant only the first term stays. The second needs two
    solves in turn, so there are two rounds. Each gives it the last lane, and the others to probes.
    """
    targets, pi = chain.targets(green), green.pi
    roots = np.sqrt(targets)

    def forward(
        colours: np.ndarray, signs: np.ndarray, last: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        probes = coloured(signs, colours)
        probes[:, -1] = 0.0 if chain.kemeny else last
        x, local = green.apply_with_local(probes)
        own = np.arange(chain.size), colours
        return x, signs * (x[own] - local[own])

    def transposed(colours: np.ndarray, signs: np.ndarray, second: int) -> np.ndarray:
        green.local_times  # noqa: B018  (This thread has time to spare for it.)
        y = green.apply_transposed(coloured(signs, colours))
        y[:, -1] = -2 * pi * second
        return y

    value, last, blocks = 0.0, targets, []
    for second, colours in enumerate(chain.colours):
        signs = np.copysign(roots, rng.random(chain.size) - 0.5)
        tasks: list[Callable[[], Any]] = [
            partial(forward, colours, signs, last),
            partial(transposed, colours, signs, second),
        ]
        (x, rest), y = in_threads(tasks)
        shares = targets * green.local_times[0] + rest
        value, last = value + shares.sum() / 2, pi * x[:, -1] + shares
        blocks += [x, y]
    gradient = np.empty(len(chain.head))
    products = partial(_mean_products, gradient, chain.arc_start, chain.head, chain.position)
    in_threads(partial(products, *blocks, *rows) for rows in chain.halves)
    return float(value), gradient


def row_curvatures(
    chain: EstimatedChain, green: Green, directions: Sequence[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """The Gauss–Newton part of the second derivative as each node's row moves in each direction.

    It is the estimate of the exact path, with the local part of τ in place of τ.
    """
    sizes = np.sqrt(chain.targets(green) * np.maximum(green.local_times[0], 0.5 / green.pi))

    def probe(rng: np.random.Generator) -> list[np.ndarray]:
        x = green.apply(random_signs(sizes, rng))
        return [_squared_sums(chain.arc_start, chain.head, delta, x) for delta in directions]

    squares = in_threads(partial(probe, own) for own in rng.spawn(CURVATURE_BLOCKS))
    return np.asarray(2 * green.pi[chain.position] ** 2 * np.mean(squares, axis=0) / WIDTH)


@kernel
def _mean_products(
    out: np.ndarray,
    start: np.ndarray,
    head: np.ndarray,
    position: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    other_x: np.ndarray,
    other_y: np.ndarray,
    first: int,
    last: int,
) -> None:
    """out_ab = the mean of (x_b − x_a) · y_a over both rounds, for a from `first` to `last`."""
    for a in range(first, last):
        soon = position[min(a + AHEAD // 4, last - 1)]
        prefetch(x, soon)
        prefetch(y, soon)
        prefetch(other_x, soon)
        prefetch(other_y, soon)
        here, other = 0.5 * load(y, position[a]), 0.5 * load(other_y, position[a])
        stay = here * load(x, position[a]) + other * load(other_x, position[a])
        for e in range(start[a], start[a + 1]):
            soon = head[np.uint32(min(e + AHEAD, len(head) - 1))]
            prefetch(x, soon)
            prefetch(other_x, soon)
            out[e] = total(here * load(x, head[e]) + other * load(other_x, head[e]) - stay)


@kernel
def _squared_sums(
    start: np.ndarray, head: np.ndarray, delta: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """‖Σ_b delta_ab x_b‖² for each row a."""
    out = np.empty(len(start) - 1)
    for a in range(len(out)):
        here = zero(x)
        for e in range(start[a], start[a + 1]):
            here += delta[e] * load(x, head[e])
        out[a] = total(here * here)
    return out
