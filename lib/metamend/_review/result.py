"""The review's result, and the function that makes it."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from metamend import _wording as words
from metamend import bias
from metamend._checks import check_level, check_option
from metamend._effects import Effects, available_measures
from metamend._errors import InputError
from metamend._measures import MEASURES
from metamend._pooling import Pooled
from metamend._reading import read_studies
from metamend._reading._source import Source
from metamend._result import Result
from metamend._review import _export, _fitting, _methods
from metamend._review._checks import Check, Checker
from metamend._review._fitting import Fit
from metamend._review._rescue import Rescue, rescue
from metamend._review._settings import METHODS, Ranges, Settings
from metamend._review._verdict import verdict
from metamend._simulation import check_seed
from metamend._studies import Excluded, Studies
from metamend._subgroups import Subgroups
from metamend.skewness._conversion import CHOICES

if TYPE_CHECKING:
    from metamend.selective import Context, Corpus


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
        return _export.mended_table(self._rescued)

    def methods(self) -> tuple[str, list[str]]:
        """A paragraph on what was done, and the references that it cites."""
        return _methods.describe(self)

    def code(self) -> str:
        """Python that holds the data, and reproduces these numbers as `result`."""
        return _export.code(self._studies, self._settings)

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


def review(
    source: "Source | Studies",
    measure: str | None = None,
    method: str = "REML",
    *,
    analysis: str | None = None,
    hartung_knapp: bool = False,
    level: float = 0.95,
    skewed: str = "lognormal",
    resolution: float = 0,
    impute: bool = True,
    se_range: Ranges = None,
    sd_range: Ranges = None,
    corpus: "Corpus | None" = None,
    seed: int = 0,
) -> Review:
    """Rescue what can be rescued from a table of studies, pool it, and test the conclusion.

    Args:
        source, analysis: as for `read_studies`, whose result may be passed too.
        measure: as for `effect_sizes`.
        method: FE, DL, REML or PM; for counts also MH, Peto or vst.
        skewed, resolution: as for `skewness.convert`.
        impute: whether to impute unreported standard errors where that is valid.
        se_range: plausible SEs for the check on unreported ones, as (low, high) or such pairs by
            study. The default comes from the other studies.
        sd_range: plausible SDs in the same form, which bring in SMD studies that gave none.
        corpus: a `selective.Corpus` against which to read each study.
    """
    studies = read_studies(source, analysis)
    settings = Settings(
        measure=check_option("measure", measure or available_measures(studies)[0], MEASURES),
        method=check_option("method", method, METHODS),
        hartung_knapp=bool(hartung_knapp),
        level=check_level(level),
        skewed=check_option("choice for skewed studies", skewed, CHOICES),
        resolution=float(resolution),
        impute=bool(impute),
        se_range=_checked("se_range", se_range, studies),
        sd_range=_checked("sd_range", sd_range, studies),
        seed=check_seed(seed),
    )
    if settings.pools_counts and hartung_knapp:
        raise InputError(f"Hartung-Knapp does not apply to {settings.method}. Choose one of them.")
    rescued = rescue(studies, settings)
    pooled, effects = _fitting.fit(rescued, settings), rescued.pooled
    y, se = effects.estimate, effects.se

    egger = filled = None
    with suppress(InputError):  # too few studies, or no spread in their precision
        filled = bias.trim_and_fill(y, se, settings.weighting, settings.hartung_knapp, level)
        egger = bias.egger(y, se)
    context = None
    if corpus is not None:
        from metamend.selective import in_context

        ratio = MEASURES[effects.measure].is_ratio
        context = in_context(corpus, y, se, ratio=ratio, study=effects.names, level=level)
    left_out = _fitting.leave_one_out(rescued, settings, pooled)
    notes = [*effects.notes, *pooled.notes, *getattr(pooled, "warnings", ())]
    if any(path.tests for path in rescued.conversion.paths):
        notes.append(rescued.conversion.summary())
    if pooled.k > _fitting.MOST_LEFT_OUT:
        notes.append(f"Leave-one-out covers the {len(left_out)} most influential studies.")
    return Review(
        pooled=pooled,
        effects=rescued.effects,
        subgroups=_fitting.subgroups(rescued, settings),
        leave_one_out=left_out,
        egger=egger,
        trim_and_fill=filled,
        checks=Checker(studies, replace(settings, measure=effects.measure), rescued, pooled).all(
            left_out, filled
        ),
        context=context,
        notes=tuple(dict.fromkeys(notes)),
        _studies=studies,
        _settings=settings,
        _rescued=rescued,
    )


def _checked(name: str, ranges: Ranges, studies: Studies) -> Ranges:
    """As plain floats, so that the settings print as Python."""

    def pair(ends: Any) -> tuple[float, float]:
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            raise InputError(f"{name} takes (low, high), or such a pair for each study.") from None
        return low, high

    if not isinstance(ranges, Mapping):
        return None if ranges is None else pair(ranges)
    if unknown := sorted(set(ranges) - set(studies.names)):
        raise InputError(f'{name} names "{unknown[0]}", which is not a study. Check the spelling.')
    return {study: pair(ends) for study, ends in ranges.items()} or None
