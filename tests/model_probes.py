"""What the model's tests share: processes that act or look on cue, and a yardstick for frequencies."""

import numpy as np
from attrs import frozen
from scipy import stats

from naadsm_des import Process
from naadsm_des.testing import Unit, state_table, tiny_scenario

# A correct model fails one statistical check in a million, whatever the seed.
SIGNIFICANCE = 1e-6

ALWAYS_NOTICED = {"clinical_detection": {"notice_signs": 1}}


def disease(latent=1, subclinical=0, clinical=1000, immune=1000, **others):
    periods = {"latent_days": latent, "subclinical_days": subclinical, "clinical_days": clinical, "immune_days": immune}
    return {"disease": periods | others}


def only_infects(type, **others):
    """Other production types are exposed but stay susceptible, so that every day is a fresh trial."""
    return disease(latent={"default": None, type: 1}, clinical=100_000, **others)


def contact(kind="direct", distance=1, probability=1, rate=1, **others):
    """One contact a day from each source."""
    fixed = {"rate_per_day": rate, "fixed_rate": True, "distance_km": distance, "infection_probability": probability}
    return {f"{kind}_contact": fixed | others}


def daily(act, phase=None, name="Probe"):
    """A process that calls `act(sim)` every day, and keeps the run going to its day limit."""

    def days(sim):
        while True:
            if phase:
                yield sim.until(phase)
            act(sim)
            yield sim.days(1)

    def run(self, sim):
        yield sim.start(days(sim))

    return frozen(type(name, (Process,), {"run": run}))()


def script(*cues):
    """A process that follows cues such as `(3, "expose", 1, 0)`: on day 3, call `sim.expose(1, 0)`."""

    def act(sim):
        for day, action, *arguments in cues:
            if day == sim.day and callable(action):
                action(sim, *arguments)
            elif day == sim.day:
                getattr(sim, action)(*arguments)

    return daily(act, name="Script")


def shipment(sim, source, recipient, kind="direct", adequate=False):
    """A cue's action: a contact that can be traced."""
    sim.expose(recipient, source, adequate=adequate, contact=kind)


def simulate(units, *processes, **settings):
    """One run in which chances above a half succeed."""
    return tiny_scenario(units, *processes, **settings).simulate(fixed_value=0.5)


def sample(units, *processes, **settings):
    """One run with real random draws."""
    return tiny_scenario(units, *processes, **settings).simulate(seed=1)


def look(units, question, *processes, **settings):
    """What `question(sim)` returns on day 1."""
    answers = []
    sample(units, daily(lambda sim: answers.append(question(sim))), *processes, days=1, **settings)
    return answers[0]


def herds(count, **same):
    return [Unit(**same)] * count


def history(outbreak, unit):
    """A unit's states from day 1, such as "SLLC"."""
    return "".join(line.split()[unit] for line in state_table(outbreak).splitlines())


def happenings(outbreak, kind, *fields):
    """Sorted (day, unit, fields...) for each event of a kind."""
    return sorted((event.day, event.unit, *(getattr(event, name) for name in fields)) for event in outbreak.of(kind))


def assert_frequencies(counts, trials, chances):
    """Each count is binomial with its chance: an exact test of each, corrected for their number."""
    counts, chances = np.broadcast_arrays(np.atleast_1d(counts), np.atleast_1d(chances))
    chances = np.clip(chances, 0, 1)
    tails = np.minimum(stats.binom.cdf(counts, trials, chances), stats.binom.sf(counts - 1, trials, chances))
    worst = tails.argmin()
    assert 2 * tails[worst] * len(tails) > SIGNIFICANCE, (
        f"item {worst}: {counts[worst]} of {trials}, where {(trials * chances)[worst]:.2f} were expected"
    )
