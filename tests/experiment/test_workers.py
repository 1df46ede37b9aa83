import gc
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pyarrow as pa
import pytest
from job_helpers import TANKER, assert_same, plugin

from naadsm_des import Experiment, InputError, ProcessError, load, open_results, run
from naadsm_des.experiment import pool, work, workers


def test_two_jobs_give_the_results_of_one_even_if_a_worker_dies(scenario, orders, simulated):
    experiment = Experiment(scenario, {"as is": {}, "no tracing": {"processes.tracing": False}})
    expected = experiment.run(20, seed=3, jobs=1)
    simulated.clear()
    orders.write_text("die once")
    assert_same(experiment.run(20, seed=3, jobs=2), expected)
    assert not orders.exists()
    assert not simulated


@pytest.mark.slow
def test_a_run_that_always_kills_its_worker_is_named(scenario, orders):
    orders.write_text("die")
    with pytest.raises(ProcessError, match=r"strategy 'only', run 12: its worker died 3 times \(exit status 9\)"):
        Experiment(scenario, {"only": {}}).run(14, seed=3, jobs=2)


@pytest.mark.parametrize("threads", [0, 2])
def test_an_error_names_strategy_run_day_and_process(scenario, orders, threads):
    orders.write_text("fail")
    experiment = Experiment(scenario, {"sound": {"processes.mishap": False}, "faulty": {}})
    message = r"strategy 'faulty', run 12, day 3, process 'mishap': ValueError: out of order \(.*plugin.py, line"
    with ThreadPoolExecutor(2) as executor, pytest.raises(ProcessError, match=message):
        experiment.run(14, seed=1, jobs=threads or 1, executor=executor if threads else None)


def test_a_run_that_cannot_be_tabulated_is_named_and_those_before_it_are_kept(tmp_path, monkeypatch):
    tabulate = work.tabulate

    def failing(outbreaks, names):
        if any(outbreak.run == 6 for outbreak in outbreaks):
            raise OverflowError("too large")
        return tabulate(outbreaks, names)

    monkeypatch.setattr(work, "tabulate", failing)
    with pytest.raises(ProcessError, match="^run 6: OverflowError: too large"):
        run("ten-units", 8, seed=1, jobs=1, out=tmp_path)
    assert len(open_results(tmp_path)) == 5


def test_a_task_holds_only_so_many_events(monkeypatch):
    whole, task = work.Work([load("ten-units")], [""], 1, ["runs"]), work.Task(0, range(1, 6), 3600)
    assert whole.do(task).runs == range(1, 6)
    monkeypatch.setattr(work, "MOST_ROWS_PER_BATCH", 1)
    assert whole.do(task).runs == range(1, 2)


def test_an_executors_workers_get_the_population_once_each(scenario):
    class Counting(ThreadPoolExecutor):
        sent = []

        def submit(self, function, key, task, pickled):
            self.sent.append(pickled is not None)
            return super().submit(function, key, task, pickled)

    with Counting(1) as executor:
        assert_same(run(scenario, 30, seed=3, executor=executor), run(scenario, 30, seed=3, jobs=1))
    assert len(Counting.sent) > 1
    assert sum(Counting.sent) == 1


def test_threads_leave_the_users_classes_as_they_were(scenario):
    tanker = type(scenario.processes["tanker"])
    before = tanker.run
    with ThreadPoolExecutor(2) as executor:
        run(scenario, 2, seed=1, executor=executor)
    assert tanker.run is before


def test_a_worker_that_lacks_the_population_gets_it(scenario):
    class Forgetful(ThreadPoolExecutor):
        def submit(self, function, key, task, pickled):
            return super().submit(function, f"{key}, from run {task.runs[0]}", task, pickled)

    with Forgetful(1) as executor:
        assert_same(run(scenario, 12, seed=3, executor=executor), run(scenario, 12, seed=3, jobs=1))


@pytest.mark.slow
def test_a_process_pool_that_spawns(scenario):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same(run(scenario, 40, seed=3, executor=executor), run(scenario, 40, seed=3, jobs=1))


@pytest.mark.slow
def test_workers_start_from_inside_a_pool_of_the_users():
    script = "len(__import__('naadsm_des').run('ten-units', 4, seed=1, jobs=2))"
    with multiprocessing.get_context("spawn").Pool(1) as own:
        assert own.apply(eval, [script]) == 4


def test_a_script_without_a_main_guard_sends_its_own_process(tmp_path):
    script = """
from naadsm_des import load, run
print("the script starts")
scenario = load("ten-units").with_processes(Tanker(probability=0.3))
one, two = (run(scenario, 6, seed=1, jobs=jobs).infections for jobs in (1, 2))
print(one.equals(two), "tanker" in set(two.route))
"""
    noisy = TANKER.replace(
        "        while True:", "        print('noise', file=__import__('sys').stdout)\n        while True:"
    )
    done = subprocess.run([sys.executable, plugin(tmp_path, noisy + script)], capture_output=True, text=True)
    assert done.stdout.replace("noise\n", "") == "the script starts\nTrue True\n", done.stderr
    assert "script" not in done.stderr


@pytest.mark.slow
def test_a_notebook_sends_its_own_process():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    check = """
from naadsm_des import load, run
scenario = load("ten-units", changes={"processes.tanker.probability": 0.3})
one, two = (run(scenario, 6, seed=1, jobs=jobs).infections for jobs in (1, 2))
print(one.equals(two), "tanker" in set(two.route))
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in (TANKER, check)])
    nbclient.NotebookClient(notebook, timeout=120).execute()
    assert notebook.cells[1].outputs[-1].text == "True True\n"


def test_imported_plugins_and_their_helpers_travel_whole(tmp_path, monkeypatch):
    plugin(tmp_path, "def radius():\n    return 50\n", "tanker_helper.py")
    plugin(
        tmp_path,
        TANKER.replace("RADIUS_KM = 50", "import tanker_helper").replace("RADIUS_KM", "tanker_helper.radius()"),
        "tankers.py",
    )
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        scenario = load("ten-units").with_processes(__import__("tankers").Tanker())
        pickled = work.Work([scenario], [""], 1, ["runs"]).pickled()
    work._originals.clear()
    del sys.modules["tankers"], sys.modules["tanker_helper"]
    batch = workers.do_task("without the files", work.Task(0, range(1, 2), 1), pickled)
    assert (batch.runs, batch.error) == (range(1, 2), None)


def test_workers_start_only_when_the_job_repays_them(monkeypatch):
    started = []

    class Pretend(workers.Workers):
        def __init__(self, work, count):
            super().__init__(work)
            started.append(count)

    monkeypatch.setattr(pool, "Pool", Pretend)
    monkeypatch.setattr(workers, "usable_cores", lambda: 3)
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", 3600)
    run("ten-units", 12, seed=1)
    assert not started
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", 0)
    run("ten-units", 12, seed=1)
    assert started == [3]


def test_a_worker_with_another_version_is_refused():
    elsewhere = work.Work([load("ten-units")], [""], 1, ["runs"], package_version="0.0")
    with pytest.raises(InputError, match="not 0.0"):
        elsewhere.do_remotely(work.Task(0, range(1, 2), 1))


@pytest.mark.parametrize(
    "option", [{"runs": 0}, {"runs": 10**12}, {"runs": 2.5}, {"jobs": 0}, {"jobs": 10**6}, {"seed": -1}, {"seed": "x"}]
)
def test_absurd_numbers_are_refused_before_anything_is_written(option, tmp_path):
    with pytest.raises(InputError, match=f"^{next(iter(option))}: "):
        run("ten-units", out=tmp_path / "out", **option)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_finished_runs_are_not_held_in_memory():
    """Keeping anything of each run would cost at least one Python object or one Arrow buffer, of 64 bytes."""
    scenario = load("ten-units", changes={"days": 8})

    def held(runs):
        results = run(scenario, runs, seed=1, jobs=1)
        gc.collect()
        assert len(results) == runs
        return len(gc.get_objects()) + pa.total_allocated_bytes() // 64

    held(300)  # fills the caches
    assert held(300) - held(20) < 280 / 2
