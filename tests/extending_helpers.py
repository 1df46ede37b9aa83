"""Small scripted processes and look-ups for the tests of extensions and control options."""

from attrs import frozen

from naadsm_des import Process


@frozen
class Reports(Process):
    """Detects the units listed for each day, whatever their state."""

    on_day: dict[int, tuple[int, ...]]

    def run(self, sim):
        for day in sorted(self.on_day):
            yield sim.days(day - sim.day)
            for unit in self.on_day[day]:
                sim.detect(unit)


@frozen
class KeepGoing(Process):
    """Holds the run open until the day limit."""

    def setup(self, sim):
        def wait():
            yield sim.days(10_000)

        sim.start(wait())


def process_from(run):
    """A process called `mine`, from a generator function of `sim`."""

    class Mine(Process):
        def run(self, sim):
            yield from run(sim)

    return Mine()


def when(outbreak, kind):
    """The day and unit of each event of a kind, sorted."""
    return sorted((event.day, event.unit) for event in outbreak.of(kind))
