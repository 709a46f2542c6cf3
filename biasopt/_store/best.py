"""The best vector that a store holds for a problem."""

import os
from collections.abc import Sequence

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.description import describe
from biasopt._core.run import Run
from biasopt._core.space import Problem
from biasopt._store import records
from biasopt._store.store import ResultStore, backend_of
from biasopt._store.study import our_studies


def best_vector(
    store: ResultStore | str | os.PathLike[str], forms: Sequence[Problem]
) -> np.ndarray:
    """Of any solver, seed and budget. `forms` is the problem, and its copy that estimates."""
    name, described = describe(forms[0]).name, [records.problem_record(each) for each in forms]
    if described[0]["identity"] is None:
        raise BiasoptError(f"the store cannot find the best run on {name}, which has no identity()")
    keys = {records.problem_key(record) for record in described}
    runs: list[Run] = []
    backend = backend_of(store)
    with backend.reading():
        for title, attributes in our_studies(backend):
            if (header := attributes[records.HEADER])["problem_key"] in keys:
                study = backend.storage.get_study_id_from_name(title)
                trials = backend.storage.get_all_trials(study, deepcopy=False)
                runs += records.read_result(header, forms[0], trials).runs
    if not runs:
        raise BiasoptError(
            f"{backend} has no run on {name} with these options, so there is no best to start "
            "from; make one without that start, or name another store"
        )
    return min(runs, key=lambda run: run.value).beta
