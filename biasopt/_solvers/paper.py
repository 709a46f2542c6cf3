"""The simulated annealing of Hidalgo Calva and Riascos (2022)."""

import itertools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from biasopt._base.errors import BiasoptError, require_fraction, require_positive, require_whole
from biasopt._core.search import Search

_HOTTEST = 1e150  # Schedules take the ratio of two temperatures, which must stay finite.


@dataclass(frozen=True, kw_only=True)
class PaperAnnealing:
    """The paper's annealing, from a random start; the answer is the best vector seen.

    Parameters
    ----------
    alpha : float, default 0.85
        The probability that a step moves two free nodes. Otherwise it moves half of them.
    t0 : float, default 1
        The scale of the temperature, which is ``t0 / ln(1 + ℓ)`` at step ℓ = 1, 2, …
    iterations : int, optional
        The number of steps. By default it is 500, or as many as a given budget allows.

    Examples
    --------
    >>> import biasopt
    >>> problem = biasopt.BiasProblem("florentine")
    >>> biasopt.solve(problem, biasopt.PaperAnnealing(t0=2, iterations=50)).best.evaluations
    51
    """

    alpha: float = 0.85
    t0: float = 1.0
    iterations: int | None = None

    name: ClassVar[str] = "paper-sa"
    version: ClassVar[int] = 1
    supports: ClassVar[tuple[str, ...]] = ("interval", "max_changes")

    def __post_init__(self) -> None:
        require_fraction("alpha", self.alpha)
        require_positive("t0", self.t0)
        if self.iterations is not None:
            require_whole("iterations", self.iterations, 1)

    def run(self, search: Search) -> None:
        """Anneal until the iterations or the budget end."""
        search.default_budget(1 + (self.iterations or 500))
        space, rng = search.space, search.rng
        current = search.initial()
        value = search.evaluate(current)
        for step in range(1, self.iterations + 1) if self.iterations else itertools.count(1):
            proposal = space.move(current, move_size(space.size, self.alpha, rng), rng)
            proposed = search.evaluate(proposal)
            if accepts(value, proposed, temperature(self.t0, step), rng):
                current, value = proposal, proposed


def require_temperature(name: str, value: object) -> None:
    """Refuse a temperature that is no positive number, or with which a schedule would overflow."""
    if require_positive(name, value, _HOTTEST) < 1 / _HOTTEST:
        raise BiasoptError(f"{name} is limited to {1 / _HOTTEST:g} and above")


def temperature(t0: float, step: int) -> float:
    """The cooling schedule, for step = 1, 2, …"""
    return t0 / math.log1p(step)


def move_size(variables: int, alpha: float, rng: np.random.Generator) -> int:
    """How many variables the next step moves: two with probability `alpha`, otherwise half."""
    return min(2, variables) if rng.random() < alpha else max(1, variables // 2)


def accepts(current: float, proposed: float, temperature: float, rng: np.random.Generator) -> bool:
    """The Metropolis rule, for minimising."""
    if proposed <= current:
        return True
    return temperature > 0 and rng.random() < math.exp((current - proposed) / temperature)
