"""Scenario files: what they mean, and what is said about wrong ones."""

from pathlib import Path

import pytest
from attrs import frozen
from input_files import DISEASE, refusal, scenario, write, write_units

from naadsm_des import ByType, ByZone, Chart, Process, load
from naadsm_des.cli import main
from naadsm_des.files.yaml_file import parse_yaml
from naadsm_des.parameters.distributions import Gamma, Point

CONTACT = DISEASE + "  direct_contact:\n    distance_km: 1\n    infection_probability: 1\n    rate_per_day: "
ZONES = "zones: {Inner: {radius_km: 1}, Outer: {radius_km: 5}}\n"


def latent(value):
    return f"processes:\n  disease:\n    clinical_days: 2\n    immune_days: 3\n    latent_days: {value}\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1e-4, 1E3, .5, 2., -3]", [0.0001, 1000.0, 0.5, 2.0, -3]),
        ("[No, on, 001, 1:30, 0x10, 2024-01-02, '5']", ["No", "on", "001", "1:30", "0x10", "2024-01-02", "5"]),
        ("{No: 1, 1.50: 2, null: 3, true: 4, '<<': 5}", {"No": 1, "1.50": 2, "null": 3, "true": 4, "<<": 5}),
        ("a: &x {b: 1, c: 2}\nd: {<<: *x, c: 3}", {"a": {"b": 1, "c": 2}, "d": {"b": 1, "c": 3}}),
        ("---\nname: 1.10\na:\n\xa0\xa0b:\xa01\n---\n", {"name": "1.10", "a": {"b": 1}}),
    ],
)
def test_yaml_has_no_traps(text, expected):
    assert repr(parse_yaml(text, "f")[0]) == repr(expected)


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is already on line 1"),
        ("a:\n\tb: 1", "Indent with spaces"),
        ("a: [1, 2\nb: 3\n", "opens on line 1"),
        ('a: "C:\\data\\units.csv"', "in single quotes"),
        ("a: 1\nb: \x07", "line 2: there is a control character"),
        ("a: 1\n---\nb: 2", "line 3: a second document"),
        ("a: !!python/object/apply:print [1]", "tags such as"),
        ("a: &a [*a]", "refers to nothing above it"),
        (BOMB, "over 500,000 values"),
        (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 1000}]", "over 500,000 values"),
        ("[" * 100_000, "nested more than 30 deep"),
        ("a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)), "nested more than 30 deep"),
    ],
    ids=range(12),
)
def test_wrong_yaml(text, message):
    assert message in refusal(parse_yaml, text, "f")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings(tmp_path, encoding, end):
    units = write_units(tmp_path, ["Bœuf"])
    loaded = load(write(tmp_path / "s.yaml", latent("{Bœuf: 4}").replace("\n", end), encoding), units)
    assert loaded.processes["disease"].latent_days == {0: Point(4)}
    assert any("code page 1252" in warning for warning in loaded.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dayz: 5", "line 2: dayz: unknown key. Did you mean 'days'?"),
        ("quarantine:", "line 2: quarantine: this is a process. Indent it"),
        ("days: 2.5", "line 2: days: expected a whole number"),
        ("days: 1e9", "line 2: days: 1,000,000,000 is too large: the most is 36,500"),
        ("days: 1" + "0" * 400, "too large"),
        ("runs: 0", "line 2: runs: 0 is too small"),
        ("runs: 1e12", "line 2: runs: 1,000,000,000,000 is too large"),
        ("runs: 1000000\ndays: 36500", "1,000,000 runs of 36,500 days are over"),
        ("stop: first_detecton", "Did you mean 'first_detection'?"),
        ("format_version: 2\nnew_key: 1", "from a newer naadsm-des"),
        ("strategies: {}", "this is an experiment"),
        ("zones: 0", "line 2: zones: expected a block"),
        ("zones: {Inner: 3}", "zones.Inner: expected a block of lines such as `radius_km: ...`"),
        ("processes:\n  - disease", "line 2: processes: expected a block of `key: value` lines, without dashes"),
        ("processes:\n  desease:", "line 3: processes.desease: unknown process. Did you mean 'disease'?"),
        ("processes:\n  disease: {latent_days: 1}", "line 3: processes.disease: `clinical_days` is missing"),
        (latent("-1"), "line 6: processes.disease.latent_days: -1 is too small"),
        (latent("1,5"), "a decimal point and no commas"),
        (latent(".nan"), "expected a number"),
        (latent("[1, 2]"), "or a block such as {distribution:"),
        (latent("\n      Beef: 1\n      Swien: 2"), "line 8: processes.disease.latent_days.Swien: unknown production"),
        (latent("{Swien: 2}"), "Did you mean 'Swine'?"),
        (latent("{defualt: 2}"), "Did you mean 'default'?"),
        (latent("{Beef: 1}"), "no value for the production type 'Swine'"),
        (latent("{default: 1, Beef: 1, BEEF: 2}"), "the same production type as 'Beef'"),
        (latent("{distribution: gama}"), "Did you mean 'gamma'?"),
        (latent("{shape: 4, scale: 1}"), "add `distribution: NAME`"),
        (latent("{distribution: gamma, shape: 4, scale: 0,5}"), "a comma ends a value"),
        (latent("{distribution: gamma, shape: 4, scale:1}"), "a colon and a space"),
        (latent("{distribution: uniform, min: 3, max: 1}"), "min (3) must not exceed max (1)"),
        (latent("{distribution: uniform, min: -9, max: -1}"), "can hardly ever give a value of 0 or more"),
        (latent("{distribution: gaussian, mean: -100, sd: 1}"), "can hardly ever give"),
        (latent("1\n    mortality: 5%"), "a share is from 0 to 1"),
        (latent("1\n    prevalence: [0, 1]"), "a chart such as"),
        (latent("1\n    prevalence: [[0, 1], [1, 2]]"), "prevalence.1: 2 is too large"),
        (latent("1\n    prevalence: [[1, 1], [0, 1]]"), "x values must rise"),
        (CONTACT + "1e9", "line 7: processes.direct_contact.rate_per_day: 1,000,000,000 is too large"),
        (CONTACT + "{Beef: 1}", "a pair of production types, such as 'Beef -> any'"),
        (CONTACT + "{Beef -> Swien: 1}", "Did you mean 'Swine'?"),
        (CONTACT + "{Beef -> any: 1, beef->ANY: 2}", "the same pair"),
        (CONTACT + "1\n    share_shipped: {distribution: gaussian, mean: 0.5, sd: 1}", "must lie within 0 to 1"),
        (ZONES + CONTACT + "1\n    zone_movement_control: {Iner: 0}", "unknown zone 'Iner'. Did you mean 'Inner'?"),
    ],
    ids=lambda text: text[-40:],
)
def test_wrong_settings(tmp_path, text, message):
    said = refusal(scenario, tmp_path, text)
    assert message in said and said.startswith(str(tmp_path / "s.yaml"))


def test_faults_are_listed_together_and_once(tmp_path):
    text = "dayz: 1\nruns: many\n" + latent("{Beaf: 1, Swine: -1}").replace("immune_", "imune_") + "  quarantin:\n"
    lines = refusal(scenario, tmp_path, text).splitlines()
    assert sorted(int(line.split(", line ")[1].partition(":")[0]) for line in lines) == [2, 3, 7, 8, 8, 9]


def test_a_misspelt_type_in_the_population(tmp_path):
    message = refusal(scenario, tmp_path, latent("{Cattle: 1}"), ["Cattle", "Catle"])
    assert "is 'Catle' misspelt in the population? Did you mean 'Cattle'?" in message


def test_no_initial_case(tmp_path):
    units = write(tmp_path / "healthy.csv", "type,size,lat,lon\nBeef,1,43,-97\n")
    assert "no unit starts infected" in scenario(tmp_path, DISEASE, population=units).warnings[0]


def test_the_most_exact_pair_wins_in_any_order(tmp_path):
    rules = ["A -> B: 4", "A -> any: 3", "any → b: 2", "any -> C: 5", "default: 1"]
    for order in (rules, rules[::-1]):
        rates = scenario(tmp_path, CONTACT + f"{{{', '.join(order)}}}", "ABC").processes["direct_contact"].rate_per_day
        assert [[rates[source, to] for to in range(3)] for source in range(3)] == [[3, 4, 3], [1, 2, 5], [1, 2, 5]]


def test_what_is_not_listed_has_the_parameters_default(tmp_path):
    text = ZONES + CONTACT + "{Beef -> Swine: 2}\n    zone_movement_control: {Swine: {Inner: 0.5}}"
    contact = scenario(tmp_path, text).processes["direct_contact"]
    assert contact.rate_per_day == {(0, 0): 0, (0, 1): 2, (1, 0): 0, (1, 1): 0}
    assert contact.zone_movement_control == {0: dict.fromkeys(range(3)), 1: {0: Chart([(0, 0.5)]), 1: None, 2: None}}


def test_types_named_like_keywords(tmp_path):
    text = (
        CONTACT + "{default: 1, Any -> any: 2, Default -> Any: 3}\n  vaccine: {immune_days: {default: 7, Default: 8}}"
    )
    processes = scenario(tmp_path, text, ["any", "default"]).processes
    assert processes["direct_contact"].rate_per_day == {(0, 0): 2, (0, 1): 2, (1, 0): 3, (1, 1): 1}
    assert processes["vaccine"].immune_days == {0: Point(7), 1: Point(8)}


def test_types_named_like_values(tmp_path):
    text = DISEASE + "  initial_cases: {latent: 1, types: [No, 001, 1.50, 1, TRUE, 1e3]}"
    types = ["1e3", "TRUE", "1", "1.50", "001", "No"]
    assert scenario(tmp_path, text, types).processes["initial_cases"].types == (5, 4, 3, 2, 1, 0)
    assert "Put it in quotes" in refusal(scenario, tmp_path, text, [*types, "1.5"])


@frozen
class Visit:
    every_days: int = 7


@frozen
class Patrol(Process):
    effort: ByZone[float]
    visit: ByType[Visit]

    def setup(self, sim):
        pass


def test_a_plug_in_with_required_and_nested_values(tmp_path):
    text = ZONES + "processes:\n  patrol: {effort: 2, visit: {every_days: 3}}"
    patrol = scenario(tmp_path, text, plugins=[Patrol]).processes["patrol"]
    assert (patrol.effort, patrol.visit) == ({0: 2, 1: 2, 2: 2}, {0: Visit(3), 1: Visit(3)})


# Extending and changing

BASE = (
    f"days: 50\n{ZONES}"
    + latent("{default: 1, Swine: {distribution: gamma, shape: 4, scale: 1}}")
    + "    prevalence: [[0, 0.1], [1, 0.9]]\n  quarantine:\n"
)


def child(folder, text, types=("Beef", "Swine"), base=BASE, **options):
    write_units(folder / "base", types)
    write(folder / "base" / "base.yaml", f"population: units.csv\n{base}")
    return load(write(folder / "child" / "child.yaml", f"extends: ..\\base\\base.yaml\n{text}"), **options)


def test_extends_merges_blocks(tmp_path):
    text = "zones: {outer: {radius_km: 9}, Inner: false}\nprocesses:\n  quarantine: false\n  disease:\n"
    loaded = child(tmp_path, text + "    latent_days: {swine: {shape: 2}}\n    clinical_days: {Swine: 6}")
    disease = loaded.processes["disease"]
    assert (loaded.days, loaded.zones[0], loaded.zone_radii_km, list(loaded.processes)) == (
        50,
        "Outer",
        (9,),
        ["disease"],
    )
    assert disease.latent_days == {0: Point(1), 1: Gamma(2, 1)}
    assert disease.clinical_days == {0: Point(2), 1: Point(6)}


@pytest.mark.parametrize("text", ["processes:", "processes:\n  disease:", "processes: {disease: yes}"])
def test_naming_something_again_changes_nothing(tmp_path, text):
    assert child(tmp_path, text).processes == child(tmp_path, "").processes


def test_paths_are_relative_to_the_file_that_holds_them(tmp_path, monkeypatch):
    write(tmp_path / "base" / "moves.csv", "day,source,recipient\n1,1,2\n")
    base = BASE + "  recorded_movements: {file: moves.csv, infection_probability: 1}\n"
    write_units(tmp_path / "child", ["Beef", "Swine", "Sheep"])
    write_units(tmp_path, ["Beef", "Swine", "Sheep", "Goats"])
    monkeypatch.chdir(tmp_path)
    assert len(child(tmp_path, "", base=base).population) == 2
    assert len(child(tmp_path, "population: units.csv", base=base).population) == 3
    assert len(child(tmp_path, "", base=base, changes={"population": "units.csv"}).population) == 4
    assert child(tmp_path, "population: {columns: {state: null}}").population.starts == {}
    assert "child.yaml, line 2: population: " in refusal(child, tmp_path, "population: unit.csv")


def test_faults_are_placed_in_the_file_or_change_that_made_them(tmp_path):
    wrong = BASE.replace("clinical_days: 2", "clinical_days: -2")
    said = refusal(child, tmp_path, "runs: 0", base=wrong, changes={"processes.disease.clinical_days.Swine": -3})
    assert "child.yaml, line 2: runs" in said
    assert "base.yaml, line 6: processes.disease.clinical_days.default: -2" in said
    assert "changes: processes.disease.clinical_days.Swine: -3" in said


def test_endless_and_missing_bases(tmp_path):
    write(tmp_path / "b.yaml", "extends: a.yaml")
    assert "a.yaml -> b.yaml -> a.yaml" in refusal(load, write(tmp_path / "a.yaml", "extends: b.yaml"))
    assert "Did you mean 'ten-units'?" in refusal(load, write(tmp_path / "a.yaml", "extends: ten-unit"))
    for n in range(30):
        write(tmp_path / f"{n}.yaml", f"extends: {n + 1}.yaml")
    assert "at most 20 files" in refusal(load, tmp_path / "0.yaml")


def test_changes_to_parts_of_values(tmp_path):
    def prevalence(key, value):
        changes = {f"processes.disease.prevalence.{key}": value}
        loaded = child(tmp_path, "", ["Swine", "1", "St. Kilda"], changes=changes)
        return [chart.points for chart in loaded.processes["disease"].prevalence.values()]

    old, new = ((0, 0.1), (1, 0.9)), ((0, 0.5),)
    assert prevalence("1.1", 0.5) == [((0, 0.1), (1, 0.5))] * 3
    assert prevalence("1", 0.5) == prevalence("1", [[0, 0.5]]) == [old, new, old]
    assert prevalence('"St. Kilda"', 0.5) == [old, old, new]


def test_another_trigger_never_joins_an_inherited_one_unasked():
    key, later = "processes.vaccination_programme.start_when", {"days_since_first_detection": 21}
    assert "Give the whole list" in refusal(load, "foot-and-mouth", changes={key: later})
    (trigger,) = load("foot-and-mouth", changes={key: [later]}).processes["vaccination_programme"].start_when
    assert trigger.name == "days_since_first_detection"


def test_a_removed_zone_takes_its_inherited_values_along():
    loaded = load("foot-and-mouth", changes={"zones.protection": False})
    assert loaded.zones == ("Surveillance", "Background")
    assert loaded.processes["clinical_detection"].zone_multiplier[0] == {0: 1.2, 1: 1}
    changes = {"zones.Protection": False, "processes.clinical_detection.zone_multiplier.Protection": 2}
    assert "unknown zone 'Protection'" in refusal(load, "foot-and-mouth", changes=changes)


def test_changes_to_a_rule_given_in_short():
    key = "processes.vaccination_programme.start_when.detections"
    (short,) = load("foot-and-mouth", changes={key: 3}).processes["vaccination_programme"].start_when
    first = next(iter(short.arguments))
    (long,) = load("foot-and-mouth", changes={f"{key}.{first}": 3}).processes["vaccination_programme"].start_when
    assert short.arguments == long.arguments and long.arguments[first] == 3


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("dayz=3", "--set dayz: unknown key. Did you mean 'days'?"),
        ("processes.disease.latent_day=3", "--set processes.disease.latent_day: unknown key. Did you mean"),
        ("processes.disease.latent_days.Pig=3", "--set processes.disease.latent_days.Pig: unknown production type"),
        ("processes.vaccine.efficacy=0.5", "--set processes.vaccine: `immune_days` is missing"),
        ("population.crs=nowhere", "not a known coordinate system"),
        ("days=[", "not valid YAML"),
        ("a..b=1", "is not a setting's key"),
        ("a." * 5000 + "a=1", "is not a setting's key"),
    ],
    ids=lambda text: text[:30],
)
def test_wrong_changes_on_the_command_line(capsys, setting, message):
    assert main(["check", "ten-units", "--set", setting]) == 2
    assert message in capsys.readouterr().err


def test_a_file_of_format_version_1_keeps_its_meaning():
    """Never edit that folder: it stands for the files that users already have."""
    loaded = load(Path(__file__).parent / "format_1" / "variant.yaml")
    population, processes = loaded.population, loaded.processes
    assert (loaded.name, loaded.runs, loaded.days, loaded.stop) == ("A variant", 3, 40, {"disease_end"})
    assert (loaded.zones, loaded.zone_radii_km) == (("Inner", "Outer", "Background"), (1, 4))
    assert (population.id.tolist(), population.size.tolist()) == (["01", "02", "03"], [1200, 35, 400])
    assert loaded.space.distance(0, 1) == pytest.approx(0.5)
    assert processes["disease"].latent_days == {0: Gamma(2, 1.5), 1: Point(1)}
    assert processes["direct_contact"].rate_per_day == {(0, 0): 0.1, (0, 1): 0.1, (1, 0): 0.4, (1, 1): 0.3}
    assert processes["clinical_detection"].notice_signs[0] == Chart([(0, 0.2), (4, 1)])
    assert "tracing" not in processes and loaded.warnings == []
    assert loaded.simulate(seed=1).states()[0].tolist() == [1, 0, 0]
