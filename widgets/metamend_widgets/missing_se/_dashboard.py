"""Does the conclusion survive whatever the unreported standard errors were?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from metamend import Effects, InputError, Pooled, effect_sizes, missing_se, pool, read_studies
from metamend._core import Floats, Progress, words
from metamend._effects import MEASURES, Measure, sizes_and_means, within_the_reports
from metamend_widgets._charts import forest_plot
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
    Tone,
    Verdict,
    controls,
    study_controls,
)
from metamend_widgets.missing_se._charts import curves
from metamend_widgets.missing_se._ranges import RangeControls

_CONSTRUCTED = "Constructed for illustration: Longford, Table 1."
_EXAMPLES = [
    Example("longford_c", "The paper's case C: undecided", _CONSTRUCTED),
    Example("longford_a", "The paper's case A: never significant", _CONSTRUCTED),
    Example("longford_b", "The paper's case B: always significant", _CONSTRUCTED),
    Example(
        "mirtazapine_masked",
        "Mirtazapine for depression, one SE hidden",
        "Mavridis et al. (2014), as in Longford's Table 2. The SE of S5 was reported; we hid it.",
    ),
]
_PAPER_RANGES = {
    **{f"longford_{case}": np.sqrt([[0.17, 0.28]]) for case in "abc"},
    "mirtazapine_masked": np.array([[2.0, 5.0]]),
}
_TEMPLATE = """study,mean1,sd1,n1,mean2,sd2,n2,lower,upper,p
Trial A,10.1,4.2,40,12.3,4.6,38,,,
Trial B,9.4,3.9,55,10.2,4.1,57,,,
Trial C,11.0,,31,13.1,,30,,,
Trial D,10.6,,48,12.0,,50,,,0.11
"""
_HINT = (
    "Include a header row. Give means, SDs and sample sizes, or estimates and standard errors. "
    "Leave blank what a study does not report. A confidence interval or a p-value can stand in "
    "for a standard error."
)
_IMPUTATIONS = {
    "multiple": "Multiple (recommended)",
    "exact-multiple": "Multiple, from these studies alone",
    "single": "Single: the typical variance",
    "paper-mean": "Paper: the mean",
    "paper-fixed": "Paper: multiple, α and γ fixed",
    "paper-drawn": "Paper: multiple, α and γ drawn",
    "none": "None: leave the studies out",
}
_MEANING_OF_THE_RANGE = (
    "a 90% range, computed from the other studies. In Cochrane reviews, such a range contains a "
    "study's true standard error about nine times in ten."
)
_TONES: dict[str, Tone] = {
    "significant": "good",
    "not significant": "neutral",
    "impasse": "caution",
}


class Dashboard(Panel):
    def __init__(self, data: OwnData | None = None) -> None:
        self.source = DataInput(
            read_studies, _EXAMPLES, _TEMPLATE, _HINT, data=data, from_review=True
        )
        self.shared = study_controls.SharedControls()
        self.ranges = RangeControls()
        self.measure = study_controls.MeasureChoice()
        self.method = study_controls.pooling_method("FE")
        self.level = controls.level()
        self.imputation = controls.Choice(
            "Imputation",
            _IMPUTATIONS,
            "Imputing means filling in a missing SE from the other studies. The forest plot uses "
            "it, and the result for the plausible range does not.",
        )
        self.order = study_controls.forest_order()
        self._key: tuple[int, str, str] | None = None
        self._counted: study_controls.Counted
        self._effects: Effects
        # Dragging the range leaves the lower half of the page as it is.
        self._lower_half = Latest(_imputation_blocks)
        more = controls.folded("More settings", [self.imputation, self.measure, self.order])
        super().__init__(
            self._result,
            [self.shared, self.ranges, self.method, self.level, more],
            source=self.source,
            prepare=self._follow_data,
            saved_as=Offline("Missing standard errors", self._live, self.ranges.others),
        )

    def _live(self) -> list[Live]:
        return [Live(self.method, ["FE", "DL", "REML"]), self.ranges.live()]

    def _follow_data(self) -> None:
        try:
            studies = self.source.value
        except InputError:
            self._key = None
            self.ranges.reset([], np.empty((0, 2)))  # the ranges were those of other data
            raise
        self.measure.follow(studies)
        self.shared.follow(self.source.revision)
        if (key := (self.source.revision, self.measure.value, self.shared.value)) != self._key:
            self._key, self._counted = None, self.shared.apply(studies, self.measure.value)
            effects = effect_sizes(self._counted.studies, self.measure.value)
            self._effects = effects = replace(
                effects, notes=tuple(self._counted.other(effects.notes))
            )
            if not len(effects):
                raise InputError(_STANDARDISED)
            names = effects.table["study"][np.isnan(effects.se)].tolist()
            starting = _PAPER_RANGES.get(self.source.selected)
            self.ranges.reset(
                names,
                _starting_range(effects) if starting is None else starting,
                as_variance=self.source.selected.startswith("longford"),
            )
            self._key = key

    def _result(self, _: Progress) -> Iterator[Block]:
        effects, measure = self._effects, MEASURES[self._effects.measure]
        method, level = self.method.value, self.level.value
        result = missing_se.sensitivity(
            effects.estimate,
            effects.se,
            self.ranges.se_range,
            method=method,
            level=level,
            names=effects.names,
        )
        answer = result.summary()
        if not result.unreported and result.complete:
            answer = f"Every pooled study has a standard error. {measure.sentence(result.complete)}"
        if effects.excluded:
            left_out = words.count(len(effects.excluded))
            answer += f" A table below says why {left_out} could not be used."
        yield Verdict(answer, _TONES[result.verdict])
        yield from self._counted.warnings
        if result.unreported:
            as_variance = self.ranges.unit.value == 2
            yield Text(_explanation(result, measure, as_variance))
            if result.complete:
                yield Text(self._origin_of_the_range())
            chart = curves(result, measure, self.ranges.study.value, as_variance=as_variance)
            yield Figure(chart, "sensitivity", _caption(result))
            yield _range_table(result, measure)
        if method == "FE" and result.complete and result.complete.q_p_value < 0.1:
            yield Notes(["The studies differ more than chance explains. Try random effects too."])
        blocks, imputed = self._lower_half(
            effects, self.imputation.value, method, level, self.order.value
        )
        yield from blocks
        yield Outcome(result, self._code(result, imputed))

    def _origin_of_the_range(self) -> str:
        if self.source.selected in _PAPER_RANGES:
            return (
                "This example starts with the range that the paper chose. With your own data, the "
                f"page starts with {_MEANING_OF_THE_RANGE}"
            )
        text = (
            f"Each range starts as {_MEANING_OF_THE_RANGE} It is wide because real studies differ "
            "that much. If you know the field, set your own range."
        )
        if self._effects.se_ranges:
            text += (
                " Where a study's rounded numbers or p-value limit its standard error, those "
                "limits are used."
            )
        return text

    def _code(self, result: missing_se.Sensitivity, imputed: bool) -> str:
        studies = ("effects.estimate", "effects.se", "names=effects.names")
        model: dict[str, Any] = {"method": self.method.value, "level": self.level.value}
        # With no study unreported, the range is not used.
        ranges = result.se_range if result.unreported else (1, 1)
        lines = [
            self.source.code(),
            *self._counted.code,
            f"effects = {call('metamend.effect_sizes', 'studies', measure=self.measure.value)}",
            "# A plausible (low, high) for the SE of each unreported study, in the table's order.",
            "result = "
            + call("metamend.missing_se.sensitivity", *studies, se_range=ranges, **model),
        ]
        if imputed:
            table = self._effects.table
            factor = ' / effects.table["design_effect"]' if "design_effect" in table else ""
            sizes = [f'{name}=effects.table["{name}"]{factor}' for name in ("n_1", "n_2", "n")]
            if "mean" in table:
                sizes.append('mean=effects.table["mean"]')
            model |= {"one_arm": True} if self._effects.measure == "MEAN" else {}
            model["imputation"] = self.imputation.value
            lines.append(
                f"imputed = {call('metamend.missing_se.impute', *studies, *sizes, **model)}"
            )
        return script(*lines)


def dashboard(data: OwnData | None = None) -> Panel:
    """For a DataFrame, a path or Studies; or the paper's case C.

    The panel's `result` is the `Sensitivity` on show.
    """
    return Dashboard(data)


_STANDARDISED = (
    "A standardised difference cannot be computed without its SD. Choose the mean difference if "
    "the studies share a scale, or give a plausible SD in the review workbench."
)


def _starting_range(effects: Effects) -> Floats:
    if not np.isnan(effects.se).all():
        plausible = missing_se.plausible_range(
            effects.se, **sizes_and_means(effects), measure=effects.measure
        )
    else:
        scale = float(np.abs(effects.estimate).max()) or 1.0
        plausible = np.tile([scale / 5, scale * 2], (len(effects), 1))
    return within_the_reports(effects, plausible)


def _explanation(result: missing_se.Sensitivity, measure: Measure, as_variance: bool) -> str:
    text = f"The pooled {measure.label} lies between {measure.show(result.estimate_range[0])} and "
    text += f"{measure.show(result.estimate_range[1])}."
    if result.borderlines:
        values = [words.number(se**2 if as_variance else se) for se in result.borderlines]
        unit = "variance" if as_variance else "standard error"
        text += f" The conclusion changes at a {unit} of {words.listing(values)}."
    gain = result.variance_gain
    if gain is None:
        return f"{text} No study reports an SE, so the starting ranges are arbitrary. Set your own."
    if gain[0] >= 0:
        text += (
            f" Including the {'study' if len(result.unreported) == 1 else 'studies'} without an SE "
            f"lowers the pooled variance by {words.percent(gain[0])} to {words.percent(gain[1])}."
        )
    return text


def _caption(result: missing_se.Sensitivity) -> str:
    text = (
        "The plausible range is shaded. The dashed lines use only the studies that report an SE. "
        "The result is significant where t (estimate ÷ SE) is beyond the dotted line."
    )
    if len(result.unreported) > 1:
        return f"{text} The blue band allows for the ranges of the other studies without an SE."
    return f"{text} The dot marks where the conclusion changes." if result.borderlines else text


def _range_table(result: missing_se.Sensitivity, measure: Measure) -> Table:
    frame = result.to_frame()
    frame.iloc[0, 1:] = measure.display(frame.iloc[0, 1:])
    frame["quantity"] = [measure.title, "Standard error", "Test statistic t", "p-value"]
    caption = "" if result.exact else "With random effects, a numerical search finds these ranges."
    return Table(frame.rename(columns=str.capitalize), "plausible-results", caption)


def _imputation_blocks(
    effects: Effects, imputation: str, method: str, level: float, order: str
) -> tuple[list[Block], bool]:
    """The blocks, and whether anything was imputed."""
    measure, blank, notes = MEASURES[effects.measure], np.isnan(effects.se), list(effects.notes)
    results: dict[str, Pooled] = {}
    models = [method, "REML" if method == "FE" else "FE"]
    labels = {model: "common effect" if model == "FE" else "random effects" for model in models}
    if not blank.all():
        for model in models:
            fit = pool(effects.estimate[~blank], effects.se[~blank], model, level=level)
            results[f"Complete studies, {labels[model]}"] = fit
    shown, pooled = effects, next(iter(results.values()), None)
    if blank.any() and imputation != "none":
        try:
            if not MEASURES[effects.measure].imputable:
                raise InputError(
                    f"Imputing an SD is not a suitable method for the {measure.label}."
                )
            settings = sizes_and_means(effects)
            settings.update(imputation=imputation, level=level, names=effects.names)
            fits = [
                missing_se.impute(effects.estimate, effects.se, **settings, method=model)
                for model in models
            ]
        except InputError as refusal:
            notes.append(f"Nothing was imputed. {refusal}")
        else:
            origin = np.where(blank, "imputed", effects.origin)
            shown = replace(effects, table=effects.table.assign(se=fits[0].study_se, origin=origin))
            pooled = fits[0].pooled
            results |= {f"With imputation, {labels[fit.pooled.method]}": fit.pooled for fit in fits}
            notes += [*fits[0].notes, "Imputation assumes that all studies use one outcome scale."]
    if len(effects.unstandardised):
        notes.append(_STANDARDISED)

    blocks: list[Block] = [Heading("The studies and their pooled result")]
    blocks.append(Figure(forest_plot(shown, pooled, order=order), "forest"))
    if results:
        blocks.append(study_controls.pooled_table(results, measure, "pooled-results"))
    blocks.append(study_controls.effects_table(shown))
    blocks += [*study_controls.excluded_table(effects.excluded), Notes(notes)]
    return blocks, shown is not effects
