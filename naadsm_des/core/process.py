"""The base class of every mechanism, and how one is started in a run."""

import copy
from collections import deque
from collections.abc import Iterable
from functools import cache
from typing import Any, ClassVar, Self

from attrs.exceptions import FrozenInstanceError

from naadsm_des.core.clock import Phase, Steps
from naadsm_des.core.reading import is_built_in, mentions
from naadsm_des.core.run import Run
from naadsm_des.core.sim import Sim
from naadsm_des.files.names import snake_case


class Process:
    """A mechanism. Subclass it with `attrs.frozen`: the fields are its parameters, and `run` is its behaviour.

    One instance serves every run, so keep what changes during a run in the local variables of `run`.
    A change of policy gives it new values while it runs, and then calls its `on_change(self, sim)`, if it has one.
    """

    replaces: ClassVar[str | None] = None
    """The name of an installed process that this one stands in for, under that name."""

    needs: ClassVar[tuple[str, ...]] = ()
    """Processes without which this one has no effect. A scenario that lacks one gets a warning."""

    def __new__(cls, *positional: Any, **named: Any) -> Self:
        # A value that was given stands, even if it equals the default. `attrs.evolve` gives all, which says nothing.
        process = super().__new__(cls)
        names = [field.alias for field in getattr(cls, "__attrs_attrs__", ()) if field.init]
        if (positional or named) and not 1 < len(names) == len(named):
            vars(process)["_given"] = (*names[: len(positional)], *named)
        return process

    def __setattr__(self, name: str, value: object) -> None:
        if vars(self).get("_in_use"):
            raise FrozenInstanceError
        super().__setattr__(name, value)

    @classmethod
    def process_name(cls) -> str:
        """Its key under `processes:`."""
        return cls.replaces or snake_case(cls.__name__)

    @property
    def is_built_in(self) -> bool:
        return is_built_in(self)

    def mentions(self, *words: str) -> bool:
        """Whether one of these names or texts occurs in its code. For checks that settings have an effect."""
        return mentions(self, *words)

    def check(self, scenario: Any) -> Iterable[str] | None:
        """Called once, on loading. Raise `InputError` for what cannot run, and return or yield warnings."""
        return None

    def setup(self, sim: Sim) -> None:
        """Called on day 0 of every run."""

    def run(self, sim: Sim) -> Steps:
        """A SimPy generator, started with the activities of day 1."""
        yield from ()


def set_up(run: Run, process: Process, sim: Sim) -> None:
    run.clock.owners[run.clock.active_process] = sim.name
    run.mistakes.blamed_on(sim.name, process.setup)(sim)
    run.clock.owners.pop(run.clock.active_process)


def set_going(run: Run, process: Process, sim: Sim) -> None:
    """With the day's activities, or those of day 1."""

    def wait() -> Steps:
        yield run.clock.at(run.clock.day or 1, Phase.ACTIVITIES)
        sim.start(run.mistakes.blamed_on(sim.name, process.run)(sim), background=True)

    if type(process).run is not Process.run:
        run.clock.process(wait())


def for_one_run(process: Process) -> Process:
    """Nothing may carry over to the next run: lists and the like are copied, and even a plain class is frozen."""
    if vars(process).get("_holds_nothing"):
        return process
    fields = getattr(process, "__attrs_attrs__", ())
    shared = _containers_on(type(process))  # type: ignore[arg-type]
    if shared or any(type(getattr(process, field.name, None)) in (list, dict, set) for field in fields):
        process = copy.deepcopy(process)
        vars(process).update({name: copy.deepcopy(getattr(process, name)) for name in shared})
    else:
        vars(process)["_holds_nothing"] = True
    vars(process)["_in_use"] = True
    return process


@cache
def _containers_on(kind: type) -> list[str]:
    members = (member for base in kind.__mro__ for member in vars(base).items())
    return [name for name, value in members if isinstance(value, list | dict | set | deque) and name[:2] != "__"]
