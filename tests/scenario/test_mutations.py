"""However a file is damaged, it is either read and runs, or refused with a message. Each seed is one damaged file."""

import random
import re
from pathlib import Path

import naadsm_xml as xml
import pandas as pd
import pytest
from input_files import HEADINGS, ROWS, as_text, herd, herds, write

from naadsm_des import InputError, Scenario, load
from naadsm_des.scenario.description import mechanisms, overview
from naadsm_des.scenario.loading import examples

VALUES = [
    *("", "0", "-1", "1", "2", "0.5", "90", "180", "1e-320", "1e14", "-1e14", "1e308", "1e999", "9" * 30, "nan", "inf"),
    *("null", "true", "no", "[]", "{}", "[[]]", "[1, 2]", "[[0, 1]]", "{a: 1}", "{default: 1}", "{0: 1}", "default"),
    *(
        "any",
        "distribution",
        "{distribution: point}",
        "Pigs",
        "x",
        "é",
        "²",
        "٣",
        '"',
        "'",
        "1,5",
        "<a/>",
        "&",
        "*a",
        "\0",
    ),
]
TOKEN = re.compile(rb"[-\w.]+")
FORMAT_1 = Path(__file__).parent / "format_1"
MECHANISMS = {
    "disease": {"latent_days": 1, "clinical_days": 2, "immune_days": 3},
    "direct_contact": {"rate_per_day": 1, "distance_km": 5, "infection_probability": 1},
    "local_area_spread": {"probability": 0.1, "at_km": 1},
}
SEEDS = [pytest.param(range(150), id="some"), pytest.param(range(150, 1500), id="many", marks=pytest.mark.slow)]


def damaged(data, seed):
    draw = random.Random(seed)
    for _ in range(draw.choice([1, 1, 2, 3])):
        lines, tokens = data.splitlines(True), list(TOKEN.finditer(data))
        if not tokens:
            break
        line, token, at = draw.randrange(len(lines)), draw.choice(tokens), draw.randrange(len(data))
        number = draw.choice([token for token in tokens if token[0][:1].isdigit()] or tokens)
        value = draw.choice(VALUES).encode()
        data = draw.choice(
            [
                *[data[: number.start()] + value + data[number.end() :]] * 5,
                data[: token.start()] + value + data[token.end() :],
                data[: token.start()] + draw.choice(tokens)[0] + data[token.end() :],
                b"".join(
                    [*lines[:line], re.sub(rb"(?<=: ).*", lambda _, new=value: new, lines[line]), *lines[line + 1 :]]
                ),
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join([*lines[:line], draw.choice(lines), *lines[line:]]),
                data[:at] + draw.randbytes(1) + data[at + draw.randrange(2) :],
                data[:at],
            ]
        )
    return data


def survives(path, original, seeds, opener):
    """Some files must get through and some must not, or the damage proves nothing."""
    opened = 0
    for seed in seeds:
        try:
            scenario = opener(write(path, damaged(original, seed)))
        except InputError as error:
            assert path.name in str(error) or "farms.csv" in str(error), (seed, str(error))
            continue
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
        opened += 1
        assert overview(scenario) and len(mechanisms(scenario)) == len(scenario.processes)
        assert scenario.changed({"days": 6}).simulate(seed=seed).states().shape[1] == len(scenario.population)
    assert 0 < opened < len(seeds)


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("kind", ["csv", "semicolons", "xml", "parquet"])
def test_populations(tmp_path, seeds, kind):
    text = herds(*(herd(*row) for row in ROWS)) if kind == "xml" else as_text([HEADINGS, *ROWS])
    if kind == "semicolons":
        text = as_text([[cell.replace(".", ",") for cell in row] for row in (HEADINGS, *ROWS)], ";", "\r\n")
    data = pd.DataFrame(ROWS, columns=HEADINGS).to_parquet() if kind == "parquet" else text.encode()
    survives(tmp_path / f"units.{kind}", data, seeds, lambda path: Scenario(path, MECHANISMS))


@pytest.mark.parametrize("seeds", SEEDS)
def test_yaml(tmp_path, seeds):
    write(tmp_path / "farms.csv", (FORMAT_1 / "farms.csv").read_bytes())
    survives(tmp_path / "s.yaml", (FORMAT_1 / "scenario.yaml").read_bytes(), seeds, load)


@pytest.mark.parametrize("seeds", SEEDS)
def test_yaml_with_every_control(tmp_path, seeds):
    rows = [
        [type, 50, 43 + n / 200, -97, "CS"[n % 2]] for n, type in enumerate(["Swine", "Beef", "Dairy", "Sheep"] * 2)
    ]
    units = write(tmp_path / "units.csv", as_text([["type", "size", "lat", "lon", "state"], *rows]))
    survives(tmp_path / "s.yaml", examples()["foot-and-mouth"].read_bytes(), seeds, lambda path: load(path, units))


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("rules", [3, 4])
def test_scenario_xml(tmp_path, seeds, rules):
    gamma = xml.element("gamma", xml.bare(alpha=2, beta=1))
    histogram = xml.element("histogram", xml.bare(x0=0, x1=2, p=1), xml.bare(x0=2, x1=5, p=3))
    units, file = xml.write(
        tmp_path,
        [("Pigs", 10, 0, "C"), ("Cattle", 20, 1, "S"), ("Pigs", 30, 2, "S")],
        xml.element("zone-model", xml.bare(name="Inner", level=1), xml.quantities(radius=3)),
        xml.disease(production_type="Pigs,Cattle"),
        xml.shipments(xml.chart("movement-control", 0, 1, 5, 0.5)),
        xml.detection(rules),
        xml.element("basic-zone-focus-model"),
        xml.element("ring-destruction-model", xml.bare(priority=2), xml.quantities(radius=1.5)),
        xml.element("ring-vaccination-model", xml.quantities(radius=3, min_time_between_vaccinations=9)),
        xml.element("vaccine-model", xml.quantities(delay=1), xml.bare(immunity_period=gamma), production_type="Pigs"),
        xml.element("vaccine-model", xml.bare(immunity_period=histogram), production_type="Cattle"),
        xml.resources(xml.quantities(destruction_program_delay=1), xml.bare(vaccination_program_delay=1)),
    )
    survives(Path(file), Path(file).read_bytes(), seeds, lambda path: load(path, units, rules=rules))
