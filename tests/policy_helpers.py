"""A tiny response, in which every step can be worked out by hand."""

from attrs import frozen

import naadsm_des as nd
from naadsm_des.testing import Unit, tiny_scenario

LASTING = {"disease": {"latent_days": 1, "clinical_days": 200, "immune_days": 100}}


@frozen
class Script(nd.Process):
    """Takes actions on given days: [day, action, arguments...]."""

    steps: tuple[list, ...] = ()

    def run(self, sim):
        while True:
            for day, action, *arguments in self.steps:
                if day == sim.day:
                    getattr(sim, action)(*arguments)
            yield sim.days(1)


def unit(region="N", **given):
    return Unit(columns={"county": region}, **given)


def scenario(units, processes=None, *steps, days=12, **settings):
    script = [Script(steps=steps)] if steps else []
    settings = {"regions": "county", "min_days": days, **settings}
    return tiny_scenario(units, processes or {}, *script, days=days, **settings)


def when(outbreak, kind):
    return sorted((event.day, event.unit) for event in outbreak.of(kind))


def letters(outbreak, unit):
    return "".join(nd.State(state).letter for state in outbreak.states()[:, unit])
