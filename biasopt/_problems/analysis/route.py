"""One walker's way through the network, node by node."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from biasopt._base.errors import (
    BiasoptError,
    BiasoptWarning,
    require_positive,
    require_seed,
    require_whole,
)
from biasopt._base.files import write_whole
from biasopt._base.memory import available_memory, fits_in_memory
from biasopt._base.text import counted
from biasopt._networks.crs import to_degrees
from biasopt._networks.formats.maps.antimeridian import cut_line
from biasopt._networks.node_values import Names, cell
from biasopt._networks.writing import TABLES, suffix, write_table
from biasopt._problems.analysis.walks import Walks
from biasopt._problems.model.closed_route import positions
from biasopt._problems.model.states import node_states
from biasopt._problems.passages.walk import StateWalk

ROUTES = (*TABLES, ".geojson")
_MOST_STEPS = 10**9
_STEP_BYTES = 250  # The most that a step takes, on its way into a file.
_GROWTH = 1.25  # A route that falls short of its duration is drawn so much longer.
_TIME_DIGITS = 12  # More would show the rounding of a long sum.


def sample_route(
    walks: Walks,
    transitions: Any,
    steps: int | None,
    start: Hashable | None,
    seed: int,
    duration: float | None = None,
) -> list[Hashable]:
    """Draw the start and the node after each step. What `start` leaves open is drawn from π.

    The route ends after `steps`, or with the step that completes the `duration` if that is sooner.
    """
    from biasopt._markov.walkers import states_visited

    check_sampling(steps, seed, duration)
    walk = walks.parts.given(transitions)
    states = walk.states
    first = 1.0 if start is None else 1.0 * (states.node == positions(walk.terrain, [start])[0])
    if start is None or np.count_nonzero(first) > 1:  # A single state needs no π.
        first = first * np.maximum(walk.passage.by_state, 0)
    w = states.moves.matrix(walk.probabilities)

    def drawn(count: int) -> np.ndarray:
        return states_visited(w, np.asarray(first), np.random.default_rng(seed).random(count + 1))

    if duration is None:
        assert steps is not None
        visited = drawn(steps)
    else:
        visited = _lasting(walk, drawn, duration, steps or math.inf)
    return [walks.nodes[i] for i in states.node[visited].tolist()]


def _lasting(
    walk: StateWalk, drawn: Callable[[int], np.ndarray], duration: float, most: float
) -> np.ndarray:
    """Return the states of a route until `duration` has passed, or `most` steps have been taken.

    A longer route from `drawn` begins with a shorter one, so one that falls short is drawn again.
    """
    times = walk.states.times
    step_time = 1.0 if times is None else walk.passage.step_time
    needed = duration / step_time if step_time else math.inf
    while True:
        if min(needed, most) > _MOST_STEPS:
            raise BiasoptError(
                f"a route is limited to {_MOST_STEPS:,} steps, and a duration of {duration:g} "
                f"would take about {needed:.3g}"
            )
        count = max(math.ceil(min(needed, most)), 1)
        _require_room(count)
        visited = drawn(count)
        clock = walk.states.clock(visited)
        last = int(clock.searchsorted(duration * (1 - 10.0**-_TIME_DIGITS)))
        if last <= count or count == most:
            return visited[: last + 1]
        needed = count * _GROWTH


def check_sampling(steps: int | None, seed: int, duration: float | None = None) -> None:
    """Refuse a number of steps, a seed or a duration that is wrong on any walk."""
    require_seed(seed)
    if steps is None and duration is None:
        raise BiasoptError("a route needs a length; give --steps (steps) or --duration (duration)")
    if steps is not None:
        require_whole("the number of steps", steps, 1, _MOST_STEPS)
    if duration is not None:
        require_positive("the duration", duration)
    elif steps is not None:
        _require_room(steps)


def _require_room(steps: int) -> None:
    if not fits_in_memory(_STEP_BYTES * steps):
        raise BiasoptError(
            f"a route of {steps:,} steps does not fit in memory; there is room for about "
            f"{available_memory() // _STEP_BYTES:,}"
        )


def check_route_file(walks: Walks, path: str) -> None:
    """Refuse a format that cannot hold a route on this network."""
    if (suffix(path) or ".csv") not in ROUTES:
        raise BiasoptError(f"{path}: the name of a route must end in one of {', '.join(ROUTES)}")
    if suffix(path) == ".geojson" and not _is_on_the_globe(walks):
        found = "no coordinates" if walks.coordinates is None else "only an x and a y"
        if walks.atlas and walks.atlas.crs and not find_spec("pyproj"):
            raise BiasoptError(
                f"{path}: a projected map is turned into GeoJSON's degrees by pyproj, which is not "
                "installed; run pip install '.[geo]' in biasopt's folder, or write a .csv"
            )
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
    arcs = _arcs(walks, at)
    is_geojson = suffix(path) == ".geojson"
    labels = list(Names(walks.nodes).labels.values())
    written = str if is_geojson else cell
    columns: dict[str, Sequence[Any]] = {"step": range(len(at))}
    columns["node"] = _picked(labels, at, written)
    columns |= {} if times is None else {"time": times}
    if walks.coordinates is not None and not is_geojson:
        axes = ("longitude", "latitude") if walks.geographic else ("x", "y")
        columns |= zip(axes, walks.coordinates[at].T.tolist(), strict=True)
    if atlas := walks.atlas:
        if atlas.projected is not None and walks.geographic:
            columns |= zip("xy", atlas.projected[at].T.tolist(), strict=True)
        if any(atlas.streets):  # The start and a stay come by no street.
            columns["street"] = _picked([*atlas.streets, ""], np.append(-1, arcs), written)
        if walks.junctions:
            columns["junction"] = _picked(walks.junctions, at, written)
    if walks.coordinates is None or not is_geojson:
        return write_table(path, list(columns), zip(*columns.values(), strict=True))
    places = walks.coordinates[at]
    line = atlas.line(places, arcs) if atlas else places
    return _write_geojson(path, columns, _in_degrees(walks, places), _in_degrees(walks, line))


def _picked(texts: list[str], indices: np.ndarray, written: Callable[[str], str]) -> list[str]:
    """Return some of the texts as a file holds them, each made once however often it is used."""
    made = list(map(written, texts))
    return [made[i] for i in indices]


def _arcs(walks: Walks, at: np.ndarray) -> np.ndarray:
    """Return each step's place among the entries of the adjacency matrix, or -1 for a stay."""
    tails, heads = (side.astype(np.int64) for side in walks.adjacency.tocoo().coords)
    arcs = np.searchsorted(tails << 32 | heads, at[:-1] << 32 | at[1:])
    return np.where(at[:-1] == at[1:], -1, arcs)


def _is_on_the_globe(walks: Walks) -> bool:
    if walks.geographic or walks.atlas is None or walks.coordinates is None:
        return walks.geographic
    return to_degrees(walks.atlas.crs, walks.coordinates) is not None


def _in_degrees(walks: Walks, points: np.ndarray) -> np.ndarray:
    """Return points as GeoJSON wants them, with longitudes from -180 to 180."""
    if not walks.geographic and walks.atlas:
        points = np.asarray(to_degrees(walks.atlas.crs, points))
    x, y = points.T
    return np.column_stack([np.where(abs(x) > 180, (x + 180) % 360 - 180, x), y])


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


def _write_geojson(
    path: str, columns: dict[str, Sequence[Any]], places: np.ndarray, line: np.ndarray
) -> None:
    """Write the whole route as a line that is cut at 180°, and then a point for each row."""
    if missing := int(np.isnan(places[:, 0]).sum()):
        message = f"{path}: the line skips {counted(missing, 'visit')} to nodes without coordinates"
        warnings.warn(message, BiasoptWarning, stacklevel=4)
    whole = {"steps": len(places) - 1} | (
        {"time": columns["time"][-1]} if "time" in columns else {}
    )
    line = line[~np.isnan(line[:, 0])]
    if not fits_in_memory(_STEP_BYTES * len(line)):
        raise BiasoptError(f"{path}: a line of {len(line):,} points does not fit in memory")
    parts = cut_line(line)
    if len(parts) > 1:
        first = _feature(whole, "MultiLineString", parts)
    else:
        first = _feature(whole, "LineString", parts[0] if parts else None)
    with write_whole(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.write(f'{{"type": "FeatureCollection", "features": [\n{first}')
        for place, *row in zip(places, *columns.values(), strict=True):
            where = None if math.isnan(place[0]) else place.tolist()
            file.write(",\n" + _feature(dict(zip(columns, row, strict=True)), "Point", where))
        file.write("\n]}\n")


def _feature(properties: dict[str, Any], kind: str, coordinates: Any) -> str:
    geometry = coordinates and {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
