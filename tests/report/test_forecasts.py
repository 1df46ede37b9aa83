"""The pages and figures of an outbreak under way, mostly on one that can be worked out by hand."""

import copy
import json
import re

import numpy as np
import pandas as pd
import pytest
from attrs import frozen
from report_examples import COWS, IDS, PIGS, figure_texts, page_text

import naadsm_des as nd
from naadsm_des import InputError, report
from naadsm_des.cli import main
from naadsm_des.report import fit_page, recorded, replay

NORTH, RATE = "<i>North</i>", "processes.introductions.rate_per_day"


@frozen
class Relay(nd.Process):
    """A unit passes the disease to the next in the row, on the day on which it is found."""

    def run(self, sim):
        while True:
            for unit in np.flatnonzero(sim.units.state[:-1] == nd.State.CLINICAL).tolist():
                sim.expose(unit + 1, unit)
            yield sim.days(1)


@pytest.fixture(scope="module")
def row():
    """Unit i, i km along, is found on day 3 + 3i. On day 10 three are on record, and the fourth has just caught it."""
    ids = ["a", "b", "c", *IDS]
    units = pd.DataFrame({"id": ids, "x": range(7), "y": 0, "type": [COWS] * 3 + [PIGS] * 4})
    units["county"] = ["South"] * 2 + [NORTH] * 5
    processes = {
        "disease": {"latent_days": 2, "clinical_days": 1, "immune_days": 99},
        "relay": {},
        "clinical_detection": {"notice_signs": 1},
        "destroy_detected": {},
        "destruction_programme": {"capacity_per_day": 1},
    }
    history = {"file": pd.DataFrame({"id": ids[:3], "detected": [3, 6, 9], "culled": [4, 7, 10]}), "as_of": 10}
    population = nd.load_population(units, coordinates_in="km", size=10, crs="EPSG:27700")
    return nd.Scenario(population, processes, plugins=[Relay], regions="county", history=history, name="</title><h1>")


@pytest.fixture(scope="module")
def forecast(row, tmp_path_factory):
    return nd.forecast(row, 8, 3, back_test=[6], seed=1, jobs=1, out=tmp_path_factory.mktemp("forecast"))


@pytest.fixture(scope="module")
def page(forecast):
    """Reopened without the plug-in."""
    assert main(["report", str(forecast.folder)]) == 0
    return forecast.folder / "report.html"


@pytest.fixture(scope="module")
def runs(row):
    return nd.run(row, 2, seed=1, jobs=1)


def drawn(line):
    return {x: y for x, y in line.get_xydata().tolist() if y == y}


def test_the_first_screen_of_a_forecast(page):
    first = page_text(page).partition("Where to look first")[0]
    for words in (
        "Forecast for 8 days after day 10",
        "Infected now, not yet found1 ",
        "New cases in 7 days2 ",
        "New cases in 8 days3 ",
        "Units destroyed in 8 days2 ",
        "The record ends on day 10, with 3 cases. Its last 7 days had 2.",
        "more than that in 0% of runs, and fewer in 0%",
        f"Likeliest to be infected now: unit {IDS[0]} (100%).",
        f"expect 100% in {NORTH}.",
        "Nothing was fitted",
        "With only 3 cases",
        "With only 3 runs",
    ):
        assert words in first


def test_a_forecasts_page_stands_alone_and_escapes_names(page):
    source = page.read_text(encoding="utf-8")
    assert [name for name in (NORTH, PIGS, IDS[0], "</title><h1>") if name in source] == []
    assert set(re.findall(r'(?:src|href)="(\w+)', source)) == {"data"}
    assert {f"{NORTH}: detected so far", "Destruction: queue and capacity"} <= figure_texts(page)


def test_the_back_test_is_shown(page, forecast, ax):
    assert "Day 64 11 yes" in page_text(page)  # 4 days ahead; 1 case forecast, and 1 followed
    assert drawn(report.plot_back_test(forecast, ax=ax).lines[0]) == {6: 2, 7: 2, 8: 2, 9: 3, 10: 3}


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        ({}, [2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6]),
        ({"window": 4}, [1, 2, 1, 1, 2, 1, 1, 2, 1, 1, 2]),
        ({"region": NORTH}, [0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4]),
    ],
)
def test_the_fan_goes_on_from_the_record(forecast, ax, options, counts):
    _, past, ahead = map(drawn, report.plot_forecast(forecast, ax=ax, **options).lines)
    assert (max(past), min(ahead), max(ahead)) == (10, 10, 18)
    assert [(past | ahead)[day] for day in range(8, 19)] == counts


def test_the_fan_has_the_quantiles_of_the_table(fit):
    results = nd.forecast(fit, 5, 12, seed=1, jobs=1)
    table = results.quantiles()[[0.05, 0.25, 0.5, 0.75, 0.95]].to_numpy()
    assert (table[:, 0] < table[:, -1]).any()
    assert (recorded.detections(results, 99).loc[31:].to_numpy() == 28 + table).all()


def test_units_to_visit_are_ranked_and_leave_out_known_cases(forecast):
    other = copy.copy(forecast)
    other.risk = forecast.risk.assign(infected_now=[0, 0, 1, 0.2, 0.5, 0.2, 0], detected_ahead=[0, 0, 0, 0, 0, 0.1, 1])
    visits = report.units_to_visit(other)
    assert visits.unit.tolist() == [IDS[1], IDS[2], IDS[0]]
    assert (set(visits.nearest_case), visits.nearest_case_km.tolist()) == ({"c"}, pytest.approx([2, 3, 1], 0.01))
    assert report.units_to_visit(other, 1).unit.tolist() == [IDS[1]]


@pytest.mark.slow
def test_a_case_known_only_by_its_infection_is_not_one_to_visit(row, tmp_path):
    scenario = row.changed({"history": {"file": pd.DataFrame({"id": ["a"], "infected": [1]}), "as_of": 1}})
    results = nd.forecast(scenario, 1, 1, seed=1, jobs=1)
    assert results.risk.infected_now[0] == 1
    assert "No run had an infected unit on day 1" in page_text(report.write_report(results, tmp_path))


@pytest.mark.slow
def test_a_team_that_cannot_keep_up(row, tmp_path):
    results = nd.forecast(row.changed({"processes.destruction_programme.capacity_per_day": 0}), 8, 1, seed=1, jobs=1)
    text = page_text(report.write_report(results, tmp_path))
    assert "no capacity to spare on 7 of the next 8 days. Its queue reaches 3 units." in text


@pytest.mark.slow
def test_an_assumed_trend_is_a_caveat(row, tmp_path):
    results = nd.forecast(row.changed({"history.drift.trend": float(np.log(0.8))}), 1, 1, seed=1, jobs=1)
    assert "goes on falling, by about 20% every 7 days" in page_text(report.write_report(results, tmp_path))


@pytest.mark.slow
def test_a_forecast_reports_the_fit_that_it_makes(fit, tmp_path):
    options = ["--ahead", "2", "--runs", "2", "--seed", "1", "--jobs", "1", "--out", str(tmp_path)]
    assert main(["forecast", str(fit.folder.parent / "steady.yaml"), *options]) == 0
    assert "Prior against posterior" in page_text(tmp_path / "fit" / "report.html")
    text = page_text(tmp_path / "report.html")
    assert "The scenario has no teams" in text and "Nothing was fitted" not in text


def test_ordinary_runs_count_only_what_follows_the_record(runs, tmp_path):
    text = page_text(report.write_report(runs, tmp_path))
    assert "The record ends on day 10, with 3 cases. Counts and costs here are of what follows it." in text
    assert "cases 3; destroyed 3, with 0 planned" in text
    assert "spread to 3 more units" in text and "destroyed 4 units" in text and "first detected" not in text
    assert (
        "after the record ended on day 10, spread to 3 units" in replay.record(runs.replay(1), "", "").facts["summary"]
    )


def test_curves_start_where_the_record_ends(runs, ax):
    infected, detected = map(drawn, report.plot_epidemic_curves(runs, window=4, ax=ax).lines[:2])
    assert (ax.get_xlim()[0], min(infected), min(detected)) == (10, 14, 10)
    assert detected[12] == 2  # one of them on record


def test_a_story_tells_the_record_from_guesses(runs):
    story = report.explain(runs.replay(1), "c")
    assert "Day 9: Detected (on record)" in story and "Day 10: Destroyed (on record)" in story
    assert "Day 10: The record ends here." in story and "history" not in story
    assert "without being served" not in story and "no capacity" not in story


def test_a_forecasts_geojson_has_its_risks(forecast, tmp_path):
    units = json.loads(report.write_geojson(forecast, tmp_path)[0].read_text(encoding="utf-8"))["features"]
    assert [unit["properties"]["detected_ahead"] for unit in units] == [0, 0, 0, 1, 1, 1, 0]


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    """One case a day comes in from outside."""
    folder, places = tmp_path_factory.mktemp("fit"), np.random.default_rng(1).uniform(0, 30, (400, 2))
    units = pd.DataFrame({"id": range(400), "x": places[:, 0], "y": places[:, 1], "type": PIGS})
    nd.Scenario(
        nd.load_population(units, coordinates_in="km", size=10),
        {
            "introductions": {"rate_per_day": 1},
            "disease": {"latent_days": 1, "clinical_days": 3, "immune_days": 99},
            "clinical_detection": {"notice_signs": 1},
        },
        history=pd.DataFrame({"id": range(28), "detected": range(3, 31)}),
        uncertain={RATE: {"distribution": "log_uniform", "min": 0.1, "max": 10}},
    ).save(folder / "steady.yaml")
    options = ["--replays", "12", "--seed", "1", "--jobs", "1", "--out", str(folder / "fit")]
    assert main(["fit", str(folder / "steady.yaml"), *options]) == 0
    return nd.open_results(folder / "fit")


def test_fit_writes_its_report(fit):
    page = fit.folder / "report.html"
    assert "with 28 cases. The fit is to 21 of them. It takes the first 7 as given" in page_text(page)
    titles = {"introductions.rate_per_day", "Transmission over time", "Cases over time"}
    assert titles | {"Cases by distance from earlier cases"} <= figure_texts(page)


def test_a_fits_figures_show_its_tables(fit, ax):
    assert report.plot_fitted(fit, ax=ax).collections[0].get_offsets().tolist() == [[13, 7], [20, 7], [27, 7]]
    ax = report.plot_posterior(fit, RATE, ax=ax.figure.add_subplot())
    prior, posterior = (steps.get_data() for steps in ax.patches)
    assert ax.get_xscale() == "log" and prior.values == pytest.approx(1 / 30, abs=0.002)
    assert posterior.values[(posterior.edges[1:] > 0.4) & (posterior.edges[:-1] < 2.5)].sum() > 0.9


@pytest.mark.parametrize(
    ("checks", "learned", "verdict"),
    [
        ({}, "informed", "The fit converged, and the model matches the cases on record."),
        ({}, "uninformed", "But the data do not settle 1 of its 1 parameter."),
        ({}, "at_edge", "But the data do not settle"),
        ({"poor": ["type"]}, "informed", "Do not rely on this fit: it matches the cases poorly."),
        ({"converged": False}, "informed", "Do not rely on this fit: it has not converged."),
        ({"cases": 5}, "informed", "rests on only 5 cases"),
        ({"cases": 0}, "uninformed", "rests on next to nothing"),
    ],
)
def test_a_fits_verdict(fit, checks, learned, verdict):
    other = copy.copy(fit)
    other.diagnostics = {**fit.diagnostics, "converged": True, "poor": [], **checks}
    other.parameters = fit.parameters.assign(verdict=learned)
    is_sound, words = fit_page._verdict(other)
    assert verdict in words and is_sound == (not checks and learned == "informed")


def test_mistakes_are_named(forecast, runs, fit, ten_units):
    for call, words in [
        (lambda: report.plot_forecast(ten_units), "with a history"),
        (lambda: report.plot_forecast(fit), "a fit keeps no runs"),
        (lambda: report.plot_forecast(forecast, "Sooth"), "South"),
        (lambda: report.plot_forecast(forecast, window=0), "whole number"),
        (lambda: report.plot_forecast_map(forecast, "infected"), "infected_now"),
        (lambda: report.units_to_visit(runs), "results of `forecast`"),
        (lambda: report.units_to_visit(forecast, 0), "whole number"),
        (lambda: report.plot_posterior(fit, "rate"), "no fitted parameter"),
        (lambda: report.plot_fitted(fit, "periods"), "period"),
        (lambda: report.plot_transmission(forecast), "results of `fit`"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
