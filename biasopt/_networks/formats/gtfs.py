"""GTFS feeds: stations, joined where a trip calls at one after the other."""

from typing import Any

import numpy as np
import pandas as pd

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.formats.gtfs_pathways import LEAST_MINUTES, passages
from biasopt._networks.formats.gtfs_tables import Feed, converted, doubt, duration, hashed, seconds
from biasopt._networks.formats.gtfs_transfers import add_transfers, between_stations, read_transfers
from biasopt._networks.formats.gtfs_trips import count_hops, median_hops
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_whole
from biasopt._networks.input.source import Source
from biasopt._networks.joining import join_stops
from biasopt._networks.tables.ends import MISSING

# The route types of the reference, and the hundreds of its extension that mean the same.
_MODES = {
    "tram": (0, *range(900, 1000)),
    "metro": (1, *range(400, 405), *range(500, 700)),
    "rail": (2, *range(100, 200), *range(300, 400)),
    "bus": (3, *range(200, 300), *range(700, 800)),
    "ferry": (4, *range(1000, 1100), *range(1200, 1300)),
    "cable-tram": (5,),
    "aerial-lift": (6, *range(1300, 1400)),
    "funicular": (7, *range(1400, 1500)),
    "trolleybus": (11, *range(800, 900)),
    "monorail": (12, 405),
}
_MODE_OF = {str(kind): mode for mode, kinds in _MODES.items() for kind in kinds}
_OTHER_WORDS = {"subway": "metro", "underground": "metro", "train": "rail", "light-rail": "tram"}
_PARENT_LEVELS = 3  # A boarding area, its platform, and that one's station.
_NO_PARENT = ("0", "0.0", "-1", "-", *MISSING)


def read(source: Source, draft: Draft) -> None:
    if not source.feed:
        raise Unreadable("a GTFS feed is a zip file or a folder, with stop_times.txt in it")
    feed, draft.of_stops = Feed(source), True
    if draft.weights.wanted is True:
        draft.weights.wanted = "trips"
    stops = {row["stop_id"]: row for row in feed.records("stops.txt", "stop_id")}
    stations, listed = _stations(stops), set(stops)
    numbers: dict[str, int] = {}

    def number(stop: str) -> int:
        if (own := stations.get(stop, stop)) != stop:  # A parent may be missing from the file.
            stops.setdefault(own, stops[stop] | {"parent_station": ""})
        return numbers.setdefault(own, len(numbers))

    trips, repeats = _chosen_trips(feed, draft), _repeats(feed, draft)
    transfers = read_transfers(feed, draft)
    linked = {trip for transfer in transfers for trip in transfer.trips or ()}
    counts, termini = count_hops(feed, number, trips, repeats, linked, draft.notes)
    if counts.empty:
        raise Unreadable("none of its trips calls at two stations where one may board or alight")
    ids, used = list(numbers), set(counts["tail"]).union(counts["head"])
    for stop, row in stops.items():
        if numbers.get(stop) in used:
            draft.nodes[stop] = {key: value for key, value in row.items() if value}
            draft.labels[stop] = row.get("stop_name", "")
    into = join_stops(draft)  # Now, so that an edge's median is over the trips of all its twins.
    joined = np.array([numbers[str(into.get(stop, stop))] for stop in ids], np.int64)
    rides = _rides(median_hops(counts, joined, draft.directed), ids, draft)

    def station(stop: str) -> str | None:
        found = stations.get(stop, stop if stop in numbers else None)
        return found and str(into.get(found, found))

    links = between_stations(transfers, termini, station, ids, draft.notes)
    add_transfers(draft, links, passages(feed, draft, stops, station), rides)
    for (u, v), found in rides.items():
        draft.add_edge(u, v, draft.directed, found)
    if unknown := [stop for stop in draft.ends if stop not in listed]:
        count = counted(len(unknown), "stop")
        draft.notes.append(f"{count} that stops.txt lacks added, such as {shown(unknown[0])}")


def _stations(stops: dict[str, dict[str, str]]) -> dict[str, str]:
    """The station of each stop."""
    parents = {}
    for stop, row in stops.items():
        parent = row.get("parent_station", "")
        # Databases write 0 for none, and then for the stop 0 as well.
        is_stop = parent and stops.get(parent, row).get("parent_station") != parent
        if is_stop or parent not in _NO_PARENT:
            parents[stop] = parent
    stations = {stop: stop for stop in stops}
    for _ in range(_PARENT_LEVELS):
        stations = {stop: parents.get(at, at) for stop, at in stations.items()}
    return stations


def _rides(hops: pd.DataFrame, ids: list[str], draft: Draft) -> dict[tuple[str, str], Any]:
    """The attributes of each edge that trips make."""
    if (instant := hops["seconds"] == 0).any() and draft.times.wanted:
        count = counted(instant.sum(), "edge")
        draft.notes.append(f"{count} scheduled at 0 minutes given {LEAST_MINUTES}")
    minutes = (hops["seconds"] / 60).mask(instant, LEAST_MINUTES)
    rows = zip(hops["tail"], hops["head"], hops["trips"], minutes, strict=True)
    return {
        (ids[u], ids[v]): {"trips": trips, "minutes": None if np.isnan(time) else time}
        for u, v, trips, time in rows
    }


def _chosen_trips(feed: Feed, draft: Draft) -> np.ndarray | None:
    """The hashed ids of the trips of the wanted modes; None for all."""
    wanted, draft.modes = draft.modes, None
    if wanted is None and "routes.txt" not in feed:
        return None
    needs = () if wanted is None else ("route_id", "route_type")
    kinds = {
        r.get("route_id"): r.get("route_type", "").removesuffix(".0")
        for r in feed.records("routes.txt", *needs)
    }
    present = ", ".join(sorted({_MODE_OF.get(kind, kind) for kind in kinds.values()} - {""}))
    if wanted is None:
        if "," in present:
            draft.notes.append(f"all of its modes read ({present}; --modes picks some)")
        return None
    if odd := [kind for kind in kinds.values() if not is_whole(kind)]:
        count = counted(len(odd), "route")
        draft.notes.append(f"{count} with a route_type that is no number, such as {shown(odd[0])}")
    routes = set()
    for word in (str(mode).strip().lower().replace(" ", "-") for mode in wanted):
        word = _OTHER_WORDS.get(word, word)
        own = {route for route, kind in kinds.items() if word in (kind, _MODE_OF.get(kind))}
        if not own and not is_whole(word) and word not in _MODES:
            raise Unreadable(f"{shown(word)} is no mode; this feed has {present}")
        if not own:
            draft.notes.append(f"no route has the mode {shown(word)}")
        routes |= own
    if not routes:
        raise Unreadable(
            f"no route has the mode {shown(','.join(map(str, wanted)))}; it has {present}"
        )
    chosen = [
        hashed(rows["trip_id"])[rows["route_id"].isin(routes)]
        for rows in feed.pieces("trips.txt", ("trip_id", "route_id"))
    ]
    return np.concatenate([np.zeros(0, np.uint64), *chosen])


def _repeats(feed: Feed, draft: Draft) -> Any:
    """How often each trip runs, by hashed id, for those that frequencies.txt repeats."""
    found = [pd.Series([], np.zeros(0, np.uint64), dtype=float)]
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for rows in feed.pieces("frequencies.txt", columns) if "frequencies.txt" in feed else ():
        span = seconds(rows, "end_time") - seconds(rows, "start_time")
        headway = converted(rows["headway_secs"], duration, float)
        matters = bool(draft.weights.wanted or draft.times.wanted)
        doubt(rows, headway < 0, "headway_secs", "a number of seconds", draft.notes, matters)
        if (once := np.isnan(span + headway) | (headway == 0)).any():
            count = counted(int(once.sum()), "row")
            draft.notes.append(
                f"{count} of frequencies.txt without a headway or a time counted as one trip"
            )
        with np.errstate(all="ignore"):
            runs = np.ceil(np.where(span < 0, span + 86_400, span) / headway)
        found.append(
            pd.Series(np.where(np.isfinite(runs) & (headway > 0), runs, 1), hashed(rows["trip_id"]))
        )
    return pd.concat(found).groupby(level=0).sum().clip(lower=1)
