"""Runs each notebook afresh, and checks that its output still supports its conclusions."""

import json
import shutil
import sys
from pathlib import Path
from textwrap import dedent

import pytest

FOLDER = Path(__file__).resolve().parent.parent / "notebooks"
NOTEBOOKS = sorted(path.stem for path in FOLDER.glob("*.ipynb"))

# Each is run as a last cell of its notebook, and follows the order of its conclusions.
CONCLUSIONS = {
    "1-one-outbreak": """
        assert middle.units_infected == results.runs.units_infected.median()
        assert initial_cases == 3 and head_start.median() > 3
        assert from_unknown > 0.75
        assert 0.4 < dead_ends < 0.6
        assert results.runs.units_infected.quantile(0.95) > 5 * results.runs.units_infected.quantile(0.05)
    """,
    "2-within-a-day": """
        from naadsm_des.testing import state_table

        assert state_table(shipped).splitlines() == ["L S S", "C S S", "C L S", "D D S"]
        assert shares.Destroyed[["+ destruction", "+ destruction and vaccine"]].tolist() == [1, 1]
        assert cases["+ destruction and vaccine"].simulate(SEED).table("days").units_vaccinated.sum() == 0
        assert shares.Latent[["Exposed only", "+ vaccine that takes 3 days"]].tolist() == [1, 1]
        assert 0.4 < shares["Vaccine immune"]["+ vaccine that acts at once"] < 0.6
        for outbreak in queued.values():
            assert outbreak.table("days").units_destroyed.tolist() == [0, 1, 1, 1, 1, 1, 1, 0]
        assert clinical_days["First come, first served"] > clinical_days["Detected units first"]
    """,
    "3-detection-and-capacity": """
        assert (results.runs.ending == "outbreak_end").all()
        assert steps.high["The first of these against the second"] < 0
        assert steps.high["Fast and 1 a day, against slow and 4 a day"] < 0
        assert steps.high["Slow detection: from 1 to 4 a day"] < steps.low["Fast detection: from 1 to 4 a day"]
        assert steps.low["Fast detection: from 2 to 4 a day"] > -4
        saved = days.loc[response("Slow", 1)] - days.loc[response("Fast", 1)]
        assert 1 < saved["Infection to detection"] < 5 and saved["Detection to destruction"] > 7
    """,
    "4-culling-or-vaccination": """
        assert (scarce.runs.ending == "outbreak_end").all()
        assert (vaccination_against_culling(scarce).difference_high < 0).all()
        infected = differences(scarce, ["units_infected"]).loc["units_infected"]
        assert -0.25 * infected["mean"]["Stamping out"] < infected.difference["Ring vaccination"] < 0
        assert scarce["Ring vaccination"].runs.units_vaccinated.mean() > 200
        assert abs(infected.difference["Ring culling"]) < 1.5
        assert ring_culls(scarce["Ring culling"])["Culled after the disease had gone (%)"] > 50
        assert infected.difference_low["Ring culling, first come first served"] > 0

        rings = differences(ample, ["units_infected", "units_destroyed"]).drop("Stamping out", level=1)
        assert (rings.loc["units_infected"].difference_high < 0).all()
        between = vaccination_against_culling(ample).loc["units_infected"]
        assert -2 < between.difference_low <= 0 <= between.difference_high < 2
        destroyed = rings.loc["units_destroyed", "mean"]
        assert destroyed["Ring culling"] > 3 * destroyed["Ring vaccination"]
    """,
    "5-tracing-zones-movement": """
        assert results[name([])].runs.units_infected.mean() > len(county.population.id) / 2
        assert (first["change (%)"] < -50).all()
        assert (first.high < 5 * last.low).all() and (first["change (%)"] < last["change (%)"]).all()
        assert (last.high < 0).all()
        for table in (first, last):
            assert table.high["Zones"] < table.low.drop("Zones").min()
        assert routes.local_area_spread[name(without)] > 3 * routes.local_area_spread[name([])]
    """,
    "6-write-a-process": """
        infected, at_market = table.loc["units_infected"], table.loc["units_infected.market", "mean"]
        assert (infected.difference_high.drop("Market stays open") < 0).all()
        assert -infected.difference["No market"] > at_market["Market stays open"]
        against_none = results.compare(["units_infected"], baseline="No market").set_index("strategy")
        assert against_none.difference_low["Closed on the first detection"] > 0
        assert closing.difference_high["units_quarantined"] < -20
        assert closing.difference_low["units_infected"] <= 0 <= closing.difference_high["units_infected"]
        assert traced.table("units").means.tolist() == ["signs", "test"]
    """,
    "7-sensitivity": """
        for _, rows in analysis.indices.sort_values("rank").groupby("outcome"):
            one, two = rows.iloc[0], rows.iloc[1]
            assert {one.parameter, two.parameter} == set(list(ranges)[:2])
            assert one.mu_star - one.mu_star_margin < two.mu_star + two.mu_star_margin
        cleaning = analysis.indices.set_index(["parameter", "outcome"]).mu_star["processes.costs.cleaning_per_unit"]
        assert cleaning["units_infected"] == 0 < cleaning["total_cost"]
        assert len(final) == 2 and (final.difference_high < 0).all()
        assert final.difference.iloc[1] < final.difference.iloc[0]
        assert replayed == worst.units_infected
    """,
    "8-when-to-switch": """
        switching = table.drop("Never", level=1)
        assert (switching.difference_high.drop("measure.trade_ban", level=0) < 0).all()
        assert (switching.difference_low["measure.trade_ban"] > 0).all()
        assert table["mean"]["units_destroyed"].idxmin() == "After 1"
        assert 0.4 < (size == "Under 20").mean() < 0.6 and extra["After 1"]["Under 20"] > 0
        assert table.wins["total_cost", "After 1"] + table.ties["total_cost", "After 1"] < 0.5
        later = extra["After 20"]
        assert later["Under 20"] == 0 < later["20 to 59"]
        assert later["60 or more"] < 0.75 * extra["After 1"]["60 or more"]
        clear = drivers[drivers.is_clear]
        assert set(clear.parameter) == {"processes.indirect_contact.infection_probability"}
        assert "After 1" in set(clear.strategy) and (clear.correlation < 0).all()
    """,
    "9-an-outbreak-under-way": """
        assert ((estimates.low < estimates.truth) & (estimates.truth < estimates.high)).all()
        assert (estimates.high / estimates.low < estimates.prior_high / estimates.prior_low).all()
        assert fit.posterior[RATE].corr(fit.posterior[SCALE], "spearman") < -0.7
        assert fit.diagnostics["converged"] and not fit.diagnostics["poor"]
        assert ((fit.transmission.low < 1) & (1 < fit.transmission.high)).all()
        assert ((against[0.05] <= against.truth) & (against.truth <= against[0.95])).all()
        assert against[0.95].iloc[1] > 3 * against[0.05].iloc[1]
        assert 3 * by_chance < visits.really_infected.sum() < 10
        assert (table.drop("Carry on", level=1).difference_high < 0).all()
        destroyed = table.loc["units_destroyed", "mean"]
        assert destroyed["Find cases sooner"] < destroyed["Cull within 1 km"]
    """,
}


def outputs_of(notebook):
    return [output for cell in notebook["cells"] for output in cell.get("outputs", [])]


def has_a_figure(notebook):
    return any("image/png" in output.get("data", {}) for output in outputs_of(notebook))


def test_every_notebook_is_checked_and_listed():
    assert sorted(CONCLUSIONS) == NOTEBOOKS
    readme = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert [name for name in NOTEBOOKS if f"({name}.ipynb)" not in readme] == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_is_saved_with_the_output_of_one_clean_run(name):
    notebook = json.loads((FOLDER / f"{name}.ipynb").read_text(encoding="utf-8"))
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert not any("execution" in cell["metadata"] for cell in code)  # timestamps
    assert not any(
        output["output_type"] == "error" or output.get("name") == "stderr" for output in outputs_of(notebook)
    )
    assert has_a_figure(notebook)


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """The name of a kernel that is this interpreter, whatever `python3` means to the user's Jupyter."""
    spec = tmp_path / "jupyter" / "kernels" / "under-test" / "kernel.json"
    spec.parent.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec.write_text(json.dumps({"argv": argv, "display_name": "Under test", "language": "python"}), encoding="utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel then shows figures inline
    return spec.parent.name


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_runs_and_its_conclusions_hold(name, kernel, tmp_path):
    import nbformat
    from nbclient import NotebookClient

    folder = shutil.copytree(FOLDER, tmp_path / "notebooks")
    files = set(folder.rglob("*"))
    notebook = nbformat.read(folder / f"{name}.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(dedent(CONCLUSIONS[name])))

    # This replaces the saved outputs, and raises if any cell does.
    NotebookClient(notebook, kernel_name=kernel, resources={"metadata": {"path": folder}}).execute()

    assert has_a_figure(notebook)
    assert [output["text"] for output in outputs_of(notebook) if "Warning: " in output.get("text", "")] == []
    assert set(folder.rglob("*")) == files
