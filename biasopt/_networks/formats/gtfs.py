"""GTFS feeds: stations, joined where a trip calls at one after the other."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.formats.gtfs_tables import Feed, hashed, seconds
from biasopt._networks.formats.gtfs_trips import count_hops
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_whole
from biasopt._networks.input.source import Source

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
_LEAST_MINUTES = 0.5  # For stops that a timetable in whole minutes gives the same time.
_PARENT_LEVELS = 3


def read(source: Source, draft: Draft) -> None:
    if not source.feed:
        raise Unreadable("a GTFS feed is a zip file or a folder, with stop_times.txt in it")
    feed, draft.of_stops = Feed(source), True
    stops = {row["stop_id"]: row for row in feed.records("stops.txt", "stop_id")}
    numbers: dict[str, int] = {}

    @cache
    def station(stop: str) -> int:
        for _ in range(_PARENT_LEVELS):  # A boarding area, its platform, and that one's station.
            if parent := stops.get(stop, {}).get("parent_station"):
                stops.setdefault(parent, stops[stop] | {"parent_station": ""})
                stop = parent
        return numbers.setdefault(stop, len(numbers))

    hops = count_hops(feed, station, _chosen_trips(feed, draft), _repeats(feed), draft.directed)
    if hops.empty:
        raise Unreadable("none of its trips calls at two stations")
    ids, used = list(numbers), set(hops["tail"]).union(hops["head"])
    for stop, row in stops.items():
        if numbers.get(stop) in used:
            draft.nodes[stop] = {key: value for key, value in row.items() if value}
            draft.labels[stop] = row.get("stop_name", "")
    if (instant := hops["seconds"] == 0).any() and draft.times.wanted:
        count = counted(instant.sum(), "edge")
        draft.notes.append(f"{count} scheduled at 0 minutes given {_LEAST_MINUTES}")
    if draft.weights.wanted is True:
        draft.weights.wanted = "trips"
    minutes = (hops["seconds"] / 60).mask(instant, _LEAST_MINUTES)
    for u, v, trips, time in zip(hops["tail"], hops["head"], hops["trips"], minutes, strict=True):
        found = {"trips": trips, "minutes": None if np.isnan(time) else time}
        draft.add_edge(ids[u], ids[v], draft.directed, found)
    if unknown := [stop for stop in draft.ends if stop not in stops]:
        count = counted(len(unknown), "stop")
        draft.notes.append(f"{count} that stops.txt lacks added, such as {shown(unknown[0])}")


def _chosen_trips(feed: Feed, draft: Draft) -> np.ndarray | None:
    """The hashed ids of the trips of the wanted modes; None for all."""
    wanted, draft.modes = draft.modes, None
    if wanted is None and "routes.txt" not in feed:
        return None
    needs = () if wanted is None else ("route_id", "route_type")
    kinds = {r.get("route_id"): r.get("route_type", "") for r in feed.records("routes.txt", *needs)}
    present = ", ".join(sorted({_MODE_OF.get(kind, kind) for kind in kinds.values()} - {""}))
    if wanted is None:
        if "," in present:
            draft.notes.append(f"all of its modes read ({present}; --modes picks some)")
        return None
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


def _repeats(feed: Feed) -> Any:
    """How often each trip runs, by hashed id, for those that frequencies.txt repeats."""
    found = [pd.Series([], np.zeros(0, np.uint64), dtype=float)]
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for rows in feed.pieces("frequencies.txt", columns) if "frequencies.txt" in feed else ():
        span = seconds(rows, "end_time") - seconds(rows, "start_time")
        headway = pd.to_numeric(rows["headway_secs"].astype(object), errors="coerce").to_numpy()
        with np.errstate(all="ignore"):
            runs = np.ceil(np.where(span < 0, span + 86_400, span) / headway)
        found.append(pd.Series(np.where(np.isfinite(runs), runs, 1), hashed(rows["trip_id"])))
    return pd.concat(found).groupby(level=0).sum().clip(lower=1)
