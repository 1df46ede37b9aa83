"""Settings that differ by production type, pair of types, zone or name."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import partial
from itertools import product
from typing import Any, get_args, get_origin

import attrs

from naadsm_des.errors import suggestion
from naadsm_des.files.names import name_key
from naadsm_des.parameters.calendar import Series
from naadsm_des.parameters.declaring import ByName, ByPair, ByType, ByZone
from naadsm_des.parameters.distributions import DISTRIBUTIONS, Distribution
from naadsm_des.scenario.dated import SERIES_KEYS
from naadsm_des.scenario.scalars import position, positions_of
from naadsm_des.scenario.slots import SettingsError, Slot, gather, is_distribution, shown

Choice = tuple[int | None, ...]  # a position among the names, or two for a pair; None is all of them


def _lacks_its_name(block: Mapping[str, Any]) -> bool:
    return any(block and set(block) <= set(attrs.fields_dict(kind)) for kind in DISTRIBUTIONS.values())  # type: ignore[arg-type]


@attrs.frozen
class Keyed:
    """Binds one kind of `ByName`. `value` binds each of its values."""

    kind: type[ByName]
    types: Sequence[str]
    zones: Sequence[str]
    value: Callable[[Any, Any, Slot], Any]

    @property
    def names(self) -> Sequence[str]:
        return self.zones if self.kind is ByZone else self.types if self.kind in (ByType, ByPair) else self.kind.names

    def bind(self, hint: Any, raw: Any, slot: Slot) -> ByName:
        bound, rest = self._given(hint, raw, slot)
        everything = self._covered(self._everything)
        if missing := [target for target in everything if target not in bound]:
            if slot.default is not attrs.NOTHING:
                fallback, rest = self._given(hint, slot.default, attrs.evolve(slot, default=attrs.NOTHING))
                bound = fallback | bound
            if rest:  # the background zone, for want of anything else
                bound = dict.fromkeys(missing, rest[0]) | bound
        if missing := [target for target in everything if target not in bound]:
            slot.fail(self._no_value(missing, raw))
        return self.kind({target: bound[target] for target in everything})

    @property
    def _everything(self) -> Choice:
        return (None, None) if self.kind is ByPair else (None,)

    def _given(self, hint: Any, raw: Any, slot: Slot) -> tuple[dict[Any, Any], list[Any]]:
        """The value of each target that `raw` covers, and its value for all others if it has one."""
        split = self._is_split(hint, raw)
        if (
            split
            and Distribution in (hint, *get_args(hint))
            and _lacks_its_name(raw)
            and not any(map(self._knows, raw))
        ):
            slot.fail("these look like the parameters of a distribution: add `distribution: NAME`")
        block = raw if split else {"default": raw}

        def steps() -> Iterator[tuple[Any, Callable[[], Any]]]:
            for key, value in block.items():
                here = slot / key if split else slot
                yield ("key", key), partial(self._choice, key, here)
                yield ("value", key), partial(self.value, hint, value, here)

        found, keys = gather(steps()), dict[Choice, Any]()
        for key in block:
            if (first := keys.setdefault(found["key", key], key)) != key:
                (slot / key).fail(f"this is the same {self.kind.noun} as {shown(first)}. Keep one")
        bound: dict[Any, Any] = {}
        for choice in sorted(keys, key=lambda choice: [end is not None for end in choice]):  # the most exact last
            covered = self._covered(choice)
            if self.kind is ByZone and choice == self._everything:
                covered = covered[:-1]
            bound.update(dict.fromkeys(covered, found["value", keys[choice]]))
        return bound, [found["value", key] for choice, key in keys.items() if choice == self._everything]

    def _is_split(self, hint: Any, raw: Any) -> bool:
        """Whether a block is split by this kind of key, or is one value, which may itself be a block."""
        if not isinstance(raw, Mapping) or is_distribution(raw):
            return False
        keys, inner = [key for key in raw if key != "default"], get_origin(hint) or hint
        if Series in (hint, *get_args(hint)) and SERIES_KEYS & set(keys) and not any(map(self._knows, keys)):
            return False
        if not isinstance(inner, type) or any(map(self._knows, keys)):
            return True
        if issubclass(inner, ByName):
            within = attrs.evolve(self, kind=inner)
            return not any(map(within._knows, keys)) and self._likeness(keys) >= within._likeness(keys)
        return not (attrs.has(inner) and "default" not in raw and set(keys) & set(attrs.fields_dict(inner)))

    def _likeness(self, keys: list[Any]) -> float:
        """How near misspelt keys come to any of the names."""
        pairs = product(keys[:10], self.names)
        return max(
            (SequenceMatcher(None, name_key(str(key)[:60]), name_key(name)).ratio() for key, name in pairs), default=0
        )

    def _knows(self, key: Any) -> bool:
        if self.kind is ByPair:
            return bool(re.search("->|→", str(key)))
        return name_key(str(key)) in positions_of(tuple(self.names))

    def _choice(self, key: Any, slot: Slot) -> Choice:
        if self._is_keyword(str(key), "default"):
            return self._everything
        if self.kind is not ByPair:
            try:
                return (position(key, self.names, self.kind.noun, slot),)
            except SettingsError:
                if (near := suggestion(key, ["default"])).startswith("Did"):
                    slot.fail(f"unknown {self.kind.noun} {shown(key)}. {near}")
                raise
        text, known = str(key), {*positions_of(tuple(self.types)), "any"}
        splits = [(text[: arrow.start()].strip(), text[arrow.end() :].strip()) for arrow in re.finditer("->|→", text)]
        if not splits:
            slot.fail(f"expected `default` or a pair of production types, such as '{self.types[0]} -> any'")
        ends = max(splits[:50], key=lambda ends: sum(name_key(end) in known for end in ends))  # names may hold arrows
        return tuple(None if self._is_keyword(e, "any") else position(e, self.types, ByType.noun, slot) for e in ends)

    def _is_keyword(self, key: str, keyword: str) -> bool:
        return key == keyword or (key.lower() == keyword and keyword not in positions_of(tuple(self.names)))

    def _covered(self, choice: Choice) -> list[Any]:
        ends = [range(len(self.names)) if end is None else [end] for end in choice]
        if self.kind is ByPair:
            return list(product(*ends))
        return list(ends[0]) if self.kind in (ByType, ByZone) else [self.names[n] for n in ends[0]]

    def _no_value(self, missing: list[Any], raw: Any) -> str:
        def name_of(target: Any) -> str:
            ends = target if self.kind is ByPair else [target]
            return " -> ".join(self.names[end] if isinstance(end, int) else end for end in ends)

        names = [name_of(target) for target in missing[:10]]
        listed = ", ".join(map(shown, names)) + ", ..." * (len(missing) > 10)
        message = f"no value for the {self.kind.noun} {listed}. Give one, or add `default:`."
        for name in names if self.kind is ByType else ():
            if (near := suggestion(name, map(str, raw))).startswith("Did"):
                return f"{message} Or is {shown(name)} misspelt in the population? {near}"
        return message
