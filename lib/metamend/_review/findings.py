"""What a review found."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from metamend import bias
from metamend._core import Excluded, Result, Studies, words
from metamend._effects import MEASURES, Effects
from metamend._models import Pooled, Subgroups
from metamend._review import export
from metamend._review.checks import Check
from metamend._review.fitting import Fit
from metamend._review.paragraph import describe
from metamend._review.rescue import Rescue
from metamend._review.settings import Settings
from metamend._review.verdict import verdict

if TYPE_CHECKING:
    from metamend.selective import Context


@dataclass(frozen=True, eq=False)
class Review(Result):
    """Everything that `review` found. Numbers are on the analysis scale.

    Attributes:
        effects: each study's estimate, SE and origin. An SE is NaN if the study is not pooled.
        checks: the alternative analyses, each with its `name`, `outcome`, `change` and `notebook`.
        egger, trim_and_fill, subgroups, context: None where they do not apply.
    """

    pooled: Fit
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

    @property
    def measure(self) -> str:
        return self.effects.measure

    @property
    def excluded(self) -> tuple[Excluded, ...]:
        """Every study that is not pooled, with its reason."""
        return self._rescued.pooled.excluded

    @property
    def verdict(self) -> str:
        return verdict(self.checks, self.pooled, self.measure)

    @property
    def information_gain(self) -> float | None:
        """The rescued studies' Σ1/SE², as a fraction of the others'; None if all were rescued."""
        effects = self._rescued.pooled
        weights, reported = effects.se**-2.0, np.array(effects.origin) == "reported"
        return float(weights[~reported].sum() / weights[reported].sum()) if reported.any() else None

    def rescue_summary(self) -> str:
        kinds = Counter(origin.split()[0] for origin in self._rescued.pooled.origin)
        kinds["excluded"] = len(self.excluded)
        order = ("reported", "recovered", "converted", "imputed", "excluded")
        tally = words.listing(f"{kinds[kind]:,} {kind}" for kind in order if kinds[kind])
        text = f"Of {words.count(kinds.total())}: {tally}."
        if (gain := self.information_gain) is None:
            return f"{text} Without rescuing, there would be nothing to pool."
        if gain:
            text += f" The rescued studies add {words.percent(gain)} to the information."
        return text

    def summary(self) -> str:
        measure = MEASURES[self.measure]
        verdict = self.verdict.replace(f"The pooled {measure.label}", "It", 1)
        return f"{measure.sentence(self.pooled)} {verdict}"

    def to_frame(self) -> pd.DataFrame:
        """The pooled studies with their origins and weights, then the others with their reasons."""
        used = self._rescued.pooled.to_frame().assign(weight=self.pooled.weights)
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
        return describe(
            self._rescued, self._settings, self.pooled, self.checks, self.notes,
            subgroups=self.subgroups is not None, egger=self.egger is not None,
            context=self.context,
        )  # fmt: skip

    def code(self) -> str:
        """Python that holds the data, and reproduces these numbers as `result`."""
        return export.code(self._studies, self._settings)

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with None for a number that is missing or infinite."""
        pooled, random = self.pooled, isinstance(self.pooled, Pooled)
        summary = {
            "measure": self.measure,
            "method": pooled.method,
            **{name: getattr(pooled, name) for name in ("estimate", "se", "ci")},
            "tau2": getattr(pooled, "tau2", 0.0),
            **{name: getattr(pooled, name) for name in ("i2", "q", "p_value", "k", "level")},
            "studies": self.to_frame().head(pooled.k).to_dict("records"),
            "excluded": [entry._asdict() for entry in self.excluded],
            "notes": self.notes,
            "hartung_knapp": random and getattr(pooled, "hartung_knapp", False),
            "tau2_ci": getattr(pooled, "tau2_ci", None),
            "prediction_interval": getattr(pooled, "prediction_interval", None),
            "information_gain": self.information_gain,
            "subgroups": self.subgroups
            and {
                "groups": self.subgroups.to_frame().to_dict("records"),
                **{name: getattr(self.subgroups, name) for name in ("q", "df", "p_value")},
            },
            "egger_p_value": self.egger and self.egger.p_value,
            "checks": [check._asdict() for check in self.checks],
            "verdict": self.verdict,
            "seed": self._settings.seed,
        }
        return {key: _plain(value) for key, value in summary.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
