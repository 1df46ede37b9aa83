"""Reading scenario XML: versions, overlapping blocks, priorities, mistakes and the import command."""

from pathlib import Path

import pytest
from naadsm_xml import bare, chart, detection, disease, element, points, quantities, resources, sc, shipments, write

import naadsm_des as nd
from naadsm_des.cli import main

HERDS = [("Cattle", 40, 0, "Latent"), ("Pigs", 100, 10, "Susceptible"), ("Sheep", 70, 11, "Susceptible")]


def load(folder, *models, rules=4, **options):
    herds, scenario = write(folder, HERDS, *models, **options)
    return nd.load(scenario, herds, rules=rules)


@pytest.mark.parametrize(
    ("model", "top", "version", "is_guess"),
    [
        ("", element("naadsm-version", bare(major_version=3)), 3, False),
        (detection(3), element("naadsm-version", bare(major_version=4)), 4, False),
        (detection(3), "", 3, True),
        (detection(3) + element("basic-dcd-model"), "", 4, True),
        ("", "", 4, True),
    ],
)
def test_rules_come_from_the_version_or_from_markers(tmp_path, capsys, model, top, version, is_guess):
    files = write(tmp_path, HERDS, disease(), model, top=top)
    assert nd.load(files[1], files[0]).model_version == version
    sc(capsys, files, rules=None)
    assert (f"Using NAADSM {version} rules" in sc.errors) == is_guess


def test_first_disease_block_gives_periods_and_the_last_gives_charts(tmp_path):
    settings = load(tmp_path, disease(latent=4), disease(chart("prevalence", 0, 0.3), latent=7)).settings["processes"]
    assert (settings["disease"]["latent_days"], settings["disease"]["prevalence"]) == (4, 0.3)


def test_a_later_contact_block_replaces_an_earlier_one(tmp_path):
    blocks = shipments(probability=0.2), shipments(probability=0.9, from_production_type="pigs, SHEEP")
    chances = load(tmp_path, disease(), *blocks).processes["direct_contact"].infection_probability
    assert [chances[source, 0] for source in range(3)] == [0.2, 0.9, 0.9]


def test_engine_behaviour_becomes_ordinary_values(tmp_path):
    def ring(target, km):
        return element(
            "ring-vaccination-model", quantities(radius=km, min_time_between_vaccinations=20), to_production_type=target
        )

    recorders = [
        element("contact-recorder-model", quantities(trace_period=days), contact_type=kind)
        for kind, days in (("direct", 3), ("indirect", 8.2))
    ]
    trace = element("trace-model", contact_type="direct", direction="out")
    settings = load(tmp_path, disease(), resources(), ring("Pigs", 2), ring("Sheep", 5), *recorders, trace).settings[
        "processes"
    ]
    assert settings["tracing"]["period_days"] == 9
    assert settings["ring_vaccination"]["radius_km"] == {"default": 5, "any -> Cattle": None}
    assert settings["vaccination_programme"]["min_days_between"] == 19
    assert "quarantine" not in settings


@pytest.mark.parametrize(
    ("numbers", "order", "in_words"),
    [
        ((1, 2, 3, 4), "reason,production type,time waiting", True),
        ((1, 3, 2, 4), "production type,reason,time waiting", True),
        ((1, 4, 3, 2), "reason,production type,time waiting", False),
    ],
)
def test_priority_numbers_order_the_queue(tmp_path, numbers, order, in_words):
    herds = [("Cattle", 1, 0, "Clinical"), ("Pigs", 1, 1, "Clinical"), ("Cattle", 1, 2, "S"), ("Pigs", 1, 3, "S")]
    blocks = [
        element(tag, bare(priority=number), quantities(radius=9) if "ring" in tag else "", production_type=herd[0])
        for tag, number, herd in zip(
            ["basic-destruction-model"] * 2 + ["ring-destruction-model"] * 2, numbers, herds, strict=True
        )
    ]
    files = write(
        tmp_path,
        herds,
        disease(),
        detection(),
        resources(bare(destruction_priority_order=order), destruction=1),
        *blocks,
    )
    scenario = nd.load(files[1], files[0], rules=4)
    best = [min(numbers[0], numbers[2]), min(numbers[1], numbers[3]), *numbers[2:]]  # detected units are in rings too
    served = [best[destruction.unit] for destruction in scenario.simulate().of(nd.Destruction)]
    assert served == sorted(best)
    assert ("numbered" not in str(scenario.settings["processes"]["destruction_programme"])) == in_words


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (disease(bare(mortalty=0.1)), r"line \d+: <mortalty>: unknown element.*Did you mean 'mortality'"),
        (element("airborne-spread-exponential-model"), "It belongs to NAADSM 3: use --rules 3"),
        (element("quarantine-modle"), "Did you mean 'quarantine-model'"),
        (detection(production_type="Catle"), "unknown production type 'Catle'. Did you mean 'Cattle'"),
        (detection(prodution_type="Pigs"), "Did you mean 'production-type'"),
        (detection(zone="Nowhere"), "unknown zone 'Nowhere'"),
        (shipments(probability=1.5), r"<prob-infect>: 1.5 must be from 0 to 1"),
        (shipments(kind="diret"), "Did you mean 'direct'"),
        (element("vaccine-model", element("immunity-period", element("gama"))), "Did you mean 'gamma'"),
        (element("disease-model", points(latent_period=1)), "needs a <infectious-subclinical-period>"),
        (disease(chart("prevalence", 3, 0.1, 2, 0.2)), "x values must rise"),
    ],
)
def test_mistakes_are_named(tmp_path, model, message):
    with pytest.raises(nd.InputError, match=message):
        load(tmp_path, disease(), model)


def test_sc_warns_where_the_original_would_carry_on(tmp_path, capsys):
    rows = sc(capsys, write(tmp_path, HERDS, disease(bare(mortalty=0.1)), detection(production_type="Llamas")))
    assert len(rows) == 5
    assert "mortalty" in sc.errors
    assert "no unit is of the production type 'Llamas'" in sc.errors


def test_sc_never_overwrites_its_input(tmp_path, capsys):
    herds, scenario = write(
        tmp_path, HERDS, disease(), element("state-table-writer", bare(filename=tmp_path / "herds.xml"))
    )
    before = Path(herds).read_bytes()
    assert main(["sc", "-h", herds, scenario]) == 2
    assert Path(herds).read_bytes() == before


def busy_scenario(folder, rules):
    herds = [
        (("Cattle", "Pigs, fattening", "any")[n % 3], 20 + 7 * n, n * 0.7, "Latent" if n < 2 else "S")
        for n in range(40)
    ]
    gamma = element("distance", element("gamma", bare(alpha=2, beta=3)))
    contact = element(
        "contact-spread-model", quantities(movement_rate=0.4), gamma, bare(prob_infect=0.5), contact_type="direct"
    )
    wind = quantities(wind_direction_start=10, wind_direction_end=200)
    if rules == 3:
        airborne = element("airborne-spread-exponential-model", bare(prob_spread_1km=0.1), wind)
    else:
        airborne = element("airborne-spread-model", bare(prob=0.05), quantities(herd_distance=1), wind)
    models = [
        element("zone-model", bare(name="Hot"), quantities(radius=2)),
        *(
            disease(clinical=5),
            contact,
            airborne,
            detection(rules, production_type="Cattle"),
            resources(destruction=1.5),
        ),
        *(element(tag) for tag in ("quarantine-model", "basic-zone-focus-model", "basic-destruction-model")),
        element("ring-vaccination-model", quantities(radius=3), to_production_type="any"),
        element("vaccine-model", points(immunity_period=9)),
        element("contact-recorder-model", quantities(trace_period=5), bare(trace_success=0.7), contact_type="direct"),
        element("trace-model", contact_type="direct", direction="in"),
        element("economic-model", quantities(surveillance=2), zone="Hot"),
    ]
    return write(folder, herds, *models, days=30)


@pytest.mark.parametrize("rules", [3, 4])
def test_an_imported_scenario_gives_exactly_the_same_results(tmp_path, capsys, rules):
    herds, xml = busy_scenario(tmp_path, rules)
    command = ["import", xml, "--population", herds, "--rules", str(rules), "--out", str(tmp_path / "out")]
    assert main(command) == 0
    assert "direct_contact.may_enter_zones: false" in capsys.readouterr().out
    for seed in range(3):
        before, after = (s.simulate(seed) for s in (nd.load(xml, herds, rules=rules), nd.load(tmp_path / "out")))
        assert len(before.of(nd.Infection)) > 2
        assert before.table("events").equals(after.table("events"))
        assert before.table("costs").equals(after.table("costs"))
    assert main(command) == 2  # it would overwrite


def test_sc_runs_the_same_outbreaks_as_python(tmp_path, capsys):
    herds, xml = busy_scenario(tmp_path, 4)
    rows = sc(capsys, (herds, xml), "-s", "7", "--table", "states")
    states = nd.load(xml, herds, rules=4).simulate(7).states()
    assert [row[2:] for row in rows[1:]] == [[nd.State(state).letter for state in day] for day in states]


@pytest.mark.parametrize("tag", ["trace-model", "trace-quarantine-model", "trace-destruction-model"])
def test_a_block_for_a_type_without_units_is_only_a_warning(tmp_path, tag):
    block = element(tag, production_type="Llamas", contact_type="direct", direction="out")
    (warning,) = load(tmp_path, disease(), block).warnings
    assert warning.endswith("no unit is of the production type 'Llamas'.")


@pytest.mark.parametrize("rules", [3, 4])
def test_both_engines_renew_immunity(tmp_path, rules):
    vaccine = element("vaccine-model", points(immunity_period=9))
    assert load(tmp_path, disease(), vaccine, rules=rules).processes["vaccine"].renews_immunity


def test_overlapping_exams_and_old_style_traces_keep_the_stricter_and_warn(tmp_path):
    kind = {"contact_type": "direct", "direction": "out"}
    exams = [element("trace-exam-model", bare(detection_multiplier=times), **kind) for times in (2, 1)]
    traces = [element("trace-back-destruction-model", bare(quarantine_only=x), contact_type="direct") for x in "01"]
    scenario = load(tmp_path, disease(), *exams, *traces, rules=3)
    assert scenario.processes["trace_exams"].multiplier[0]["direct_out"] == 2
    assert scenario.processes["forward_tracing"].destroy[0]["direct"]
    assert sum("are merged" in warning for warning in scenario.warnings) == 2 * len(HERDS)


@pytest.mark.parametrize(
    ("tag", "values", "process", "parameter"),
    [
        ("test-model", lambda n: bare(sensitivity=n), "diagnostic_tests", "sensitivity"),
        (
            "prophylactic-vaccination-model",
            lambda n: points(proportion_of_units_vaccinated=n),
            "prophylactic_vaccination",
            "share_of_units",
        ),
    ],
)
@pytest.mark.parametrize("second_type", ["Pigs", "Sheep"])
def test_a_block_that_replaces_another_is_a_warning(tmp_path, tag, values, process, parameter, second_type):
    blocks = element(tag, values(0.2), production_type="Pigs"), element(tag, values(0.7), production_type=second_type)
    scenario = load(tmp_path, disease(), element("vaccine-model", points(immunity_period=9)), *blocks)
    overlap = second_type == "Pigs"
    assert scenario.settings["processes"][process][parameter]["Pigs"] == (0.7 if overlap else 0.2)
    assert any("replaces an earlier block" in warning for warning in scenario.warnings) == overlap


@pytest.mark.parametrize("comma", [",", ", "])
def test_a_priority_order_with_spaces_is_followed_with_a_warning(tmp_path, comma):
    order = bare(destruction_priority_order=comma.join(["time waiting", "production type", "reason"]))
    blocks = [
        element("basic-destruction-model", bare(priority=n), production_type=type)
        for n, type in enumerate(["Pigs", "Cattle"], 1)
    ]
    scenario = load(tmp_path, disease(), detection(), resources(order), *blocks)
    assert [rule.name for rule in scenario.processes["destruction_programme"].priority] == [
        "days_waiting",
        "production_type",
    ]
    assert any("spaces at its commas" in warning for warning in scenario.warnings) == (comma == ", ")


def test_zones_of_one_name_stay_apart_and_a_tiny_one_is_the_background(tmp_path):
    zones = [element("zone-model", bare(level=n), quantities(radius=km)) for n, km in enumerate((1, 5, 0.005), 1)]
    assert load(tmp_path, disease(), *zones).zone_radii_km == (1, 5)


def test_a_zones_movement_control_ignores_the_recipients_type(tmp_path):
    zone = element("zone-model", bare(name="Near"), quantities(radius=1))
    ban = shipments(chart("movement-control", 0, 0), zone="Near", to_production_type="Llamas")
    contact = load(tmp_path, disease(), zone, resources(), shipments(), ban).processes["direct_contact"]
    assert contact.zone_movement_control[0][0](5) == 0


@pytest.mark.parametrize(("queues", "applies"), [("", "never"), (resources(), "if_marked")])
def test_without_a_queue_no_dead_unit_was_marked(tmp_path, queues, applies):
    costs = element("economic-model", quantities(appraisal=9), bare(appraisal_applies_to_dead_units="sometimes"))
    assert load(tmp_path, disease(), queues, costs).processes["costs"].appraisal_if_dead[0] == applies
