"""Every choice about how the studies are pooled. A new option is one line here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from metamend._core import (
    InputError,
    Options,
    Studies,
    check_correlation,
    check_level,
    check_seed,
    option,
    study_keys,
    words,
)
from metamend._effects import MEASURES, SHARED_CONTROLS, STANDARDISERS, USUAL_ICC, check_icc
from metamend._models import BAYES
from metamend._review.methods import METHODS
from metamend.missing_se import IMPUTATIONS

Ranges = tuple[float, float] | Mapping[str, tuple[float, float]] | None
"""One (low, high) pair for every study that needs one, or pairs by study name."""

NO_PRIOR = "none"
OF_RISKS = ("RR", "OR", "RD", "HR")
"""The measures from which an absolute effect follows."""
FEWEST_WITHOUT_A_PRIOR = 5
"""From this many studies on, their own scatter says enough about τ."""
_SKEWED = {
    "lognormal": "Convert them as log-normal",
    "outcome": "Judge the outcome as a whole",
    "exclude": "Exclude them",
    "normal": "Convert them as normal",
    "subgroup": "Keep them as a subgroup",
}


def _ranges(name: str, ranges: Any) -> Ranges:
    def pair(ends: Any) -> tuple[float, float]:
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            raise InputError(f"{name} takes (low, high), or such a pair for each study.") from None
        return low, high

    if isinstance(ranges, Mapping):
        return {str(study): pair(ends) for study, ends in ranges.items()} or None
    return pair(ranges)


def _headers(headers: str | Iterable[object]) -> tuple[str, ...]:
    return (headers,) if isinstance(headers, str) else tuple(map(str, headers))


def _repeats(studies: Studies) -> bool:
    return len(set(study_keys(studies))) < len(studies)


def _has_medians(studies: Studies, _: object) -> bool:
    return any(studies.has(f"median{arm}") for arm in ("", "_1", "_2"))


def _has_baselines(studies: Studies, _: object = None) -> bool:
    return bool({"mean_pre_1", "mean_pre", "design"} & set(studies.table))


def _lacks_an_icc(studies: Studies, _: object) -> bool:
    sizes = [studies.values(name) for name in ("cluster_size", "clusters", "clusters_1")]
    return bool((~np.isnan(sizes).all(axis=0) & np.isnan(studies.values("icc"))).any())


def _has_losses(studies: Studies, chosen: "Settings", *, of_means: bool) -> bool:
    stated = any(studies.has(f"lost{arm}") for arm in ("", "_1", "_2"))
    return stated and MEASURES[chosen.measure].of_means == of_means


def _uses_a_prior(studies: Studies, chosen: "Settings") -> bool:
    measure = MEASURES[chosen.measure]
    usual = chosen.measure in ("MD", "SMD") or (measure.is_ratio and measure.has_null)
    wanted = chosen.method == BAYES or len(set(study_keys(studies))) < FEWEST_WITHOUT_A_PRIOR
    return wanted and chosen.tau_prior != NO_PRIOR and (usual or bool(chosen.tau_prior))


def _compares_risks(_: Studies, chosen: "Settings") -> bool:
    return chosen.measure in OF_RISKS


def _risk(value: float) -> float:
    if not 0 < value < 1:
        raise InputError(
            f"The baseline risk is {value:g}. Give a fraction above 0 and below 1, such as 0.2 for "
            "200 people in 1,000."
        )
    return float(value)


def _at_least(name: str, least: float, value: float) -> float:
    if not least <= value <= 1e6:
        raise InputError(f"{name} is {value!r}. Give a number from {least:g} to a million.")
    return float(value)


@dataclass(frozen=True)
class Settings(Options):
    measure: Any = option(
        None,
        "choice",
        "Effect measure",
        "What is compared. The default is the file's own, or else OR for counts and MD for means.",
        choices={name: measure.title for name, measure in MEASURES.items()},
        of_one_outcome=True,
    )
    method: str = option(
        "REML",
        "choice",
        "Model",
        "The automatic choice takes a method whose confidence interval is reliable for data like "
        "yours, or a Cochrane review's own method.",
        choices={name: words.capitalised(method.label) for name, method in METHODS.items()},
    )
    tau_scale: float = option(
        1,
        "number",
        "Prior heterogeneity",
        "With few studies, we take from other reviews how much true effects differ (the prior). At "
        "1 we expect as much as in those reviews, and at 2 twice as much.",
        check=partial(_at_least, "tau_scale", 0.01),
        applies=_uses_a_prior,
        span=(0.25, 4),
    )
    hartung_knapp: bool = option(
        False,
        "switch",
        "Hartung-Knapp interval",
        "Allows for the uncertain heterogeneity when there are few studies.",
        applies=lambda _, chosen: METHODS[chosen.method].hartung_knapp,
    )
    level: float = option(
        0.95,
        "number",
        "Confidence level",
        "How often an interval should contain the true value.",
        check=check_level,
    )
    total: bool = option(
        False,
        "switch",
        "Pool an overall result anyway",
        "Pools all the rows, even where the Cochrane review gives no overall result.",
        applies=lambda studies, _: studies.published and studies.published.totals != "overall",
    )
    rho: float = option(
        0.5,
        "number",
        "Correlation within a study",
        "The assumed correlation between the sampling errors of one study's effects.",
        check=partial(check_correlation, "rho", least=0),
        applies=lambda studies, chosen: _repeats(studies) and not chosen.independent,
        span=(0, 0.95),
    )
    pre_post: float = option(
        0.5,
        "number",
        "Baseline correlation",
        "The assumed correlation between baseline and follow-up, where no column gives it.",
        check=partial(check_correlation, "pre_post"),
        applies=_has_baselines,
        span=(0, 0.95),
    )
    standardiser: str | None = option(
        None,
        "choice",
        "Divide a change by",
        "What an SMD of changes is divided by. The default is the SD of change. With the SD at "
        "baseline, trials that give only final values can join.",
        choices=STANDARDISERS,
        applies=lambda studies, chosen: chosen.measure == "SMD" and _has_baselines(studies),
    )
    icc: float = option(
        USUAL_ICC,
        "number",
        "ICC of cluster trials",
        "The intracluster correlation, which says how alike the members of a cluster are. It is "
        "assumed for a cluster trial that gives none.",
        check=check_icc,
        applies=_lacks_an_icc,
        span=(0, 0.3),
    )
    lost_odds: float = option(
        2,
        "number",
        "Odds among missing participants",
        "In the check on missing participants, their odds of the event are multiplied "
        "by this in one arm, and divided by it in the other.",
        check=partial(_at_least, "lost_odds", 1),
        applies=partial(_has_losses, of_means=False),
        span=(1, 10),
    )
    lost_shift: float = option(
        0.5,
        "number",
        "Shift of missing participants, in SDs",
        "In the check on missing participants, their mean is moved by this many SDs, "
        "upward in one arm and downward in the other.",
        check=partial(_at_least, "lost_shift", 0),
        applies=partial(_has_losses, of_means=True),
        span=(0, 3),
    )
    skewed: str = option(
        "lognormal",
        "choice",
        "Skewed studies",
        "What to do with medians that fail the test of skewness. The automatic model judges the "
        "outcome as a whole in place of each study.",
        choices=_SKEWED,
        applies=_has_medians,
    )
    sd_range: Ranges = option(
        None,
        "ranges",
        "SD",
        "For a study that gave no SD, the range of plausible SDs on its own scale. With that "
        "range, the study can be included in an SMD.",
        check=partial(_ranges, "sd_range"),
        of_one_outcome=True,
    )
    moderators: tuple[str, ...] = option(
        (),
        "texts",
        "Moderators",
        "Columns that may explain the differences between studies, for a meta-regression.",
        check=_headers,
        advanced=True,
        flag="--moderator",
    )
    baseline_risk: float | None = option(
        None,
        "number",
        "Baseline risk",
        "The risk of the event without treatment, for the absolute effect. Give a fraction, such "
        "as 0.2 for 200 people in 1,000. The default is the median of the control arms.",
        check=_risk,
        advanced=True,
        applies=_compares_risks,
        of_one_outcome=True,
    )
    event: str | None = option(
        None,
        "choice",
        "The event is",
        "Whether the event is bad or good for the patient. The number needed to treat is then "
        "given for benefit or for harm.",
        choices={"bad": "Bad, such as death", "good": "Good, such as cure"},
        advanced=True,
        applies=_compares_risks,
        of_one_outcome=True,
    )
    risk_of_bias: tuple[str, ...] = option(
        (),
        "texts",
        "Columns with your risk of bias",
        "Each cell says low, unclear or high. Give one overall column, or one for each domain. The "
        "analysis is repeated without the studies that are at high risk in any of them.",
        check=_headers,
        advanced=True,
    )
    se_range: Ranges = option(
        None,
        "ranges",
        "SE",
        "Plausible standard errors for a study that gave none. The default comes from the other "
        "studies.",
        check=partial(_ranges, "se_range"),
        advanced=True,
        of_one_outcome=True,
    )
    shared_controls: str = option(
        "auto",
        "choice",
        "A control group in several rows is",
        "A control group that several rows share must count only once.",
        choices=SHARED_CONTROLS,
        advanced=True,
    )
    independent: bool = option(
        False,
        "switch",
        "Take the rows as independent",
        "Counts each row as a separate study, and combines no arms.",
        advanced=True,
    )
    impute: bool = option(
        True,
        "switch",
        "Impute unreported SEs",
        "An unreported standard error is estimated from the other studies, where that is valid.",
        advanced=True,
    )
    imputation: str = option(
        "multiple",
        "choice",
        "Impute by",
        "How an unreported SE is drawn from the other studies.",
        choices={name: words.capitalised(label) for name, label in IMPUTATIONS.items()},
        advanced=True,
        applies=lambda _, chosen: chosen.impute and MEASURES[chosen.measure].imputable,
    )
    tau_prior: str | None = option(
        None,
        "choice",
        "Prior for τ",
        "The reviews from which the prior for heterogeneity comes. The default follows the "
        "measure.",
        choices={
            "log odds ratio": "Those of odds ratios",
            "SMD": "Those of standardised differences",
            NO_PRIOR: "Use no prior",
        },
        advanced=True,
        of_one_outcome=True,
    )
    full_recovery: bool = option(
        True,
        "switch",
        "Allow for rounding",
        "Reads each printed number as the range that it stands for, and uses whatever else a "
        "report says of an SE: one limit, a bound on p, or the events behind a hazard ratio.",
        advanced=True,
    )
    keep_no_events: bool = option(
        False,
        "switch",
        "Keep trials with no events",
        "Keeps them in a ratio, by adding 0.5 to their cells.",
        advanced=True,
        applies=lambda studies, _: studies.has("events_1", "events_2"),
    )
    convert: bool = option(
        False,
        "switch",
        "Convert OR and r to SMD",
        "Brings odds ratios and correlations into an SMD. They are marked as converted.",
        advanced=True,
        applies=lambda _, chosen: chosen.measure == "SMD",
    )
    resolution: float = option(
        0,
        "number",
        "Rounding guard",
        "The unit to which medians were rounded, such as 1 for whole scores or days. Give 0 if "
        "they were not rounded.",
        check=float,
        advanced=True,
        applies=_has_medians,
    )
    seed: int = option(
        0,
        "whole",
        "Seed",
        "The same seed gives the same imputed values.",
        check=check_seed,
        advanced=True,
    )

    @property
    def pools_counts(self) -> bool:
        return bool(METHODS[self.method].counts)

    def for_any_outcome(self) -> "Settings":
        """Without those that would be wrong for another outcome of the same file."""
        own = {name for name, declared in self.declared().items() if declared.of_one_outcome}
        return Settings(**{n: value for n, value in self.changes().items() if n not in own})
