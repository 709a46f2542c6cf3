"""A program: write layers of a map as 0.geojson, 1.geojson, … beside it, in degrees if possible.

Its arguments are the file, its encoding or "", and the layers.
"""

import sys
import warnings
from pathlib import Path
from typing import Any


def convert(path: Path, layer: str, encoding: str | None, out: Path) -> None:
    from pyogrio import errors, raw, set_gdal_config_options

    # Editors and Overpass write nodes in any order, which GDAL's own index refuses.
    options = {
        "OSM_USE_CUSTOM_INDEXING": False,
        "SHAPE_RESTORE_SHX": not path.with_suffix(".shx").exists(),
    }
    set_gdal_config_options(options | {"CPL_TMPDIR": str(path.parent)})
    where = "name IS NOT NULL" if ".osm" in path.suffixes and layer == "points" else None
    about, _, shapes, columns = raw.read(
        path, layer=layer, encoding=encoding, where=where, force_2d=True, datetime_as_string=True
    )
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


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # pyogrio loads these if it can, which takes longer than converting a town.
    sys.modules.update(dict.fromkeys(["geopandas", "pandas", "pyarrow", "pyproj", "shapely"]))  # type: ignore[arg-type]
    file, given, *names = sys.argv[1:]
    try:
        for number, name in enumerate(names):
            convert(Path(file), name, given or None, Path(file).with_name(f"{number}.geojson"))
    except Exception as error:
        sys.exit(" ".join(str(error).split()))
