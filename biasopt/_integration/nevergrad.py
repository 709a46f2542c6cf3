"""Any of nevergrad's optimisers as a solver."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from biasopt._base.errors import unknown_name
from biasopt._base.extras import import_extra
from biasopt._core.search import Search
from biasopt._integration.adapting import DEFAULT_EVALUATIONS, Box, isolated

_SIGMAS = 6  # How many first steps span an interval, as nevergrad advises.
_NUDGE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Nevergrad:
    """An optimiser of nevergrad, by its name there. Needs the extra `nevergrad`.

    Parameters
    ----------
    optimizer : str, default "NGOpt"
        A key of ``nevergrad.optimizers.registry``. NGOpt picks one by the space and the budget.
    """

    optimizer: str = "NGOpt"

    name: ClassVar[str] = "nevergrad"
    version: ClassVar[int] = 2
    supports: ClassVar[tuple[str, ...]] = ("interval",)
    libraries: ClassVar[tuple[str, ...]] = ("nevergrad",)

    def prepare(self, search: Search) -> None:
        """Load the library, and refuse a name that it does not know."""
        with isolated(np.random.MT19937(0)):
            known = import_extra("nevergrad").optimizers.registry
        if self.optimizer not in known:
            raise unknown_name("nevergrad optimizer", self.optimizer, known)

    def run(self, search: Search) -> None:
        """Ask and tell. An optimiser that ends before the budget does is started afresh."""
        search.default_budget(DEFAULT_EVALUATIONS)
        ng, box, bits = import_extra("nevergrad"), Box(search), np.random.MT19937(search.seed)
        # Many optimisers plan by their budget, so against the clock they get the default one.
        budget = search.max_evaluations or DEFAULT_EVALUATIONS
        start = None if box.start is None else (box.start, box.value(box.start))
        while True:
            with isolated(bits):
                variables = _variables(ng, box)
                variables.random_state = np.random.RandomState(search.rng.integers(2**32))
                optimizer = ng.optimizers.registry[self.optimizer](variables, budget=budget)
                if start is not None:
                    with suppress(ng.errors.TellNotAskedNotSupportedError):
                        optimizer.tell(_nudged(optimizer.parametrization, start[0]), start[1])
                asked, start = optimizer.ask(), None
            for _ in range(budget):
                value = box.value(asked.value)
                search.remaining()
                with isolated(bits):
                    try:
                        optimizer.tell(asked, value)
                        asked = optimizer.ask()
                    except ng.errors.NevergradEarlyStopping:
                        break


def _nudged(variables: Any, point: np.ndarray) -> Any:
    """Most optimisers begin with the middle. If the start were that very point, they would have
    its value twice, and their bound on noise would then prefer it to far better ones."""
    candidate = variables.spawn_child(new_value=point)
    return candidate.set_standardized_data(np.full(len(point), _NUDGE))


def _variables(ng: Any, box: Box) -> Any:
    if box.step:
        array = ng.p.Array(init=box.start).set_mutation(sigma=box.step)
        return array.set_bounds(box.low, box.high, full_range_sampling=False)
    if not box.whole:
        middle = np.full(box.size, (box.low + box.high) / 2)
        array = ng.p.Array(init=middle).set_mutation(sigma=(box.high - box.low) / _SIGMAS)
        return array.set_bounds(box.low, box.high)
    # The discrete mutations assume this coding, and on an array that is merely cast to integers
    # they hardly move. The choice's own array has it, at an eighth of the whole choice's overhead.
    return ng.p.TransitionChoice(int(box.high) + 1, repetitions=box.size).indices.copy()
