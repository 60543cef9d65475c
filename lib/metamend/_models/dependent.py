"""Several effects from one study: the three-level model with cluster-robust errors."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from metamend._core import (
    Floats,
    InputError,
    check_correlation,
    check_effects,
    check_level,
    symmetric_interval,
    two_sided_p,
    words,
)
from metamend._models.heterogeneity import residual_weight
from metamend._models.nested import Nested
from metamend._models.pooling import Pooled

FEW_DF = 4


@dataclass(frozen=True, eq=False)
class PooledDependent(Pooled):
    """`k` counts effects. `se`, `df` and `ci` are robust, and so hold even if `rho` is wrong.

    Attributes:
        tau2, omega2: the variances of true effects between studies, and within them.
        model_se: the standard error if the model and `rho` are right.
        weights: a row that shares its errors with a more precise one can have a negative share.
        averaged: each study's effects were averaged first, for a method that has no third level.
        robust: False where the model's own interval was taken, because it is the wider.
    """

    omega2: float
    studies: int
    rho: float
    model_se: float
    averaged: bool = False
    robust: bool = True

    @property
    def q_df(self) -> int:
        return (self.studies if self.averaged else self.k) - 1

    @property
    def tau2_ci(self) -> None:
        """The Q-profile method does not apply."""

    @property
    def model(self) -> str:
        if self.averaged:
            return f"{super().model}, with each study's effects averaged first"
        return "three-level random effects" + (" with robust errors" if self.robust else "")

    def summary(self) -> str:
        whole = f"{words.count(self.k, 'effect')} in {words.count(self.studies)}"
        return super().summary().replace(f"from {words.count(self.k)};", f"from {whole};", 1)

    def to_frame(self) -> pd.DataFrame:
        return super().to_frame().assign(omega2=self.omega2, df=self.df, studies=self.studies)


def pool_dependent(
    estimate: ArrayLike, se: ArrayLike, study: ArrayLike, rho: float = 0.5, level: float = 0.95
) -> PooledDependent:
    """Pool effects that are nested in studies (Pustejovsky and Tipton 2022).

    `study` has a label for each effect, and `rho` is the assumed correlation between the sampling
    errors of one study. The fit is by REML, with the CR2 standard error and Satterthwaite's df.
    """
    y, errors = check_effects(estimate, se)
    rho, level, k = check_correlation("rho", rho, 0), check_level(level), len(y)
    fit = Nested(y, errors, study_codes(study, k), np.ones((k, 1)), rho)
    centre, (tau2, omega2), studies = float(fit.coefficients[0]), fit.variances, len(fit.sizes)
    error = model_se = math.sqrt(fit.model_covariance[0, 0])
    df, notes = math.inf, []
    if studies == 1:
        notes.append("All the effects come from one study, so the interval describes it alone.")
    elif (robust := math.sqrt(fit.robust_covariance[0, 0])) > 1e-8 * model_se:
        error, df = robust, max(1.0, fit.robust_df(np.ones((1, 1))))
    else:
        notes.append("The studies agree exactly, so the model's own standard error is given.")
    if df < FEW_DF:
        notes.append(
            f"The robust interval has only {df:.1f} degrees of freedom. Below 4 it is unreliable."
        )
    true = tau2 + omega2
    typical = (k - 1) / float(residual_weight(errors**-2.0)) if k > 1 else 1
    spread = math.sqrt(error**2 + true)
    return PooledDependent(
        estimate=centre,
        se=error,
        ci=symmetric_interval(centre, error, level, df),
        p_value=two_sided_p(centre / error, df),
        tau2=tau2,
        i2=true / (true + typical),
        q=fit.q,
        prediction_interval=symmetric_interval(centre, spread, level, df) if studies > 1 else None,
        method="REML",
        hartung_knapp=False,
        level=level,
        df=df,
        weights=fit.weights,
        notes=tuple(notes),
        _y=y,
        _v=errors**2,
        omega2=omega2,
        studies=studies,
        rho=rho,
        model_se=model_se,
    )


def at_least_the_model(fit: PooledDependent) -> PooledDependent:
    """Where a few studies agree by chance, the robust interval is far too narrow."""
    ci = symmetric_interval(fit.estimate, fit.model_se, fit.level, math.inf)
    if ci[1] <= fit.ci[1]:
        return fit
    spread = math.sqrt(fit.model_se**2 + fit.tau2 + fit.omega2)
    return replace(
        fit,
        se=fit.model_se,
        ci=ci,
        p_value=two_sided_p(fit.estimate / fit.model_se, math.inf),
        prediction_interval=symmetric_interval(fit.estimate, spread, fit.level, math.inf),
        df=math.inf,
        notes=("The model's own interval is wider than the robust one, so it was taken.",),
        robust=False,
    )


def study_codes(study: ArrayLike, k: int) -> NDArray[np.intp]:
    """0, 1, 2, … in order of first appearance."""
    labels = np.array(study, dtype=object, ndmin=1)
    if labels.shape != (k,):
        raise InputError(
            f"There are {labels.size} study labels for {k} effects. Give one for each."
        )
    codes = pd.factorize(labels)[0]
    if (codes < 0).any():
        raise InputError(f"Effect {codes.argmin() + 1} has no study label. Give one for each.")
    return codes


def one_per_study(
    y: Floats, v: Floats, study: NDArray[np.intp], rho: float
) -> tuple[Floats, Floats, Floats]:
    """Each study's inverse-variance mean and its variance, and each row's share in its study.

    Rows lie along the last axis.
    """
    order, sizes = np.argsort(study, kind="stable"), np.bincount(study)

    def summed(values: Floats) -> Floats:
        return np.add.reduceat(values[..., order], sizes.cumsum() - sizes, axis=-1)

    shares = 1 / v / summed(1 / v)[..., study]
    variance = rho * summed(shares * np.sqrt(v)) ** 2 + (1 - rho) * summed(shares**2 * v)
    return summed(shares * y), variance, shares


def of_rows(
    by_study: Pooled, study: NDArray[np.intp], shares: Floats, rho: float
) -> PooledDependent:
    """A fit to `one_per_study`, with a weight for each row."""
    parts = {part.name: getattr(by_study, part.name) for part in fields(Pooled)}
    parts["weights"] = by_study.weights[study] * shares
    return PooledDependent(
        **parts, omega2=0, studies=by_study.k, rho=rho, model_se=by_study.se, averaged=True
    )
