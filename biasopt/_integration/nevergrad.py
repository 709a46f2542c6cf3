"""Any of nevergrad's optimisers as a solver."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from biasopt._base.errors import unknown_name
from biasopt._base.extras import import_extra
from biasopt._core.search import Search
from biasopt._integration.adapting import DEFAULT_EVALUATIONS, Box, isolated

_SIGMAS = 6  # How many first steps span an interval, as nevergrad advises.
_NUDGE = 1e-9
_THREAD = "_MessagingThread"
_JOIN_SECONDS = 1.0  # A thread that is told to stop first finishes its step.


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
        with closing(_Library(search.seed)) as library:
            self._optimise(search, library)

    def _optimise(self, search: Search, library: "_Library") -> None:
        ng, box = import_extra("nevergrad"), Box(search)
        # Many optimisers plan by their budget, so against the clock they get the default one.
        budget = search.max_evaluations or DEFAULT_EVALUATIONS
        start = None if box.start is None else (box.start, box.value(box.start))
        while True:
            with library.called():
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
                with library.called():
                    try:
                        optimizer.tell(asked, value)
                        asked = optimizer.ask()
                    except ng.errors.NevergradEarlyStopping:
                        break


class _Library:
    """One run's calls into nevergrad, during which two of its names stand for ours.

    Optimisers that wrap another library run it in a thread, which nevergrad stops only when the
    optimiser is collected. A traceback can hold that for ever, and the process would never exit.
    Its meta-model calls `float` on an array of one number, which NumPy 2.4 refuses.
    """

    def __init__(self, seed: int) -> None:
        self._bits = np.random.MT19937(seed)
        self._modules = import_extra("nevergrad").optimization
        self._threads: list[Any] = []

    @contextmanager
    def called(self) -> Iterator[None]:
        """Enclose a call. Runs that share a process take turns."""
        recaster, metamodel = vars(self._modules.recaster), vars(self._modules.metamodel)
        with isolated(self._bits):
            stock = recaster[_THREAD]
            recaster[_THREAD] = partial(self._thread, stock)
            metamodel["float"] = _only_number
            try:
                yield
            finally:
                recaster[_THREAD] = stock
                del metamodel["float"]

    def close(self) -> None:
        """Stop the threads."""
        for thread in self._threads:
            thread.stop()
            thread.join(_JOIN_SECONDS)

    def _thread(self, stock: Callable[..., Any], work: Callable[..., Any], *args: Any) -> Any:
        """Make a thread that is as silent as the call, though it works on after that."""
        thread = stock(np.errstate(all="ignore")(work), *args)
        thread.daemon = True
        self._threads = [*(each for each in self._threads if each.is_alive()), thread]
        return thread


def _only_number(value: ArrayLike) -> float:
    return float(np.asarray(value).item())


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
