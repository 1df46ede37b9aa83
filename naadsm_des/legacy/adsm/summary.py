"""ADSM's Summary.csv: the spread of each total over the last days of the runs."""

import csv
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from naadsm_des.legacy.adsm.daily import Daily

_PERCENTILES = (5, 25, 50, 75, 95)
_EVENTS = {
    "exp": "exposed",
    "adq": "adequately exposed",
    "inf": "infected",
    "det": "detected",
    "tr": "found by tracing",
    "exm": "examined",
    "tst": "tested",
    "des": "destroyed",
    "vac": "vaccinated",
}
_CAUSES = {
    "Dir": "direct contact",
    "Ind": "indirect contact",
    "Air": "airborne spread",
    "Ini": "at the start",
    "Clin": "by clinical signs",
    "Test": "by a test",
    "Det": "after detection",
    "Ring": "in a ring",
    "DirFwd": "traced forward by direct contact",
    "IndFwd": "traced forward by indirect contact",
    "DirBack": "traced back by direct contact",
    "IndBack": "traced back by indirect contact",
    "TruePos": "true positives",
    "TrueNeg": "true negatives",
    "FalsePos": "false positives",
    "FalseNeg": "false negatives",
}
_TOTAL = re.compile(f"({'|'.join(_EVENTS)})c([UA])({'|'.join(_CAUSES)})?(p?)")
_OTHERS = {
    "diseaseDuration": "Last day with an infected unit",
    "outbreakDuration": "Days until disease and control work ended",
    "firstDetection": "Day of the first detection",
    "lastDetection": "Day of the last detection",
    "firstDestruction": "Day of the first destruction",
    "firstVaccination": "Day of the first vaccination",
    "firstDetUInf": "Units infected by the first detection",
    "firstDetAInf": "Animals infected by the first detection",
    "detOccurred": "Whether any unit was detected",
    "destrOccurred": "Whether any unit was destroyed",
    "vaccOccurred": "Whether any unit was vaccinated",
    "deswUDaysInQueue": "Unit-days in the destruction queue",
    "deswADaysInQueue": "Animal-days in the destruction queue",
    **{
        f"{prefix}w{ending}": f"{meaning} the {work} queue"
        for prefix, work in (("des", "destruction"), ("vac", "vaccination"))
        for ending, meaning in {
            "UMax": "Most units in",
            "AMax": "Most animals in",
            "UMaxDay": "Day with the most units in",
            "AMaxDay": "Day with the most animals in",
            "UTimeMax": "Longest wait in",
            "UTimeAvg": "Mean wait in",
        }.items()
    },
}


def _explanation(name: str) -> str | None:
    """None for an output that is not summarised."""
    if not (match := _TOTAL.fullmatch(name)):
        return _OTHERS.get(name)
    event, what, cause, attempts = match.groups()
    text = f"{'Units' if what == 'U' else 'Animals'} {'sought by tracing' if attempts else _EVENTS[event]}"
    return f"{text}: {_CAUSES[cause]}" if cause else text


class Summary:
    """As in ADSM, a blank counts as -1, and the standard deviation is that of the runs themselves."""

    def __init__(self) -> None:
        self.runs = 0
        self._finals: defaultdict[str, list[float]] = defaultdict(list)

    def add(self, daily: Daily) -> None:
        self.runs += 1
        for name, values in ({name: rows[0] for name, rows in daily.by_type.items()} | daily.controls).items():
            self._finals[name].append(values[-1])

    def write(self, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(
                ["Field Name", "Explanation", "Mean", "StdDev", "Low", "High", *(f"p{p}" for p in _PERCENTILES)]
            )
            for name, finals in self._finals.items():
                if explanation := _explanation(name):
                    values = np.nan_to_num(finals, nan=-1)
                    figures = values.mean(), values.std().round(2), values.min(), values.max()
                    cells = (f"{figure:.12g}" for figure in (*figures, *np.percentile(values, _PERCENTILES)))
                    writer.writerow([name, explanation, *cells])
