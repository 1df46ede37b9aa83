"""When a programme runs."""

from typing import Literal

from naadsm_des import Sim, Trigger


class Schedule:
    """Any start condition starts it, and any stop condition ends it. It restarts when a start condition newly holds."""

    def __init__(self, sim: Sim) -> None:
        self.is_running = False
        self._sim, self._has_stopped = sim, False
        self._spent: set[str] = set()  # start conditions that have held without a break since the stop

    def review(
        self, start_when: tuple[Trigger, ...], stop_when: tuple[Trigger, ...]
    ) -> Literal["start", "restart", "stop"] | None:
        """At the close of a day."""
        if self.is_running:
            if stop_when and any(trigger.holds(self._sim) for trigger in stop_when):
                self.is_running, self._has_stopped, self._spent = False, True, self._holding(start_when)
                return "stop"
            return None
        holding = self._holding(start_when)
        self._spent &= holding
        if holding - self._spent:
            self.is_running = True
            return "restart" if self._has_stopped else "start"
        return None

    def _holding(self, triggers: tuple[Trigger, ...]) -> set[str]:
        return {repr(trigger) for trigger in triggers if trigger.holds(self._sim)}
