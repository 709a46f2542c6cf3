"""The fused kernel, which goes from a bias for each node to a mean of τ in one call."""

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.direct.chain import evaluate
from biasopt._markov.direct.layout import Layout
from biasopt._problems.bias.rows import Rows, probabilities


@kernel
def evaluate_biases(
    indices: tuple, ground: int, targets: np.ndarray, tables: tuple, beta: np.ndarray, keep: bool
) -> tuple[float, tuple[np.ndarray, tuple, np.ndarray] | None]:
    """Return the value of β and, with `keep`, the quantities behind it.

    It is one kernel because, on a small network, a second call would cost a third more.
    """
    layout = Layout(*indices)
    w = probabilities(Rows(*tables), layout.arc_start, layout.order, beta)
    return evaluate(indices, ground, targets, w, keep)
