"""Results as a paper's text gives them, such as "t(28) = 2.5, p = .019"."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from metamend._core import Floats
from metamend._reading.lexicon import Typed, decide_decimal, plain, quoted, tidy, to_numbers
from metamend._reading.scores.statistics import z_from_p, z_from_t

_RESULT = re.compile(
    r"(?i)(?<![^\W_])(?P<name>[tfrzp]|(?:χ|x|chi)[ -]?(?:\^?[2²]|sq(?:uared?)?))"
    r"(?: ?[(\[](?P<df>[^()\[\]]{1,40})[)\]])? ?(?P<relation>[<>]=?|=) ?"
    r"(?P<value>[-+]? ?(?:\d{1,3}(?:,\d{3})+\.\d+|\d*[.,]?\d+)"
    r"(?:e[-+]?\d+| ?[x×*] ?10(?:\^[-+]?\d+|-\d+|⁻[⁰¹²³⁴⁵⁶⁷⁸⁹]+))?)"
)
_ONE_SIDED = re.compile(r"(?i)\b(?:one|1)[- ]?(?:sided|tailed)")
BOUND = "is only a bound, not a value"


class Written(NamedTuple):
    """One result. `reason` says why it gives no z-score."""

    study: str
    text: str
    test: str = ""
    value: str = ""
    df: str = ""
    reason: str = ""


def is_written(cell: object) -> bool:
    return isinstance(cell, str) and _RESULT.search(plain(cell[:1000])) is not None


def find_results(text: str, study: str, fallback: str) -> Iterator[Written]:
    """Each result in a line. Words before the first name its study, if nothing else does."""
    line = plain(tidy(text))
    matches = list(_RESULT.finditer(line))
    study = study or (line[: matches[0].start()].strip(' ,;:"|(') if matches else "") or fallback
    if not matches:
        yield Written(study, line, reason="is not a result such as t(28) = 2.5")
    after_statistic = False
    for found in matches:
        test = found["name"].lower() if len(found["name"]) == 1 else "chi"
        # The p-value that follows a statistic is the same result again.
        if not (test == "p" and after_statistic):
            df, reason = _degrees_of_freedom(test, found["df"] or "")
            if found["relation"] != "=":
                reason = BOUND
            elif test == "p" and _ONE_SIDED.search(line):
                reason = "is one-sided; give twice its value"
            yield Written(study, found[0], test, found["value"], df, reason)
        after_statistic = test != "p"


def _degrees_of_freedom(test: str, inside: str) -> tuple[str, str]:
    """Those of the equivalent t, or the reason why there is none."""
    inside = re.sub(r"(?i)^ ?df ?= ?", "", inside).strip()
    if test in ("z", "p"):
        return "", ""
    if not inside:
        return "", "lacks its degrees of freedom"
    if test in ("t", "r"):
        return inside, ""
    first, _, rest = re.sub(" ?; ?", ",", inside).partition(",")
    if first.strip() != "1":
        return "", "tests more than one contrast, so it has no z-score"
    if test == "f" and not rest:
        return "", "lacks its second degrees of freedom"
    return rest.strip() if test == "f" else "", ""


def written_z(results: Iterable[Written], decimal: str | None) -> Floats:
    """NaN for a result that has a reason, or an impossible value."""
    rows = [("", "", "") if r.reason else (r.test, r.value, r.df) for r in results]
    test, typed, typed_df = np.array(rows, dtype=object).reshape(-1, 3).T
    mark = decide_decimal([Typed("results", "z", typed)], decimal, ".")
    value, df = to_numbers(typed, mark)[0], to_numbers(typed_df, mark)[0]
    value[(typed_df != "") & ~(df > 0)] = np.nan
    statistic = np.select(
        [(test == "f") | (test == "chi"), test == "r", test == "p"],
        [
            np.sqrt(value),
            value * np.sqrt(df / (1 - value**2)),
            z_from_p(np.where(value <= 1, value, np.nan)),
        ],
        value,
    )
    return z_from_t(statistic, df)


def why_unusable(result: Written) -> str:
    return f"{quoted(result.text)} {result.reason or 'gives no finite z-score'}"
