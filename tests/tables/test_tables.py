"""The results tables must agree with each other and with the events behind them."""

from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest
from model_probes import daily, disease, simulate
from model_scenarios import SEEDS, TYPES, random_outbreak, random_scenario

from naadsm_des import Destruction, Detection, Exposure, Infection, Quarantined, State, StateChange, Vaccination
from naadsm_des.tables.tables import TABLES, tabulate
from naadsm_des.testing import Unit, tiny_scenario

some_outbreaks = pytest.mark.parametrize("seed", SEEDS)


@cache
def table(seed, name):
    return random_outbreak(seed).table(name)


def tallied(outbreak):
    """The events behind each pair of `units_` and `animals_` columns: those that the run did not start with."""
    first_detections = {event.unit: event for event in reversed(outbreak.of(Detection))}
    kinds = {"infected": Infection, "destroyed": Destruction, "vaccinated": Vaccination, "quarantined": Quarantined}
    started_dead = outbreak.scenario.population.state == State.DEAD
    return {
        **{name: [event for event in outbreak.of(kind) if event.cause != "initial"] for name, kind in kinds.items()},
        "detected": list(first_detections.values()),
        "died": [e for e in outbreak.of(StateChange) if e.state == State.DEAD and not started_dead[e.unit]],
    }


@some_outbreaks
def test_days_by_type_counts_the_states_and_the_events(seed):
    outbreak, by_type = random_outbreak(seed), table(seed, "days_by_type")
    population, states = outbreak.scenario.population, outbreak.states()
    for number, type in enumerate(TYPES):
        rows = by_type[by_type.production_type == type]
        assert rows.day.tolist() == list(range(1, outbreak.last_day + 1))
        for state in State:
            assert rows[state.label].tolist() == (states[:, population.type == number] == state).sum(axis=1).tolist()
        for name, events in tallied(outbreak).items():
            units, animals = np.zeros((2, outbreak.last_day), int)
            for event in (event for event in events if population.type[event.unit] == number):
                units[max(event.day, 1) - 1] += 1
                animals[max(event.day, 1) - 1] += population.size[event.unit]
            assert rows[f"units_{name}"].tolist() == units.tolist()
            assert rows[f"animals_{name}"].tolist() == animals.tolist()


@some_outbreaks
def test_types_add_up_to_days_and_days_to_the_run(seed):
    outbreak, run, days = random_outbreak(seed), table(seed, "runs").iloc[0], table(seed, "days").set_index("day")
    summed = table(seed, "days_by_type").drop(columns=["run", "production_type"]).groupby("day").sum()
    assert (summed == days[summed.columns]).all().all()
    for column in days.filter(regex="^(units|animals)_"):
        assert run[column] == days[column].sum()
    assert run.first_detection_day == days.index[days.units_detected > 0][0]
    assert run.last_day == days.index[-1] == outbreak.last_day
    assert run.last_disease_day >= days.index[days.latent + days.subclinical + days.clinical > 0][-1]


@some_outbreaks
def test_counts_sum_the_events_table_which_lists_the_events(seed):
    outbreak, events, counts = random_outbreak(seed), table(seed, "events"), table(seed, "counts")
    keys = ["day", "event", "cause", "detail", "production_type", "zone"]
    sized = events.assign(units=1, animals=outbreak.scenario.population.size[events.unit.astype(int)])
    sized = sized[~(sized.event.isin(["destruction", "vaccination"]) & (sized.cause == "initial"))]
    totals = [
        frame.fillna(dict.fromkeys(keys[1:], "")).groupby(keys)[["units", "animals"]].sum() for frame in (sized, counts)
    ]
    assert len(totals[1]) == len(counts) and totals[0].equals(totals[1])
    for name, kind in {"exposure": Exposure, "destruction": Destruction, "vaccination": Vaccination}.items():
        rows = events[events.event == name]
        listed = Counter(zip(rows.day, rows.unit.astype(int), rows.cause, strict=True))
        assert listed == Counter((event.day, event.unit, event.cause) for event in outbreak.of(kind))


@some_outbreaks
def test_infections_and_units_tell_each_units_story(seed):
    outbreak, infections = random_outbreak(seed), table(seed, "infections")
    spread = infections[infections.route != "initial"]
    listed = zip(spread.day, spread.unit.astype(int), spread.source.astype(int), spread.route, strict=True)
    assert sorted(listed) == sorted((e.day, e.unit, e.source, e.cause) for e in tallied(outbreak)["infected"])
    assert spread.source_type.tolist() == [TYPES[int(source) % 3] for source in spread.source]

    units = table(seed, "units").set_index("unit")
    final = outbreak.states()[-1]
    assert set(map(str, np.flatnonzero(outbreak.states().any(axis=0)))) <= set(units.index)
    assert units.final_state.tolist() == [State(final[int(unit)]).label for unit in units.index]
    for name, kind, cause in [
        ("infected", Infection, "route"),
        ("detected", Detection, "means"),
        ("destroyed", Destruction, "reason"),
        ("vaccinated", Vaccination, None),
        ("quarantined", Quarantined, None),
    ]:
        first = {str(e.unit): e for e in reversed(outbreak.of(kind)) if getattr(e, "counted", True)}
        if kind in (Destruction, Vaccination):  # no work was done on a unit that started so
            first = {str(e.unit): e for e in reversed(outbreak.of(kind)) if e.cause != "initial"}
        assert units[f"{name}_day"].dropna().to_dict() == {unit: event.day for unit, event in first.items()}
        assert not cause or units[cause].dropna().to_dict() == {unit: event.cause for unit, event in first.items()}


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_zones_in_the_tables_are_those_that_processes_saw(seed):
    units, processes, settings = random_scenario(seed)
    seen, names = [], np.array(["Inner", "Outer", "Background"])
    probe = daily(lambda sim: seen.append(names[sim.units.zone]))
    outbreak = tiny_scenario(units, processes, probe, **settings).simulate(seed)
    herds, animals = Counter(), Counter()
    for day, (zones, states) in enumerate(zip(seen, outbreak.states(), strict=True), 1):
        for unit in np.flatnonzero(states != State.DESTROYED):
            herds[day, zones[unit], units[unit].type] += 1
            animals[day, zones[unit], units[unit].type] += units[unit].size
    listed = outbreak.table("zones").set_index(["day", "zone", "production_type"])
    assert (listed.units.to_dict(), listed.animals.to_dict()) == (herds, animals)
    events = outbreak.table("events").query("day > 0 and event != 'zone_change'")
    assert events.zone.tolist() == np.array(seen)[events.day - 1, events.unit.astype(int)].tolist()


@some_outbreaks
def test_costs_follow_from_the_other_tables(seed):
    costs, counts, zones = table(seed, "costs"), table(seed, "counts"), table(seed, "zones")
    culled, doses = counts.query("event == 'destruction' and cause != 'dead'"), counts.query("event == 'vaccination'")
    animal_days = zones.groupby("zone").animals.sum()
    expected = {
        "appraisal": 11 * culled.units.sum(),
        "euthanasia": 3 * culled.animals.sum(),
        "vaccination_setup": 7 * doses.units.sum(),
        "vaccine": 2 * doses.animals.sum(),
        "surveillance": 0.5 * animal_days["Inner"] + 0.25 * animal_days["Outer"],
    }
    assert costs.groupby("kind").amount.sum().to_dict() == expected
    assert table(seed, "runs").total_cost.item() == table(seed, "days").cost.sum() == sum(expected.values())


@some_outbreaks
def test_a_queue_holds_those_who_joined_and_have_not_left(seed):
    events, days = table(seed, "events"), table(seed, "days").set_index("day")
    for team, log in table(seed, "teams").groupby("team"):
        joined, dropped = (
            np.bincount(events.day[(events.event == name) & (events.detail == team)], minlength=len(log) + 1)[1:]
            for name in ("queued", "left_queue")
        )
        assert log.waiting.tolist() == (joined - dropped - log.done).cumsum().tolist()
        assert team != "destruction" or log.done.tolist() == days.units_destroyed.tolist()


def test_what_a_run_starts_with_is_not_counted():
    outbreak = simulate([Unit(state=letter) for letter in "SLBCNVDX"], {"vaccine": {"immune_days": 5}})
    assert not outbreak.table("runs").filter(regex="^(units|animals)_").any().any()


def test_an_initial_case_that_is_dead_on_day_1_has_died():
    outbreak = simulate([Unit(state="C", days_in_state=9)], disease(clinical=3, mortality=1))
    assert outbreak.table("runs").units_died.item() == 1


@pytest.mark.parametrize("name", TABLES)
def test_a_batch_of_runs_gives_the_rows_of_each_in_turn(name):
    runs = different_runs()
    each = pd.concat([run.table(name) for run in runs], ignore_index=True)
    assert len({run.last_day for run in runs}) > 1
    pd.testing.assert_frame_equal(tabulate(runs, [name])[name].to_pandas(), each, check_dtype=False)


@cache
def different_runs():
    scenario = random_outbreak(0).scenario.changed({"processes.standstill": {"duration_days": 3}})
    return [scenario.changed({"days": days}).simulate(1, run) for run, days in ((4, 20), (2, 1), (9, 12))]
