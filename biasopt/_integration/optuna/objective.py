"""A problem as an ordinary Optuna objective."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.study import StudyDirection
from optuna.trial import BaseTrial

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._base.text import counted
from biasopt._core.space import Problem, Space, fault_in, node_values, problem_name
from biasopt._integration.optuna.parameters import Parameters, snapped


class OptunaProblem:
    """An objective for ``study.optimize``, with OptunaHub's problem interface.

    Each free node is one parameter, named by its label: categorical over the levels, or a float
    in the interval. Labels that read alike, such as 1 and "1", get their position added.

    On an `EdgeProblem` the parameters are logits, not probabilities: one for each move, whose
    chance is proportional to its weight times the exponential of its logit. Logits drawn from their
    whole range make a hopeless walk, so enqueue a good trial first, or use `OptunaSolver`.

    Parameters
    ----------
    problem : Problem
        Any problem without ``max_changes``.

    Examples
    --------
    >>> import biasopt, optuna
    >>> objective = biasopt.OptunaProblem(biasopt.BiasProblem("florentine"))
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(objective, n_trials=5)
    >>> objective.problem(objective.beta(study.best_trial)) == study.best_value
    True
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._space = Space.of(problem)
        if self._space.max_changes is not None:
            raise BiasoptError(
                "Optuna's samplers choose each node apart, so they cannot keep to max_changes; "
                "use biasopt.solve"
            )
        self._parameters = Parameters(self._space)
        self._has_logits = isinstance(problem, biasopt.EdgeProblem)

    def __repr__(self) -> str:
        space = self._space
        offered = counted(space.size, "logit" if self._has_logits else "parameter")
        values = ", ".join(f"{value:g}" for value in space.interval or space.levels)
        allowed = f"in [{values}]" if space.interval else f"with the levels {values}"
        return f"OptunaProblem({problem_name(self.problem)!r}, {offered} {allowed})"

    @property
    def search_space(self) -> dict[str, BaseDistribution]:
        """The distribution of each parameter, which on an `EdgeProblem` is a logit."""
        return dict(self._parameters.distributions)

    @property
    def directions(self) -> list[StudyDirection]:
        """One objective, minimised."""
        return [StudyDirection.MINIMIZE]

    def __call__(self, trial: BaseTrial) -> float:
        """Suggest a value for each free node, and return the problem's value."""
        interval, levels = self._space.interval, self._space.levels
        names = self._parameters.distributions
        if interval:
            return self.evaluate({name: trial.suggest_float(name, *interval) for name in names})
        return self.evaluate({name: trial.suggest_categorical(name, levels) for name in names})

    def evaluate(self, params: Mapping[str, Any]) -> float:
        """The problem's value for a trial's parameters.

        Parameters
        ----------
        params : mapping
            A value for each parameter, by its name.
        """
        return float(self.problem(self.beta(params)))

    def evaluate_constraints(self, params: Mapping[str, Any]) -> dict[str, float]:
        """An empty dict: OptunaHub's interface asks for constraints, and there are none.

        Parameters
        ----------
        params : mapping
            A value for each parameter, by its name.
        """
        return {}

    def beta(self, trial: BaseTrial | Mapping[str, Any]) -> np.ndarray:
        """The vector over all nodes for a trial.

        Parameters
        ----------
        trial : optuna trial or mapping
            A trial, such as ``study.best_trial``, or its parameters.
        """
        params = getattr(trial, "params", trial)
        if not isinstance(params, Mapping):
            raise BiasoptError(f"give a trial, such as study.best_trial, not {trial!r}")
        candidate = snapped(self._space, self._parameters.candidate(params))
        if fault := fault_in(self._space, candidate):
            raise BiasoptError(f"in the trial, {fault}")
        return self._space.expand(candidate)

    def params(self, beta: Any) -> dict[str, float]:
        """The parameters of a vector, for ``study.enqueue_trial``.

        Parameters
        ----------
        beta : float, array_like or mapping
            One number for all nodes, a vector in node order, or ``{node: value}``.
        """
        what = "the logits" if self._has_logits else "β"
        candidate = node_values(what, beta, self._space.nodes)[self._space.free]
        if fault := fault_in(self._space, candidate):
            raise BiasoptError(f"in {what}, {fault}")
        return self._parameters.params(candidate)
