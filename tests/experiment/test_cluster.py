import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from job_helpers import assert_same, wait_until, waiting_workers

from naadsm_des import Experiment, InputError, ProcessError, open_results, run
from naadsm_des.cli import main

distributed = pytest.importorskip("distributed")


def local_cluster(tmp_path, **options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
        **options,
    )


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_results_of_one_job(scenario, orders, tmp_path, simulated):
    experiment = Experiment(scenario, {"as is": {}, "no tracing": {"processes.tracing": False}})
    expected = experiment.run(40, seed=3, jobs=1)
    simulated.clear()
    (tmp_path / "plugin.py").unlink()  # no shared disk
    orders.write_text("die once")
    with local_cluster(tmp_path, n_workers=2, threads_per_worker=1) as cluster, distributed.Client(cluster) as client:
        assert_same(experiment.run(40, seed=3, executor=client), expected)
        assert not orders.exists()
        assert not simulated
        assert_same(run(scenario, 40, seed=3, executor=client.get_executor()), expected["as is"])
        assert not [name for name in cluster.scheduler.worker_plugins if "naadsm" in name]


def test_the_scheduler_option(tmp_path):
    with local_cluster(tmp_path, n_workers=1, threads_per_worker=2, processes=False, protocol="tcp") as cluster:
        options = ["--runs", "20", "--seed", "3", "--no-report", "--scheduler", cluster.scheduler_address]
        assert main(["run", "ten-units", "--out", str(tmp_path / "out"), *options]) == 0
        assert cluster.scheduler.n_tasks > 1
    assert_same(open_results(tmp_path / "out"), run("ten-units", 20, seed=3, jobs=1))


@pytest.mark.slow
def test_a_cluster_that_goes_away_is_an_error_and_not_a_hang(scenario, orders, tmp_path):
    orders.write_text("wait")
    with local_cluster(tmp_path, n_workers=1, threads_per_worker=1) as cluster, ThreadPoolExecutor() as background:
        job = background.submit(run, scenario, 20, seed=3, out=tmp_path / "out", executor=cluster.scheduler_address)
        wait_until(lambda: job.done() or waiting_workers(orders))
        cluster.sync(cluster.scheduler.close)
        with pytest.raises(ProcessError, match="failed on the cluster"):
            job.result(timeout=120)
    orders.unlink()
    assert_same(run(scenario, 20, jobs=1, out=tmp_path / "out"), run(scenario, 20, seed=3, jobs=1))


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("naadsm_des.experiment.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run("ten-units", 2, executor=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
