"""The paper's annealing as an Optuna sampler, for any study."""

import secrets
import zlib
from operator import attrgetter
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from biasopt._base.errors import BiasoptError, require_seed
from biasopt._solvers.paper import PaperAnnealing, accepts, move_size, temperature

_ACCEPTING, _MOVING, _STARTING = range(3)  # Separate streams of random numbers.
_MOST_DRAWS = 100  # Choices may all be equal.


class PaperAnnealingSampler(BaseSampler):
    """The schedule and move rule of ``paper-sa``, on any single-objective study.

    The first completed trial is the start. Each later one, enqueued or not, is step ℓ = 1, 2, …
    and is accepted or rejected at the temperature ``t0 / ln(1 + ℓ)``. Failed and pruned trials do
    not count. A moved parameter takes another value from anywhere in its range.

    The sampler reads its state from the study's trials, so with the same seed a resumed study goes
    on exactly as an unbroken one would. Parallel trials are judged in the order in which they
    complete. A conditional parameter is drawn at random when it first appears, and constraints are
    ignored.

    Parameters
    ----------
    alpha : float, default 0.85
        The probability that a step moves two parameters. Otherwise it moves half of them.
    t0 : float, default 1
        The scale of the temperature, in the units of the objective.
    seed : int, optional
        By default, a random one.

    Examples
    --------
    >>> import optuna
    >>> study = optuna.create_study(direction="maximize", sampler=PaperAnnealingSampler(seed=0))
    >>> study.optimize(lambda trial: sum(trial.suggest_int(x, 0, 2) for x in "abc"), n_trials=300)
    >>> study.best_params
    {'a': 2, 'b': 2, 'c': 2}
    """

    def __init__(
        self,
        *,
        alpha: float = PaperAnnealing.alpha,
        t0: float = PaperAnnealing.t0,
        seed: int | None = None,
    ) -> None:
        self._rule = PaperAnnealing(alpha=alpha, t0=t0)
        self._seed = secrets.randbits(64) if seed is None else require_seed(seed)
        # Only a short cut: the last step replayed, its trial, and the step then stood on.
        self._replayed: tuple[int, FrozenTrial | None, int] = 0, None, 0

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """The parameters of the trial that the annealing stands on."""
        current = self._current(study)
        ranges = current.distributions if current else {}
        return {name: ranges[name] for name in sorted(ranges) if not ranges[name].single()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """That trial's parameters, with some of them moved."""
        current = self._current(study)
        if current is None:
            return {}
        params = {name: current.params[name] for name in search_space if name in current.params}
        names, rng = list(params), self._rng(_MOVING, trial.number)
        draws = RandomSampler(seed=int(rng.integers(2**32)))
        for i in rng.permutation(len(names))[: move_size(len(names), self._rule.alpha, rng)]:
            name, old = names[i], params[names[i]]
            for _ in range(_MOST_DRAWS):
                params[name] = draws.sample_independent(study, trial, name, search_space[name])
                if params[name] != old:
                    break
        return params

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """A random value: for the start, or for a parameter that the current trial lacks."""
        _require_one_objective(study)
        rng = self._rng(_STARTING, trial.number, zlib.crc32(ascii(param_name).encode()))
        draws = RandomSampler(seed=int(rng.integers(2**32)))
        return draws.sample_independent(study, trial, param_name, param_distribution)

    def _rng(self, *key: int) -> np.random.Generator:
        """Draws depend on the trial's number, so parallel jobs differ without `reseed_rng`."""
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))

    def _current(self, study: Study) -> FrozenTrial | None:
        """The trial that the annealing stands on, from the acceptances replayed."""
        _require_one_objective(study)
        sign = -1 if study.direction == StudyDirection.MAXIMIZE else 1
        # In order of completion, so that a slow parallel trial does not rewrite the past.
        trials = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
        trials = sorted(trials, key=attrgetter("datetime_complete"))
        if not trials:
            return None
        done, last, at = self._replayed
        if trials[done : done + 1] != [last]:
            done = at = 0
        for step in range(done + 1, len(trials)):
            value, proposed = sign * trials[at].values[0], sign * trials[step].values[0]
            rng = self._rng(_ACCEPTING, step)
            if accepts(value, proposed, temperature(self._rule.t0, step), rng):
                at = step
        self._replayed = len(trials) - 1, trials[-1], at
        return trials[at]


def _require_one_objective(study: Study) -> None:
    if len(study.directions) > 1:
        raise BiasoptError("PaperAnnealingSampler cannot be used for multi-objective optimization")
