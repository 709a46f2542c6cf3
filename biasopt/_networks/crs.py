"""Coordinate reference systems, which pyproj knows by their codes."""

import re
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pyproj

DEGREES = "EPSG:4326"
_CODE = re.compile(r"(?i)\b(EPSG|ESRI|IGNF)[:/](?:[\d.]*[:/])?(\w+)")
_LONGITUDE_AND_LATITUDE = re.compile(r"(?i)CRS:?(84|83|27)\b|^WGS ?84$|\+proj=longlat")


def code_of(name: str) -> str:
    """Return the code in a system's name, or "" if it has none.

    Only codes ever reach pyproj, since other definitions can name files for it to open.

    >>> code_of("urn:ogc:def:crs:EPSG::4839"), code_of("urn:ogc:def:crs:OGC:1.3:CRS84")
    ('EPSG:4839', 'EPSG:4326')
    """
    if match := _CODE.search(name):
        return f"{match[1].upper()}:{match[2]}"
    return DEGREES if _LONGITUDE_AND_LATITUDE.search(name) else ""


def look_up(code: str) -> "pyproj.CRS | None":
    """Return the system, or None if it is unknown or pyproj is not installed."""
    try:
        import pyproj
    except ImportError:
        return None
    try:
        return pyproj.CRS.from_authority(*code.split(":")) if _CODE.fullmatch(code) else None
    except pyproj.exceptions.CRSError:
        return None


def to_degrees(code: str, points: np.ndarray) -> np.ndarray | None:
    """Return rows of x and y as longitude and latitude, or None if that cannot be done."""
    if (system := look_up(code)) is None:
        return None
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(system, DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    degrees = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    return None if np.isinf(degrees[~np.isnan(points)]).any() else degrees
