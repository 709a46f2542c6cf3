"""OpenStreetMap's files, GeoPackage and shapefiles, which GDAL turns into GeoJSON."""

import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from biasopt._networks.draft import Draft
from biasopt._networks.formats import geojson
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.source import Source, damaged, needed

_STREETS = re.compile(r"(?i)edge|link|street|road|^lines$")
_STATIONS = re.compile(r"(?i)station|stop|node|^points$")


def read_osm(source: Source, draft: Draft) -> None:
    packed = b"OSMHeader" in source.data[:20]
    data = source.data
    if not packed:  # The text is decoded as any other is, so its declaration no longer holds.
        if "<!ENTITY" in source.text:
            raise Unreadable("it uses XML entities, which are never expanded")
        if not re.search(r"<osm\b", source.text[:4000]):
            raise Unreadable("it is neither OpenStreetMap's XML nor its PBF")
        data = source.text[source.text.index("<osm") :].encode()
    _read(source, draft, "OpenStreetMap file", {".osm.pbf" if packed else ".osm": data})


def read_geopackage(source: Source, draft: Draft) -> None:
    if not source.data.startswith(b"SQLite format 3\0"):
        raise Unreadable("it is no GeoPackage")
    _read(source, draft, "GeoPackage", {".gpkg": source.data})


def read_shapefile(source: Source, draft: Draft) -> None:
    files = {".shp": source.data} | {end: source.companion(end) for end in source.companions}
    shapes = files[".shp"]
    if not shapes.startswith(b"\0\0\x27\x0a"):
        raise Unreadable("it is no shapefile; name the file that ends in .shp")
    if 2 * int.from_bytes(shapes[24:28]) > len(shapes):
        raise Unreadable("the shapefile is cut short")
    if ".dbf" not in files:
        draft.notes.append("no .dbf file lies beside it, so its lines have no attributes")
    _read(source, draft, "shapefile", files)


def _read(source: Source, draft: Draft, kind: str, files: dict[str, bytes]) -> None:
    """`files` are by their extension, and the first is the one to open."""
    if not find_spec("pyogrio"):  # It is slow to load, and only a GeoPackage needs it here.
        needed("pyogrio", f"{kind}s", "geo")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, data in files.items():
            Path(folder, f"map{suffix}").write_bytes(data)
        path = Path(folder, f"map{next(iter(files))}")
        layers = ["map"]
        if kind == "OpenStreetMap file":
            layers = ["lines", "points"]
        elif kind == "GeoPackage":
            pyogrio = needed("pyogrio", f"{kind}s", "geo")
            with damaged(kind), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # About its version and its extensions.
                layers = _layers(source, dict(pyogrio.list_layers(path).tolist()))
        document = _converted(path, layers, source.encoding if kind == "shapefile" else None, kind)
    if kind == "OpenStreetMap file" and not any(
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


def _converted(path: Path, layers: list[str], encoding: str | None, kind: str) -> dict[str, Any]:
    """The layers as one document. GDAL is deaf to Ctrl-C, so it runs in a process of its own."""
    program = Path(__file__).with_name("gdal_program.py")
    done = subprocess.run(
        [sys.executable, "-P", program, path, encoding or "", *layers],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        cause = "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])
        cause = cause.replace(str(path), "it").replace(str(path.parent), "")[:200]
        raise Unreadable(f"the {kind} is cut short or damaged ({cause or 'GDAL stopped'})")
    features = []
    for number in range(len(layers)):
        text = path.with_name(f"{number}.geojson").read_text("utf-8", "replace")
        # The hook gives Ctrl-C its turn.
        features += json.loads(text, object_hook=lambda found: found)["features"]
    return {"type": "FeatureCollection", "features": features}
