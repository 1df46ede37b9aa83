"""Handing out the runs that are missing, and saving each batch as it comes back."""

import heapq
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager

from naadsm_des.experiment.work import Batch, Task
from naadsm_des.experiment.workers import Workers
from naadsm_des.results.store import Store

FIRST_BATCH = 8


def fill(stores: Sequence[Store], count: int, workers: Workers) -> None:
    """Bring each strategy's store up to `count` runs. The lowest runs go first, so the strategies advance together."""
    gaps = sorted((gap.start, number, gap.stop) for number, store in enumerate(stores) for gap in store.missing(count))
    left = sum(stop - first for first, _, stop in gaps)
    sizes, under_way = [FIRST_BATCH] * len(stores), dict[Future[Batch], Task]()
    done, busy_seconds, start = 0, 0.0, time.monotonic()
    with _progress_bar(count * len(stores), left) as advance:
        while left:
            room = workers.room(left * busy_seconds / done if done else 0.0)
            while gaps and len(under_way) < room:
                first, strategy, stop = heapq.heappop(gaps)
                runs = range(first, stop)[: min(sizes[strategy], math.ceil(left / room))]
                if runs.stop < stop:
                    heapq.heappush(gaps, (runs.stop, strategy, stop))
                # A kill loses the batches under way: a second's work each, or a hundredth of a long job's.
                task = Task(strategy, runs, min(max(1.0, (time.monotonic() - start) / 100), 60.0))
                under_way[workers.submit(task)] = task
            errors = []
            for future in wait(under_way, timeout=1, return_when=FIRST_COMPLETED).done:  # Windows needs the timeout
                task, batch = under_way.pop(future), future.result()
                if batch.runs:
                    stores[task.strategy].add(batch.runs, batch.packed)
                    sizes[task.strategy] = _next_size(task, batch)
                if rest := task.runs[len(batch.runs) :]:
                    heapq.heappush(gaps, (rest.start, task.strategy, rest.stop))
                left, done, busy_seconds = left - len(batch.runs), done + len(batch.runs), busy_seconds + batch.seconds
                advance(len(batch.runs))
                errors += [batch.error] if batch.error else []
            if errors:
                raise errors[0]


def _next_size(task: Task, batch: Batch) -> int:
    """As many runs as would have filled the task's time, since every batch has a cost of its own."""
    if batch.runs != task.runs:
        return len(batch.runs)
    return math.ceil(len(batch.runs) * task.seconds / max(batch.seconds, 1e-3))


@contextmanager
def _progress_bar(total: int, left: int) -> Iterator[Callable[[int], None]]:
    if not (left and sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn(), "left"
    with progress.Progress("Runs", *columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("", total=total, completed=total - left)
        yield lambda count: bar.advance(task, count)
