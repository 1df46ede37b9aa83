"""What a worker is given, once and per task, and what it sends back."""

import copy
import io
import marshal
import pickle
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from types import CodeType
from typing import Any
from weakref import WeakValueDictionary

import pyarrow as pa
from attrs import evolve, field, frozen

from naadsm_des.core.simulation import collector_paused
from naadsm_des.errors import InputError, ProcessError
from naadsm_des.results.plugin_code import PluginCode
from naadsm_des.results.store import pack
from naadsm_des.scenario.plugins import WithCode
from naadsm_des.scenario.scenario import Outbreak, Scenario
from naadsm_des.tables.tables import tabulate
from naadsm_des.version import VERSION

MOST_ROWS_PER_BATCH = 400_000  # of events and days, which bounds a worker's memory
WARM_SCENARIOS = 8  # how many keep what their processes built once


@frozen
class Task:
    """Do as many of these runs as fit in about `seconds`, and at least one."""

    strategy: int
    runs: range
    seconds: float


@frozen
class Batch:
    """The runs that were done, and the error that stopped the next, if any."""

    runs: range
    packed: bytes
    seconds: float
    error: BaseException | None = None


@frozen(eq=False, slots=False)
class Work:
    """The scenarios share one population. `labels` name them in errors."""

    scenarios: Sequence[Scenario]
    labels: Sequence[str]
    seed: int
    tables: Sequence[str]
    package_version: str = VERSION
    _warm: dict[int, Scenario] = field(factory=dict, init=False)

    def simulate(self, strategy: int, run: int) -> Outbreak:
        return self.scenarios[strategy].simulate(self.seed, run)

    def tabulate(self, runs: range, outbreaks: Sequence[Outbreak]) -> Mapping[str, pa.Table]:
        return tabulate(outbreaks, self.tables)

    def label(self, strategy: int, run: int) -> str:
        return self.labels[strategy]

    @collector_paused()
    def do(self, task: Task) -> Batch:
        self._keep_warm(task.strategy)
        start = time.perf_counter()
        outbreaks, failure = self._outbreaks(task, deadline=start + task.seconds)
        runs, packed = task.runs[: len(outbreaks)], b""
        try:
            packed = pack(self.tabulate(runs, outbreaks)) if runs else b""
        except Exception as error:
            if len(runs) > 1:  # narrow it down to the run that is to blame
                outbreaks.clear()
                return self.do(evolve(task, runs=runs[: len(runs) // 2]))
            runs, failure = runs[:0], self._blamed(task.strategy, runs[0], error)
        return Batch(runs, packed, time.perf_counter() - start, failure)

    def _outbreaks(self, task: Task, deadline: float) -> tuple[list[Outbreak], BaseException | None]:
        outbreaks: list[Outbreak] = []
        rows = 0
        for run in task.runs:
            try:
                outbreaks.append(self.simulate(task.strategy, run))
            except KeyboardInterrupt as interrupt:
                return outbreaks, interrupt
            except (Exception, SystemExit) as error:
                return outbreaks, self._blamed(task.strategy, run, error)
            rows += _rows_of(outbreaks[-1])
            if time.perf_counter() > deadline or rows > MOST_ROWS_PER_BATCH:
                break
        return outbreaks, None

    def _blamed(self, strategy: int, run: int, error: BaseException) -> ProcessError:
        known = isinstance(error, ProcessError | InputError)
        message = str(error) if known else f"run {run}: {type(error).__name__}: {error}"
        failure = ProcessError(self.label(strategy, run) + message)
        failure.__cause__ = error.__cause__ if known else error
        return failure

    def do_remotely(self, task: Task) -> Batch:
        if self.package_version != VERSION:
            raise InputError(f"a worker has naadsm-des {VERSION}, not {self.package_version}. Install the same on all.")
        batch = self.do(task)
        if batch.error and batch.error.__cause__:  # a cause is not pickled, but a note is
            batch.error.add_note("".join(traceback.format_exception(batch.error.__cause__)))
        return batch

    def pickled(self) -> bytes:
        """With the code of plug-ins that are not installed packages, since a worker may not share our disk."""
        import cloudpickle

        class Pickler(cloudpickle.Pickler):
            def reducer_override(self, thing: Any) -> Any:
                if isinstance(thing, CodeType):  # cloudpickle would drop its file name, which errors should show
                    return marshal.loads, (marshal.dumps(thing),)
                if isinstance(thing, WithCode):  # as one pickle, the scenarios share their population
                    return dict, (dict(thing),)
                return super().reducer_override(thing)

        names = {name for scenario in self.scenarios for name in PluginCode(scenario).local_modules}
        with ExitStack() as stack:
            for name in names - set(cloudpickle.list_registry_pickle_by_value()):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
            try:
                Pickler(content := io.BytesIO()).dump(self)
                _originals[pickled := content.getvalue()] = self
                return pickled
            except Exception as error:
                raise InputError(
                    f"a plug-in cannot be sent to workers: {error}. Open files and connections inside its `run`, "
                    "or use --jobs 1."
                ) from error

    def _keep_warm(self, strategy: int) -> None:
        self._warm[strategy] = self._warm.pop(strategy, self.scenarios[strategy])
        if len(self._warm) > WARM_SCENARIOS:
            self._warm.pop(next(iter(self._warm))).kept.clear()


def _rows_of(outbreak: Outbreak) -> int:
    per_day = len(outbreak.scenario.population.types) * len(outbreak.scenario.zones)
    return sum(map(len, outbreak.log.values())) + outbreak.last_day * per_day


_originals: WeakValueDictionary[bytes, Work] = WeakValueDictionary()


def unpickled(pickled: bytes) -> Work:
    """A thread of the sender's gets a copy, since unpickling there would overwrite the user's classes."""
    original = _originals.get(pickled)
    return pickle.loads(pickled) if original is None else copy.deepcopy(original)
