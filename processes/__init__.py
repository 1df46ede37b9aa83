"""The built-in mechanisms. Each uses only what `naadsm_des` offers to every modeller, so each is a worked example."""

from .active_surveillance import ActiveSurveillance, SurveillanceVisit, strictest_zone_first
from .carcass_disposal import CarcassDisposal
from .clinical_detection import ClinicalDetection
from .contact import DirectContact, IndirectContact
from .costs import Costs
from .destroy_detected import DestroyDetected
from .destroy_traced import DestroyTraced
from .destruction_programme import DestructionProgramme
from .diagnostic_tests import DiagnosticTests
from .disease import Disease
from .forward_tracing import ForwardTracing
from .initial_cases import InitialCases
from .local_and_airborne import AirborneSpread, LocalAreaSpread
from .prophylactic_vaccination import ProphylacticVaccination
from .quarantine import Quarantine
from .recorded_movements import RecordedMovements
from .ring_destruction import RingDestruction
from .ring_vaccination import RingVaccination
from .shared.queue_orders import (
    days_waiting,
    inside_out,
    largest_first,
    numbered,
    outside_in,
    production_type,
    reason,
    rings_in_turn,
    smallest_first,
)
from .shared.triggers import (
    days_since_first_detection,
    destruction_wait,
    detected_groups,
    detections,
    detections_within,
    few_detections,
    rising_detections,
)
from .standstill import Standstill
from .trace_exams import TraceExams
from .tracing import Tracing
from .vaccination_programme import VaccinationProgramme
from .vaccine import Vaccine
from .version_3_airborne import ExponentialAirborneSpread, LinearAirborneSpread
from .zone_foci import ZoneFoci
