"""Small input files for tests, and ways to compare what is read from them."""

import csv
import io
from xml.sax.saxutils import escape

import attrs
import numpy as np
import pytest

from naadsm_des import InputError, Scenario, load, load_population

HEADINGS = ["id", "production_type", "size", "latitude", "longitude", "state", "days_in_state", "days_left_in_state"]
ROWS = [
    ["007", "Bœuf", "1200", "43.008", "-97.125", "latent", "2", ""],
    ["TX-12/b", 'Pigs, "outdoor"', "80", "43.012", "-96.988", "susceptible", "", ""],
    ["12345678901234567890", "Bœuf", "15250", "43.5", "-96.5", "subclinical", "", "3"],
]
EXPECTED = {
    "id": ["007", "TX-12/b", "12345678901234567890"],
    "types": ("Bœuf", 'Pigs, "outdoor"'),
    "type": [0, 1, 0],
    "size": [1200, 80, 15250],
    "state": [1, 0, 2],
    "days_in_state": [2, 0, 0],
    "days_left_in_state": [0, 0, 3],
    "latitude": [43.008, 43.012, 43.5],
    "longitude": [-97.125, -96.988, -96.5],
    "x": None,
    "y": None,
    "crs": None,
    "columns": {},
}
DISEASE = "processes:\n  disease: {latent_days: 1, clinical_days: 2, immune_days: 3}\n"


def as_text(rows, separator=",", end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return text.getvalue()


def herd(id=1, type="Cattle", size=10, latitude=43, longitude=-97, status="S", days_in="", days_left="", more=""):
    days = f"<days-in-status>{days_in}</days-in-status>" * bool(days_in)
    days += f"<days-left-in-status>{days_left}</days-left-in-status>" * bool(days_left)
    return (
        f"  <herd>\n    <id>{id}</id><production-type>{escape(type)}</production-type><size>{size}</size>\n"
        f"    <location><latitude>{latitude}</latitude><longitude>{longitude}</longitude></location>\n"
        f"    <status>{status}</status>{days}{more}\n  </herd>\n"
    )


def herds(*parts, encoding="UTF-8"):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n<herds>\n{"".join(parts)}</herds>\n'


def write(path, content, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def read(folder, content, name="units.csv", **options):
    return load_population(write(folder / name, content), **options)


def contents(population):
    """All but the warnings, as plain values. Other columns are shown with `repr`, so that NaN equals NaN."""
    values = attrs.asdict(
        population, recurse=False, filter=lambda field, _: field.name not in ("warnings", "rival_ids")
    )
    values["columns"] = {
        name: (column.dtype.kind, repr(column.tolist())) for name, column in population.columns.items()
    }
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in values.items()}


def refusal(action, *arguments, **options):
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    return str(caught.value)


def write_units(folder, types=("Beef", "Swine")):
    rows = [[name, 10, 43 + n / 100, -97, "S" if n else "L"] for n, name in enumerate(types)]
    return write(folder / "units.csv", as_text([["production_type", "size", "lat", "lon", "state"], *rows]))


def scenario(folder, text, types=("Beef", "Swine"), **options) -> Scenario:
    """`text` starts on line 2 of its file."""
    write_units(folder, types)
    return load(write(folder / "s.yaml", f"population: units.csv\n{text}"), **options)
