"""Running a scenario many times."""

from collections.abc import Mapping
from typing import Any

from naadsm_des.experiment.job import Folder, Job, manifest_for, refuse_too_many
from naadsm_des.experiment.stopping import Plan, never_came_up
from naadsm_des.experiment.work import Work
from naadsm_des.loading import load
from naadsm_des.results.results import Results
from naadsm_des.scenario.loading import Source
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.tables.tables import TABLES


def stored_tables(events: bool, *scenarios: Scenario) -> list[str]:
    """Events outweigh all the other tables together, and a replay gives them back."""
    wanted = {"events": events, "days_by_region": any(scenario.regions for scenario in scenarios)}
    return [name for name in TABLES if wanted.get(name, True)]


def as_scenario(scenario: Scenario | Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)


def run(
    scenario: Scenario | Source,
    runs: int | None = None,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    out: Folder = None,
    overwrite: bool = False,
    executor: Any = None,
    events: bool = False,
    precision: Mapping[str, float] | None = None,
    max_runs: int | None = None,
) -> Results:
    """Run a scenario, a scenario file or an example `runs` times. Without a `seed`, one is chosen.

    With `out`, results are saved in that folder as they come, and the same call resumes or extends them; `overwrite`
    starts afresh. `jobs` is the number of worker processes, by default the usable cores. `executor` is a
    `concurrent.futures` executor, a Dask client or a scheduler's address. `events` stores that table too.
    `precision={"units_infected": 5}` adds runs, up to `max_runs`, until that mean is known to within 5 either way.
    """
    loaded = as_scenario(scenario)
    plan = Plan.checked(loaded.runs if runs is None else runs, precision, max_runs)
    refuse_too_many(plan.most, loaded.days)
    job, tables = Job(seed, jobs, out, overwrite, executor), stored_tables(events, loaded)
    with job.open(manifest_for("runs", loaded, tables), loaded):
        store = job.store(job.manifest, job.place)

        def results() -> Results:
            return Results(job.manifest, store, job.folder, lambda: loaded.population, loaded)

        work = Work([loaded], [""], job.manifest.seed, tables)
        with job.running(work, [store], plan.most, results) as fill:
            job.warn(plan.follow(fill, lambda outcome: [results()._values(outcome)]))
            job.warn(*never_came_up(plan.precision, [results()]))
        return job.summarised(results())
