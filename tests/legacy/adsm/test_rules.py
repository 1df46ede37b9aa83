"""Where ADSM's engine differs from NAADSM 3's, and from its own forms. Every outbreak is worked out by hand."""

import pytest
from adsm_files import (
    BASE,
    CATTLE,
    DETECTS,
    HALF,
    PIGS,
    SHIPS_DAILY,
    TEN,
    ZERO,
    course,
    daily,
    group,
    protocols,
    unit,
    write,
)

import naadsm_des as nd

TRACES = DETECTS | {
    "use_tracing": 1,
    "trace_direct_forward": 1,
    "direct_trace_period": 5,
    "direct_trace_success_rate": 1,
}
EXAMINED = DETECTS | {"examine_direct_forward_traces": 1, "exam_direct_forward_success_multiplier": 1, "use_exams": 1}
TESTED = EXAMINED | {"use_testing": 1, "test_direct_forward_traces": 1, "test_sensitivity": 1, "test_specificity": 1}
BOTH_CONTACTS = {
    "indirectspread": [SHIPS_DAILY],
    "diseasespreadassignment": {"indirect_contact_spread_id": 1},
}


@pytest.fixture
def sc(tmp_path, capsys):
    return lambda **tables: daily(capsys, write(tmp_path, **tables))


def days_with(column):
    return [day for day, count in enumerate(column, 1) if count]


def test_either_contact_switch_turns_on_both(sc):
    table, warnings = sc(**BOTH_CONTACTS)
    assert days_with(table["expnUInd"]) == [2, 3, 4, 5, 6]
    assert "include_indirect_contact_spread is off" in warnings
    assert not any(sc(**BOTH_CONTACTS, disease={"include_direct_contact_spread": 0})[0]["expcU"])


def test_a_prevalence_chart_applies_with_its_switch_off(sc):
    table, warnings = sc(diseaseprogression={"disease_prevalence_id": HALF})
    assert (table["expcU"][-1], table["adqcU"][-1]) == (5, 0)
    assert "use_within_unit_prevalence is off" in warnings


def test_chances_of_detection_above_one_are_multiplied_as_they_stand(sc):
    columns = (
        "detection_probability_for_observed_time_in_clinical_id",
        "detection_probability_report_vs_first_detection_id",
    )
    for charts in ((TEN, HALF), (HALF, TEN)):  # capped at 1, the product would be 0.5, which fails
        table, warnings = sc(**protocols(DETECTS | dict(zip(columns, charts, strict=True))))
        assert days_with(table["detnU"]) == [2]
        assert "percentage" in warnings


def test_disabling_controls_leaves_zones_and_costs(sc):
    table, _ = sc(
        **protocols(DETECTS | {"vaccine_immune_period_id": 5}),
        vaccinationglobal={"disable_all_controls": 1},
        outputsettings={"cost_track_vaccination": 1},
        zone=[{"name": "high risk", "radius": 3}],
        unit=[*BASE["unit"], unit(CATTLE, 50, "V")],
    )
    assert not {"detcU", "vaccU"} & table.keys()
    assert not any(table["tsdUVImm"] + table["zoneAreaHighRisk"] + table["costsTotal"])


def test_tracing_goes_by_any_protocols_switch_and_the_longest_period(sc):
    # The cattle ship on days 1 to 4, and are detected on day 4.
    tables = protocols(TRACES | {"use_tracing": 0, "direct_trace_period": 0}, {"use_tracing": 1})
    tables["controlprotocol"].append({"indirect_trace_period": 2})
    table, warnings = sc(
        **tables, diseaseprogression=[course(latent=3)], directspread={"latent_units_can_infect_others": 1}
    )
    assert table["trnU"][3] == 3
    assert "use_tracing is off" in warnings
    assert "traces back 2 days" in warnings


def test_signs_detect_a_unit_again_only_if_a_test_found_it_before_they_began(sc):
    def pigs_detected(test_delay):
        # They are infected on day 2, traced and tested while latent on day 3, and clinical from day 5.
        cattle, pigs = TRACES | {"trace_result_delay_id": 1}, TESTED | {"test_delay_id": test_delay}
        late = [{"relational_function_id": 4, "x": x, "y": y} for x, y in ((1, 0), (2, 1))]
        table, _ = sc(
            **protocols(cattle, pigs | {"detection_probability_for_observed_time_in_clinical_id": 4}),
            relationalfunction=[*BASE["relationalfunction"], {"name": "on the third day"}],
            relationalpoint=[*BASE["relationalpoint"], *late],
            diseaseprogression=[course(), course(latent=2)],
            diseaseprogressionassignment=[{"production_type_id": n, "progression_id": n} for n in (CATTLE, PIGS)],
        )
        return days_with(table["detnUPigs"])

    assert pigs_detected(test_delay=1) == [4, 7]
    assert pigs_detected(test_delay=2) == [5]


def test_a_unit_is_examined_once_whatever_the_trace(sc):
    cattle = TRACES | {"trace_indirect_forward": 1, "indirect_trace_period": 5, "indirect_trace_success": 1}
    table, _ = sc(**BOTH_CONTACTS, **protocols(cattle, EXAMINED | {"examine_indirect_forward_traces": 1}))
    assert (table["trcU"][-1], table["exmcU"][-1]) == (2, 1)


def test_a_failed_trace_back_puts_a_focus_on_the_source(sc):
    pigs = DETECTS | {"use_tracing": 1, "trace_direct_back": 1, "direct_trace_period": 5}
    table, _ = sc(**protocols({"direct_trace_is_a_zone_trigger": 1}, pigs), zone=[{"name": "Z", "radius": 1}])
    assert not any(table["trcU"])
    assert table["unitsInZoneZBeefCattle"][3:5] == [0, 1]
    assert not any(table["unitsInZoneZPigs"])


def test_the_state_on_arrival_decides_airborne_infection(sc):
    air = {"spread_1km_probability": 1, "max_distance": 50, "exposure_direction_end": 360, "transport_delay_id": 3}
    tables = {
        "disease": {"include_direct_contact_spread": 0, "include_airborne_spread": 1},
        "diseasespreadassignment": {"airborne_spread_id": 1},
        "diseaseprogression": [course(clinical=1)],
        "airbornespread": [air],
        "unit": [unit(CATTLE, 0, "L"), unit(PIGS, 2, "N", days_left_in_initial_state=3)],
    }
    table, _ = sc(**tables)
    assert days_with(table["infnUAir"]) == [5]
    assert table["diseaseDuration"][:8] == [None, None, 2, 2, 2, None, None, 7]
    tables["disease"]["use_airborne_exponential_decay"] = 1
    table, warnings = sc(**tables)
    assert not any(table["expcU"])
    assert "gives no spread" in warnings


def test_a_type_without_a_protocol_lets_waiting_outrank_a_reason(sc):
    def order(**tables):
        # On day 2 the first cattle unit rings the second. The third is detected on day 3. Work starts on day 4.
        cattle = DETECTS | {"use_destruction": 1, "destruction_is_a_ring_trigger": 1, "destruction_is_a_ring_target": 1}
        units = [unit(CATTLE, 0, "L"), unit(CATTLE, 1), unit(CATTLE, 50, "L", days_left_in_initial_state=2)]
        table, _ = sc(
            **protocols(cattle | {"destruction_ring_radius": 2}, **tables),
            unit=[*units, unit(PIGS, 99)],
            destructionglobal=slow,
        )
        return days_with(table["desnURing"])

    slow = {"destruction_capacity_id": 1, "destruction_program_delay": 1, "destruction_reason_order": "Basic, Ring"}
    assert order(pigs={"name": "nothing"}) == [6]
    assert order() == [5]


def test_traced_units_are_destroyed_without_use_destruction(sc):
    table, warnings = sc(**protocols(TRACES, {"destroy_direct_forward_traces": 1, "use_vaccination": 1}))
    assert days_with(table["desnUDirFwdPigs"]) == [3]
    assert "use_destruction is off" in warnings
    assert "without a vaccine immune period" in warnings


def test_costs(sc):
    prices = {"cost_of_euthanasia_per_animal": 2, "cost_of_vaccination_setup_per_unit": 7, "use_cost_accounting": 1}
    table, warnings = sc(
        **protocols(
            DETECTS | prices | {"use_destruction": 1, "detection_is_a_zone_trigger": 1, "vaccine_immune_period_id": 5}
        ),
        unit=[*BASE["unit"], unit(CATTLE, 50, "V"), unit(CATTLE, 60, "D", size=3)],
        outputsettings={"cost_track_vaccination": 1, "days": 5},
        zone=[{"name": "Z", "radius": 20}],
        zoneeffect=[{"cost_of_surveillance_per_animal_day": 0.5}],
        zoneeffectassignment=[{"zone_id": 1, "production_type_id": PIGS, "effect_id": 1}],
    )
    assert table["destrEuthanasia"] == [6, 6, 86, 86, 86]
    assert table["costSurveillance"] == [0, 0, 50, 100, 150]
    assert table["vaccSubtotal"][-1] == 0
    assert all(words in warnings for words in ("counts all costs", "charges nothing", "without use_cost_accounting"))


VACCINATES = {
    **protocols(DETECTS | {"vaccine_immune_period_id": 20, "days_to_immunity": ZERO}),
    "vaccinationglobal": {"vaccinate_retrospective_days": 9},
    "vaccinationringrule": [{"outer_radius": 12}],
    **group("vaccinationringrule", CATTLE),
    **group("vaccinationringrule", PIGS, name="target_group"),
}


@pytest.mark.parametrize(("days", "vaccinated_on"), [(0, []), (1, [3]), (3, [5])])
def test_time_from_first_detection_counts_to_the_first_day_of_work(sc, days, vaccinated_on):
    trigger = {"timefromfirstdetection": [{"id": 8, "days": days}], **group("timefromfirstdetection", CATTLE, id=8)}
    table, warnings = sc(**VACCINATES, **trigger)
    assert days_with(table["vacnURingPigs"]) == vaccinated_on
    assert table["vaccTriggered"][-1] == (8 if days else None)
    assert ("can never start" in warnings) == (not days)


def test_ring_rules_for_one_pair_merge(tmp_path):
    rules = [{"outer_radius": outer, "inner_radius": inner} for inner, outer in ((None, 1), (None, 2), (3, 4), (6, 7))]
    groups = {
        f"vaccinationringrule_{name}_group": [
            {"vaccinationringrule_id": id, "productiontype_id": PIGS} for id in (1, 2, 3, 4)
        ]
        for name in ("trigger", "target")
    }
    scenario = nd.load(write(tmp_path, **VACCINATES | groups | {"vaccinationringrule": rules}))
    campaign = scenario.processes["vaccination_campaign"]
    assert (campaign.suppressive_radius_km[1, 1], campaign.protective_ring_km[1, 1]) == (2, (3, 7))
    assert campaign.suppressive_radius_km[0, 1] is campaign.protective_ring_km[1, 0] is None
