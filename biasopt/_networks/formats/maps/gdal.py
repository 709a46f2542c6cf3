"""GeoPackage and shapefiles, which GDAL turns into GeoJSON."""

import json
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps import geojson, programs
from biasopt._networks.formats.maps.building import add_map
from biasopt._networks.formats.maps.lines import Map
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.source import Source

_STREETS = re.compile(r"(?i)edge|link|street|road|^lines$")
_STATIONS = re.compile(r"(?i)station|stop|node|^points$")


class _Kind(NamedTuple):
    """A format, with the one driver of GDAL's that may see its files."""

    noun: str
    driver: str


_GEOPACKAGE = _Kind("GeoPackage", "GPKG")
_SHAPEFILE = _Kind("shapefile", "ESRI Shapefile")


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
    for library in ("pyogrio", "shapely"):
        programs.require(library, kind.noun)
    with tempfile.TemporaryDirectory() as folder:
        for suffix, data in files.items():
            Path(folder, f"map{suffix}").write_bytes(data)
        path = Path(folder, f"map{next(iter(files))}")
        layers = ["map"]
        if kind is _GEOPACKAGE:
            layers = _layers(source, json.loads(_run(kind, path)))
        encoding = (source.encoding or "") if kind is _SHAPEFILE else ""
        systems = json.loads(_run(kind, path, encoding, *layers))
        drawn = _converted(Path(folder), systems, draft)
    add_map(drawn, draft)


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


def _run(kind: _Kind, path: Path, *arguments: str) -> bytes:
    return programs.run("gdal_program.py", kind.noun, path, kind.driver, *arguments)


def _converted(folder: Path, systems: list[str], draft: Draft) -> Map:
    """Return the layers that `gdal_program` wrote, in these coordinate systems, as one map."""
    features = []
    for number in range(len(systems)):
        text = (folder / f"{number}.geojson").read_text("utf-8", "replace")
        # The hook gives Ctrl-C its turn.
        features += json.loads(text, object_hook=lambda found: found)["features"]
    document = {"type": "FeatureCollection", "features": features, "crs": systems[0]}
    drawn = geojson.map_in(document, draft)
    for table in sorted(folder.glob("*.npy"), reverse=True):
        drawn.projected |= {(row[0], row[1]): (row[2], row[3]) for row in np.load(table).tolist()}
    return drawn
