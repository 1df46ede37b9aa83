"""Each run's outcomes by route, means, reason, kind of cost, measure and region, such as `units_infected.ROUTE`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from naadsm_des.core.events import INITIAL

CAUSE_TABLES = ("counts", "costs", "measures")
_OF_EVENTS = {
    "infection": "units_infected",
    "detection": "units_detected",
    "destruction": "units_destroyed",
    "vaccination": "units_vaccinated",
}
BY_REGION = (*_OF_EVENTS.values(), "animals_destroyed", "last_restriction_day", "unit_days_restricted")
NO_REGION = "no_region"  # the part of the total cost that belongs to none
Reader = Callable[[str, list[str]], Iterable[pa.Table]]  # at least these columns of a table, in parts


def totals_by_cause(read: Reader, runs: range, by_region: bool = False) -> dict[str, np.ndarray]:
    """A total for each of the `runs` that the tables hold, for every outcome that came up."""
    totals: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(runs)))
    for outcome, run, cause, value in _shares(read, by_region):
        causes = cause.combine_chunks().dictionary_encode()
        codes, positions, values = causes.indices.fill_null(-1).to_numpy(), run.to_numpy() - runs[0], value.to_numpy()
        for code, name in enumerate(causes.dictionary.to_pylist()):
            rows = (codes == code) & ~np.isnan(values)
            totals[f"{outcome}.{name}"] += np.bincount(positions[rows], values[rows], len(runs))
    for rows in read("days_by_region", ["run", "day", "region", "restricted", *BY_REGION[:-2]]) if by_region else ():
        days = rows.to_pandas().assign(last_restriction_day=lambda days: days.day * (days.restricted > 0))
        for region, own in days.rename(columns={"restricted": "unit_days_restricted"}).groupby("region"):
            totals[f"total_cost.region.{region}"] += 0  # also for a region without costs
            for outcome in BY_REGION:
                combine = np.maximum if outcome.startswith("last") else np.add
                combine.at(totals[f"{outcome}.region.{region}"], own.run.to_numpy() - runs[0], own[outcome].to_numpy())
    order = sorted(totals, key=lambda name: (name.endswith(f".{NO_REGION}"), ".region." in name, name))
    return {name: totals[name] for name in order}


def _shares(read: Reader, by_region: bool) -> Iterator[tuple[str, pa.ChunkedArray, pa.ChunkedArray, pa.ChunkedArray]]:
    for counts in read("counts", ["run", "event", "cause", "detail", "units"]):
        is_new = pc.and_(
            pc.not_equal(counts["cause"], INITIAL), pc.not_equal(counts["detail"], "repeat").fill_null(True)
        )
        for event, outcome in _OF_EVENTS.items():
            rows = counts.filter(pc.and_(is_new, pc.equal(counts["event"], event)))
            yield outcome, rows["run"], rows["cause"], rows["units"]
    for rows in read("costs", ["run", "kind", "amount", *["region"] * by_region]):
        yield "total_cost", rows["run"], rows["kind"], rows["amount"]
        if by_region and "region" in rows.column_names:
            region = pc.binary_join_element_wise("region", rows["region"], ".").fill_null(NO_REGION)
            yield "total_cost", rows["run"], region, rows["amount"]
    for rows in read("measures", ["run", "measure", "value"]):
        yield "measure", rows["run"], rows["measure"], rows["value"]
