"""Files of other programs that would pass for a table or for JSON, and give the wrong network."""

import re
from itertools import islice

from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import is_whole
from biasopt._networks.input.source import Source

_CYTOSCAPE = {
    "XGMML": r"(?is)\A<.*\bxgmml\b",
    "CX": r'\A\[\s*\{\s*"(numberVerification|metaData|CXVersion)"'
    r'|\A\[\s*\{\s*"\w+"\s*:\s*\[\s*\{\s*"@id"',
}
# GeoDa begins with 0, the number of areas, the name of their layer and that of their ids.
_GEODA = r"\A0[ \t]+\d+[ \t]+(?![-+.\deE]+\s)\S.*[ \t][^\W\d]\S*\n"
_GAL_RECORDS = 50  # So many areas with as many neighbours as they announce are no accident.
_AS_TABLE = "save it as a table with the columns source and target, and a row for each"


def refuse_foreign(source: Source, head: str) -> None:
    """Say what the file is, if it is one of these. `head` holds its first filled lines."""
    for name, signature in _CYTOSCAPE.items():
        if re.search(signature, head) and "<graphml" not in head and "<gexf" not in head:
            raise Unreadable(
                f"it is {name}; in Cytoscape, export it as GraphML, SIF or Cytoscape.js JSON"
            )
    if re.search(r"(?m)^image *: *\S", head) and re.search(r"(?m)^resolution *: *\d*\.\d", head):
        raise Unreadable(
            "it is the YAML of a ROS map, which describes a picture of free space and holds no "
            "network; give a graph of waypoints, such as a Nav2 route graph in GeoJSON"
        )
    if _is_gal(source, head):
        raise Unreadable(
            f"it is a GAL file of GeoDa, which is not read; {_AS_TABLE} pair of neighbours"
        )
    if re.match(_GEODA + r"\S+[ \t]+\S+[ \t]+[-+.\deE]+\n", head):
        raise Unreadable(
            "it is a GWT file of GeoDa, which is not read; replace its first line with "
            "'source target weight' to make it a list of edges"
        )
    # One value a line: the map's size, then each vertex with its neighbours' compass directions.
    if re.match(r"([-\d.]+\n){9,}[NSEW]{1,2}\n[\d.]+\n", head):
        raise Unreadable(f"it is a graph of patrolling_sim, which is not read; {_AS_TABLE} edge")
    if re.match(r'(?s)\{.*"models"\s*:\s*\[', head) and '"targetVertexId"' in source.text:
        raise Unreadable(
            f"it is a GraphWalker model, which is not read; {_AS_TABLE} edge's sourceVertexId "
            "and targetVertexId"
        )


def _is_gal(source: Source, head: str) -> bool:
    """Say whether each area has a line with its number of neighbours, and then one with them."""
    top = head.partition("\n")[0]
    if re.match(_GEODA, head):
        declared = top.split()[1]
    elif is_whole(top):
        declared = top
    else:
        return False
    if source.filename.lower().endswith(".gal"):
        return True
    filled = (line.split() for _, line in source.lines(("#", "%")) if line.strip())
    lines = islice(filled, 1, None)
    areas = set()
    for words in islice(lines, _GAL_RECORDS):
        if len(words) != 2 or not is_whole(words[1]) or words[0] in areas:
            return False
        count = int(words[1])
        if count and len(next(lines, ())) != count:
            return False
        areas.add(words[0])
    return is_whole(declared) and 2 < len(areas) == min(int(declared), _GAL_RECORDS)
