import json
from datetime import date

import pandas as pd
import pytest
from matplotlib.figure import Figure
from policy_helpers import scenario, unit

import naadsm_des as nd
from naadsm_des import report
from naadsm_des.report import replay


@pytest.fixture(scope="module")
def outbreak():
    """Unit 0 is detected on day 2 and destroyed on day 3. Its zone stands on days 3 to 5, and again from day 10."""
    processes = {
        "destroy_detected": {},
        "destruction_programme": {"capacity_per_day": 1},
        "quarantine": {"lifted_after_days": 2},
        "zone_foci": {"lifted_after_days": 3},
        "restocking": {"after_days": 1},
        "stocked_periods": {"file": pd.DataFrame({"unit": [1], "start": [1], "end": [3], "size": [55]})},
    }
    change = {"name": "More teams", "when": {"day": 4}, "set": {"processes.destruction_programme.capacity_per_day": 2}}
    settings = {"zones": {"Ring": {"radius_km": 3}}, "start_date": "2026-02-27", "policy_changes": [change]}
    return scenario([unit(), unit("S", x=1)], processes, [2, "detect", 0], [9, "detect", 0], **settings).simulate()


def test_a_story_has_dates_and_follows_the_undoing(outbreak):
    story = report.explain(outbreak, 0)
    for line in [
        "Day 4 (2 Mar 2026): The policy changed: More teams.",
        "Day 5 (3 Mar 2026): Quarantine lifted",
        "Day 6 (4 Mar 2026): Now outside all zones.",
        "Day 7 (5 Mar 2026): Restocked with 100 animals.",
    ]:
        assert line in story
    assert report.explain(outbreak, 1).endswith("with the unit empty.")


@pytest.mark.parametrize(
    ("day", "zones", "states"), [(5, 1, ["destroyed", "empty"]), (date(2026, 3, 5), 0, ["susceptible", "empty"])]
)
def test_geojson_and_maps_follow(outbreak, tmp_path, day, zones, states):
    units, areas = (json.loads(path.read_text())["features"] for path in report.write_geojson(outbreak, tmp_path, day))
    assert len(areas) == zones
    shown = [[each["properties"][name] for each in units] for name in ("state", "region", "size")]
    assert shown == [states, ["N", "S"], [100, 55]]
    legend = [text.get_text() for text in report.plot_map(outbreak, day, ax=Figure().gca()).get_legend().get_texts()]
    assert legend == [*map(str.capitalize, states), *["Ring"] * zones]


def test_the_replay_shows_a_zone_only_while_it_stands(outbreak):
    facts = replay.record(outbreak, "", "").facts
    assert [area[:2] for area in facts["zones"][0]["areas"]] == [[3, 5], [10, 12]]
    assert facts["counts"][3] == [0, 0, 0, 0, 0, 0, 1, 0, 1]


def test_curves_have_dates_and_mark_changes(outbreak):
    ax = report.plot_epidemic_curves(outbreak, ax=Figure().gca())
    assert [text.get_text() for text in ax.get_xticklabels()][:2] == ["27 Feb", "1 Mar"]
    assert "More teams" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert list(ax.lines[-1].get_xdata()) == [4, 4]


def test_the_example_runs_from_first_case_to_restocking():
    example = nd.load("two-regions")
    outbreak = example.simulate(seed=1)
    last = outbreak.table("days").iloc[-1]
    assert example.warnings == [] and outbreak.ending == "outbreak_end"
    assert len(outbreak.of(nd.Restocked)) == len(outbreak.of(nd.Destruction)) > 0 == last.destroyed
    assert len(outbreak.of(nd.FocusRemoved)) == len(outbreak.of(nd.Focus)) > 0


@pytest.mark.slow
def test_the_page_has_regions_changes_and_drivers(tmp_path):
    strategies = {"Switch": {}, "Never": {"policy_changes": []}}
    results = nd.Experiment("two-regions", strategies).run(runs=20, seed=1, jobs=1)
    page = report.write_report(results, tmp_path).read_text(encoding="utf-8")
    for words in (
        "The regions in numbers",
        "What the choice hangs on",
        "culling rings” was in force",
        "in_region.East",
    ):
        assert words in page
