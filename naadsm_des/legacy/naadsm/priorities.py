"""NAADSM's priority numbers, as the criteria that they stand for."""

from itertools import combinations
from typing import Any

from naadsm_des.files.xml_file import Node
from naadsm_des.legacy.folding import Pair
from naadsm_des.legacy.naadsm.blocks import Blocks
from naadsm_des.legacy.naadsm.values import number, rounded

_USUAL = ["reason", "production type", "time waiting"]


class Priorities:
    """Collects one queue's numbers from the blocks that make requests."""

    def __init__(self, blocks: Blocks, reasons_without_numbers: list[str]) -> None:
        self._blocks = blocks
        self._numbers: dict[str, dict[Pair, int]] = {}
        self._also = reasons_without_numbers

    def note(self, block: Node, reason: str, pairs: list[Pair], last_wins: bool = False) -> None:
        given, numbers = max(1, rounded(number(block, "priority", 1))), self._numbers.setdefault(reason, {})
        for pair in pairs:
            numbers[pair] = given if last_wins else min(given, numbers.get(pair, given))

    def criteria(self, order: Node | None) -> list[Any]:
        words = [word.strip() for word in order.text.lower().split(",")] if order else _USUAL
        if order and sorted(words) != sorted(_USUAL):
            self._blocks.complain(order, f"expected '{','.join(_USUAL)}' in some order.", slip=True)
            words = _USUAL
        elif order and words != _USUAL and words != order.text.lower().split(","):
            self._blocks.complain(order, "this order is followed. NAADSM ignores one with spaces at its commas.")
        waiting = words.index("time waiting")
        reasons = len({*self._numbers, *self._also})
        block_size = len(self._blocks.types) if words[0] == "reason" else max(reasons, 1)
        return self._in_words(words, block_size) or [{"numbered": self._numbered(waiting, block_size)}]

    def _numbered(self, waiting: int, block_size: int) -> dict[str, Any]:
        numbers = {reason: self._blocks.by_pair(by_pair, sparse=True) for reason, by_pair in self._numbers.items()}
        settings = {"waiting": ("first", "within_blocks", "last")[waiting], "numbers": numbers}
        return settings | ({"block_size": block_size} if waiting == 1 else {})

    def _in_words(self, words: list[str], block_size: int) -> list[Any] | None:
        """Lists of reasons and types, if they order every two jobs just as the numbers do."""
        ranked = sorted({(n, reason, to) for reason, row in self._numbers.items() for (_, to), n in row.items()})
        reasons = list(dict.fromkeys(reason for _, reason, _ in ranked))
        types = list(dict.fromkeys(type for _, _, type in ranked))
        waiting = words.index("time waiting")

        def keys(number: int, reason: str, type: str) -> tuple[Any, ...]:
            named = [
                reasons.index(reason) if w == "reason" else types.index(type) for w in words if w != "time waiting"
            ]
            return (number, named, (number - 1) // block_size, named[0]) if waiting == 1 else (number, named, 0, 0)

        for one, other in combinations([keys(*entry) for entry in ranked], 2):
            signs = [(a > b) - (a < b) for a, b in zip(one, other, strict=True)]
            if signs[0] != signs[1] or signs[2] != signs[3]:
                return None
        criteria = {
            "reason": {"reason": reasons} if reasons[1:] else None,
            "production type": {"production_type": types} if types[1:] else None,
            "time waiting": "days_waiting",
        }
        return [criteria[word] for word in words if criteria[word]]
