"""Do our ranges and intervals hold in real reviews? Something known is hidden, and then foretold.

python benchmarks/real_reviews.py FILE [--fit]

FILE is a CSV with a row for each study, in order of year: review, analysis, measure (OR, MD or
SMD), study, and each arm's counts or means. A checksum puts each review into one of two halves.
`--fit` fits the priors of the plausible range on one half. The figures come from the other.
"""

import math
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from metamend import Effects, InputError, Studies, effect_sizes, missing_se, pool
from metamend._effects import sample_sizes, sizes_and_means
from metamend._models import BAYES
from metamend._review import Settings
from metamend._review.auto import ROBUST, analyse, sound_analysis
from metamend._review.methods import Model
from metamend.missing_se._learned import PRIORS, Prior, forecast
from timing import best_time, print_row

_MOST_MASKED, _LATER = 4, 7
_KINDS = {"MD": "", "OR": " of a ratio", "SMD": " of an SMD"}


class Analysis(NamedTuple):
    studies: Studies
    effects: Effects


def analyses(path: str, *, held_out: bool) -> Iterator[Analysis]:
    """With only the rows that give an estimate and a standard error."""
    for _, rows in pd.read_csv(path).groupby("analysis", sort=False):
        review, measure = rows["review"].iloc[0].partition("_")[0], rows["measure"].iloc[0]
        if zlib.crc32(review.encode()) % 2 == held_out:
            table = rows.filter(regex="^study$|_[12]$").dropna(axis=1, how="all")
            with suppress(InputError):
                effects = effect_sizes(Studies(table.reset_index(drop=True)), measure).complete()
                if len(effects) > 1:
                    yield Analysis(Studies(table.iloc[effects.table.index]), effects)


def masked(count: int, rng: np.random.Generator) -> list[int]:
    return list(rng.permutation(count)[:_MOST_MASKED].tolist())


def fit_priors(path: str) -> None:
    """By maximum likelihood. Each analysis counts once, however many of its studies are masked."""
    rng, cases = np.random.default_rng(0), defaultdict[str, list[Any]](list)
    for _, effects in analyses(path, held_out=False):
        sizes, kind = sample_sizes(effects), _KINDS[effects.measure]
        sds = effects.se / np.sqrt(1 / sizes["n_1"] + 1 / sizes["n_2"])
        means = np.asarray(effects.table.get("mean", sds))
        values = {f"SD{kind}": sds, f"SE{kind}": effects.se}
        values |= {} if kind else {"SD, beside its mean": sds}
        rows = masked(len(sds), rng)
        for name, x in values.items():
            cases[name] += [
                (np.delete(x, i), np.delete(means, i), means[[i]], math.log(x[i]), 1 / len(rows))
                for i in rows
            ]
    for name, own in cases.items():
        free = 4 if PRIORS[name].slope else 3

        def cost(logs: Any, own: list[Any] = own) -> float:
            laws = [forecast(case[0], case[1], case[2], Prior(*np.exp(logs))) for case in own]
            errors = [case[3] - law.centres[0] for case, law in zip(own, laws, strict=True)]
            scales, df = np.array([law[1:3] for law in laws]).T
            return -float(np.dot(stats.t.logpdf(errors, df, scale=scales), [c[4] for c in own]))

        best = optimize.minimize(cost, np.log(PRIORS[name][:free]), method="Powell", tol=1e-3)
        print(f'"{name}": Prior({", ".join(f"{value:.3g}" for value in np.exp(best.x))}),')


def ranges(held_out: list[Analysis]) -> None:
    rng, found = np.random.default_rng(1), defaultdict[tuple[str, bool], list[Any]](list)
    for _, effects in held_out:
        measure, sizes, known = effects.measure, sample_sizes(effects), sizes_and_means(effects)
        rows = masked(len(effects), rng)
        for row in rows:
            se = np.where(np.arange(len(effects)) == row, np.nan, effects.se)
            ways = {f"{measure}, no sizes": missing_se.plausible_range(se, measure=measure)[0]}
            if measure != "SMD":  # whose SE follows from its sizes
                ways[measure] = missing_se.plausible_range(se, **sizes, measure=measure)[0]
            if measure == "MD":
                ways["MD, with the means"] = missing_se.plausible_range(se, **known)[0]
                ways["MD, `level=None`"] = missing_se.plausible_range(se, **sizes, level=None)[0]
            for name in (
                ("multiple", "exact-multiple") if measure == "MD" and row == rows[0] else ()
            ):
                with suppress(InputError):  # an arm of one participant
                    imputed = missing_se.impute(
                        0 * effects.se, se, **known, imputation=name, draws=400
                    )
                    draws = np.sqrt(imputed.variances[:, row])
                    ways[f'MD, draws of `"{name}"`'] = np.quantile(draws, [0.05, 0.95])
            for way, (low, high) in ways.items():
                weight = 1 if "draws" in way else 1 / len(rows)
                found[way, len(se) > 3].append((low <= effects.se[row] <= high, high / low, weight))
    print_row("The 90% range holds a masked SE", "2 or 3 studies", "Width", "4 or more", "Width")
    print_row("---", *["--:"] * 4)
    for way in sorted({way for way, _ in found}):
        cells = []
        for held, widths, weights in (np.array(found[way, many]).T for many in (False, True)):
            share = f"{np.average(held, weights=weights):.1%} of {weights.sum():.0f}"
            cells += [share, f"{np.median(widths):.1f}-fold"]
        print_row(way, *cells)


def first_trials(held_out: list[Analysis]) -> None:
    """They agree if the later trials' result is inside their interval, widened by its own."""
    found = defaultdict[tuple[int, str, str], list[Any]](list)
    for k, (studies, effects) in ((k, each) for k in (2, 3, 4) for each in held_out):
        if len(effects) < k + _LATER:
            continue
        later, first = pool(effects.estimate[k:], effects.se[k:]), Studies(studies.table.head(k))
        settings = Settings(effects.measure, independent=True)
        fits = {
            '`"auto"`': sound_analysis(first, settings).pooled,
            '`"Bayes"`': analyse(first, settings, Model(BAYES)).pooled,
            "usual": analyse(first, settings, ROBUST if k > 2 else Model("FE")).pooled,
        }
        for name, fit in fits.items():
            miss = later.estimate - fit.estimate
            reach = abs(fit.ci[miss > 0] - fit.estimate)
            width = np.diff(fit.ci)[0] / np.diff(fits["usual"].ci)[0]
            found[k, name, effects.measure].append(
                (abs(miss) <= math.hypot(reach, 1.96 * later.se), width)
            )
    print_row("First trials", "Method", *_KINDS, "All", "Width ÷ the usual")
    print_row("--:", "---", *["--:"] * 5)
    for k, name in dict.fromkeys(key[:2] for key in found):
        groups = [np.array(found[k, name, measure]) for measure in _KINDS]
        shares = [f"{g[:, 0].mean():.1%} of {len(g)}" for g in (*groups, np.vstack(groups))]
        label = name if name != "usual" else "Hartung-Knapp" if k > 2 else "Common effect"
        print_row(k, label, *shares, f"{np.median(np.vstack(groups)[:, 1]):.2f}")


def costs() -> None:
    print_row("Studies", "Bayes, ms", "REML, ms", "Ratio")
    print_row(*["--:"] * 4)
    for k in (2, 4, 20, 200):
        rng = np.random.default_rng(k)
        se = rng.uniform(0.1, 0.4, k)
        y = rng.normal(0.3, np.hypot(se, 0.3))
        bayes = best_time(lambda: pool(y, se, "Bayes", tau_prior="SMD"), 50)  # noqa: B023
        reml = best_time(lambda: pool(y, se), 50)  # noqa: B023
        print_row(k, f"{1000 * bayes:.2f}", f"{1000 * reml:.2f}", f"{bayes / reml:.1f}")


if __name__ == "__main__":
    if "--fit" in sys.argv:
        fit_priors(sys.argv[1])
    else:
        kept_out = list(analyses(sys.argv[1], held_out=True))
        for table in (ranges, first_trials):
            table(kept_out)
            print()
        costs()
