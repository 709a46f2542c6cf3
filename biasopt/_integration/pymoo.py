"""pymoo's single-objective algorithms as solvers."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._base.extras import import_extra
from biasopt._core.search import Search
from biasopt._integration.adapting import DEFAULT_EVALUATIONS, Box, isolated, require_room_for

_LARGEST_POPULATION = 10_000  # To drop duplicates, it holds the distance of every pair.
_INTEGER_SPREAD = 3.0  # The η of crossover and mutation in pymoo's guide to discrete variables.


@dataclass(frozen=True)
class PymooSolver:
    """Any single-objective algorithm of pymoo. Needs the extra `pymoo`.

    The algorithm sees each level as its number, from 0, and what it proposes is rounded. Runs are
    stored but not reused, since an algorithm's settings cannot be written down.

    Parameters
    ----------
    algorithm : pymoo.core.algorithm.Algorithm
        Each run seeds a copy of it. The budget takes the place of its termination.

    Examples
    --------
    >>> import biasopt
    >>> from pymoo.algorithms.soo.nonconvex.de import DE
    >>> solver = biasopt.PymooSolver(DE(pop_size=20))
    >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), solver, max_evaluations=100)
    >>> result.solver_name, result.value < result.baseline
    ('pymoo-de', True)
    """

    algorithm: Any

    version: ClassVar[int] = 2
    supports: ClassVar[tuple[str, ...]] = ("interval",)
    libraries: ClassVar[tuple[str, ...]] = ("pymoo",)

    def __post_init__(self) -> None:
        if not isinstance(self.algorithm, import_extra("pymoo.core.algorithm").Algorithm):
            raise BiasoptError(
                f"PymooSolver takes an algorithm such as GA(pop_size=20), not {self.algorithm!r}"
            )

    @property
    def name(self) -> str:
        """For example ``pymoo-pso`` for ``PSO``."""
        return f"pymoo-{type(self.algorithm).__name__.lower()}"

    def run(self, search: Search) -> None:
        """Ask and tell until the budget ends."""
        _evolve(search, lambda box: copy.deepcopy(self.algorithm))


@dataclass(frozen=True, kw_only=True)
class PymooGA:
    """pymoo's genetic algorithm, with its operators for bits, integers or reals. Needs `pymoo`."""

    population_size: int = 20

    name: ClassVar[str] = "pymoo-ga"
    version: ClassVar[int] = 2
    supports: ClassVar[tuple[str, ...]] = ("interval",)
    libraries: ClassVar[tuple[str, ...]] = ("pymoo",)

    def __post_init__(self) -> None:
        require_whole("population_size", self.population_size, 2, _LARGEST_POPULATION)

    def prepare(self, search: Search) -> None:
        """Load the library, and refuse too large a population."""
        import_extra("pymoo")
        require_room_for(self.population_size, search)
        self._algorithm(Box(search))

    def run(self, search: Search) -> None:
        """Ask and tell until the budget ends."""
        _evolve(search, self._algorithm)

    def _algorithm(self, box: Box) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.crossover.ux import UniformCrossover
        from pymoo.operators.mutation.bitflip import BitflipMutation
        from pymoo.operators.mutation.pm import PM
        from pymoo.operators.repair.rounding import RoundingRepair
        from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling

        operators: dict[str, Any] = {}
        if box.whole and box.high == 1:
            operators["sampling"] = BinaryRandomSampling()
            operators |= {"crossover": UniformCrossover(), "mutation": BitflipMutation()}
        elif box.whole:
            each = {"prob": 1.0, "eta": _INTEGER_SPREAD, "vtype": float, "repair": RoundingRepair()}
            operators["sampling"] = IntegerRandomSampling()
            operators |= {"crossover": SBX(**each), "mutation": PM(**each)}
        return copy.deepcopy(GA(pop_size=self.population_size, **operators))


def _evolve(search: Search, make: Callable[[Box], Any]) -> None:
    """An algorithm that has no new offspring left is started afresh."""
    from pymoo.core.population import Population
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    search.default_budget(DEFAULT_EVALUATIONS)
    box, bits = Box(search), np.random.MT19937(search.seed)

    class Boxed(Problem):
        def _evaluate(self, points: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = np.array([box.value(point) for point in points])

    problem, start = Boxed(n_var=box.size, n_obj=1, xl=box.low, xu=box.high), box.start
    while True:
        seed = int(search.rng.integers(1, 2**31))
        with isolated(bits):
            algorithm = make(box).setup(problem, termination=NoTermination(), seed=seed)
            asked = algorithm.ask()
        if box.step and isinstance(asked, Population):
            asked.set("X", box.scatter(len(asked)))
        if start is not None:
            first = asked[0] if isinstance(asked, np.ndarray) else asked
            first.X, start = start.astype(first.X.dtype), None
        while asked is not None:
            algorithm.evaluator.eval(problem, asked, algorithm=algorithm)
            search.remaining()
            with isolated(bits):
                algorithm.tell(infills=asked)
                asked = algorithm.ask() if algorithm.has_next() else None
