"""Standing in for NAADSM's command-line engine: a translation in, the usual runs, its tables out."""

import shutil
import tempfile
import time
from contextlib import ExitStack
from typing import IO, TextIO

from naadsm_des.core.simulation import collector_paused
from naadsm_des.legacy.naadsm.history import History
from naadsm_des.legacy.naadsm.tables import TABLES
from naadsm_des.legacy.naadsm.translation import Translation
from naadsm_des.legacy.names import cell


def write_tables(translation: Translation, seed: int, fixed_value: float | None, out: TextIO) -> None:
    """Tables without a file of their own go to `out`, one after the other."""
    with ExitStack() as stack:
        streams: dict[str, IO[str]] = {}
        held_back = []
        for kind, file in translation.requests.tables.items():
            if file:
                streams[kind] = stack.enter_context(open(file, "w", encoding="utf-8", newline=""))  # noqa: PTH123
            elif out in streams.values():
                streams[kind] = stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8", newline=""))
                held_back.append(streams[kind])
            else:
                streams[kind] = out
        for run in range(1, translation.scenario.runs + 1):
            with collector_paused():
                _write_run(translation, seed, run, fixed_value, streams)
        for stream in held_back:
            stream.seek(0)
            shutil.copyfileobj(stream, out)


def _write_run(translation: Translation, seed: int, run: int, fixed: float | None, streams: dict[str, IO[str]]) -> None:
    began = time.process_time()
    outbreak = translation.scenario.simulate(seed, run, fixed_value=fixed)
    history = History(outbreak, translation, time.process_time() - began)
    for kind, stream in streams.items():
        header, rows = TABLES[kind](history)
        if run == 1:
            stream.write(f"Run,{','.join(map(cell, header))}\n")
        stream.writelines(f"{run},{row}\n" for row in rows)
