"""The slips that people make when they copy numbers, each with its repair."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from metamend._audit.figures import Cells
from metamend._core import Floats, Mask, part_of

DECIMAL, SWAPPED, UNITS = "decimal point", "swapped arms", "other units"
WHOLE_ROW = (SWAPPED, UNITS)
# The large unit is this many of the small one.
_CONVERSIONS = {
    7: ("weeks", "days"),
    10: ("cm", "mm"),
    12: ("years", "months"),
    18: ("mmol/l of glucose", "mg/dl"),
    24: ("days", "hours"),
    30.44: ("months", "days"),
    38.67: ("mmol/l of cholesterol", "mg/dl"),
    60: ("hours", "minutes"),
    88.4: ("mg/dl of creatinine", "µmol/l"),
    100: ("a proportion", "a percentage"),
    1000: ("kg", "g"),
}
IN_UNITS = ("mean", "sd", "mean_pre", "sd_pre", "minimum", "maximum")
_ALIKE = {"variance": "se"}
_OF_AN_ARM = (*IN_UNITS, "events", "n")


class Slip(NamedTuple):
    """One way in which a row could have been mistyped.

    Attributes:
        fits: the sentence that proposes it. {cells} stands for the cells that it changes.
        label: what the repair does, on a button.
        repair: gives the changed cells.
        possible: the rows in which it could have happened, if not all.
        rarity: the log of how much rarer it is than the commonest slip of its kind.
        variant: tells apart slips of one kind whose traces differ, so that each has its own cost.
    """

    kind: str
    fits: str
    label: str
    repair: Callable[[Cells], dict[str, Floats]]
    possible: Callable[[Cells], Mask] | None = None
    rarity: float = 0
    variant: str = ""

    @property
    def name(self) -> str:
        return f"{self.kind}, {self.variant}" if self.variant else self.kind


def _scaled(names: Sequence[str], factor: float, cells: Cells) -> dict[str, Floats]:
    return {name: cells[name] * factor for name in names if name in cells}


def _powered(names: Sequence[str], power: float, cells: Cells) -> dict[str, Floats]:
    return {name: cells[name] ** power for name in names}


def _typed(cells: Cells) -> Mask:
    """The SDs were typed, and not worked out from an SE or an interval."""
    return np.asarray(cells["derived"] == 0)


def _without_interval(cells: Cells) -> Mask:
    """Beside an interval, one wrong cell shows as a disagreement."""
    return np.asarray(np.isnan(cells["lower"] + cells["upper"]))


def _too(what: str, factor: float) -> str:
    return f"{what} too {'small' if factor > 1 else 'large'}"


def _decimal_points(
    names: Sequence[str], places: int, possible: Callable[[Cells], Mask] | None = None
) -> Iterator[Slip]:
    for name in names:
        for shift in range(1, places + 1):
            for verb, factor in (("Divide", 10.0**-shift), ("Multiply", 10.0**shift)):
                yield Slip(
                    DECIMAL,
                    "The decimal point may be misplaced in {cells}.",
                    f"{verb} by {10**shift}",
                    partial(_scaled, [name], factor),
                    possible,
                    rarity=shift - 1,
                    variant=_too(_ALIKE.get(name, part_of(name)), factor),
                )


def _conversions(
    names: Sequence[str], possible: Callable[[Cells], Mask] | None = None
) -> Iterator[Slip]:
    for factor, (large, small) in _CONVERSIONS.items():
        for label, by in (
            (f"Divide by {factor} ({small} to {large})", 1 / factor),
            (f"Multiply by {factor} ({large} to {small})", factor),
        ):
            yield Slip(
                UNITS,
                "The study may use other units, or another scale.",
                label,
                partial(_scaled, names, by),
                possible,
                variant=_too("row", by),
            )


def _exchanged(cells: Cells) -> dict[str, Floats]:
    others = {"_1": "_2", "_2": "_1"}
    return {
        name: cells[part_of(name) + others[name[-2:]]]
        for name in cells
        if name[-2:] in others and part_of(name) in _OF_AN_ARM
    }


_SWAP = Slip(
    SWAPPED,
    "The arms may be swapped, or the outcome may be scored in the other direction.",
    "Exchange the arms",
    _exchanged,
)


def _by_root_n(arms: Sequence[str], power: float, cells: Cells) -> dict[str, Floats]:
    return {f"sd{arm}": cells[f"sd{arm}"] * cells[f"n{arm}"] ** power for arm in arms}


def of_means(arms: Sequence[str], *, one_scale: bool) -> Iterator[Slip]:
    """With `one_scale`, the studies are pooled in the outcome's own unit."""
    means, sds, sizes = ([f"{part}{arm}" for arm in arms] for part in ("mean", "sd", "n"))
    singly = [[arm] for arm in arms] if len(arms) > 1 else []
    for some in (arms, *singly):
        yield Slip(
            "SE as SD",
            "A standard error (SE) may have been entered as {cells}.",
            "Convert from SE to SD",
            partial(_by_root_n, some, 0.5),
            _typed,
            rarity=0 if some is arms else math.log(20),
        )
    yield Slip(
        "SD as SE",
        "The paper's SD may have been taken for a standard error (SE) and converted, which would "
        "inflate {cells}.",
        "Divide by the square root of n",
        partial(_by_root_n, arms, -0.5),
    )
    yield Slip(
        "variance as SD",
        "A variance may have been entered as {cells}.",
        "Take the square root",
        partial(_powered, sds, 0.5),
        _typed,
    )
    yield from _decimal_points([*means, *sds], 3)
    if one_scale:
        yield from _conversions([f"{part}{arm}" for part in IN_UNITS for arm in arms])
    if len(arms) > 1:
        yield _SWAP
        yield from _decimal_points(sizes, 1, _typed)
        for name in means:
            yield Slip(
                "minus sign",
                "The sign of {cells} may be wrong.",
                "Change the sign",
                partial(_scaled, [name], -1),
            )


def _non_events(arms: Sequence[str], cells: Cells) -> dict[str, Floats]:
    return {f"events{arm}": cells[f"n{arm}"] - cells[f"events{arm}"] for arm in arms}


def of_counts(arms: Sequence[str]) -> Iterator[Slip]:
    singly = [[arm] for arm in arms] if len(arms) > 1 else []
    for some in (arms, *singly):
        yield Slip(
            "non-events",
            "The participants without the event may have been entered as {cells}.",
            "Count the other participants",
            partial(_non_events, some),
            rarity=0 if some is arms else 1,
        )
    if len(arms) > 1:
        yield _SWAP
        yield from _decimal_points([f"{part}{arm}" for part in ("events", "n") for arm in arms], 1)


def _reversed(printed: bool, cells: Cells) -> dict[str, Floats]:
    sources = {"estimate": "estimate", "lower": "upper", "upper": "lower"}
    return {name: 1 / cells[old] if printed else -cells[old] for name, old in sources.items()}


def _turn(repair: Callable[[Cells], dict[str, Floats]]) -> Slip:
    return _SWAP._replace(label="Reverse the effect", repair=repair)


def of_ready_effects(*, printed: bool, logs: bool, one_scale: bool) -> Iterator[Slip]:
    """`printed` estimates are ratios, and `logs` are the logs of ratios."""
    yield _turn(partial(_reversed, printed))
    yield from _decimal_points(["estimate", "se", "variance"], 2, _without_interval)
    yield Slip(
        "SD as SE",
        "A standard deviation (SD) may have been entered as {cells}.",
        "Convert from SD to SE",
        # Of a difference between two arms, each with half of the participants.
        lambda cells: {"se": cells["se"] * 2 / np.sqrt(cells["n"])},
        _without_interval,
    )
    for name, other, power, label in (
        ("se", "variance", 0.5, "Take the square root"),
        ("variance", "standard error", 2, "Take the square"),
    ):
        yield Slip(
            "variance and SE",
            f"A {other} may have been entered as {{cells}}.",
            label,
            partial(_powered, [name], power),
            _without_interval,
        )
    if logs:
        yield Slip(
            "ratio as log",
            "The ratio itself, and not its log, may have been entered as {cells}.",
            "Take the log",
            lambda cells: {name: np.log(cells[name]) for name in ("estimate", "lower", "upper")},
        )
    if one_scale:
        names = ["estimate", "lower", "upper", "se"]
        yield from _conversions(names, lambda cells: np.isnan(cells["variance"]))


def of_correlations() -> Iterator[Slip]:
    turn = _turn(partial(_scaled, ["r"], -1))
    yield turn._replace(fits="The sign may be wrong, or a scale may run in the other direction.")
