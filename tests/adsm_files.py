"""Small ADSM scenario files for tests."""

import csv
import io
import sqlite3
from contextlib import closing

from naadsm_des.cli import main

KINDS = ("direct_forward", "direct_back", "indirect_forward", "indirect_back")
_CONTACT = """name contact_rate use_fixed_contact_rate infection_probability distance_distribution_id transport_delay_id
    movement_control_id subclinical_units_can_infect_others"""
_TRIGGERS = {
    "diseasedetection": "number_of_units",
    "rateofnewdetections": "number_of_units days",
    "disseminationrate": "ratio days",
    "timefromfirstdetection": "days",
    "destructionwaittime": "days",
    "stopvaccination": "number_of_units days",
}
COLUMNS = {
    "scenario": "description random_seed",
    "outputsettings": """iterations days stop_criteria cost_track_destruction cost_track_vaccination
        cost_track_zone_surveillance save_daily_unit_states save_daily_events save_daily_exposures save_map_output
        save_iteration_outputs_for_units""",
    "productiontype": "name",
    "unit": """production_type_id initial_size latitude longitude initial_state days_in_initial_state
        days_left_in_initial_state unit_id user_notes""",
    "disease": """include_direct_contact_spread include_indirect_contact_spread include_airborne_spread
        use_within_unit_prevalence use_airborne_exponential_decay""",
    "diseaseprogressionassignment": "production_type_id progression_id",
    "diseaseprogression": """disease_latent_period_id disease_subclinical_period_id disease_clinical_period_id
        disease_immune_period_id disease_prevalence_id""",
    "diseasespreadassignment": """source_production_type_id destination_production_type_id direct_contact_spread_id
        indirect_contact_spread_id airborne_spread_id""",
    "directspread": _CONTACT + " latent_units_can_infect_others",
    "indirectspread": _CONTACT,
    "airbornespread": "spread_1km_probability max_distance transport_delay_id exposure_direction_start "
    "exposure_direction_end",
    "zone": "name radius",
    "zoneeffectassignment": "zone_id production_type_id effect_id",
    "zoneeffect": "zone_direct_movement_id zone_indirect_movement_id zone_detection_multiplier "
    "cost_of_surveillance_per_animal_day",
    "protocolassignment": "production_type_id control_protocol_id",
    "controlprotocol": """name use_detection detection_probability_for_observed_time_in_clinical_id
        detection_probability_report_vs_first_detection_id detection_is_a_zone_trigger direct_trace_period
        indirect_trace_period direct_trace_success_rate indirect_trace_success trace_result_delay_id
        direct_trace_is_a_zone_trigger indirect_trace_is_a_zone_trigger exam_direct_forward_success_multiplier
        exam_direct_back_success_multiplier exam_indirect_forward_success_multiplier
        examine_indirect_back_success_multiplier test_sensitivity test_specificity test_delay_id use_destruction
        destruction_is_a_ring_trigger destruction_ring_radius destruction_is_a_ring_target destruction_priority
        days_to_immunity vaccine_immune_period_id minimum_time_between_vaccinations vaccinate_detected_units
        use_cost_accounting cost_of_destruction_appraisal_per_unit cost_of_destruction_cleaning_per_unit
        cost_of_euthanasia_per_animal cost_of_indemnification_per_animal cost_of_carcass_disposal_per_animal
        cost_of_vaccination_setup_per_unit cost_of_vaccination_baseline_per_animal vaccination_demand_threshold
        cost_of_vaccination_additional_per_animal use_tracing use_testing use_exams use_vaccination """
    + " ".join(f"trace_{k} examine_{k}_traces test_{k}_traces destroy_{k}_traces" for k in KINDS),
    "destructionglobal": "destruction_program_delay destruction_capacity_id destruction_priority_order "
    "destruction_reason_order",
    "vaccinationglobal": """disable_all_controls vaccination_capacity_id restart_vaccination_capacity_id
        vaccinate_retrospective_days vaccination_priority_order""",
    "vaccinationringrule": "outer_radius inner_radius",
    "vaccinationringrule_trigger_group": "vaccinationringrule_id productiontype_id",
    "vaccinationringrule_target_group": "vaccinationringrule_id productiontype_id",
    **{table: f"{columns} restart_only" for table, columns in _TRIGGERS.items()},
    **{f"{table}_trigger_group": f"{table}_id productiontype_id" for table in _TRIGGERS},
    "spreadbetweengroups": "number_of_groups restart_only",
    "spreadbetweengroups_relevant_groups": "spreadbetweengroups_id productiongroup_id",
    "productiongroup": "name",
    "productiongroup_group": "productiongroup_id productiontype_id",
    "relationalfunction": "name",
    "relationalpoint": "relational_function_id x y",
    "probabilitydensityfunction": "name equation_type mean std_dev min mode max alpha alpha2 beta location scale shape "
    "n p m d theta a s graph_id",
}
CATTLE, PIGS = 1, 2
ZERO = 31  # the id of the distribution that is always 0. Ids 1 to 30 are always their own number
ONE, HALF, TEN = 1, 2, 3  # the ids of level charts
KM = 1 / 111.32  # in degrees, along the equator

DETECTS = {
    "use_detection": 1,
    "detection_probability_for_observed_time_in_clinical_id": ONE,
    "detection_probability_report_vs_first_detection_id": ONE,
}
SHIPS_DAILY = {
    "contact_rate": 1,
    "use_fixed_contact_rate": 1,
    "infection_probability": 1,
    "distance_distribution_id": 10,
    "movement_control_id": ONE,
}


def unit(type, km, state="S", size=100, **others):
    place = {"latitude": 0, "longitude": km * KM}
    return {"production_type_id": type, "initial_size": size, "initial_state": state, **place, **others}


def course(latent=1, clinical=5, immune=30):
    periods = {"latent": latent, "subclinical": ZERO, "clinical": clinical, "immune": immune}
    return {f"disease_{stage}_period_id": id for stage, id in periods.items()}


def protocols(cattle, pigs=None):
    given = [protocol for protocol in (cattle, pigs) if protocol is not None]
    ids = [1, 2 if pigs is not None else None]
    assigned = [{"production_type_id": type, "control_protocol_id": id} for type, id in enumerate(ids, 1)]
    return {"controlprotocol": given, "protocolassignment": assigned}


def group(table, *types, name="trigger_group", id=1):
    return {f"{table}_{name}": [{f"{table}_id": id, "productiontype_id": type} for type in types]}


# Latent cattle are clinical from day 2 to 6, and ship to the pigs on each of those days.
BASE = {
    "scenario": {"description": "A test."},
    "outputsettings": {"iterations": 1, "days": 20},
    "productiontype": [{"name": "beef cattle"}, {"name": "Pigs"}],
    "unit": [unit(CATTLE, 0, "L", 40, unit_id="A"), unit(PIGS, 10, unit_id="B")],
    "disease": {"include_direct_contact_spread": 1},
    "diseaseprogression": [course()],
    "diseaseprogressionassignment": [{"production_type_id": type, "progression_id": 1} for type in (CATTLE, PIGS)],
    "diseasespreadassignment": [
        {"source_production_type_id": CATTLE, "destination_production_type_id": PIGS, "direct_contact_spread_id": 1}
    ],
    "directspread": [SHIPS_DAILY],
    "destructionglobal": {
        "destruction_capacity_id": TEN,
        "destruction_priority_order": "reason, time waiting, production type",
        "destruction_reason_order": "Basic, Trace fwd direct, Ring",
    },
    "vaccinationglobal": {"vaccination_capacity_id": TEN, "vaccination_priority_order": "{}"},
    "relationalfunction": [{"name": "one"}, {"name": "half"}, {"name": "ten"}],
    "relationalpoint": [{"relational_function_id": id, "x": 0, "y": y} for id, y in ((ONE, 1), (HALF, 0.5), (TEN, 10))],
    "probabilitydensityfunction": [{"equation_type": "Fixed Value", "mode": days % ZERO} for days in range(1, 32)],
}


def write(folder, *scripts, **tables):
    """`BASE`, where a list replaces a table's rows and a mapping changes its first. SQL scripts are run last."""
    path = folder / "scenario.db"
    path.unlink(missing_ok=True)
    assert tables.keys() <= COLUMNS.keys()
    with closing(sqlite3.connect(":memory:")) as database, closing(sqlite3.connect(path)) as file:
        for table, columns in COLUMNS.items():
            database.execute(
                f"CREATE TABLE ScenarioCreator_{table} ({', '.join(columns.split())}, id integer PRIMARY KEY)"
            )
            base, given = BASE.get(table, []), tables.get(table, {})
            rows = [base] if isinstance(base, dict) else base
            if isinstance(given, list):
                rows = given
            elif given:
                rows = [{**(rows[0] if rows else {}), **given}, *rows[1:]]
            for row in rows:
                marks = ", ".join("?" * len(row))
                database.execute(
                    f"INSERT INTO ScenarioCreator_{table} ({', '.join(row)}) VALUES ({marks})", [*row.values()]
                )
        database.executescript(";".join(scripts).replace("$", "ScenarioCreator_"))
        database.commit()
        file.execute("PRAGMA synchronous = OFF")
        database.backup(file)
    return path


def daily(capsys, path, *flags):
    """The columns that `sc` prints with every draw at 0.5, as numbers or None, and its warnings."""
    assert main(["sc", "-r", "0.5", "-o", str(path.parent), *flags, str(path)]) == 0, capsys.readouterr().err
    said = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(said.out.partition("\n\n")[0])))
    return {name: [float(row[name]) if row[name] else None for row in rows] for name in rows[0]}, said.err
