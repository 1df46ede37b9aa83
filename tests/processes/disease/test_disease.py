"""The course of disease, initial states and prevalence (section 3 of the description)."""

from collections import Counter

import numpy as np
import pytest
from model_probes import (
    ALWAYS_NOTICED,
    assert_frequencies,
    daily,
    disease,
    happenings,
    herds,
    history,
    sample,
    script,
    simulate,
)
from scipy import stats

import naadsm_des as nd
from naadsm_des import Detection, Infection, InputError, State
from naadsm_des.testing import Unit, assert_states, tiny_scenario


@pytest.mark.parametrize(
    ("stages", "mortality", "expected"),
    [
        ((2, 1, 3, 2), 0, "SLLBCCCNNSS"),
        ((0, 1, 3, 2), 0, "SBCCCNNSSSS"),
        ((2, 0, 3, 2), 0, "SLLCCCNNSSS"),
        ((2, 1, 0, 2), 0, "SLLBNNSSSSS"),
        ((2, 1, 3, 0), 0, "SLLBCCCSSSS"),
        ((0, 0, 0, 2), 0, "SNNSSSSSSSS"),
        ((2, 1, 3, 2), 1, "SLLBCCCXXXX"),
        ((2, 0, 0, 2), 1, "SLLXXXXXXXX"),
    ],
)
def test_stages_follow_from_the_day_after_exposure(stages, mortality, expected):
    outbreak = simulate([Unit()], disease(*stages, mortality=mortality), script((1, "expose", 0)), days=11)
    assert history(outbreak, 0) == expected
    assert happenings(outbreak, Infection) == ([(2, 0)] if any(stages[:3]) else [])


def test_only_a_susceptible_unit_can_be_infected_and_it_can_be_again():
    outbreak = simulate([Unit()], disease(1, 1, 1, 1), daily(lambda sim: sim.expose(0)), days=11)
    assert history(outbreak, 0) == "SLBCNSLBCNS"
    assert happenings(outbreak, Infection) == [(2, 0), (7, 0)]


def test_exposure_does_nothing_to_vaccinated_destroyed_dead_or_unaffected_units():
    units = [Unit(state="V"), Unit(state="D"), Unit(state="X"), Unit("Horses"), Unit()]
    processes = disease({"default": 1, "Horses": None}), {"vaccine": {"immune_days": 9}}
    assert_states(
        tiny_scenario(units, *processes, script(*((1, "expose", unit) for unit in range(5))), days=2),
        """
        V D X S S
        V D X S L
        """,
    )


def test_sharing_a_location_does_not_spread_disease():
    assert history(simulate([Unit(state="C"), Unit()]), 1) == "SSSS"


def test_stage_lengths_and_deaths_follow_their_distributions_independently():
    count = 2500
    stages = disease(
        {"distribution": "gamma", "shape": 3, "scale": 1.2},
        {"distribution": "poisson", "mean": 1.5},
        {"distribution": "triangular", "min": 1, "mode": 3, "max": 9},
        {"distribution": "gaussian", "mean": 2, "sd": 3},
        mortality=0.3,
    )
    infect_all = script(*((1, "expose", unit) for unit in range(count)))
    states = sample(herds(count), stages, infect_all, days=80).states()
    died = states[-1] == State.DEAD
    latent, subclinical, clinical, immune = ((states == state).sum(axis=0) for state in range(1, 5))
    for lengths, reference in [
        (latent, stats.gamma(3, scale=1.2)),
        (subclinical, stats.poisson(1.5)),
        (clinical, stats.triang(0.25, 1, 8)),
        (immune[~died], stats.norm(2, 3)),
    ]:
        chances = np.diff(reference.cdf(np.arange(-0.5, 30))) / reference.sf(-0.5)
        assert_frequencies(np.bincount(lengths, minlength=30)[:30], len(lengths), chances)
    assert_frequencies(died.sum(), count, 0.3)
    assert not immune[died].any()
    correlations = np.corrcoef([latent, subclinical, clinical, died])[np.triu_indices(4, 1)]
    assert np.abs(correlations).max() < 5.3 / count**0.5


@pytest.mark.parametrize(
    ("state", "days_in", "days_left", "expected"),
    [
        ("L", 0, 0, "LLLBBCCC"),
        ("L", 1, 0, "LLBBCCCC"),
        ("L", 3, 0, "BBCCCCNN"),
        ("L", 9, 0, "BBCCCCNN"),
        ("L", 0, 5, "LLLLLBBC"),
        ("B", 7, 1, "BCCCCNNS"),
        ("C", 0, 0, "CCCCNNSS"),
        ("N", 1, 0, "NSSSSSSS"),
        ("V", 2, 0, "VVVVVSSS"),
        ("V", 0, 2, "VVSSSSSS"),
        ("D", 0, 0, "DDDDDDDD"),
        ("X", 4, 0, "XXXXXXXX"),
    ],
)
def test_initial_states(state, days_in, days_left, expected):
    unit = Unit(state=state, days_in_state=days_in, days_left_in_state=days_left)
    vaccine = {"vaccine": {"delay_days": 3, "immune_days": 5}}
    assert history(simulate([unit], disease(3, 2, 4, 2), vaccine, script(), days=8), 0) == expected


def test_an_initial_case_can_die_but_a_recovered_unit_cannot():
    outbreak = simulate([Unit(state="C"), Unit(state="N")], disease(1, 0, 2, 2, mortality=1))
    assert (history(outbreak, 0), history(outbreak, 1)) == ("CCX", "NNS")


def test_days_already_clinical_count_towards_detection():
    units = [Unit(state="C"), Unit(state="C", days_in_state=3), Unit(state="C", days_left_in_state=6)]
    from_fifth_day = {"clinical_detection": {"notice_signs": [[3, 0], [4, 1]]}}
    outbreak = simulate(units, disease(clinical=8), from_fifth_day)
    assert happenings(outbreak, Detection) == [(2, 1), (3, 2), (5, 0)]


def test_a_unit_that_starts_dead_can_be_found():
    assert happenings(simulate([Unit(state="X")], ALWAYS_NOTICED), Detection, "cause") == [(1, 0, "death")]


def prevalences(unit, days, **others):
    seen = []
    rising = [[0, 0], [50, 1]]
    probe = daily(lambda sim: seen.append((sim.units.prevalence(0), sim.units.shedding_prevalence(0))))
    simulate([unit], disease(2, 1, 3, prevalence=rising, shedding_prevalence=rising, **others), probe, days=days)
    return np.array(seen).T


def test_each_prevalence_chart_is_stretched_over_its_own_days():
    infected, shedding = prevalences(Unit(state="L"), 6)
    assert infected * 12 == pytest.approx([1, 3, 5, 7, 9, 11])
    assert shedding * 8 == pytest.approx([0, 0, 1, 3, 5, 7])


def test_the_shedding_chart_can_span_the_latent_days_too():
    _, shedding = prevalences(Unit(state="L"), 6, shedding_chart_includes_latent=True)
    assert shedding * 12 == pytest.approx([1, 3, 5, 7, 9, 11])


def test_an_initial_case_joins_its_charts_part_way():
    infected, shedding = prevalences(Unit(state="C", days_in_state=1), 2)
    assert [*infected * 12, *shedding * 8] == pytest.approx([9, 11, 5, 7])


def first_days(units, cases, runs):
    scenario = tiny_scenario(units, disease(5, 5), {"initial_cases": cases, "vaccine": {"immune_days": 5}}, days=1)
    return np.array([scenario.simulate(1, run).states()[0] for run in range(runs)])


def test_random_initial_cases_replace_the_populations_and_fall_evenly():
    units = [Unit(state="C", size=9000), Unit(state="D"), *herds(6)]
    counts = {"latent": 2, "subclinical": 1, "clinical": 1, "naturally_immune": 1, "vaccine_immune": 1}
    states = first_days(units, counts, 400)
    assert all(Counter(day.tolist()) == {0: 2, 1: 2, 2: 1, 3: 1, 4: 1, 5: 1} for day in states)
    assert_frequencies((states == State.LATENT).sum(axis=0), 400, 2 / 8)
    assert_frequencies((states == State.CLINICAL).sum(axis=0), 400, 1 / 8)


def test_random_initial_cases_keep_to_the_chosen_types_and_marks():
    kinds = [("Pigs", "yes"), ("Pigs", "no"), ("Cattle", "yes"), ("Pigs", "1")]
    units = [Unit(type, columns={"at_risk": mark}) for type, mark in kinds]
    cases = {"latent": 1, "types": ["Pigs"], "marked_in_column": "at_risk"}
    assert_frequencies(first_days(units, cases, 100).sum(axis=0), 100, [0.5, 0, 0, 0.5])
    with pytest.raises(InputError, match="only 2"):
        first_days(units, cases | {"latent": 3}, 1)


def test_initial_cases_can_be_named():
    scenario = nd.load("ten-units").changed({"processes.initial_cases": {"latent": 2, "units": ["Cedar", "Beech"]}})
    for run in (1, 2, 3):
        assert set(scenario.simulate(1, run).table("infections").query("route == 'initial'").unit) == {"Beech", "Cedar"}
    with pytest.raises(nd.InputError, match="no unit with the id 'Ceder'"):
        scenario.changed({"processes.initial_cases.units": ["Ceder", "Beech"]})
