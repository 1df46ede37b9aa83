"""A plug-in must never go on with an old value, however it is written. Run these on every Python that is supported."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property

import pytest
from attrs import frozen
from policy_helpers import scenario, unit

import naadsm_des as nd


class Copying:
    def __init__(self, process):
        self.value = process.level


class CopyingLater:
    def prepare(self, process):
        self.value = process.level
        return self


@dataclass
class Keeping:
    process: object

    def value(self):
        return self.process.level


def level_of(process):
    return process.level


def recording(sim, value):
    while True:
        sim.record("level", value)
        yield sim.days(1)


def by_a_local(self, sim):
    level = self.level
    while True:
        sim.record("level", level)
        yield sim.days(1)


def by_a_helper_class(self, sim):
    yield from recording(sim, Copying(self).value)


def by_a_helpers_method(self, sim):
    yield from recording(sim, CopyingLater().prepare(self).value)


def by_a_function(self, sim):
    yield from recording(sim, level_of(self))


def by_a_comprehension(self, sim):
    yield from recording(sim, sum([self.level for _ in range(1)]))


def by_a_cached_property(self, sim):
    yield from recording(sim, self.same_level)


def after_a_handler(self, sim):
    try:
        yield sim.days(0)
    except KeyError:
        sim.record("mistakes", 1)
    with nullcontext():
        yield from ()
    level = self.level
    yield from ()
    for _ in range(9):
        sim.record("level", level)
        yield sim.days(1)


def in_the_loop(self, sim):
    while sim.day < 9:
        sim.record("level", level_of(self))
        yield sim.days(1)


def in_a_loop_that_delegates(self, sim):
    while True:
        sim.record("level", self.level)
        yield from (sim.days(days) for days in [1])


def through_a_helper_that_keeps_the_process(self, sim):
    helper = Keeping(self)
    while True:
        try:
            sim.record("level", helper.value())
        except KeyError:
            sim.record("level", self.level)
        yield sim.days(1)


EARLY = [by_a_local, by_a_helper_class, by_a_helpers_method, by_a_function, by_a_comprehension]
EARLY += [by_a_cached_property, after_a_handler]
LATE = [in_the_loop, in_a_loop_that_delegates, through_a_helper_that_keeps_the_process]


@pytest.mark.parametrize("steps", EARLY + LATE)
def test_a_change_takes_effect_on_its_day_and_only_an_early_read_restarts(steps):
    @frozen
    class Gauge(nd.Process):
        level: float = 1
        run = steps

        @cached_property
        def same_level(self):
            return self.level

    changes = [{"when": {"day": 3}, "set": {"processes.gauge.level": 5}}]
    made = scenario([unit()], {"gauge": {}}, days=4, plugins=[Gauge], policy_changes=changes)
    assert made.simulate().table("measures").value.tolist() == [1, 1, 5, 5]
    assert any("afresh" in warning for warning in made.warnings) == (steps in EARLY)
