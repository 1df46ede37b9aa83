"""When a programme runs."""

from typing import Literal

from naadsm_des import Sim, Trigger


class Schedule:
    """Any start condition starts it, and any stop condition ends it. It restarts when a start condition newly holds."""

    def __init__(self, sim: Sim, start_when: tuple[Trigger, ...], stop_when: tuple[Trigger, ...]) -> None:
        self.is_running = False
        self._sim, self._start_when, self._stop_when = sim, start_when, stop_when
        self._has_stopped = False
        self._spent: set[Trigger] = set()  # start conditions that have held without a break since the stop

    def review(self) -> Literal["start", "restart", "stop"] | None:
        """At the close of a day."""
        if self.is_running:
            if self._stop_when and any(holds(trigger, self._sim) for trigger in self._stop_when):
                self.is_running, self._has_stopped, self._spent = False, True, self._holding()
                return "stop"
            return None
        holding = self._holding()
        self._spent &= holding
        if holding - self._spent:
            self.is_running = True
            return "restart" if self._has_stopped else "start"
        return None

    def _holding(self) -> set[Trigger]:
        return {trigger for trigger in self._start_when if holds(trigger, self._sim)}


def holds(trigger: Trigger, sim: Sim) -> bool:
    if (answer := trigger(sim)) is None:
        raise TypeError(f"the trigger {trigger.name} returned None. It must return True or False")
    return bool(answer)
