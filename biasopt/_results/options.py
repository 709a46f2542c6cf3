"""A problem's options as data, for the columns of tables."""

from typing import Any

import numpy as np

from biasopt._base.origins import origin_of
from biasopt._core.space import Problem
from biasopt._problems.analysis.description import describe
from biasopt._problems.problem import WalkProblem

# A description leaves out what is switched off, and a column needs a value in every row.
_WALK_DEFAULTS = {"per_edge": False, "engine": "exact", "travel_time": False, "pinned": 0}
_EDGE_DEFAULTS = {"memory": False, "reversible": False, "stay": False, "floor": 0.0}


def problem_options(problem: Problem) -> dict[str, Any]:
    """Return the options of the name that made a problem, and then its size and own arguments.

    They are JSON data, with defaults included. An argument that has a value for each node, such as
    the pins, is given as a count or a word. Nothing is evaluated.
    """
    description = describe(problem)
    own = dict(description.details)
    if own["interval"]:
        own["interval"] = ",".join(f"{end:g}" for end in own["interval"])
    if isinstance(problem, WalkProblem):
        own["targets"] = int(np.count_nonzero(problem.targets))
        defaults = _WALK_DEFAULTS | ({} if description.by_node else _EDGE_DEFAULTS)
        own |= {name: value for name, value in defaults.items() if own.get(name) is None}
    named = origin_of(problem).options
    return dict(named) | {name: _as_data(own[name]) for name in own if name not in named}


def _as_data(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
