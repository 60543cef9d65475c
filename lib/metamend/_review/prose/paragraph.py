"""A methods paragraph that cites what a review used, and nothing else."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from metamend import __version__, bias
from metamend._core import TURNED, words
from metamend._effects import (
    ASSUMED,
    ASSUMED_ICC,
    BOUND_ONLY,
    CLUSTERED,
    CONSTANT_HAZARDS,
    CORRECTIONS,
    LOG_RANK,
    MEASURES,
    TOO_ROUND,
    UNADJUSTED,
    WITHIN_ROUNDING,
)
from metamend._models import BAYES, PooledDependent, Regression, Subgroups
from metamend._review.appraisal import AbsoluteEffect, RiskOfBias
from metamend._review.auto import ROBUST
from metamend._review.checks import Check, Threat
from metamend._review.fitting import Fit
from metamend._review.methods import METHODS, Model
from metamend._review.priors import prior_for
from metamend._review.prose.references import REFERENCES
from metamend._review.rescue import BORROWED, Rescue
from metamend._review.threats import LOST
from metamend.missing_se import IMPUTATIONS

if TYPE_CHECKING:
    from metamend.selective import Context

_JUDGED = {
    "missing data": "by varying the values that were imputed or assumed",
    "method": "by using other methods that are suitable for such data",
    "one study": "by leaving out each study in turn",
    "heterogeneity": "by the prediction interval",
    "publication": "by a one-step selection model with a profile-likelihood "
    "interval [Vevea 1995] [Mathur "
    "2020]",
    "data errors": "by an analysis without the rows that may have been copied wrongly",
}
_SHOWN = {
    "Trim-and-fill": "trim-and-fill [Duval 2000]",
    "Fail-safe number": "the fail-safe number [Rosenthal 1979] [Fragkos 2014]",
}


class Done(NamedTuple):
    """What a review did. With `subtotals`, `pooled` and `threats` are its first subgroup's."""

    rescued: Rescue
    pooled: Fit | None
    subtotals: bool
    threats: Mapping[str, Threat]
    checks: Sequence[Check]
    notes: Sequence[str]
    subgroups: Subgroups | None
    funnel_test: bias.Egger | None
    regression: Regression | None
    context: "Context | None"
    model: Model | None
    absolute: AbsoluteEffect | None
    ratings: RiskOfBias | None
    predicts: bool
    has_prior: bool


def describe(done: Done) -> tuple[str, list[str]]:
    text = " ".join(
        [*_data(done.rescued, done.notes), *_pooling(done), *_appraising(done), *_judging(done)]
    )
    cited = sorted(set(re.findall(r"\[([^\]]+)\]", text)))
    plain = text.replace("] [", "; ").replace("[", "(").replace("]", ")")
    return plain, [REFERENCES[key] for key in cited]


def _data(rescued: Rescue, notes: Sequence[str]) -> Iterator[str]:
    settings = rescued.settings
    origins, measure = rescued.pooled.origin, rescued.pooled.measure
    hedges = ", as Hedges' g [Hedges 1981]" if measure == "SMD" else ""
    yield f"Studies were compared on the {MEASURES[measure].analysis_label}{hedges}."
    if rescued.studies.has("baseline_r"):
        yield "Each change was divided by its group's SD at baseline [Becker 1988]."
    if any(note.startswith(CORRECTIONS) for note in notes):
        yield "For a study's own estimate, 0.5 was added to each of its counts if one was 0."
    yield from _designs(rescued)
    if turned := int((rescued.source.values(TURNED) == 1).sum()):
        yield f"The direction of the effect was reversed in {words.count(turned, 'row')}."
    if any(note.startswith("Arms that share") for note in notes):
        yield "Arms that shared a control group were combined [Cochrane Handbook]."
    if any(ASSUMED in origin for origin in origins):
        yield (
            f"Changes were computed with an assumed correlation of {settings.pre_post:g} within "
            "participants."
        )
    if converted := sum(
        origin.startswith(("converted from the odds", "converted from the corr"))
        for origin in origins
    ):
        yield (
            f"For {words.count(converted)} an odds ratio or a correlation was converted to an SMD."
        )
    if untested := sum("not testable" in origin for origin in origins):
        yield (
            f"For {words.count(untested)} the median stood for the mean, with the SD from the IQR "
            "[Wan 2014]."
        )
    if recovered := sum("recovered" in origin.replace(LOG_RANK, "") for origin in origins):
        yield f"For {words.count(recovered)} the SE was recovered from other statistics."
    if any(note.startswith((TOO_ROUND, BOUND_ONLY)) for note in notes):
        yield (
            f"For {words.count(len(rescued.given.se_ranges))}, rounding or a bound on p left the "
            "SE uncertain more than twofold. It was taken as unreported, with the range that the "
            "report allows."
        )
    if tested := [path for path in rescued.conversion.paths if path.tests]:
        guard = settings.resolution
        yield (
            f"The medians of {words.count(len(tested))} were tested for skewness at the 5% level "
            f"[Shi 2023]{f', allowing for rounding to {guard:g}' if guard else ''}."
        )
        normal = [path for path in tested if path.outcome in ("normal", "kept")]
        scenarios = {test.scenario for path in normal for _, test in path.tests}
        if normal:
            sds = sorted({"[Shi 2020a]" if each == "S3" else "[Wan 2014]" for each in scenarios})
            yield f"For {len(normal)} we estimated normal means [Luo 2018] and SDs {' '.join(sds)}."
        if logged := sum(path.outcome == "lognormal" for path in tested):
            yield f"For {logged} we used log-normal estimators [Shi 2020b]."
        if settings.skewed == "outcome":
            yield (
                "Skewness was judged over all the arms together, and each converted mean's "
                "standard "
                "error allowed for the conversion [McGrath 2023]."
            )
    draws = len(rescued.v)
    if borrowed := sum(BORROWED in origin for origin in origins):
        how = IMPUTATIONS[settings.imputation] if draws > 1 else "one value from the other studies"
        times = f", in {draws} draws" if draws > 1 else ""
        yield f"The SE of {words.count(borrowed)} was imputed by {how}{times} [Longford]."
    if rounded := sum(WITHIN_ROUNDING in origin for origin in origins):
        yield f"The SE of {words.count(rounded)} was drawn {draws} times, evenly, from that range."
    if rescued.sd_ranges:
        yield (
            f"The SD of {words.count(len(rescued.sd_ranges))} was drawn {draws} times, "
            "log-uniformly, from a plausible range."
        )
    if other_arm := sum("other arm" in origin for origin in origins):
        yield f"In {words.count(other_arm)} one arm took the other arm's SD."
    if draws > 1 and not rescued.nested:
        yield "Imputations were combined by Rubin's rules [Rubin 2004]."


def _designs(rescued: Rescue) -> Iterator[str]:
    def saying(text: str) -> int:
        return sum(text in origin for origin in rescued.pooled.origin)

    if rescued.studies.has("o_minus_e"):
        yield "From O − E and its variance V, the log ratio is (O − E)/V [Tierney 2007]."
    if count := saying(LOG_RANK):
        yield (
            f"For {words.count(count)} the hazard ratio was recovered from the log-rank test and "
            "the number of events [Tierney 2007]."
        )
    if count := saying(CONSTANT_HAZARDS):
        yield (
            f"For {words.count(count)} a rate ratio stood for the hazard ratio, which assumes "
            "constant hazards."
        )
    if count := saying("geometric mean"):
        yield f"For {words.count(count)} the ratio is that of geometric means."
    if count := saying(CLUSTERED):
        assumed, icc = saying(ASSUMED_ICC), rescued.settings.icc
        guess = (
            f", with an assumed intracluster correlation of {icc:g} for {assumed}"
            if assumed
            else ""
        )
        yield (
            f"For {words.count(count, 'cluster trial')} we allowed for the design effect{guess} "
            "[Cochrane Handbook]."
        )
    if count := saying(UNADJUSTED):
        yield f"For {words.count(count, 'cluster trial')} the clusters could not be allowed for."


def _pooling(done: Done) -> Iterator[str]:
    pooled, rescued = done.pooled, done.rescued
    if pooled is None:
        yield "As in the review, the studies were not pooled."
        return
    how = METHODS[pooled.method].cited
    if pooled.method == BAYES:
        how += _on_the_prior(rescued)
    if isinstance(pooled, PooledDependent):
        within = f"assuming a correlation of {pooled.rho:g} between a study's sampling errors"
        errors = (
            "CR2 robust errors and Satterthwaite's degrees of freedom"
            if pooled.robust
            else "its own standard error, which gave a wider interval than the robust one"
        )
        how = (
            f"{how}, after averaging each study's effects, {within}"
            if pooled.averaged
            else f"a three-level model with {errors}, {within} [Pustejovsky 2022]"
        )
    if done.model == ROBUST:
        how += " and the wider of the Hartung-Knapp interval [Hartung 2001] and the usual one"
    elif getattr(pooled, "hartung_knapp", False):
        how += (
            " and a t interval"
            if pooled.method == "GLMM"
            else " and the Hartung-Knapp adjustment [Hartung 2001]"
        )
    rows = words.count(rescued.k)
    if rescued.k < len(rescued.study):
        rows = f"{words.count(len(rescued.study), 'effect')} from {rows}"
    if done.subtotals:
        rows += " within subgroups only"
    yield f"We pooled {rows} by {how}."
    kind = "credible intervals" if pooled.method == BAYES else "confidence intervals (CI)"
    yield f"We report {words.level_name(pooled.level)} {kind}."
    if done.predicts and done.has_prior:
        yield (
            "The prediction interval is from a Bayesian model with an empirical prior for the "
            f"heterogeneity {_source_of_prior(rescued)}."
        )
    elif done.predicts:
        yield "The prediction interval uses the t distribution [Higgins 2009]."
    if done.subgroups is not None and not math.isnan(done.subgroups.p_value):
        test = "a robust F test" if done.subgroups.robust else "the Q test for subgroup differences"
        yield f"Subgroups were pooled separately and compared by {test}."
    if done.regression is not None:
        tests = "robust tests" if rescued.nested else "Hartung-Knapp tests [Hartung 2001]"
        names = words.listing(
            re.sub(r"[\[\]]", "", str(name)) for name in done.regression.moderators
        )
        yield f"Effects were regressed on {names}, with REML heterogeneity and {tests}."


def _on_the_prior(rescued: Rescue) -> str:
    prior, factor = prior_for(rescued), rescued.settings.tau_scale
    assert prior is not None
    scaled = "" if factor == 1 else f", multiplied by {factor:g}"
    return f" {_source_of_prior(rescued)}{scaled}, whose median is {words.number(prior.tau(0.5))}"


def _source_of_prior(rescued: Rescue) -> str:
    prior = prior_for(rescued)
    return "[Turner 2015]" if prior and math.isinf(prior.df) else "[Rhodes 2015]"


def _appraising(done: Done) -> Iterator[str]:
    if (effect := done.absolute) is not None:
        source = "an assumed baseline risk"
        if effect.baseline_is_median:
            source = "the median risk of the control arms"
        yield (
            "Absolute effects and numbers needed to treat [Altman 1998] were derived from the "
            f"pooled {MEASURES[done.rescued.pooled.measure].label} at {source}."
        )
    if done.ratings is not None and done.ratings.without_high is not None:
        yield "The analysis was repeated without the results at high risk of bias."


def _judging(done: Done) -> Iterator[str]:
    if "data errors" in done.threats and done.threats["data errors"].status in ("holds", "depends"):
        yield (
            "The data were screened for common copying errors by an automatic check, which "
            "changed no value."
        )
    if judged := [_JUDGED[name] for name, threat in done.threats.items() if threat.evidence]:
        yield f"The conclusion was tested {words.listing(judged)}."
    for check in (check for check in done.checks if check.name == LOST):
        yield (
            "We pooled the participants who were analysed, and then varied the outcomes of those "
            f"who were lost [Higgins 2008]. {check.change}"
        )
    if any(
        check.name.startswith("Unreported") and check.outcome != "not checked"
        for check in done.checks
    ):
        yield "Unreported values were given their least favourable plausible size [Longford]."
    if done.funnel_test is not None:
        source = "Peters 2006" if isinstance(done.funnel_test, bias.Peters) else "Egger 1997"
        yield f"Funnel asymmetry was tested by weighted regression [{source}]."
    if shown := [_SHOWN[check.name] for check in done.checks if check.name in _SHOWN]:
        yield (
            f"For completeness we report {words.listing(shown)}, on which the conclusion does not "
            "rely."
        )
    if done.context is not None:
        corpus = "a simulated corpus" if done.context.simulated else "a corpus of published results"
        yield f"Each study was also read against {corpus} by empirical Bayes [Chen 2026]."
    yield f"The analysis used metamend {__version__}."
