"""Every choice that the reading of a file depends on."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from metamend._core import InputError
from metamend._reading.table import Edit


class Reading(NamedTuple):
    """The arguments of `read_studies`, under the same names."""

    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    decimal: str | None = None
    encoding: str | None = None
    where: Mapping[str, object] | None = None
    arms: Sequence[str] | str | None = None
    missing: Sequence[float] | None = None
    edits: Sequence[Edit] = ()

    def arguments(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in self._asdict().items()
            if value or (name == "missing" and value is not None)
        }


def checked_edits(edits: Sequence[Sequence[Any]]) -> list[Edit]:
    try:
        return [Edit(int(row), *map(str, rest)) for row, *rest in edits]
    except (TypeError, ValueError):
        raise InputError("Give each edit as (row, header, text).") from None
