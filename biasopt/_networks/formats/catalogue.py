"""The formats, and how a file shows which one it is in."""

import re
from importlib import import_module
from pathlib import PurePath

from biasopt._base.waits import announce
from biasopt._networks.draft import Draft
from biasopt._networks.formats.foreign import refuse_foreign
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.source import Source

# name: (module, function, file extensions)
_READERS = {
    "table": ("tables.table", "read", ""),
    "edgelist": ("tables.table", "read_edge_list", "edgelist edges"),
    "matrix": ("tables.table", "read_matrix", ""),
    "adjlist": ("tables.table", "read_adjacency_list", "adjlist"),
    "gml": ("formats.gml", "read", "gml"),
    "graphml": ("formats.graphml", "read", "graphml graphmlz"),
    "gexf": ("formats.gexf", "read", "gexf"),
    "pajek": ("formats.pajek", "read", "net paj pajek"),
    "mtx": ("formats.matrix_market", "read", "mtx mm"),
    "metis": ("formats.metis", "read", "graph metis chaco"),
    "dl": ("formats.ucinet", "read", "dl"),
    "graph6": ("formats.graph6", "read", "g6 s6 graph6 sparse6"),
    "mat": ("formats.arrays", "read_matlab", "mat"),
    "numpy": ("formats.arrays", "read_numpy", "npy npz"),
    "json": ("formats.node_link", "read", "json cyjs"),
    "geojson": ("formats.node_link", "read", "geojson"),
    "osm": ("formats.maps.osm", "read", "osm pbf"),
    "gpkg": ("formats.maps.gdal", "read_geopackage", "gpkg"),
    "shp": ("formats.maps.gdal", "read_shapefile", "shp"),
    "gtfs": ("formats.gtfs", "read", ""),
    "tntp": ("formats.tntp", "read", "tntp"),
    "dimacs": ("formats.dimacs", "read", ""),
    "sif": ("formats.sif", "read", "sif"),
    "dot": ("formats.dot", "read", "dot gv"),
}
FORMATS = (*_READERS, "two-mode")
EXTENSIONS = {word: name for name, reader in _READERS.items() for word in reader[2].split()}
# Other words for a format: its extensions, and the containers that tables come in.
ALIASES = EXTENSIONS | dict.fromkeys(["csv", "tsv", "txt", "xlsx", "parquet"], "table")
ALIASES |= {"geopackage": "gpkg", "shapefile": "shp"}

_SIGNATURES = {
    "graphml": r"(?s)\A<.*<(\w+:)?graphml\b|\A<(\w+:)?graphml\b",
    "gexf": r"(?s)\A<.*<(\w+:)?gexf\b|\A<(\w+:)?gexf\b",
    "osm": r"(?s)\A(<.*)?<osm[\s>]",
    "pajek": r"(?im)\A\*(network|vertices|edges|arcs)\b|^\*vertices[ \t]+\d",
    "dl": r"(?i)\Adl[\s,]+(n[rcm]?[\s=]+\d|format\b)",
    "gml": r"(?i)(\A|\n|\A(creator|version)\b.*\s)[ \t]*graph\s*\[",
    "json": r'\A(\{\s*["}]|\[\s*[\[{])',
    "graph6": r"\A>>(graph|sparse)6<<",
    "tntp": r"(?im)^<(NUMBER OF \w+|END OF METADATA)>",
}
# These are matched against the whole text, since any amount of comment may come first.
_OPENINGS = {
    "dot": r'(?i)(\s|(//|#).*|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{',
    "dimacs": r"(\s*c\b.*)*+\s*(p[ \t]+[a-z]+([ \t]+\d+){2}"
    r"|(\d[ \t\d]*\n){0,3}+(?P<mark>[ea])( \d+){2,3} *\n((?P=mark)( \d+){2,3} *(\n+|\Z)){2,}+\Z)",
}
_UNSUPPORTED = {
    "a web page or an unknown kind of XML": r"(?i)\A<(\?xml|!doctype|html)",
    "a Git LFS pointer, not the file itself": r"\Aversion https://git-lfs",
    "a GDF file": r"(?i)\Anodedef>",
    "a LEDA file": r"\ALEDA\.GRAPH",
    "a networkx multiline adjacency list": r"\A(\S+ 0\n)*\S+ \d+\n\S+ \{.*\}\n",
}
# These would pass for edge lists, of another network.
_UNSUPPORTED_EXTENSIONS = {"lgl": "an LGL file", "tgf": "a Trivial Graph Format file"}
_PBF = b"\n\tOSMHeader"
_BYTE_SECONDS = 2.5e-7  # To read a byte of an edge list, which most formats nearly match.
_SLOWER = {"dot": 800, "shp": 6, "gpkg": 4, "osm": 2, "json": 2, "geojson": 2}
_PACKED_BYTE_SECONDS = 5e-6  # Of a workbook, or of OpenStreetMap's PBF.
_FEED_BYTE_SECONDS = 5e-8  # Of a feed's stop times.


def fill(draft: Draft, source: Source, format: str | None) -> None:
    """Read the file into `draft`."""
    if source.data.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise Unreadable("it is a pickle, which could run code when read; save it as GraphML")
    if source.feed and format not in (None, "gtfs"):
        raise Unreadable(f"it is a GTFS feed; to read one file of it as {format}, name that file")
    format = "gtfs" if source.feed else format or _recognise(source)
    advice = "an edge list is far quicker" if format == "dot" else ""
    announce(_seconds(source, format), f"{source.name}: reading", advice)
    module, function, _ = _READERS[format]
    getattr(import_module(f"biasopt._networks.{module}"), function)(source, draft)


def is_table(source: Source) -> bool:
    """Whether the file is rows of cells, and in no format of its own."""
    return not source.feed and _READERS[_recognise(source)][0] == "tables.table"


def _seconds(source: Source, format: str) -> float:
    """About how long the file takes to read."""
    if source.feed:
        return _FEED_BYTE_SECONDS * source.feed["stop_times.txt"].size
    is_workbook = format != "numpy" and source.data.startswith(b"PK")
    if is_workbook or source.data[4:15] == _PBF:
        return _PACKED_BYTE_SECONDS * len(source.data)
    return _SLOWER.get(format, 1) * _BYTE_SECONDS * len(source.data)


def _recognise(source: Source) -> str:
    """Content decides where it can, since extensions such as .net and .graph are used freely."""
    data, named = source.data, EXTENSIONS.get(PurePath(source.filename).suffix[1:].lower())
    if data.startswith(b"MATLAB ") or (named == "mat" and b"\0" in data[:4]):
        return "mat"
    if data.startswith(b"PAR1"):
        return "table"
    if data.startswith(b"\x89HDF"):
        return "mat"
    if data[4:15] == _PBF:
        return "osm"
    if data.startswith(b"SQLite format 3\0"):
        return "gpkg"
    if data.startswith(b"\0\0\x27\x0a") or ".shp" in source.companions:
        return "shp"
    if data.startswith(b"\x93NUMPY"):
        return "numpy"
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "table" if b"[Content_Types].xml" in data or data[0] == 0xD0 else "numpy"
    if not source.text.strip():
        raise Unreadable("the file is empty")
    if re.search(r"(?im)^[ \t]*%+ ?MatrixMarket", source.text[:200]):
        return "mtx"
    head = ""
    for _, line in source.lines(("#", "%")):
        head += line.strip()[:1000] + "\n" if line.strip() else ""
        if len(head) > 4000:
            break
    for name, opening in _OPENINGS.items():
        if re.match(opening, source.text):
            return name
    refuse_foreign(source, head)
    for name, signature in _SIGNATURES.items():
        if re.search(signature, head):
            return name
    for kind, signature in _UNSUPPORTED.items():
        if re.search(signature, head) and not (named in ("graphml", "gexf") and "<?xml" in head):
            raise Unreadable(f"it is {kind}; the formats are {', '.join(FORMATS[1:])}")
    if other := _UNSUPPORTED_EXTENSIONS.get(source.filename.rpartition(".")[2].lower()):
        raise Unreadable(f"it is {other}; the formats are {', '.join(FORMATS[1:])}")
    if re.match(r"\d+([ \t]+\d+){1,3}\n", head):
        from biasopt._networks.formats import metis

        if metis.fits(source, named=named == "metis"):
            return "metis"
    if re.fullmatch(r"(:?[?-~]+\n)+", head) and "|" not in head[:2] and not named:
        from biasopt._networks.formats import graph6

        if graph6.fits(source):
            return "graph6"
    if named == "mtx" and not re.match(r"(\d+)[ \t]+\1[ \t]+\d+\n", head):
        return "table"
    return "table" if named in (None, "metis", "pajek", "mat") else str(named)
