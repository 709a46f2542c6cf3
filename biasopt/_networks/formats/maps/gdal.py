"""OpenStreetMap's files, GeoPackage and shapefiles, which GDAL turns into GeoJSON."""

import json
import os
import re
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps import geojson
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.source import Source, needed

_STREETS = re.compile(r"(?i)edge|link|street|road|^lines$")
_STATIONS = re.compile(r"(?i)station|stop|node|^points$")


class _Kind(NamedTuple):
    """A format, with the one driver of GDAL's that may see its files."""

    noun: str
    driver: str


_OSM = _Kind("OpenStreetMap file", "OSM")
_GEOPACKAGE = _Kind("GeoPackage", "GPKG")
_SHAPEFILE = _Kind("shapefile", "ESRI Shapefile")


def read_osm(source: Source, draft: Draft) -> None:
    packed = b"OSMHeader" in source.data[:20]
    data = source.data
    if not packed:  # The text is decoded as any other is, so its declaration no longer holds.
        if "<!ENTITY" in source.text:
            raise Unreadable("it uses XML entities, which are never expanded")
        if not re.search(r"<osm\b", source.text[:4000]):
            raise Unreadable("it is neither OpenStreetMap's XML nor its PBF")
        data = source.text[source.text.index("<osm") :].encode()
    _read(source, draft, _OSM, {".osm.pbf" if packed else ".osm": data})


def read_geopackage(source: Source, draft: Draft) -> None:
    if not source.data.startswith(b"SQLite format 3\0"):
        raise Unreadable("it is no GeoPackage")
    _read(source, draft, _GEOPACKAGE, {".gpkg": source.data})


def read_shapefile(source: Source, draft: Draft) -> None:
    files = {".shp": source.data} | {end: source.companion(end) for end in source.companions}
    shapes = files[".shp"]
    if not shapes.startswith(b"\0\0\x27\x0a"):
        raise Unreadable("it is no shapefile; name the file that ends in .shp")
    if 2 * int.from_bytes(shapes[24:28]) > len(shapes):
        raise Unreadable("the shapefile is cut short")
    if ".dbf" not in files:
        draft.notes.append("no .dbf file lies beside it, so its lines have no attributes")
    _read(source, draft, _SHAPEFILE, files)


def _read(source: Source, draft: Draft, kind: _Kind, files: dict[str, bytes]) -> None:
    """`files` are by their extension, and the first is the one to open."""
    if not find_spec("pyogrio"):  # It is slow to load, and only the other process needs it.
        needed("pyogrio", f"{kind.noun}s", "geo")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, data in files.items():
            Path(folder, f"map{suffix}").write_bytes(data)
        path = Path(folder, f"map{next(iter(files))}")
        layers = ["map"]
        if kind is _OSM:
            layers = ["lines", "points"]
        elif kind is _GEOPACKAGE:
            _run(kind, path)
            layers = _layers(source, json.loads(path.with_name("layers.json").read_bytes()))
        _run(kind, path, (source.encoding or "") if kind is _SHAPEFILE else "", *layers)
        document = _converted(Path(folder), len(layers))
    if kind is _OSM and not any(
        feature["geometry"]["type"] == "LineString" for feature in document["features"]
    ):
        raise Unreadable("it holds no way with its nodes; from Overpass, ask for (._;>;); out;")
    geojson.add_lines(document, draft)


def _layers(source: Source, shapes: dict[str, str | None]) -> list[str]:
    """The layer of lines, and then those of stations."""
    lines = [name for name, shape in shapes.items() if re.search("Line|Curve", shape or "")]
    mixed = [name for name, shape in shapes.items() if re.search("Unknown|Geometry", shape or "")]
    likely = [name for name in lines + mixed if _STREETS.search(name)] or lines
    names = lines + mixed
    default = names.index(likely[0]) if len(likely) == 1 else None
    points = (name for name, shape in shapes.items() if "Point" in (shape or ""))
    return [
        names[source.choose("layer of lines", names, default)],
        *filter(_STATIONS.search, points),
    ]


def _run(kind: _Kind, path: Path, *arguments: str) -> None:
    """Run `gdal_program` on a file.

    It has a process of its own, since GDAL is deaf to Ctrl-C, and since taking GDAL's drivers away
    here would take them from the user's program too.
    """
    program = Path(__file__).with_name("gdal_program.py")
    done = subprocess.run(
        [sys.executable, "-P", program, kind.driver, path, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        cause = "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])
        cause = cause.replace(str(path), "it").replace(str(path.parent), "")[:200]
        raise Unreadable(f"the {kind.noun} is cut short or damaged ({cause or 'GDAL stopped'})")


def _converted(folder: Path, layers: int) -> dict[str, Any]:
    """Return the layers that `gdal_program` wrote, as one document."""
    features = []
    for number in range(layers):
        text = (folder / f"{number}.geojson").read_text("utf-8", "replace")
        # The hook gives Ctrl-C its turn.
        features += json.loads(text, object_hook=lambda found: found)["features"]
    return {"type": "FeatureCollection", "features": features}
