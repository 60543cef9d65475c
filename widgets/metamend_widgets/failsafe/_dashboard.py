"""The fail-safe number with its intervals, beside the other checks for publication bias."""

from collections.abc import Iterator
from io import IOBase
from typing import Any

import pandas as pd

from metamend import (
    Effects,
    InputError,
    Studies,
    effect_sizes,
    failsafe,
    read_studies,
    read_z_scores,
)
from metamend._core import REPEATED, Floats, Progress, words
from metamend._effects import MEASURES
from metamend._reading import ColumnsUnclear, ZScores
from metamend.failsafe import INTERVALS, rounded_up
from metamend_widgets._source_code import call, script
from metamend_widgets._ui import (
    Block,
    DataInput,
    Example,
    Figure,
    Heading,
    Latest,
    Live,
    Notes,
    Offline,
    Outcome,
    OwnData,
    Panel,
    Table,
    Text,
    Verdict,
    controls,
    study_controls,
)
from metamend_widgets.failsafe._bias import funnel_blocks, selection, strength_slider
from metamend_widgets.failsafe._charts import density_chart, interval_chart

_EXAMPLES = [
    Example(
        "preeclampsia",
        "Diuretics to prevent pre-eclampsia",
        "Nine trials from Collins et al. (1985). The paper's own examples give no z-scores.",
    ),
    Example(
        "published",
        "Only a published fail-safe number",
        "The starting values are the paper's first example, on probiotics against diarrhoea.",
        shipped=False,
    ),
]
_TEMPLATE = "study,estimate,se\nTrial A,0.42,0.20\nTrial B,0.21,0.15\nTrial C,0.75,0.25\n"
_HINT = "Give a table of studies with a header row, or a list of z-scores or two-sided p-values."
_LAWS = {
    "half-normal": "Half-normal (the paper's)",
    "normal": "Standard normal",
    "skew-normal": "Skew-normal, fitted",
}


class Dashboard(Panel):
    def __init__(self, data: OwnData | None = None) -> None:
        self.source = DataInput(_read, _EXAMPLES, _TEMPLATE, _HINT, data=data, from_review=True)
        self.shared = study_controls.SharedControls()
        self.k = controls.Number("Number of studies", 63)
        self.published = controls.Number("Published fail-safe number", 2124)
        self.same_way = controls.checkbox(
            "All effects point the same way", False, "A two-sided p-value has no direction."
        )
        self.measure = study_controls.MeasureChoice()
        alphas = {alpha: words.level_name(alpha) for alpha in (0.05, 0.025, 0.01, 0.005, 0.1)}
        self.alpha = controls.Choice(
            "Significance level α",
            alphas,
            "The one-sided level at which the result must stay significant.",
        )
        self.level = controls.level()
        self.lead = controls.Choice[str | None](
            "Main interval",
            {},
            "This interval is given with the fail-safe number. Most of the choices can be far too "
            "narrow.",
        )
        self.weight = strength_slider()
        self.law = controls.Choice[str](
            "Assumed distribution of z",
            {},
            "Two of the intervals assume that the z-scores follow it.",
        )
        self.direction = controls.Choice[str | None](
            "Direction",
            {None: "As observed", "positive": "Positive", "negative": "Negative"},
            "Choose one only if your protocol fixed it.",
        )
        self.target = controls.Number(
            "Orwin's trivial effect",
            None,
            "Orwin's number counts the null studies that would reduce the mean effect to this "
            "value. For a ratio, type the ratio itself. If blank, it is half the mean effect.",
        )
        self.method = study_controls.pooling_method("FE")
        self._for_numbers = controls.Group([self.k, self.published])
        self._for_tables = controls.Group([self.measure, self.target, self.method])
        # Moving the slider then refits nothing, and redraws one chart.
        self._effects, self._selection = Latest(self._effects_of), Latest(selection)
        self._funnel, self._intervals = Latest(funnel_blocks), Latest(_intervals)
        self._fail_safe = Latest(failsafe.fail_safe_n)
        side: list[controls.Group] = [self.shared, self._for_numbers, self.same_way, self.weight]
        more: list[controls.Group] = [self.alpha, self.level, self.lead, self.law, self.direction]
        more.append(self._for_tables)
        side.append(controls.folded("More settings", more))
        super().__init__(
            self._result,
            side,
            source=self.source,
            prepare=self._follow_data,
            background=True,
            saved_as=Offline(
                "Hidden studies", lambda: [Live(self.alpha), Live(self.lead), Live(self.weight)]
            ),
        )

    def _follow_data(self) -> None:
        typed = self.source.selected == "published"
        self._for_numbers.set_visible(typed)
        self.direction.set_visible(not typed)
        self.law.set_options(
            {law: label for law, label in _LAWS.items() if not typed or law != "skew-normal"}
        )
        leads: dict[str | None, str] = {None: "Only a reliable one"}
        leads |= {name: INTERVALS[name] for name in INTERVALS if not typed or "distrib" in name}
        self.lead.set_options(leads)
        self.shared.follow(self.source.revision)
        data = None if typed else self.source.value
        self._for_tables.set_visible(isinstance(data, Studies))
        self.weight.set_visible(isinstance(data, Studies))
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
            settings |= {"k": self.k.required(), "n": self.published.required()}
            result = failsafe.from_published(**settings)
            yield from _headline(result, self.lead.value)
            yield from _intervals(result, self.lead.value)
            code = call("metamend.failsafe.from_published", **settings)
            yield Outcome(result, script(f"result = {code}"))
            return
        settings["direction"] = self.direction.value
        data = self.source.value
        if isinstance(data, Studies):
            yield from self._for_studies(data, settings)
            return
        if not (data.signed or self.same_way.value):
            raise InputError(
                "Two-sided p-values do not say which way each study points. Add a column of "
                'estimates, give signed z-scores, or tick "All effects point the same way".'
            )
        result = failsafe.fail_safe_n(data.z, **settings)
        yield from _headline(result, self.lead.value)
        for note in (note for note in data.notes if note.startswith(REPEATED)):
            yield Verdict(f"{note} The review page allows for that.", "caution")
        yield from _intervals(result, self.lead.value)
        yield Text("With estimates and standard errors, a selection model would be shown too.")
        yield Heading("Other fail-safe numbers")
        yield self._other_numbers(result, data.z, None)
        yield from study_controls.excluded_table(data.excluded)
        yield Notes([note for note in data.notes if not note.startswith(REPEATED)])
        code = call("metamend.failsafe.fail_safe_n", "scores.z", **settings)
        yield Outcome(result, script(self.source.code("scores"), f"result = {code}"))

    def _effects_of(
        self, studies: Studies, measure: str, _how: str
    ) -> tuple[study_controls.Counted, Effects]:
        counted = self.shared.apply(studies, measure)
        return counted, effect_sizes(counted.studies, measure).complete()

    def _for_studies(self, studies: Studies, settings: dict[str, Any]) -> Iterator[Block]:
        counted, effects = self._effects(studies, self.measure.value, self.shared.value)
        z, level = effects.estimate / effects.se, self.level.value
        result = self._fail_safe(z.tolist(), **settings)
        allowed = self._selection(effects, self.direction.value, level)
        supposed = allowed.supposing(self.weight.value)
        yield from _headline(result, self.lead.value, supposed)
        yield from counted.warnings
        reviewed = self.source.found_in_review(self.measure.value)
        yield from allowed.verdicts(reviewed, significant=result.rounded > 0)
        # The curve comes early, so that it is on screen together with its slider.
        yield from allowed.blocks(self.weight.value)
        yield Heading("How uncertain is the fail-safe number?")
        yield from self._intervals(result, self.lead.value)
        yield from self._funnel(counted.studies, effects, self.method.value, level)
        yield Heading("Other fail-safe numbers")
        yield self._other_numbers(result, z, effects)
        yield from study_controls.excluded_table(effects.excluded)
        yield Notes(counted.other(effects.notes))
        sizes = call("metamend.effect_sizes", "studies", measure=self.measure.value)
        code = script(
            self.source.code(),
            *counted.code,
            f"effects = {sizes}.complete()",
            "y, se = effects.estimate, effects.se",
            f"result = {call('metamend.failsafe.fail_safe_n', 'y / se', **settings)}",
            *allowed.code(self.weight.value),
        )
        yield Outcome(result, code)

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
            pd.DataFrame(numbers, columns=["Method", "Hidden studies", "Assumes that"]), "numbers"
        )


def dashboard(data: OwnData | None = None) -> Panel:
    """For a DataFrame, a path or Studies; or the pre-eclampsia trials.

    The panel's `result` is the `FailSafe` on show.
    """
    return Dashboard(data)


def _headline(result: failsafe.FailSafe, lead: str | None, supposed: str = "") -> Iterator[Block]:
    """`supposed` is the sentence that follows the slider for the chance of publication."""
    ends = result.sound_limits if lead is None else result.intervals[lead]
    sound = ends is not None and ends == result.sound_limits
    # Even a large number is no good news, so the box is never green.
    clear = sound and ends is not None and ends[0] > result.threshold
    sentences = [result.sentence(lead)]
    if ends is not None and result.rounded > 0 and not sound:
        sentences.append(
            "With so few studies, this interval can be somewhat too narrow."
            if lead == "t"
            else "This interval can be far too narrow."
        )
    yield Verdict(" ".join([*sentences, supposed]).strip(), "neutral" if clear else "caution")


def _intervals(result: failsafe.FailSafe, lead: str | None) -> list[Block]:
    """All the intervals, beside one that holds or one that was asked for; and the density."""
    if not any(result.intervals.values()):
        return [Notes(result.notes)]
    caption = (
        "The fail-safe number would vary this much between reviews. The upright line is yours."
    )
    density = Figure(density_chart(result, "random" in (lead or "")), "density", caption)
    if lead is None and result.sound_limits is None:
        hint = "To see the paper's intervals, open “More settings” and choose a “Main interval”."
        return [Notes([*(note for note in result.notes if "interval" not in note), hint]), density]
    caption = (
        "The rule of thumb is 5k + 10, where k is the number of studies. The paper's test calls a "
        "number significantly larger than that if it is above the cutoff. This test assumes "
        "half-normal z-scores. An arrow marks a limit below 0."
    )
    chart = Figure(interval_chart(result, lead or result.sound_interval), "intervals", caption)
    frame = result.to_frame().dropna().rename(columns=str.capitalize)
    formats = dict.fromkeys(["Lower", "Upper"], lambda limit: words.number(limit, 1))
    mean = result.bootstrap_mean
    bootstrap = "" if mean is None else f" The bootstrap mean is {words.number(mean, 1)}."
    table = Table(
        frame,
        "intervals",
        f"These limits are as computed, so some may be below 0.{bootstrap}",
        formats,
    )
    return [chart, Notes(result.notes), table, density]


def _read(source: Any, kind: str | None = None, **options: Any) -> Studies | ZScores:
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
    if isinstance(source, IOBase):
        source.seek(0)
    return read_z_scores(source, kind=kind, **options)
