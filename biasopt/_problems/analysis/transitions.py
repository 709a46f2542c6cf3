"""A user's own table or matrix of transition probabilities."""

from __future__ import annotations

import os

from scipy import sparse

from biasopt._core.space import Problem
from biasopt._problems.analysis.walks import require_walks
from biasopt._problems.model.checking import as_matrix


def read_walk(path: str | os.PathLike[str], problem: Problem) -> sparse.csr_array:
    """Read the transition probabilities of a walk on a problem's network, as ``--walk`` does.

    Parameters
    ----------
    path : str or path
        A table with the columns source, target and probability, as `write_walk` writes it. A row
        from a node to itself is a stay, and an edge without a row is never taken. Or a transition
        matrix, whose row i holds the steps from i, as a table, ``.npy``, ``.npz``, ``.mtx`` or
        ``.mat``. Its rows are matched to the nodes by label, else by number, else in order. A
        table that also has the column previous holds the turns of a walk with memory. A graph
        file gives the probabilities as its weights. Rows for nodes that ``largest_component`` left
        out are skipped.
    problem : BiasProblem or EdgeProblem
        It gives the network, and the order of the nodes.

    Returns
    -------
    sparse matrix
        The probabilities in node order, for ``problem.value_of`` and `simulate`. Any turns are
        carried along, as in `EdgeProblem.transition_matrix`.

    Raises
    ------
    BiasoptError
        Naming a node that has no row, whose probabilities do not sum to 1, or that is cut off.

    Examples
    --------
    >>> import biasopt, pathlib, tempfile
    >>> problem = biasopt.BiasProblem([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "round.csv")
    ...     _ = path.write_text("source,target,probability\\n0,1,1\\n1,2,1\\n2,0,1")
    ...     round(problem.value_of(read_walk(path, problem)), 9)
    1.0
    """
    from biasopt._networks.arc_values import read_arc_values

    path = os.fspath(path)
    walks = require_walks(problem, f", so it takes no {path}")
    given = read_arc_values(path, walks.nodes, walks.parts.terrain.left_out)
    return walks.parts.given(as_matrix(given), path).matrix
