"""An axis of effects for the SVG pictures: its ends, its ticks, and how its numbers print."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from metamend import InputError
from metamend._core import words
from metamend._effects import Measure
from metamend_widgets._charts import theme
from metamend_widgets._charts.svg import text_width

_BOUNDS = {"fisher": (-1.0, 1.0), "logit": (0.0, 100.0)}


def labelled(measure: Measure, value: float) -> float:
    """From the analysis scale to the number that is printed: a proportion is a percentage."""
    if measure.scale == "identity":
        return value
    return float(measure.display(value)) * (100 if measure.scale == "logit" else 1)


def printed(measure: Measure, value: float, decimals: int) -> str:
    if math.isnan(value):
        return ""
    shown = labelled(measure, value)
    # A small ratio or proportion must not print as 0.
    vanishes = measure.scale in ("log", "logit") and 0 < shown < 10**-decimals / 2
    return f"{shown:.1g}" if vanishes else words.number(shown, decimals)


@dataclass(frozen=True)
class Ruler:
    """`low` and `high` are logs for a ratio, and otherwise numbers as they are printed."""

    measure: Measure
    low: float
    high: float

    @classmethod
    def spanning(cls, measure: Measure, low: float, high: float) -> "Ruler":
        """From ends on the analysis scale."""
        if measure.is_ratio:
            return cls(measure, min(max(low, -300), 299), max(min(high, 300), -299))
        low, high = labelled(measure, low), labelled(measure, high)
        return cls(measure, 0 if measure.scale == "logit" else min(low, high - 1e-9), high)

    def rounded(self) -> "Ruler":
        """Widened to round numbers, so that both ends have a tick."""
        if self.measure.is_ratio:
            if self.high - self.low < math.log(3):
                low, high = math.exp(self.low), math.exp(self.high)
                step = _step(high - low)
                ends = max(step * math.floor(low / step), low / 2), step * math.ceil(high / step)
                return Ruler(self.measure, *map(math.log, ends))
            steps = (1, 2, 5) if self.high - self.low < math.log(150) else (1,)
            first, last = (math.floor(end / math.log(10)) for end in (self.low, self.high))
            marks = [math.log(s * 10.0**n) for n in range(first - 1, last + 2) for s in steps]
            low = max(mark for mark in marks if mark <= self.low)
            return Ruler(self.measure, low, min(mark for mark in marks if mark >= self.high))
        step = _step(self.high - self.low)
        least, most = _BOUNDS.get(self.measure.scale, (-math.inf, math.inf))
        low, high = step * math.floor(self.low / step), step * math.ceil(self.high / step)
        return Ruler(self.measure, max(low, least), min(high, most))

    def limited(self, limits: Sequence[float | None]) -> "Ruler":
        """With the user's ends, as they are printed. None keeps an end."""
        least, most = _BOUNDS.get(self.measure.scale, (-1e300, 1e300))
        ends = [self.low, self.high]
        for side, end in enumerate(limits):
            if end is None:
                continue
            if not least <= end <= most:
                raise InputError(f"The axis must lie between {least:g} and {most:g}.")
            ends[side] = self.measure.analyse(end) if self.measure.is_ratio else end
        if not ends[1] - ends[0] > 1e-9 * max(1e-200, *map(abs, ends)):
            raise InputError("The axis must run from a smaller to a larger value.")
        if self.measure.is_ratio and max(map(abs, ends)) > 310:
            raise InputError("The axis is too long to draw. Give ends that are nearer to 1.")
        return Ruler(self.measure, *ends)

    def share(self, value: float) -> float:
        """How far along an analysis-scale value lies: below 0 or above 1 if it is off the axis."""
        place = value if self.measure.is_ratio else labelled(self.measure, value)
        return (place - self.low) / (self.high - self.low)

    def ticks(self, length: float, gap: float | None = None) -> list[tuple[float, str]]:
        """Shares and labels that do not collide on `length` pixels. No effect always has one."""
        if ratio := self.measure.is_ratio:
            values = theme.ratio_ticks(math.exp(self.low - 1e-9), math.exp(self.high + 1e-9))
        else:
            step = _step(self.high - self.low)
            first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
            values = [float(f"{n * step:.12g}") for n in range(first, last + 1)]
        null = 1.0 if ratio else 0.0
        values += [null] if self.measure.has_null and 0 <= self.share(0) <= 1 else []
        kept: list[tuple[float, str]] = []
        for value in sorted(set(values), key=lambda value: (value != null, value)):
            share = ((math.log(value) if ratio else value) - self.low) / (self.high - self.low)
            label = f"{value:z,.10g}".replace("-", "−")
            if all(
                abs(share - other) * length > (gap or (text_width(label + text) / 2 + 5))
                for other, text in kept
            ):
                kept.append((share, label))
        return sorted(kept)

    @property
    def title(self) -> str:
        return self.measure.title + (" (%)" if self.measure.scale == "logit" else "")


def _step(span: float) -> float:
    unit = 10.0 ** math.floor(math.log10(span / 6))
    return next(unit * size for size in (1, 2, 5, 10, 20) if span / (unit * size) <= 6)
