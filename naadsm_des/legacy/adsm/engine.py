"""Standing in for ADSM's command-line engine: a translation in, the usual runs, its tables and files out."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from naadsm_des.core.simulation import collector_paused
from naadsm_des.errors import InputError
from naadsm_des.legacy.adsm import tables
from naadsm_des.legacy.adsm.daily import Daily
from naadsm_des.legacy.adsm.supplemental import write_files
from naadsm_des.legacy.adsm.translation import Translation
from naadsm_des.legacy.names import cell


def make_runs(
    translation: Translation, seed: int, runs: Iterable[int], folder: Path, fixed_value: float | None = None
) -> Iterator[Daily]:
    """Their supplemental files go into `folder`."""
    for run in runs:
        with collector_paused():
            daily = Daily(translation.scenario.simulate(seed, run, fixed_value=fixed_value), translation)
        write_files(daily, folder)
        yield daily


def print_tables(runs: Iterable[Daily], out: TextIO) -> None:
    daily = None
    for position, daily in enumerate(runs):
        if position == 0:
            headings = tables.headings(daily)
            if shared := [name for name, count in Counter(headings).items() if count > 1]:
                raise InputError(f"two columns would be called {shared[0]}. Rename that production type or zone.")
            out.write(",".join(map(cell, headings)) + "\n")
        out.write(tables.lines(daily))
    if daily and daily.translation.outputs.per_unit:
        out.writelines(tables.unit_lines(daily))
