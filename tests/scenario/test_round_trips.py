"""Writing and then reading changes nothing."""

import json

import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from input_files import contents, read, scenario, write

from naadsm_des import Scenario, State, load, load_population
from naadsm_des.files.names import KEYWORDS, name_key
from naadsm_des.files.yaml_file import parse_yaml
from naadsm_des.population.table_file import saved_columns, write_population
from naadsm_des.scenario.writing import save, yaml_lines

seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
AWKWARD = [
    *("No", "001", "1.50", "1e3", "null", "TRUE", "any", "default", "distribution", "a.b", "A -> B", "->", "<<", "~"),
    *('say "hi"', "it's", "<b>Pigs</b></script>", "a, b", "a: b", "#1", "[x]", "{x}", "*", "=1+1", "a;b", "a\\b", "豚"),
]
letters = st.characters(exclude_categories=["Cs"], exclude_characters="\0")
names = st.sampled_from(AWKWARD) | st.text(letters, min_size=1, max_size=8).map(str.strip).filter(bool)
cells = [
    st.integers(-(10**18), 10**18),
    st.floats(allow_infinity=False),
    st.booleans(),
    names | st.sampled_from(["", "NA", "1,5", "1,234", "1.234", "007", "a\r\nb"]),
    st.sampled_from(["1,5", "1,234", "1.234", "2", ""]),
]


@st.composite
def frames(draw):
    count = draw(st.integers(1, 4))

    def column(values, **options):
        return draw(st.lists(values, min_size=count, max_size=count, **options))

    own = {
        "id": column(names, unique=True),
        "production_type": column(names),
        "size": column(st.integers(1, 10**9)),
        "latitude": column(st.floats(-90, 90)),
        "longitude": column(st.floats(-180, 180)),
        "state": column(st.sampled_from([state.letter for state in State])),
        "days_in_state": column(st.integers(-1, 999)),
    }
    others = draw(
        st.lists(st.sampled_from(["x", "Size", "type", "a;b;c", "risk, %", "2020", "備考"]), unique=True, max_size=3)
    )
    return pd.DataFrame(own | {name: column(draw(st.sampled_from(cells))) for name in others}), {n: n for n in own}


@settings(seeded, max_examples=120)
@given(frames())
def test_populations(tmp_path, drawn):
    frame, columns = drawn
    population = load_population(frame, columns)
    for name in ("id", "size", "latitude", "longitude"):
        assert getattr(population, name).tolist() == frame[name].tolist()
    write_population(population, tmp_path / "p.csv")
    pd.DataFrame(saved_columns(population)).to_parquet(tmp_path / "p.parquet")
    for file in ("p.csv", "p.parquet"):
        assert contents(load_population(tmp_path / file)) == contents(population)


def test_a_map_and_columns_that_could_be_taken_for_ours(tmp_path):
    text = "type;size;x;y;lat;lon;state\nPigs;1;400000,1;300000,3333333333;52;-2;Kent\n"
    population = read(tmp_path, text, columns={"x": "x", "y": "y"}, crs="EPSG:27700")
    assert contents(load(Scenario(population).save(tmp_path / "saved")).population) == contents(population)


plain = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(10**17), 10**17)
    | st.floats(allow_nan=False, allow_infinity=False)
    | names,
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(names, inner, max_size=6),
)


@settings(seeded, max_examples=200)
@given(plain)
@example([{"long " * 20: {"a " * 30: [1, 2], "b " * 30: {}}}, "\x85\u2028\ufeff\xa0", {"a": 1, "b": ": \xa0"}])
def test_values(value):
    assert repr(parse_yaml("\n".join(yaml_lines("key", value)), "f")[0]) == repr({"key": value})


@settings(seeded, max_examples=40)
@given(st.lists(names, min_size=2, max_size=3, unique_by=name_key), names)
@example(["any", "default", "distribution"], "1.10")
@example(["A -> B", "A", "B"], "No")
def test_scenarios_with_awkward_names(tmp_path, types, title):
    first, second = (name.title() if name in KEYWORDS else name for name in types[:2])
    disease = {"latent_days": {"default": 1, first: 0.1 + 0.2}, "clinical_days": 2, "immune_days": 3}
    contact = {"rate_per_day": {f"{first} -> {second}": 1e-7}, "distance_km": 1, "infection_probability": 1}
    processes = {"disease": disease, "direct_contact": contact, "initial_cases": {"latent": 1, "types": [second]}}
    original = Scenario(pd.DataFrame({"type": types, "size": 1, "lat": 43, "lon": -97}), processes, name=title)
    assert original.processes["disease"].latent_days[0].value == 0.1 + 0.2
    assert {pair for pair, rate in original.processes["direct_contact"].rate_per_day.items() if rate} == {(0, 1)}
    again = load(save(original, tmp_path, heading=title))
    assert (again.name, again.processes, again.population.types) == (title, original.processes, tuple(types))


@pytest.mark.parametrize("example", ["ten-units", "foot-and-mouth", "avian-influenza"])
def test_examples(tmp_path, example):
    original = load(example, changes={"days": 15})
    again = load(original.save(tmp_path))
    assert json.dumps(again.settings, sort_keys=True).replace("null", "{}") == json.dumps(
        original.settings, sort_keys=True
    ).replace("null", "{}")
    assert contents(again.population) == contents(original.population)
    assert (again.simulate(seed=1).states() == original.simulate(seed=1).states()).all()


def test_tables_go_with_a_saved_scenario(tmp_path):
    write(tmp_path / "my moves.csv", "day;source;recipient;animals;km\n1;1;2;1.200;2,5\n")
    text = "processes:\n  recorded_movements: {file: my moves.csv, infection_probability: 1}"
    table = load(scenario(tmp_path, text).save(tmp_path / "saved")).processes["recorded_movements"].file
    assert (table.numbers("animals").tolist(), table.numbers("km").tolist()) == ([1200], [2.5])
