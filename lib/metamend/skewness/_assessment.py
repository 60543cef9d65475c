"""One group's summary: is it skewed, and what mean and SD does it imply?"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from metamend._core import Floats, InputError, Result, as_vector, cell_error, check_option, words
from metamend.skewness import _formulas, _null
from metamend.skewness._critical import choose_rule, critical_value

FIVE = ("minimum", "q1", "median", "q3", "maximum")


@dataclass(frozen=True)
class Assessment(Result):
    """The test, with the normal-theory `mean` and `sd` whatever its verdict.

    Attributes:
        statistic: T1 or T2, positive for a longer right tail; or T3, which has no sign.
        skewed: None if tied values leave nothing to test.
        log: the test was made on logs. `mean` and `sd` are then the log-normal estimates.
        five: minimum, q1, median, q3 and maximum, NaN where not used.
    """

    scenario: str
    n: int
    statistic: float
    critical_value: float
    skewed: bool | None
    mean: float
    sd: float
    alpha: float
    rule: str
    log: bool
    five: tuple[float, ...]
    notes: tuple[str, ...]

    @cached_property
    def p_value(self) -> float:
        return _null.p_value(self.scenario, self.n, self.statistic)

    @property
    def p_is_exact(self) -> bool:
        """Otherwise the summary interpolates between observations, and p is somewhat too large."""
        return (self.n - 1) % (2 if self.scenario == "S1" else 4) == 0

    @property
    def verdict(self) -> str:
        return {True: "skewed", False: "not shown to be skewed", None: "not testable"}[self.skewed]

    def estimates(self, method: str = "normal") -> tuple[float, float]:
        """The mean and SD by "normal", "lognormal", "wan" (S3's plain average of SDs) or "hozo"."""
        method = check_option("method", method, ("normal", "lognormal", "wan", "hozo"))
        return _estimates(self.scenario, self.n, np.array(self.five), method)

    def summary(self) -> str:
        if self.skewed is None:
            return "Not testable: the lowest and highest reported values are equal."
        name = f"T{self.scenario[1]}" if self.scenario == "S3" else f"|T{self.scenario[1]}|"
        test = (
            f"The test statistic, {name} = {abs(self.statistic):.3f}, is "
            f"{'above' if self.skewed else 'not above'} its critical value of "
            f"{self.critical_value:.3f} ({'' if self.p_is_exact else 'approximate '}"
            f"{words.p_value(self.p_value)})."
        )
        scale = " on the log scale" if self.log else ""
        if self.skewed:
            return f"Skewed or heavy-tailed{scale}: a converted mean and SD may mislead. {test}"
        shape = "log-normal" if self.log else "normal"
        return (
            f"No evidence of skewness{scale}. If the data are {shape}, they have mean "
            f"{words.number(self.mean)} and SD {words.number(self.sd)}. {test}"
        )

    def to_frame(self) -> pd.DataFrame:
        names = ("scenario", "n", "statistic", "critical_value", "p_value", "verdict", "mean", "sd")
        return pd.DataFrame([{name: getattr(self, name) for name in names}])


def assess(
    n: float,
    median: float,
    q1: float | None = None,
    q3: float | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    *,
    alpha: float = 0.05,
    rule: str | None = None,
    resolution: float = 0,
    log: bool = False,
    study: str = "the summary",
) -> Assessment:
    """Test a median with its quartiles, its range or both, from `n` observations.

    `rule` chooses the critical value, as in `critical_value`. `resolution` is the unit to which
    the data were recorded, such as 1 for a score: asymmetry up to that much is forgiven.
    """
    five = as_vector("the summary", [minimum, q1, median, q3, maximum])  # type: ignore[arg-type]
    scenario, notes = _scenario(five, study)
    try:
        scenario, n = _formulas.check_setting(scenario, n)
    except InputError:
        raise cell_error(study, "n", f"it is {n}", "Give a whole number of at least 5") from None
    if not 0 <= resolution < math.inf:
        raise InputError(f"The resolution is {resolution}. Give a positive unit, or 0 for none.")
    five[{"S1": [1, 3], "S2": [0, 4], "S3": []}[scenario]] = np.nan
    if log and np.nanmin(five) <= 0:
        column = FIVE[int(np.nanargmin(five))]
        raise cell_error(study, column, "it has no logarithm", "Logs need positive values")

    slack = resolution / five if log else np.full(5, float(resolution))
    statistic = float(_formulas.statistic(scenario, n, np.log(five) if log else five, slack))
    critical = critical_value(scenario, n, alpha, rule)
    mean, sd = _estimates(scenario, n, five, "lognormal" if log else "normal")
    if not resolution and sd > 0 and (unit := _coarse_unit(scenario, n, five, sd)):
        notes.append(
            f"The values look like scores or counts, recorded in steps of {unit:g}. Such rounding "
            "alone can make symmetric data fail the test. The rounding guard allows for it."
        )
    return Assessment(
        scenario=scenario,
        n=n,
        statistic=statistic,
        critical_value=critical,
        skewed=None if math.isnan(statistic) else abs(statistic) > critical,
        mean=mean,
        sd=sd,
        alpha=alpha,
        rule=choose_rule(rule, alpha),
        log=log,
        five=tuple(five.tolist()),
        notes=tuple(notes),
    )


def _scenario(five: Floats, study: str) -> tuple[str, list[str]]:
    given = {name: value for name, value in zip(FIVE, five, strict=True) if not math.isnan(value)}
    if "median" not in given:
        raise cell_error(study, "median", "it is blank", "The test needs the median")
    for name, value in given.items():
        if not abs(value) < 1e100:
            raise cell_error(study, name, f"it is {value}", "Give a finite number")
    for (name, value), (following, larger) in pairwise(given.items()):
        if value > larger:
            problem = f"{value:g} is above the {following}, {larger:g}"
            raise cell_error(study, name, problem, "Check the order of the values")
    pairs = {"S1": ("minimum", "maximum"), "S2": ("q1", "q3")}
    whole = [scenario for scenario, ends in pairs.items() if set(ends) <= set(given)]
    halves = [ends for ends in pairs.values() if len(set(ends) & set(given)) == 1]
    if not whole:
        blank = next(end for end in [*halves, pairs["S2"]][0] if end not in given)
        raise cell_error(study, blank, "it is blank", "Give both quartiles, or both extremes")
    if len(whole) == 1:
        return whole[0], [
            f"Only one of {' and '.join(ends)} is given; it was not used." for ends in halves
        ]
    if given["q1"] == given["q3"] and given["minimum"] < given["maximum"]:
        return "S1", ["The quartiles are equal, so only the median and range were used."]
    return "S3", []


def _estimates(scenario: str, n: int, five: Floats, method: str) -> tuple[float, float]:
    if method == "hozo":
        if scenario == "S2":
            raise InputError(
                "Hozo's method needs the minimum and maximum. It cannot use quartiles."
            )
        return _formulas.hozo_estimates(n, five)
    if method == "lognormal":
        if np.nanmin(five) <= 0:
            raise InputError("Log-normal estimates need every value to be positive.")
        return _formulas.lognormal_estimates(scenario, n, five)
    mean, sd = _formulas.normal_estimates(scenario, n, five)
    if method == "wan" and scenario == "S3":
        sd = np.mean(
            [_formulas.normal_estimates(part, n, five)[1] for part in ("S1", "S2")], axis=0
        )
    return float(mean), float(sd)


def _coarse_unit(scenario: str, n: int, five: Floats, sd: float) -> float | None:
    """The apparent unit of recording, if it is coarse enough to raise the test's size."""
    values = [value for value in five.tolist() if not math.isnan(value)]
    for unit in (1, 0.1, 0.01):
        # Interpolated quartiles and medians fall on quarter steps.
        whole, quarter = (
            [abs(math.remainder(part * x / unit, 1)) <= 1e-7 for x in values] for part in (1, 4)
        )
        if any(whole) and all(quarter):
            return unit if unit / sd >= (0.4 if scenario == "S1" else 1 / math.sqrt(n)) else None
    return None
