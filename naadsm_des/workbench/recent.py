"""A dict that forgets."""

from typing import Any


class Recent(dict[Any, Any]):
    """Keeps the items that were last set or got."""

    def __init__(self, most: int) -> None:
        self._most = most

    def __setitem__(self, key: Any, value: Any) -> None:
        self.pop(key, None)
        super().__setitem__(key, value)
        if len(self) > self._most:
            del self[next(iter(self))]

    def get(self, key: Any, default: Any = None) -> Any:
        if key in self:
            self[key] = self[key]
        return super().get(key, default)
