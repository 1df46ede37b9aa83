"""Builds small NAADSM files for tests."""

import csv
import io

from naadsm_des.cli import main


def element(tag, *children, **attributes):
    pairs = "".join(f' {name.strip("_").replace("_", "-")}="{value}"' for name, value in attributes.items())
    return f"<{tag}{pairs}>{''.join(map(str, children))}</{tag}>\n"


def bare(**values):
    return "".join(element(name.replace("_", "-"), value) for name, value in values.items())


def quantities(**values):
    return bare(**{name: element("value", value) for name, value in values.items()})


def points(**values):
    return bare(**{name: element("point", value) for name, value in values.items()})


def chart(tag, *xy):
    return element(tag, *(element("value", number) for number in xy))


def outputs(*names, broken_down=False, frequency="daily"):
    extra = bare(frequency=frequency, broken_down=str(broken_down).lower())
    return "".join(element("output", bare(variable_name=name), extra) for name in names)


def disease(*extra, latent=1, clinical=2, immune=9, **attributes):
    periods = points(
        latent_period=latent,
        infectious_subclinical_period=0,
        infectious_clinical_period=clinical,
        immunity_period=immune,
    )
    return element("disease-model", periods, *extra, **attributes)


def shipments(*extra, km=10, probability=1, kind="direct", **attributes):
    body = quantities(fixed_movement_rate=1) + points(distance=km) + bare(prob_infect=probability)
    return element(
        "contact-spread-model", body, bare(latent_units_can_infect="false"), *extra, contact_type=kind, **attributes
    )


def detection(version=4, **attributes):
    tag = "prob-detect-vs-time-clinical" if version == 4 else "prob-report-vs-time-clinical"
    return element("detection-model", chart(tag, 0, 1), **attributes)


def resources(*extra, destruction=10, vaccination=10):
    capacities = chart("destruction-capacity", 0, destruction) + chart("vaccination-capacity", 0, vaccination)
    return element("resources-and-implementation-of-controls-model", capacities, *extra)


def write(folder, herds, *models, top="", days=10, runs=1):
    """`herds` are (type, size, km east, status). Returns the paths of the herd file and the scenario."""
    units = (
        element("herd", bare(id=f"u{n}", production_type=type, size=size, location=bare(x=km, y=0), status=status))
        for n, (type, size, km, status) in enumerate(herds)
    )
    reference = element("spatial_reference", element("PROJ4", "+proj=cea +ellps=WGS84 +units=km"))
    (folder / "herds.xml").write_text(element("herds", reference, *units), encoding="utf-8")
    body = bare(num_runs=runs, num_days=days) + top + element("models", *models, element("conflict-resolver"))
    (folder / "scenario.xml").write_text(element("naadsm:disease-simulation", body), encoding="utf-8")
    return str(folder / "herds.xml"), str(folder / "scenario.xml")


def sc(capsys, files, *flags, rules=4):
    """The rows that `sc` prints, with every draw at 0.5 unless a seed is given."""
    flags = flags if "-s" in flags else ("-r", "0.5", *flags)
    assert main(["sc", *(["--rules", str(rules)] if rules else []), *flags, "-h", *files]) == 0
    printed = capsys.readouterr()
    sc.errors = printed.err
    return list(csv.reader(io.StringIO(printed.out)))


def columns(rows):
    return {name: list(values) for name, *values in zip(*rows, strict=True)}
