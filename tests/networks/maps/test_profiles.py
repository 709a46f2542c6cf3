"""Who may use a way, in which direction, and how fast."""

import pytest
from drawn_maps import crs, geojson, metres

from biasopt import BiasoptError

KILOMETRE = metres((0, 0), (1000, 0))
ELSEWHERE = metres((0, 500), (9, 500)), {"highway": "residential", "name": "Elsewhere"}


def tags_in(text):
    kind, *others = text.split()
    return {"highway": kind} | dict(other.split("=") for other in others)


def arcs_of(read, text, profile):
    """Return the seconds forwards and backwards, or None where the way is closed."""
    shapes = geojson((KILOMETRE, tags_in(text)), ELSEWHERE)
    graph = read(shapes, profile=profile, directed=True, travel_time="seconds")
    found = {
        u == "0.0 0.0": own["seconds"] for u, _, own in graph.edges.data() if "name" not in own
    }
    return found.get(True), found.get(False)


@pytest.mark.parametrize(
    ("text", "drive", "bike", "walk"),
    [
        ("residential oneway=yes", ">", ">", "<>"),
        ("motorway", ">", "", ""),
        ("trunk_link motorroad=yes", "<>", "", ""),
        ("footway", "", "", "<>"),
        ("footway bicycle=designated access=yes", "", "<>", "<>"),
        ("cycleway", "", "<>", ""),
        ("steps oneway:foot=-1", "", "", "<"),
        ("service access=private foot=yes", "", "", "<>"),
        ("primary vehicle=no motorcar=destination foot=use_sidepath", "<>", "", ""),
        ("track motor_vehicle=agricultural;forestry", "", "<>", "<>"),
        ("tertiary junction=roundabout oneway:bicycle=no", ">", "<>", "<>"),
        ("residential oneway=-1 cycleway=opposite_lane", "<", "<>", "<>"),
    ],
)
def test_each_traveller_has_its_ways(read, text, drive, bike, walk):
    for profile, expected in (("drive", drive), ("bike", bike), ("walk", walk)):
        forth, back = arcs_of(read, text, profile)
        assert "<" * bool(back) + ">" * bool(forth) == expected, profile


@pytest.mark.parametrize(
    ("text", "profile", "speeds"),
    [
        ("primary maxspeed=30mph", "drive", (48.28032, 48.28032)),
        ("primary_link maxspeed=signals", "drive", (60, 60)),
        ("residential maxspeed=50 maxspeed:backward=20", "drive", (50, 20)),
        ("residential maxspeed=50", "bike", (15, 15)),
        ("residential maxspeed=10", "bike", (10, 10)),
        ("residential maxspeed=50", "walk", (5, 5)),
    ],
)
def test_a_kilometre_takes_its_seconds(read, text, profile, speeds):
    assert arcs_of(read, text, profile) == pytest.approx([3600 / speed for speed in speeds])


def test_seconds_are_those_on_the_ground_where_mercator_doubles_lengths(read):
    pytest.importorskip("pyproj")
    line = [[0, 8_399_738], [2000, 8_399_738]]  # At 60° north.
    text = geojson((line, {"fclass": "footway"}), crs=crs("EPSG:3857"))
    assert read(text, profile="walk").size("seconds") == pytest.approx(720, rel=0.005)


def test_a_profile_is_offered_where_it_would_matter_and_needs_tags(read):
    assert "--profile" in read(geojson((KILOMETRE, {"highway": "steps"}), ELSEWHERE)).notice
    assert not read(geojson(ELSEWHERE)).notice
    with pytest.raises(BiasoptError, match="--profile drive, bike or walk gives them"):
        read(geojson(ELSEWHERE), travel_time="seconds")
    with pytest.raises(BiasoptError, match="none of its lines has one"):
        read(geojson((KILOMETRE, {})), profile="walk")
    with pytest.raises(BiasoptError, match="none of its roads is open"):
        read(geojson((KILOMETRE, {"highway": "steps"})), profile="drive")
