"""A feed's transfers: the walks between stations, and the trips that go on as others."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.formats.gtfs_pathways import LEAST_MINUTES, WALKING_PACE, walking_minutes
from biasopt._networks.formats.gtfs_tables import Feed, choices, converted, doubt, duration, hashed
from biasopt._networks.formats.gtfs_trips import DAY, Call
from biasopt._networks.input.limits import shown

_TYPES = 6
_FORBIDDEN = 3
_IN_SEAT = 4
_Pair = tuple[str, str]
_Link = tuple[str, str, float]  # Two stations and the minutes between them, or NaN.


class Transfer(NamedTuple):
    """An allowed transfer. If the rider stays seated, `trips` has the hashed ids of both trips."""

    start: str
    end: str
    minutes: float
    trips: tuple[int, int] | None


def read_transfers(feed: Feed, draft: Draft) -> list[Transfer]:
    """Return the rows of transfers.txt that allow a transfer."""
    ends = ("from_stop_id", "to_stop_id")
    trips = ("from_trip_id", "to_trip_id")
    columns = (*ends, *trips, "transfer_type", "min_transfer_time")
    found: list[Transfer] = []
    for rows in feed.pieces("transfers.txt", (), columns) if "transfers.txt" in feed else ():
        kinds = choices(rows, "transfer_type", _TYPES, draft.notes)
        seconds = converted(rows["min_transfer_time"], duration, float)
        unread = (kinds != _FORBIDDEN) & (seconds < 0)
        matters = bool(draft.times.wanted)
        doubt(rows, unread, "min_transfer_time", "a number of seconds", draft.notes, matters)
        minutes = np.where(unread, np.nan, seconds / 60).tolist()
        stops = (converted(rows[title], str, object) for title in ends)
        linked = zip(*(hashed(rows[title]).tolist() for title in trips), strict=True)
        found += (
            Transfer(start, end, time, pair if kind == _IN_SEAT else None)
            for start, end, time, pair, kind in zip(*stops, minutes, linked, kinds, strict=True)
            if kind != _FORBIDDEN
        )
    return found


def between_stations(
    transfers: Iterable[Transfer],
    termini: dict[int, tuple[Call, Call]],
    station: Callable[[str], str | None],
    stop_ids: list[str],
    notes: list[str],
) -> Iterator[_Link]:
    """Yield the stations that each transfer joins, and its minutes.

    `termini` has the first and last call of each linked trip, at stations that `stop_ids` names.
    `station` gives the id of a stop's station, or None for a stop that the feed lacks.
    """
    lacking = []
    for start, end, minutes, trips in transfers:
        if trips and trips[0] in termini and trips[1] in termini:
            last = termini[trips[0]][1]
            first = termini[trips[1]][0]
            own = (stop_ids[last.station], stop_ids[first.station])
            start = start or own[0]
            end = end or own[1]
            if math.isnan(minutes) and (station(start), station(end)) == tuple(map(station, own)):
                # The second trip may belong to the next day of service.
                minutes = (first.departure - last.arrival) % DAY / 60 or LEAST_MINUTES
        u = station(start)
        v = station(end)
        if u is None or v is None:
            lacking.append(start if u is None else end)
        else:
            yield u, v, minutes
    if unknown := [stop for stop in lacking if stop]:
        count = counted(len(unknown), "transfer")
        notes.append(f"{count} at stops that it lacks skipped, such as {shown(unknown[0])}")
    if blank := lacking.count(""):
        notes.append(f"{counted(blank, 'transfer')} without both stops skipped")


def add_transfers(
    draft: Draft, transfers: Iterable[_Link], passages: Iterable[_Link], rides: dict[_Pair, Any]
) -> None:
    """Join stations in `rides`, which has each edge's attributes.

    The time of a transfer comes before that of a passage, since it allows for delays.
    """
    stated: dict[_Pair, list[float]] = {}
    for links in (transfers, passages):
        timed = {pair for pair, times in stated.items() if times}
        for u, v, time in links:
            if u != v and u in draft.nodes and v in draft.nodes:
                turned = not draft.directed and ((v, u) in rides or (v, u) in stated)
                pair = (v, u) if turned else (u, v)
                times = stated.setdefault(pair, [])
                if pair not in timed and not math.isnan(time):
                    times.append(time)
    trips = defaultdict(list)
    for pair, found in rides.items():
        for end in pair:
            trips[end].append(found["trips"])
    new = 0
    guessed = 0
    for (u, v), times in stated.items():
        minutes = statistics.median(times) if times else None
        if (u, v) in rides:
            known = (time for time in (minutes, rides[u, v]["minutes"]) if time is not None)
            rides[u, v]["minutes"] = min(known, default=None)
            continue
        if minutes is None:
            minutes = walking_minutes(draft.nodes[u], draft.nodes[v])
            guessed += minutes is not None
        usual = min(statistics.fmean(trips[end] or [1]) for end in (u, v))
        rides[u, v] = {"trips": usual, "minutes": minutes}
        new += 1
    if new:
        note = f"{counted(new, 'edge')} added for transfers between stations"
        if draft.weights.wanted == "trips":
            note += ", each with the mean trips of an edge at its quieter end"
        draft.notes.append(note)
    if guessed and draft.times.wanted:
        count = counted(guessed, "transfer")
        draft.notes.append(f"{count} without a time timed as a walk at {WALKING_PACE} m a minute")
