"""Tracing, exams, tests and quarantine (sections 6.1 and 7.1)."""

import numpy as np
import pytest
from model_probes import (
    ALWAYS_NOTICED,
    assert_frequencies,
    contact,
    disease,
    happenings,
    herds,
    history,
    sample,
    script,
    shipment,
    simulate,
)

from naadsm_des import Destruction, Detection, Exam, Focus, LabResult, Quarantined, Trace
from naadsm_des.testing import Unit

KINDS = ["direct_out", "direct_in", "indirect_out", "indirect_in"]
TRACING = {"tracing": {"period_days": 9}}
TESTING = {"trace_exams": {"test_after": KINDS}, "diagnostic_tests": {}, "clinical_detection": {}}
CULLING = {"destruction_programme": {"capacity_per_day": 99}}
# Signs are noticed in an exam, but never reported otherwise.
EXAMS_ONLY = {"clinical_detection": {"notice_signs": 1, "report_signs": 0}}
# Unit 0 has one contact of each kind, with units 1 to 4 in the order of KINDS, and is detected on day 2.
STAR = [(1, shipment, 0, 1), (1, shipment, 2, 0), (1, shipment, 0, 3, "indirect"), (1, shipment, 4, 0, "indirect")]
STAR += [(2, "detect", 0)]


def star(*processes, state="S", **settings):
    units = [Unit(state=state, x=10 * place) for place in range(5)]
    return simulate(units, disease(9, 9), script(*STAR), *processes, days=5, **settings)


def units_of(outbreak, kind):
    return sorted(event.unit for event in outbreak.of(kind))


@pytest.mark.parametrize(
    ("state", "days_left", "cue", "signs_noticed", "expected"),
    [
        ("C", 9, None, True, [(3, "signs")]),
        ("C", 3, None, False, [(6, "test")]),
        ("C", 2, None, True, [(6, "test")]),
        ("B", 2, None, True, [(3, "signs")]),
        ("B", 2, None, False, [(6, "test")]),
        ("B", 9, None, True, [(6, "test")]),
        ("S", 0, (3, "expose", 1), True, []),
        ("B", 9, (4, "destroy", 1), True, [(6, "test")]),
        ("C", 9, (2, "destroy", 1), True, []),
    ],
    ids=[
        "1: clinical at the visit",
        "1: signs missed, recovered by the result",
        "2: recovered by the visit",
        "3: clinical by the visit",
        "3: signs missed",
        "4: still subclinical",
        "5: infected after sampling",
        "6: destroyed after sampling",
        "7: destroyed before the visit",
    ],
)
def test_the_seven_cases_of_delay(state, days_left, cue, signs_noticed, expected):
    """The trace starts on day 1, the visit is on day 3 and the test's result comes on day 6."""
    outbreak = simulate(
        [Unit(), Unit(state=state, days_left_in_state=days_left), Unit()],
        disease(9, 9),
        script((1, shipment, 0, 1), (1, shipment, 1, 2), (1, "detect", 0), *[cue] * bool(cue)),
        EXAMS_ONLY,
        {"tracing": {"period_days": 9, "delay_days": 2}, "diagnostic_tests": {"delay_days": 3}},
        {"trace_exams": {"multiplier": int(signs_noticed), "test_after": ["direct_out"]}},
        days=9,
    )
    assert [(event.day, event.cause) for event in outbreak.of(Detection) if event.unit == 1] == expected
    assert (2 in units_of(outbreak, Trace)) == bool(expected)  # a detection leads to further traces


def test_a_unit_destroyed_before_its_trace_prompts_no_control():
    cues = script((1, shipment, 0, 1), (1, "destroy", 1), (3, "detect", 0))
    controls = {"quarantine": {}, "zone_foci": {"traced": ["direct"]}}
    outbreak = simulate([Unit(), Unit(x=9)], cues, TRACING, controls, zones={"Z": {"radius_km": 1}}, days=5)
    assert (units_of(outbreak, Focus), units_of(outbreak, Quarantined)) == ([0], [0])


def test_figure_6_3():
    """B's detection leads back to A, whose positive test leads on to C, whose negative test ends the chain."""
    a, b, c, d, e, f, g = range(7)
    links = [(a, b), (a, c), (b, d), (b, e), (c, f), (c, g)]
    cues = script(*((1, shipment, *link) for link in links), (2, "detect", b))
    culls = {"destroy_detected": {}, "destroy_traced": {"after": KINDS}, **CULLING}
    outbreak = simulate(
        [Unit(state="B"), Unit(state="C"), *herds(5)], disease(9, 9), cues, TRACING, TESTING, culls, days=5
    )
    assert happenings(outbreak, Trace, "source") == [(2, a, b), (2, c, a), (2, d, b), (2, e, b)]
    assert happenings(outbreak, Destruction) == [(3, unit) for unit in (a, b, c, d, e)]


@pytest.mark.parametrize("process", ["tracing", "forward_tracing"])
def test_version_3_traces_one_step_forward(process):
    """Figure 6-1 of the 3.0 description: from C to D and E, but neither back to A and B nor on to F."""
    a, b, c, d, e, f = range(6)
    cues = script(*((1, shipment, *link) for link in [(a, c), (b, c), (c, d), (c, e), (d, f)]), (2, "detect", c))
    tracing = {process: {"period_days": 9, "success_probability": 1}, "quarantine": {}}
    outbreak = simulate(herds(6), cues, tracing, days=4, model_version=3)
    assert happenings(outbreak, Quarantined) == [(2, c), (2, d), (2, e)]


def test_forward_tracing_goes_by_the_recipients_type():
    units = [Unit(), Unit("Pigs"), Unit("Sheep"), Unit("Goats"), Unit("Deer")]
    cues = script(*((1, shipment, 0, unit) for unit in (1, 2, 3, 4)), (4, "detect", 0))
    parameters = {
        "success_probability": {"default": 1, "Goats": None},
        "period_days": {"default": 3, "Deer": 2},
        "destroy": {"Pigs": True},
    }
    outbreak = simulate(units, cues, {"forward_tracing": parameters}, CULLING, days=6, model_version=3)
    assert (units_of(outbreak, Destruction), units_of(outbreak, Quarantined)) == ([1], [2])


@pytest.mark.parametrize(("unit", "kind"), list(enumerate(KINDS, 1)))
def test_each_kind_of_trace_and_each_follow_up_can_be_chosen_alone(unit, kind):
    assert happenings(star({"tracing": {"period_days": 9, "traces": [kind]}}), Trace, "cause") == [(2, unit, kind)]
    assert units_of(star(TRACING, {"quarantine": {"traced": [kind]}}), Quarantined) == [0, unit]
    assert units_of(star(TRACING, EXAMS_ONLY, {"trace_exams": {"after": [kind]}}), Exam) == [unit]
    assert units_of(star(TRACING, TESTING, {"trace_exams": {"test_after": [kind]}}), LabResult) == [unit]
    destroyed = star(TRACING, CULLING, {"destroy_traced": {"after": [kind]}})
    assert happenings(destroyed, Destruction, "cause") == [(3, unit, kind)]


def test_a_unit_can_be_tested_without_an_exam():
    outbreak = star(
        TRACING, TESTING, EXAMS_ONLY, {"trace_exams": {"after": [], "test_after": ["direct_out"]}}, state="C"
    )
    assert [(event.unit, event.cause) for event in outbreak.of(Detection) if event.unit] == [(1, "test")]


def test_a_contact_that_leaves_no_record_is_not_traced():
    assert units_of(star({"tracing": {"period_days": 9, "recorded": ["indirect"]}}), Trace) == [3, 4]


def test_a_failed_trace_has_no_consequence():
    controls = {"quarantine": {}, "destroy_traced": {"after": KINDS}, "zone_foci": {"traced": ["direct"]}, **CULLING}
    failing = {"tracing": {"period_days": 9, "success_probability": 0, "delay_days": 2}}
    outbreak = star(failing, TESTING, controls, zones={"Z": {"radius_km": 1}})
    assert happenings(outbreak, Trace, "success") == [(2, unit, False) for unit in (1, 2, 3, 4)]
    assert [units_of(outbreak, kind) for kind in (Quarantined, Focus, Exam, Destruction)] == [[0], [0], [], []]


def test_the_period_of_interest_goes_by_contact_and_includes_both_ends():
    cues = [(day, shipment, 0, day, kind) for day in range(1, 8) for kind in ("direct", "indirect")]
    tracing = {"tracing": {"period_days": {"direct": 3, "indirect": 1}}}
    traces = simulate(herds(8), script((6, "detect", 0), *cues), tracing, days=8).of(Trace)
    found = {kind: sorted(trace.unit for trace in traces if trace.contact == kind) for kind in ("direct", "indirect")}
    assert found == {"direct": [3, 4, 5, 6], "indirect": [5, 6]}


def test_success_goes_by_the_type_where_the_trace_starts():
    count = 1500
    cues = [(1, shipment, unit, count + unit) for unit in range(count)]
    cues += [(2, "detect", unit + count * (unit % 2)) for unit in range(count)]
    tracing = {"tracing": {"period_days": 9, "success_probability": {"Pigs": 0.8, "Sheep": 0.3}}}
    outbreak = sample(herds(count, type="Pigs") + herds(count, type="Sheep"), script(*cues), tracing, days=2)
    found = [trace.direction for trace in outbreak.of(Trace) if trace.success]
    assert_frequencies([found.count("out"), found.count("in")], count // 2, [0.8, 0.3])


def test_each_contact_has_its_own_delay():
    cues = script(*((1, shipment, 0, unit) for unit in range(1, 901)), (1, "detect", 0))
    delay = {"distribution": "discrete_uniform", "min": 0, "max": 2}
    outbreak = sample(herds(901), cues, {"tracing": {"period_days": 9, "delay_days": delay}}, days=4)
    assert_frequencies(np.bincount([trace.day - 1 for trace in outbreak.of(Trace)]), 900, [1 / 3] * 3)


def test_a_contact_is_found_once_but_a_failed_trace_is_tried_again_from_the_other_end():
    cues = script((1, shipment, 0, 1), (2, "detect", 0), (3, "detect", 1))
    for chance, expected in ((1, [(2, 1, True)]), (0, [(2, 1, False), (3, 0, True)])):
        tracing = {"tracing": {"period_days": 9, "success_probability": {"Pigs": chance}}}
        assert happenings(simulate([Unit("Pigs"), Unit()], cues, tracing, days=4), Trace, "success") == expected


def test_a_contact_made_on_the_day_of_detection_is_traced():
    outbreak = simulate([Unit(state="C"), Unit(x=1)], contact(probability=0), ALWAYS_NOTICED, TRACING, days=1)
    assert happenings(outbreak, Trace) == [(1, 1)]


def test_without_delays_a_chain_of_any_length_completes_within_the_day():
    cues = script(*((1, shipment, unit, unit + 1) for unit in range(29)), (2, "detect", 0))
    outbreak = simulate(herds(30, state="L"), disease(9), cues, TRACING, TESTING, days=3)
    assert happenings(outbreak, Detection) == [(2, unit) for unit in range(30)]


@pytest.mark.parametrize(("state", "chance"), [("C", 0.2 * 3), ("X", 0.1 * 3), ("B", 0)])
def test_an_exam_multiplies_noticing_and_ignores_reporting_and_zones(state, chance):
    cues = script(*((1, shipment, 0, unit) for unit in range(1, 1001)), (1, "add_focus", 0), (2, "detect", 0))
    detection = {"notice_signs": 0.2, "notice_deaths": 0.1, "report_signs": 0, "zone_multiplier": 0}
    exams = {"clinical_detection": detection, "trace_exams": {"multiplier": {"direct_out": 3}}}
    units = [Unit(), *herds(1000, state=state)]
    outbreak = sample(units, disease(9, 9), cues, TRACING, exams, days=2, zones={"Z": {"radius_km": 1}})
    assert_frequencies(len(outbreak.of(Detection)) - 1, 1000, chance)


def test_sensitivity_and_specificity_go_by_state():
    units = [Unit(), *(Unit(state=letter) for letter in "SLBCNVDX" for _ in range(400))]
    cues = script(*((1, shipment, 0, unit) for unit in range(1, len(units))), (1, "detect", 0))
    tests = {"diagnostic_tests": {"sensitivity": 0.7, "specificity": 0.9}, "clinical_detection": {"notice_deaths": 0}}
    outbreak = sample(units, disease(9, 9), {"vaccine": {"immune_days": 9}}, cues, TRACING, TESTING, tests, days=1)
    positives = np.bincount([(event.unit - 1) // 400 for event in outbreak.of(Detection) if event.unit], minlength=8)
    assert_frequencies(positives, 400, [0.1, 0.7, 0.7, 0.7, 0.7, 0.1, 0, 0.7])
    for result in outbreak.of(LabResult):
        assert result.correct == (result.positive == (units[result.unit].state not in "SV"))


def test_a_late_positive_does_not_detect_a_unit_found_meanwhile():
    cues = script((1, shipment, 0, 1), (1, "detect", 0))
    slow_test = {"diagnostic_tests": {"delay_days": 3}}
    outbreak = simulate([Unit(), Unit(state="L")], cues, TRACING, TESTING, ALWAYS_NOTICED, slow_test, days=5)
    assert happenings(outbreak, LabResult, "positive") == [(4, 1, True)]
    assert happenings(outbreak, Detection)[1:] == [(2, 1)]
    assert history(outbreak, 1)[:2] == "LC"


# Where NAADSM's engines differ from the description


@pytest.mark.parametrize(("rule", "days"), [({}, [2, 4]), ({"once_per_run": True}, [2])])
def test_exams_once_per_run(rule, days):
    cues = script((1, shipment, 0, 2), (1, shipment, 1, 2), (2, "detect", 0), (4, "detect", 1))
    outbreak = simulate(herds(3), cues, TRACING, EXAMS_ONLY, {"trace_exams": rule}, days=5)
    assert happenings(outbreak, Exam) == [(day, 2) for day in days]


@pytest.mark.parametrize(("version", "tests"), [(4, 1), (3, 2)])
def test_tests_once_a_day(version, tests):
    cues = script((1, shipment, 0, 1), (1, shipment, 0, 1, "indirect"), (2, "detect", 0))
    assert len(simulate(herds(2), cues, TRACING, TESTING, days=3, model_version=version).of(LabResult)) == tests


@pytest.mark.parametrize(("version", "tests"), [(4, 1), (3, 0)])
def test_testing_a_unit_that_signs_revealed_that_day(version, tests):
    cues, units = script((1, shipment, 0, 1), (1, "detect", 0)), [Unit(), Unit(state="C")]
    outbreak = simulate(units, cues, TRACING, TESTING, ALWAYS_NOTICED, days=2, model_version=version)
    assert len(outbreak.of(LabResult)) == tests
    assert [event.counted for event in outbreak.of(Detection) if event.unit == 1].count(True) == 1


@pytest.mark.parametrize(("rule", "expected"), [({}, [1]), ({"either_direction": True}, [0, 1])])
def test_quarantine_in_either_direction(rule, expected):
    quarantine = {"quarantine": {"detected": False, "traced": ["direct_out"], **rule}}
    assert units_of(star(TRACING, quarantine), Quarantined) == expected


@pytest.mark.parametrize(
    ("rule", "chance", "expected"),
    [
        ({}, 1, [1, 2]),
        ({}, 0, []),
        ({"on_every_recipient": True}, 1, [0, 1]),
        ({"on_every_recipient": True}, 0, [0, 1]),
    ],
)
def test_foci_around_traced_units(rule, chance, expected):
    foci = {"zone_foci": {"detected": False, "traced": ["direct"], **rule}}
    outbreak = star({"tracing": {"period_days": 9, "success_probability": chance}}, foci, zones={"Z": {"radius_km": 1}})
    assert units_of(outbreak, Focus) == expected
