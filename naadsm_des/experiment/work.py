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
from attrs import field, frozen

from naadsm_des.errors import InputError, ProcessError
from naadsm_des.results.plugin_code import PluginCode
from naadsm_des.results.store import pack
from naadsm_des.scenario.plugins import WithCode
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.tables.tables import tabulate
from naadsm_des.version import VERSION

MOST_BYTES_PER_BATCH = 16 * 2**20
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

    def tabulate(self, strategy: int, run: int) -> Mapping[str, pa.Table]:
        return tabulate([self.scenarios[strategy].simulate(self.seed, run)], self.tables)

    def label(self, strategy: int, run: int) -> str:
        return self.labels[strategy]

    def do(self, task: Task) -> Batch:
        self._keep_warm(task.strategy)
        done, size, start = [], 0, time.perf_counter()
        failure: BaseException | None = None
        for run in task.runs:
            try:
                done.append(self.tabulate(task.strategy, run))
            except KeyboardInterrupt as interrupt:
                failure = interrupt
                break
            except (Exception, SystemExit) as error:
                known = isinstance(error, ProcessError | InputError)
                message = str(error) if known else f"run {run}: {type(error).__name__}: {error}"
                failure = ProcessError(self.label(task.strategy, run) + message)
                failure.__cause__ = error.__cause__ if known else error
                break
            size += sum(table.nbytes for table in done[-1].values())
            if time.perf_counter() - start > task.seconds or size > MOST_BYTES_PER_BATCH:
                break
        return Batch(task.runs[: len(done)], pack(done) if done else b"", time.perf_counter() - start, failure)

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


_originals: WeakValueDictionary[bytes, Work] = WeakValueDictionary()


def unpickled(pickled: bytes) -> Work:
    """A thread of the sender's gets a copy, since unpickling there would overwrite the user's classes."""
    original = _originals.get(pickled)
    return pickle.loads(pickled) if original is None else copy.deepcopy(original)
