"""CMA-ES with margin, from the cmaes package, as a solver."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from biasopt._base.errors import BiasoptError, require_positive, require_whole
from biasopt._base.extras import import_extra
from biasopt._core.search import Search
from biasopt._integration.adapting import (
    DEFAULT_EVALUATIONS,
    LARGEST_POPULATION,
    Box,
    require_room_for,
)

_MOST_VARIABLES = 5000  # It keeps several square matrices, and diagonalises one each generation.
_SIGMA = 0.25
_LARGEST_SIGMA = 1000
_BYTES_A_COVARIANCE = 16  # An update holds two square matrices for each member.
# Before a point outside the box is clipped. With many variables near an end, all of the library's
# 100 draws fail, and take nearly all the time.
_DRAWS = 1


@dataclass(frozen=True, kw_only=True)
class CmaWithMargin:
    """CMA-ES with margin, which sees levels as ordered integers. Needs the extra `cmaes`.

    Parameters
    ----------
    sigma : float, optional
        The first step size, as a share of a variable's range. By default it is a quarter, or the
        space's ``step`` where it has one.
    population_size : int, optional
        By default the library's, 4 + 3 ln N. It doubles at each restart.
    """

    sigma: float | None = None
    population_size: int | None = None

    name: ClassVar[str] = "cmaes"
    version: ClassVar[int] = 2
    supports: ClassVar[tuple[str, ...]] = ("interval",)
    libraries: ClassVar[tuple[str, ...]] = ("cmaes",)

    def __post_init__(self) -> None:
        if self.sigma is not None:
            require_positive("sigma", self.sigma, _LARGEST_SIGMA)
        if self.population_size is not None:
            require_whole("population_size", self.population_size, 4, LARGEST_POPULATION)

    def prepare(self, search: Search) -> None:
        """Load the library, and refuse a covariance matrix that is too large."""
        import_extra("cmaes")
        if search.space.size > _MOST_VARIABLES:
            raise BiasoptError(
                f"cmaes cannot hold the covariances of {search.space.size:,} variables "
                f"(at most {_MOST_VARIABLES:,}); use auto"
            )
        if self.population_size:
            require_room_for(self.population_size, search, _BYTES_A_COVARIANCE * search.space.size)

    def run(self, search: Search) -> None:
        """Begin at the warm start or the middle, and after converging at a random point."""
        search.default_budget(DEFAULT_EVALUATIONS)
        box, size = Box(search), self.population_size
        mean = np.full(box.size, (box.low + box.high) / 2)
        if box.start is not None:
            box.value(mean := box.start.copy())
        width = np.ptp(box.bounds(margin=0.5))
        sigma = self.sigma * width if self.sigma else box.step or _SIGMA * width
        while True:
            optimizer = import_extra("cmaes").CMAwM(
                mean,
                sigma,
                box.bounds(),
                steps=np.full(box.size, float(box.whole)),
                n_max_resampling=_DRAWS,
                seed=int(search.rng.integers(2**32)),
                population_size=size,
            )
            while not (optimizer.generation and optimizer.should_stop()):
                asked = (optimizer.ask() for _ in range(optimizer.population_size))
                optimizer.tell([(raw, box.value(point)) for point, raw in asked])
            mean = (
                box.scatter(1)[0] if box.step else search.rng.uniform(box.low, box.high, box.size)
            )
            size = 2 * optimizer.population_size
