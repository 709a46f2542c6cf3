"""Time and memory of reading maps and feeds, at a town's size and at ten times that.

A town has 6,000 streets, as the centre of São Paulo does, and a feed 450,000 stop times, as New
York's subway does. Each file is read in a fresh process.
Memory is measured as Linux reports it.
"""

import json
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

import numpy as np

STREETS, STOP_TIMES, POINTS = 6_000, 450_000, 7  # The last is of one street, with 3 junctions.
FORMATS = ("geojson", "osm", "osm.pbf", "gpkg", "shp", "zip")
READ = """
import resource, sys, time, warnings
import pandas, scipy.spatial, biasopt._networks.joining
from biasopt._networks import ReadOptions, load_network
warnings.simplefilter("ignore")
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
before, start = peak(), time.perf_counter()
network = load_network(sys.argv[1], ReadOptions(directed=True, travel_time=sys.argv[2]))
seconds, gdal = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(len(network.nodes), seconds, (peak() - before) / 1024, gdal / 1024)
"""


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
    """GDAL cannot write PBF, so this spells out its few protocol buffers."""

    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def field(key, value):
        if isinstance(value, int):
            return number(key << 3) + number(value)
        return number(key << 3 | 2) + number(len(value)) + value

    def deltas(values):
        return b"".join(number(d << 1 ^ d >> 63) for d in np.diff(values, prepend=0).tolist())

    def block(kind, content):
        blob = field(2, len(content)) + field(3, zlib.compress(content))
        header = field(1, kind) + field(3, len(blob))
        return struct.pack(">I", len(header)) + header + blob

    words = [b"", b"highway", b"oneway", b"residential", b"yes", b"no"]
    table, size, groups = field(1, b"".join(field(1, word) for word in words)), 8000, []
    for first in range(0, len(places), size):
        x, y = (places[first : first + size].T * 1e7).round().astype(int)
        ids = deltas(first + 1 + np.arange(len(x)))
        groups.append(field(2, field(1, ids) + field(8, deltas(y)) + field(9, deltas(x))))
    ways = []
    for i, (street, mark) in enumerate(zip(streets, marks, strict=True)):
        tags = field(2, bytes([1, 2])) + field(3, bytes([3, words.index(mark.encode())]))
        ways.append(field(3, field(1, i + 1) + tags + field(8, deltas(street + 1))))
    groups += [b"".join(ways[first : first + size]) for first in range(0, len(ways), size)]
    header = block(b"OSMHeader", field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes"))
    path.write_bytes(header + b"".join(block(b"OSMData", table + field(2, g)) for g in groups))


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


def measured(path):
    """The nodes, the seconds, the MB that reading adds to the process, and the MB of GDAL's."""
    command = [sys.executable, "-c", READ, path, "minutes" if path.suffix == ".zip" else "length"]
    return [*map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())]


def reading(bench):
    for format in bench.chosen(("osm.pbf", "geojson", "gpkg", "zip")):
        row = {"file": "GTFS" if format == "zip" else format}
        for times, suffix in ((1, ""), (10, ", × 10")):
            with tempfile.TemporaryDirectory() as folder:
                scale, seeds = bench.share * times, range(bench.seeds)
                found = [measured(made(Path(folder), format, scale, seed)) for seed in seeds]
            nodes, seconds, ours, gdal = np.median(found, axis=0)
            cells = {"nodes": f"{nodes:,.0f}", "seconds": f"{seconds:.1f}"}
            cells["MB"] = f"{ours:.0f}" + (f" + {gdal:.0f}" if gdal else "")
            row |= {heading + suffix: cell for heading, cell in cells.items()}
        yield row
