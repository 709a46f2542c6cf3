"""The way from a user's argument, or a stored identity, to an objective."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from biasopt._base.errors import BiasoptError
from biasopt._problems.objectives.objective import Objective
from biasopt._problems.objectives.own import Own
from biasopt._registry import names as registry


def chosen_objective(given: Any, targets: object, within: object) -> Objective:
    """Return the objective that a user named or wrote, and refuse options that do not fit it.

    `within` is the one option that also has an argument and a flag of its own, since it may hold a
    value for each node.
    """
    objective = _made(given)
    if targets is not None and objective.mean and objective.mean.by_visits:
        raise BiasoptError(f"{objective.title} weights targets by π, so it takes no targets")
    if within is not None:
        if "within" not in objective.option_names():
            raise BiasoptError(
                f"--within (within) is for the objective miss or loss, and not {objective.name}"
            )
        if "within" in objective.options():
            raise BiasoptError(f"give within either in {given!r} or as --within (within), not both")
        objective = replace(objective, within=within)  # type: ignore[type-var]
    objective.check_options()
    return objective


def restored_objective(identity: dict[str, Any]) -> Objective:
    """Return the objective of a stored problem.

    A user's own comes back only if its name still gives the same one. Otherwise a stand-in holds
    its name, and can give no value.
    """
    name = identity["objective"]
    if "own" not in identity:
        kind: type[Objective] = registry.built_in("objectives", name)
        return kind.restored(identity)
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
