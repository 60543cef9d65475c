"""What stands beside the fail-safe number: estimates that allow for selection, and the funnel."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from metamend import Effects, InputError, Pooled, Studies, bias, pool
from metamend._core import words
from metamend._effects import COUNT_MEASURES, MEASURES, Measure
from metamend_widgets._charts import funnel_plot, selection_chart
from metamend_widgets._ui import Block, Figure, Heading, Table, Text, Verdict, call, controls

FEWEST_FOR_A_TEST = 10  # Sterne et al. (2011)
_CHANCES = (1, 0.75, 0.5, 0.33, 0.25, 0.2, 0.15, 0.1, 0.05, 0.02, 0.01)


def strength_slider() -> controls.Control[float]:
    options = [(words.percent(chance), chance) for chance in _CHANCES]
    slider = widgets.SelectionSlider(
        options=options, value=0.25, description="Chance of publication"
    )
    return controls.Control(
        slider,
        "Choose how often a non-significant result is published, compared with a significant one. "
        "100% means that there is no publication bias.",
    )


@dataclass(frozen=True, eq=False)
class Selection:
    """Each fit is None where the studies do not allow it."""

    effects: Effects
    direction: str
    random: Pooled
    model: bias.SelectionModel | None = None
    worst: Pooled | None = None
    curve: pd.DataFrame | None = None
    lines: bias.PetPeese | None = None

    @property
    def measure(self) -> Measure:
        return MEASURES[self.effects.measure]

    def verdicts(self, reviewed: Mapping[str, Any], *, significant: bool) -> Iterator[Block]:
        """`significant` is the finding of Stouffer's test, which the fail-safe number defends.

        Whether there is a result to explain is judged as on the review page: by what it found
        (`reviewed`), or else by the wider of the usual and the Hartung-Knapp interval.
        """
        if not self.measure.has_null:
            yield Verdict(
                f"This tests each {self.measure.analysis_label} against 0, which is seldom of "
                "interest. The fail-safe number means little here.",
                "caution",
            )
            return
        p, model = self.random.p_value, "With random effects,"
        if len(self.effects) > 2 and p <= 1 - self.random.level:
            p = pool(self.effects.estimate, self.effects.se, "REML", True).p_value
            model = "With random effects and the Hartung-Knapp interval,"
        found = p <= 1 - self.random.level
        if reviewed:
            p, found, model = reviewed["p_value"], reviewed["significant"], "In your review,"
        if significant and not found:
            yield Verdict(
                f"{model} the result is not significant even without hidden studies "
                f"({words.p_value(p)}). The fail-safe number asks only whether any study shows an "
                "effect. It ignores how much the studies disagree.",
                "caution",
            )
        if self.model is None:
            yield Text("Selective publication cannot be modelled with fewer than three studies.")
        else:
            yield selection_verdict(self.model, self.measure, significant=found)

    def blocks(self, weight: float) -> Iterator[Block]:
        if self.model is None:
            return
        yield Heading("What is the effect if significant results were favoured?")
        fits: dict[str, tuple[Any, str]] = {
            "As published (REML, Wald)": (self.random, "no study is hidden"),
            "Selection model": (
                self.model,
                "non-significant results are published at a rate that the data show",
            ),
            "Worst case": (self.worst, "only the non-significant results can be trusted"),
            "PET": (self.lines and self.lines.pet, "the bias grows with the SE"),
            "PEESE": (self.lines and self.lines.peese, "the bias grows with the squared SE"),
        }
        rows = [
            (name, *self.measure.display([fit.estimate, *fit.ci]), supposes)
            for name, (fit, supposes) in fits.items()
            if fit is not None
        ]
        columns = ["Analysis", self.measure.title, "Lower", "Upper", "Assumes that"]
        side = "above" if self.direction == "positive" else "below"
        caption = f"Significant means p < 0.05 and an estimate {side} {self.measure.show(0)}. "
        if self.lines:
            caption += (
                "PET and PEESE extrapolate to a study with an SE of 0. They often mislead under "
                "heterogeneity, so the conclusion does not rely on them."
            )
        else:
            caption += "The regression methods PET and PEESE need ten studies that differ in size."
        yield self._curve_at(weight)
        yield Table(pd.DataFrame(rows, columns=columns), "selection", caption)

    def supposing(self, weight: float) -> str:
        """The corrected effect at this chance of publication, if it can be computed."""
        if self.curve is None:
            return ""
        y, se, level = self.effects.estimate, self.effects.se, self.random.level
        at = bias.selection_curve(y, se, self.direction, [weight], level).iloc[0]
        return (
            f"If non-significant results were published {words.percent(weight)} as often as "
            f"significant ones, the corrected {self.measure.label} would be "
            f"{self.measure.show(at['estimate'])} ({words.level_name(level)} CI "
            f"{self.measure.show_interval(at['lower'], at['upper'])})."
        )

    def _curve_at(self, weight: float) -> Block:
        if self.curve is None:
            return Text(
                "Every study is significant. The worst case and the slider for the chance of "
                "publication need at least one study that is not."
            )
        caption = (
            "The curve gives the corrected effect at each chance of publication, and the orange "
            "line follows the slider. The band is a robust confidence interval, so even at 100% it "
            "differs from the first row of the table."
        )
        return Figure(selection_chart(self.curve, self.measure, weight), "selection-curve", caption)

    def code(self, weight: float) -> Iterator[str]:
        """Lines that follow those which set `y` and `se`."""
        level = {"level": self.random.level}
        settings = {"direction": self.direction, **level}
        calls: list[tuple[str, object, dict[str, Any]]] = [
            ("selection_model", self.model, settings),
            ("worst_case", self.worst, settings),
            ("selection_curve", self.curve, {**settings, "weights": [weight]}),
            ("pet_peese", self.lines, level),
        ]
        for name, fit, arguments in calls:
            if fit is not None:
                yield f"{name} = {call(f'metamend.bias.{name}', 'y', 'se', **arguments)}"


def selection(effects: Effects, direction: str | None, level: float) -> Selection:
    y, se = effects.estimate, effects.se
    random = pool(y, se, "REML", level=level)
    direction = direction or ("positive" if random.estimate >= 0 else "negative")
    if len(y) < 3 or not MEASURES[effects.measure].has_null:
        return Selection(effects, direction, random)
    worst = curve = lines = None
    with suppress(InputError):  # every study is significant
        worst = bias.worst_case(y, se, direction, level)
        curve = bias.selection_curve(y, se, direction, level=level)
    if len(y) >= FEWEST_FOR_A_TEST:
        with suppress(InputError):  # no spread in their precision
            lines = bias.pet_peese(y, se, level)
    model = bias.selection_model(y, se, direction, level)
    return Selection(effects, direction, random, model, worst, curve, lines)


def selection_verdict(
    model: bias.SelectionModel, measure: Measure, *, significant: bool
) -> Verdict:
    """`significant` says whether there is a published result for selection to explain."""
    text = (
        "A selection model estimates from the data how strongly significant results were favoured. "
        f"Allowing for that, the {measure.label} is "
        f"{measure.show(model.estimate)} ({words.level_name(model.level)} CI "
        f"{measure.show_interval(*model.ci)})"
    )
    if math.isinf(model.estimate):
        text = "Every study is only just significant, as it would be under selection with no effect"
    holds = model.ci[0] > 0 if model.direction == "positive" else model.ci[1] < 0
    if holds and significant:
        limit = "The model cannot detect outcome switching or p-hacking."
        return Verdict(f"{text}, so such selection does not explain the result. {limit}", "good")
    if significant and (model.ci[0] <= 0 <= model.ci[1] or math.isinf(model.estimate)):
        doubt = "so selection could explain the result. That does not show that it did."
        return Verdict(f"{text}, {doubt}", "caution")
    if not significant:
        text += ". The result is not significant even without this correction"
    return Verdict(f"{text}.")


def funnel_blocks(studies: Studies, effects: Effects, method: str, level: float) -> list[Block]:
    measure, y, se = MEASURES[effects.measure], effects.estimate, effects.se
    pooled, filled, findings = pool(y, se, method, level=level), None, []
    try:
        filled = bias.trim_and_fill(y, se, method, level=level)
        findings.append(filled.summary())
        if filled.added:
            findings.append(
                f"The pooled {measure.label} then moves from {measure.show(pooled.estimate)} to "
                f"{measure.show(filled.pooled.estimate)} "
                f"({measure.show_interval(*filled.pooled.ci)})."
            )
        findings.append(_asymmetry(studies, effects))
    except InputError as refusal:
        findings.append(str(refusal))
    caption = (
        "The dashed line is the pooled estimate. A gap among the non-significant results suggests "
        "that some of them were not published."
    )
    return [
        Heading("Is the funnel plot asymmetric?"),
        Text(" ".join(findings)),
        Figure(funnel_plot(effects, pooled.estimate, filled), "funnel", caption),
    ]


def _asymmetry(studies: Studies, effects: Effects) -> str:
    if len(effects) < FEWEST_FOR_A_TEST:
        return "No test of asymmetry is made, because it has too little power below ten studies."
    if not MEASURES[effects.measure].has_null:
        return (
            "No test of asymmetry is made, because this measure gives asymmetry even without bias."
        )
    events, n = (
        (studies.values(f"{name}_1") + studies.values(f"{name}_2"))[effects.table.index]
        for name in ("events", "n")
    )
    if effects.measure in COUNT_MEASURES and not np.isnan(events + n).any():
        return bias.peters(effects.estimate, events, n).summary()
    finding = bias.egger(effects.estimate, effects.se).summary()
    if effects.measure in COUNT_MEASURES:
        finding += (
            " For this measure it gives too many false alarms. Peters' test would be better, but "
            "it needs every study's counts."
        )
    return finding
