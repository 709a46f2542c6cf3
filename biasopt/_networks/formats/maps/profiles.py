"""Which roads a driver, a cyclist or a pedestrian may use, in which direction, and how fast.

The rules are OpenStreetMap's worldwide defaults, which a way's own tags overrule.
"""

import re
from collections import Counter
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps.lines import Street, Tags
from biasopt._networks.formats.maps.roads import is_road
from biasopt._networks.input.limits import Unreadable, shown

# A car's km/h where a road has no `maxspeed`. A link has the speed of its kind of road.
_USUAL_SPEEDS = {
    "motorway": 100,
    "trunk": 80,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "service": 20,
    "living_street": 10,
}
_OTHER_SPEED = 30
_KILOMETRES = {"mph": 1.609344, "knots": 1.852}
_SPEED = re.compile(r"(\d+(?:\.\d+)?)\s*(mph|knots)?")
_STREETS = {*_USUAL_SPEEDS, "unclassified", "residential", "road"} - {"motorway"}
_PATHS = {"path", "track"}
_ON_FOOT = {"footway", "pedestrian", "steps", "corridor", "platform", "elevator", "bridleway"}
_GRANTED = {"yes", "designated", "permissive", "destination", "official"}
_DENIED = {"no", "private", "permit", "use_sidepath", "agricultural", "forestry", "military"}
_DENIED |= {"bus", "psv", "emergency", "delivery"}
_CLOSED_SERVICES = ("private", "emergency_access")
_CYCLE_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_KIND_KEYS = ("highway", "fclass")  # The second is that of Geofabrik's shapefiles.


class Profile(NamedTuple):
    """A traveller, and the kinds of road that are open to it.

    `modes` are the tags that speak of it, the most specific first. They can open another kind of
    road, while the `wider` ones can only close one. `speed` is in km/h, or None for a car's.
    """

    roads: set[str]
    modes: tuple[str, ...]
    wider: tuple[str, ...]
    speed: float | None

    def may_use(self, tags: Tags) -> bool:
        """Whether a way is open to this traveller."""
        kind = _kind(tags)
        is_usual = kind in self.roads and tags.get("service") not in _CLOSED_SERVICES
        if "motorway" not in self.roads and tags.get("motorroad") == "yes":
            is_usual = False
        for key in (*self.modes, *self.wider):
            if key in tags:
                words = _words(str(tags[key]))
                is_granted = key in self.modes and not _GRANTED.isdisjoint(words)
                return not _DENIED.issuperset(words) and (is_usual or (is_granted and bool(kind)))
        return is_usual

    def one_way(self, tags: Tags) -> object:
        """Return the mark of direction that holds for this traveller, if it is not the road's."""
        for mode in self.modes:
            if f"oneway:{mode}" in tags:
                return tags[f"oneway:{mode}"]
        if "bicycle" in self.modes and any(_is_contraflow(tags, lane) for lane in _CYCLE_LANES):
            return "no"
        return None if "vehicle" in self.wider else "no"

    def speed_on(self, tags: Tags, direction: str) -> float:
        """Return the km/h along a way, "forward" or "backward"."""
        limit = _limit(str(tags.get(f"maxspeed:{direction}", tags.get("maxspeed"))))
        if self.speed is not None:
            return min(self.speed, limit or self.speed)
        return limit or _USUAL_SPEEDS.get(_kind(tags), _OTHER_SPEED)


PROFILES = {
    "drive": Profile(
        _STREETS | {"motorway"}, ("motorcar", "motor_vehicle"), ("vehicle", "access"), None
    ),
    "bike": Profile(_STREETS | _PATHS | {"cycleway"}, ("bicycle",), ("vehicle", "access"), 15),
    "walk": Profile(_STREETS | _PATHS | _ON_FOOT, ("foot",), ("access",), 5),
}


def open_to_traveller(streets: list[Street], draft: Draft) -> list[Street]:
    """Return the streets that the user's traveller may use, with the directions that bind it."""
    is_tagged = any(is_road(street.tags.get(key)) for street in streets for key in _KIND_KEYS)
    if draft.profile is None:
        if is_tagged:
            _offer_profile(streets, draft)
        return streets
    if not is_tagged:
        raise Unreadable(
            "--profile picks roads by OpenStreetMap's tag highway, and none of its lines has one"
        )
    profile = PROFILES[draft.profile]
    kept = []
    closed: Counter[str] = Counter()
    for street in streets:
        if not profile.may_use(street.tags):
            closed[_kind(street.tags)] += 1
            continue
        kept.append(street)
        if (mark := profile.one_way(street.tags)) is not None:
            street.tags["oneway"] = mark
    if not kept:
        raise Unreadable(f"none of its roads is open to --profile {draft.profile}")
    if closed:
        draft.notes.append(
            f"{counted(closed.total(), 'way')} closed to --profile {draft.profile} left out, "
            f"most often of the kind {shown(closed.most_common(1)[0][0])}"
        )
    if str(draft.times.wanted).casefold() == "seconds":
        _note_speeds(kept, profile, draft.notes)
    return kept


def _offer_profile(streets: list[Street], draft: Draft) -> None:
    """Point out a map on which no traveller could follow a route."""
    wanted = str(draft.times.wanted).casefold()
    if wanted == "seconds" and not any(wanted in street.tags for street in streets):
        raise Unreadable("its roads have no 'seconds'; --profile drive, bike or walk gives them")
    for name, profile in PROFILES.items():
        closed = sum(not profile.may_use(street.tags) for street in streets)
        if 0 < closed < len(streets):
            draft.notes.append(
                f"all {len(streets):,} ways read, though not all are open to everyone; --profile "
                f"drive, bike or walk keeps those of one traveller ({name} leaves out {closed:,})"
            )
            return


def _note_speeds(streets: list[Street], profile: Profile, notes: list[str]) -> None:
    if profile.speed is not None:
        notes.append(f"seconds counted at {profile.speed:g} km/h")
        return
    unstated = [own.tags for own in streets if not _limit(str(own.tags.get("maxspeed")))]
    if unstated:
        kind = Counter(map(_kind, unstated)).most_common(1)[0][0]
        notes.append(
            f"{counted(len(unstated), 'way')} without a maxspeed given a default, such as "
            f"{_USUAL_SPEEDS.get(kind, _OTHER_SPEED)} km/h for {shown(kind)}"
        )


def _kind(tags: Tags) -> str:
    """Return the kind of road. Of several, as OSMnx lists them for a merged street, the first."""
    words = _words(str(tags.get("highway", tags.get("fclass", ""))))
    return re.sub(r"_link$|_grade\d$", "", words[0]) if words else ""


def _is_contraflow(tags: Tags, lane: str) -> bool:
    is_opposite = str(tags.get(lane)).startswith("opposite")
    return is_opposite or tags.get(f"{lane}:oneway") in ("-1", "no")


@lru_cache(maxsize=1024)
def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


@lru_cache(maxsize=1024)
def _limit(text: str) -> float:
    """Return the km/h that a `maxspeed` states, the mean of several, or 0 if it has no number.

    >>> [round(_limit(text)) for text in ("50", "30 mph", "30;50", "DE:zone30", "signals", "0")]
    [50, 48, 40, 30, 0, 0]
    """
    speeds = [float(number) * _KILOMETRES.get(unit, 1) for number, unit in _SPEED.findall(text)]
    return fmean(speeds) if speeds and not text.startswith("-") else 0.0
