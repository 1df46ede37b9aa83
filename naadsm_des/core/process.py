"""The base class of every mechanism."""

from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any, ClassVar

import simpy
from attrs.exceptions import FrozenInstanceError

from naadsm_des.files.names import snake_case

if TYPE_CHECKING:
    from naadsm_des.core.sim import Sim

Steps = Generator[simpy.Event, Any, None]


class Process:
    """A mechanism. Subclass it with `attrs.frozen`: the fields are its parameters, and `run` is its behaviour.

    One instance serves every run, so keep what changes during a run in the local variables of `run`.
    """

    replaces: ClassVar[str | None] = None
    """The name of an installed process that this one stands in for, under that name."""

    needs: ClassVar[tuple[str, ...]] = ()
    """Processes without which this one has no effect. A scenario that lacks one gets a warning."""

    def __setattr__(self, name: str, value: object) -> None:
        if vars(self).get("_in_use"):
            raise FrozenInstanceError
        super().__setattr__(name, value)

    @classmethod
    def process_name(cls) -> str:
        """Its key under `processes:`."""
        return cls.replaces or snake_case(cls.__name__)

    def check(self, scenario: Any) -> Iterable[str] | None:
        """Called once, on loading. Raise `InputError` for what cannot run, and return or yield warnings."""
        return None

    def setup(self, sim: "Sim") -> None:
        """Called on day 0 of every run."""

    def run(self, sim: "Sim") -> Steps:
        """A SimPy generator, started with the activities of day 1."""
        yield from ()
