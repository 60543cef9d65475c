"""The ALT example as the paper ran it (its Table 3 and Figure 7), and with unrounded logs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from metamend._core import Floats, load_example
from metamend._models import Pooled, pool
from metamend.skewness._assessment import Assessment, assess


class Analysis(NamedTuple):
    """`arms` has mean, SD and n for the non-survivors and then the survivors."""

    studies: list[str]
    arms: Floats
    estimate: Floats
    se: Floats

    def pooled(self, method: str) -> Pooled:
        return pool(self.estimate, self.se, method)


def _summaries() -> dict[str, list[tuple[int, Floats]]]:
    """For each study and arm: n, and the median with its quartiles."""
    return {
        row["study"]: [
            (row[f"n{arm}"], np.array([row[f"median{arm}"], row[f"q1_{arm}"], row[f"q3_{arm}"]]))
            for arm in (1, 2)
        ]
        for row in load_example("alt").to_dict("records")
    }


def _tests(n: int, values: Floats) -> tuple[Assessment, Assessment, Assessment]:
    """On the raw values, on logs rounded to two decimals, and on the logs."""
    return assess(n, *values), assess(n, *np.log(values).round(2)), assess(n, *values, log=True)


def table_3() -> pd.DataFrame:
    rows = []
    for study, arms in _summaries().items():
        for arm, summary in zip(("non-survivors", "survivors"), arms, strict=True):
            tests = _tests(*summary)
            rows.append((study, arm, tests[0].critical_value, *(abs(t.statistic) for t in tests)))
    return pd.DataFrame(rows, columns=["study", "arm", "critical", "raw", "rounded_logs", "logs"])


def original_review() -> Analysis:
    """Figure 7a, which took the median as the mean and a sixth of the IQR as the SD."""
    return _analysis(
        {
            study: [(median, round((q3 - q1) / 6, 1), n) for n, (median, q1, q3) in arms]
            for study, arms in _summaries().items()
        }
    )


def flow_chart(logs: str | None) -> Analysis:
    """Figure 7b with `logs` "rounded"; or "unrounded"; or None to exclude every skewed study."""
    converted = {}
    for study, arms in _summaries().items():
        raw, rounded, logged = zip(*(_tests(*summary) for summary in arms), strict=True)
        if not any(test.skewed for test in raw):
            converted[study] = [(test.mean, test.sd, test.n) for test in raw]
        elif logs and not any(test.skewed for test in (rounded if logs == "rounded" else logged)):
            converted[study] = [(test.mean, test.sd, test.n) for test in logged]
    return _analysis(converted)


def _analysis(studies: dict[str, list[tuple[float, float, int]]]) -> Analysis:
    """With RevMan's approximation to Hedges' g, which the paper's figure follows."""
    arms = np.array(list(studies.values())).reshape(-1, 6)
    mean_1, sd_1, n_1, mean_2, sd_2, n_2 = arms.T
    total = n_1 + n_2
    sd = np.sqrt(((n_1 - 1) * sd_1**2 + (n_2 - 1) * sd_2**2) / (total - 2))
    g = (1 - 3 / (4 * total - 9)) * (mean_1 - mean_2) / sd
    return Analysis(
        list(studies), arms, g, np.sqrt(total / (n_1 * n_2) + g**2 / (2 * (total - 3.94)))
    )
