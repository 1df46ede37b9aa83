"""Workers of a Dask cluster. They need naadsm-des installed, but no shared disk."""

import logging
import time
import uuid
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from naadsm_des.errors import InputError, ProcessError
from naadsm_des.experiment.work import Batch, Task, Work
from naadsm_des.experiment.workers import Workers, do_task

try:
    import distributed
except ImportError:
    raise InputError("a scheduler needs Dask: install it with `pip install distributed`") from None

CONNECT_SECONDS = 10


class Shipment(distributed.WorkerPlugin):
    """The scheduler hands this once to each worker, also to those that join later."""

    def __init__(self, pickled: bytes) -> None:
        self.pickled = pickled


def _do_task(key: str, task: Task) -> Batch:
    shipment = distributed.get_worker().plugins.get(key)
    return do_task(key, task, shipment and shipment.pickled)


class DaskWorkers(Workers):
    """Dask itself gives the tasks of a lost worker to another."""

    def __init__(self, work: Work, target: Any) -> None:
        super().__init__(work)
        pickled = work.pickled()
        target = getattr(target, "_client", target)  # that of `client.get_executor()`
        self._is_ours = not isinstance(target, distributed.Client)
        self._client = _connect(target) if self._is_ours else target
        self._key = f"naadsm-des-{uuid.uuid4().hex}"
        self._client.register_plugin(Shipment(pickled), name=self._key)
        self._under_way: set[Any] = set()
        self._threads, self._counted = self._count_threads(), time.monotonic()
        if not self._threads:
            logging.getLogger("naadsm_des").info("Waiting for the cluster's first worker.")

    def room(self, seconds_left: float) -> int:
        if time.monotonic() > self._counted + 2:  # clusters grow as their batch jobs start
            self._threads, self._counted = self._count_threads(), time.monotonic()
        return 2 * max(self._threads, 1)

    def submit(self, task: Task) -> "Future[Batch]":
        future: Future[Batch] = Future()

        def finish(remote: Any) -> None:
            try:
                future.set_result(remote.result())
            except InputError as error:
                future.set_exception(error)
            except BaseException as error:
                runs = f"{self.work.label(task.strategy, task.runs[0])}runs {task.runs[0]} to {task.runs[-1]}"
                future.set_exception(ProcessError(f"{runs} failed on the cluster: {type(error).__name__}: {error}"))
            self._under_way.discard(remote)
            remote.release()

        self._under_way.add(remote := self._client.submit(_do_task, self._key, task, pure=False))
        remote.add_done_callback(finish)
        return future

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be what failed
            if self._client.status == "running":
                self._client.cancel(list(self._under_way))
                self._client.unregister_worker_plugin(self._key)
        if self._is_ours:
            self._client.close()

    def _count_threads(self) -> int:
        return sum(self._client.nthreads().values())


def _connect(target: Any) -> Any:
    try:
        return distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {target}: cannot reach a Dask scheduler there ({error}). "
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
        ) from None
