"""Fixed benchmark networks with the best values known. `studies/suites.py` wrote the files."""

import json
from importlib.resources import files
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import unknown_name
from biasopt._problems.bias_problem import BiasProblem

_NAMES = ("small", "medium", "large")


def suite(name: str) -> dict[str, BiasProblem]:
    """A fixed set of problems for `compare`: trees, lattices, small worlds, hubs and communities.

    The edges are shipped with the package, so they do not depend on any random generator.

    Parameters
    ----------
    name : {"small", "medium", "large"}
        15 networks whose optima are proved, 10 of about 60 and 150 nodes, or 5 of about 1,000.

    Returns
    -------
    dict
        ``{name: problem}``. Each problem has the attributes ``best_known``, which comparisons
        take as its target, and ``best_known_beta``, a vector with that value.

    Examples
    --------
    >>> import biasopt
    >>> problems = biasopt.suite("small")
    >>> tree = problems["tree-18"]
    >>> len(problems), round(tree.best_known, 3) == round(tree(tree.best_known_beta), 3)
    (15, True)
    """
    if name not in _NAMES:
        raise unknown_name("suite", name, _NAMES)
    records = json.loads(files(__name__).joinpath(f"{name}.json").read_text(encoding="utf-8"))
    return {record["name"]: _problem(record) for record in records}


def _problem(record: dict[str, Any]) -> BiasProblem:
    ends = np.array(record["edges"]).T
    beta = np.array(record["beta"], dtype=float)
    half = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (len(beta), len(beta)))
    problem = BiasProblem(half + half.T, name=record["name"])
    vars(problem).update(best_known=record["value"], best_known_beta=beta)
    return problem
