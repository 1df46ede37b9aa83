"""Small outbreaks under way, whose timings are fixed so that they can be worked out by hand."""

import pandas as pd

from naadsm_des.testing import Unit, tiny_scenario

# Exposed on day d, a unit is latent on d+1 and d+2, clinical from d+3, and found on d+5.
DISEASE = {"latent_days": 2, "clinical_days": 30, "immune_days": 100}
DETECTION = {"notice_signs": [[1, 0], [2, 1]]}


def under_way(rows, as_of, units=None, history=None, plugins=(), **processes):
    """`rows` are the record, by unit. Without `units`, there are ten in a row, 1 km apart."""
    settings = {key: processes.pop(key) for key in ("days", "zones", "start_date", "uncertain") if key in processes}
    table = pd.DataFrame([{"id": unit, **days} for unit, days in rows.items()]) if isinstance(rows, dict) else rows
    return tiny_scenario(
        units or [Unit(x=x) for x in range(10)],
        {"disease": DISEASE, "clinical_detection": DETECTION, **processes},
        *plugins,
        history={"file": table, "as_of": as_of, **(history or {})},
        **{"days": 40, **settings},
    )


def days_of(outbreak, kind):
    return {event.unit: event.day for event in reversed(outbreak.of(kind))}
