"""What was simulated, for the foot of the report."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from naadsm_des.errors import InputError
from naadsm_des.report.words import counted
from naadsm_des.scenario.binding import is_distribution
from naadsm_des.scenario.description import in_words, mechanisms, overview

if TYPE_CHECKING:
    from naadsm_des.results.results import Results


def assumptions(results: "Results") -> dict[str, Any]:
    """Without its plug-ins a scenario cannot be rebuilt, but its settings can still be listed."""
    try:
        scenario = results.scenario
    except InputError:
        population, settings = results.population, results.settings
        own = [(key, in_words(value)) for key, value in settings.items() if key != "processes"]
        processes = [
            (name, "", [(key, in_words(value)) for key, value in given.items()] if isinstance(given, dict) else [])
            for name, given in settings["processes"].items()
        ]
        return {
            "overview": [f"{counted(len(population), 'unit')} with {counted(population.size.sum(), 'animal')}."],
            "mechanisms": [("scenario", "", own), *processes],
        }
    return {"overview": overview(scenario), "mechanisms": mechanisms(scenario)}


def changes(old: Any, new: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """How one strategy's settings differ from another's, as keys and values in words."""
    if old == new:
        return
    shown = ".".join(path[1:] if path[1:] and path[0] == "processes" else path)
    if not (_is_block(old) and _is_block(new)):
        yield shown, f"{in_words(new)}, instead of {in_words(old)}"
        return
    is_process = path == ("processes",)
    for key in {**old, **new}:
        name = f"{shown}.{key}" if shown and not is_process else key
        if key not in new:
            yield name, "left out" if is_process else "not set"
        elif key not in old:
            given = in_words(new[key])
            yield (
                name,
                ("added" + f", with {given}" * (isinstance(new[key], dict) and bool(new[key])))
                if is_process
                else given,
            )
        else:
            yield from changes(old[key], new[key], (*path, key))


def _is_block(value: Any) -> bool:
    return isinstance(value, Mapping) and not is_distribution(value)
