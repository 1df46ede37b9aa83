import math

import numpy as np
import pytest
from model_probes import assert_frequencies, daily, happenings, herds, history, sample, script, simulate
from scipy import optimize, stats

from naadsm_des import AnimalDeaths, Course, Detection, InputError, Phase, ProcessError, State, StateChange
from naadsm_des.report import explain
from naadsm_des.testing import Unit, tiny_scenario


def seir(**changes):
    usual = {"transmission_per_day": 1, "latent_days": 2, "infectious_days": 2, "immune_days": 1000}
    return {"disease": False, "within_herd": usual | {"clinical_at_sick_share": 0.05} | changes}


def deaths(outbreak):
    units, animals = (outbreak.column(AnimalDeaths, field) for field in ("unit", "animals"))
    return np.bincount(units, animals, len(outbreak.scenario.population))


def days_of(outbreak, state):
    return [change.day for change in outbreak.of(StateChange) if change.state == state]


@pytest.mark.parametrize("r0", [1.5, 3])
def test_the_final_size_solves_the_equation_of_theory(r0):
    model = seir(transmission_per_day=r0 / 2, case_fatality=0.5, first_infected=50)
    outbreak = sample(herds(20, size=200_000, state="L"), model)
    final_size = optimize.brentq(lambda z: 1 - math.exp(-r0 * z) - z, 0.01, 1)
    assert deaths(outbreak).mean() / 200_000 == pytest.approx(0.5 * final_size, abs=0.003)


@pytest.mark.parametrize("first", [1, 3])
def test_early_extinction_has_the_chance_of_the_branching_process(first):
    def offspring(s):  # the generating function: Poisson cases on each of a geometric number of days
        a_day = math.exp(s - 1)
        return 0.5 * a_day / (1 - 0.5 * a_day)

    extinction = optimize.brentq(lambda s: offspring(s) - s, 0, 0.99)
    outbreak = sample(herds(1500, size=5000, state="L"), seir(first_infected=first))
    assert_frequencies(len(days_of(outbreak, State.SUSCEPTIBLE)), 1500, extinction**first)


def literal(random, size):
    """Animal by animal: the first clinical day (0 for none), the first day without infection, and the deaths."""
    animals, clinical, day = ["E"] + ["S"] * (size - 1), 0, 1
    while "E" in animals or "I" in animals:
        chances = {"S": 1 - math.exp(-1.5 * animals.count("I") / size), "E": 1 / 2, "I": 1 / 3}
        for at, (now, draw) in enumerate(zip(animals, random.random(size), strict=True)):
            if draw < chances.get(now, 0):
                animals[at] = {"S": "E", "E": "I"}.get(now) or ("X" if random.random() < 0.6 else "R")
        day += 1
        if not clinical and "I" in animals and animals.count("I") / (size - animals.count("X")) >= 0.25:
            clinical = day
    return clinical, day, animals.count("X")


def test_small_herds_agree_with_a_model_of_each_animal():
    model = seir(transmission_per_day=1.5, infectious_days=3, case_fatality=0.6, clinical_at_sick_share=0.25)
    outbreak, random = sample(herds(1000, size=20, state="L"), model), np.random.default_rng(1)
    states = outbreak.states()
    ours = (states == 3).any(axis=0) * ((states == 3).argmax(axis=0) + 1), np.isin(states, (1, 2, 3)).sum(axis=0) + 1
    for got, expected in zip(
        [*ours, deaths(outbreak)], np.array([literal(random, 20) for _ in range(1000)]).T, strict=True
    ):
        assert stats.ks_2samp(got, expected).pvalue > 1e-6


# All the others are infected on the first day of shedding, and each stage lasts one day.
CERTAIN = {"transmission_per_day": 1e6, "latent_days": 1, "infectious_days": 1}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "LBBCN"),
        ({"case_fatality": 1}, "LBBCX"),
        ({"clinical_at_sick_share": 0.01}, "LCCCN"),
        ({"clinical_at_sick_share": None, "clinical_at_daily_mortality": 0.01, "case_fatality": 1}, "LBCCX"),
        ({"clinical_at_sick_share": None, "clinical_at_daily_mortality": 0.02, "case_fatality": 1}, "LBBBX"),
        ({"transmission_per_day": 0}, "LBS"),
        ({"transmission_per_day": 0, "case_fatality": 1, "dead_at_share": 0.01}, "LBX"),
    ],
)
def test_the_units_state_follows_from_its_animals(changes, expected):
    assert history(sample([Unit(state="L")], seir(**CERTAIN | changes)), 0) == expected


@pytest.mark.parametrize("phase", [None, Phase.CLOSE])
def test_prevalence_and_shedding_follow_too_and_hold_all_day(phase):
    seen = []
    probe = daily(lambda sim: seen.append((sim.units.prevalence(0), sim.units.shedding_prevalence(0))), phase)
    sample([Unit(state="L")], seir(**CERTAIN), probe, days=5)
    assert seen == [(0.01, 0), (0.01, 0.01), (0.99, 0), (0.99, 0.99), (0, 0)]


def test_large_herds_take_longer_to_show_signs():
    small, large = (sample(herds(30, size=size, state="L"), seir(first_infected=5)) for size in (500, 500_000))
    assert np.median(days_of(large, State.CLINICAL)) > np.median(days_of(small, State.CLINICAL)) + 15


@pytest.mark.parametrize(("delay", "dead"), [(0, 1), (1, 100), (None, 100)])
def test_a_dose_protects_the_animals_that_are_still_susceptible_after_its_delay(delay, dead):
    model = seir(**CERTAIN, case_fatality=1, vaccine_delay_days=delay)
    assert deaths(sample([Unit(state="L")], model, script((1, "vaccinate", 0)), days=6)) == dead


def test_a_dose_protects_each_animal_with_its_efficacy():
    model = seir(**CERTAIN, case_fatality=1, vaccine_delay_days=0, vaccine_efficacy=0.7)
    outbreak = sample([Unit(size=10_001, state="L")], model, script((1, "vaccinate", 0)), days=6)
    assert_frequencies(int(deaths(outbreak)[0]) - 1, 10_000, 0.3)


def test_deaths_are_tallied_once_costed_and_told():
    units, model = [Unit(state="L"), Unit(state="L")], seir(**CERTAIN, case_fatality=1)
    outbreak = sample(units, model, {"costs": {"death_per_animal": 3}}, script((2, "destroy", 1)), days=5)
    assert outbreak.table("days").animals_died.tolist() == [0, 2, 0, 99, 0]
    assert outbreak.table("runs")[["units_died", "animals_died", "total_cost"]].values.tolist() == [[1, 101, 303]]
    assert outbreak.table("counts").query("event == 'animal_deaths'").animals.tolist() == [2, 99]
    assert "Day 4: 99 animals died." in explain(outbreak, 0)


def test_other_processes_work_unchanged():
    others = {"clinical_detection": {"notice_signs": 1}, "local_area_spread": {"probability": 1}}
    outbreak = sample([Unit(state="L"), Unit(x=1)], seir(**CERTAIN), others)
    assert (history(outbreak, 1), happenings(outbreak, Detection)) == ("SSLBBCN", [(4, 0), (6, 1)])


def test_initial_states_are_kept():
    units = [Unit(state=state, days_left_in_state=state == "N") for state in "BCNX"]
    outbreak = sample(units, seir(**CERTAIN))
    assert [history(outbreak, unit) for unit in range(4)] == ["BBCN", "CCCN", "NSSS", "XXXX"]


def test_it_cannot_stand_beside_disease_and_warns_of_a_unit_that_never_shows_signs():
    with pytest.raises(InputError, match="takes the place of `disease`"):
        tiny_scenario([Unit(state="L")], {"within_herd": seir()["within_herd"]})
    assert "never becomes clinical" in tiny_scenario([Unit(state="L")], seir(clinical_at_sick_share=None)).warnings[0]


def test_any_process_can_change_a_course_from_tomorrow():
    course = Course([(State.SUBCLINICAL, 3)], end=State.DEAD)
    cues = (2, "change_course", [0, 1], course), (2, "destroy", 1), (3, "change_course", 0, course)
    outbreak = simulate(herds(2, state="L"), script(*cues), days=7)
    assert [history(outbreak, unit) for unit in (0, 1)] == ["LCBBBBX", "LCDDDDD"]
    with pytest.raises(ProcessError, match="unit 0 is not infected"):
        simulate([Unit()], script((1, "change_course", 0, course)))
