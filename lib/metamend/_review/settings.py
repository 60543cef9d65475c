"""Every choice that a review depends on."""

from collections.abc import Mapping
from dataclasses import dataclass

from metamend._models import METHOD_NAMES
from metamend.binary import METHOD_NAMES as COUNT_METHOD_NAMES

COUNT_METHODS = ("MH", "Peto", "vst")
METHODS = {**METHOD_NAMES, **{method: COUNT_METHOD_NAMES[method] for method in COUNT_METHODS}}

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

    @property
    def pools_counts(self) -> bool:
        return self.method in COUNT_METHODS

    @property
    def weighting(self) -> str:
        """The inverse-variance method for steps that cannot work on counts."""
        return "FE" if self.pools_counts else self.method
