"""What the tracing processes share: the kinds of trace, and an index of the contacts on record."""

from collections import defaultdict
from typing import Literal, TypeVar

from naadsm_des import ByName, Exposure, Sim, Trace

T = TypeVar("T")
ContactKind = Literal["direct", "indirect"]
TraceKind = Literal["direct_out", "direct_in", "indirect_out", "indirect_in"]
ALL_TRACES = ("direct_out", "direct_in", "indirect_out", "indirect_in")


class ByContact(ByName[T]):
    names = ("direct", "indirect")
    noun = "kind of contact"


class ByTrace(ByName[T]):
    names = ALL_TRACES
    noun = "kind of trace"


class ContactBook:
    def __init__(self, sim: Sim) -> None:
        self._sim, self._read = sim, 0
        self._sent: defaultdict[int, list[Exposure]] = defaultdict(list)
        self._received: defaultdict[int, list[Exposure]] = defaultdict(list)

    def of(self, unit: int) -> dict[str, list[Exposure]]:
        """The traceable contacts "out" from a unit and "in" to it so far."""
        for exposure in self._sim.history(Exposure, self._read):
            self._read += 1
            if exposure.contact and exposure.source >= 0:
                self._sent[exposure.source].append(exposure)
                self._received[exposure.unit].append(exposure)
        return {"out": self._sent[unit], "in": self._received[unit]}


def trace_of(contact: Exposure, direction: str, success: bool) -> Trace:
    """The result of following a contact "out" from its source, or "in" from its recipient."""
    origin, far_end = (contact.source, contact.unit) if direction == "out" else (contact.unit, contact.source)
    return Trace(far_end, origin, str(contact.contact), direction, success, cause=f"{contact.contact}_{direction}")
