"""Explaining what went wrong in a process."""

import re
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from attrs.exceptions import FrozenInstanceError

from naadsm_des.core.clock import Clock
from naadsm_des.core.events import Event, Request
from naadsm_des.core.model import Model
from naadsm_des.core.reading import is_built_in, mentions
from naadsm_des.errors import ProcessError, suggestion

_FRAMEWORK = str(Path(__file__).parent.parent)


class Mistakes:
    """Turns failures and endless loops into errors that name run, day and process."""

    def __init__(self, model: Model, run: int, clock: Clock) -> None:
        self._model, self._run, self._clock, self._units = model, run, clock, len(model.population)
        self._zero_delays, self._counted_day = 0, 0

    def blamed_on(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except (Exception, SystemExit) as error:
                raise self.blame(name, error) from error

        return guarded

    def blame(self, name: str, error: BaseException) -> ProcessError:
        if isinstance(error, ProcessError):
            return error
        message = f"{type(error).__name__}: {error}"
        if "read-only" in message:
            message += ". Units change only overnight: ask with sim.expose, sim.quarantine, sim.destroy and the like"
        if isinstance(error, FrozenInstanceError):
            message += ". One instance of a process serves every run: keep what changes in local variables of `run`"
        while error.__cause__ and type(error.__cause__) is type(error):  # SimPy hands a parent a copy
            error = error.__cause__
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _FRAMEWORK not in frame.filename]
        frames = [frame for frame in frames if "site-packages" not in frame.filename] or frames
        return self._failure(name, message + (f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""))

    def explained(self, error: Exception, suspect: str) -> ProcessError:
        """For whatever ends a run, with its own cause."""
        explained, cause = ProcessError(*error.args), error.__cause__
        if isinstance(error, ProcessError):
            while isinstance(cause, ProcessError) and cause is not cause.__cause__:  # the copies that SimPy makes
                cause = cause.__cause__
        elif invalid := re.search('Invalid yield value ".*"', str(error)):
            hint = "a process yields what it waits for, such as `sim.days(1)` or `inbox.get()`"
            explained, cause = self._failure(self._clock.owner(), f"{invalid[0]}: {hint}{self._paused_at()}"), error
        else:
            explained, cause = self.blame(self._clock.owner() or suspect or "unknown", error), error
        explained.__cause__ = None if isinstance(cause, ProcessError) else cause
        return explained

    def count_zero_delay(self) -> None:
        if self._counted_day != self._clock.day:
            self._zero_delays, self._counted_day = 0, self._clock.day
        self._zero_delays += 1
        if self._zero_delays > 200_000 + 50 * self._units:
            raise RuntimeError("a loop with zero delay never ends. Wait at least a day in it: `yield sim.days(1)`")

    def refuse_endless_chain(self, step: int, news: list[Event]) -> None:
        # A real chain reaches a new unit every few steps.
        if step > 1000 + 6 * self._units or len(news) > 500_000 + 100 * self._units:
            raise self._failure(
                news[-1].cause,
                f"a loop with zero delay never ends: each {type(news[-1]).__name__} leads to another on the same day. "
                "Act on a unit only once, or wait a day",
            )

    def refuse_unserved(self, kind: type[Request], name: str) -> None:
        """A request that no process can take up. One that says what it `needs` has had its warning on loading."""
        processes: Mapping[str, Any] = self._model.processes
        if is_built_in(processes[name]) or kind.programme in processes[name].needs:
            return
        if not any(
            mentions(other, kind.__name__, "add_team") for other in processes.values() if not is_built_in(other)
        ):
            raise RuntimeError(
                f"no process takes up this request. Add `{kind.programme}` to the scenario, act without a team, "
                f"or put `needs = ('{kind.programme}',)` in the class if it may go without"
            )

    def refuse_deaf_routes(self, routes: frozenset[str], caller: str) -> None:
        """A built-in caller has warned of them on loading."""
        for name in sorted(routes):
            if name not in (known := self._model.known_processes):
                raise ValueError(f"routes: there is no process called '{name}'. {suggestion(name, known)}")
            processes = self._model.processes
            if name in processes and not (is_built_in(processes[caller]) or mentions(processes[name], "contact_scale")):
                raise ValueError(f"routes: {name} cannot be scaled, as it never calls sim.units.contact_scale")

    def _paused_at(self) -> str:
        steps: Any = self._clock.active_process._generator  # type: ignore[union-attr]
        while getattr(steps.gi_yieldfrom, "gi_frame", None):
            steps = steps.gi_yieldfrom
        return f" ({steps.gi_frame.f_code.co_filename}, line {steps.gi_frame.f_lineno})"

    def _failure(self, name: str, message: str) -> ProcessError:
        return ProcessError(f"run {self._run}, day {self._clock.day}, process '{name}': {message}")


def survives_copying(error: BaseException) -> bool:
    """SimPy throws a copy of a child's exception into its parent."""
    try:
        return isinstance(type(error)(*error.args), Exception)
    except Exception:
        return False
