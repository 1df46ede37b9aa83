"""Worker processes on this machine.

Each is a fresh interpreter, on every system. Unlike those of `multiprocessing`, they never import the user's script,
so it needs no main guard; one that dies is replaced; and they end when their parent does, however it ends.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any

from naadsm_des.errors import ProcessError
from naadsm_des.experiment.work import Batch, Task, Work

ATTEMPTS = 3
# The pipes are moved aside first, so that nothing which a plug-in prints or reads can get into them.
_START = """
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0), os.dup2(2, 1)
sys.path[:] = pickle.load(requests)
from naadsm_des.experiment.pool import serve
serve(requests, replies)
"""


class Pool:
    """Each thread looks after one process."""

    def __init__(self, work: Work, count: int) -> None:
        self._work, self._pickled = work, work.pickled()
        self._threads, self._own = ThreadPoolExecutor(count), threading.local()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._starting, self._closed = threading.Lock(), False

    def submit(self, task: Task) -> "Future[Batch]":
        return self._threads.submit(self._do, task)

    def close(self) -> None:
        with self._starting:
            self._closed = True
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    pipe.close()  # type: ignore[union-attr]

    def _do(self, task: Task) -> Batch:
        for _ in range(ATTEMPTS):
            try:
                process = getattr(self._own, "process", None) or self._start()
                _send(process.stdin, task)
                return pickle.load(process.stdout)  # type: ignore[arg-type]
            except (EOFError, OSError, pickle.UnpicklingError):
                dead, self._own.process = getattr(self._own, "process", None), None
                if dead is None:
                    raise
                dead.kill()
                status = dead.wait()
                task = Task(task.strategy, task.runs[:1], task.seconds)  # to find the run that is to blame
        raise ProcessError(
            f"{self._work.label(task.strategy, task.runs[0])}run {task.runs[0]}: its worker died {ATTEMPTS} times "
            f"(exit status {status}). It may be short of memory: try fewer --jobs."
        )

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._starting:
            if self._closed:
                raise EOFError
            process = self._own.process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            )
            self._processes.append(process)
        _send(process.stdin, sys.path)
        _send(process.stdin, self._pickled)
        return process


def _send(pipe: Any, message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    """A worker's life. It listens while it works, so as to notice at once that its parent has gone."""
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(requests))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        work: Work = pickle.loads(inbox.get())
        with suppress(BrokenPipeError):
            while True:
                _send(replies, work.do_remotely(inbox.get()))
    except BaseException:
        sys.excepthook(*sys.exc_info())
    os._exit(1)  # an ordinary exit would wait for the listener's lock on its pipe
