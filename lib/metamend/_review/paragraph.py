"""A methods paragraph that cites what a review used, and nothing else."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from metamend import __version__
from metamend._core import words
from metamend._effects import COUNT_MEASURES, MEASURES
from metamend._review.checks import Check
from metamend._review.fitting import Fit
from metamend._review.rescue import Rescue
from metamend._review.settings import Settings

if TYPE_CHECKING:
    from metamend.selective import Context

_REFERENCES = {
    "Chen 2026": (
        "Chen H, Guan J, van Zwet E, Ignatiadis N (2026). Empirical Bayes learning from "
        "selectively reported confidence intervals. arXiv:2512.13622."
    ),
    "DerSimonian 1986": "DerSimonian R, Laird N (1986). Controlled Clinical Trials 7, 177–188.",
    "Duval 2000": "Duval S, Tweedie R (2000). Biometrics 56, 455–463.",
    "Egger 1997": "Egger M, Davey Smith G, Schneider M, Minder C (1997). BMJ 315, 629–634.",
    "Fragkos 2014": (
        "Fragkos KC, Tsagris M, Frangos CC (2014). International Scholarly Research Notices, "
        "825383."
    ),
    "Hartung 2001": "Hartung J, Knapp G (2001). Statistics in Medicine 20, 1771–1782.",
    "Hedges 1981": "Hedges LV (1981). Journal of Educational Statistics 6, 107–128.",
    "Kulinskaya 2010": (
        "Kulinskaya E, Morgenthaler S, Staudte RG (2010). The American Statistician 64, 350–356."
    ),
    "Longford": "Longford NT. Unreported standard errors in meta-analysis.",
    "Luo 2018": (
        "Luo D, Wan X, Liu J, Tong T (2018). Statistical Methods in Medical Research 27, 1785–1805."
    ),
    "Mantel 1959": (
        "Mantel N, Haenszel W (1959). Journal of the National Cancer Institute 22, 719–748."
    ),
    "Paule 1982": (
        "Paule RC, Mandel J (1982). Journal of Research of the National Bureau of Standards 87, "
        "377–385."
    ),
    "Rosenthal 1979": "Rosenthal R (1979). Psychological Bulletin 86, 638–641.",
    "Rubin 2004": "Rubin DB (2004). Multiple Imputation for Nonresponse in Surveys. Wiley.",
    "Shi 2020a": "Shi J et al. (2020a). Research Synthesis Methods 11, 641–654.",
    "Shi 2020b": (
        "Shi J, Tong T, Wang Y, Genton MG (2020b). Statistics and Its Interface 13, 519–531."
    ),
    "Shi 2023": "Shi J et al. (2023). Statistical Methods in Medical Research 32, 1338–1360.",
    "Viechtbauer 2005": (
        "Viechtbauer W (2005). Journal of Educational and Behavioral Statistics 30, 261–293."
    ),
    "Wan 2014": "Wan X, Wang W, Liu J, Tong T (2014). BMC Medical Research Methodology 14, 135.",
    "Yusuf 1985": (
        "Yusuf S, Peto R, Lewis J, Collins R, Sleight P (1985). Progress in Cardiovascular Diseases"
        " 27, 335–371."
    ),
}
_POOLING = {
    "FE": "a common-effect model with inverse-variance weights",
    "DL": "random effects with the DerSimonian-Laird estimator [DerSimonian 1986]",
    "REML": "random effects with restricted maximum likelihood [Viechtbauer 2005]",
    "PM": "random effects with the Paule-Mandel estimator [Paule 1982]",
    "MH": "the Mantel-Haenszel method with no continuity correction [Mantel 1959]",
    "Peto": "Peto's method [Yusuf 1985]",
    "vst": "the variance-stabilising transformation [Kulinskaya 2010]",
}
_CHECKS = {
    "Complete cases": "complete cases only",
    "Skewed": "the other ways of handling skewed studies",
    "Unreported": "the least favourable plausible values of what was unreported [Longford]",
    "Mantel": _POOLING["MH"],
    "Peto": _POOLING["Peto"],
    "Variance": _POOLING["vst"],
    "Common": "a common effect",
    "Random effects, DL": "the DerSimonian-Laird estimator [DerSimonian 1986]",
    "Random effects, REML": "restricted maximum likelihood [Viechtbauer 2005]",
    "Random effects, PM": "the Paule-Mandel estimator [Paule 1982]",
    "Leave": "leaving out each study in turn",
    "Trim": "trim-and-fill [Duval 2000]",
    "Fail": "the fail-safe number [Rosenthal 1979] with an interval [Fragkos 2014]",
}


def describe(
    rescued: Rescue, settings: Settings, pooled: Fit, checks: Sequence[Check], notes: Sequence[str],
    *, subgroups: bool, egger: bool, context: "Context | None",
) -> tuple[str, list[str]]:  # fmt: skip
    analysis = _analysis(pooled, checks, subgroups, egger, context)
    text = " ".join([*_data(rescued, settings, notes), *analysis])
    cited = sorted(set(re.findall(r"\[([^\]]+)\]", text)))
    return text.replace("[", "(").replace("]", ")"), [_REFERENCES[key] for key in cited]


def _data(rescued: Rescue, settings: Settings, notes: Sequence[str]) -> Iterator[str]:
    origins, measure = rescued.pooled.origin, rescued.pooled.measure
    hedges = ", as Hedges' g [Hedges 1981]" if measure == "SMD" else ""
    yield f"Studies were compared on the {MEASURES[measure].analysis_label}{hedges}."
    if measure in COUNT_MEASURES and any("cell is zero" in note for note in notes):
        yield "For a study's own estimate, 0.5 was added to each cell of a table with a zero cell."
    if recovered := sum("recovered" in origin for origin in origins):
        yield f"For {words.count(recovered)} the SE was recovered from other statistics."
    if tested := [path for path in rescued.conversion.paths if path.tests]:
        guard = settings.resolution
        yield (
            f"The medians of {words.count(len(tested))} were tested for skewness at the 5% level "
            f"[Shi 2023]{f', forgiving rounding to {guard:g}' if guard else ''}."
        )
        normal = [path for path in tested if path.outcome in ("normal", "kept")]
        scenarios = {test.scenario for path in normal for _, test in path.tests}
        if normal:
            sds = ["[Wan 2014]"] * bool(scenarios - {"S3"}) + ["[Shi 2020a]"] * ("S3" in scenarios)
            yield f"For {len(normal)} we estimated normal means [Luo 2018] and SDs {' '.join(sds)}."
        if logged := sum(path.outcome == "lognormal" for path in tested):
            yield f"For {logged} passing only on logs we used log-normal estimators [Shi 2020b]."
    draws = len(rescued.v)
    if borrowed := sum("other studies" in origin for origin in origins):
        how = (
            f"{draws} times from a scaled F model of the others' variances"
            if draws > 1
            else "from the one complete study"
        )
        yield f"The standard error of {words.count(borrowed)} was imputed {how} [Longford]."
    if rescued.sd_ranges:
        yield (
            f"The SD of {words.count(len(rescued.sd_ranges))} was drawn {draws} times, "
            "log-uniformly, from a stated plausible range."
        )
    if other_arm := sum("other arm" in origin for origin in origins):
        yield f"In {words.count(other_arm)} one arm took the other arm's SD."
    if draws > 1:
        yield "Imputations were combined by Rubin's rules [Rubin 2004]."


def _analysis(
    pooled: Fit, checks: Sequence[Check], subgroups: bool, egger: bool, context: "Context | None"
) -> Iterator[str]:
    adjusted = " and the Hartung-Knapp adjustment [Hartung 2001]" * getattr(
        pooled, "hartung_knapp", False
    )
    yield (
        f"We pooled {words.count(pooled.k)} by {_POOLING[pooled.method]}{adjusted}, with "
        f"{words.level_name(pooled.level)} intervals."
    )
    if subgroups:
        yield "Subgroups were pooled separately and compared by the between-group Q."
    if egger:
        yield "Funnel asymmetry was tested by weighted regression [Egger 1997]."
    made = [check.name for check in checks if check.outcome != "not checked"]
    plain = [name for name in made if "Hartung" not in name]
    used = [
        text for start, text in _CHECKS.items() if any(name.startswith(start) for name in plain)
    ]
    used += ["the Hartung-Knapp adjustment switched on or off [Hartung 2001]"] * (made != plain)
    if used:
        yield f"The conclusion was checked against {words.listing(used, 20)}."
    if context is not None:
        corpus = "a simulated corpus" if context.simulated else "a corpus of published results"
        yield f"Each study was also read against {corpus} by empirical Bayes [Chen 2026]."
    yield f"The analysis used metamend {__version__}."
