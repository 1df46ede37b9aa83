"""What a variant can take over from its original, because it would only be bound to the same value again."""

from collections.abc import Mapping
from typing import Any

import attrs

from naadsm_des.core.process import Process
from naadsm_des.scenario.binding import Binder
from naadsm_des.scenario.settings import Settings
from naadsm_des.scenario.slots import Keys, Slot
from naadsm_des.scenario.tables import OPTIONS

# No process can see these while it is bound, or while it builds something with `sim.once`.
_UNSEEN: tuple[str, ...] = ("processes", "name", "description", "runs", "days", "min_days", "stop", "stall_seconds")
_UNSEEN += ("stop_when", "in_region", "policy_changes", "uncertain", "history")


@attrs.frozen
class Rebinder(Binder):
    ready: Mapping[Keys, Any] = attrs.field(factory=dict, kw_only=True)

    def value(self, hint: Any, raw: Any, slot: Slot) -> Any:
        return self.ready[slot.path] if slot.path in self.ready else super().value(hint, raw, slot)


def binds_alike(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether the same settings for a process mean the same in both scenarios."""
    seen = [{key: settings[key] for key in settings if key not in _UNSEEN} for settings in (old, new)]
    return _same(*seen) and isinstance(new["processes"], Mapping)


def unaffected(processes: Mapping[str, Process], old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[Keys, Any]:
    """By their keys, the single parameters of the `old` settings that still hold under the `new`."""
    ready: dict[Keys, Any] = {}
    for name, process in processes.items():
        if name not in new["processes"] or not is_frozen(process):
            continue
        before, now = old["processes"][name], new["processes"][name]
        if (
            not _same(before, now)
            and isinstance(before, dict)
            and isinstance(now, dict)
            and not hasattr(process, "__attrs_post_init__")
        ):
            if not all(_same(before.get(key, ...), now.get(key, ...)) for key in OPTIONS):
                continue  # they bear on the tables beside them
            for field in attrs.fields(type(process)):  # type: ignore[arg-type]
                if not field.converter and _same(before.get(field.alias, ...), now.get(field.alias, ...)):
                    ready["processes", name, field.alias] = getattr(process, field.name, None)
    return ready


def is_frozen(process: Process) -> bool:
    """Any other may have noted something about its scenario in `check`."""
    return type(process).__setattr__ is Settings.__setattr__  # attrs gives all frozen classes the same one


def _same(old: Any, new: Any) -> bool:
    """Stricter than `==`, since a setting may tell 1 from true, and the order of a block may matter."""
    if old is new or type(old) is not type(new):
        return old is new
    if isinstance(old, dict):
        return list(old) == list(new) and all(map(_same, old.values(), new.values()))
    if isinstance(old, list):
        return len(old) == len(new) and all(map(_same, old, new))
    return isinstance(old, str | int | float) and old == new
