"""Put my study in context: one printed interval, read against the dashboard's corpus."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from metamend import InputError, Studies, effect_sizes, selective
from metamend._core import Progress, symmetric_interval, words
from metamend._effects import MEASURES
from metamend_widgets._ui import (
    Block,
    Handover,
    Heading,
    Notes,
    Panel,
    Table,
    Text,
    Verdict,
    controls,
)
from metamend_widgets.selective._dashboard import Dashboard
from metamend_widgets.selective._settings import class_label, on_the_page

_OFF_CENTRE = 0.5
"""In standard errors. Rounding seldom moves an estimate this far from its interval's middle."""


def study_in_context(dashboard: Dashboard) -> Panel:
    """A study's shrunken effect, sign and replication chance, under the dashboard's settings."""
    scales = {True: "Ratio (OR, RR, HR)", False: "Difference"}
    is_ratio = controls.Choice("The effect is a", scales, "")
    estimate = controls.Number("Estimate", 0.7, "As the paper prints it.")
    lower, upper = controls.Number("Lower limit", 0.52), controls.Number("Upper limit", 0.96)
    printed = controls.Choice(
        "Level of that interval", {level: f"{level:.0%}" for level in (0.9, 0.95, 0.99)}, "", 0.95
    )

    def result(progress: Progress) -> Iterator[Block]:
        ratio = is_ratio.value
        limits = lower.required(), upper.required()
        effect, se, notes = _recovered(estimate.value, *limits, ratio, printed.value)
        corpora, method, level, *_ = dashboard.settings.analysis(progress)
        rows = []
        for corpus in corpora:
            if len(corpora) > 1:
                yield Heading(class_label(corpus.prior))
            try:
                if (fit := corpus.fit(level, method)).rejected:
                    raise selective.ClassRejected(fit.summary())
                context = selective.in_context(
                    corpus, effect, se, ratio=ratio, method=method, level=level, progress=progress
                )
            except selective.ClassRejected as rejection:
                yield Verdict(on_the_page(str(rejection)), "bad")
                continue
            yield Verdict(
                " ".join(context.sentences()), "caution" if corpus.simulated else "neutral"
            )
            notes += context.notes
            rows.append(context.to_frame().assign(study=class_label(corpus.prior)))
        if rows:
            yield Text(
                f"{corpora[0].name}, with the settings above. The ranges are "
                f"{words.level_name(level)} {selective.METHODS[method]} intervals. They allow for "
                "what is unknown about the literature, and are not confidence intervals for the "
                "effect itself."
            )
            yield Notes(notes)
            yield _table(pd.concat(rows), corpora[0].simulated)

    def fill(ratio: bool, numbers: Sequence[float]) -> None:
        with panel.ignoring_changes():
            is_ratio.value, printed.value = ratio, 0.95
            estimate.value, lower.value, upper.value = (float(f"{x:.5g}") for x in numbers)
        panel.run()

    side: list[controls.Group] = [_FromReview(fill), is_ratio, estimate, lower, upper, printed]
    panel = Panel(result, [*side, dashboard.settings.follower()], background=True)
    return panel


class _FromReview(controls.Group):
    """A menu of the review's studies, once the browser has handed them over."""

    def __init__(self, fill: Callable[[bool, Sequence[float]], None]) -> None:
        self._fill, self._rows = fill, list[tuple[bool, Sequence[float]]]()
        self.menu = controls.Choice[int]("A study from my review", {-1: "Choose one"}, "")
        super().__init__()
        self.children = (self.menu, Handover(self.offer))
        self.menu.set_visible(False)
        self.menu.on_change(self._chosen)

    def offer(self, studies: Studies, _wanted: bool) -> None:
        effects = effect_sizes(studies).complete()
        if (measure := MEASURES[effects.measure]).has_null:
            self._rows = [
                (measure.is_ratio, np.exp(row).tolist() if measure.is_ratio else row)
                for y, se in zip(effects.estimate, effects.se, strict=True)
                for row in [(y, *symmetric_interval(y, se, 0.95))]
            ]
            self.menu.set_options({-1: "Choose one"} | dict(enumerate(effects.names)))
            self.menu.set_visible(True)

    def _chosen(self) -> None:
        if self.menu.value >= 0:
            self._fill(*self._rows[self.menu.value])


def _recovered(
    estimate: float | None, lower: float, upper: float, ratio: bool, level: float
) -> tuple[float, float, list[str]]:
    """The estimate and SE on the analysis scale, and a note on how they were found."""
    (middle,), (se,) = selective.from_interval(lower, upper, ratio=ratio, level=level)
    scale = " on the log scale" if ratio else ""
    notes = [
        f"The estimate is taken as the middle of the interval{scale}, because rounding affects "
        f"that less. The interval implies a standard error of {words.number(se)}{scale}."
    ]
    if estimate is not None:
        if not lower <= estimate <= upper:
            raise InputError(
                f"The estimate, {estimate:g}, lies outside its interval, {lower:g} to {upper:g}. "
                "Check the three numbers."
            )
        if abs((math.log(estimate) if ratio else estimate) - middle) > _OFF_CENTRE * se:
            notes.append(
                f"Your estimate, {estimate:g}, is far from that middle. Check the numbers, and "
                "whether the effect is a ratio or a difference."
            )
    return float(middle), float(se), notes


def _table(rows: pd.DataFrame, simulated: bool) -> Table:
    rows = rows.rename(columns={"study": "prior class"})
    shown = pd.DataFrame({"Prior class": rows["prior class"].tolist()})
    headers = {"shrunken": "Shrunken effect", "sign": "Right sign", "replication": "Replicates"}
    for name, header in headers.items():
        limits = rows[[f"{name} lower", f"{name} upper"]].to_numpy()
        shown[header] = [
            "" if math.isnan(low) else words.interval(low, high) for low, high in limits
        ]
    caption = "The corpus is simulated." if simulated else ""
    return Table(shown, "context", caption, export=rows.assign(simulated=simulated))
