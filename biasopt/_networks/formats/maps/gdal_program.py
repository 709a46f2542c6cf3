"""A program: write layers of a map as 0.geojson, 1.geojson, … beside it, in degrees if possible.

Its arguments are the file, GDAL's driver for it, its encoding or "", and the layers. It prints the
coordinate system in which it wrote each. Given only the first two, it prints each layer's kind of
shape. For a projected layer, 0.npy has a row for each vertex: longitude, latitude, x and y.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

_DEGREES = "EPSG:4326"
_SHIFT = 1  # Two systems of degrees differ by far less.


def keep_only(driver: str) -> None:
    """Leave GDAL with no other driver for maps.

    GDAL offers a file to each of its drivers, whatever its name, and some of them open any path or
    URL that the content names. pyogrio cannot ask for one driver, but GDAL drops those that
    GDAL_SKIP lists whenever it registers them.
    """
    from pyogrio import list_drivers, set_gdal_config_options
    from pyogrio._ogr import _register_drivers

    set_gdal_config_options({"GDAL_SKIP": ""})
    _register_drivers()
    set_gdal_config_options({"GDAL_SKIP": ",".join(list_drivers().keys() - {driver})})
    _register_drivers()
    if list(list_drivers()) != [driver]:
        raise RuntimeError(f"this GDAL cannot be held to its driver {driver}")


def describe(driver: str, path: Path) -> dict[str, str | None]:
    """Return the names of the layers, each with its kind of shape."""
    from pyogrio import list_layers

    keep_only(driver)
    return dict(list_layers(path).tolist())


def convert(driver: str, path: Path, layer: str, encoding: str | None, out: Path) -> str:
    """Write one layer as GeoJSON, and return the name of the system that it is then in, or ""."""
    from pyogrio import raw, set_gdal_config_options

    lacks_index = not path.with_suffix(".shx").exists()
    set_gdal_config_options({"SHAPE_RESTORE_SHX": lacks_index, "CPL_TMPDIR": str(path.parent)})
    keep_only(driver)
    about, _, shapes, columns = raw.read(
        path, layer=layer, encoding=encoding, datetime_as_string=True
    )
    keep_only("GeoJSON")
    crs = about["crs"] or ""
    # Projecting also clips to the globe, and maps in metres are often mislabelled as degrees.
    if crs not in ("", _DEGREES) and (moved := _in_degrees(shapes, crs, out)) is not None:
        shapes, crs = moved, _DEGREES
    # An infinite time closes a street.
    _write(out, shapes, columns, about["fields"], layer_options={"WRITE_NON_FINITE_VALUES": "YES"})
    return crs


def _in_degrees(shapes: np.ndarray, crs: str, out: Path) -> np.ndarray | None:
    """Return the shapes in longitude and latitude, or None if they have no place on the globe.

    Only the vertices are projected, without their heights. So floors stay exactly above each other,
    and no line is cut at the antimeridian.
    """
    import shapely
    from pyogrio import errors

    geometries = shapely.orient_polygons(shapely.from_wkb(shapes, on_invalid="fix"))
    points = shapely.get_coordinates(geometries, include_z=True)
    own = points[:, :2].copy()
    vertices = np.array([shapely.multipoints(own).wkb], object)
    options = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"}
    try:
        _write(out, vertices, [], [], crs=crs, layer_options=options)
    except (errors.DataSourceError, errors.DataLayerError, errors.CRSError):
        return None
    geometry = json.loads(out.read_bytes())["features"][0]["geometry"]
    points[:, :2] = np.reshape(geometry["coordinates"], own.shape) if len(own) else own
    if abs(points[:, :2] - own).max(initial=0) > _SHIFT:
        np.save(out.with_suffix(".npy"), np.hstack([points[:, :2], own]))
    return np.asarray(shapely.to_wkb(shapely.set_coordinates(geometries, points)))


def _write(out: Path, shapes: np.ndarray, columns: Any, fields: Any, **options: Any) -> None:
    from pyogrio import raw

    out.unlink(missing_ok=True)
    common: dict[str, Any] = {"driver": "GeoJSON", "geometry_type": "Unknown", "encoding": "UTF-8"}
    raw.write(str(out), shapes, columns, fields, **common, **options)


def main(file: str, driver: str, encoding: str = "", *layers: str) -> None:
    path = Path(file)
    systems = [
        convert(driver, path, layer, encoding or None, path.with_name(f"{number}.geojson"))
        for number, layer in enumerate(layers)
    ]
    print(json.dumps(systems or describe(driver, path)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # pyogrio loads these if it can, which takes longer than converting a town.
    sys.modules.update(dict.fromkeys(["geopandas", "pandas", "pyarrow", "pyproj"]))  # type: ignore[arg-type]
    try:
        main(*sys.argv[1:])
    except Exception as error:
        sys.exit(" ".join(str(error).split()))
