"""Where the numbers of the sparse pivots live."""

from typing import NamedTuple

import numpy as np


class Layout(NamedTuple):
    """Index arrays, with nodes numbered in the order of elimination.

    Sparse pivot k joins the later nodes ``later[start[k]:start[k + 1]]``; from ``split[k]`` on they
    are in the dense front above it, which on a small network is the core. One buffer holds the
    entries (k, j) in that order, then the entries (j, k), and then the core by rows or, with more
    fronts, their cells. Indices are unsigned, which spares numba a sign test.
    """

    order: np.ndarray  # The caller's number of each node.
    arc_start: np.ndarray  # The arcs from node i are arc_start[i]:arc_start[i + 1] ...
    head: np.ndarray  # ... and lead to these nodes ...
    slot: np.ndarray  # ... and have these places in the buffer.
    start: np.ndarray
    split: np.ndarray
    later: np.ndarray
    seat: np.ndarray  # From `split` on, the later node's place in the front.
    source_start: np.ndarray  # The earlier pivots that join pivot i are these rows of `sources`:
    sources: np.ndarray  # (the earlier pivot, the place of i among its entries).
