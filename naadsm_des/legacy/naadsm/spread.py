"""Disease, spread and detection blocks, as processes."""

from collections.abc import Callable
from typing import Any

from naadsm_des.files.xml_file import Node
from naadsm_des.legacy.folding import Pair, Processes
from naadsm_des.legacy.naadsm.blocks import Blocks
from naadsm_des.legacy.naadsm.values import boolean, chart, distribution, number, probability
from naadsm_des.legacy.values import sector
from naadsm_des.parameters.charts import Chart

_STATE_COUNTS = ("latent", "subclinical", "clinical", "naturally-immune", "vaccine-immune")


def _since_detection(blocks: Blocks, node: Node, *tags: str, high: float | None = None) -> Any:
    """Without the resources block the engine never learns of a detection, so these charts stay at day 0."""
    points = chart(node, *tags, default=1, high=high)
    stuck = isinstance(points, list) and not blocks.all("resources-and-implementation-of-controls-model")
    return Chart(points)(0) if stuck else points


def disease(blocks: Blocks) -> Processes:
    rows: dict[str, dict[str, Any]] = {}
    for block in blocks.all("disease-model"):
        course = {
            "latent_days": distribution(block, "latent-period"),
            "subclinical_days": distribution(block, "infectious-subclinical-period"),
            "clinical_days": distribution(block, "infectious-clinical-period"),
            "immune_days": distribution(block, "immunity-period"),
        }
        charts = {"prevalence": chart(block, "prevalence", default=None, high=1)}
        if blocks.version == 4:
            course["mortality"] = probability(block, "mortality", 0)
            charts["shedding_prevalence"] = chart(block, "prevalence-infectious", default=None, high=1)
        for type in blocks.types_of(block):
            rows[type] = rows.get(type, course) | charts  # the first block's periods, the last one's charts
    periods = {"latent_days": None, "subclinical_days": 0, "clinical_days": None, "immune_days": None}
    return {"disease": blocks.by_types(rows, **periods, mortality=0, prevalence=None, shedding_prevalence=None)}


def initial_cases(blocks: Blocks, marks: str | None) -> Processes:
    counts = {name.replace("-", "_"): number(blocks.root, f"num-initially-{name}-units", 0) for name in _STATE_COUNTS}
    if not boolean(blocks.root, "randomize-initially-infected-herds", False):
        return {}
    if marks is None:
        blocks.root.fail("initial cases are to be drawn at random, but no unit is marked <may-be-initially-infected>.")
    return {"initial_cases": {**counts, "marked_in_column": marks}}


def contact(blocks: Blocks) -> Processes:
    rows: dict[str, dict[Pair, dict[str, Any]]] = {"direct": {}, "indirect": {}}
    in_zones: dict[str, dict[str, dict[str, Any]]] = {"direct": {}, "indirect": {}}
    for block in blocks.all("contact-spread-model"):
        kind, pairs, zones = blocks.contact_of(block), blocks.pairs_of(block), blocks.zones_of(block)
        row = _contact_row(blocks, block, kind, in_zone=zones is not None)
        if zones is None:
            rows[kind].update(dict.fromkeys(pairs, row))
            continue
        for source in blocks.types_of(block, "from-production-type"):
            in_zones[kind].setdefault(source, {}).update(dict.fromkeys(zones, row["movement_control"]))
    return {
        f"{kind}_contact": {
            **blocks.by_pairs(rows[kind], "rate_per_day", 0),
            "zone_movement_control": blocks.by_type(in_zones[kind]),
        }
        for kind in rows
        if any(row["rate_per_day"] for row in rows[kind].values())
    }


def _contact_row(blocks: Blocks, block: Node, kind: str, in_zone: bool) -> dict[str, Any]:
    random, fixed = number(block, "movement-rate", None), number(block, "fixed-movement-rate", None)
    latent = boolean(block, "latent-units-can-infect", True)
    row = {
        "rate_per_day": (fixed if random is None else random) or 0,
        "fixed_rate": random is None and fixed is not None,
        "distance_km": distribution(block, "distance", None),
        "infection_probability": probability(block, "prob-infect", 0),
        "movement_control": _since_detection(blocks, block, "movement-control"),
        "subclinical_sources": boolean(block, "subclinical-units-can-infect", True),
    }
    if row["rate_per_day"] and not in_zone:
        distribution(block, "distance")  # now it is required
    delay = distribution(block, "delay", 0)
    if blocks.version == 3:
        row["delay_days"] = delay or None
    else:
        blocks.ignore(block, "delay", "NAADSM 4 has no shipping delay", quietly=not delay)
        share = distribution(block, "movement-proportion", None, high=1)
        row |= {"share_shipped": share} if kind == "direct" else {}
    return row | ({"latent_sources": latent} if kind == "direct" else {})


def _sector(block: Node) -> list[float]:
    return sector(*(number(block, f"wind-direction-{edge}", low=-1e6) for edge in ("start", "end")))


def _kernel(blocks: Blocks, tag: str, name: str, read: Callable[[Node], dict[str, Any]]) -> Processes:
    rows: dict[Pair, dict[str, Any]] = {}
    for block in blocks.all(tag):
        rows.update(dict.fromkeys(blocks.pairs_of(block), read(block)))
    return {name: blocks.by_pairs(rows, "probability", None)} if rows else {}


def over_distance(blocks: Blocks) -> Processes:
    def local(block: Node) -> dict[str, Any]:
        shedding, recipient = (int(number(block, f"herd-size-{end}", 0)) for end in ("infectious", "susceptible"))
        return {
            "probability": probability(block, "prob"),
            "at_km": number(block, "herd-distance"),
            "shedding_animals": shedding,
            "recipient_animals": recipient if block.first("herd-size-infectious") else 0,
        }

    def airborne(block: Node) -> dict[str, Any]:
        blocks.ignore(block, "max-spread", "NAADSM 4 works out its own cutoff")
        blocks.ignore(block, "delay", "NAADSM 4 has no airborne delay", quietly=not distribution(block, "delay", 0))
        return {**local(block), "sector_degrees": _sector(block)}

    def exponential(block: Node) -> dict[str, Any]:
        delay = distribution(block, "delay", 0) or None
        return {
            "probability": probability(block, "prob-spread-1km"),
            "sector_degrees": _sector(block),
            "delay_days": delay,
        }

    def linear(block: Node) -> dict[str, Any]:
        return {**exponential(block), "maximum_km": number(block, "max-spread", 0)}

    if blocks.version == 3:
        return {
            **_kernel(blocks, "airborne-spread-model", "linear_airborne_spread", linear),
            **_kernel(blocks, "airborne-spread-exponential-model", "exponential_airborne_spread", exponential),
        }
    return {
        **_kernel(blocks, "local-area-spread-model", "local_area_spread", local),
        **_kernel(blocks, "airborne-spread-model", "airborne_spread", airborne),
    }


def detection(blocks: Blocks) -> Processes:
    rows: dict[str, dict[str, Any]] = {}
    multipliers: dict[str, dict[str, Any]] = {}
    both = "prob-report-vs-time-since-outbreak"  # 3.x and 4.0.2 have one reporting chart, and other names
    for block in blocks.all("detection-model"):
        zones, multiplier = blocks.zones_of(block), number(block, "zone-prob-multiplier", 1)
        signs = _since_detection(blocks, block, "prob-report-clinical-signs-vs-time-since-outbreak", both, high=1)
        deaths = _since_detection(blocks, block, "prob-report-death-from-disease-vs-time-since-outbreak", both, high=1)
        row = {
            "notice_signs": chart(
                block, "prob-detect-vs-time-clinical", "prob-report-vs-time-clinical", default=0, high=1
            ),
            "notice_deaths": chart(block, "prob-detect-vs-time-dead", "prob-report-vs-time-dead", default=1, high=1),
            "report_signs": signs,
            "report_deaths": None if deaths == signs or blocks.version == 3 else deaths,
        }
        for type in blocks.types_of(block):
            if zones is None:
                rows[type] = row
            else:
                multipliers.setdefault(type, {}).update(dict.fromkeys(zones, multiplier))
    if not rows:
        return {}
    charts = blocks.by_types(rows, notice_signs=0, notice_deaths=0, report_signs=1, report_deaths=None)
    return {"clinical_detection": {**charts, "zone_multiplier": blocks.by_type(multipliers, 1)}}


def detectable_types(blocks: Blocks) -> set[str]:
    ordinary = (block for block in blocks.all("detection-model") if blocks.zones_of(block) is None)
    return {type for block in ordinary for type in blocks.types_of(block)}
