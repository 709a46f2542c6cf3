"""From what a user or a store names to an objective."""

from contextlib import suppress
from typing import Any

from biasopt._base.errors import BiasoptError
from biasopt._problems.objectives.objective import Objective
from biasopt._problems.objectives.own import Own
from biasopt._registry import names as registry


def chosen_objective(given: Any, targets: object, within: object) -> Objective:
    """Refuses an unknown name, or options that do not fit it, before any file is read."""
    objective = _made(given)
    if targets is not None and objective.mean and objective.mean.by_visits:
        raise BiasoptError(f"{objective.title} weights targets by π, so it takes no targets")
    if within is not None and not objective.takes_within:
        raise BiasoptError(f"--within (within) is for the objective miss, and not {objective.name}")
    if within is None and objective.takes_within:
        raise BiasoptError(
            f"the objective {objective.name} needs --within (within), the time that an intruder "
            "must stay unseen"
        )
    return objective


def restored_objective(identity: dict[str, Any]) -> Objective:
    """That of a stored problem. A user's comes back only if its name still gives the same one."""
    name = identity["objective"]
    if "own" not in identity:
        return _made(name).restored(identity)
    stand_in = Own(None, name, identity["own"])
    with suppress(BiasoptError):
        if stand_in.reusable and (found := _made(name)).identity() == stand_in.identity():
            return found
    return stand_in


def _made(given: Any) -> Objective:
    made = registry.build("objectives", given) if isinstance(given, str) else given
    if isinstance(made, Objective):
        return made
    if isinstance(made, type) or not callable(made):
        raise BiasoptError(
            f"an objective is a name, or a function or object that takes a walk, unlike {made!r}"
        )
    name = getattr(made, "name", None) or getattr(made, "__name__", type(made).__name__)
    return Own(made, given if isinstance(given, str) else str(name).replace("<lambda>", "custom"))
