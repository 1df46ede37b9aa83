import pandas as pd
import pytest
from attrs import frozen
from policy_helpers import scenario, unit
from scipy import stats

import naadsm_des as nd

FEE, COUNT = "processes.bill.fee", "processes.bill.count"
FEES = {"distribution": "log_uniform", "min": 1, "max": 100}
COUNTS = {"distribution": "uniform", "min": 1, "max": 3}


@frozen
class Bill(nd.Process):
    fee: float = nd.param(1, minimum=0)
    count: int = 1
    idle: float = 0

    def setup(self, sim):
        sim.charge(self.fee * self.count)


def billed(uncertain):
    return scenario([unit()], {"bill": {}}, days=1, plugins=[Bill], uncertain=uncertain)


def test_draws_follow_their_distribution_and_are_used_stored_and_replayed(tmp_path):
    idle = {"processes.bill.idle": COUNTS}
    nd.run(billed({FEE: FEES, COUNT: COUNTS} | idle), runs=120, seed=1, jobs=1, out=tmp_path)
    results = nd.open_results(tmp_path, plugins=[Bill])
    runs = results.runs
    assert stats.kstest(runs[FEE], stats.loguniform(1, 100).cdf).pvalue > 0.01
    assert set(runs[COUNT]) == {1, 2, 3}
    assert runs.total_cost.tolist() == pytest.approx(runs[FEE] * runs[COUNT])
    assert results.replay(7).scenario.processes["bill"].fee == runs[FEE][6]
    assert FEE not in set(results.summary().outcome)
    drivers = results.drivers("total_cost").set_index("parameter")
    assert drivers.index[0] == FEE and not drivers.is_clear["processes.bill.idle"]
    assert drivers.correlation[FEE] == pytest.approx(stats.spearmanr(runs[FEE], runs.total_cost).statistic)


def test_a_tables_rows_are_drawn_whole(tmp_path):
    base = billed({"file": pd.DataFrame({FEE: [0.5, 7], COUNT: [2, 3]})})
    for each, costs in [(nd.load(base.save(tmp_path), plugins=[Bill]), {1, 21}), (base.changed({COUNT: 10}), {5, 70})]:
        assert {each.simulate(run=run).table("runs").total_cost[0] for run in range(1, 12)} == costs


def test_strategies_share_draws_and_can_fix_a_value_or_go_without():
    strategies = {"one": {}, "two": {COUNT: 2}, "fixed": {FEE: 10}, "none": {"processes.bill": False}}
    results = nd.Experiment(billed({FEE: FEES}), strategies).run(runs=30, seed=1, jobs=1)
    costs = {name: results[name].runs.total_cost for name in results}
    assert costs["two"].equals(2 * costs["one"]) and set(costs["fixed"]) == {10} and set(costs["none"]) == {0}
    correlations = results.drivers("total_cost").set_index("strategy").correlation
    assert correlations.to_dict() == pytest.approx({"two": 1, "fixed": -1, "none": -1})


def test_a_variant_can_change_a_distribution():
    narrow = billed({FEE: FEES}).changed({f"uncertain.{FEE}.min": 100})
    assert narrow.simulate().table("runs").total_cost[0] == pytest.approx(100)


@pytest.mark.parametrize(
    ("uncertain", "complaint"),
    [
        ({FEE: {"distribution": "gaussian", "mean": 3, "sd": 1}}, "could draw processes.bill.fee = -2.9.*too small"),
        ({"processes.bill.fea": FEES}, "Did you mean 'fee'"),
        ({"processes.bil.fee": FEES}, "Did you mean 'bill'"),
        ({"days": FEES}, "dotted key of a number"),
        ({FEE: 3}, "expected a distribution"),
        ({"file": pd.DataFrame({FEE: [1, -1]})}, "too small"),
    ],
)
def test_mistakes_are_found_on_loading(uncertain, complaint):
    with pytest.raises(nd.InputError, match=complaint):
        billed(uncertain)


def test_a_tables_warnings_are_passed_on(tmp_path):
    (file := tmp_path / "draws.csv").write_bytes(f"{FEE},médecin\n1,Hélène\n".encode("cp1252"))
    assert any(warning.startswith("uncertain:") and "draws.csv" in warning for warning in billed(str(file)).warnings)
