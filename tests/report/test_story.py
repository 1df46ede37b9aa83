import pytest
from attrs import frozen
from report_examples import awkward_scenario

import naadsm_des
from naadsm_des import InputError, Process
from naadsm_des.report import explain
from naadsm_des.testing import Unit, tiny_scenario


def story(unit, units, *actions, settings=None, **processes):
    """Each action is a day and a function of `sim`."""

    @frozen
    class Script(Process):
        def run(self, sim):
            for day, action in actions:
                yield sim.days(day - sim.day)
                action(sim)

    scenario = tiny_scenario(units, Script(), processes, **(settings or {}))
    return explain(scenario.simulate(fixed_value=0.5), unit)


def test_a_whole_story(awkward):
    assert explain(awkward.replay(2), "007").splitlines() == [
        "Unit 007 (_$cows$ & 牛, 20 animals) in run 2",
        "Day 2: Exposed by unit <img src=x> through gossip van.",
        "Day 3: Infected by unit <img src=x> through gossip van, from the exposure on day 2.",
        "Day 3: Latent: infected, but not yet shedding.",
        "Day 3: Warned (rumour): level 3.",
        "Day 4: Clinical: shedding and showing signs.",
        "Day 4: Now in the zone <u>$Near$</u>.",
        "Day 5: Passed the disease to unit $a$ through rumour.",
        "Day 8: Recovered, and naturally immune.",
        "Day 11: The run ended, with the unit naturally immune.",
    ]


def test_detection_queue_and_cost_by_a_plug_in(awkward):
    lines = explain(awkward.replay(1), "<img src=x>").splitlines()
    assert "Day 3: Detected by tip off while clinical." in lines
    assert lines[-7:-1] == [
        "Day 3: Made a focus: zones surround it from the next day (reason: rumour).",
        "Day 3: Joined the night crew queue (reason: hunch).",
        "Day 4: Now in the zone <u>$Near$</u>.",
        "Day 4: Its turn came in the night crew queue after 1 day, the soonest possible.",
        "Day 4: Destroyed (reason: hunch) while clinical.",
        "Day 4: Costs: 70 for over time.",
    ]


def test_infections_dated_on_the_day_of_exposure():
    outbreak = awkward_scenario(same_day={"infections_dated": "exposure_day"}).simulate()
    assert "Day 2: Infected by unit <img src=x> through gossip van.\nDay 3: Latent" in explain(outbreak, "007")
    assert "Day 5: Passed the disease" in explain(outbreak, "007")


def test_an_untouched_unit_in_a_run_that_is_cut_off():
    assert explain(awkward_scenario(days=4).simulate(), "far").splitlines()[1:] == [
        "Nothing happened to it.",
        "Day 4: The run was cut off by the day limit, with the unit susceptible.",
    ]


QUEUE = [
    (1, lambda sim: (sim.detect(0), sim.request_destruction(0, "detected"), sim.request_destruction(1, "ring", 0))),
    (2, lambda sim: sim.request_destruction(2, "detected")),
]


def test_why_a_unit_waited():
    # Days 2 and 3 go on preparation; units 0 and 2 take days 4 and 5.
    programme = {"capacity_per_day": 1, "delay_days": 2}
    text = story(1, [Unit(state="C"), Unit(), Unit()], *QUEUE, destruction_programme=programme)
    assert "Day 1: Joined the destruction queue (reason: ring), because of unit 0." in text
    assert (
        "Day 6: Its turn came in the destruction queue after 5 days. It waited because the team had no capacity on "
        "2 days and was at its full capacity of 1 unit a day on 2 days. Meanwhile the team served 2 other units "
        "(reason: detected); 1 joined later but had priority."
    ) in text


def test_a_unit_that_is_still_waiting():
    units, programme = [Unit(state="C"), Unit(), Unit()], {"capacity_per_day": 1, "delay_days": 9}
    text = story(1, units, *QUEUE, settings={"days": 3}, destruction_programme=programme)
    assert "Day 3: Still in the destruction queue after 2 days. It waited because the team had no capacity on 2" in text


def test_a_large_unit_takes_several_days():
    programme = {"capacity_per_day": 40, "capacity_in": "animals"}
    text = story(0, [Unit(state="C"), Unit(), Unit()], QUEUE[0], destruction_programme=programme)
    assert "Day 4: Its turn came" in text
    assert "capacity of 40 animals a day on 2 days. Its own 100 animals are more than a day's work." in text


@pytest.mark.parametrize(
    ("action", "rule"),
    [
        (lambda sim: sim.destroy(1), "destruction has priority, so it does not count as infected"),
        (lambda sim: sim.expose(1, 0), "several exposures could have infected it; the one by script was drawn"),
        (lambda sim: sim.immunise(1, 9), "infection and immunity were due together; lots were drawn"),
        (lambda sim: sim.immunise(1, 9, delay_days=2), "exposed before its vaccine took effect"),
        (lambda sim: (sim.detect(1), sim.detect(1)), "it was detected more than once"),
    ],
)
def test_same_day_rules(action, rule):
    text = story(1, [Unit(state="C"), Unit()], (1, lambda sim: (sim.expose(1, 0), action(sim))))
    assert any(line.startswith("Day 1: Same-day rule: ") and rule in line for line in text.splitlines())


def test_exposures_and_doses_without_effect():
    actions = (1, lambda sim: (sim.expose(0, adequate=False), sim.expose(0), sim.expose(0), sim.vaccinate(0)))
    assert story(0, [Unit(state="C")], actions).splitlines()[3:6] == [
        "Day 1: Exposed through script, but not enough to infect it.",
        "Day 1: Exposed through script, with no effect because it was clinical (2 times).",
        "Day 1: Vaccinated (reason: script), too late: it was already clinical.",
    ]


@pytest.mark.parametrize(("state", "name"), [("D", "Destroyed"), ("N", "Naturally immune"), ("V", "Vaccine immune")])
def test_initial_states(state, name):
    text = story(0, [Unit(state=state), Unit(state="C")], vaccine={"delay_days": 1, "immune_days": 50})
    assert text.splitlines()[1:-1] == [f"Day 1: {name} from the start."]


def test_stories_agree_with_the_units_table():
    outbreak = naadsm_des.load("foot-and-mouth").changed({"days": 30}).simulate(seed=1)
    units = outbreak.table("units").dropna(subset=["infected_day", "detected_day", "destroyed_day"], how="all")
    assert len(units) >= 3
    for row in units[:25].to_dict("records"):
        text = explain(outbreak, row["unit"])
        for act in ("infected", "detected", "quarantined", "vaccinated", "destroyed"):
            day = row[f"{act}_day"]
            assert f"Day {day:.0f}: {act.title()}" in text if day == day else f": {act.title()}" not in text


def test_an_unknown_id(awkward):
    with pytest.raises(InputError, match="no unit with the id '7'"):
        explain(awkward.replay(1), 7)
