"""Any Optuna sampler as a solver."""

import inspect
import math
import numbers
import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import numpy as np
import optuna
from optuna import samplers
from optuna.samplers import BaseSampler

from biasopt._base.errors import BiasoptError, require_fraction, require_whole, unknown_name
from biasopt._base.extras import install_advice
from biasopt._core.identity import class_path
from biasopt._core.search import Search
from biasopt._core.space import Space
from biasopt._integration.adapting import LARGEST_POPULATION
from biasopt._integration.optuna.copies import copied, fingerprint, pickled, seeded_copy
from biasopt._integration.optuna.internals import has_margin, own_values, recode_own_values
from biasopt._integration.optuna.libraries import libraries_of, load_libraries, missing_library
from biasopt._integration.optuna.parameters import Parameters
from biasopt._integration.optuna.study import QuietStudy, warning_filters

_DEFAULT_TRIALS = 500
_MOST_BY_BRUTE_FORCE = 1000
_MOST_CANDIDATES = 10_000  # TPE weighs each against every trial, in every parameter.
_REACH = 2  # In a wide interval, how many steps a study's ranges go to each side.
_FIRST_TRIALS = 100  # Of the first study there. Each later one has twice as many.
_WITH_OWN_VALUES = (samplers.GridSampler, samplers.PartialFixedSampler)  # They need whole ranges.
_SIMPLE = (int, float, str, type(None))


@dataclass(frozen=True)
class OptunaSolver:
    """Any Optuna sampler, with one parameter a free node and one trial an evaluation.

    Each run has a sampler of its own, seeded from the run's seed. The default budget is 500.

    These are refused before the first trial: ``max_changes``, ``CmaEsSampler`` on levels as
    categories, ``BruteForceSampler`` on an interval or a large space, ``GridSampler`` without
    values for every free node, and a sampler whose library is missing.

    Parameters
    ----------
    sampler : class, callable or optuna sampler
        A sampler's class, or a function that returns a sampler and may take ``seed``. A ready
        sampler is copied, and its own seed is replaced.
    options : mapping, optional
        Keyword arguments for the class or function.
    ordered : bool, default False
        Show the sampler the levels as ordered integers, numbered from 0, and not as categories.
        ``CmaEsSampler(with_margin=True)`` always sees them so. The values of a ``GridSampler`` or a
        ``PartialFixedSampler`` are still levels, unless some can only be such numbers.

    Examples
    --------
    >>> import optuna
    >>> OptunaSolver(optuna.samplers.NSGAIISampler, options={"population_size": 20}).name
    'optuna-nsgaii'
    """

    sampler: BaseSampler | Callable[..., BaseSampler]
    _: KW_ONLY
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    ordered: bool = False

    version: ClassVar[int] = 2
    supports: ClassVar[tuple[str, ...]] = ("interval",)

    def __post_init__(self) -> None:
        if not isinstance(self.options, Mapping):
            raise BiasoptError(f"options is a mapping of keyword arguments, not {self.options!r}")
        if "seed" in self.options:
            raise BiasoptError("each run seeds its own sampler; give the seed to solve or compare")
        if self.sampler is samplers.GridSampler and not self.options:
            raise BiasoptError("GridSampler builds every vector before it starts; use exhaustive")
        if isinstance(self.sampler, BaseSampler) and self.options:
            raise BiasoptError("options are for a sampler's class; this sampler is already made")
        with_margin = any(map(has_margin, _with_inner(self._made(0))))
        object.__setattr__(self, "ordered", bool(self.ordered or with_margin))
        # An option at its default makes no other solver.
        known = inspect.signature(self.sampler).parameters if callable(self.sampler) else {}
        changed = {
            key: value
            for key, value in self.options.items()
            if not (key in known and isinstance(value, _SIMPLE) and value == known[key].default)
        }
        object.__setattr__(self, "options", changed)

    @property
    def name(self) -> str:
        """For example ``optuna-tpe`` for ``TPESampler``."""
        return "optuna-" + type(self._made(0)).__name__.removesuffix("Sampler").lower()

    @property
    def libraries(self) -> tuple[str, ...]:
        """The packages whose versions a result records, such as ``torch`` for ``GPSampler``."""
        return tuple(name for each in _with_inner(self._made(0)) for name in libraries_of(each))

    def identity(self) -> dict[str, Any] | None:
        """What the store compares before it reuses a run; None if that cannot be written down."""
        made = self._made(0)
        known: dict[str, Any] = {"sampler": class_path(type(made)), "optuna": optuna.__version__}
        known |= {"ordered": True} if self.ordered else {}
        simple = {key: value for key, value in self.options.items() if isinstance(value, _SIMPLE)}
        if self.sampler in vars(samplers).values() and len(simple) == len(self.options):
            return simple | known
        state = fingerprint(made)
        return None if state is None else simple | known | {"state": state}

    def __biasopt_revision__(self, space: Space) -> str | None:
        """Set apart the runs in which a fixed level is not its own number; 0.2.0 mixed them up."""
        with suppress(BiasoptError):  # `prepare` refuses it.
            return "own values are levels" if self._numbers(self._made(0), space) else None
        return "own values are refused"

    def prepare(self, search: Search) -> None:
        """Refuse what the sampler would do wrong or fail at later, and import what it will need."""
        for sampler in _with_inner(self._made(0)):
            if reason := _objection(sampler, search.space, self.ordered):
                raise BiasoptError(f"{type(sampler).__name__} {reason}")
            load_libraries(sampler)
        self._numbers(self._made(0), search.space)

    def run(self, search: Search) -> None:
        """Ask and tell until the budget ends, or the sampler stops the study."""
        search.default_budget(_DEFAULT_TRIALS)
        space, sampler = search.space, self._made(search.seed)
        parameters = Parameters(space, self.ordered)
        if numbered := self._numbers(sampler, space):
            sampler = copied(sampler)  # A function may give the same object each time.
            for part in _with_inner(sampler):
                recode_own_values(part, lambda name, value: numbered.get((name, value), value))
        if not space.step or isinstance(sampler, _WITH_OWN_VALUES):
            _study(search, sampler, parameters, search.start, math.inf)
            return
        # Samplers take their scale from the ranges, so in a wide interval they get a part of it.
        centre = space.origin[space.free] if search.start is None else search.start
        reach, trials = _REACH * space.step, _FIRST_TRIALS
        while True:
            parameters.narrow(*np.clip([centre - reach, centre + reach], *space.ends))
            if not _study(search, sampler, parameters, centre, trials):
                return
            assert search.best is not None
            centre, trials = search.best, 2 * trials
            sampler = self._made(int(search.rng.integers(2**32)))

    def __getstate__(self) -> bytes:
        return pickled(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def _numbers(self, sampler: BaseSampler, space: Space) -> dict[tuple[str, float], int]:
        """Return the number of each level that the sampler holds for a node, where they differ."""
        names = Parameters(space).distributions
        given = [
            (name, value)
            for part in _with_inner(sampler)
            for name, values in own_values(part).items()
            for value in values
            if name in names
        ]
        outside = [(name, value) for name, value in given if not _allows(space, value)]
        numbering = range(len(space.levels)) if self.ordered else ()
        if outside and not all(value in numbering for _, value in given):
            name, value = outside[0]
            allowed = f"interval {space.interval}" if space.interval else f"levels {space.levels}"
            raise BiasoptError(
                f"{type(sampler).__name__} gives node {name!r} the value {value!r}, "
                f"outside the {allowed}"
            )
        if outside or not numbering:
            return {}
        numbered = {(name, value): space.levels.index(value) for name, value in given}
        return {key: number for key, number in numbered.items() if number != key[1]}

    def _made(self, seed: int) -> BaseSampler:
        if isinstance(self.sampler, BaseSampler):
            return seeded_copy(self.sampler, seed)
        made = _call(self.sampler, self.options, seed) if callable(self.sampler) else self.sampler
        if not isinstance(made, BaseSampler):
            raise BiasoptError(
                "OptunaSolver takes an Optuna sampler, its class, or a function that returns one, "
                f"but got {made!r}"
            )
        return made


def tpe(*, n_startup_trials: int = 10, n_ei_candidates: int = 24) -> OptunaSolver:
    """Optuna's tree-structured Parzen estimator."""
    options = {
        "n_startup_trials": require_whole("n_startup_trials", n_startup_trials, 0),
        "n_ei_candidates": require_whole("n_ei_candidates", n_ei_candidates, 1, _MOST_CANDIDATES),
    }
    return OptunaSolver(samplers.TPESampler, options=options)


def random_search() -> OptunaSolver:
    """Optuna's random search: every vector is drawn afresh."""
    return OptunaSolver(samplers.RandomSampler)


def nsgaii(
    *,
    population_size: int = 50,
    mutation_prob: float | None = None,
    crossover_prob: float = 0.9,
    swapping_prob: float = 0.5,
) -> OptunaSolver:
    """Optuna's genetic algorithm NSGA-II."""
    options = {
        "population_size": require_whole("population_size", population_size, 2, LARGEST_POPULATION),
        "mutation_prob": mutation_prob and require_fraction("mutation_prob", mutation_prob),
        "crossover_prob": require_fraction("crossover_prob", crossover_prob),
        "swapping_prob": require_fraction("swapping_prob", swapping_prob),
    }
    return OptunaSolver(samplers.NSGAIISampler, options=options)


def cmaes() -> OptunaSolver:
    """Optuna's CMA-ES with margin, which sees levels as ordered integers. Needs `cmaes`."""
    return OptunaSolver(samplers.CmaEsSampler, options={"with_margin": True})


def _study(
    search: Search,
    sampler: BaseSampler,
    parameters: Parameters,
    start: np.ndarray | None,
    trials: float,
) -> bool:
    """Make one study. False if the budget or the sampler ends it before so many trials."""
    study, last = QuietStudy(sampler), search.evaluations + trials
    if start is not None:
        study.enqueue_trial(parameters.params(start))
    # A trial can cost far more than an evaluation, so none is asked for in vain.
    while not study.stopped and (search.progress < 1 or not search.evaluations):
        if search.evaluations >= last:
            return True
        trial = study.ask(parameters.distributions)
        study.tell(trial, search.evaluate(parameters.candidate(trial.params)))
    return False


def _call(factory: Callable[..., Any], options: Mapping[str, Any], seed: int) -> Any:
    name = getattr(factory, "__name__", "the sampler")
    parameters = inspect.signature(factory).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    for key in options:
        if key not in parameters and not takes_any:
            raise unknown_name(f"{name} option", key, parameters.keys() - {"seed"})
    arguments = seeded_copy(dict(options), seed) | ({"seed": seed} if "seed" in parameters else {})
    try:
        with warning_filters, warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            made = factory(**arguments)
    except (TypeError, ValueError) as error:
        raise BiasoptError(f"cannot make {name}: {error}") from error
    return made if "seed" in parameters else seeded_copy(made, seed)


def _with_inner(sampler: BaseSampler) -> Iterator[BaseSampler]:
    yield sampler
    if isinstance(sampler, samplers.PartialFixedSampler):
        for part in vars(sampler).values():
            if isinstance(part, BaseSampler):
                yield from _with_inner(part)


def _allows(space: Space, value: object) -> bool:
    if space.interval:
        low, high = space.interval
        return isinstance(value, numbers.Real) and low <= float(value) <= high
    return value in space.levels


def _objection(sampler: BaseSampler, space: Space, ordered: bool) -> str | None:
    if isinstance(sampler, samplers.CmaEsSampler) and not (space.interval or ordered):
        return "cannot search categories, and would draw them at random; give it with_margin=True"
    if isinstance(sampler, samplers.BruteForceSampler):
        if space.interval:
            return "cannot list the real values of an interval; use auto"
        if space.count() > _MOST_BY_BRUTE_FORCE:
            return f"is too slow for {len(space.levels)}^{space.size} vectors; use exhaustive"
    if isinstance(sampler, samplers.GridSampler):
        for name in Parameters(space).distributions:
            if name not in own_values(sampler):
                return f"has no values for the free node {name!r}; use exhaustive"
    if package := missing_library(sampler):
        remedy = install_advice(package) if package == "cmaes" else f"pip install {package}"
        return f"needs the package {package}: {remedy}"
    return None
