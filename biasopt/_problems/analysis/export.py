"""The writing of a walk as a file."""

import os
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._base.frames import as_labelled, is_numbered
from biasopt._core.space import Problem
from biasopt._networks.writing import (
    WALKS,
    holds_currents,
    holds_edges,
    holds_nodes,
    holds_turns,
    suffix,
    write_currents,
    write_edges,
    write_nodes,
    write_turns,
)
from biasopt._problems.analysis.currents import currents_of
from biasopt._problems.analysis.nodes import junction_column
from biasopt._problems.analysis.route import write_route
from biasopt._problems.analysis.walks import require_walks, walks_of
from biasopt._problems.model.checking import in_node_order
from biasopt._problems.model.states import step_states


def write_walk(
    source: Any,
    path: str | os.PathLike[str],
    *,
    transitions: Any = None,
    columns: Mapping[str, Any] | None = None,
    route: Iterable[Hashable] | None = None,
) -> None:
    """Write a walk's table of nodes, its transition probabilities or a route, as ``--out`` does.

    Parameters
    ----------
    source : Result or problem
        A result brings its best walk and its `node_table`. A problem brings only its nodes.
    path : str or path
        ``.csv``, ``.tsv`` and ``.txt`` give the table of nodes. ``NAME.edges.csv``, ``.graphml``
        and ``.gexf`` give the transition probabilities. ``NAME.currents.csv`` gives
        `Result.currents`. ``NAME.turns.csv`` gives a walk with memory whole.
    transitions : dense or sparse matrix, or frame, optional
        The walk to write, in the order of the problem's nodes or with their labels.
    columns : mapping, optional
        Further columns of the table of nodes, each with a value for each node: in their order,
        or by label in a mapping or a series.
    route : list of nodes, optional
        A route to write in place of the walk, such as `Result.route` gives. The file is a table
        (``.csv``, ``.tsv``, ``.txt``) or ``.geojson``, with any travel times and coordinates.

    Examples
    --------
    >>> import biasopt, pathlib, tempfile
    >>> problem = biasopt.BiasProblem("krackhardt-kite")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "kite.edges.csv")
    ...     write_walk(problem, path, transitions=problem.transition_matrix(0))
    ...     print(*path.read_text().splitlines()[:2])
    source,target,probability "0","1",0.25
    """
    path = os.fspath(path)
    is_result = hasattr(source, "node_table")  # Results are a layer above, so cannot be imported.
    problem = source.problem if is_result else source
    if not isinstance(problem, Problem):
        raise BiasoptError(f"write_walk takes a result or a problem, not {type(source).__name__}")
    if route is not None:
        if transitions is not None or columns is not None:
            raise BiasoptError("a route is written alone, without transitions= or columns=")
        return write_route(require_walks(problem, ", so it has no route"), path, route)
    if (suffix(path) or ".csv") not in WALKS:
        hint = "; GeoJSON is for a route, given as route=" if suffix(path) == ".geojson" else ""
        raise BiasoptError(f"{path}: the name must end in one of {', '.join(WALKS)}{hint}")
    nodes = problem.nodes
    walks = walks_of(problem)
    left_out = walks.parts.terrain.left_out if walks else ()
    transitions = in_node_order(transitions, "the walk", nodes, left_out)
    if walks and getattr(transitions, "turns", None) is not None and not transitions.nnz:
        transitions = walks.parts.given(transitions).matrix  # A table of turns has no mean steps.
    table = {}
    if holds_currents(path):
        if not (is_result and walks):
            raise BiasoptError(f"{path} is for net currents, which only a solved walk has")
        return write_currents(path, nodes, currents_of(walks, source.beta))
    if transitions is None and is_result and walks and (holds_edges(path) or holds_turns(path)):
        transitions = source.transition_matrix()
    if holds_turns(path) and walks and transitions is not None:
        walk = walks.parts.given(transitions)
        stays = walk.probabilities[walk.states.moves.waits].any()
        states = step_states(walks.parts.terrain, bool(stays))
        return write_turns(path, nodes, states.table(walk.on(states)))
    if holds_edges(path) and getattr(transitions, "turns", None) is not None:
        message = (
            f"{path} holds only the mean probability of each step; NAME.turns.csv keeps memory"
        )
        warnings.warn(message, BiasoptWarning, stacklevel=2)
    if is_result:
        # A table of arcs has no place for the rollout, and after Ctrl-C nobody waits for it.
        options = (
            {} if holds_nodes(path) and not source.best.interrupted else {"rollout_seconds": 0}
        )
        table = source.node_table(**options).drop(columns="node").to_dict("list")
    for name, values in (columns or {}).items():
        table[str(name)] = _column(f"the column {name!r}", values, nodes)
    table |= {name: own for name, own in junction_column(problem).items() if name not in table}
    if not holds_edges(path):
        return write_nodes(path, nodes, table)
    if np.shape(transitions) != (len(nodes), len(nodes)):
        raise BiasoptError(
            f"{path} is for transition probabilities; give the result of a walk on a network, "
            f"or transitions= as a {len(nodes)} × {len(nodes)} matrix"
        )
    places = walks.coordinates if walks else None
    return write_edges(path, nodes, sparse.coo_array(transitions), table, places)


def _column(name: str, values: Any, nodes: Sequence[Hashable]) -> list[Any]:
    """Return a value for each node. Labels that name no node at all leave them in order."""
    values = as_labelled(name, values)
    if hasattr(values, "items") and not is_numbered(getattr(values, "index", None)):
        given = dict(values.items())
        missing = [node for node in nodes if node not in given]
        if not missing:
            values = [given[node] for node in nodes]
        elif len(missing) < len(nodes):
            raise BiasoptError(f"{name} has no value for node {missing[0]!r}")
    if np.shape(values) != (len(nodes),):
        raise BiasoptError(f"{name} needs a value for each of {len(nodes)} nodes")
    return list(np.asarray(values).tolist())
