"""Which ways a street or a row may be travelled, by the marks that people's files have."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import shown
from biasopt._networks.input.numerals import as_number
from biasopt._networks.stretches import Stretch

_Ways = tuple[bool, bool]  # Whether it is open forwards, and backwards.
_FORWARDS, _BACKWARDS, _BOTH = (True, False), (False, True), (True, True)
_YES_OR_NO = dict.fromkeys(["yes", "y", "true", "1"], _FORWARDS)
_YES_OR_NO |= dict.fromkeys(["no", "n", "false", "0"], _BOTH)
# F and T say at which end a street is entered: From or To.
_ONE_WAY = _YES_OR_NO | dict.fromkeys(["f", "ft", "forward"], _FORWARDS)
_ONE_WAY |= dict.fromkeys(["-1", "t", "tf", "reverse", "reversed", "backward"], _BACKWARDS)
_ONE_WAY |= dict.fromkeys(["b", "both", "reversible", "alternating"], _BOTH)
_DIRECTED = _YES_OR_NO | {"t": _FORWARDS, "f": _BOTH, "directed": _FORWARDS, "undirected": _BOTH}
_MARKS = dict.fromkeys(["oneway", "one_way", "one way", "one-way"], _ONE_WAY)
_MARKS |= dict.fromkeys(["directed", "is_directed"], _DIRECTED)
# These count only on maps, since in a table they are as often the direction of a bus.
_SIGNED = {word: _ONE_WAY[word] for word in ("f", "ft", "1", "t", "tf", "-1", "b", "both", "0")}
_STREET_MARKS = _MARKS | dict.fromkeys(["dir_travel", "travel_dir", "dir", "dir_flag"], _SIGNED)
_UNMARKED = ("", "none", "null", "nan", "na", "<na>")
_REVERSE_COSTS = ("reverse_cost", "reverse_co")  # A shapefile cuts names to ten letters.
_LINKS = (*_REVERSE_COSTS, "directed", "is_directed")
_REVERSE = re.compile(r"^(?i:reverse)([ .-]|(?<=e)(?=[A-Z]))")
_NO_WAY = 1e6  # The reverse cost that osm2po gives a one-way street.
_ABOUT_DIRECTION = re.compile(r"(^|_|traf)dir(ection|ectional)?($|_)|one.?way")


class Link(NamedTuple):
    """A row or a stretch of street. The keys of `fields` are `folded`.

    `course` is what it passes, ends included, so that one link can be known for another's reverse.
    """

    tail: Hashable
    head: Hashable
    fields: dict[str, Any]
    course: tuple[Any, ...]
    line: int | None = None
    stretch: Stretch | None = None


@lru_cache(maxsize=1024)
def folded(title: str) -> str:
    """A field's name as it is looked up.

    >>> folded("ONEWAY"), folded("Reverse Cost"), folded("reverseCost"), folded("reversed")
    ('oneway', 'reverse_cost', 'reverse_cost', 'reversed')
    """
    return _REVERSE.sub("reverse_", title).casefold()


def has_marks(titles: Iterable[str], *, directed: bool) -> bool:
    """Whether a table's columns say anything that `add_links` would use."""
    return any(
        title in _REVERSE_COSTS or (directed and title in _MARKS) for title in map(folded, titles)
    )


def is_mark(title: str) -> bool:
    """Whether `add_links` may look at this field."""
    return title in (*_MARKS, "cost", "junction", "highway") or title.startswith("reverse_")


def is_roundabout(fields: dict[str, Any]) -> bool:
    return _word(fields.get("junction")) in ("roundabout", "circular")


def add_links(draft: Draft, links: Sequence[Link], *, streets: bool) -> None:
    """Add the edges. Without a mark, a street runs both ways and a row from its first end."""
    seen: Counter[tuple[str, str]] = Counter()
    marks, unmarked = (_STREET_MARKS, _BOTH) if streets else (_MARKS, _FORWARDS)
    ways = [_ways(link.fields, marks, seen) or unmarked for link in links]
    opposites = _opposites(draft)
    two_way = {link.course for link, own in zip(links, ways, strict=True) if own == _BOTH}
    for (tail, head, fields, course, line, stretch), own in zip(links, ways, strict=True):
        # A street may be drawn once for each direction. Rows that state their own ways are links.
        if (
            own == _BOTH
            and course[::-1] in two_way
            and (streets or fields.keys().isdisjoint(_LINKS))
        ):
            own = _FORWARDS
        back = _reversed(fields, opposites)
        is_one_edge = own == _BOTH and back == fields
        if own[0]:
            draft.add_edge(tail, head, not is_one_edge, fields, line)
            draft.stretches += [stretch] if stretch else []
        if own[1] and not is_one_edge:
            draft.add_edge(head, tail, True, back, line)
            draft.stretches += [stretch.turned()] if stretch else []
    if closed := ways.count((False, False)):
        draft.notes.append(f"{counted(closed, 'edge')} with negative costs both ways dropped")
    if draft.directed:
        _note_doubts(draft, seen, "two-way" if streets else "one-way")
        if streets and not seen and set(ways) == {_BOTH}:
            keys = sorted({key for link in links for key in link.fields})
            odd = next(filter(_ABOUT_DIRECTION.search, keys), None)
            why = f"{shown(odd)} is not understood" if odd else "none is marked"
            draft.notes.append(f"every street read as two-way, since {why} (oneway=yes marks one)")


def _word(value: Any) -> str:
    return str(value).strip().lower().removesuffix(".0")


def _ways(
    fields: dict[str, Any], marks: dict[str, dict[str, _Ways]], seen: Counter[tuple[str, str]]
) -> _Ways | None:
    """What the marks say, if anything. `seen` counts each field's words."""
    for key in _REVERSE_COSTS:
        if key in fields and (word := _word(fields[key])) not in _UNMARKED:
            if (back := as_number(fields[key])) is not None or word in ("inf", "infinity"):
                cost = as_number(fields.get("cost")) or 0
                return 0 <= cost != _NO_WAY, back is not None and 0 <= back != _NO_WAY
            seen[key, str(fields[key]).strip()] += 1
    for key, meanings in marks.items():
        if key in fields and (word := _word(fields[key])) not in _UNMARKED:
            seen[key, str(fields[key]).strip()] += 1
            if word in meanings:
                return meanings[word]
    implied = is_roundabout(fields) or _word(fields.get("highway")) == "motorway"
    return _FORWARDS if implied else None


def _opposites(draft: Draft) -> list[tuple[str, str]]:
    """Return each field that is asked for, with each name that it may have on the way back."""
    names = [
        measure.names[0].casefold() for measure in (draft.weights, draft.times) if measure.wanted
    ]
    return [(name, f"reverse_{name}"[:cut]) for name in names for cut in (10, None)]


def _reversed(fields: dict[str, Any], opposites: list[tuple[str, str]]) -> dict[str, Any]:
    """The fields of the way back, on which `reverse_cost` is the `cost`."""
    changes = {
        name: fields[key]
        for name, key in opposites
        if key in fields and _word(fields[key]) not in _UNMARKED
    }
    return fields | changes if changes else fields


def _note_doubts(draft: Draft, seen: Counter[tuple[str, str]], fate: str) -> None:
    words = {_word(text) for key, text in seen if _MARKS.get(key) is _ONE_WAY}
    # Beside FT and TF, some programs write N for a closed street.
    doubtful = {"n"} if words & {"ft", "tf"} else set()
    odd = [(key, text) for key, text in seen if _word(text) in doubtful]
    strange = [(key, text) for key, text in seen if _word(text) not in _STREET_MARKS.get(key, ())]
    for marks, taken in ((strange, fate), (odd, "two-way")):
        if marks:
            named = ", ".join(f"{key}={shown(text)}" for key, text in marks[:5])
            named += ", …" if len(marks) > 5 else ""
            count = counted(sum(seen[mark] for mark in marks), "edge")
            draft.notes.append(f"{named} not understood, so {count} read as {taken}")
    if words and words <= {"t", "f"}:
        draft.notes.append(
            "oneway F read as forwards and T as backwards; if they mean false and true, "
            "write no and yes"
        )
