"""Detection of signs and deaths (section 5 of both descriptions)."""

import numpy as np
import pytest
from model_probes import ALWAYS_NOTICED, assert_frequencies, disease, happenings, herds, sample, script, simulate

from naadsm_des import Detection
from naadsm_des.testing import Unit, tiny_scenario

FIGURE_5_1 = {"notice_signs": [[0, 0.2], [4, 1]], "report_signs": [[0, 0.1], [10, 0.1], [15, 0.5]]}
ZONES = {"Inner": {"radius_km": 1}, "Outer": {"radius_km": 5}}


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize(
    ("days_since_detection", "day_of_signs", "chance"), [(None, 2, 0.04), (5, 6, 0.1), (15, 3, 0.3)]
)
def test_figure_5_1(version, days_since_detection, day_of_signs, chance):
    """Every unit that is still undetected on day 20 has the figure's chance on that day."""
    latent = Unit(state="L", days_left_in_state=20 - day_of_signs)
    cues = [(20 - days_since_detection, "detect", 0)] if days_since_detection else []
    if cues:
        units = [Unit(), *[latent] * 3000]
        outbreak = sample(
            units, disease(), {"clinical_detection": FIGURE_5_1}, script(*cues), days=20, model_version=version
        )
        days = [event.day for event in outbreak.of(Detection) if event.unit]
        assert_frequencies(days.count(20), 3000 - sum(day < 20 for day in days), chance)
    else:
        # With real draws some unit would be found on its first day of signs, and end the time before detection.
        scenario = tiny_scenario(
            [latent], disease(), {"clinical_detection": FIGURE_5_1}, days=20, model_version=version
        )
        found = [happenings(scenario.simulate(fixed_value=chance + off), Detection) for off in (-1e-6, 1e-6)]
        assert found == [[(20, 0)], []]


def found_on_day_two(state, parameters):
    """Of 1,000 units each in the inner zone, the outer zone and the background, none detectable before day 2."""
    stages = disease(clinical=0 if state == "dead" else 9, mortality=1)
    units = [Unit(state="L", x=km) for km in (0, 3, 9) for _ in range(1000)]
    outbreak = sample(
        units, stages, {"clinical_detection": parameters}, script((1, "add_focus", 0)), days=2, zones=ZONES
    )
    assert {event.cause for event in outbreak.of(Detection)} == {"death" if state == "dead" else "signs"}
    return np.bincount([event.unit // 1000 for event in outbreak.of(Detection)], minlength=3)


@pytest.mark.parametrize(
    ("state", "others", "chances"),
    [
        ("clinical", {}, [0.4, 0.4, 0.1]),
        ("clinical", {"zone_multiplier": {"Inner": 3, "Outer": 1.5}}, [1, 0.6, 0.1]),
        ("dead", {}, [1, 1, 0.25]),
        ("dead", {"notice_deaths": 0.6, "zone_multiplier": 0.5}, [0.3, 0.3, 0.15]),
        ("dead", {"notice_deaths": 0.6, "report_deaths": 0.8}, [0.6, 0.6, 0.48]),
    ],
)
def test_in_a_zone_a_multiplier_takes_the_place_of_reporting(state, others, chances):
    counts = found_on_day_two(state, {"notice_signs": 0.4, "report_signs": 0.25, **others})
    assert_frequencies(counts, 1000, chances)


def test_only_clinical_and_dead_units_show_signs():
    units = [Unit(state=letter) for letter in "SLBCNVDX"]
    outbreak = simulate(units, disease(5, 5), {"vaccine": {"immune_days": 5}}, ALWAYS_NOTICED, days=3)
    assert happenings(outbreak, Detection, "cause") == [(1, 3, "signs"), (1, 7, "death")]


def test_the_chart_for_deaths_counts_from_the_day_of_death():
    third_day = {"clinical_detection": {"notice_deaths": [[1, 0], [2, 1]]}}
    outbreak = simulate([Unit(state="C")], disease(clinical=4, mortality=1), third_day, script(), days=9)
    assert happenings(outbreak, Detection) == [(7, 0)]


def test_the_wait_for_detection_is_geometric():
    outbreak = sample(herds(2000, state="C"), disease(), {"clinical_detection": {"notice_signs": 0.3}}, days=8)
    days = np.bincount([event.day - 1 for event in outbreak.of(Detection)])
    assert_frequencies(days, 2000, 0.3 * 0.7 ** np.arange(8))


@pytest.mark.parametrize(
    ("repeats", "fatal", "expected"),
    [
        (None, 1, [1]),
        (None, 0, [1]),
        ("after_a_test", 1, [1, 2]),
        ("after_a_test", 0, [1, 2]),
        ("each_episode", 1, [1, 2, 4]),
        ("each_episode", 0, [1, 2, 7]),
    ],
)
def test_whether_a_known_unit_is_detected_again(repeats, fatal, expected):
    """It is tested on day 1 and clinical on days 2 and 3. Then it dies, or recovers and is clinical again on day 7."""
    detection = {"clinical_detection": {"notice_signs": 1} | ({"repeats": repeats} if repeats else {})}
    cues = script((1, "detect", 0, "test"), (5, "expose", 0))
    outbreak = simulate([Unit(state="L")], disease(1, 0, 2, 1, mortality=fatal), detection, cues, days=9)
    assert happenings(outbreak, Detection, "first") == [(day, 0, day == 1) for day in expected]
