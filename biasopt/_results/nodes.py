"""The parts of the tables that have a row for each node."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from biasopt._core.space import Space
from biasopt._core.studies import StudySpace
from biasopt._problems.analysis.rollout import Rollout
from biasopt._results.statistics import improvement

if TYPE_CHECKING:
    import pandas as pd


def node_index(labels: Sequence[Hashable]) -> pd.Index:
    """Return the nodes' labels as a pandas index, each exactly as it is."""
    import pandas as pd

    # Left to itself, pandas splits tuples into levels, and turns 1 beside 2.5 into 1.0.
    mixed = len(set(map(type, labels))) > 1
    return pd.Index(list(labels), dtype=object if mixed else None, name="node", tupleize_cols=False)


def rollout_columns(rollout: Rollout, baseline: float) -> dict[str, np.ndarray]:
    """Return each node's worth, its place in the rollout, and the %Δ reached at that place."""
    place = np.full(len(rollout.worth), math.nan)
    place[rollout.order] = np.arange(len(rollout.order)) + 1
    gain = np.full(len(rollout.worth), math.nan)
    gain[rollout.order] = [improvement(baseline, value) for value in rollout.values]
    return {"worth": rollout.worth, "rollout": place, "rollout_improvement_percent": gain}


def settings_of(space: Space, vector: np.ndarray) -> np.ndarray:
    """Return a vector as readers see it, in which a study's parameters have their own values."""
    if not isinstance(space, StudySpace):
        return vector
    params = space.params(vector)
    return np.array([params.get(name, math.nan) for name in map(str, space.nodes)], dtype=object)
