"""A response that differs by region and changes in time, as plain values."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from attrs import field, frozen

from naadsm_des.parameters.declaring import Trigger


@frozen(eq=False)
class Change:
    """`day` is the first day in force, if that is known beforehand."""

    name: str
    when: Trigger
    day: int | None


@frozen(eq=False)
class Stage:
    """A process as it stands after some changes, or None while it is not in use.

    `key` is its name and a text that tells its settings from any others. `own` lists the capacities and stocks that
    a region has been given. `next` has the position of the stage that each further change leads to.
    """

    process: Any
    key: Hashable
    own: tuple[str, ...] = ()
    next: dict[int, int] = field(factory=dict)


@frozen(eq=False)
class Plan:
    """All the stages that one process can go through in a region, from the first. No region means all the rest."""

    region: int | None
    stages: Sequence[Stage]


@frozen(eq=False)
class Policy:
    """`plans` has only the processes that a region or a change concerns. The first of each is for the rest."""

    changes: Sequence[Change] = ()
    plans: Mapping[str, Sequence[Plan]] = field(factory=dict)
    stop_when: Sequence[Trigger] = ()

    def stages(self) -> list[tuple[str, Stage]]:
        """Those in which a process is in use, with its name."""
        plans = [(name, plan) for name, plans in self.plans.items() for plan in plans]
        return [(name, stage) for name, plan in plans for stage in plan.stages if stage.process is not None]
