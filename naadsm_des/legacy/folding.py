"""Folding a value for each production type or pair into a default and its exceptions, as a person would write it."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

Pair = tuple[str, str]
Processes = dict[str, dict[str, Any]]


class Folding:
    def __init__(self, types: Iterable[str]) -> None:
        self.types = list(types)

    def by_type(self, values: dict[str, Any], otherwise: Any = None) -> Any:
        folded = fold({_as_key(type): values.get(type, otherwise) for type in self.types})
        if isinstance(folded, dict) and list(folded) == ["default"]:
            inner = folded["default"]  # split by zone or contact, which needs no wrapper unless a type has such a name
            if set(inner) - {"default"} and not {key.casefold() for key in inner} & {t.casefold() for t in self.types}:
                return inner
        return folded

    def by_pair(self, values: dict[Pair, Any], otherwise: Any = None, sparse: bool = False) -> Any:
        """With `sparse`, the value for a pair that is not given does not matter."""
        pairs = [(source, target) for source in self.types for target in self.types]
        values = {pair: values.get(pair, otherwise) for pair in pairs if pair in values or not sparse}
        if not values:
            return otherwise
        default = _commonest(list(values.values()))
        folded, covered = {"default": default}, dict.fromkeys(values, default)
        for end, pattern in ((1, "any -> {}"), (0, "{} -> any")):  # a source's rule outranks a recipient's
            for type in self.types:
                group = [pair for pair in values if pair[end] == type]
                shared = [repr(values[pair]) for pair in group]
                if len(group) > 1 and len(set(shared)) == 1 and any(covered[pair] != values[pair] for pair in group):
                    folded[pattern.format(_as_key(type))] = values[group[0]]
                    covered.update({pair: values[pair] for pair in group})
        for (source, target), value in values.items():
            if covered[source, target] != value:
                folded[f"{_as_key(source)} -> {_as_key(target)}"] = value
        return folded if len(folded) > 1 else default

    def by_types(self, rows: dict[str, dict[str, Any]], **otherwise: Any) -> dict[str, Any]:
        """Parameters from a row of values per production type; `otherwise` is for types without a row."""
        return {name: self.by_type(column(rows, name), value) for name, value in otherwise.items()}

    def by_pairs(self, rows: dict[Pair, dict[str, Any]], switch: str, off: Any) -> dict[str, Any]:
        """The parameter `switch` turns off the pairs without a row, so their other parameters do not matter."""
        names = dict.fromkeys(name for row in rows.values() for name in row)
        return {
            name: self.by_pair(column(rows, name), off if name == switch else None, name != switch) for name in names
        }

    def by_type_and(self, kinds: tuple[str, ...], values: dict[tuple[str, str], Any], otherwise: Any) -> Any:
        return self.by_type({t: fold({kind: values.get((t, kind), otherwise) for kind in kinds}) for t in self.types})


def column(rows: dict[Any, dict[str, Any]], name: str) -> dict[Any, Any]:
    return {key: row[name] for key, row in rows.items() if name in row}


def fold(values: dict[str, Any]) -> Any:
    default = _commonest(list(values.values()))
    others = {key: value for key, value in values.items() if value != default}
    if not others:
        return {"default": default} if isinstance(default, dict) and "distribution" not in default else default
    return values if len(others) == len(values) - 1 else {"default": default, **others}


def _commonest(values: list[Any]) -> Any:
    counts = Counter(map(repr, values))
    return max(values, key=lambda value: counts[repr(value)])


def _as_key(name: str) -> str:
    """Names are matched in any case, which gets round the few words that mean something as keys."""
    return name.upper() if name in ("default", "any", "distribution") else name
