"""SciPy's global optimisers as solvers. Each is started afresh if it ends before the budget."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from biasopt._base.errors import BiasoptError, require_fraction, require_whole
from biasopt._core.search import Search
from biasopt._integration.adapting import (
    DEFAULT_EVALUATIONS,
    LARGEST_POPULATION,
    Box,
    require_room_for,
)
from biasopt._solvers.paper import require_temperature

_ENDLESS = 10**9  # Generations; the budget ends the run.
_SCIPY_HEAT = 5230.0
_COOLING = 1.62  # The exponent of SciPy's schedule.
_LAST_HEAT = 15.0  # Much hotter, and most moves jump to a random level.


@dataclass(frozen=True, kw_only=True)
class DifferentialEvolution:
    """SciPy's differential evolution, with levels as ordered integers.

    Parameters
    ----------
    population_size : int, default 30
        In all. SciPy's own 15 for each variable would spend most budgets on one generation.
    strategy : str, default "best1bin"
    recombination : float, default 0.7
        Both as in ``scipy.optimize.differential_evolution``.
    """

    population_size: int = 30
    strategy: str = "best1bin"
    recombination: float = 0.7

    name: ClassVar[str] = "scipy-de"
    version: ClassVar[int] = 2
    supports: ClassVar[tuple[str, ...]] = ("interval",)
    libraries: ClassVar[tuple[str, ...]] = ("scipy",)

    def __post_init__(self) -> None:
        require_whole("population_size", self.population_size, 6, LARGEST_POPULATION)
        require_fraction("recombination", self.recombination)

    def prepare(self, search: Search) -> None:
        """Load the library, and refuse an unknown strategy or too large a population."""
        from scipy.optimize import differential_evolution

        try:
            differential_evolution(sum, [(0, 1)], strategy=self.strategy, maxiter=0, rng=0)
        except ValueError:
            raise BiasoptError(
                f"SciPy has no strategy {self.strategy!r}; try best1bin or rand1bin"
            ) from None
        require_room_for(self.population_size, search)

    def run(self, search: Search) -> None:
        """Evolve a random population, whose first member is the warm start."""
        from scipy.optimize import differential_evolution

        search.default_budget(DEFAULT_EVALUATIONS)
        box = Box(search)
        start, bounds = box.start, box.bounds()
        if box.step:  # SciPy draws a variable that leaves its bounds anew, from the whole range.
            bounds += np.ptp(bounds) * np.array([-1, 1])
        if start is not None:  # SciPy scales its points, and may give this one back rounded.
            box.value(start)
        while True:
            population = box.scatter(self.population_size)
            if start is not None:
                population[0], start = start, None
            try:
                differential_evolution(
                    box.value,
                    bounds,
                    strategy=self.strategy,
                    recombination=self.recombination,
                    init=population,
                    integrality=np.full(box.size, box.whole),
                    maxiter=_ENDLESS,
                    tol=0,
                    polish=False,
                    rng=search.rng,
                )
            except RuntimeError as error:  # It wraps the problem's errors in a misleading one.
                raise error.__cause__ or error from None


@dataclass(frozen=True, kw_only=True)
class DualAnnealing:
    """SciPy's dual annealing, with levels as ordered integers.

    Parameters
    ----------
    initial_temp : float, optional
        By default SciPy's, or on levels a lower one if that is needed to cool within the budget.
    """

    initial_temp: float | None = None

    name: ClassVar[str] = "scipy-dual-annealing"
    version: ClassVar[int] = 2
    supports: ClassVar[tuple[str, ...]] = ("interval",)
    libraries: ClassVar[tuple[str, ...]] = ("scipy",)

    def __post_init__(self) -> None:
        if self.initial_temp is not None:
            require_temperature("initial_temp", self.initial_temp)

    def prepare(self, search: Search) -> None:
        """Load the library."""
        import scipy.optimize  # noqa: F401

    def run(self, search: Search) -> None:
        """Anneal. Its local search takes differences, which between levels are all 0."""
        from scipy.optimize import dual_annealing

        search.default_budget(DEFAULT_EVALUATIONS)
        box = Box(search)
        start, heat = box.start, self.initial_temp or _heat(box, search.max_evaluations)
        while True:
            dual_annealing(
                box.value,
                box.bounds(margin=0.5),
                x0=start,
                initial_temp=heat,
                no_local_search=box.whole,
                rng=search.rng,
            )
            start = box.scatter(1)[0] if box.step else None


def _heat(box: Box, evaluations: int | None) -> float:
    """The first temperature. SciPy cools once every two evaluations for each variable."""
    if not (box.whole and evaluations):
        return _SCIPY_HEAT
    steps = evaluations / (2 * box.size)
    return min(_SCIPY_HEAT, _LAST_HEAT * ((1 + steps) ** _COOLING - 1) / (2**_COOLING - 1))
