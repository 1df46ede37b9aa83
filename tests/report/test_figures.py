import io
import subprocess
import sys
import warnings
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from report_examples import COWS, IDS, PIGS, SHEEP, ZONE, awkward_scenario

import naadsm_des
from naadsm_des import InputError, State, report
from naadsm_des.testing import Unit, tiny_scenario

OF_RUNS = [
    "costs",
    "destructions",
    "detections",
    "epidemic_curves",
    "infections",
    "outcome",
    "risk_map",
    "vaccinations",
]
OF_ONE_RUN = ["map", "states", "tree"]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def rows(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def draw(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)


@pytest.mark.parametrize("name", OF_RUNS + OF_ONE_RUN)
def test_a_lone_unit_that_is_never_infected_can_be_drawn(name, ax):
    with warnings.catch_warnings(action="error"):
        assert getattr(report, f"plot_{name}")(tiny_scenario([Unit()]).simulate(), ax=ax) is ax
        draw(ax)


def test_without_axes_there_is_a_new_pyplot_figure_and_no_setting_changes(ten_units):
    before = dict(matplotlib.rcParams)
    ax = report.plot_epidemic_curves(ten_units)
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)
    assert dict(matplotlib.rcParams) == before


def test_the_namespace_is_imported_without_matplotlib():
    code = "import sys, naadsm_des; naadsm_des.report.explain; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert all(getattr(report, name) for name in report.__all__)


@pytest.mark.parametrize(
    ("options", "infected", "detected"),
    [
        ({}, [0, 0, 1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 0, 0]),
        ({"window": 2}, [0, 0, 1, 1, 0, 1, 1], [0, 0, 1, 1, 0, 0, 0]),
        ({"cumulative": True}, [0, 0, 1, 1, 1, 2, 2], [0, 0, 1, 1, 1, 1, 1]),
    ],
)
def test_epidemic_curves(awkward, ax, options, infected, detected):
    report.plot_epidemic_curves(awkward, ax=ax, **options)
    assert [list(line.get_ydata()[:7]) for line in ax.lines[:2]] == [infected, detected]


@pytest.mark.parametrize(
    ("name", "names", "lengths"),
    [
        ("infections", ["Gossip van", "Rumour"], [1, 1]),
        ("detections", ["Tip off"], [1]),
        ("destructions", ["Hunch"], [1]),
        ("costs", ["Over time", "Biscuits"], [70, 30]),
    ],
)
def test_bars_show_a_plug_ins_causes(awkward, ax, name, names, lengths):
    getattr(report, f"plot_{name}")(awkward, ax=ax)
    assert rows(ax) == names
    assert np.sum([[bar.get_width() for bar in bars] for bars in ax.containers], axis=0).tolist() == lengths


def test_a_plug_ins_queue(awkward, ax):
    waiting, capacity = report.plot_queue(awkward, "night_crew", ax=ax).lines
    assert list(waiting.get_ydata()[:5]) == [0, 0, 1, 0, 0]
    assert set(capacity.get_ydata()) == {1}


def test_a_capacity_in_animals_has_its_own_scale(ax):
    programme = {"destruction_programme": {"capacity_per_day": 40, "capacity_in": "animals"}, "destroy_detected": {}}
    scenario = tiny_scenario([Unit(state="C")], {"clinical_detection": {"notice_signs": 1}, **programme})
    report.plot_queue(scenario.simulate(), "destruction", ax=ax)
    right = ax.figure.axes[1]
    assert (right.get_ylabel(), max(right.lines[0].get_ydata()), max(ax.lines[0].get_ydata())) == (
        "Animals a day",
        40,
        1,
    )


def test_a_plug_ins_measure(awkward, ax):
    (line,) = report.plot_measure(awkward, "phone_calls", ax=ax).lines
    assert list(line.get_ydata()) == [0, 0, 2.5] + [0] * 8


def test_the_histogram_holds_every_run_and_marks_those_cut_off(ax):
    results = naadsm_des.run(naadsm_des.load("ten-units").changed({"days": 12}), 20, seed=1, jobs=1)
    report.plot_outcome(results, ax=ax)
    heights = dict(zip(legend(ax), (sum(bar.get_height() for bar in bars) for bars in ax.containers), strict=False))
    assert sum(heights.values()) == 20
    assert heights["Cut off by the day limit"] == (results.runs.ending == "day_limit").sum()


def test_the_map_shows_the_day_asked_for(awkward, ax):
    outbreak = awkward.replay(1)
    report.plot_map(outbreak, 4, ax=ax)
    x = {line.get_markerfacecolor(): line.get_xdata().tolist() for line in ax.lines}
    assert x[report.STATE_COLOURS[State.CLINICAL]] == outbreak.scenario.space.x[:2].tolist()
    assert legend(ax) == ["Susceptible", "Clinical", "Detected", "Transmission", ZONE]


def test_the_state_chart(awkward, ax):
    report.plot_states(awkward.replay(1), ["007", "$a$"], ax=ax)
    letters = ["".join(State(state).letter for state in row) for row in ax.collections[0].get_array()]
    assert (rows(ax), letters) == (["007", "$a$"], ["SSLCCCCNNNN", "SSSSSLCCCCN"])


def test_the_tree(awkward, ax):
    report.plot_tree(awkward.replay(1), ax=ax)
    assert rows(ax) == IDS[:3]
    assert [twig.tolist() for twig in ax.collections[1].get_segments()] == [[[1, 1], [3, 1]], [[3, 2], [6, 2]]]
    assert legend(ax) == ["Initial case", "Gossip van", "Rumour"]


def test_names_stay_text_without_warnings(awkward, ax):
    report.plot_infections(awkward, ax=ax)
    assert legend(ax) == [COWS, SHEEP]
    assert not any(text.get_parse_math() for text in ax.get_legend().get_texts())
    if any("Last Resort" in font.name for font in matplotlib.font_manager.fontManager.ttflist):
        with warnings.catch_warnings(action="error"):
            draw(ax)


def test_names_that_are_broken_mathematics_can_be_drawn(ax):
    scenario = awkward_scenario(zones={r"$\nonsense{$": {"radius_km": 2}})
    draw(report.plot_map(scenario.simulate(), ax=ax))
    assert legend(ax)[-1] == r"$\nonsense{$"


def test_strategies_side_by_side(experiment, ax):
    medians, means = report.plot_strategies(experiment, ax=ax).lines
    by_strategy = experiment.runs.groupby("strategy", sort=False).units_infected
    np.testing.assert_allclose([medians.get_xdata(), means.get_xdata()], [by_strategy.median(), by_strategy.mean()])


def test_paired_differences(experiment, ax):
    report.plot_differences(experiment, ax=ax)
    means = experiment.runs.groupby("strategy", sort=False).units_infected.mean()
    np.testing.assert_allclose([line.get_xdata()[0] for line in ax.lines[1:]], means - means.iloc[0], atol=1e-12)


def test_each_cell_of_the_heat_map_is_its_strategys_mean(experiment, ax):
    report.plot_grid(experiment, ax=ax)
    across = [text.get_text() for text in ax.get_xticklabels()]
    assert (rows(ax), across, len(ax.texts)) == (["_slow $1$", "<i>none</i>"], ["0.2", "1"], 4)
    for text in ax.texts:
        column, row = map(int, text.get_position())
        name = f"{rows(ax)[row]}, capacity_per_day={float(across[column]):g}"
        assert float(text.get_text().rstrip("*")) == pytest.approx(experiment[name].runs.units_infected.mean(), 0.005)


def test_mistakes_say_what_to_do(awkward, experiment):
    outbreak = awkward.replay(1)
    for call, advice in [
        (lambda: report.plot_queue(awkward, "night_crow"), "Did you mean 'night_crew'"),
        (lambda: report.plot_measure(awkward, "phone_call"), "Did you mean 'phone_calls'"),
        (lambda: report.plot_outcome(awkward, "units_infectd"), "Did you mean 'units_infected'"),
        (lambda: report.plot_epidemic_curves(awkward, window=0), "whole number of days"),
        (lambda: report.plot_map(outbreak, 12), "from 1 to 11"),
        (lambda: report.plot_states(outbreak, [PIGS]), "no unit with the id"),
        (lambda: report.plot_tree(awkward), r"results.replay\(1\)"),
        (lambda: report.plot_costs(experiment), "one strategy's results"),
        (lambda: report.plot_strategies(awkward), "results of an experiment"),
        (lambda: report.plot_grid(experiment, at={"variant": "_slow $1$"}), "grid of two parameters"),
    ]:
        with pytest.raises(InputError, match=advice):
            call()


def test_each_state_has_its_own_colour():
    assert list(report.STATE_COLOURS) == list(State)
    colours = [np.array(to_rgb(colour)) for colour in report.STATE_COLOURS.values()]
    assert min(np.linalg.norm(one - other) for one, other in combinations(colours, 2)) > 0.2


def test_panels_keep_their_own_titles_and_the_larger_of_shared_limits(ten_units):
    quiet = naadsm_des.run(tiny_scenario([Unit(state="C")]), 1, seed=1, jobs=1)
    left, right = Figure().subplots(1, 2, sharex=True, sharey=True)
    right.set_title("Mine")
    report.plot_epidemic_curves(ten_units, cumulative=True, ax=left)
    limits = [*left.get_xlim(), *left.get_ylim()]
    report.plot_epidemic_curves(quiet, cumulative=True, ax=right)
    assert [*left.get_xlim(), *left.get_ylim()] == pytest.approx(limits)
    assert (right.get_title("left"), right.get_title()) == ("Mine", "")
