"""The other columns that could take a role in a layout, and would change its result."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from metamend._core import Floats
from metamend._reading.columns.clues import NAMED, SHORTENED, Unit

_CLOSE, _CLOSE_IF_NAMED, _FAR_BEHIND = 0.25, 1.0, 5.0  # points by which a runner-up is behind


class RunnerUp(NamedTuple):
    """Another way to fill the slot in which a fit has the role that it `replaces`."""

    role: str
    places: tuple[int, ...]
    replaces: str
    is_close: bool


def runners_up(ranked: Sequence[tuple[float, dict[str, Unit]]]) -> Iterator[RunnerUp]:
    """`ranked` has each way to fill the slots of one centre, with its score, the best first."""
    (best, units), seen = ranked[0], set()
    for score, other in (entry for entry in ranked[1:] if entry[0] > best - _FAR_BEHIND):
        for taken, (role, unit) in zip(units, other.items(), strict=True):
            if (role, unit) not in seen and _could_replace(units, taken, role, unit):
                seen.add((role, unit))
                is_close = best - score < _margin(units, taken, role, unit)
                yield RunnerUp(role, unit.places, taken, is_close)


def _could_replace(units: Mapping[str, Unit], taken: str, role: str, unit: Unit) -> bool:
    first = units[taken]
    unworded = unit is not first and unit.said(role) < SHORTENED and first.said(taken) >= NAMED
    if unworded or (unit in units.values() and role == taken):
        return False
    one, other = _on_one_scale(first, taken, units), _on_one_scale(unit, role, units)
    if one.shape != other.shape:
        return True
    gaps = (np.abs(one - other) / np.abs(one))[np.isfinite(one + other)]
    # Numbers that were derived from each other differ by their rounding.
    return bool((gaps > 0.02).any() if role == taken else (gaps > 0.1).sum() > len(gaps) / 4)


def _on_one_scale(unit: Unit, role: str, units: Mapping[str, Unit]) -> Floats:
    """Its cells, so that they can be compared with those of the other role in its slot."""
    if role == "variance":
        return np.sqrt(unit.values)
    if role == "nonevents":
        return np.asarray(unit.values + units["events"].values)
    return unit.values / np.sqrt(units["n"].values) if role == "sd" else unit.values


def _margin(units: Mapping[str, Unit], taken: str, role: str, unit: Unit) -> float:
    """How far it may be behind and still raise a doubt."""
    first, centre = units[taken], next(iter(units.values()))
    if unit is first or len(unit.places) != len(first.places):
        return 0
    as_well_named = (
        unit.said(role) >= max(first.said(taken), NAMED)
        and set(unit.label) <= {*first.label, *centre.tokens}
        and unit.time == first.time
    )
    return _CLOSE_IF_NAMED if as_well_named else _CLOSE * (role == taken)
