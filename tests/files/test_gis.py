"""GIS files bring their own locations and coordinate systems."""

import json
import shutil
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio.raw
import pyproj
import pytest
import shapely
from input_files import contents, read, refusal

from naadsm_des import Scenario, load, load_population

FIELDS = {"herd_id": ["A", "B"], "species": ["Pigs", "Bœuf"], "size": [200, 300]}
BRITISH = [(400000, 300000), (403000, 304000)]  # 5 km apart


def points(crs):
    to_crs = pyproj.Transformer.from_crs("EPSG:27700", crs, always_xy=True)
    return [shapely.Point(to_crs.transform(*place)) for place in BRITISH]


def geojson(shapes, fields=FIELDS, **members):
    rows = [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
    features = [
        {"type": "Feature", "properties": row, "geometry": shape and shape.__geo_interface__}
        for row, shape in zip(rows, shapes, strict=True)
    ]
    return {"type": "FeatureCollection", **members, "features": features}


def layer(path, crs, fields=FIELDS, **options):
    values = [np.array(column, object if isinstance(column[0], str) else None) for column in fields.values()]
    pyogrio.raw.write(
        path, shapely.to_wkb(points(crs)), values, list(fields), crs=crs, geometry_type="Point", **options
    )
    return path


def written(folder, kind, crs):
    path = folder / f"farms.{kind}"
    if kind == "geojson":
        path.write_text(json.dumps(geojson(points(crs), crs={"type": "name", "properties": {"name": crs}})))
    elif kind == "parquet":
        geo = {
            "primary_column": "geom",
            "columns": {"geom": {"encoding": "WKB", "crs": pyproj.CRS(crs).to_json_dict()}},
        }
        pq.write_table(
            pa.table({**FIELDS, "geom": shapely.to_wkb(points(crs))}, metadata={"geo": json.dumps(geo)}), path
        )
    elif kind == "zip":
        (folder / "parts").mkdir()
        layer(folder / "parts" / "farms.shp", crs)
        shutil.make_archive(folder / "farms", "zip", folder / "parts")
    else:
        layer(path, crs)
    return path


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:27700", "EPSG:3857"])
@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "zip", "parquet"])
def test_each_kind_with_its_own_system(tmp_path, kind, crs):
    population = load_population(written(tmp_path, kind, crs))
    assert (population.id.tolist(), population.types, population.size.tolist()) == (
        ["A", "B"],
        ("Pigs", "Bœuf"),
        [200, 300],
    )
    assert (population.columns, population.warnings) == ({}, ())
    space, place = population.space("albers"), points("EPSG:4326")[0]
    assert space.distance(0, 1) == pytest.approx(5, rel=1e-3)
    assert space.map.to_wgs84(space.x[0], space.y[0]) == pytest.approx((place.x, place.y), abs=1e-6)
    assert contents(load(Scenario(population).save(tmp_path / "saved")).population) == contents(population)


def test_outlines_stand_for_their_centres(tmp_path):
    population = read(tmp_path, json.dumps(geojson([shapely.box(10, 50, 10.2, 50.2), shapely.Point(11, 51, 300)])))
    assert [*population.longitude, *population.latitude] == pytest.approx([10.1, 11, 50.1, 51])
    assert "placed at their centres: 1" in population.warnings[0]


def test_the_geometry_comes_before_columns_unless_those_are_named(tmp_path):
    text = json.dumps(geojson([shapely.Point(10, 50), shapely.Point(11, 51)], FIELDS | {"lat": [1, 2], "lon": [3, 4]}))
    assert read(tmp_path, text).latitude.tolist() == [50, 51]
    assert read(tmp_path, text, columns={"latitude": "lat", "longitude": "lon"}).latitude.tolist() == [1, 2]


def test_the_ids_of_features_and_headings_cut_short(tmp_path):
    content = geojson(points("EPSG:4326"), {"type": ["Pigs"] * 2, "size": [1, 2]})
    content["features"] = [feature | {"id": id} for feature, id in zip(content["features"], "AB", strict=True)]
    assert read(tmp_path, json.dumps(content)).id.tolist() == ["A", "B"]
    keyed = layer(tmp_path / "a.gpkg", "EPSG:4326", {"id": [7, 9], "type": ["Pigs"] * 2, "size": [1, 2]}, FID="id")
    assert load_population(keyed).id.tolist() == ["7", "9"]
    short = layer(tmp_path / "a.shp", "EPSG:4326", {"production": ["Pigs"] * 2, "size": [1, 2], "days_left_": [3, 4]})
    assert load_population(short).days_left_in_state.tolist() == [3, 4]


def test_the_layer_with_our_headings_is_read(tmp_path):
    layer(tmp_path / "a.gpkg", "EPSG:4326", {"road": ["M1", "M6"]}, layer="roads")
    assert load_population(layer(tmp_path / "a.gpkg", "EPSG:4326", layer="farms")).size.tolist() == [200, 300]


def test_a_system_that_the_file_leaves_out(tmp_path):
    text = json.dumps(geojson(points("EPSG:27700")))
    assert "`crs`" in refusal(read, tmp_path, text)
    assert read(tmp_path, text, crs="EPSG:27700").x.tolist() == [400000, 403000]
    layer(tmp_path / "a.shp", "EPSG:27700").with_suffix(".prj").unlink()
    assert "need a coordinate system" in refusal(load_population, tmp_path / "a.shp")


def test_faults(tmp_path, monkeypatch):
    assert "feature 2: geometry x is missing" in refusal(
        read, tmp_path, json.dumps(geojson([shapely.Point(1, 2), None]))
    )
    assert "cannot be read as GeoJSON" in refusal(read, tmp_path, '{"type": "FeatureCollection", "features": [')
    layer(tmp_path / "a.shp", "EPSG:4326").with_suffix(".shx").unlink()
    assert "with its .shx and .dbf" in refusal(load_population, tmp_path / "a.shp")
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    assert 'pip install "naadsm-des[gis]"' in refusal(load_population, tmp_path / "a.shp")
