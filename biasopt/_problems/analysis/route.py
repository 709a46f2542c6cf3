"""One walker's way through the network, node by node."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from biasopt._base.errors import (
    BiasoptError,
    BiasoptWarning,
    require_seed,
    require_whole,
)
from biasopt._base.files import write_whole
from biasopt._base.memory import available_memory, fits_in_memory
from biasopt._base.text import counted
from biasopt._networks.node_values import Names, cell
from biasopt._networks.writing import TABLES, suffix, write_table
from biasopt._problems.analysis.walks import Walks
from biasopt._problems.model.closed_route import positions
from biasopt._problems.model.states import node_states

ROUTES = (*TABLES, ".geojson")
_MOST_STEPS = 10**9
_STEP_BYTES = 250  # The most that a step takes, on its way into a file.
_TIME_DIGITS = 12  # More would show the rounding of a long sum.


def sample_route(
    walks: Walks, transitions: Any, steps: int, start: Hashable | None, seed: int
) -> list[Hashable]:
    """Draw the start and the node after each step. What `start` leaves open is drawn from π."""
    from biasopt._markov.walkers import states_visited

    check_sampling(steps, seed)
    walk = walks.parts.given(transitions)
    states = walk.states
    first = 1.0 if start is None else 1.0 * (states.node == positions(walk.terrain, [start])[0])
    if start is None or np.count_nonzero(first) > 1:  # A single state needs no π.
        first = first * np.maximum(walk.passage.by_state, 0)
    draws = np.random.default_rng(seed).random(steps + 1)
    visited = states_visited(states.moves.matrix(walk.probabilities), np.asarray(first), draws)
    return [walks.nodes[i] for i in states.node[visited].tolist()]


def check_sampling(steps: int, seed: int) -> None:
    """Refuse a number of steps or a seed that is wrong on any walk."""
    require_seed(seed)
    require_whole("the number of steps", steps, 1, _MOST_STEPS)
    if not fits_in_memory(_STEP_BYTES * steps):
        raise BiasoptError(
            f"a route of {steps:,} steps does not fit in memory; there is room for about "
            f"{available_memory() // _STEP_BYTES:,}"
        )


def check_route_file(walks: Walks, path: str) -> None:
    """Refuse a format that cannot hold a route on this network."""
    if (suffix(path) or ".csv") not in ROUTES:
        raise BiasoptError(f"{path}: the name of a route must end in one of {', '.join(ROUTES)}")
    if suffix(path) == ".geojson" and not walks.geographic:
        found = "no coordinates" if walks.coordinates is None else "only an x and a y"
        raise BiasoptError(
            f"{path}: GeoJSON needs longitude and latitude, and the nodes of {walks.problem.name} "
            f"have {found}; give them with --nodes FILE (nodes=), in columns of those names, or "
            "write the route as .csv"
        )


def write_route(walks: Walks, path: str, route: Iterable[Hashable]) -> None:
    """Write a row, or a point, for each node of a route."""
    check_route_file(walks, path)
    if isinstance(route, str) or not isinstance(route, Iterable):
        raise BiasoptError(f"a route is a list of nodes, as Result.route gives it, not {route!r}")
    at = positions(walks.parts.terrain, route)
    times = _times(walks, at)
    labels = list(Names(walks.nodes).labels.values())
    labels = labels if suffix(path) == ".geojson" else list(map(cell, labels))
    columns: dict[str, Sequence[Any]] = {"step": range(len(at)), "node": [labels[i] for i in at]}
    columns |= {} if times is None else {"time": times}
    if walks.coordinates is not None:
        if suffix(path) == ".geojson":
            return _write_geojson(path, columns, walks.coordinates[at])
        axes = ("longitude", "latitude") if walks.geographic else ("x", "y")
        columns |= zip(axes, walks.coordinates[at].T.tolist(), strict=True)
    return write_table(path, list(columns), zip(*columns.values(), strict=True))


def _times(walks: Walks, at: np.ndarray) -> list[float] | None:
    """Return when each node is reached, or None without travel times. Refuse a step off an edge."""
    if len(at) < 2:
        raise BiasoptError("a route needs at least two nodes")
    states = node_states(walks.parts.terrain, stay=True)
    moves = states.moves.find(at[:-1], at[1:])
    if moves[step := int(np.argmin(moves))] < 0:
        raise BiasoptError(
            f"step {step + 1:,} of the route, from {walks.nodes[at[step]]!r} to "
            f"{walks.nodes[at[step + 1]]!r}, needs an edge that the network does not have"
        )
    if states.times is None:
        return None
    return [0.0, *(float(f"{time:.{_TIME_DIGITS}g}") for time in states.times[moves].cumsum())]


def _write_geojson(path: str, columns: dict[str, Sequence[Any]], places: np.ndarray) -> None:
    """Write the whole route as a line, and then a point for each row."""
    longitudes = places[:, 0]
    places[:, 0] = np.where(abs(longitudes) > 180, (longitudes + 180) % 360 - 180, longitudes)
    placed = ~np.isnan(longitudes)
    if missing := len(placed) - int(placed.sum()):
        message = f"{path}: the line skips {counted(missing, 'visit')} to nodes without coordinates"
        warnings.warn(message, BiasoptWarning, stacklevel=4)
    whole = {"steps": len(places) - 1} | (
        {"time": columns["time"][-1]} if "time" in columns else {}
    )
    line = _feature(whole, "LineString", places[placed].tolist() if placed.sum() > 1 else None)
    with write_whole(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.write(f'{{"type": "FeatureCollection", "features": [\n{line}')
        for place, *row in zip(places, *columns.values(), strict=True):
            where = None if math.isnan(place[0]) else place.tolist()
            file.write(",\n" + _feature(dict(zip(columns, row, strict=True)), "Point", where))
        file.write("\n]}\n")


def _feature(properties: dict[str, Any], kind: str, coordinates: Any) -> str:
    geometry = coordinates and {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
