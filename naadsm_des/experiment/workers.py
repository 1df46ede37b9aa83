"""Where tasks are done: here, in processes on this machine, or on the user's own executor."""

import math
import os
import threading
import uuid
from concurrent.futures import Executor, Future
from contextlib import suppress
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.experiment.work import Batch, Task, Work, unpickled
from naadsm_des.space import compiling

WORTH_WORKERS_SECONDS = 4  # starting one takes a second or two
LARGE_POPULATION = 100_000  # where even one trial run could be a long wait


class Workers:
    """Does each task at once, in this process. Subclasses do them elsewhere."""

    def __init__(self, work: Work) -> None:
        self.work = work

    def room(self, seconds_left: float) -> int:
        """How many tasks to have under way, given an estimate of the work that is left."""
        return 1

    def submit(self, task: Task) -> "Future[Batch]":
        future: Future[Batch] = Future()
        future.set_result(self.work.do(task))
        return future

    def close(self) -> None:
        pass


def workers_for(work: Work, jobs: int | None, executor: Any, runs: int) -> Workers:
    if executor is None:
        count = min(jobs or usable_cores(), max(2 * usable_cores(), 4), runs)
        return Workers(work) if count < 2 else WhenWorthIt(work, count, at_once=jobs is not None)
    if not isinstance(executor, Executor):
        raise InputError(f"executor: expected a concurrent.futures executor, a Dask client or an address: {executor!r}")
    return ExecutorWorkers(work, executor, jobs or getattr(executor, "_max_workers", None) or usable_cores())


def usable_cores() -> int:
    """Those that this process may use, also under a batch system or a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text(encoding="ascii").split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


class WhenWorthIt(Workers):
    """Starts processes only once the job has proved long enough to repay them."""

    def __init__(self, work: Work, count: int, at_once: bool) -> None:
        super().__init__(work)
        self._count, self._at_once = count, at_once or len(work.scenarios[0].population) >= LARGE_POPULATION
        self._pool: Any = None

    def room(self, seconds_left: float) -> int:
        if not self._pool and (self._at_once or seconds_left > WORTH_WORKERS_SECONDS):
            from naadsm_des.experiment.pool import Pool

            compiling.load()  # or else each worker would compile for itself
            self._pool = Pool(self.work, self._count)
        return 2 * self._count if self._pool else 1

    def submit(self, task: Task) -> "Future[Batch]":
        return self._pool.submit(task) if self._pool else super().submit(task)

    def close(self) -> None:
        if self._pool:
            self._pool.close()


class ExecutorWorkers(Workers):
    """An executor cannot address its workers, so a task goes without the work unless it came back for lack of it."""

    def __init__(self, work: Work, executor: Executor, count: int) -> None:
        super().__init__(work)
        self._executor, self._count, self._key = executor, count, uuid.uuid4().hex
        self._pickled, self._owed = work.pickled(), count
        self._futures: list[Future[Batch]] = []

    def room(self, seconds_left: float) -> int:
        return self._count

    def submit(self, task: Task) -> "Future[Batch]":
        for future in [future for future in self._futures if future.done()]:
            self._futures.remove(future)
            self._owed += not future.exception() and not future.result().runs
        pickled, self._owed = self._pickled if self._owed else None, max(self._owed - 1, 0)
        self._futures.append(self._executor.submit(do_task, self._key, task, pickled))
        return self._futures[-1]

    def close(self) -> None:
        for future in self._futures:
            future.cancel()


_held = threading.local()  # a copy for each thread, because a scenario's caches are not shared safely


def do_task(key: str, task: Task, pickled: bytes | None) -> Batch:
    """Runs on a worker. Without the work, it does none of the runs."""
    if getattr(_held, "key", None) != key:
        if pickled is None:
            return Batch(task.runs[:0], b"", 0.0)
        _held.work, _held.key = unpickled(pickled), key
    return _held.work.do_remotely(task)
