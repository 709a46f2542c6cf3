"""The best vector that a store holds for a problem."""

import os

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.run import Run
from biasopt._core.space import Problem, problem_name
from biasopt._store import records
from biasopt._store.store import ResultStore, backend_of
from biasopt._store.study import our_studies


def best_vector(store: ResultStore | str | os.PathLike[str], problem: Problem) -> np.ndarray:
    """Of any solver, seed, budget and engine."""
    name, record = problem_name(problem), records.problem_record(problem)
    if record["identity"] is None:
        raise BiasoptError(f"the store cannot find the best run on {name}, which has no identity()")
    keys = records.keys_on_any_engine(record)
    runs: list[Run] = []
    backend = backend_of(store)
    with backend.reading():
        for title, attributes in our_studies(backend):
            if (header := attributes[records.HEADER])["problem_key"] in keys:
                study = backend.storage.get_study_id_from_name(title)
                trials = backend.storage.get_all_trials(study, deepcopy=False)
                runs += records.read_result(header, problem, trials).runs
    if not runs:
        raise BiasoptError(
            f"{backend} has no run on {name} with these options, so there is no best to start "
            "from; make one without that start, or name another store"
        )
    return min(runs, key=lambda run: run.value).beta
