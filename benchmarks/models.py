"""The three-level model, the selection model and GLMM beside R, and how the first scales.

Needs Rscript with metafor, clubSandwich, lme4, BiasedUrn, numDeriv, and metadat for the data.
"""

import io
import subprocess
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import metamend
from metamend import bias, binary
from timing import best_time, print_row

# Timed inside R, so that starting it does not count. The first fit warms it up.
TIMED = """
suppressMessages({{library(metafor); library(clubSandwich)}})
d <- metadat::dat.{data}
{prepare}
fit <- function() {{ {fit} }}
estimate <- fit()
rounds <- replicate(3, system.time(for (i in 1:{calls}) fit())[[3]])
cat(min(rounds) / {calls}, estimate, "\\n")
write.csv(d, row.names = FALSE)
"""


class Contest(NamedTuple):
    """`fit` is R that gives the estimate. `ours` takes the table and gives the call to time."""

    name: str
    rival: str
    data: str
    fit: str
    calls: int
    ours: Callable[[pd.DataFrame], Callable[[], Any]]
    prepare: str = ""


CONTESTS = [
    Contest(
        "`pool_dependent`",
        "`rma.mv`, clubSandwich",
        "konstantopoulos2011",
        """V <- vcalc(vi, cluster = district, obs = study, rho = 0.5, data = d)
        model <- rma.mv(yi, V, random = ~ 1 | district / study, data = d)
        coef_test(model, vcov = "CR2")$beta""",
        5,
        lambda d: partial(
            metamend.pool_dependent, d["yi"].to_numpy(), d["vi"].to_numpy() ** 0.5, d["district"]
        ),
    ),
    # Ours also finds the profile interval; selmodel gives Wald's, and is handed its starting fit.
    Contest(
        "`bias.selection_model`",
        "`selmodel`",
        "hackshaw1998",
        'selmodel(start, type = "stepfun", steps = 0.025)$beta',
        3,
        lambda d: partial(bias.selection_model, d["yi"].to_numpy(), d["vi"].to_numpy() ** 0.5),
        'start <- rma(yi, vi, data = d, method = "ML")',
    ),
    Contest(
        "GLMM",
        "`rma.glmm`, CM.EL",
        "nielweise2007",
        """suppressWarnings(rma.glmm(
            measure = "OR", ai = ai, n1i = n1i, ci = ci, n2i = n2i, data = d, model = "CM.EL"
        ))$beta""",
        1,
        lambda d: partial(binary.pool, d["ai"], d["n1i"], d["ci"], d["n2i"], "OR", "GLMM"),
    ),
]


def in_r(contest: Contest) -> tuple[float, float, pd.DataFrame]:
    script = TIMED.format(**contest._asdict())
    first, table = subprocess.check_output(["Rscript", "-"], input=script, text=True).split("\n", 1)
    seconds, estimate = map(float, first.split())
    return seconds, estimate, pd.read_csv(io.StringIO(table))


def nested(studies: int) -> Callable[[], Any]:
    rng = np.random.default_rng(studies)
    study = np.repeat(np.arange(studies), 10)
    se = rng.uniform(0.1, 0.4, len(study))
    y = rng.normal(0.3, 0.3, studies)[study] + rng.normal(0, np.hypot(se, 0.2))
    return partial(metamend.pool_dependent, y, se, study)


if __name__ == "__main__":
    print_row("Model", "In R", "Data", "ms", "R's ms", "R ÷ metamend", "Estimate", "R's")
    print_row(*["---"] * 3, *["---:"] * 5)
    for contest in CONTESTS:
        theirs, estimate, table = in_r(contest)
        fit = contest.ours(table)
        ours = best_time(fit, repeats=5, calls=10)
        times = f"{1000 * ours:,.1f}", f"{1000 * theirs:,.0f}", f"{theirs / ours:,.0f}"
        print_row(*contest[:3], *times, f"{fit().estimate:.4f}", f"{estimate:.4f}")
    print()
    print_row("Rows", "Studies", "ms", "µs a row")
    print_row(*["---:"] * 4)
    for studies in (10, 100, 300, 1000):
        seconds, rows = best_time(nested(studies), repeats=5), 10 * studies
        print_row(
            f"{rows:,}", f"{studies:,}", f"{1000 * seconds:,.1f}", f"{1e6 * seconds / rows:,.1f}"
        )
