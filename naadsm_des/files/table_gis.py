"""Tables in the files of a GIS. Each feature is a row, and its place becomes two more columns."""

import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.errors import InputError
from naadsm_des.files.access import check_access
from naadsm_des.files.headings import squeezed
from naadsm_des.files.problems import quoted
from naadsm_des.files.sheet import check_size
from naadsm_des.files.table import Table
from naadsm_des.files.table_rows import clean_headings
from naadsm_des.files.text import open_text
from naadsm_des.files.typed_cells import BATCH, as_text, decoding


def read_geojson(path: Path, encoding: str | None) -> Table:
    table = Table(str(path), row_noun="feature")
    with open_text(path, table.warnings, encoding) as file:
        text = file.read().lstrip("\ufeff")
    with decoding(path, "GeoJSON"):
        content = json.loads(text)
        if content.get("type") not in ("FeatureCollection", "Feature"):
            raise ValueError("it holds no FeatureCollection")
        features = content.get("features", [content])
        rows = [feature.get("properties") or {} for feature in features]
        names = list(dict.fromkeys(name for row in rows for name in row))
        check_size(table.name, len(rows), len(names))
        _fill(table, {name: [row.get(name) for row in rows] for name in names}, len(rows))
        _add_feature_ids(table, "id", [feature.get("id") for feature in features])
        crs = (content.get("crs") or {}).get("properties", {}).get("name", "OGC:CRS84")
        add_geometry(table, [feature.get("geometry") for feature in features], crs)
    return table


def read_layer(path: Path, known: Collection[str], encoding: str | None) -> Table:
    """A shapefile, or the layer of a GeoPackage with the most `known` headings."""
    for part in path.parent.iterdir():  # a shapefile is several files
        if part.name.lower().startswith(f"{path.stem.lower()}."):
            check_access(part)
    try:
        import pyogrio.raw
    except ImportError:
        raise InputError(f'{path}: to read this kind of file, install pyogrio: pip install "naadsm-des[gis]"') from None

    with decoding(path, "a GeoPackage or a shapefile with its .shx and .dbf"):
        layers = {name: pyogrio.read_info(path, layer=name) for name, _ in pyogrio.list_layers(path)}
        scores = {
            name: (sum(squeezed(field) in known for field in about["fields"]), about["geometry_type"] is not None)
            for name, about in layers.items()
        }
        name = max(scores, key=scores.__getitem__)
        table = Table(f"{path}, layer {quoted(name)}" if len(layers) > 1 else str(path), row_noun="feature")
        if rivals := [
            quoted(other) for other in scores if other != name and scores[other][0] >= min(2, scores[name][0])
        ]:
            table.warnings.append(f"{table.name}: only this layer was read, not {', '.join(rivals)}.")
        check_size(table.name, layers[name]["features"], len(layers[name]["fields"]))
        is_shapefile = layers[name]["driver"] == "ESRI Shapefile"
        about, keys, shapes, fields = pyogrio.raw.read(
            path, layer=name, encoding=encoding if is_shapefile else None, return_fids=True, datetime_as_string=True
        )
        columns = {heading: values.tolist() for heading, values in zip(about["fields"], fields, strict=True)}
        _fill(table, columns, len(keys))
        if key := layers[name].get("fid_column"):
            _add_feature_ids(table, key, keys.tolist())
        if shapes is not None:
            add_geometry(table, shapes, about["crs"])
    return table


def _fill(table: Table, columns: Mapping[str, Sequence[Any]], length: int) -> None:
    headings = clean_headings(table.name, list(columns))
    for start in range(0, max(length, 1), BATCH):
        texts = [list(map(as_text, values[start : start + BATCH])) for values in columns.values()]
        table._extend(dict(zip(headings, texts, strict=True)), range(start + 1, min(start + BATCH, length) + 1))


def _add_feature_ids(table: Table, heading: str, ids: list[Any]) -> None:
    """Programs make these up, so they give way to any column of ids, and a count from 0 is not taken for ids."""
    texts = list(map(as_text, ids))
    from_0, from_1 = (texts == list(map(str, range(first, first + len(ids)))) for first in (0, 1))
    if heading.lower() == "id" and (from_0 or table.find("id")):
        heading = "feature id"
    if any(texts) and not (from_1 and heading == "fid") and heading not in table.headings:
        table._put(heading, texts)


def add_geometry(table: Table, shapes: Sequence[Any], crs: Any) -> None:
    """`shapes` are WKB, GeoJSON, GeoArrow points or shapely's own. Anything but a point stands for its centre."""
    import pyproj
    import shapely

    geometries = np.array([_geometry(shape) for shape in shapes], object)
    centres = shapely.centroid(geometries)
    centres[shapely.is_empty(centres)] = None
    x, y = clean_headings(table.name, [*table.headings, "geometry x", "geometry y"])[-2:]
    table._put(x, list(map(as_text, shapely.get_x(centres).tolist())))
    table._put(y, list(map(as_text, shapely.get_y(centres).tolist())))
    table._geometry = x, y
    if spread := np.count_nonzero(shapely.get_num_coordinates(geometries) > 1):
        table.warnings.append(f"{table.name}: features that are not points were placed at their centres: {spread:,}.")
    try:
        table._crs = pyproj.CRS(crs).to_2d().to_string() if crs else None
    except pyproj.exceptions.CRSError:
        table.warnings.append(f"{table.name}: its own coordinate system is not a known one, so it was ignored.")


def _geometry(shape: Any) -> Any:
    """None for what is missing or broken, which is reported with its row if the place is needed."""
    import shapely
    import shapely.geometry

    try:
        if isinstance(shape, Mapping):
            return shapely.geometry.shape(shape) if "type" in shape else shapely.Point(shape["x"], shape["y"])
        return shape if isinstance(shape, shapely.Geometry) else shapely.from_wkb(shape)
    except (shapely.errors.ShapelyError, ValueError, TypeError, KeyError, IndexError, NotImplementedError):
        return None
