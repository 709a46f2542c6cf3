"""From what a user or a store names to an objective."""

from typing import Any

from biasopt._base.errors import BiasoptError
from biasopt._problems.objectives.objective import Objective
from biasopt._registry import names as registry


def chosen_objective(given: Any, targets: object) -> Objective:
    """Refuses an unknown name, or targets that the objective lacks, before any file is read."""
    objective: Objective = registry.build("objectives", given)
    if targets is not None and objective.mean and objective.mean.by_visits:
        raise BiasoptError(f"{objective.title} weights targets by π, so it takes no targets")
    return objective


def restored_objective(identity: dict[str, Any]) -> Objective:
    """The objective of a stored problem."""
    return chosen_objective(identity["objective"], None)
