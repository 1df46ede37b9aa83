"""ADSM's daily outputs for one run, in the four groups that its `Results_` tables keep."""

from collections.abc import Sequence

import numpy as np

from naadsm_des.core.events import Destruction, Exam, Exposure, LabSample, Vaccination
from naadsm_des.legacy import counts, queues, zones
from naadsm_des.legacy.adsm.translation import Translation
from naadsm_des.legacy.events import Events, column, detections, traces, with_futile
from naadsm_des.legacy.names import STATES
from naadsm_des.population.states import INFECTED
from naadsm_des.scenario.scenario import Outbreak

VERSION = {"versionMajor": 3, "versionMinor": 5, "versionRelease": 0}  # of the engine whose results are reproduced
_ROUTES = ("Dir", "Ind", "Air")
_TRACES = ("DirFwd", "IndFwd", "DirBack", "IndBack")


class Daily:
    """Each output is an array whose last axis is the day, with NaN for a blank. An axis by type begins with all types.

    `by_type` has a row per type, or only the first; `by_zone` a row per zone; `by_zone_and_type` the background too.
    """

    def __init__(self, run: Outbreak, translation: Translation) -> None:
        self.run, self.translation = run, translation
        self.by_type: dict[str, np.ndarray] = {}
        self.controls: dict[str, np.ndarray] = {}
        self.by_zone, self.by_zone_and_type = zones.sizes(run), zones.occupants(run)
        self.exposures, self.is_adequate = Events.of(run, Exposure), column(run, Exposure, "adequate", bool)
        self.infections = with_futile(run, self.exposures[self.is_adequate])
        self.detections = detections(run)
        self._add_states()
        self._add_spread()
        self._add_team("des", Destruction, "Destruction", ("Det", "Ring", *_TRACES))
        groups = translation.outputs.groups
        if "detection" in groups:
            self._add_detection()
        if "exams" in groups:
            self._count("exm", Events.of(run, Exam), (*_TRACES, "Ring", "Det"))
        if "testing" in groups:
            self._add_tests()
        if "vaccination" in groups:
            self._add_team("vac", Vaccination, "Vaccination", ("Ring",))
            self.controls["vaccTriggered"] = self._trigger()
        if "costs" in groups:
            self.controls |= counts.costs(run)

    def _name(self, stem: str, table: np.ndarray, causes: Sequence[str], tail: str = "") -> None:
        self.by_type.update(zip([stem + cause + tail for cause in ("", *causes)], table, strict=False))

    def _count(self, prefix: str, events: Events, causes: Sequence[str], tail: str = "") -> np.ndarray:
        table = counts.by_cause(self.run, events, causes)
        for when, (units, animals) in (("n", counts.new(table)), ("c", counts.cumulative(table))):
            self._name(f"{prefix}{when}U", units, causes, tail)
            self._name(f"{prefix}{when}A", animals, causes, tail)
        return table

    def _add_states(self) -> None:
        table = counts.states(self.run)
        for what, by_state in zip("UA", table, strict=True):
            self.by_type.update(zip([f"tsd{what}{state}" for state in STATES[:-1]], by_state, strict=False))
        infected = np.append(0, table[0, list(INFECTED), 0].sum(axis=0))
        self.controls["diseaseDuration"] = np.where(infected[1:], np.nan, np.nan_to_num(counts.last_day(infected)))
        duration = counts.outbreak_duration(self.run)
        self.controls["outbreakDuration"] = duration * np.nan if self.run.scenario.stop else duration

    def _add_spread(self) -> None:
        self._count("exp", self.exposures, _ROUTES)
        adequate = counts.by_cause(self.run, self.exposures[self.is_adequate], _ROUTES)[0, :, :1]
        self._name("adqnU", counts.new(adequate), _ROUTES)
        self._name("adqcU", counts.cumulative(adequate), _ROUTES)
        infected = self._count("inf", self.infections, (*_ROUTES, "Ini"))
        by_then = counts.at_first_detection(infected, counts.by_cause(self.run, self.detections))
        self.controls["firstDetUInf"], self.controls["firstDetAInf"] = by_then

    def _add_detection(self) -> None:
        means = ("Clin", "Test")
        table = self._count("det", self.detections, means)
        self._name("firstDetection", counts.first_day(table[0]), means)
        self._name("lastDetection", counts.last_day(table[0]), means)
        self.controls["detOccurred"] = counts.occurred(table)
        for events, tail in zip(traces(self.run), ("", "p"), strict=True):
            self._count("tr", events, ("Dir", "Ind"), tail)

    def _add_tests(self) -> None:
        self._count("tst", Events.of(self.run, LabSample), _TRACES)
        for cause in ("", *_TRACES):
            del self.by_type[f"tstnA{cause}"]
        table = counts.test_results(self.run)
        for when, results in (("n", counts.new(table)), ("c", counts.cumulative(table))):
            self.by_type.update(zip([f"tst{when}U{result}" for result in counts.TEST_RESULTS], results, strict=True))

    def _add_team(self, prefix: str, kind: type, noun: str, reasons: Sequence[str]) -> None:
        table = self._count(prefix, Events.of(self.run, kind), (*reasons, "Ini"))
        self._name(f"first{noun}", counts.first_day(table[0]), reasons)
        self.controls["destrOccurred" if prefix == "des" else "vaccOccurred"] = counts.occurred(table)
        for ending, values in queues.queue(self.run, queues.TEAMS[prefix]).items():
            if values.ndim == 1 and prefix == "des":
                self.controls[f"desw{ending}"] = values
            else:
                self.by_type[f"{prefix}w{ending}"] = np.atleast_2d(values)

    def _trigger(self) -> np.ndarray:
        ids = np.full(self.run.last_day, np.nan)
        kinds = (kind for kind in self.run.log if kind.__name__ == "CampaignStart")  # processes lie in a higher layer
        for start in (start for kind in kinds for start in self.run.log[kind]):
            ids[start.day - 1 :] = self.translation.outputs.trigger_ids[start.trigger]
        return ids
