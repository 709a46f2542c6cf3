"""Time and memory of reading maps and feeds, at a town's size and at ten times that.

A town has 6,000 streets, as the centre of São Paulo does, and a feed 450,000 stop times, as New
York's subway does. Each file is read in a fresh process.
Memory is measured as Linux reports it.
"""

import json
import resource
import struct
import tempfile
import time
import warnings
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np

import biasopt
from benchmarks.releases import LAST_RELEASE, ROOT, checkout, measured

STREETS, STOP_TIMES, POINTS = 6_000, 450_000, 7  # The last is of one street, with 3 junctions.
FORMATS = ("geojson", "osm", "osm.pbf", "gpkg", "shp", "zip")
LOADED_BEFORE = "networkx", "pandas", "scipy.spatial", "biasopt._networks.joining"


def town(count, rng):
    """The places of a shaken lattice, and about `count` streets along it as arrays of points."""
    side = round((count * (POINTS - 1)) ** 0.5)
    number = np.arange(side * side).reshape(side, side)
    places = np.column_stack(np.divmod(number.ravel(), side)) + rng.uniform(0, 0.3, (side**2, 2))
    rows = [*number[::2], *number.T[::2]]
    streets = [row[i : i + POINTS] for row in rows for i in range(0, side - 1, POINTS - 1)]
    return (places * 4e-4 + (8, 50)).round(7), streets


def write_geojson(path, places, streets, marks):
    features = [
        {
            "type": "Feature",
            "properties": {"highway": "residential", "oneway": mark},
            "geometry": {"type": "LineString", "coordinates": places[street].tolist()},
        }
        for street, mark in zip(streets, marks, strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_osm(path, places, streets, marks):
    lines = [f'<node id="{i + 1}" lon="{x}" lat="{y}"/>' for i, (x, y) in enumerate(places)]
    for i, (street, mark) in enumerate(zip(streets, marks, strict=True)):
        points = "".join(f'<nd ref="{point + 1}"/>' for point in street)
        tags = f'<tag k="highway" v="residential"/><tag k="oneway" v="{mark}"/>'
        lines.append(f'<way id="{i + 1}">{points}{tags}</way>')
    path.write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]))


def write_pbf(path, places, streets, marks):
    import osmium

    write_osm(text := path.with_name("text.osm"), places, streets, marks)
    with osmium.SimpleWriter(str(path)) as writer:
        osmium.apply(str(text), writer)
    text.unlink()


def write_layer(path, places, streets, marks):
    from pyogrio import raw

    shapes = [struct.pack("<BII", 1, 2, len(one)) + places[one].tobytes() for one in streets]
    columns = [np.full(len(marks), "residential", object), np.array(marks, object)]
    options = {"geometry_type": "LineString", "crs": "EPSG:4326"}
    raw.write(str(path), np.array(shapes, object), columns, ["highway", "oneway"], **options)


def write_feed(path, calls, rng):
    """Lines of 25 stops with 1,100 trips each, and a transfer from each line to the next."""
    lines, trips = max(calls // 27_500, 2), min(calls // 50, 1100)
    stops = [f"{i},Stop {i},{50 + i // 25 * 0.01},{8 + i % 25 * 0.01}" for i in range(25 * lines)]
    clock = [f"{minute // 60:02}:{minute % 60:02}:00" for minute in range(1600)]
    times = [
        f"{trip},{clock[minute]},{clock[minute]},{trip // trips * 25 + i},{i}"
        for trip in range(lines * trips)
        for i, minute in enumerate((trip % trips + rng.integers(1, 4, 25).cumsum()).tolist())
    ]
    transfers = [f"{25 * line},{25 * line + 25},2,180" for line in range(lines - 1)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, header, rows in (
            ("stops", "stop_id,stop_name,stop_lat,stop_lon", stops),
            ("stop_times", "trip_id,arrival_time,departure_time,stop_id,stop_sequence", times),
            ("transfers", "from_stop_id,to_stop_id,transfer_type,min_transfer_time", transfers),
        ):
            archive.writestr(f"{name}.txt", "\n".join([header, *rows]))


def made(folder, format, scale, seed):
    path, rng = folder / f"x{scale:g}-{seed}.{format}", np.random.default_rng(seed)
    if format == "zip":
        write_feed(path, round(scale * STOP_TIMES), rng)
    else:
        places, streets = town(scale * STREETS, rng)
        writers = {"geojson": write_geojson, "osm": write_osm, "osm.pbf": write_pbf}
        marks = rng.choice(["yes", "no"], len(streets)).tolist()
        writers.get(format, write_layer)(path, places, streets, marks)
    return path


def peak_megabytes():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def costs(path):
    """The nodes, the seconds, the MB that reading adds, and the MB of the library's process."""
    for module in LOADED_BEFORE:
        import_module(module)
    warnings.simplefilter("ignore")
    travel_time = "minutes" if path.endswith(".zip") else "length"
    before = peak_megabytes()
    began = time.perf_counter()
    graph = biasopt.read_network(path, directed=True, travel_time=travel_time)
    seconds = time.perf_counter() - began
    other = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return len(graph), seconds, peak_megabytes() - before, other


def made_up_costs(format, scale, seed):
    """Return the `costs` of a made-up file."""
    with tempfile.TemporaryDirectory() as folder:
        return measured(ROOT, costs, str(made(Path(folder), format, scale, seed)))


def maps(bench):
    """São Paulo beside 0.2.0, and a made-up town beside a tenth of it. The two sides take turns."""
    seeds = range(bench.seeds)
    if city := bench.find("spo_osm.pbf"):
        with checkout(LAST_RELEASE) as before:
            pairs = [[measured(own, costs, str(city)) for own in (ROOT, before)] for _ in seeds]
        yield ratios("São Paulo, over 0.2.0", pairs)
    scales = 10 * bench.share, bench.share
    pairs = [[made_up_costs("osm.pbf", scale, seed) for scale in scales] for seed in seeds]
    yield ratios("osm.pbf, × 10 over × 1", pairs)


def ratios(name, pairs):
    """A row with the first side's medians, and their ratios to those of the second."""
    (nodes, seconds, ours, _), (_, their_seconds, theirs, _) = np.median(pairs, axis=0)
    return {
        "map": name,
        "nodes": f"{nodes:,.0f}",
        "seconds": f"{seconds:.1f}",
        "ratio of times": f"{seconds / their_seconds:.2f}",
        "MB": f"{ours:.0f}",
        "ratio of MB": f"{ours / theirs:.2f}",
    }


def reading(bench):
    for format in bench.chosen(("osm.pbf", "geojson", "gpkg", "zip")):
        row = {"file": "GTFS" if format == "zip" else format}
        for times, suffix in ((1, ""), (10, ", × 10")):
            scale = bench.share * times
            found = [made_up_costs(format, scale, seed) for seed in range(bench.seeds)]
            nodes, seconds, ours, other = np.median(found, axis=0)
            cells = {"nodes": f"{nodes:,.0f}", "seconds": f"{seconds:.1f}"}
            cells["MB"] = f"{ours:.0f}" + (f" + {other:.0f}" if other else "")
            row |= {heading + suffix: cell for heading, cell in cells.items()}
        yield row
