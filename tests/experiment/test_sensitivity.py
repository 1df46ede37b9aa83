"""A process that charges a known function of its parameters has indices that can be worked out."""

from importlib.metadata import version

import pytest
from attrs import frozen
from matplotlib.figure import Figure
from pandas.testing import assert_frame_equal
from report_examples import figure_texts, page_text

from naadsm_des import InputError, Process, ProcessError, open_results, report, sensitivity
from naadsm_des.cli import main
from naadsm_des.report import findings
from naadsm_des.results.indices import Morris
from naadsm_des.testing import Unit, tiny_scenario

pytest.importorskip("SALib")


@frozen
class Bill(Process):
    a: float = 0.0
    b: float = 0.0
    idle: float = 0.0
    whole: int = 0
    noise: float = 0.0

    def setup(self, sim):
        sim.charge(self.a - 2 * self.b + self.whole + self.noise * sim.random.uniform())


def analysed(ranges, process=None, **options):
    scenario = tiny_scenario([Unit()], process or Bill(), days=1)
    parameters = {f"processes.bill.{name}": ends for name, ends in ranges.items()}
    return sensitivity(scenario, parameters, **{"runs": 1, "seed": 0, "jobs": 1, "outcomes": "total_cost", **options})


def axes():
    return Figure().add_subplot()


def test_morris_finds_the_effects_of_a_linear_function_through_noise():
    table = analysed({"a": (0, 3), "idle": (0, 9), "b": (0, 5)}, Bill(noise=100.0), samples=5, runs=2).indices
    assert list(table.parameter.str.removeprefix("processes.bill.")) == ["b", "a", "idle"]
    assert list(table["rank"]) == [1, 2, 3]
    assert list(table.mu_star) == pytest.approx([10, 3, 0])
    assert list(table.mu) == pytest.approx([-10, 3, 0])
    assert list(table.undetected) == list(table.runs) == [40] * 3


@pytest.mark.parametrize("high", [1, 2, 3, 4, 8])
def test_morris_gives_the_effect_of_the_whole_range_for_whole_numbers_too(high):
    table = analysed({"whole": (0, high), "b": (0, 10)}, samples=3).indices
    assert list(table.mu) == pytest.approx([-20, high])
    assert list(table.sigma) == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("seed", [0, 2**32 - 2, 2**32 - 1, 2**32, 10**15])
def test_morris_takes_any_seed_and_keeps_the_points_of_those_that_salib_takes(seed):
    from SALib.sample import morris

    points = Morris().sample(2, 8, seed)
    assert (points != Morris().sample(2, 8, seed + 2**32)).any()
    if seed + 1 < 2**32 or version("SALib") != "1.5.0":
        problem = {"num_vars": 2, "names": ["a", "b"], "bounds": [[0, 1]] * 2}
        assert (points == morris.sample(problem, 8, seed=seed + 1)).all()


def test_outcomes_by_cause_and_measure():
    @frozen
    class Bill(Process):
        a: float = 0.0
        b: float = 0.0

        def run(self, sim):
            sim.charge(self.a, "fees")
            sim.charge(self.b, "fines")
            sim.record("forms", 3 * self.b)
            yield sim.days(1)

    outcomes = ["total_cost.fees", "measure.forms", "total_cost.feez"]
    results = analysed({"a": (0, 2), "b": (0, 5)}, Bill(), samples=2, outcomes=outcomes)
    effects = results.indices.dropna().set_index(["outcome", "parameter"]).mu_star.sort_index()
    assert list(effects["total_cost.fees"]) == pytest.approx([2, 0])
    assert list(effects["measure.forms"]) == pytest.approx([0, 15])
    assert "'total_cost.feez' was 0 in every run" in results.warnings[-1]


def test_sobol_shares_out_the_variance():
    """The variances of a and 2b are 1/12 and 4/12."""
    table = analysed({"a": (0, 1), "b": (0, 1)}, method="sobol", samples=64).indices
    for index in ("total", "first_order"):
        assert (abs(table[index] - [0.8, 0.2]) < table[f"{index}_margin"]).all()
        assert (table[f"{index}_margin"] < 0.4).all()


def test_whole_numbers_are_sampled_evenly():
    points = analysed({"whole": (1, 4)}, method="sobol", samples=8).points
    assert points["processes.bill.whole"].value_counts().to_dict() == dict.fromkeys([1, 2, 3, 4], 6)


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_more_samples_add_only_the_new(tmp_path, simulated, method, monkeypatch):
    ranges, options = {"a": (0, 1), "b": (0, 1)}, {"process": Bill(noise=1.0), "method": method}
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    analysed(ranges, samples=2, out=tmp_path, **options)
    simulated.clear()
    analysed(ranges, samples=4, out=tmp_path, **options)
    assert set(simulated) == {3, 4}
    assert_frame_equal(open_results(tmp_path).indices, analysed(ranges, samples=4, **options).indices)


def test_the_figure_shows_the_ranking_and_an_outcome_that_never_varies():
    results = analysed({"a": (0, 3), "b": (0, 5)}, samples=2, outcomes=["total_cost", "units_infected"])
    cost, infected = (report.plot_sensitivity(results, outcome, ax=axes()) for outcome in (None, "units_infected"))
    assert [bar.get_width() for bar in cost.patches] == pytest.approx([10, 3])
    assert [text.get_text() for text in cost.texts] == ["bill.b", "0 to 5", "bill.a", "0 to 3"]
    assert "never varies" in infected.texts[0].get_text()


def test_the_response_is_to_the_parameter_that_ranks_first():
    results = analysed({"idle": (0, 1), "b": (0, 3)}, samples=4)
    ax = report.plot_response(results, ax=axes())
    assert ax.get_xlabel() == "bill.b"
    for x, y in (ax.collections[0].get_offsets().T, ax.lines[0].get_data()):
        assert list(y) == pytest.approx(list(-2 * x))
    with pytest.raises(InputError, match="Did you mean 'processes.bill.idle'"):
        report.plot_response(results, parameter="bill.idle", ax=axes())


def test_the_report_gives_the_findings_in_words(tmp_path, capsys):
    outcomes = ["total_cost", "units_infected", "first_detection_day"]
    analysed({"a": (0, 3), "idle": (0, 9), "b": (0, 5)}, samples=3, outcomes=outcomes, out=tmp_path)
    assert main(["report", str(tmp_path)]) == 0
    text = page_text(tmp_path / "report.html")
    for finding in (
        "Morris's method, 12 points of 1 run each",
        "Total cost: most sensitive to bill.b. Going from 0 to 5 lowers it by 10 (±0) on average. It never changed "
        "with bill.idle.",
        "Units infected: none of these parameters changed it.",
        "Day of first detection: no ranking",
        "The outbreak went undetected in all 12 runs.",
    ):
        assert finding in text
    assert {"Total cost", "Total cost at each point"} <= figure_texts(tmp_path / "report.html")
    assert main(["explain", str(tmp_path), "0"]) == 2
    assert "keeps only each run's totals" in capsys.readouterr().err


def test_the_findings_say_when_an_order_is_not_settled():
    (finding,) = findings.of_sensitivity(analysed({"a": (0, 2), "b": (0, 1)}, method="sobol", samples=8))
    assert "of its variance" in finding
    assert "their order is not settled" in finding


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({"nose": (0, 1)}, {}, "Did you mean 'noise'"),
        ({"a": (1, 1)}, {}, "low below high"),
        ({"a": (1, 2, 3)}, {}, "list of 2 values"),
        ({"whole": (0.5, 3)}, {}, "whole number"),
        ({}, {}, "at least one"),
        ({"a": (0, 1)}, {"method": "sobel"}, "Did you mean 'sobol'"),
        ({"a": (0, 1)}, {"outcomes": ["total_costs"]}, "Did you mean 'total_cost'"),
        ({"a": (0, 1)}, {"samples": 10**6}, "runs in all"),
    ],
)
def test_mistakes(ranges, options, message):
    with pytest.raises(InputError, match=message):
        analysed(ranges, **options)


def test_an_error_names_the_point():
    @frozen
    class Bill(Process):
        a: float = 0.0

        def setup(self, sim):
            raise ValueError("no")

    with pytest.raises(ProcessError, match=r"with processes.bill.a=[\d.]+, run 1, day 0, process 'bill'"):
        analysed({"a": (0, 1)}, Bill())
