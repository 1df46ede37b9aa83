"""When a vaccination programme starts and stops. Days are worked out by hand."""

import random

import pytest
from extending_helpers import KeepGoing, Reports, process_from

from naadsm_des import Detection, InputError, Phase, ProcessError, Sim, Trigger, Vaccination, processes
from naadsm_des.processes import VaccinationProgramme
from naadsm_des.testing import Unit, tiny_scenario

TYPES = ["Cattle"] * 24 + ["Pigs"] * 3 + ["Sheep"] * 3
HERD = [Unit(type, x=n) for n, type in enumerate(TYPES)]
PIG, SHEEP = 24, 27


def ask_daily(sim):
    while True:
        sim.request_vaccination(23)
        yield sim.days(1)


def working_days(reports, programme, *others, days=12):
    """Unit 23 is put forward daily, so it gets a dose after each day that closes with the programme running."""
    if isinstance(programme, dict):
        programme = {"vaccination_programme": {"capacity_per_day": 1, "min_days_between": 0, **programme}}
    scenario = tiny_scenario(
        HERD, Reports(reports), process_from(ask_daily), KeepGoing(), programme, *others, days=days
    )
    return [dose.day for dose in scenario.simulate().of(Vaccination)]


def start_day(reports, start_when, *others):
    days = working_days(reports, {"start_when": start_when}, *others)
    return days[0] - 1 if days else None


@pytest.mark.parametrize(
    ("start_when", "reports", "day"),
    [
        ({"detections": 3}, {1: [0], 4: [1], 6: [2]}, 6),
        ({"detections": 2}, {1: [0, 0], 2: [0]}, None),
        ({"detections": {"count": 2, "types": ["Pigs", "Sheep"]}}, {1: [0, 1], 3: [PIG], 5: [SHEEP]}, 5),
        ({"detections_within": {"count": 2, "days": 3}}, {1: [0], 4: [1], 6: [2]}, 6),
        ({"detections_within": {"count": 2, "days": 3}}, {1: [0], 4: [1], 7: [2]}, None),
        # The ratio is 2/2 on day 3, 3/3 on day 4 and 4/2 on day 5.
        ({"rising_detections": {"ratio": 2, "days": 2}}, {1: [0, 1], 2: [2], 3: [3], 4: [4, 5], 5: [6, 7]}, 5),
        ({"rising_detections": {"ratio": 2, "days": 2}}, {5: [0, 1, 2]}, None),
        ({"rising_detections": {"ratio": 1.1, "days": 1}}, {1: [*range(10)], 2: [*range(10, 21)]}, 2),
        ({"days_since_first_detection": 4}, {3: [0], 5: [1]}, 7),
        ({"days_since_first_detection": 0}, {3: [0]}, 3),
        ({"detected_groups": {"count": 2, "groups": [["Cattle", "Sheep"], ["Pigs"]]}}, {1: [0, SHEEP], 4: [PIG]}, 4),
        ([{"detections": 5}, {"days_since_first_detection": 3}], {2: [0]}, 5),
        ([{"detections": 2}, {"days_since_first_detection": 3}], {2: [0], 3: [1]}, 3),
    ],
)
def test_the_programme_starts_on_the_day_its_trigger_holds(start_when, reports, day):
    assert start_day(reports, start_when) == day


@pytest.mark.parametrize(("units", "day"), [([0, 1, 2], None), ([0, 1, 2, 3], 5)])
def test_a_wait_in_the_destruction_queue(units, day):
    # Queued on day 2, one is destroyed on each of days 3, 4 and 5: only a fourth is left after three days.
    culling = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 1}}
    assert start_day({2: units}, {"destruction_wait": 3}, culling) == day


def test_a_unit_that_is_promoted_in_the_destruction_queue_keeps_its_wait():
    culling = {
        "destroy_detected": {"applies": {"Cattle": False}},
        "ring_destruction": {"radius_km": {"Cattle -> Pigs": 2}},
        "destruction_programme": {"capacity_per_day": 0},
    }
    assert start_day({1: [22], 4: [PIG]}, {"destruction_wait": 3}, culling) == 4


def test_it_stops_when_detections_are_few_and_restarts_when_a_start_condition_holds_anew():
    programme = {
        "start_when": {"detections_within": {"count": 2, "days": 2}},
        "stop_when": {"few_detections": {"count": 0, "days": 3}},
    }
    # Days 3-5 are the first three without a detection; one on day 7 is not enough, and another on day 8 is.
    assert working_days({1: [0], 2: [1], 7: [2], 8: [3]}, programme, days=14) == [3, 4, 5, 9, 10, 11]


def test_a_start_condition_that_never_lapses_does_not_undo_a_stop():
    programme = {"start_when": {"detections": 1}, "stop_when": {"few_detections": {"count": 0, "days": 2}}}
    assert working_days({1: [0]}, programme) == [2, 3]


@Trigger
def on_day(sim: Sim, *, day: int):
    return sim.day == day


@Trigger
def late_and_large(sim: Sim, *, day: int):
    return sim.day >= day and processes.detections(sim, count=2)


@pytest.mark.parametrize(("trigger", "first"), [(on_day, 5), (late_and_large, 7)])
def test_a_trigger_of_ones_own(trigger, first):
    programme = VaccinationProgramme(capacity_per_day=1, start_when=[trigger(day=4)])
    assert working_days({1: [0], 6: [1]}, programme) == [first]


@pytest.mark.parametrize(
    ("start_when", "message"),
    [
        ({"detection": 3}, "Did you mean 'detections'"),
        ({"detections_within": 3}, "`days` is missing"),
        ({"detections_within": {"count": 3, "days": 0}}, "days must be at least 1"),
        ({"detections": -1}, "count must be at least 0"),
        ({"detections": {"count": 1, "types": ["Pig"]}}, "Did you mean 'Pigs'"),
        ({"detections": {"count": 1, "types": []}}, "at least one production type"),
        ({"detected_groups": {"count": 2, "groups": [["Pigs"]]}}, "only 1 groups"),
        ({"destruction_wait": 2}, "needs a destruction_programme"),
        ({"detections": 5, "days_since_first_detection": 3}, "a block holds one trigger"),
        (lambda sim: True, "put `@naadsm_des.Trigger` above"),
        (Trigger(lambda sim, count=3: True)(count=1), r"its arguments after a `\*`"),
    ],
)
def test_a_trigger_that_cannot_work_is_refused(start_when, message):
    with pytest.raises(InputError, match=message):
        start_day({}, start_when)


@pytest.mark.parametrize("seed", range(5))
def test_running_counts_agree_with_counting_afresh(seed):
    draw, answers = random.Random(seed), []
    reports = {day: draw.choices(range(30), k=draw.randrange(4)) for day in range(1, 21)}
    first = {unit: day for day in sorted(reports, reverse=True) for unit in reports[day]}

    def compare(sim):
        while True:
            yield sim.until(Phase.CLOSE)
            for days in (1, 3, 30):
                count = sum(sim.day - days < day <= sim.day and unit < PIG for unit, day in first.items())
                at_most = [processes.few_detections(sim, count=n, days=days, types=(0,)) for n in (count - 1, count)]
                answers.append(at_most)

    tiny_scenario(HERD, Reports(reports), process_from(compare), KeepGoing(), days=20).simulate()
    assert answers == [[False, True]] * 60


def test_triggers_do_not_go_through_earlier_days_again(monkeypatch):
    read = []
    for name in ("history", "since"):

        def counting(sim, kind, start=0, original=getattr(Sim, name)):  # noqa: B008
            events = original(sim, kind, start)
            read.extend(events if kind is Detection else ())
            return events

        monkeypatch.setattr(Sim, name, counting)
    never = [{"detections": 99}, {"detections_within": {"count": 99, "days": 9}}, {"days_since_first_detection": 99}]
    assert start_day({day: [day] for day in range(1, 11)}, never) is None
    assert len(read) <= 10


def test_a_trigger_that_returns_nothing():
    @Trigger
    def forgetful(sim):
        pass

    with pytest.raises(ProcessError, match="the trigger forgetful returned None"):
        start_day({1: [0]}, forgetful)
