"""A cheap estimate of how sharply the objective bends as each row moves."""

import numpy as np

from biasopt._markov.direct.chain import ExactChain, State

PROBES = 16


def curvature(
    walk: ExactChain, state: State, delta: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The Gauss–Newton part of ∂²/∂β_i², in the order of elimination, from random probes.

    With each τ_j taken as a constant over π_j, it is 2 Σ_j c_j τ_j (∂π_j/∂β_i / π_j)² for the
    target weights c. Here ∂π/∂β_i = π_i δᵀZ with `delta` δ = ∂w_i/∂β_i. A probe ξ of random signs
    gives the sum for all i at once, as the square of π_i δᵀ Z (√(c τ)/π ∘ ξ).
    """
    shifts = walk.on_arcs(delta) @ solved_probes(walk, state, PROBES, rng)
    return np.asarray(2 * state.pi**2 * np.square(shifts).mean(axis=1))


def solved_probes(
    walk: ExactChain, state: State, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Z (√(c τ)/π ∘ ξ) for so many probes ξ, each a column that is right up to a constant."""
    pi = state.pi
    scale = np.sqrt((pi if walk.kemeny else walk.targets) * state.tau) / pi
    probes = scale[:, None] * rng.choice([-1.0, 1.0], (walk.size, count))
    probes -= pi @ probes
    walk.solve(state.factors, probes)
    return np.asarray(probes)
