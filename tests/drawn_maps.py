"""Small maps, written as GeoJSON or as OpenStreetMap's XML."""

import json
import math

import numpy as np

DEGREE = 6_371_008.8 * math.pi / 180


def geojson(*shapes, **top):
    """Each shape is its coordinates and its properties; their depth tells its kind."""
    kinds = {1: "Point", 2: "LineString", 3: "Polygon"}
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {"type": kinds[np.ndim(points)], "coordinates": points},
        }
        for points, own in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features} | top)


def grid(size):
    rows = [[[x, y] for x in range(size)] for y in range(size)]
    return rows + [[[y, x] for x, y in row] for row in rows]


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def metres(*points):
    """Return places near 0°, 0°, given in metres, as degrees. A height stays as it is."""
    return [[x / DEGREE, y / DEGREE, *rest] for x, y, *rest in points]


def osm(nodes, ways):
    """`nodes` maps ids to places, and each way is its nodes' ids and its tags."""
    rows = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{ref}"/>' for ref in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (refs, tags) in enumerate(ways, 1)
    ]
    rows += [f'<node id="{node}" lon="{x}" lat="{y}"/>' for node, (x, y) in nodes.items()]
    return '<osm version="0.6">' + "\n".join(rows) + "</osm>"
