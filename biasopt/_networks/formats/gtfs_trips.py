"""From a feed's stop times to the hops between stations, in bounded memory.

The reference lets stop times come in any order. So they are dealt by trip into temporary files,
each of which is small enough to sort, and only a count of each hop's durations is kept.
"""

import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from operator import not_
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from biasopt._base.text import counted
from biasopt._networks.formats.gtfs_tables import Feed, choices, converted, hashed, refuse, seconds
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.tables.ends import MISSING

_PILE_BYTES = 64 * 2**20  # Of stop_times.txt, for each temporary file.
DAY = 86_400
_UNTIMED, _BACKWARDS = -1, -2
_RULES, _NOBODY = 4, 1  # The kinds of boarding and alighting, and the one that allows none.
_WINDOWS = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")
_SERVED, _PASSED, _ON_DEMAND = range(3)
_CALL = np.dtype(
    [
        ("trip", "u8"),
        ("order", "f8"),
        ("station", "i4"),
        ("arrival", "f4"),
        ("departure", "f4"),
        ("kind", "i1"),
    ]
)


class Call(NamedTuple):
    """A trip's call at a station, in seconds of the day or NaN."""

    station: int
    arrival: float
    departure: float


def count_hops(
    feed: Feed,
    station: Callable[[str], int],
    trips: np.ndarray | None,
    repeats: Any,
    linked: Collection[int],
    notes: list[str],
) -> tuple[pd.DataFrame, dict[int, tuple[Call, Call]]]:
    """Count how many `runs` take each number of `seconds` from each `tail` to each `head`.

    Also return the first and the last call of the `linked` trips, by their hashed ids.
    """
    counts = None
    termini = {}
    detours = 0
    for pile in _piles(feed, station, trips, notes):
        calls = pile[np.lexsort((pile["order"], pile["trip"]))]
        is_detour = _find_detours(calls)
        detours += int(is_detour.sum())
        calls = _without_passed(calls[~is_detour] if is_detour.any() else calls)
        termini.update(_termini(calls, linked))
        own = _durations(calls, repeats)
        counts = own if counts is None else pd.concat([counts, own]).groupby(level=[0, 1]).sum()
    assert counts is not None
    if detours:
        notes.append(f"{counted(detours, 'stop time')} on demand between timetabled ones skipped")
    table = counts.rename("runs").reset_index()
    if backwards := int(table["runs"][table["seconds"] == _BACKWARDS].sum()):
        notes.append(f"the times of {counted(backwards, 'hop')} ignored, since they run backwards")
    tails, heads = np.divmod(table["pair"].to_numpy(), 2**32)
    return table.assign(tail=tails, head=heads), termini


def median_hops(counts: pd.DataFrame, into: np.ndarray, directed: bool) -> pd.DataFrame:
    """Each hop's tail, head, trips and median seconds. Without directions, both count as one.

    `into` has the station that each one counts as.
    """
    tails, heads = into[counts["tail"]], into[counts["head"]]
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    table = counts.assign(pair=tails << 32 | heads)[tails != heads]
    table = table.groupby(["pair", "seconds"])["runs"].sum().reset_index()
    total = table.groupby("pair")["runs"].sum()
    timed = table[table["seconds"] >= 0]
    groups = timed.groupby("pair")["runs"]
    below, half = groups.cumsum(), groups.transform("sum") / 2
    lower, upper = (
        timed[at].groupby("pair")["seconds"].first() for at in (below >= half, below > half)
    )
    tails, heads = np.divmod(total.index.to_numpy(), 2**32)
    return pd.DataFrame(
        {"tail": tails, "head": heads, "trips": total, "seconds": (lower + upper) / 2}, total.index
    )


def _piles(
    feed: Feed, station: Callable[[str], int], trips: np.ndarray | None, notes: list[str]
) -> Iterator[Any]:
    """The calls, in arrays that each hold whole trips."""
    count = feed.size("stop_times.txt") // _PILE_BYTES + 1
    required, times = ("trip_id", "stop_id", "stop_sequence"), ("arrival_time", "departure_time")
    rules, passed, stopless = ("pickup_type", "drop_off_type"), 0, 0
    with ExitStack() as stack:
        piles: dict[int, Any] = {}
        for rows in feed.pieces("stop_times.txt", required, (*times, *rules, *_WINDOWS)):
            calls = np.empty(len(rows), _CALL)
            calls["trip"] = hashed(rows["trip_id"])
            calls["order"] = converted(rows["stop_sequence"], parse_number, float)
            # A row without a stop serves an area on demand.
            calls["station"] = converted(rows["stop_id"], lambda s: station(s) if s else -1, int)
            kept = calls["station"] >= 0
            refuse(rows, kept & np.isnan(calls["order"]), "stop_sequence", "a number")
            refuse(rows, kept & converted(rows["trip_id"], not_, bool), "trip_id", "a trip's id")
            stopless += int((~kept & ~np.isnan(calls["order"])).sum())
            arrival, departure = (seconds(rows, title) for title in times)
            calls["arrival"] = np.where(np.isnan(arrival), departure, arrival)
            calls["departure"] = np.where(np.isnan(departure), arrival, departure)
            if trips is not None:
                kept &= pd.Series(calls["trip"]).isin(trips).to_numpy()
            passes = np.all(
                [choices(rows, title, _RULES, notes) == _NOBODY for title in rules], axis=0
            )
            passed += int((kept & passes).sum())
            untimed = np.isnan(calls["arrival"])
            windowed = np.any([converted(rows[t], _is_given, bool) for t in _WINDOWS], axis=0)
            calls["kind"] = np.select([passes, windowed & untimed], [_PASSED, _ON_DEMAND], _SERVED)
            calls = calls[kept & ~(passes & untimed)]
            for number, own in (
                pd.Series(calls["trip"]).groupby(calls["trip"] % count).indices.items()
            ):
                if number not in piles:
                    file = tempfile.SpooledTemporaryFile(_PILE_BYTES if count == 1 else 1)  # noqa: SIM115
                    piles[number] = stack.enter_context(file)
                piles[number].write(calls[own].tobytes())
        if passed:
            notes.append(f"{counted(passed, 'stop time')} with no boarding and no alighting passed")
        if stopless:
            notes.append(f"{counted(stopless, 'stop time')} without a stop_id skipped")
        yield np.empty(0, _CALL)
        for pile in piles.values():
            pile.seek(0)
            yield np.frombuffer(pile.read(), _CALL)


def _is_given(text: str) -> bool:
    return text not in MISSING


def _nearest(marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nearest marked call up to each one, and from it on, or else the array's end."""
    at = np.arange(len(marked))
    before = np.maximum.accumulate(np.where(marked, at, 0))
    after = np.minimum.accumulate(np.where(marked, at, len(at) - 1)[::-1])[::-1]
    return before, after


def _span(calls: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return the seconds from leaving each call to reaching another; NaN if their trips differ."""
    span = calls["arrival"][after].astype(float) - calls["departure"][before]
    span[span < -DAY / 2] += DAY  # Some feeds start again at 00:00.
    return np.where(calls["trip"][before] == calls["trip"][after], span, np.nan)


def _find_detours(calls: np.ndarray) -> np.ndarray:
    """Mark the calls on demand between timed ones, which the reference says to ignore."""
    on_demand: np.ndarray = calls["kind"] == _ON_DEMAND
    if on_demand.any():
        on_demand &= ~np.isnan(_span(calls, *_nearest(~np.isnan(calls["arrival"]))))
    return on_demand


def _without_passed(calls: np.ndarray) -> np.ndarray:
    """Drop the stops that are passed, once their times have placed the untimed stops near them."""
    passed = calls["kind"] == _PASSED
    if not passed.any():
        return calls
    before, after = _nearest(~np.isnan(calls["arrival"]))
    span = _span(calls, before, after)
    placed = np.flatnonzero((before < after) & (passed[before] | passed[after]) & (span >= 0))
    share = (placed - before[placed]) / (after - before)[placed]
    times = calls["departure"][before[placed]] + share * span[placed]
    calls["arrival"][placed] = times
    calls["departure"][placed] = times
    return np.compress(~passed, calls)


def _termini(calls: np.ndarray, trips: Collection[int]) -> dict[int, tuple[Call, Call]]:
    """Return the first and the last call of those of the trips that are among the sorted calls."""
    wanted = np.fromiter(trips, np.uint64)
    starts = np.searchsorted(calls["trip"], wanted, "left")
    stops = np.searchsorted(calls["trip"], wanted, "right")
    fields = calls[list(Call._fields)]
    return {
        trip: (Call(*fields[start].item()), Call(*fields[stop - 1].item()))
        for trip, start, stop in zip(wanted.tolist(), starts, stops, strict=True)
        if start < stop
    }


def _durations(calls: np.ndarray, repeats: Any) -> Any:
    """Count the runs that take each number of seconds between each pair of stations."""
    trip = calls["trip"]
    # A hop between stops without times has an even share of the time between those that have one.
    before, after = _nearest(~np.isnan(calls["arrival"]))
    before = before[:-1]
    after = after[1:]
    span = _span(calls, before, after)
    taken = np.where(span < 0, _BACKWARDS, np.round(span / (after - before), 1))
    taken[np.isnan(span)] = _UNTIMED

    tails, heads = calls["station"][:-1].astype(np.int64), calls["station"][1:].astype(np.int64)
    hops = (trip[:-1] == trip[1:]) & (tails != heads)
    runs = repeats.reindex(trip[1:][hops], fill_value=1).to_numpy()
    table = pd.DataFrame(
        {"pair": (tails << 32 | heads)[hops], "seconds": taken[hops], "runs": runs}
    )
    return table.groupby(["pair", "seconds"])["runs"].sum()
