"""Meta-regression."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from metamend._core import (
    Floats,
    InputError,
    Result,
    cell_error,
    check_correlation,
    check_effects,
    check_level,
    critical_value,
    symmetric_interval,
    two_sided_p,
    words,
)
from metamend._models.dependent import FEW_DF, study_codes
from metamend._models.nested import Nested

_STUDIES_PER_TERM = 10


@dataclass(frozen=True, eq=False)
class Regression(Result):
    """Coefficients on the analysis scale, by term, with the intercept first.

    Attributes:
        df: each coefficient's degrees of freedom.
        tau2, omega2: the heterogeneity that is left, between studies and within them.
        r2: the share of the heterogeneity that the moderators explain; NaN if there was none.
        f, p_value: the test of all the moderators together.
        moderators: their values, a row for each effect.
    """

    coefficients: "pd.Series[float]"
    se: "pd.Series[float]"
    df: "pd.Series[float]"
    tau2: float
    omega2: float
    r2: float
    f: float
    p_value: float
    k: int
    level: float
    notes: tuple[str, ...]
    moderators: pd.DataFrame = field(repr=False)
    covariance: Floats = field(repr=False)

    def summary(self) -> str:
        names = words.listing(f'"{name}"' for name in self.moderators)
        if math.isnan(self.p_value):
            finding = f"There are too few studies to test {names}."
        elif self.p_value < 1 - self.level:
            finding = f"The effect varies with {names} ({words.p_value(self.p_value)})."
        else:
            finding = (
                f"The effect is not shown to vary with {names} ({words.p_value(self.p_value)})."
            )
        if not math.isnan(self.r2):
            finding += (
                f" The model explains an estimated {words.percent(self.r2)} of the heterogeneity."
            )
        caution = (
            "An association across studies may not hold within a study, and does not show a cause."
        )
        return " ".join([finding, caution, *self.notes])

    def to_frame(self) -> pd.DataFrame:
        rows = [
            (term, b, se, *symmetric_interval(b, se, self.level, df), two_sided_p(b / se, df), df)
            for term, b, se, df in zip(
                self.se.index, self.coefficients, self.se, self.df, strict=True
            )
        ]
        return pd.DataFrame(
            rows, columns=["term", "estimate", "se", "lower", "upper", "p_value", "df"]
        )

    def along(self, moderator: str) -> pd.DataFrame:
        """The fitted effect and its band over one moderator, with the others at their means."""
        cells, terms = self.moderators[moderator], list(self.se.index)
        numeric = cells.dtype.kind in "iuf"
        values = np.linspace(cells.min(), cells.max(), 50) if numeric else _levels(cells)
        design = np.tile(_design(self.moderators).to_numpy().mean(axis=0), (len(values), 1))
        own = _design(pd.DataFrame({moderator: values})).iloc[:, 1:]
        design[:, [terms.index(term) for term in own]] = own
        fitted = design @ self.coefficients.to_numpy()
        se = np.sqrt(((design @ self.covariance) * design).sum(axis=1))
        margin = critical_value(self.level, float(self.df.min())) * se
        band = {"estimate": fitted, "lower": fitted - margin, "upper": fitted + margin}
        return pd.DataFrame({"value": values, **band})


def regress(
    estimate: ArrayLike,
    se: ArrayLike,
    moderators: pd.DataFrame,
    hartung_knapp: bool = True,
    level: float = 0.95,
    *,
    study: ArrayLike | None = None,
    rho: float = 0.5,
) -> Regression:
    """Weighted least squares with REML heterogeneity. `moderators` has a row for each effect.

    A text column becomes contrasts against its first level in alphabetical order. With `study`,
    effects are nested as in `pool_dependent`, and the tests are robust.
    """
    y, errors = check_effects(estimate, se)
    level, k = check_level(level), len(y)
    table = _checked(moderators, k)
    design = _design(table)
    codes = np.arange(k) if study is None else study_codes(study, k)
    studies, terms = int(codes.max()) + 1, design.shape[1]
    if studies <= terms:
        raise InputError(
            f"{words.count(studies)} cannot support {terms} terms. Use fewer moderators or levels."
        )
    # Centred and scaled, so that a year or a dose in micrograms costs no precision.
    x, back = design.to_numpy(), np.eye(terms)
    back[1:, 1:] /= x[:, 1:].std(axis=0)
    back[0, 1:] = -x[:, 1:].mean(axis=0) / x[:, 1:].std(axis=0)
    if np.linalg.matrix_rank(x @ back, 1e-8) < terms:
        raise InputError("One moderator can be calculated from the others. Leave one of them out.")
    rho = check_correlation("rho", rho, 0)
    fit, plain = (Nested(y, errors, codes, x @ back[:, :n], rho) for n in (terms, 1))
    beta, tau2, tested = back @ fit.coefficients, fit.variances[0], terms - 1
    covariance = back @ fit.model_covariance @ back.T
    df, joint_df, shrink, notes = np.full(terms, math.inf), math.inf, 1.0, []
    if studies < k:
        covariance = back @ fit.robust_covariance @ back.T
        df = np.array([max(1.0, fit.robust_df(row[:, None])) for row in back])
        eta = fit.robust_df(back[1:].T)
        joint_df, shrink = eta - tested + 1, (eta - tested + 1) / max(eta, 1e-9)
        if min(joint_df, *df[1:]) < FEW_DF:
            notes.append("Some robust tests have under 4 degrees of freedom, and are unreliable.")
    elif hartung_knapp and (scatter := ((y - x @ beta) ** 2 / (errors**2 + tau2)).sum()) > 1e-20:
        joint_df = df[:] = k - terms
        covariance *= scatter / joint_df
    if studies < _STUDIES_PER_TERM * tested:
        notes.append("With fewer than ten studies for each term, the result can easily mislead.")
    f = p_value = math.nan
    if joint_df > 0:
        scaled = np.linalg.solve(back, np.linalg.solve(back, covariance).T)[1:, 1:]
        slopes = fit.coefficients[1:]
        f = float(shrink * slopes @ np.linalg.pinv(scaled) @ slopes / tested)
        p_value = float(
            fdtrc(tested, joint_df, f) if joint_df < math.inf else chdtrc(tested, tested * f)
        )
    before = sum(plain.variances)
    return Regression(
        coefficients=pd.Series(beta, design.columns),
        se=pd.Series(np.sqrt(np.diag(covariance)), design.columns),
        df=pd.Series(df, design.columns),
        tau2=tau2,
        omega2=fit.variances[1],
        r2=max(0.0, 1 - sum(fit.variances) / before) if before else math.nan,
        f=f,
        p_value=p_value,
        k=k,
        level=level,
        notes=tuple(notes),
        moderators=table,
        covariance=covariance,
    )


def _checked(moderators: pd.DataFrame, k: int) -> pd.DataFrame:
    table = pd.DataFrame(moderators).reset_index(drop=True).rename(columns=str).infer_objects()
    if len(table) != k or not table.shape[1] or table.columns.has_duplicates:
        raise InputError(f"Give a table of moderators with {k} rows, and a name for each column.")
    for name, cells in table.items():
        blank = ~np.isfinite(cells.astype(float)) if cells.dtype.kind in "iuf" else cells.isna()
        if blank.any():
            cure = "Fill it in, or leave the study out"
            raise cell_error(f"Study {blank.argmax() + 1}", str(name), "it has no value", cure)
        if cells.nunique() < 2:
            raise InputError(f'Moderator "{name}" is the same in every study. Choose another.')
    return table


def _levels(cells: "pd.Series[Any]") -> list[str]:
    return sorted(set(map(str, cells)), key=lambda level: (level.casefold(), level))


def _design(table: pd.DataFrame) -> pd.DataFrame:
    columns: dict[str, Any] = {"intercept": np.ones(len(table))}
    for name, cells in table.items():
        if cells.dtype.kind in "iuf":
            columns[str(name)] = cells
        else:
            columns |= {f"{name}: {level}": cells.map(str) == level for level in _levels(cells)[1:]}
    return pd.DataFrame(columns).astype(float)
