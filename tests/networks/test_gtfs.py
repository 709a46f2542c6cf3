"""GTFS feeds, against a plain count of their trips."""

import itertools
import random
import statistics
import zipfile

import pytest

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, read_network
from biasopt._networks.formats import gtfs_tables, gtfs_trips

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
FEED = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station/A,Mill,50,8,/B,Market,51,9,"
    "/B1,Market 1,0,0,B/B1a,,0,0,B1/C,Park,52,8,/NA,Quay,53,9,/E,Unused,1,1,",
    "routes": "route_id,route_type/m,401/b,3",
    "trips": "route_id,trip_id/m,1/b,2",
    "stop_times": f"{TIMES}/1,23:50:00,23:54:00,A,1/1,,,B1a,2/1,24:06:00,,C,10"
    "/2,8:00:00,8:00:00,C,0/2,8:00:00,8:00:00,NA,1",
}


@pytest.fixture
def feed(tmp_path):
    def feed(**changes):
        for name, text in (FEED | changes).items():
            if text is not None:
                (tmp_path / f"{name}.txt").write_text(text.replace("/", "\n"), "utf-8-sig")
        return tmp_path

    return feed


def test_stations_times_and_places(feed):
    with pytest.warns(BiasoptWarning, match="bus, metro; --modes.*1 edge scheduled at 0 minutes"):
        graph = read_network(feed(), travel_time="minutes")
    assert list(graph.edges(data="minutes")) == [
        ("Mill", "Market", 6),
        ("Market", "Park", 6),
        ("Park", "Quay", 0.5),
    ]
    assert [graph.nodes["Market"][key] for key in ("x", "y", "stop_id")] == [9, 51, "B"]


@pytest.mark.parametrize(("name", "nodes"), [("paper-9", 4), ("karate", 34)])
def test_a_feed_keeps_a_name_that_a_network_took_later(feed, monkeypatch, name, nodes):
    folder = feed()
    monkeypatch.chdir(folder)
    (folder / name).mkdir()
    for file in folder.glob("*.txt"):
        file.rename(folder / name / file.name)
    assert len(read_network(name)) == nodes


@pytest.mark.parametrize(
    ("modes", "nodes"),
    [("Subway", "Mill Market Park"), ([3], "Park Quay"), ("bus, metro", "Mill Market Park Quay")],
)
def test_modes(feed, modes, nodes):
    assert list(read_network(feed(), modes=modes)) == nodes.split()


def test_a_repeated_trip_counts_each_run(feed):
    rows = (
        "trip_id,start_time,end_time,headway_secs/1,06:00:00,07:00:00,600/1,23:00:00,24:01:00,1800"
    )
    graph = read_network(feed(frequencies=rows), weight=True)
    assert [weight for *_, weight in graph.edges(data="weight")] == [9, 9, 1]


@pytest.mark.parametrize("directed", [False, True])
def test_shuffled_trips_in_many_pieces(feed, monkeypatch, tmp_path, directed):
    monkeypatch.setattr(gtfs_tables, "_PIECE", 150)
    monkeypatch.setattr(gtfs_trips, "_PILE_BYTES", 3000)
    rng, rows, hops = random.Random(0), [], {}
    for trip in range(80):
        stops, clock = rng.sample("abcdefg", 5), rng.randrange(20 * 60, 25 * 60)
        gaps = [rng.randint(1, 9) for _ in stops]
        for i, stop in enumerate(stops):
            arrive, leave = (f"{t // 60}:{t % 60:02}:00" for t in (clock, clock + 1))
            rows.append(f"t{trip},{arrive},{leave},{stop},{5 * i}")
            clock += 1 + gaps[i]
        for pair, gap in zip(itertools.pairwise(stops), gaps, strict=False):
            hops.setdefault(pair if directed else tuple(sorted(pair)), []).append(gap)
    rng.shuffle(rows)
    folder = feed(stop_times="/".join([TIMES, *rows]))
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for file in folder.glob("*.txt"):
            archive.write(file, f"city/{file.name}")
    graph = read_network(
        tmp_path / "feed.zip", weight=True, directed=directed, travel_time="minutes"
    )
    assert graph.number_of_edges() == len(hops)
    for pair, gaps in hops.items():
        assert graph.edges[pair] == {"weight": len(gaps), "minutes": statistics.median(gaps)}


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"stops": None}, {}, "stops.txt is missing"),
        (
            {"stop_times": "trip_id,stop_id/1,A"},
            {},
            "in stop_times.txt, there is no column stop_seq",
        ),
        ({"stop_times": f"{TIMES}/1,noon,,A,1"}, {}, "line 2, arrival_time is 'noon'"),
        ({"stop_times": f"{TIMES}/1,,,A,1/1,,,C"}, {}, "line 3, stop_sequence"),
        ({"stop_times": TIMES}, {}, "none of its trips"),
        ({"stop_times": f"{TIMES}/1,,,A,1/1,,,C,2"}, {"travel_time": "minutes"}, "no attribute"),
        ({}, {"modes": "ferry"}, "it has bus, metro"),
        ({}, {"modes": "metr"}, "'metr' is no mode"),
        ({}, {"travel_time": "time"}, "name one of 'minutes', 'trips'"),
    ],
)
def test_bad_feeds(feed, changes, options, message):
    with pytest.raises(BiasoptError, match=message):
        read_network(feed(**changes), **options)


def test_modes_are_for_feeds():
    with pytest.raises(BiasoptError, match="GTFS"):
        read_network("karate", modes="metro")


TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time"


@pytest.mark.parametrize("directed", [False, True])
def test_transfers_are_edges_with_their_times(feed, directed):
    rows = "/NA,B1,2,120/B,NA,2,240/A,C,3,/A,NA,,/B1,B,2,60/A,E,0,/A,Z,0,/A,B,2,0"
    with pytest.warns(
        BiasoptWarning, match="lacks skipped, such as 'Z'.*1 transfer without a time"
    ):
        graph = read_network(
            feed(transfers=TRANSFERS + rows), directed=directed, travel_time="minutes", weight=True
        )
    times = {f"{u[:2]}{v[:2]}": t for u, v, t in graph.edges(data="minutes")}
    walk = pytest.approx(340_680 / 72, rel=1e-3)  # From 50° N 8° E to 53° N 9° E.
    both = {"MaQu": 4, "QuMa": 2} if directed else {"MaQu": 3}
    assert times == {"MiMa": 0, "MaPa": 6, "PaQu": 0.5, "MiQu": walk} | both
    assert {weight for *_, weight in graph.edges(data="weight")} == {1}


def test_a_transfer_weighs_the_mean_trips_at_its_quieter_end(feed):
    """Market has edges with 6 and 6 trips, Park with 6 and 1, Mill with 6 and Quay with 1."""
    runs = "trip_id,start_time,end_time,headway_secs/1,06:00:00,07:00:00,600"
    graph = read_network(
        feed(frequencies=runs, transfers=f"{TRANSFERS}/A,C,0,/NA,B,0,"), weight=True
    )
    assert graph.edges["Mill", "Park"]["weight"] == 3.5
    assert graph.edges["Quay", "Market"]["weight"] == 1


def test_a_stop_that_is_passed_keeps_its_time_and_one_for_alighting_is_kept(feed):
    rows = "/1,8:00:00,8:00:00,A,1,0,1/1,8:02:00,8:03:00,B,2,1,1/1,8:07:00,8:07:00,C,3,1,"
    times = f"{TIMES},pickup_type,drop_off_type{rows}"
    graph = read_network(feed(stop_times=times), travel_time="minutes")
    assert list(graph.edges(data="minutes")) == [("Mill", "Park", 7)]


def test_twins_are_offered_first_and_their_trips_are_counted_together(feed):
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon/A,Mill,50,8/a,Mill,50.002,8/C,Park,51,8/c,Park,51,8"
    )
    trips = [("A", "C", 1), ("c", "a", 4), ("c", "a", 5)]
    rows = [f"/{i},8:00:00,,{u},1/{i},8:0{t}:00,,{v},2" for i, (u, v, t) in enumerate(trips)]
    folder = feed(stops=stops, stop_times=TIMES + "".join(rows))
    with pytest.raises(
        BiasoptError, match=r"nodes\); pass --join 300 .* leaves 1 component; or pass"
    ):
        BiasProblem(folder)
    graph = read_network(folder, join=223, weight=True, travel_time="minutes")
    assert list(graph.edges.data()) == [("Mill", "Park", {"weight": 3, "minutes": 4})]
    assert [graph.nodes["Mill"][key] for key in ("stop_id", "y")] == ["A", 50]  # The first twin's.
    assert len(read_network(folder, join=222)) == 3
    with pytest.raises(BiasoptError, match="--join 300 would still leave 2 components"):
        BiasProblem(feed(stop_times=f"{TIMES}/1,,,A,1/1,,,B,2/2,,,C,1/2,,,NA,2"))


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"frequencies": "trip_id,start_time,end_time,headway_secs/1,6:00,7:00,ten"}, "'ten'"),
        ({"transfers": f"{TRANSFERS}/A,C,2,1.200"}, "'1.200'"),
        ({"transfers": f"{TRANSFERS}/A,C,2,2 min"}, "line 2, min_transfer_time is '2 min'"),
    ],
)
def test_an_unreadable_value_is_an_error_where_it_counts_and_else_a_notice(feed, changes, told):
    with pytest.raises(BiasoptError, match=told):
        read_network(feed(**changes), travel_time="minutes")
    with pytest.warns(BiasoptWarning, match=f"1 value ignored .*{told}"):
        read_network(feed(**changes))


def test_a_parent_0_is_a_station_only_if_the_feed_has_it(feed):
    stops = "stop_id,stop_name,parent_station/A,a,{0}/B1a,b,0/C,c,0/NA,d,{0}/0,Hall,{0}"
    assert list(read_network(feed(stops=stops.format("")))) == ["a", "d", "Hall"]
    assert list(read_network(feed(stops=stops.format("0")))) == ["a", "b", "c", "d"]


@pytest.mark.parametrize("transfers", ["/", TRANSFERS])
def test_decomposed_ids_odd_kinds_and_no_transfers(feed, transfers):
    stops = "stop_id,stop_name/e\u0301,Mill/C,Park"
    times = f"{TIMES},pickup_type/1,,,e\u0301,1,N/1,,,C,2,"
    with pytest.warns(BiasoptWarning, match="pickup_type is 'N'"):
        graph = read_network(feed(stops=stops, stop_times=times, transfers=transfers))
    assert list(graph.edges) == [("Mill", "Park")]


def test_ids_that_look_like_numbers_stay_text(feed):
    stops = "stop_id,stop_name/007,Mill/7,Park/1.10,Quay/1.1,Hill"
    times = f"{TIMES}/01,,,007,1/01,,,7,2/1,,,1.10,1/1,,,1.1,2"
    graph = read_network(feed(stops=stops, stop_times=times))
    assert list(graph.edges) == [("Mill", "Park"), ("Quay", "Hill")]


def minutes(folder, **options):
    graph = read_network(folder, travel_time="minutes", **options)
    return {f"{u[:2]}{v[:2]}": round(time, 6) for u, v, time in graph.edges(data="minutes")}


def test_the_time_of_a_passed_stop_places_the_untimed_one_before_it(feed):
    rows = "/1,8:00:00,,A,1,,/1,,,B,2,,/1,8:02:00,8:03:00,E,3,1,1/1,8:10:00,,C,4,,"
    times = f"{TIMES},pickup_type,drop_off_type{rows}"
    assert minutes(feed(stop_times=times)) == {"MiMa": 1, "MaPa": 9}


def test_a_window_between_timed_stops_is_ignored_and_one_elsewhere_has_no_time(feed):
    window = "8:00:00,9:00:00"
    rows = f"/1,8:00:00,,A,1,,/1,,,B,2,{window}/1,8:10:00,,C,3,,/1,,,NA,4,{window}"
    times = f"{TIMES},start_pickup_drop_off_window,end_pickup_drop_off_window{rows}"
    with pytest.warns(BiasoptWarning, match="1 stop time on demand"):
        assert minutes(feed(stop_times=times), missing_time=77) == {"MiPa": 10, "PaQu": 77}


APART = f"{TIMES}/1,23:50:00,,A,1/1,24:02:00,,B1,2/2,0:07:00,,C,1/2,0:09:00,,NA,2"


@pytest.mark.parametrize(
    ("row", "added"),
    [
        (",,4,,1,2", {"MaPa": 5}),
        ("B1,C,4,,1,2", {"MaPa": 5}),
        (",,4,60,1,2", {"MaPa": 1}),
        (",,5,,1,2", {}),
        (",,4,,1,9", {}),
    ],
)
def test_a_trip_goes_on_as_another_on_the_next_day(feed, row, added):
    folder = feed(stop_times=APART, transfers=f"{TRANSFERS},from_trip_id,to_trip_id/{row}")
    assert minutes(folder, directed=True) == {"MiMa": 12, "PaQu": 2} | added


def test_pathways_lead_from_platform_to_platform(feed):
    """From Market by its door and a hall to Park: 1 + 2 + 1 minutes. Quay lies beyond Park."""
    stops = "stop_id,stop_name,location_type,parent_station/A,Mill,,/B,Market,1,/B1,,0,B"
    stops += "/door,,2,B/hall,,3,/C,Park,,/NA,Quay,,"
    pathways = "from_stop_id,to_stop_id,is_bidirectional,traversal_time,length"
    pathways += "/B1,door,1,60,/door,hall,1,,144/door,hall,1,500,/hall,C,0,60,/C,NA,1,600,"
    folder = feed(stops=stops, stop_times=APART, pathways=pathways)
    assert minutes(folder, directed=True) == {"MiMa": 12, "MaPa": 4, "PaQu": 2, "QuPa": 10}
    (folder / "transfers.txt").write_text(f"{TRANSFERS}\nC,B,2,420")
    assert minutes(folder)["MaPa"] == 7
