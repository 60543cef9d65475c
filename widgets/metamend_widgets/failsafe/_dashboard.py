"""The fail-safe number with its intervals, beside the other checks for publication bias."""

from collections.abc import Iterator
from io import BytesIO, StringIO
from typing import Any

import pandas as pd

from metamend import (
    Effects,
    InputError,
    Studies,
    bias,
    effect_sizes,
    failsafe,
    pool,
    read_studies,
    read_z_scores,
)
from metamend._core import Floats, Progress, words
from metamend._effects import MEASURES
from metamend._reading import ColumnsUnclear, ZScores
from metamend.failsafe import rounded_up
from metamend_widgets._charts import funnel_plot
from metamend_widgets._ui import (
    Block,
    DataInput,
    Example,
    Figure,
    Heading,
    Notes,
    Panel,
    Table,
    Text,
    Verdict,
    controls,
    study_controls,
)
from metamend_widgets.failsafe._charts import density_chart, interval_chart

_EXAMPLES = [
    Example(
        "preeclampsia",
        "Diuretics to prevent pre-eclampsia",
        "Nine trials from Collins et al. (1985). The paper's own examples give no z-scores.",
    ),
    Example(
        "published",
        "Only k and a published fail-safe number",
        "Starts on the paper's first example: probiotics against diarrhoea.",
        shipped=False,
    ),
]
_TEMPLATE = "study,estimate,se\nTrial A,0.42,0.20\nTrial B,0.21,0.15\nTrial C,0.75,0.25\n"
_HINT = "A table of studies with a header row, or a list of z-scores or of two-sided p-values."
_LAWS = {
    "half-normal": "Half-normal (the paper's)",
    "normal": "Standard normal",
    "skew-normal": "Skew-normal, fitted",
}


class Dashboard(Panel):
    def __init__(self) -> None:
        self.source = DataInput(_read, _EXAMPLES, _TEMPLATE, _HINT)
        self.k = controls.Number("Number of studies", 63)
        self.published = controls.Number("Published fail-safe number", 2124)
        self.same_way = controls.checkbox(
            "All effects point the same way", False, "A two-sided p-value has no direction."
        )
        self.measure = study_controls.MeasureChoice()
        alphas = {alpha: words.level_name(alpha) for alpha in (0.05, 0.025, 0.01, 0.005, 0.1)}
        self.alpha = controls.Choice(
            "Significance level α", alphas, "One-sided; it defines the number."
        )
        self.level = controls.level()
        self.counted = controls.Choice(
            "The number of studies is",
            {"fixed": "Fixed", "random": "Random (Poisson)"},
            "Chooses the leading interval.",
        )
        self.law = controls.Choice[str]("Assumed law of z", {}, "Used by two of the intervals.")
        self.direction = controls.Choice[str | None](
            "Direction",
            {None: "As observed", "positive": "Positive", "negative": "Negative"},
            "If it was fixed beforehand.",
        )
        self.target = controls.Number(
            "Orwin's trivial effect",
            None,
            "As printed (a ratio, for ratios). Blank halves the mean.",
        )
        self.method = study_controls.pooling_method("FE")
        self._for_numbers = controls.Group([self.k, self.published])
        self._for_tables = controls.Group([self.measure, self.target, self.method])
        side: list[controls.Group] = [self._for_numbers, self.same_way, self.alpha, self.level]
        side += [self.counted, self.law, self.direction, self._for_tables]
        super().__init__(self._result, side, source=self.source, prepare=self._follow_data)

    def _follow_data(self) -> None:
        typed = self.source.selected == "published"
        self._for_numbers.set_visible(typed)
        self.direction.set_visible(not typed)
        self.law.set_options(
            {law: label for law, label in _LAWS.items() if not typed or law != "skew-normal"}
        )
        data = None if typed else self.source.value
        self._for_tables.set_visible(isinstance(data, Studies))
        self.same_way.set_visible(isinstance(data, ZScores) and not data.signed)
        if isinstance(data, Studies):
            self.measure.follow(data)

    def _result(self, _: Progress) -> Iterator[Block]:
        settings: dict[str, Any] = {
            "alpha": self.alpha.value,
            "level": self.level.value,
            "assume": self.law.value,
        }
        if self.source.selected == "published":
            result = failsafe.from_published(
                self.k.required(), self.published.required(), **settings
            )
            yield from self._rosenthal(result)
            return
        data, effects = self.source.value, None
        if isinstance(data, Studies):
            effects = effect_sizes(data, self.measure.value).complete()
            z = effects.estimate / effects.se
        elif data.signed or self.same_way.value:
            z = data.z
        else:
            raise InputError(
                "Two-sided p-values do not say which way each study points. Add a column of "
                'estimates, give signed z-scores, or tick "All effects point the same way".'
            )
        result = failsafe.fail_safe_n(z, direction=self.direction.value, **settings)
        yield from self._rosenthal(result)
        yield Heading("Other fail-safe numbers")
        yield self._other_numbers(result, z, effects)
        if effects is not None:
            yield from _funnel(effects, result, self.method.value)
        yield from study_controls.excluded_table((effects or data).excluded)
        yield Notes((effects or data).notes)

    def _rosenthal(self, result: failsafe.FailSafe) -> Iterator[Block]:
        lead = f"{self.counted.value}-moments"
        if result.intervals[lead] is None:
            lead = f"{self.counted.value}-distribution"
        ends = result.intervals[lead]
        clear = "moments" in lead and ends is not None and ends[0] > result.threshold
        yield Verdict(result.sentence(lead), "good" if clear else "caution")
        yield Notes(result.notes)
        if ends is None:
            return
        caption = (
            "An arrow marks a limit below 0. Above the cutoff, the paper's one-sided test finds "
            "the number significantly above 5k + 10; it assumes half-normal z-scores."
        )
        yield Figure(interval_chart(result, lead), "intervals", caption)
        table = result.to_frame().dropna().rename(columns=str.capitalize)
        formats = dict.fromkeys(["Lower", "Upper"], lambda limit: words.number(limit, 1))
        mean = result.bootstrap_mean
        bootstrap = "" if mean is None else f" The bootstrap mean is {words.number(mean, 1)}."
        yield Table(table, "intervals", f"Before rounding or clipping at 0.{bootstrap}", formats)
        caption = "How the estimate would vary between reviews. Dashed: this review's."
        yield Figure(density_chart(result, self.counted.value == "random"), "density", caption)

    def _other_numbers(
        self, result: failsafe.FailSafe, z: Floats, effects: Effects | None
    ) -> Table:
        alpha, opposed = result.alpha, result.n == -result.k
        rows = [
            ("Rosenthal", result.n, "hidden studies average z = 0"),
            (
                "Iyengar-Greenhouse",
                failsafe.iyengar_greenhouse(z, alpha),
                "hidden studies are the non-significant ones",
            ),
        ]
        if effects is not None:
            measure, target = MEASURES[effects.measure], self.target.value
            goal = "half its size" if target is None else words.number(target)
            target = None if target is None else measure.analyse(target)
            rosenberg = failsafe.rosenberg(effects.estimate, effects.se, alpha)
            rows += [
                ("Rosenberg", rosenberg, "studies are weighted, and α is two-sided"),
                (
                    "Orwin",
                    failsafe.orwin(effects.estimate, target),
                    f"the unweighted mean falls to {goal}",
                ),
            ]
        numbers = [(name, 0 if opposed else rounded_up(n), why) for name, n, why in rows]
        return Table(
            pd.DataFrame(numbers, columns=["Method", "Hidden studies", "Supposes that"]), "numbers"
        )


def dashboard() -> Panel:
    """Opens on the pre-eclampsia trials."""
    return Dashboard()


def _read(source: StringIO | BytesIO, kind: str | None = None, **options: Any) -> Studies | ZScores:
    """A table with effect sizes if it is one, since those also give a funnel; else z-scores."""
    try:
        studies = read_studies(source, **options)
        if kind is None and len(effect_sizes(studies).complete()):
            return studies
    except InputError as error:
        # A faulty cell in such a table is for the user to mend; the z-score reader would skip it.
        fields = set(getattr(error, "columns", {}).values())
        if "estimate" in fields and not isinstance(error, ColumnsUnclear):
            raise
    source.seek(0)
    return read_z_scores(source, kind=kind, **options)


def _funnel(effects: Effects, result: failsafe.FailSafe, method: str) -> Iterator[Block]:
    measure, y, se, level = MEASURES[effects.measure], effects.estimate, effects.se, result.level
    pooled, random = pool(y, se, method, level=level), pool(y, se, "REML", level=level)
    if result.rounded and random.p_value > 1 - level:
        yield Verdict(
            f"Under random effects the result is not significant even now "
            f"({words.p_value(random.p_value)}). The fail-safe number asks only whether any study "
            "shows an effect; it ignores how much the studies disagree.",
            "caution",
        )
    yield Heading("Is the funnel lopsided?")
    filled, findings = None, []
    try:
        filled = bias.trim_and_fill(y, se, method, level=level)
        findings.append(filled.summary())
        if filled.added:
            findings.append(
                f"The pooled {measure.label} then moves from {measure.show(pooled.estimate)} to "
                f"{measure.show(filled.pooled.estimate)} "
                f"({measure.show_interval(*filled.pooled.ci)})."
            )
        findings.append(bias.egger(y, se).summary())
    except InputError as refusal:
        findings.append(str(refusal))
    yield Text(" ".join(findings))
    caption = (
        "Dashed: the pooled estimate. A gap inside the white wedge suggests unpublished null "
        "results."
    )
    yield Figure(funnel_plot(effects, pooled.estimate, filled), "funnel", caption)
