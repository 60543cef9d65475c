"""Single studies read in the light of a corpus (the paper's Supplement F.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Excluded,
    Floats,
    InputError,
    Progress,
    Result,
    cell_error,
    check_option,
    load_example,
    words,
)
from metamend.selective._corpus import Corpus
from metamend.selective._intervals import METHODS
from metamend.selective._model import (
    CLASS_RANGE,
    LARGEST_Z,
    PRIOR_CLASSES,
    PosteriorMean,
    Replication,
    SignAgreement,
)
from metamend.selective._printed import paired
from metamend.selective._sample import NO_VALUE

ASSUMPTIONS = (
    "These answers assume that the study is like one drawn at random from the corpus, and that "
    "true effects are as often positive as negative. An exact replication is a new study with the "
    "same true effect and the same size."
)
_OPTIMISTIC_FROM = 3.0


@dataclass(frozen=True, eq=False)
class Context(Result):
    """What a corpus says about each study, if the study could have been one of its members.

    Attributes:
        estimate, se: as given, on the analysis scale (the log scale for a ratio).
        shrunken: studies by (lower, upper): limits for the best estimate of each effect, on the
            analysis scale. They are not a confidence interval for the effect itself.
        sign: limits for the chance that each estimate has the right sign.
        replication: limits for the chance that an exact replication is significant with that sign.
        excluded: the studies whose limits are NaN, each with its reason.
        ratio: whether sentences and the table show effects as ratios.
    """

    study: tuple[str, ...]
    estimate: Floats
    se: Floats
    shrunken: Floats
    sign: Floats
    replication: Floats
    excluded: tuple[Excluded, ...]
    ratio: bool
    method: str
    level: float
    prior: str
    corpus: str
    simulated: bool
    notes: tuple[str, ...]

    @property
    def z(self) -> Floats:
        return _z(self.estimate, self.se)

    def sentences(self, index: int = 0) -> tuple[str, ...]:
        """One study's shrunken effect, sign and replication, in words."""
        if np.isnan(self.shrunken[index, 0]):
            position = int(np.isnan(self.shrunken[:, 0])[:index].sum())
            return (f"No context can be given: {self.excluded[position].reason}.",)
        kind, side = ("ratio", "1") if self.ratio else ("effect", "0")
        corpus = "simulated corpus" if self.simulated else "corpus"
        return (
            f"As reported, the {kind} is {words.number(float(self._shown(self.estimate)[index]))} "
            f"(z = {words.number(self.z[index], 2)}). Given the {corpus}, the best estimate "
            f"of the true {kind} is {words.interval(*self._shown(self.shrunken[index]))}.",
            f"The chance that the true {kind} lies on the same side of {side} is "
            f"{_chances(self.sign[index])}.",
            "The chance that an exact replication is significant in the same direction is "
            f"{_chances(self.replication[index])}.",
        )

    def summary(self) -> str:
        if len(self.study) == 1:
            found = self.sentences()
        else:
            used = len(self.study) - len(self.excluded)
            found = (f"{used:,} of {words.count(len(self.study))} put in context.",)
        basis = (
            f"Ranges are {words.level_name(self.level)} {METHODS[self.method]} intervals under "
            f"{PRIOR_CLASSES[self.prior]}. They allow for uncertainty about the corpus, and are "
            "not confidence intervals for the effect itself."
        )
        return " ".join([*found, basis, *self.notes])

    def to_frame(self) -> pd.DataFrame:
        table = pd.DataFrame({"study": self.study, "estimate": self._shown(self.estimate)})
        table["z"] = self.z
        parts = {"shrunken": self._shown(self.shrunken), "sign": self.sign}
        for name, limits in {**parts, "replication": self.replication}.items():
            table[f"{name} lower"], table[f"{name} upper"] = limits.T
        return table

    def _shown(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(values) if self.ratio else values


def in_context(
    corpus: Corpus,
    estimate: ArrayLike,
    se: ArrayLike,
    *,
    ratio: bool = False,
    study: Sequence[str] | None = None,
    method: str = "floc",
    level: float = 0.95,
    progress: Progress | None = None,
) -> Context:
    """Each study's shrunken effect, its chance of the right sign, and its chance of replicating.

    F-Localization holds for all studies at once and takes a few milliseconds each.

    Args:
        estimate, se: on the analysis scale; `from_interval` recovers both from printed limits. A
            study with a blank, or with |z| beyond what the class or the corpus can speak to,
            is listed in `excluded`.
        ratio: say True if the estimates are log ratios, to have them shown as ratios.
    """
    method = check_option("method", method, METHODS)
    effects, errors = paired("estimate", estimate, "se", se)
    names = [f"Study {row + 1}" for row in range(len(effects))] if study is None else study
    names = (names,) if isinstance(names, str) else tuple(map(str, names))
    if len(names) != len(effects):
        raise InputError(f"There are {len(effects):,} estimates and {len(names):,} study names.")
    for row in np.flatnonzero((errors <= 0) | np.isinf(errors)):
        raise cell_error(names[row], "se", f"it is {errors[row]:g}", "Give a finite positive SE")
    z = _z(effects, errors)
    reach, beyond = _reach(corpus)
    usable = np.abs(z) <= reach
    # In rising order each program starts next to its answer.
    sizes, position = np.unique(np.abs(z[usable]), return_inverse=True)
    kinds = PosteriorMean, SignAgreement, Replication
    band = corpus.band(
        [kind(size) for kind in kinds for size in sizes.tolist()], method, level, progress=progress
    )
    limits = np.full((3, len(z), 2), np.nan)
    limits[:, usable] = band[["lower", "upper"]].to_numpy().reshape(3, -1, 2)[:, position]
    missing = np.isnan(limits).any(axis=(0, 2))
    limits[:, missing] = np.nan
    return Context(
        study=names,
        estimate=effects,
        se=errors,
        shrunken=np.sort(limits[0] * (np.sign(z) * errors)[:, None], axis=1),
        sign=limits[1].clip(0, 1),
        replication=limits[2].clip(0, 1),
        excluded=tuple(
            Excluded(names[row], _reason(z[row], reach, beyond)) for row in np.flatnonzero(missing)
        ),
        ratio=ratio,
        method=method,
        level=level,
        prior=corpus.prior,
        corpus=corpus.name,
        simulated=corpus.simulated,
        notes=(*_assumptions(z[~missing]), *corpus.cautions(method, level)),
    )


def _z(estimate: Floats, se: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return estimate / se


def _reach(corpus: Corpus) -> tuple[float, str]:
    """The largest |z| that can be put in context, and why it ends there."""
    ends = [(LARGEST_Z, "where sampling error hardly matters")]
    if corpus.prior in CLASS_RANGE:
        name = PRIOR_CLASSES[corpus.prior]
        ends.append((CLASS_RANGE[corpus.prior], f"where the class of {name} ends"))
    if corpus.edges is not None:
        ends.append((float(corpus.edges[-1]), "where the corpus's histogram ends"))
    return min(ends)


def _assumptions(z: Floats) -> tuple[str, ...]:
    if not (np.abs(z) >= _OPTIMISTIC_FROM).any():
        return (ASSUMPTIONS,)
    real = load_example("replication_rates")
    rates = [
        f"{words.percent(rate)} of {findings:.0f} findings from {low:g} "
        + (f"to {high:g}" if math.isfinite(high) else "upwards")
        for low, high, findings, rate in real[real["from"] >= _OPTIMISTIC_FROM].to_numpy()
    ]
    return (
        ASSUMPTIONS,
        f"Above |z| = {_OPTIMISTIC_FROM:g}, real replications have succeeded less often than "
        f"MEDLINE predicts: for {words.listing(rates)} (FORRT Replication Database).",
    )


def _reason(z: float, reach: float, beyond: str) -> str:
    if math.isnan(z):
        return "its estimate or standard error is missing"
    if abs(z) > reach:
        return f"its |z| is above {reach:g}, {beyond}"
    return NO_VALUE.rstrip(".")


def _chances(limits: Floats) -> str:
    if limits[0] >= 0.9995:
        return "above 99.9%"
    upper = "over 99.9%" if limits[1] >= 0.9995 else words.percent(limits[1], 1)
    return f"{words.percent(limits[0], 1)} to {upper}"
