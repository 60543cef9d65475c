"""Critical values by each of the paper's rules."""

import math
from functools import lru_cache

from scipy.optimize import brentq

from metamend._core import InputError, check_alpha, check_option, normal_quantile
from metamend.skewness._formulas import check_setting, expected_range, tail_weight
from metamend.skewness._null import p_value

RULES = ("approximate", "exact", "table", "asymptotic")


def choose_rule(rule: str | None, alpha: float) -> str:
    five_percent = math.isclose(check_alpha(alpha), 0.05)
    if rule is None:
        return "approximate" if five_percent else "exact"
    if (rule := check_option("rule", rule, RULES)) == "approximate" and not five_percent:
        raise InputError(
            "The paper's formulas are for a 5% level only. Use the exact critical values."
        )
    return rule


def critical_value(scenario: str, n: int, alpha: float = 0.05, rule: str | None = None) -> float:
    """The value that |T1|, |T2| or T3 must exceed.

    `rule` is "approximate" (the paper's formulas, and the default at 5%), "exact" (the default
    otherwise), "table" (exact at n = 5, 9, 13, … and linear between) or "asymptotic" (S1 and S2).
    """
    (scenario, n), rule = check_setting(scenario, n), choose_rule(rule, alpha)
    if rule == "approximate":
        return {
            "S1": 1 / math.log(n + 9) + 2.5 / (n + 1),
            "S2": 2.65 / math.sqrt(n) - 6 / n**2,
            "S3": 3 / math.sqrt(n) - 40 / n**3,
        }[scenario]
    if rule == "asymptotic":
        if scenario == "S3":
            raise InputError(
                "T3 has no asymptotic (large-sample) critical value. Use the exact one."
            )
        if scenario == "S2":
            return normal_quantile(1 - alpha) / (0.74 * math.sqrt(n))
        return math.log(2 / alpha - 1) / (math.sqrt(2 * math.log(n)) * expected_range(n))
    if rule == "table" and (past := (n - 1) % 4):
        before, after = _exact(scenario, n - past, alpha), _exact(scenario, n - past + 4, alpha)
        return before + (after - before) * past / 4
    return _exact(scenario, n, alpha)


@lru_cache(maxsize=4096)
def _exact(scenario: str, n: int, alpha: float) -> float:
    low, high = 0.0, 1.0
    if scenario == "S3":
        # Either part alone rejects less often than T3, and the two together at most as often.
        low, high = (
            factor * max(tail_weight(n) * _exact("S1", n, size), _exact("S2", n, size))
            for factor, size in [(0.99, alpha), (1.01, alpha / 2)]
        )
    return brentq(lambda t: p_value(scenario, n, t) - alpha, low, high, xtol=1e-10, rtol=1e-7)
