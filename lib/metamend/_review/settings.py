"""Every choice that a review depends on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from metamend._models import METHOD_NAMES, MH_RANDOM
from metamend.binary import METHOD_NAMES as COUNT_METHOD_NAMES

AUTO = "auto"
COUNT_METHODS = ("MH", "Peto", "vst")
METHODS = {
    AUTO: "automatic",
    **METHOD_NAMES,
    **{method: COUNT_METHOD_NAMES[method] for method in (*COUNT_METHODS, "GLMM")},
    MH_RANDOM: "random effects, Mantel-Haenszel (RevMan's)",
}

Ranges = tuple[float, float] | Mapping[str, tuple[float, float]] | None
"""One (low, high) pair for every study that needs one, or pairs by study name."""


@dataclass(frozen=True)
class Settings:
    """The arguments of `review`, under the same names and with the same defaults."""

    measure: str
    method: str = "REML"
    hartung_knapp: bool = False
    level: float = 0.95
    skewed: str = "lognormal"
    resolution: float = 0
    impute: bool = True
    se_range: Ranges = None
    sd_range: Ranges = None
    seed: int = 0
    total: bool = False
    independent: bool = False
    rho: float = 0.5
    pre_post: float = 0.5
    moderators: tuple[str, ...] = ()
    shared_controls: str = "auto"
    keep_no_events: bool = False
    convert: bool = False

    @property
    def pools_counts(self) -> bool:
        return self.method in (*COUNT_METHODS, "GLMM", MH_RANDOM)


class Model(NamedTuple):
    """How to pool.

    Attributes:
        hartung_knapp: for GLMM, the interval uses t.
        floor: Hartung-Knapp gives way where the usual interval is wider; and Mantel-Haenszel
            corrects its zero cells where it would otherwise have no result.
        averaged: each study's effects are averaged first, in place of the three-level model.
    """

    method: str
    hartung_knapp: bool = False
    floor: bool = False
    averaged: bool = False

    @property
    def weighting(self) -> str:
        """The inverse-variance method for steps that cannot work on counts."""
        return {"GLMM": "ML", MH_RANDOM: "DL", **dict.fromkeys(COUNT_METHODS, "FE")}.get(
            self.method, self.method
        )
