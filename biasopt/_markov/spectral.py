"""The paper's eigenvector formula: a readable reference for tests and benchmarks.

It takes O(N³) time, and loses digits without warning where some node is rarely visited, or
where a repeated eigenvalue leaves the eigenvectors nearly dependent.
"""

import numpy as np


def transition_matrix(adjacency: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """w_ij = A_ij k_j^β_i / Σ_l A_il k_l^β_i."""
    weights = adjacency * adjacency.sum(axis=1) ** beta[:, None]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def global_time(w: np.ndarray) -> float:
    """𝒯, the mean of τ_j = Σ_{l≥2} ⟨j|φ_l⟩⟨φ̄_l|j⟩ / (1 − λ_l) / ⟨j|φ_1⟩⟨φ̄_1|j⟩."""
    values, right = np.linalg.eig(w)
    projections = right * np.linalg.inv(right).T
    first = np.arange(len(w)) == np.argmax(values.real)
    tau = projections[:, ~first] @ (1 / (1 - values[~first])) / projections[:, first].ravel()
    return float(tau.real.mean())
