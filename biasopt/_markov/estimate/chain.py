"""A Markov chain on one network's arcs, whose values are estimated in memory linear in them."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.threads import in_threads
from biasopt._markov.estimate.green import Green
from biasopt._markov.estimate.krylov import Accuracy, NotConverged
from biasopt._markov.estimate.lanes import WIDTH
from biasopt._markov.estimate.pattern import analyse
from biasopt._markov.estimate.probes import colour_nodes, random_signs

_MARGIN = 3  # The error that a solve may leave in a value, in units of its tolerance.
_ROUNDING = 1e-13  # What a difference keeps of its terms, with a wide margin.


class Sample(NamedTuple):
    """What some probes say of a walk. `times` is τ in the caller's order."""

    values: np.ndarray  # One estimate from each probe.
    resolution: float  # The error that the solves and rounding may have left in all of them.
    times: np.ndarray
    time_errors: np.ndarray

    @property
    def value(self) -> float:
        return float(self.values.mean())

    @property
    def standard_error(self) -> float:
        spread = self.values.std(ddof=1) / math.sqrt(len(self.values))
        return math.hypot(spread, self.resolution)


class EstimatedChain:
    """The walks on the arcs of `adjacency`. It keeps no state, so threads may share it.

    The objective is Σ targets_j τ_j; without `targets` it is Kemeny's constant, Σ π_j τ_j. A walk
    `w` holds a probability for each entry of `adjacency`, in the caller's order; what a row lacks
    of 1 is the chance to stay. Whatever solves may raise `NotConverged`.
    """

    def __init__(self, adjacency: sparse.csr_array, targets: np.ndarray | None) -> None:
        self.pattern, self.order = analyse(adjacency)
        self.size = len(self.order)
        self.position = np.argsort(self.order).astype(np.uint32)
        self.arc_start = adjacency.indptr.astype(np.uint32)
        self.head = self.position[adjacency.indices]
        middle = int(self.arc_start.searchsorted(adjacency.nnz // 2))
        self.halves = (0, middle), (middle, self.size)  # Of the rows, with equally many arcs.
        self.kemeny = targets is None
        self._targets = None if targets is None else targets[self.order]
        self._strength = np.asarray(adjacency.sum(axis=0), float)[self.order]

    @cached_property
    def colours(self) -> np.ndarray:
        """Two ways to give each node one lane, with few neighbours in the same."""
        return colour_nodes(self.pattern, WIDTH - 1, 2)

    def green(self, w: np.ndarray, accuracy: Accuracy, near: np.ndarray | None = None) -> Green:
        """A walk, ready for probes. `near` is the ``pi`` of a similar one, which saves time."""
        guess = self._strength if near is None else near
        [green] = in_threads([partial(Green, self.pattern, w, guess, accuracy)])
        return green

    def targets(self, green: Green) -> np.ndarray:
        """The weight of each τ_j, in the order of elimination."""
        return green.pi if self._targets is None else self._targets

    def sample(
        self, green: Green, blocks: int, rng: np.random.Generator, every_node: bool = False
    ) -> Sample:
        """Estimate the objective from so many blocks of independent probes.

        For z of random signs and ζ = √c∘z, the mean of ζ_j (G ζ)_j is c_j τ_j. So τ is known only
        at the targets, unless `every_node` is made one, with the same weight.
        """
        weights = np.full(self.size, 1 / self.size) if every_node else self.targets(green)
        roots = np.sqrt(weights)

        def probe(rng: np.random.Generator) -> tuple[np.ndarray, ...]:
            probes = random_signs(roots, rng)
            x, local = green.apply_with_local(probes)
            x -= local
            x *= probes
            return np.einsum("jl->l", x), np.einsum("jl->j", x), np.einsum("jl,jl->j", x, x)

        (local, terms), values, moments = green.local_times, [], np.zeros((2, self.size))
        for lanes, *nodes in in_threads(partial(probe, own) for own in rng.spawn(blocks)):
            values.append(lanes)
            moments += nodes
        with np.errstate(all="ignore"):
            estimates = np.sum(weights * local) + np.concatenate(values)
            mean, square = moments / len(estimates)
            spread = np.sqrt(np.maximum(square - mean**2, 0) / (len(estimates) - 1)) / weights
            times = local + mean / weights
            relative = _MARGIN * green.tolerance + green.split_error
            floors = relative * abs(times) + _ROUNDING * terms
            resolution = float(np.sum(weights * floors, where=weights > 0))
        if not resolution < estimates.mean() < math.inf:
            raise NotConverged
        errors = np.hypot(spread, floors)
        return Sample(estimates, resolution, times[self.position], errors[self.position])
