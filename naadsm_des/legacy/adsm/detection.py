"""Detection, tracing, exams and tests, as processes."""

from typing import Any

from naadsm_des.legacy.adsm.assignments import CONTACTS, TRACES, Assignments
from naadsm_des.legacy.adsm.database import Row
from naadsm_des.legacy.adsm.values import chart, distribution
from naadsm_des.legacy.folding import Processes

_CHARTS = {
    "notice": "detection_probability_for_observed_time_in_clinical_id",
    "report": "detection_probability_report_vs_first_detection_id",
}
_SUCCESS = {"direct": "direct_trace_success_rate", "indirect": "indirect_trace_success"}
_MULTIPLIERS = {kind: f"exam_{theirs}_success_multiplier" for kind, theirs in TRACES.items()} | {
    "indirect_in": "examine_indirect_back_success_multiplier"
}


def detection(file: Assignments) -> Processes:
    rows = {type: _chance(row, "notice") | _chance(row, "report") for type, row in file.having("use_detection").items()}
    if not rows:
        return {}
    multipliers = {
        type: {zone: effect.number("zone_detection_multiplier", 1) for zone, effect in effects.items()}
        for type, effects in file.zone_effects().items()
    }
    charts = file.by_types(rows, notice_signs=0, notice_multiplier=1, report_signs=1, report_multiplier=1)
    return {"clinical_detection": {**charts, "zone_multiplier": file.by_type(multipliers, 1)}, "quarantine": {}}


def _chance(protocol: Row, step: str) -> dict[str, Any]:
    """A chart that goes above 1 is split into the chances that were meant, and the factor that the engine adds."""
    given = chart(protocol, _CHARTS[step])
    highest = max(y for _, y in given) if isinstance(given, list) else given
    if highest <= 1:
        return {f"{step}_signs": given}
    protocol.require(_CHARTS[step], "relationalfunction").warn(
        f"this chance of detection reaches {highest:g}. ADSM's engine does not read it as a percentage: 1 is certainty"
    )
    factor = max(highest, 100)
    chances = [[x, y / factor] for x, y in given] if isinstance(given, list) else given / factor
    return {f"{step}_signs": chances, f"{step}_multiplier": factor}


def tracing(file: Assignments) -> Processes:
    if not file.having("use_tracing"):
        return {}
    traces = {
        type: [kind for kind in kinds if file.protocols[type][_period(kind)] is not None]
        for type, kinds in file.traces("trace_{}").items()
    }
    tracers = {type: file.protocols[type] for type, kinds in traces.items() if kinds}
    if not tracers:
        return {}
    period = max(row.days(_period(kind)) for row in file.database.rows("controlprotocol") for kind in CONTACTS)
    for type, row in tracers.items():
        if not row.flag("use_tracing"):
            row.warn("use_tracing is off, but ADSM's engine traces all the same, as another protocol has it on")
        if any(row.days(_period(kind)) < period for kind in traces[type]):
            row.warn(f"ADSM's engine traces back {period} days, the longest period of any protocol, not this one's")
    success = {(type, kind): row.probability(_SUCCESS[kind], 0) for type, row in tracers.items() for kind in CONTACTS}
    delays = {type: distribution(row, "trace_result_delay_id", 0) for type, row in tracers.items()}
    return {
        "tracing": {
            "traces": file.by_type(traces),
            "period_days": period,
            "success_probability": file.by_type_and(CONTACTS, success, 0),
            "delay_days": file.by_type(delays, 0),
        }
    }


def _period(kind: str) -> str:
    return f"{kind.partition('_')[0]}_trace_period"


def exams_and_tests(file: Assignments) -> Processes:
    examined, tested = file.traces("examine_{}_traces"), file.traces("test_{}_traces")
    multipliers, tests, test_after = dict[tuple[str, str], float](), {}, {}
    for type, row in file.protocols.items():
        multipliers |= {(type, kind): row.number(_MULTIPLIERS[kind], 0) for kind in examined[type]}
        if examined[type] and "use_exams" in row and not row.flag("use_exams"):
            row.warn("use_exams is off, but ADSM's engine does not read it: traced units are examined")
        if not (tested[type] and file.having("use_testing")):
            continue
        if not row.flag("use_testing"):
            row.warn("use_testing is off, but ADSM's engine tests all the same, as another protocol has it on")
        if set(tested[type]) - set(examined[type]):
            row.warn("ADSM's engine tests a traced unit only after an exam, so some of these tests never happen")
        test_after[type] = [kind for kind in tested[type] if kind in examined[type] and row.flag("use_detection")]
        tests[type] = {
            "sensitivity": row.probability("test_sensitivity"),
            "specificity": row.probability("test_specificity"),
            "delay_days": distribution(row, "test_delay_id", 0),
        }
    if not multipliers:
        return {}
    exams = {
        "after": file.by_type(examined),
        "multiplier": file.by_type_and(tuple(TRACES), multipliers, 1),
        "test_after": file.by_type(test_after, []),
    }
    laboratory = file.by_types(tests, sensitivity=None, specificity=1, delay_days=0)
    return {"trace_exams": exams} | ({"diagnostic_tests": laboratory} if tests else {})
