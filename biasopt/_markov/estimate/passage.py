"""Estimates that are fit to report: of a walk's value, its π, its τ and its gradient."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from biasopt._base.errors import Useless
from biasopt._base.estimate import Estimate
from biasopt._markov.estimate.chain import EstimatedChain, Sample
from biasopt._markov.estimate.costs import FINE, Prices
from biasopt._markov.estimate.gradient import value_and_arc_gradient
from biasopt._markov.estimate.krylov import Accuracy, NotConverged

# With 32 probes, the interval of two standard errors holds 94.6% of a normal mean.
FEWEST_BLOCKS, MOST_BLOCKS = 4, 32
_PRECISION = 1e-3  # More probes are added while the relative standard error is above this.
_GRADIENTS = 4
_NO_NUMBER = (
    "the iterative solves do not converge for this walk, which mixes too slowly, so there is no "
    'estimate; use --engine exact (engine="exact"), or a weaker bias'
)


class Diverged(Useless):
    """What a user sees of `NotConverged`."""


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except NotConverged:
        raise Diverged(_NO_NUMBER) from None


class EstimatedPassage:
    """What is known of one walk, in the caller's node order, and computed when it is asked for.

    `walk` holds a probability for each of the chain's arcs, and may go on with those of staying.
    With `returns`, arriving where one began counts as a trip. One `seed` gives one estimate.
    """

    step_time = 1.0

    def __init__(
        self,
        chain: EstimatedChain,
        walk: np.ndarray,
        returns: bool = False,
        seed: int | list[int] = 0,
        most_blocks: int = MOST_BLOCKS,
        accuracy: Accuracy = FINE,
    ) -> None:
        self.walk, self._chain, self._returns, self._most = walk, chain, returns, most_blocks
        self._rngs = np.random.default_rng(seed).spawn(3)
        with _explained():
            self._green = chain.green(walk, accuracy)
        self.pi = self.by_state = self._green.pi[chain.position]

    @cached_property
    def value(self) -> Estimate:
        """The objective."""
        sample = self._sample
        wanted = FEWEST_BLOCKS * (sample.standard_error / sample.value / _PRECISION) ** 2
        if (more := int(min(np.ceil(wanted), self._most)) - FEWEST_BLOCKS) > 0:
            with _explained():
                others = self._chain.sample(self._green, more, self._rngs[0]).values
            sample = sample._replace(values=np.append(sample.values, others))
        return Estimate(sample.value + self._returns, sample.standard_error)

    @property
    def tau(self) -> np.ndarray:
        """τ, which is far rougher than its mean. No walk has τ_j below (1/π_j − 1)/2."""
        return np.asarray(np.maximum(self._by_node.times, (1 / self.pi - 1) / 2))

    @property
    def tau_errors(self) -> np.ndarray:
        """The standard error of each τ_j."""
        return self._by_node.time_errors

    def gradient(self) -> np.ndarray:
        """The derivative by each entry of `walk`, up to a constant at each node."""
        gradient = np.zeros(len(self.walk))
        with _explained():
            for _ in range(_GRADIENTS):
                by_arc = value_and_arc_gradient(self._chain, self._green, self._rngs[1])[1]
                gradient[: len(by_arc)] += by_arc / _GRADIENTS
        return gradient

    @cached_property
    def _sample(self) -> Sample:
        with _explained():
            return self._chain.sample(self._green, FEWEST_BLOCKS, self._rngs[0])

    @cached_property
    def _by_node(self) -> Sample:
        if not np.ptp(self._chain.targets(self._green)):
            return self._sample
        with _explained():
            return self._chain.sample(self._green, FEWEST_BLOCKS, self._rngs[2], every_node=True)


class EstimatedPassages:
    """What `ExactPassages` is to the exact chain, for walks that are counted in steps."""

    def __init__(self, prices: Prices, returns: bool) -> None:
        self._prices, self._returns = prices, returns

    def solve(self, walk: np.ndarray) -> EstimatedPassage:
        """Every walk gets the same probes, so the same walk always has the same estimate."""
        chain, accuracy = self._prices.chain, self._prices.accurate
        return EstimatedPassage(chain, walk, self._returns, accuracy=accuracy)

    def gradient(self, passage: EstimatedPassage) -> np.ndarray:
        return passage.gradient()
