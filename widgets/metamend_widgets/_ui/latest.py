"""Keeps one costly result for as long as what it depends on stays the same."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from metamend._core import Progress

Value = TypeVar("Value")


class Latest(Generic[Value]):
    """Calls `compute` only when its arguments, `progress` aside, differ from the last ones.

    They are compared with ==, so give lists in place of arrays. Abandoned work is not kept.
    """

    def __init__(self, compute: Callable[..., Value]) -> None:
        self._compute = compute
        self._kept: tuple[object, Value] | None = None

    def __call__(self, *values: Any, progress: Progress | None = None, **named: Any) -> Value:
        if self._kept is None or self._kept[0] != (values, named):
            reporting = {} if progress is None else {"progress": progress}
            self._kept = (values, named), self._compute(*values, **named, **reporting)
        return self._kept[1]
