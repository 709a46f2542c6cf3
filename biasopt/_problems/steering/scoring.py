"""The scoring of whole vectors, which the fused kernel and the joined parts both provide."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from biasopt._core.capabilities import Blending, Local


class Scored(Protocol):
    """The value of one vector, with whatever its scoring needs to give a gradient there."""

    @property
    def value(self) -> float:
        """The value, which is infinite for a useless vector."""


class StepWork(NamedTuple):
    """The work of one value and of one gradient, in rough seconds."""

    value: float
    gradient: float


S = TypeVar("S", bound=Scored)


class Scoring(Protocol[S]):
    """Gives the values and derivatives of whole vectors. Runs and threads may share it."""

    def value(self, vector: np.ndarray, /) -> float:
        """Return the value alone, which is infinite for a useless vector."""

    def state(self, vector: np.ndarray, /) -> S:
        """Return the value with what the derivatives need."""

    def gradient(self, state: S, sharpness: float | None = None, /) -> np.ndarray:
        """Return the derivative by each entry. `sharpness` is as for `Objective.gradient`."""

    @property
    def curvature(self) -> Callable[[S, np.random.Generator], np.ndarray] | None:
        """What estimates the second derivative by each entry, where that is cheap."""

    def work(self) -> StepWork:
        """Return what a value and a gradient cost during a search."""

    def local(self, state_of: Callable[[np.ndarray], S], /) -> Local | None:
        """Return one run's row updates, if there are any. `state_of` scores a candidate."""

    def blending(self) -> Blending | None:
        """Return one run's mixtures of levels, where they serve better than row updates."""


def priced(work: tuple[float, float], size: float) -> float:
    """Return the work of a step that has a fixed part, and a part for each unit of `size`."""
    fixed, each = work
    return fixed + each * size
