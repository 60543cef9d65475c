"""What a review found."""

import math
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from metamend import bias
from metamend._audit import Audit, as_table
from metamend._core import Doubt, Excluded, Result, Studies, words
from metamend._effects import MEASURES, Effects, ready_scale, subgroup_labels
from metamend._models import Pooled, PooledBayes, Regression, Subgroups
from metamend._review import export
from metamend._review.account import idle_headers
from metamend._review.appraisal import AbsoluteEffect, RiskOfBias
from metamend._review.checks import Check, Threat
from metamend._review.fitting import Fit
from metamend._review.methods import Model
from metamend._review.prose import Done, describe
from metamend._review.rescue import Rescue
from metamend._review.saved import Numbers, Plan, Work, save_work, work_of
from metamend._review.settings import Settings
from metamend._review.verdict import finding, judgement, on_the_change, significance

if TYPE_CHECKING:
    from metamend.selective import Context


@dataclass(frozen=True, eq=False)
class Review(Result):
    """Everything that `review` found. Numbers are on the analysis scale.

    Attributes:
        pooled: None where a Cochrane review gives no overall result. `parts` then has a review of
            each subgroup that it pools.
        effects: each row's estimate, SE and origin. An SE is NaN if the row is not pooled.
        threats: six by name, each with its `status`, `reason` and `evidence`.
        checks: every alternative analysis, including those that are shown and decide nothing.
        egger: the test of the funnel, from ten studies on. For counts it is Peters'.
        bayes: the Bayesian result, where the studies are under five and a prior suits them.
        prediction: the limits for a new study's true effect that the plot and the verdict show.
            They allow for an unsure τ², unlike `pooled.prediction_interval`, which is metafor's.
        absolute: the risk with treatment and the number needed to treat, at `baseline_risk` or
            else at the controls' median risk. None if the result is not about a risk.
        risk_of_bias: your ratings, and the result without the studies at high risk.
        method_reason: why the method "auto" chose as it did.
        display: the settings of the forest plot that a saved review keeps.
        trim_and_fill, selection, worst_case, pet_peese, subgroups, regression, context: None
            where they do not apply.
    """

    pooled: Fit | None
    effects: Effects = field(repr=False)
    subgroups: Subgroups | None = field(repr=False)
    leave_one_out: pd.DataFrame = field(repr=False)
    egger: bias.Egger | None = field(repr=False)
    trim_and_fill: bias.TrimAndFill | None = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)
    context: "Context | None" = field(repr=False)
    notes: tuple[str, ...]
    _studies: Studies = field(repr=False)
    _settings: Settings = field(repr=False)
    _rescued: Rescue = field(repr=False)
    _audit: Audit = field(repr=False)
    threats: Mapping[str, Threat] = field(default_factory=dict, repr=False)
    selection: bias.SelectionModel | None = field(default=None, repr=False)
    worst_case: Pooled | None = field(default=None, repr=False)
    pet_peese: bias.PetPeese | None = field(default=None, repr=False)
    regression: Regression | None = field(default=None, repr=False)
    parts: Mapping[str, "Review"] = field(default_factory=dict, repr=False)
    method_reason: str = ""
    display: Mapping[str, Any] = field(default_factory=dict, repr=False)
    bayes: PooledBayes | None = field(default=None, repr=False)
    prediction: tuple[float, float] | None = field(default=None, repr=False)
    absolute: AbsoluteEffect | None = field(default=None, repr=False)
    risk_of_bias: RiskOfBias | None = field(default=None, repr=False)
    _model: Model | None = None
    _warning: str = ""
    _remarks: tuple[str, ...] = ()
    _no_absolute: str = ""
    _subject: str = ""
    _doubts: tuple[Doubt, ...] = ()
    _measure_chosen: bool = True
    _saved: Numbers | None = None
    _work: Work | None = field(default=None, repr=False)

    @property
    def measure(self) -> str:
        return self.effects.measure

    @property
    def level(self) -> float:
        return self._settings.level

    @property
    def studies(self) -> Studies:
        """The rows after mending, by whose positions `effects.table` is indexed."""
        return self._rescued.studies

    @property
    def independent_studies(self) -> int:
        return self._rescued.k

    @cached_property
    def columns(self) -> dict[str, str]:
        """Each header that was used, and its field."""
        read = {header: name for header, name in self._studies.columns.items() if name}
        idle = idle_headers(self._studies, self._settings, tuple(read))
        rated = () if self.risk_of_bias is None else self.risk_of_bias.ratings
        idle += [h for h, name in read.items() if name == "risk_of_bias" and h not in rated]
        return {header: name for header, name in read.items() if header not in idle}

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """What could change the meaning of the result. Each has its `text`, and `answers` with the
        `arguments` that settle it.
        """
        return self._doubts

    @property
    def suspects(self) -> pd.DataFrame:
        """The rows that are worth checking against their papers, as `audit` lists them."""
        return as_table(self._audit.suspects)

    @property
    def checked(self) -> pd.DataFrame:
        """The rows that would be suspects, but are recorded as checked against their papers."""
        return as_table(self._audit.checked)

    @property
    def excluded(self) -> tuple[Excluded, ...]:
        """Every study that is not pooled, with its reason."""
        return self._rescued.pooled.excluded

    @property
    def verdict(self) -> str:
        """What was pooled, any doubt about that, and then the conclusion."""
        return " ".join([*self._preamble, self._conclusion])

    @property
    def _preamble(self) -> list[str]:
        change = on_the_change(self._saved, self._numbers) if self._saved else ""
        return list(filter(None, [self._subject, *(doubt.text for doubt in self._doubts), change]))

    @property
    def _conclusion(self) -> str:
        if self.pooled is not None:
            return f"{finding(self.pooled, MEASURES[self.measure])} {self._judgement}".strip()
        what = "pools within its subgroups only" if self.parts else "only lists these studies"
        return f"The review {what}, so there is no overall result."

    @property
    def _judgement(self) -> str:
        judged = judgement(self.threats, doubted=bool(self._doubts))
        return " ".join(filter(None, [self._warning, *self._remarks, *judged]))

    @property
    def _numbers(self) -> Numbers:
        pooled, k = self.pooled, len(self._rescued.pooled)
        if pooled is None:
            return Numbers(self.measure, "", k, math.nan, math.nan, math.nan, math.nan)
        return Numbers(self.measure, pooled.method, k, pooled.estimate, pooled.se, *pooled.ci)

    @property
    def _plan(self) -> Plan:
        """With all that this review settled. A choice that is still in doubt stays open."""
        original, settings = self._studies.original, self._settings
        source = original.plan if original else None
        scale = ready_scale(self._studies, settings.measure)
        if source and scale.notes and not scale.doubts and self._studies.scale is None:
            reading = replace(source.reading, scale="ratio" if scale.printed else "analysis")
            source = replace(source, reading=reading, notes=(*source.notes, *scale.notes))
        if not self._measure_chosen and any(
            "measure" in d.answers[0].arguments for d in self._doubts
        ):
            settings = replace(settings, measure=None)
        return Plan(source, settings, self.display, self._numbers)

    @property
    def information_gain(self) -> float | None:
        """The rescued studies' Σ1/SE², as a fraction of the others'; None if all were rescued."""
        effects = self._rescued.pooled
        weights = effects.se**-2.0
        reported = np.array([origin.startswith("reported") for origin in effects.origin])
        return float(weights[~reported].sum() / weights[reported].sum()) if reported.any() else None

    def by_study(self) -> Effects:
        """One effect for each independent study, with a study's several effects averaged."""
        rescued = self._rescued
        first = np.unique(rescued.study, return_index=True)[1]
        y, se = rescued.by_study
        return replace(
            rescued.pooled, table=rescued.pooled.table.iloc[first].assign(estimate=y, se=se)
        )

    def rescue_summary(self) -> str:
        kinds = Counter(origin.split()[0] for origin in self._rescued.pooled.origin)
        rows = ("row",) if self._rescued.k < kinds.total() else ()
        kinds["excluded"] = len(self.excluded)
        order = ("reported", "recovered", "converted", "imputed", "excluded")
        tally = words.listing(f"{kinds[kind]:,} {kind}" for kind in order if kinds[kind])
        text = f"Of {words.count(kinds.total(), *rows)}: {tally}."
        if gain := self.information_gain:
            text += (
                " The studies whose values were recovered, converted or imputed add "
                f"{words.percent(gain)} to the information, which is the sum of 1/SE²."
            )
        return text

    def summary(self) -> str:
        if self.pooled is None:
            return " ".join(
                [self.verdict, *(f"{name}: {part.summary()}" for name, part in self.parts.items())]
            )
        measure = MEASURES[self.measure]
        said = [measure.sentence(self.pooled), significance(self.pooled, measure), self._judgement]
        return " ".join(filter(None, [*self._preamble, *said]))

    def to_frame(self) -> pd.DataFrame:
        """The pooled rows with their origins and weights, then the others with their reasons."""
        effects = self._rescued.pooled
        weights = np.full(len(effects), np.nan) if self.pooled is None else self.pooled.weights
        for label, part in self.parts.items():
            rows = np.array(subgroup_labels(effects)) == label
            if part.pooled is not None and rows.sum() == len(part.pooled.weights):
                weights[rows] = part.pooled.weights
        used = effects.to_frame().assign(weight=weights)
        lost = pd.DataFrame(
            [(study, f"excluded: {why}") for study, why in self.excluded],
            columns=["study", "origin"],
        )
        return pd.concat([used, lost], ignore_index=True) if len(lost) else used

    def mended_table(self) -> pd.DataFrame:
        """Every study under metafor's column names; an excluded one has no `yi`."""
        return export.mended_table(self._rescued)

    def methods(self) -> tuple[str, list[str]]:
        """A paragraph on what was done, and the references that it cites."""
        lead = next(iter(self.parts.values()), self)
        return describe(
            Done(
                self._rescued,
                lead.pooled,
                bool(self.parts),
                lead.threats,
                lead.checks,
                self.notes,
                self.subgroups,
                self.egger,
                self.regression,
                self.context,
                lead._model,
                self.absolute,
                lead.risk_of_bias,
                lead.prediction is not None,
                lead.bayes is not None,
            )
        )

    def edits(self) -> pd.DataFrame:
        """What the user changed in the file's cells: `row`, `column` and `text`.

        `edit_log` also gives the study and the old value.
        """
        original = self._studies.original
        edits = original.arguments.get("edits", ()) if original else ()
        number = self._studies.title.partition(" ")[0] if self._studies.published else ""
        own = (number, self._studies.title)
        rows = {(row + 1, h): text for row, h, text, scope in edits if scope in own and row >= 0}
        return pd.DataFrame(
            [(*cell, text) for cell, text in rows.items()], columns=["row", "column", "text"]
        )

    def code(self) -> str:
        """Python that holds the data, and reproduces these numbers as `result`."""
        account = self._studies.account._replace(doubts=self._doubts)
        return export.code(replace(self._studies, account=account), self._settings)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one .metamend file, which `open_review` opens. A corpus is not kept."""
        work = work_of(self._studies, self._plan)
        if (earlier := self._work) and not work.parsed:  # its other outcomes are not lost
            work = replace(earlier, plans={**earlier.plans, **work.plans}, opened=work.opened)
        save_work(work, path)

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with None for a number that is missing or infinite."""
        pooled, selection, regression = self.pooled, self.selection, self.regression
        lead = next((part.pooled for part in self.parts.values()), pooled)
        k = len(self._rescued.pooled)

        def of(result: object, *names: str) -> dict[str, Any]:
            return {name: getattr(result, name, None) for name in names}

        summary = {
            "measure": self.measure,
            "method": lead and lead.method,
            **of(pooled, "estimate", "se", "ci"),
            "tau2": None if pooled is None else getattr(pooled, "tau2", 0.0),
            **of(pooled, "i2", "q", "p_value"),
            "k": k,
            "level": self.level,
            "studies": self.to_frame().head(k).to_dict("records"),
            "excluded": [entry._asdict() for entry in self.excluded],
            "notes": self.notes,
            "hartung_knapp": getattr(pooled, "hartung_knapp", False),
            **of(pooled, "tau2_ci", "prediction_interval", "omega2", "df"),
            "prediction": self.prediction,
            "bayes": self.bayes and of(self.bayes, "estimate", "ci", "tau2"),
            "absolute": self.absolute and self.absolute.to_dict(),
            "risk_of_bias": self.risk_of_bias and self.risk_of_bias.to_dict(),
            "information_gain": self.information_gain,
            "subgroups": self.subgroups
            and {
                "groups": self.subgroups.to_frame().to_dict("records"),
                **of(self.subgroups, "q", "df", "p_value"),
            },
            "egger_p_value": self.egger and self.egger.p_value,
            "funnel_test": self.egger and type(self.egger).__name__,
            "checks": [check._asdict() for check in self.checks],
            "verdict": self.verdict,
            "seed": self._settings.seed,
            "columns": self.columns,
            "doubts": [str(doubt) for doubt in self._doubts],
            "suspects": self.suspects.to_dict("records"),
            "checked": self.checked.to_dict("records"),
            "independent_studies": self.independent_studies,
            "threats": {
                name: of(threat, "status", "reason") for name, threat in self.threats.items()
            },
            "method_reason": self.method_reason,
            "selection": selection and of(selection, "estimate", "ci", "tau2", "weight"),
            "worst_case": self.worst_case and of(self.worst_case, "estimate", "se", "k"),
            "regression": regression
            and {
                "terms": regression.to_frame().to_dict("records"),
                **of(regression, "tau2", "r2", "f", "p_value", "k"),
            },
        }
        return {key: _plain(value) for key, value in summary.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
