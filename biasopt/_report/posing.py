"""Python code that poses a stored problem again, and holds its whole network.

The reader of a report has neither the store nor the file that the network came from. All names and
numbers are written by `repr`, so they stay data.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from biasopt._problems.analysis.walks import Walks
from biasopt._problems.bias.steering import BiasSteering
from biasopt._problems.edges.steering import LogitSteering
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.objective import Objective

_TIME = "time"  # The edges' attribute.


def posing_lines(walks: Walks) -> list[str]:
    """Return the lines that import all they need, and leave the problem in ``problem``."""
    parts = walks.parts
    terrain = parts.terrain
    steering = parts.steering
    assert isinstance(steering, BiasSteering | LogitSteering)
    arguments = {
        **(_of_biases(steering) if isinstance(steering, BiasSteering) else _of_edges(steering)),
        **_of_objective(parts.objective, terrain),
        "weight": terrain.weighted or None,
        "directed": terrain.directed or None,
        "travel_time": None if terrain.times is None else _TIME,
        "engine": None if walks.problem.engine == "auto" else walks.problem.engine,
    }
    given = "".join(f", {key}={value!r}" for key, value in arguments.items() if value is not None)
    unit = f", {_TIME}_unit={terrain.time_unit!r}" if terrain.time_unit else ""
    return [
        "import biasopt",
        "import networkx as nx",
        "",
        f"network = nx.{'DiGraph' if terrain.directed else 'Graph'}(name={terrain.name!r}{unit})",
        f"network.add_nodes_from({list(terrain.nodes)!r})",
        f"network.add_edges_from({_edges(terrain)!r})",
        f"problem = biasopt.{type(walks.problem).__name__}(network{given})",
    ]


def _edges(terrain: Terrain) -> list[tuple[object, ...]]:
    """Return the edges as networkx takes them. A loop holds the time of a stay."""
    nodes = terrain.nodes
    arcs = terrain.adjacency.tocoo()
    once = terrain.directed | (arcs.row < arcs.col)
    columns = {"weight": arcs.data[once].tolist()} if terrain.weighted else {}
    if terrain.times is not None:
        columns[_TIME] = terrain.times[once].tolist()
    edges: list[tuple[object, ...]] = []
    ends = arcs.row[once].tolist(), arcs.col[once].tolist()
    for a, b, *values in zip(*ends, *columns.values(), strict=True):
        attributes = dict(zip(columns, values, strict=True))
        edges.append((nodes[a], nodes[b], attributes) if attributes else (nodes[a], nodes[b]))
    if terrain.times is not None:
        weight = {"weight": 1.0} if terrain.weighted else {}
        stays = zip(nodes, terrain.stay_times.tolist(), strict=True)
        edges += [(node, node, weight | {_TIME: stay}) for node, stay in stays if stay != 1]
    return edges


def _of_biases(steering: BiasSteering) -> dict[str, object]:
    nodes = steering.states.terrain.nodes
    space = steering.space
    is_by_degree = steering.options()["bias_by"] == "degree"
    return {
        "levels": None if space.interval else space.levels,
        "interval": space.interval,
        "pinned": steering.pinned or None,
        "max_changes": steering.max_changes,
        "bias_by": None if is_by_degree else _by_node(nodes, steering.attribute),
    }


def _of_edges(steering: LogitSteering) -> dict[str, object]:
    states = steering.states
    visits = steering.visit_weights
    return {
        "reversible": steering.reversible or None,
        "visits": None if visits is None else visits.tolist(),
        "stay": states.stay or None,
        "floor": steering.floor or None,
        "memory": states.memory or None,
    }


def _of_objective(objective: Objective, terrain: Terrain) -> dict[str, object]:
    options = objective.options()
    within = options.pop("within", None)  # It alone may have a value for each node.
    if within is not None:
        deadlines = np.unique(within[terrain.targets > 0])
        within = deadlines.item() if len(deadlines) == 1 else _by_node(terrain.nodes, within)
    text = ",".join(f"{key}={value}" for key, value in options.items())
    weights = terrain.target_weights
    return {
        "objective": f"{objective.name}:{text}" if text else objective.name,
        "within": within,
        "targets": None if (weights == 1).all() else _by_node(terrain.nodes, weights),
    }


def _by_node(nodes: Sequence[Hashable], values: np.ndarray) -> dict[Hashable, float]:
    """Return the values other than 0, by their nodes."""
    return {node: value for node, value in zip(nodes, values.tolist(), strict=True) if value}
