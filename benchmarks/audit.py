"""How often the audit finds planted slips, and how often it flags an untouched row.

    python benchmarks/audit.py [COCHRANE_STUDIES.CSV] [--half fitted] [--flagged FILE]

The rates need the corpus, and are from the half of its reviews that audit_fit.py does not read.
The cost is measured on simulated sheets.
"""

import argparse
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import metamend
from audit_corpus import (
    IN_ARMS,
    IN_EFFECTS,
    Analysis,
    Planted,
    analyses,
    as_effects,
    control_arms,
    eligible,
)
from metamend._audit import Audit, assumed_measure, audit_of
from metamend._review.checks import Case
from timing import best_time, print_row

MOST, PLANTINGS = 40, 5
COPY = "A second copy"


def suspects(analysis: Analysis, table: pd.DataFrame) -> dict[int, str]:
    named = analysis.measure if analysis.named else None
    studies = metamend.Studies(table, measure=named, scale="analysis")
    return {s.row: s.kind for s in audit_of(studies, named or assumed_measure(studies)).suspects}


def trials(
    analysis: Analysis, slips: Mapping[str, Planted], rng: np.random.Generator
) -> Iterator[tuple[str, bool, bool]]:
    """What was done to a row, whether that row was flagged, and whether its slip was named."""
    table, untouched = analysis.table, suspects(analysis, analysis.table)
    yield from (("Untouched", row in untouched, False) for row in range(len(table)))
    columns = {str(name): cells.to_numpy() for name, cells in table.items()}
    for row in rng.permutation(len(table))[:PLANTINGS]:
        copied = pd.concat([table, table.iloc[[row]].assign(study="Copy")], ignore_index=True)
        found = suspects(analysis, copied).get(len(table))
        yield COPY, found is not None, found == "duplicate"
    for name, slip in slips.items():
        rows = np.flatnonzero(eligible(columns) & (analysis.measure in slip.measures))
        for row in rng.choice(rows, PLANTINGS) if len(rows) else ():
            changes = slip.plant(columns, rng)
            here = np.arange(len(table)) == row
            planted = table.assign(**{n: np.where(here, c, columns[n]) for n, c in changes.items()})
            if is_a_slip(table.iloc[row], planted.iloc[row]):
                found = suspects(analysis, planted).get(row)
                yield name, found is not None, found == slip.kind


def is_a_slip(before: pd.Series, after: pd.Series) -> bool:
    """It changes the row, and does not make it impossible, which the reader itself would refuse."""
    counts = [(after[name], after["n" + name[6:]]) for name in after.index if "events" in name]
    return not after.equals(before) and not after.hasnans and all(e <= n for e, n in counts)


def versions(analysis: Analysis) -> Iterator[tuple[str, Analysis, Mapping[str, Planted]]]:
    data = "Counts" if analysis.measure == "OR" else "Means"
    yield data, analysis, IN_ARMS
    if analysis.measure != "OR":
        yield "Means, with no measure named", analysis._replace(named=False), IN_ARMS
    if analysis.measure != "SMD":
        yield f"{data} of one arm", control_arms(analysis), IN_ARMS
    yield "Ready effects with sizes", as_effects(analysis, sized=True), IN_EFFECTS
    yield "Ready effects alone", as_effects(analysis, sized=False), IN_EFFECTS


def rates(corpus: list[Analysis]) -> None:
    """The interval is from resampling whole reviews, since they repeat their trials."""
    rng = np.random.default_rng(1)
    tallies = defaultdict[tuple[str, str], dict[str, np.ndarray]](dict)
    for analysis in corpus:
        for data, version, slips in versions(analysis):
            for what, flagged, named in trials(version, slips, rng):
                tally = tallies[data, what].setdefault(analysis.review, np.zeros(3))
                tally += 1, flagged, named
    print_row("Data", "Row", "Rows", "Reviews", "Flagged", "95% interval", "Slip named")
    print_row("---", "---", *["---:"] * 5)
    for data in dict.fromkeys(data for data, _ in tallies):
        for what in dict.fromkeys(["Untouched", *IN_ARMS, *IN_EFFECTS, COPY]):
            if reviews := list(tallies.get((data, what), {}).values()):
                rows, flagged, named = np.sum(reviews, axis=0)
                again = rng.choice(reviews, (2000, len(reviews))).sum(axis=1)
                low, high = np.quantile(again[:, 1] / again[:, 0], [0.025, 0.975])
                shares = f"{flagged / rows:.1%}", f"{low:.1%} to {high:.1%}", f"{named / rows:.0%}"
                print_row(data, what, f"{rows:,.0f}", len(reviews), *shares)


def flagged_rows(corpus: list[Analysis]) -> pd.DataFrame:
    found = [
        metamend.audit(metamend.Studies(each.table), each.measure).assign(analysis=each.name)
        for each in corpus
    ]
    return pd.concat(found)


def simulated(k: int, slips: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    n, sd = rng.integers(20, 100, k), rng.uniform(8, 12, (2, k))
    means = rng.normal([[23], [20]], 2, (2, k))
    sd[:, :slips] /= np.sqrt(n[:slips])
    columns = {"m1i": means[0], "sd1i": sd[0], "n1i": n, "m2i": means[1], "sd2i": sd[1], "n2i": n}
    return pd.DataFrame({"study": [f"Simulated {row}" for row in range(k)], **columns}).round(2)


def cost() -> None:
    print_row("Review of 50 studies", "Without the audit, ms", "With it, ms", "Added")
    print_row("---", *["---:"] * 3)
    for name, slips in (("No suspect", 0), ("Two planted slips", 2)):
        times: dict[bool, list[float]] = {False: [], True: []}
        for seed in range(15):
            reviewing = partial(metamend.review, simulated(50, slips, seed))
            times[True].append(best_time(reviewing, 9))
            with patch.object(Case, "audit", Audit((), (), 50, 0, 0)):
                times[False].append(best_time(reviewing, 9))
        without, whole = (1000 * statistics.median(own) for own in times.values())
        added = np.median(np.divide(times[True], times[False])) - 1
        print_row(name, f"{without:.1f}", f"{whole:.1f}", f"{added:.0%}")
    print()
    print_row("Studies, 2% with planted slips", "Audit, ms", "For each study, µs")
    print_row(*["---:"] * 3)
    for k in (50, 500, 5000, 50_000):
        studies = metamend.read_studies(simulated(k, k // 50, 0))
        seconds = best_time(partial(audit_of, studies, "MD"))
        print_row(f"{k:,}", f"{1000 * seconds:.1f}", f"{1e6 * seconds / k:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, nargs="?")
    parser.add_argument("--half", choices=["held-out", "fitted"], default="held-out")
    parser.add_argument("--flagged", type=Path, help="write the flagged untouched rows here")
    options = parser.parse_args()
    if options.corpus is None:
        cost()
    else:
        every = analyses(options.corpus, held_out=options.half == "held-out")
        corpus = [analysis for analysis in every if len(analysis.table) <= MOST]
        if options.flagged:
            flagged_rows(corpus).to_csv(options.flagged, index=False)
        else:
            rates(corpus)
