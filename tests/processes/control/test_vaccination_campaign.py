"""The campaign, on units along a line. Detections are scripted, and every order is worked out by hand."""

import pytest
from extending_helpers import KeepGoing, Reports, when

from naadsm_des import InputError, Job, Vaccination
from naadsm_des.processes import CampaignStart
from naadsm_des.testing import Unit, tiny_scenario


def campaign(units, reports, *others, days=12, **settings):
    units = [unit if isinstance(unit, Unit) else Unit(x=unit) for unit in units]
    processes = {"vaccine": {"immune_days": 100}, "vaccination_campaign": {"capacity_per_day": 1, **settings}}
    return tiny_scenario(units, processes, Reports(reports), *others or [KeepGoing()], days=days).simulate(seed=1)


def order(outbreak):
    return [unit for _, unit in when(outbreak, Vaccination)]


def waiting(outbreak):
    return outbreak.table("teams").query("team == 'vaccination'").waiting.tolist()


def test_a_circle_and_a_ring_leave_a_gap():
    run = campaign([0, 1, 2.005, 3, 3.995, 6, 7], {1: [0]}, suppressive_radius_km=2, protective_ring_km=[4, 6])
    causes = {dose.unit: dose.cause for dose in run.of(Vaccination)}
    assert causes == {1: "suppressive_circle", 2: "suppressive_circle", 4: "protective_ring", 5: "protective_ring"}


def test_rings_take_turns_from_the_one_with_the_best_unit():
    units = [0, 100, *(Unit(x=x, size=size) for x, size in ((1, 8), (2, 7), (3, 6), (101, 9), (102, 1)))]
    run = campaign(units, {1: [0, 1]}, suppressive_radius_km=5, priority=["largest_first"])
    assert order(run) == [5, 2, 6, 3, 4]


def test_a_lone_ring_keeps_the_turn_when_another_joins():
    run = campaign([0, 100, 1, 2, 3, 101, 102], {1: [0], 2: [1]}, suppressive_radius_km=5, priority=["inside_out"])
    assert order(run) == [2, 3, 5, 4, 6]


def test_a_unit_belongs_to_the_nearest_centre_and_takes_its_greatest_depth():
    # Unit 3 is 1 km inside the first circle, but 3 km inside the second, to which it belongs.
    units = [0, 6, -2.5, 4, 8.5, 10]
    run = campaign(units, {1: [0], 2: [1]}, suppressive_radius_km=5, priority=["outside_in"], look_back_days=1,
                   start_when={"detections": 2})  # fmt: skip
    assert order(run) == [5, 2, 4, 3]


@pytest.mark.parametrize("reports", [{1: [0], 2: [1]}, {1: [1], 2: [0]}])
def test_the_hole_of_an_older_or_newer_ring_strikes_a_unit_off_at_no_cost(reports):
    # Unit 2 is in the ring of unit 0, and in the hole of unit 1.
    units = [0, 5, Unit(x=4, size=9), Unit(x=-4, size=8), Unit(x=9, size=7)]
    settings = {"start_when": {"detections": 2}, "look_back_days": 1, "priority": ["largest_first"]}
    run = campaign(units, reports, protective_ring_km=[3, 4.5], **settings)
    assert when(run, Vaccination) == [(3, 4), (4, 3)]
    assert waiting(run)[1:4] == [3, 1, 0]
    assert 2 in order(campaign(units, reports, protective_ring_km=[3, 4.5], suppressive_radius_km=1, **settings))


@pytest.mark.parametrize(("second_detection", "vaccinated"), [(1, [2]), (2, [2, 3])])
def test_a_ring_whose_work_is_done_makes_no_hole(second_detection, vaccinated):
    # Unit 2 is the only one in the ring of unit 0. Unit 3 is in its hole, and in the ring of unit 1.
    reports = {1: [0, 1]} if second_detection == 1 else {1: [0], 2: [1]}
    assert order(campaign([0, 5.5, -4, 1.5], reports, protective_ring_km=[3, 4.5])) == vaccinated


def test_a_unit_keeps_every_request_and_uses_one_a_day():
    reports, settings = {1: [0], 2: [1], 3: [2]}, {"start_when": {"detections": 3}, "look_back_days": 2}
    run = campaign(
        [0, 0, 0, 1], reports, suppressive_radius_km={"default": 2}, min_days_between=2, capacity_per_day=9, **settings
    )
    assert when(run, Vaccination) == [(4, 3), (6, 3)]
    ended = [(job.since, job.left_day, job.outcome) for job in run.of(Job) if job.unit == 3]
    assert sorted(ended) == [(1, 4, "done"), (2, 5, "vaccinated recently"), (3, 6, "done")]
    teams = run.table("teams")
    assert (teams.done.sum(), teams.waiting.tolist()[2:6]) == (2, [3, 2, 1, 0])


@pytest.mark.parametrize(("criterion", "first"), [("days_waiting", 2), ("newest_first", 3)])
def test_oldest_or_newest_first(criterion, first):
    run = campaign([0, 100, 1, 101], {1: [0], 2: [1]}, suppressive_radius_km=2, priority=[criterion], look_back_days=1,
                   start_when={"detections": 2})  # fmt: skip
    assert order(run)[0] == first


FAR_APART = [0, 100, 200, 300, *range(1, 10)]  # only the first has neighbours
STOPS = {"suppressive_radius_km": 20, "stop_when": {"few_detections": {"count": 0, "days": 1}}, "min_days_running": 2}


def days_running(outbreak):
    return outbreak.table("measures").query("value == 1").day.tolist()


def days_of_work(outbreak):
    return [day for day, _ in when(outbreak, Vaccination)]


def test_only_restart_triggers_restart_it_and_they_count_from_the_stop():
    reports = {1: [0], 4: [1], 6: [2]}
    assert days_of_work(campaign(FAR_APART, reports, **STOPS, look_back_days=9)) == [2, 3]
    run = campaign(FAR_APART, reports, **STOPS, look_back_days=9, restart_when={"detections": 2})
    assert days_of_work(run) == [2, 3, 7, 8]
    assert days_running(run) == [2, 3, 7, 8]
    assert [(start.day, start.trigger) for start in run.of(CampaignStart)] == [(1, 0), (6, 1)]


def test_requests_age_out_while_it_is_stopped():
    run = campaign(FAR_APART, {1: [0], 6: [2]}, **STOPS, look_back_days=4, restart_when={"detections": 1})
    assert waiting(run)[:7] == [9, 8, 7, 7, 7, 0, 0]
    assert days_of_work(run) == [2, 3]


def test_the_restart_chart_counts_from_the_first_detection_since_the_stop():
    restart = {"restart_when": {"days_since_first_detection": 2}, "restart_capacity_per_day": [[0, 0], [9, 9]]}
    assert days_of_work(campaign(FAR_APART, {1: [0], 4: [1]}, **STOPS, look_back_days=9, **restart)) == [
        2,
        3,
        7,
        7,
        8,
        8,
        8,
    ]


def test_a_rise_counts_only_at_a_detection_if_asked():
    def starts_on(**how):  # on day 5 the windows hold 1 and 1, with no new detection
        trigger = {"rising_detections": {"ratio": 1, "days": 2, **how}}
        run = campaign([0, 1, 2, 3], {1: [0, 1], 2: [2], 4: [3]}, suppressive_radius_km=0, start_when=trigger)
        return [start.day for start in run.of(CampaignStart)]

    assert (starts_on(), starts_on(at_a_detection=True)) == ([5], [])


def test_triggers_of_time_and_waiting_can_count_some_types():
    units = [0, Unit("Pigs", x=50)]
    culling = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 0}}
    for name in ("days_since_first_detection", "destruction_wait"):
        trigger = {name: {"days": 2, "types": ["Pigs"]}}
        run = campaign(units, {1: [0], 4: [1]}, culling, KeepGoing(), suppressive_radius_km=1, start_when=trigger)
        assert days_running(run)[0] == 7


def test_the_queue_prolongs_a_run_only_while_the_campaign_runs():
    def last_day(**settings):
        return campaign(
            FAR_APART, {1: [0]}, {}, days=30, suppressive_radius_km=20, look_back_days=20, **settings
        ).last_day

    assert last_day() >= 10
    assert last_day(start_when={"detections": 2}) <= 3


def test_detected_and_destroyed_units_leave_the_queue():
    units = [0, 1, Unit(x=2, state="D"), Unit("Pigs", x=3)]
    settings = {"suppressive_radius_km": {"Cattle -> any": 5}, "vaccinates_detected": {"Pigs": True}}
    assert order(campaign(units, {1: [0], 2: [1, 3]}, capacity_per_day=[[0, 0], [1, 9]], **settings)) == [3]


@pytest.mark.parametrize(
    ("others", "settings", "complaint"),
    [
        ([{"vaccination_programme": {"capacity_per_day": 1}}], {}, "its own team"),
        ([], {"protective_ring_km": [5, 3]}, "inner, outer"),
        ([], {"restart_when": {"destruction_wait": 1}}, "needs a destruction_programme"),
    ],
)
def test_settings_that_cannot_run(others, settings, complaint):
    with pytest.raises(InputError, match=complaint):
        campaign([0], {}, *others, **settings)
