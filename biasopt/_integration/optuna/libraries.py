"""The outside libraries of Optuna's samplers, which they import only when they first need them."""

import warnings
from functools import cache
from importlib.util import find_spec

import optuna
from optuna import samplers
from optuna.distributions import FloatDistribution
from optuna.samplers import BaseSampler

from biasopt._base.versions import providers
from biasopt._integration.optuna.study import QuietStudy, warning_filters

# Each with the options under which it uses its library soonest.
_LAZY: dict[type[BaseSampler], tuple[str, dict[str, int]]] = {
    samplers.CmaEsSampler: ("cmaes", {}),
    samplers.GPSampler: ("torch", {"n_startup_trials": 2}),
    samplers.QMCSampler: ("scipy", {}),
}
_REHEARSED_TRIALS = 3


def libraries_of(sampler: BaseSampler) -> list[str]:
    """The distribution that defines the sampler, and those that it is known to use."""
    return [*providers(type(sampler)), *(_LAZY[kind][0] for kind in _lazy_kinds(sampler))]


def missing_library(sampler: BaseSampler) -> str | None:
    """A package that the sampler would fail for want of, after its first trials."""
    needed = (_LAZY[kind][0] for kind in _lazy_kinds(sampler))
    return next((package for package in needed if not find_spec(package)), None)


def load_libraries(sampler: BaseSampler) -> None:
    """Import now what the sampler would import during its first run."""
    for kind in _lazy_kinds(sampler):
        _rehearse(kind)


def _lazy_kinds(sampler: BaseSampler) -> list[type[BaseSampler]]:
    return [kind for kind in _LAZY if isinstance(sampler, kind)]


@cache
def _rehearse(kind: type[BaseSampler]) -> None:
    """A few trials, since a library's first use imports more than the library itself."""
    space = dict.fromkeys("xy", FloatDistribution(0, 1))
    with warning_filters, warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        study = QuietStudy(kind(**_LAZY[kind][1]))
    for _ in range(_REHEARSED_TRIALS):
        trial = study.ask(dict(space))
        study.tell(trial, sum(trial.params.values()))
