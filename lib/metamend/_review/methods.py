"""The methods of pooling, each declared once."""

from typing import NamedTuple

from metamend._effects import COUNT_MEASURES
from metamend._models import BAYES, METHOD_NAMES, MH_RANDOM
from metamend.binary import METHOD_NAMES as COUNT_METHOD_NAMES

AUTO = "auto"


class Method(NamedTuple):
    """A method of pooling.

    Attributes:
        cited: its words in a methods paragraph, with keys of `REFERENCES` in brackets.
        weighting: the inverse-variance method for steps that cannot work on counts.
        counts: for a method that pools the counts themselves, the measures that it suits.
        hartung_knapp: whether that adjustment applies.
    """

    label: str
    cited: str
    weighting: str
    counts: tuple[str, ...] = ()
    hartung_knapp: bool = False


def _inverse_variance(name: str, cited: str) -> tuple[str, Method]:
    return name, Method(METHOD_NAMES[name], cited, name, hartung_knapp=True)


def _common(name: str, cited: str, measures: tuple[str, ...]) -> tuple[str, Method]:
    return name, Method(COUNT_METHOD_NAMES[name], cited, "FE", measures)


_RANDOM = "random effects with"
METHODS = dict(
    [
        (AUTO, Method("automatic", "", "REML")),
        _inverse_variance("FE", "a common-effect model with inverse-variance weights"),
        _inverse_variance("DL", f"{_RANDOM} the DerSimonian-Laird estimator [DerSimonian 1986]"),
        _inverse_variance("REML", f"{_RANDOM} restricted maximum likelihood [Viechtbauer 2005]"),
        _inverse_variance("PM", f"{_RANDOM} the Paule-Mandel estimator [Paule 1982]"),
        _inverse_variance("ML", f"{_RANDOM} maximum likelihood"),
        (
            BAYES,
            Method(
                "random effects, Bayesian",
                "Bayesian random effects, with a flat prior for the mean and an empirical prior "
                "for τ",
                "REML",
            ),
        ),
        _common("MH", "the Mantel-Haenszel method [Mantel 1959]", COUNT_MEASURES),
        _common("Peto", "Peto's method [Yusuf 1985]", ("OR",)),
        _common("vst", "the variance-stabilising transformation [Kulinskaya 2010]", COUNT_MEASURES),
        (
            "GLMM",
            Method(
                COUNT_METHOD_NAMES["GLMM"],
                f"{_RANDOM} the exact likelihood [Stijnen 2010]",
                "ML",
                ("OR", "RR", "IRR", "PLO", "IRLN"),
                hartung_knapp=True,
            ),
        ),
        (
            MH_RANDOM,
            Method(
                "random effects, Mantel-Haenszel (RevMan's)",
                "random effects about the Mantel-Haenszel estimate, as in RevMan [Mantel 1959] "
                "[DerSimonian 1986]",
                "DL",
                COUNT_MEASURES,
            ),
        ),
    ]
)
COUNT_METHODS = tuple(name for name, m in METHODS.items() if m.counts and m.weighting == "FE")
"""Those that give a common effect from the counts."""


class Model(NamedTuple):
    """How to pool.

    Attributes:
        hartung_knapp: for GLMM, the interval uses t.
        floor: Hartung-Knapp or robust errors give way where the usual interval is wider; and
            Mantel-Haenszel corrects its zero cells where it would otherwise have no result.
        averaged: each study's effects are averaged first, in place of the three-level model.
    """

    method: str
    hartung_knapp: bool = False
    floor: bool = False
    averaged: bool = False

    @property
    def weighting(self) -> str:
        return METHODS[self.method].weighting
