"""What runs, experiments and sensitivity analyses share: a folder, a seed, workers, and resuming."""

import logging
import os
import secrets
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import attrs
from attrs import frozen

from naadsm_des.errors import InputError
from naadsm_des.experiment.dispatch import fill
from naadsm_des.experiment.work import Work
from naadsm_des.experiment.workers import Workers, workers_for
from naadsm_des.results.folder import locked, numbered_folder, resumable
from naadsm_des.results.identity import population_digest, scenario_digests
from naadsm_des.results.inputs import POPULATION, store_population, write_scenario
from naadsm_des.results.manifest import Manifest
from naadsm_des.results.plugin_code import plugins_of
from naadsm_des.results.store import Store
from naadsm_des.scenario.binding import Binder, Slot
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.settings import MOST_RUNS, check_effort
from naadsm_des.version import VERSION

MOST_JOBS, LARGEST_SEED = 4096, 10**15
Folder = str | os.PathLike[str] | None
R = TypeVar("R")
log = logging.getLogger("naadsm_des")


@frozen
class Numbered(os.PathLike[str]):
    """As `out`: this folder if it is free, or else the next with a number."""

    stem: str

    def __fspath__(self) -> str:
        return self.stem


def whole(name: str, value: Any, least: int, most: int) -> int:
    return Binder().value(int, value, Slot((name,), least, most))


def refuse_too_many(runs: int, days: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"that is {runs:,} runs in all, and the most is {MOST_RUNS:,}. Ask for fewer.")
    check_effort(runs, days)


def manifest_for(kind: Any, scenario: Scenario, tables: Sequence[str], **changes: Any) -> Manifest:
    """Its seed is settled by `Job.open`."""
    manifest = Manifest(
        kind=kind,
        package_version=VERSION,
        name=scenario.name,
        seed=0,
        identity=scenario_digests(scenario),
        tables=tuple(tables),
        warnings=tuple(scenario.warnings),
        plugins=tuple(plugins_of(scenario)),
        settings=scenario.settings,
    )
    design = {**_record_of(scenario), **changes.pop("design", {})}
    return attrs.evolve(manifest, design=design, **changes)


def _record_of(scenario: Scenario) -> dict[str, Any]:
    """What a results folder keeps of a history, so that it can be shown without the scenario's plug-ins."""
    return scenario.history.outline(scenario.population.id) if scenario.history else {}


class Job:
    """`folder` is None when the user named none. The tables then lie in a temporary one while they are in use."""

    def __init__(self, seed: int | None, jobs: int | None, out: Folder, overwrite: bool, executor: Any) -> None:
        self._seed = None if seed is None else whole("seed", seed, 0, LARGEST_SEED)
        self._jobs = None if jobs is None else whole("jobs", jobs, 1, MOST_JOBS)
        self._out, self._overwrite, self._executor = out, overwrite, executor
        self.folder: Path | None = None

    @contextmanager
    def open(self, manifest: Manifest, scenario: Scenario) -> Iterator[None]:
        """Show the warnings, take the folder, settle the seed, and on success mark the job as finished."""
        any_seed = self._seed is None
        seed = secrets.randbelow(10**9) if self._seed is None else self._seed
        self.manifest = attrs.evolve(manifest, seed=seed, warnings=())
        self.warn(*manifest.warnings)
        if self._out is None:
            self.place = Path(tempfile.mkdtemp(prefix="naadsm-des-"))
            weakref.finalize(self, shutil.rmtree, self.place, ignore_errors=True)
            yield
            return
        identity = {**manifest.identity, "population": population_digest(scenario.population)}
        self.manifest, shown = attrs.evolve(self.manifest, identity=identity), Path(self._out)
        if isinstance(self._out, Numbered):
            shown = numbered_folder(shown, self.manifest, any_seed)
        with locked(shown):
            self.place = self.folder = shown.absolute()
            held = resumable(shown, self.manifest, any_seed, self._overwrite)
            self.manifest = attrs.evolve(self.manifest, seed=(held or self.manifest).seed)
            self.save(self.manifest, scenario, self.folder)
            if not (self.folder / POPULATION).exists():
                store_population(scenario.population, self.folder)
            log.info("Seed %d. Results go to %s", self.manifest.seed, shown)
            yield
            attrs.evolve(self.manifest, finished=True).write(self.folder)

    def save(self, manifest: Manifest, scenario: Scenario, folder: Path, population_file: str = POPULATION) -> None:
        if self.folder:
            manifest.write(folder)
            write_scenario(scenario, folder, population_file)

    def store(self, manifest: Manifest, folder: Path) -> Store:
        store = manifest.store(folder)
        store.forget_damaged()
        store.owner = self  # a temporary folder lasts as long as its job
        return store

    @contextmanager
    def running(
        self, work: Work, stores: Sequence[Store], most: int, results: Callable[[], Any] | None
    ) -> Iterator[Any]:
        """Gives a function that brings every store up to a number of runs. After a failure, it tidies what it can."""
        if (before := sum(store.saved for store in stores)) and results:
            surplus = " That is more than was asked for, and all are reported." * (min(map(len, stores)) > most)
            log.info("Keeping the %s runs that are already there.%s", f"{before:,}", surplus)
        left = sum(len(gap) for store in stores for gap in store.missing(most))
        try:
            with closing(self._workers(work, left)) as workers:
                yield partial(fill, stores, workers=workers)
            for store in stores:
                store.merge()
        except BaseException as error:
            if self.folder and (saved := sum(store.saved for store in stores)):
                again = "The same command" + " without --overwrite" * self._overwrite
                error.add_note(note := f"Finished runs kept in {self.folder}: {saved:,}. {again} resumes.")
                log.info("%s", note)
                with suppress(OSError, InputError):
                    for store in stores:
                        store.merge()
                    if results and all(map(len, stores)):
                        self.summarised(results())
            raise
        finally:
            if sum(store.saved for store in stores) > before:
                for out_of_date in ("report.html", "sensitivity.png"):
                    (self.place / out_of_date).unlink(missing_ok=True)

    def _workers(self, work: Work, runs: int) -> Workers:
        if isinstance(self._executor, str) or type(self._executor).__module__.startswith("distributed."):
            from naadsm_des.experiment.cluster import DaskWorkers

            return DaskWorkers(work, self._executor)
        return workers_for(work, self._jobs, self._executor, runs)

    def warn(self, *warnings: str | None) -> None:
        for warning in filter(None, warnings):
            log.warning("Warning: %s", warning)
            self.manifest = attrs.evolve(self.manifest, warnings=(*self.manifest.warnings, warning))

    def summarised(self, results: R) -> R:
        if self.folder:
            results._write_summaries(self.folder)  # type: ignore[attr-defined]
        return results
