"""The built-in mechanisms. Each uses only what `naadsm_des` offers to every modeller, so each is a worked example."""

from .control.border_closure import BorderClosure
from .control.carcass_disposal import CarcassDisposal
from .control.conditions import all_, any_, date, day, not_
from .control.destroy_detected import DestroyDetected
from .control.destroy_traced import DestroyTraced
from .control.destroy_vaccinated import DestroyVaccinated
from .control.destruction_programme import DestructionProgramme
from .control.prophylactic_vaccination import ProphylacticVaccination
from .control.quarantine import Quarantine
from .control.queue_orders import (
    days_waiting,
    inside_out,
    largest_first,
    newest_first,
    numbered,
    outside_in,
    production_type,
    reason,
    rings_in_turn,
    smallest_first,
)
from .control.restocking import Restocking
from .control.ring_destruction import RingDestruction
from .control.ring_vaccination import RingVaccination
from .control.standstill import Standstill
from .control.triggers import (
    days_since_first_detection,
    destruction_wait,
    detected_groups,
    detections,
    detections_within,
    few_detections,
    rising_detections,
)
from .control.vaccination_campaign import CampaignStart, VaccinationCampaign
from .control.vaccination_programme import VaccinationProgramme
from .control.vaccine import Vaccine
from .control.zone_foci import ZoneFoci
from .costs import Costs
from .detection.active_surveillance import ActiveSurveillance, SurveillanceVisit, strictest_zone_first
from .detection.clinical_detection import ClinicalDetection
from .detection.diagnostic_tests import DiagnosticTests
from .detection.forward_tracing import ForwardTracing
from .detection.trace_exams import TraceExams
from .detection.tracing import Tracing
from .disease.disease import Disease
from .disease.initial_cases import InitialCases
from .disease.within_herd import WithinHerd
from .spread.contact import DirectContact, IndirectContact
from .spread.introductions import Introductions
from .spread.kernel_spread import KernelSpread
from .spread.local_and_airborne import AirborneSpread, LocalAreaSpread
from .spread.markets import Markets
from .spread.recorded_movements import RecordedMovements
from .spread.version_3_airborne import ExponentialAirborneSpread, LinearAirborneSpread
from .stocked_periods import StockedPeriods
from .trade_losses import TradeLosses
