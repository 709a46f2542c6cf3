"""Which of a map's lines are there to be travelled, by OpenStreetMap's tags."""

import re
from collections import Counter
from enum import Enum

from biasopt._base.text import counted
from biasopt._networks.formats.maps.lines import Street, Tags
from biasopt._networks.input.limits import Unreadable, shown

# OpenStreetMap's words. Other maps have a column `highway` or `route` too, with other contents.
_ROADS = re.compile(
    r"\b(motorway|trunk|primary|secondary|tertiary|unclassified|residential|living_street|service"
    r"|road|track|pedestrian|footway|cycleway|path|steps)(_link)?\b"
)
_RAILS = re.compile(r"\b(rail|train|subway|light_rail|tram|monorail|narrow_gauge|funicular)\b")
_UNBUILT = re.compile("proposed|planned|construction|abandoned|razed|demolished|dismantled|no|")
_KINDS = ("highway", "railway", "route", "barrier", "waterway", "power", "boundary", "natural")


class Kind(Enum):
    """What the tags say that a map is of."""

    ROADS = "roads"
    RAILWAYS = "railways"
    UNTAGGED = "lines"


def is_road(value: object) -> bool:
    """Whether the value of a tag such as ``highway`` is one of OpenStreetMap's kinds of road."""
    return bool(_ROADS.search(str(value)))


def ways_to_travel(streets: list[Street], notes: list[str]) -> tuple[list[Street], Kind]:
    """Return the roads where some lines are tagged as such, else the railways, else all lines."""
    if any(is_road(street.tags.get("highway")) for street in streets):
        kind, is_wanted = Kind.ROADS, _is_built_road
    elif any(_RAILS.search(str(own.tags.get(key))) for own in streets for key in _KINDS[1:3]):
        kind, is_wanted = Kind.RAILWAYS, _may_be_railway
    else:
        return streets, Kind.UNTAGGED
    kept = []
    skipped: Counter[str] = Counter()
    for street in streets:
        if is_wanted(tags := street.tags):
            kept.append(street)
        else:
            skipped[next((f"{key}={shown(tags[key])}" for key in _KINDS if key in tags), "")] += 1
    if not kept:
        raise Unreadable("none of its lines is a road or a railway that is in use")
    if skipped:
        examples = ", ".join([tag for tag, _ in skipped.most_common(4) if tag][:3])
        notes.append(
            f"only {kind.value} read, and {counted(skipped.total(), 'other line')} skipped"
            + (f", such as {examples}" if examples else "")
        )
    return kept, kind


def _is_built_road(tags: Tags) -> bool:
    return not _UNBUILT.fullmatch(str(tags.get("highway", "")).strip())


def _may_be_railway(tags: Tags) -> bool:
    is_rail = bool(_RAILS.search(str(tags.get("railway"))))
    return "route" in tags or is_rail or tags.keys().isdisjoint(_KINDS)
