"""A feed's pathways: the passages that lead from one station to another."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import networkx as nx
import numpy as np

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.formats.gtfs_tables import Feed, choices, converted, doubt, duration
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.places import great_circle, place_in

LEAST_MINUTES = 0.5  # For a step that the feed's times or places are too rough to measure.
WALKING_PACE = 72  # Metres a minute.
_ON_THE_WAY = ("2", "3")  # The location types of entrances and of generic nodes.
_Stops = dict[str, dict[str, str]]


def walking_minutes(start: dict[str, str], end: dict[str, str]) -> float | None:
    """Return the time of a straight walk between two stops, if both have a place."""
    a = place_in(start)
    b = place_in(end)
    return max(great_circle(a, b) / WALKING_PACE, LEAST_MINUTES) if a and b else None


def passages(
    feed: Feed, draft: Draft, stops: _Stops, station: Callable[[str], str | None]
) -> Iterator[tuple[str, str, float]]:
    """Yield two stations, and the minutes of the quickest walk from platform to platform.

    A walk may take many pathways, and ends at the first platform of another station.
    """
    if "pathways.txt" not in feed:
        return
    pathways = _pathways(feed, draft, stops)
    for locations in nx.weakly_connected_components(pathways):
        inside = defaultdict(list)
        for stop in sorted(locations):
            if (own := station(stop)) is not None and own in draft.nodes:
                inside[own].append(stop)
        platforms = {own: _platforms(members, stops) for own, members in inside.items()}
        if len(platforms) > 1:
            yield from _quickest_walks(pathways, platforms)


def _platforms(locations: list[str], stops: _Stops) -> list[str]:
    """Return where one boards at a station. If no pathway leads there, its entrances stand in."""
    kinds = [stops.get(stop, {}).get("location_type", "").removesuffix(".0") for stop in locations]
    found = [stop for stop, kind in zip(locations, kinds, strict=True) if kind not in _ON_THE_WAY]
    return found or locations


def _quickest_walks(
    pathways: nx.DiGraph, platforms: dict[str, list[str]]
) -> Iterator[tuple[str, str, float]]:
    owner = {stop: station for station, own in platforms.items() for stop in own}
    for start, own in platforms.items():

        def minutes(u: str, _: str, pathway: dict[str, float], start: str = start) -> float | None:
            return pathway["minutes"] if owner.get(u, start) == start else None

        reached = {start}
        # The locations come in the order of their distance.
        for stop, time in nx.multi_source_dijkstra_path_length(
            pathways, own, None, minutes
        ).items():
            if (end := owner.get(stop, start)) not in reached:
                reached.add(end)
                yield start, end, time


def _pathways(feed: Feed, draft: Draft, stops: _Stops) -> nx.DiGraph:
    """Return the locations, with the `minutes` of the quickest pathway from one to the next."""
    pathways = nx.DiGraph()
    columns = ("from_stop_id", "to_stop_id", "is_bidirectional", "traversal_time", "length")
    matters = bool(draft.times.wanted)
    guessed = 0
    for rows in feed.pieces("pathways.txt", (), columns):
        two_way = choices(rows, "is_bidirectional", 2, draft.notes) == 1
        seconds = converted(rows["traversal_time"], duration, float)
        doubt(rows, seconds < 0, "traversal_time", "a number of seconds", draft.notes, matters)
        metres = converted(rows["length"], parse_number, float)
        stated = np.where(seconds >= 0, seconds / 60, metres / WALKING_PACE)
        tails, heads = (converted(rows[title], str, object) for title in columns[:2])
        guessed += int((~(seconds >= 0)).sum())
        for u, v, both, time in zip(tails, heads, two_way, stated.tolist(), strict=True):
            if not (u and v):
                continue
            if not time >= 0:
                time = walking_minutes(stops.get(u, {}), stops.get(v, {})) or LEAST_MINUTES
            for ends in [(u, v), (v, u)] if both else [(u, v)]:
                known = pathways.get_edge_data(*ends, {"minutes": math.inf})["minutes"]
                pathways.add_edge(*ends, minutes=min(time, known))
    if guessed and matters:
        count = counted(guessed, "pathway")
        draft.notes.append(f"{count} without a time timed as a walk at {WALKING_PACE} m a minute")
    return pathways
