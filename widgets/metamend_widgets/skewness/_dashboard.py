"""A whole table through the flow chart, pooled under each choice for its skewed studies."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from metamend import (
    Effects,
    InputError,
    Pooled,
    Studies,
    effect_sizes,
    pool,
    pool_subgroups,
    read_studies,
    skewness,
)
from metamend._core import Progress, words
from metamend._effects import MEASURES, subgroup_labels
from metamend_widgets._charts import Row, draw_forest, forest_plot, pooled_rows, study_rows
from metamend_widgets._source_code import call, script
from metamend_widgets._ui import (
    Block,
    DataInput,
    Example,
    Figure,
    Heading,
    Live,
    Notes,
    Offline,
    Outcome,
    OwnData,
    Panel,
    Table,
    Verdict,
    controls,
    study_controls,
)
from metamend_widgets.skewness._flow_chart import flow_chart
from metamend_widgets.skewness._settings import SkewnessSettings

_EXAMPLE = Example(
    "alt",
    "Liver enzyme ALT in COVID-19: deaths and survivors",
    "Wu and Yang's review, as given in Table 2 of Shi et al. (2023).",
)
_TEMPLATE = """\
study,n1,mean1,sd1,median1,q1_1,q3_1,min1,max1,n2,mean2,sd2,median2,q1_2,q3_2,min2,max2
Trial A,40,10.1,4.2,,,,,,38,12.3,4.6,,,,,
Trial B,60,,,10,8.1,12.2,,,58,,,11.5,9,14.3,,
Trial C,35,,,9.2,,,2.4,17.5,33,,,11,,,3.1,20.2
Trial D,80,,,5,3,14,1,41,80,,,7,4,17,1.2,52
"""
_HINT = (
    "Include a header row. Each study may give means and SDs, or medians with quartiles or a range."
)
_CHOICES = {
    "lognormal": "Log-normal if the logs pass",
    "exclude": "Exclude them",
    "subgroup": "Keep them as a subgroup",
}
_MOST_ROWS_COMPARED = 15


class Dashboard(Panel):
    def __init__(self, data: OwnData | None = None) -> None:
        self.source = DataInput(
            read_studies, [_EXAMPLE], _TEMPLATE, _HINT, data=data, from_review=True
        )
        self.shared = study_controls.SharedControls()
        self.choice = controls.Choice(
            "Skewed studies",
            _CHOICES,
            "The first choice tests the logs of a skewed study, and excludes the study if they are "
            "skewed too. All three choices are compared below.",
        )
        self.measure = study_controls.MeasureChoice()
        self.method = study_controls.pooling_method("REML")
        self.level = controls.level()
        self.settings = SkewnessSettings()
        self.follow = controls.Choice[int | None](
            "Follow a study", {}, "Highlights that study in the flow chart."
        )
        side: list[controls.Group] = [
            self.shared,
            self.choice,
            self.measure,
            self.method,
            controls.folded("More settings", [self.level, self.settings, self.follow]),
        ]
        super().__init__(
            self._result,
            side,
            source=self.source,
            prepare=self._follow_data,
            background=True,
            saved_as=Offline("Medians and skewness", self._live),
        )

    def _live(self) -> list[Live]:
        return [
            Live(self.settings.alpha),
            Live(self.method, ["FE", "DL", "REML"]),
            Live(self.choice),
        ]

    def _follow_data(self) -> None:
        try:
            studies = self.source.value
        except InputError:
            self.follow.set_options({None: "All"})  # the names were those of other data
            raise
        self.measure.follow(studies, "SMD" if self.source.selected == "alt" else None)
        self.shared.follow(self.source.revision)
        self.follow.set_options({None: "All", **dict(enumerate(studies.names))})

    def _result(self, _: Progress) -> Iterator[Block]:
        studies = self.source.value
        conversions = {
            choice: skewness.convert(studies, choice, **self.settings.arguments)
            for choice in _CHOICES
        }
        counted = {
            choice: self.shared.apply(conversion.studies, self.measure.value)
            for choice, conversion in conversions.items()
        }
        # Keeping the skewed studies loses the fewest, so if that fails the table is at fault.
        fits = {"subgroup": self._pooled(counted["subgroup"].studies)}
        for choice in ("lognormal", "exclude"):
            with suppress(InputError):
                fits[choice] = self._pooled(counted[choice].studies)
        chosen = conversions[self.choice.value]
        any_skewed = any(path.skewed for path in chosen.paths)
        agree = len({fit.p_value < 1 - fit.level for _, fit in fits.values()}) == 1
        answer = [chosen.summary()]
        if self.choice.value in fits:
            effects, pooled = fits[self.choice.value]
            answer.append(MEASURES[effects.measure].sentence(pooled))
        else:
            answer.append("This choice leaves no study to pool.")
        if not agree:
            answer.append(
                "Whether the result is significant depends on the choice for skewed studies."
            )
        doubtful = any_skewed or any(path.outcome == "untested" for path in chosen.paths)
        yield Verdict(" ".join(answer), "caution" if doubtful else "good")
        # The other choices are pooled below too, and this one holds every row of theirs.
        yield from counted[self.choice.value].warnings or counted["subgroup"].warnings
        yield Figure(
            flow_chart(chosen, self.follow.value),
            "flow-chart",
            "Each line follows one study through the test.",
        )

        if self.choice.value in fits:
            yield Heading("Pooled result")
            yield from self._chosen_result(*fits[self.choice.value])
        if any_skewed:
            yield Heading("The three choices compared")
            yield _comparison({choice: fits[choice] for choice in _CHOICES if choice in fits})
        if any(path.tests for path in chosen.paths):
            yield Heading("The tests")
            yield _test_table(chosen)
        yield from study_controls.excluded_table(
            fits[self.choice.value][0].excluded
            if self.choice.value in fits
            else chosen.studies.excluded
        )
        shown = self.choice.value if self.choice.value in fits else "subgroup"
        yield Notes(counted[shown].other(fits[shown][0].notes))
        if self.choice.value in fits:
            yield Outcome(fits[shown][1], self._code(counted[shown].code))

    def _code(self, counting: list[str]) -> str:
        test = {"skewed": self.choice.value, **self.settings.arguments}
        model = {"method": self.method.value, "level": self.level.value}
        effects = call("metamend.effect_sizes", "studies", measure=self.measure.value)
        return script(
            self.source.code(),
            f"conversion = {call('metamend.skewness.convert', 'studies', **test)}",
            "studies = conversion.studies",
            *counting,
            f"effects = {effects}.complete()",
            f"result = {call('metamend.pool', 'effects.estimate', 'effects.se', **model)}",
        )

    def _pooled(self, studies: Studies) -> tuple[Effects, Pooled]:
        effects = effect_sizes(studies, self.measure.value).complete()
        return effects, pool(
            effects.estimate, effects.se, self.method.value, level=self.level.value
        )

    def _chosen_result(self, effects: Effects, pooled: Pooled) -> Iterator[Block]:
        subgroups, labels = None, subgroup_labels(effects)
        if self.choice.value == "subgroup" and len(set(labels)) > 1:
            subgroups = pool_subgroups(
                effects.estimate, effects.se, labels, pooled.method, level=pooled.level
            )
        yield Figure(forest_plot(effects, pooled, subgroups=subgroups), "forest")
        yield study_controls.effects_table(effects)


def dashboard(data: OwnData | None = None) -> Panel:
    """For a DataFrame, a path or Studies; or the ALT example.

    The panel's `result` is the `Pooled` on show, or None if the choice leaves no study.
    """
    return Dashboard(data)


def _comparison(fits: dict[str, tuple[Effects, Pooled]]) -> Figure:
    rows = []
    for choice, (effects, pooled) in fits.items():
        rows.append(Row("heading", _CHOICES[choice]))
        if len(fits["subgroup"][0]) <= _MOST_ROWS_COMPARED:
            rows += study_rows(effects, pooled.weights, pooled.level)
        rows += pooled_rows(pooled, label=f"Pooled, {words.count(pooled.k)}")[:1]
    return Figure(draw_forest(rows, effects.measure, pooled.level), "choices")


def _test_table(conversion: skewness.Conversion) -> Table:
    frame: pd.DataFrame = conversion.to_frame()
    frame["scenario"] = frame["scenario"].str.replace("S", "T")
    frame["verdict"] = frame["verdict"].replace("not shown to be skewed", "passes")
    frame.columns = [
        "Study",
        "Arm",
        "Scale",
        "Test",
        "n",
        "Statistic",
        "Critical value",
        "p-value",
        "Verdict",
        "Mean",
        "SD",
    ]
    caption = (
        "T1 uses the range, T2 the quartiles and T3 both. An arm is called skewed if the size of "
        "its statistic is above the critical value. The p-values are exact when n is 5, 9, 13 and "
        "so on, and may be somewhat too large otherwise."
    )
    return Table(frame, "skewness-tests", caption, formats={"p-value": words.p_number})
