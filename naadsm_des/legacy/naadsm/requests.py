"""The tables and variables that a scenario XML file asks for."""

import re

from naadsm_des.errors import suggestion
from naadsm_des.files.xml_file import Node
from naadsm_des.legacy.naadsm.blocks import Blocks
from naadsm_des.legacy.naadsm.translation import Requests, Variable
from naadsm_des.legacy.naadsm.values import boolean, number, rounded, text
from naadsm_des.legacy.naadsm.variables import VARIABLES
from naadsm_des.legacy.names import CAUSES, suffix

WRITERS = {
    "full-table-writer": "full",
    "state-table-writer": "states",
    "exposures-table-writer": "exposures",
    "apparent-events-table-writer": "events",
}
_MONITORS = "unit-state exposure infection detection trace trace-back exam test zone destruction vaccination"
_OWNERS = [f"{name}-monitor" for name in (*_MONITORS.split(), "destruction-list", "vaccination-list")]
_EVENT_LISTS = (
    "exposures",
    "infections",
    "detections",
    "vaccinations",
    "destructions",
)  # 3.x's raw material for tables
_USUAL = "tsdU infcU detcU descU vaccU firstDetection outbreakDuration costsTotal"

_OLD_NAMES = {
    "time-to-end-of-outbreak": "outbreakDuration",
    "time-to-first-detection": "firstDetection",
    "zone-shape": "zoneShape",
    "zone-area": "zoneArea",
    "num-units-in-zone": "unitsInZone",
    "num-animal-days-in-zone": "animalDaysInZone",
    "num-fragments": "numFragments",
    "num-holes-filled": "numHolesFilled",
    "cumulative-num-holes-filled": "cumulativeNumHolesFilled",
}
for _prefix, _when in (("", "n"), ("cumulative-", "c")):
    _OLD_NAMES[f"{_prefix}num-contacts-traced"] = f"tr{_when}U"
    _OLD_NAMES[f"{_prefix}num-contacts-potentially-traced"] = f"tr{_when}Up"
    for _verb in ("exposed", "infected", "destroyed", "vaccinated", "detected"):
        _OLD_NAMES[f"{_prefix}num-units-{_verb}"] = f"{_verb[:3]}{_when}U"
        _OLD_NAMES[f"{_prefix}num-animals-{_verb}"] = f"{_verb[:3]}{_when}A"
for _what, _letter in (("units", "U"), ("animals", "A")):
    _OLD_NAMES[f"num-{_what}-in-each-state"] = f"tsd{_letter}"
    for _queue in ("destruction", "vaccination"):
        _OLD_NAMES[f"num-{_what}-awaiting-{_queue}"] = f"{_queue[:3]}w{_letter}"
        _OLD_NAMES[f"peak-num-{_what}-awaiting-{_queue}"] = f"{_queue[:3]}w{_letter}Max"
        _OLD_NAMES[f"peak-{_queue}-wait-time"] = f"{_queue[:3]}wUTimeMax"
        _OLD_NAMES[f"average-{_queue}-wait-time"] = f"{_queue[:3]}wUTimeAvg"


def read_requests(blocks: Blocks) -> Requests:
    requests, wants_states = Requests(), False
    for writer in blocks.all(*WRITERS):
        name = text(writer, "filename")
        requests.tables[WRITERS[writer.tag]] = "" if name in ("-", "stdout") else name
    for owner in (blocks.root, *blocks.all(*_OWNERS, "economic-model", "zone-model")):
        if owner.tag == "infection-monitor":
            requests.ratio_days = max(1, rounded(number(owner, "ratio-period", 14)))
        for output in owner.all("output"):
            wants_states |= _read_output(requests, owner, output) == "all-units-states"
    if not requests.tables:
        requests.tables["states" if wants_states and not requests.variables else "full"] = ""
    requests.variables = requests.variables or dict.fromkeys(_USUAL.split(), Variable())
    if any(variable.broken_down for variable in requests.variables.values()):
        for name in blocks.types:
            if suffix(name) in ("All", *CAUSES.values()):
                requests.warnings.append(f"the columns of the type '{name}' have the names of others. Rename it.")
    return requests


def _read_output(requests: Requests, owner: Node, output: Node) -> str:
    given, frequency = text(output, "variable-name"), text(output, "frequency", "daily")
    stem, by, _ = given.partition("-by-")
    stem = re.sub(r"^(peak|average)-wait", rf"\1-{owner.tag.partition('-')[0]}-wait", stem)
    name, broken_down = _OLD_NAMES.get(stem, stem), boolean(output, "broken-down", False) or bool(by)
    if name not in VARIABLES:
        if name not in ("all-units-states", *_EVENT_LISTS):
            requests.warnings.append(f"{output.place}: unknown variable '{given}'. {suggestion(given, VARIABLES)}")
    elif frequency in ("daily", "once"):
        broken_down |= name in requests.variables and requests.variables[name].broken_down
        requests.variables[name] = Variable(frequency == "daily" and name != "clock-time", broken_down)
    else:
        requests.variables.pop(name, None)
        if frequency != "never":
            requests.warnings.append(f"{output.place}: {given} is left out: its frequency must be daily or once.")
    return name


def possible_causes(blocks: Blocks) -> dict[str, list[str]]:
    """A route, means or reason has columns only if the file has a block that can produce it."""
    tags = {block.tag for block in blocks.models.children}
    resources = "resources-and-implementation-of-controls-model"

    def given(*options: tuple[str, str]) -> list[str]:
        return [cause for cause, tag in options if tag in tags and not (blocks.version == 3 and "Dead" in cause)]

    contacts = sorted({CAUSES[blocks.contact_of(block)] for block in blocks.all("contact-spread-model")})
    airborne = given(("Air", "airborne-spread-model")) or given(("Air", "airborne-spread-exponential-model"))
    traced = {blocks.trace_of(block) for block in blocks.all("trace-destruction-model")}
    traced |= {f"{blocks.contact_of(block)}_out" for block in blocks.all("trace-back-destruction-model")}
    return {
        "spread": contacts + airborne + given(("Lcl", "local-area-spread-model")),
        "detection": given(
            *(("Clin", "detection-model"), ("Dead", "detection-model"), ("Test", "test-model")),
            *(("DeadV", resources), ("DeadD", resources)),
        ),
        "exam": given(*((kind, "trace-exam-model") for kind in ("DirFwd", "DirBack", "IndFwd", "IndBack"))),
        "destruction": given(
            ("Det", "basic-destruction-model"), ("Ring", "ring-destruction-model"), ("DetDead", resources)
        )
        + sorted(CAUSES[kind] for kind in traced),
        "vaccination": given(("Ring", "ring-vaccination-model"), ("Prph", "prophylactic-vaccination-model")),
    }
