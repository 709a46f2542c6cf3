"""A program: write layers of a map as 0.geojson, 1.geojson, … beside it, in degrees if possible.

Its arguments are GDAL's driver for the file, the file, its encoding or "", and the layers. Given
only the first two, it writes each layer's kind of shape to layers.json.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import Any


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


def describe(driver: str, path: Path, out: Path) -> None:
    """Write the names of the layers, each with its kind of shape."""
    from pyogrio import list_layers

    keep_only(driver)
    out.write_text(json.dumps(dict(list_layers(path).tolist())))


def convert(driver: str, path: Path, layer: str, encoding: str | None, out: Path) -> None:
    """Write one layer as GeoJSON."""
    from pyogrio import errors, raw, set_gdal_config_options

    # Editors and Overpass write nodes in any order, which GDAL's own index refuses.
    options = {
        "OSM_USE_CUSTOM_INDEXING": False,
        "SHAPE_RESTORE_SHX": not path.with_suffix(".shx").exists(),
    }
    set_gdal_config_options(options | {"CPL_TMPDIR": str(path.parent)})
    where = "name IS NOT NULL" if driver == "OSM" and layer == "points" else None
    keep_only(driver)
    about, _, shapes, columns = raw.read(
        path, layer=layer, encoding=encoding, where=where, force_2d=True, datetime_as_string=True
    )
    keep_only("GeoJSON")
    common: dict[str, Any] = {"driver": "GeoJSON", "geometry_type": "Unknown", "encoding": "UTF-8"}
    try:
        # Projecting also clips to the globe, and maps in metres are often mislabelled as degrees.
        if about["crs"] not in (None, "EPSG:4326"):
            degrees = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"}
            raw.write(
                str(out),
                shapes,
                columns,
                about["fields"],
                crs=about["crs"],
                layer_options=degrees,
                **common,
            )
            return
    except (errors.DataSourceError, errors.DataLayerError, errors.CRSError):
        out.unlink(missing_ok=True)  # A local system has no place on the globe.
    raw.write(str(out), shapes, columns, about["fields"], **common)


def main(driver: str, file: str, encoding: str = "", *layers: str) -> None:
    path = Path(file)
    if not layers:
        describe(driver, path, path.with_name("layers.json"))
    for number, layer in enumerate(layers):
        convert(driver, path, layer, encoding or None, path.with_name(f"{number}.geojson"))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # pyogrio loads these if it can, which takes longer than converting a town.
    sys.modules.update(dict.fromkeys(["geopandas", "pandas", "pyarrow", "pyproj", "shapely"]))  # type: ignore[arg-type]
    try:
        main(*sys.argv[1:])
    except Exception as error:
        sys.exit(" ".join(str(error).split()))
