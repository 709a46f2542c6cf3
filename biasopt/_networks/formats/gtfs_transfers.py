"""A feed's transfers: the walks between stations."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.formats.gtfs_tables import Feed, choices, converted, doubt, duration
from biasopt._networks.input.limits import shown
from biasopt._networks.places import great_circle, place_in

LEAST_MINUTES = 0.5  # For a step that the feed's times or places are too rough to measure.
_WALKING_PACE = 72  # Metres a minute.
_TYPES, _FORBIDDEN = 6, 3
_Pair = tuple[str, str]


def add_transfers(
    feed: Feed, draft: Draft, station: Callable[[str], str | None], rides: dict[_Pair, Any]
) -> None:
    """Join the stations that transfers.txt does, in `rides`, which has each edge's attributes.

    `station` gives the id of a stop's station, or None for a stop that the feed lacks.
    """
    stated: dict[_Pair, list[float]] = defaultdict(list)
    for u, v, seconds in _transfers(feed, draft, station):
        if u != v and u in draft.nodes and v in draft.nodes:
            turned = not draft.directed and ((v, u) in rides or (v, u) in stated)
            stated[(v, u) if turned else (u, v)] += [] if np.isnan(seconds) else [seconds / 60]
    trips = defaultdict(list)
    for pair, found in rides.items():
        for end in pair:
            trips[end].append(found["trips"])
    new, guessed = 0, 0
    for (u, v), times in stated.items():
        minutes = statistics.median(times) if times else None
        if (u, v) in rides:
            known = (time for time in (minutes, rides[u, v]["minutes"]) if time is not None)
            rides[u, v]["minutes"] = min(known, default=None)
            continue
        a, b = (place_in(draft.nodes[end]) for end in (u, v))
        if minutes is None and a and b:
            minutes, guessed = max(great_circle(a, b) / _WALKING_PACE, LEAST_MINUTES), guessed + 1
        usual = min(statistics.fmean(trips[end] or [1]) for end in (u, v))
        rides[u, v], new = {"trips": usual, "minutes": minutes}, new + 1
    if new:
        note = f"{counted(new, 'edge')} added for transfers between stations"
        if draft.weights.wanted == "trips":
            note += ", each with the mean trips of an edge at its quieter end"
        draft.notes.append(note)
    if guessed and draft.times.wanted:
        count = counted(guessed, "transfer")
        draft.notes.append(f"{count} without a time timed as a walk at {_WALKING_PACE} m a minute")


def _transfers(
    feed: Feed, draft: Draft, station: Callable[[str], str | None]
) -> Iterator[tuple[Any, Any, float]]:
    """The stations and the seconds of each transfer that is allowed."""
    columns = ("from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time")
    lacking: list[str] = []
    for rows in feed.pieces("transfers.txt", (), columns) if "transfers.txt" in feed else ():
        allowed = choices(rows, "transfer_type", _TYPES, draft.notes) != _FORBIDDEN
        seconds = converted(rows["min_transfer_time"], duration, float)
        unread = allowed & (seconds < 0)
        matters = bool(draft.times.wanted)
        doubt(rows, unread, "min_transfer_time", "a number of seconds", draft.notes, matters)
        ends = [converted(rows[title], str, object)[allowed] for title in columns[:2]]
        for *stops, time in zip(*ends, np.where(unread, np.nan, seconds)[allowed], strict=True):
            u, v = map(station, stops)
            lacking += [stops[u is not None]] if None in (u, v) else []
            yield u, v, time
    if unknown := [stop for stop in lacking if stop]:
        count = counted(len(unknown), "transfer")
        draft.notes.append(f"{count} at stops that it lacks skipped, such as {shown(unknown[0])}")
    if blank := lacking.count(""):
        draft.notes.append(f"{counted(blank, 'transfer')} without both stops skipped")
