"""Fits the audit's constants, and prints lib/metamend/_audit/others/constants.py.

    python benchmarks/audit_fit.py COCHRANE_STUDIES.CSV

It reads only the half of the reviews that audit.py does not measure on.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from audit_corpus import IN_ARMS, IN_EFFECTS, Analysis, analyses, as_effects, control_arms, eligible
from metamend import Studies
from metamend._audit.figures import Figures
from metamend._audit.others.blocks import Block, blocks_of
from metamend._audit.others.families import Family, ready_effects, stacked, two_means
from metamend._audit.others.prediction import Prediction, crowding, misfit, predict
from metamend._core import Floats

# The share of untouched rows that may be flagged, in analyses of 4 to 40 studies.
BUDGETS = {
    "means": 0.021,
    "one mean": 0.01,
    "counts": 0.004,
    "one count": 0.003,
    "effects with sizes": 0.008,
    "effects alone": 0.005,
}
START = np.log([0.3, 10, 1])  # of every law, to which a weak penalty also holds it
ROWS = 3  # of each analysis, in which each slip is planted


class Sample(NamedTuple):
    """Rows along the last axis. The first line of `traits` is the row itself, then its repairs."""

    traits: Floats
    noise: Floats
    centre: Floats
    scatter: Floats
    others: Floats
    kind: np.ndarray
    weight: Floats


def widest(family: Family) -> Family:
    """With every slip that is allowed under any of the measures that share its constants."""
    if family.name.startswith("effects"):
        sized = family.name == "effects with sizes"
        return ready_effects(printed=False, logs=True, one_scale=True, sized=sized)
    return (
        family._replace(slips=two_means(one_scale=True).slips) if family.name == "means" else family
    )


def samples(
    block: Block, analysis: Analysis, names: list[str], rng: np.random.Generator
) -> Iterator[Sample]:
    """The untouched rows, of kind "", and then some of them with slips planted.

    Each untouched row has a weight of 1. A slip's weight is shared by the rows of an analysis.
    """
    family, k = widest(block.family), len(block.rows)
    allowed = {slip.kind for slip in block.family.slips}
    barred = np.array([False, *(slip.kind not in allowed for slip in family.slips)])
    found = family.traits(block.cells)
    prediction = predict(stacked(found)[0])
    lines = [list(found).index(name) if name in found else 0 for name in names]
    present = np.array([name in found for name in names])[:, None]

    def sample(changes: dict[str, Floats], kind: str, rows: np.ndarray, weight: float) -> Sample:
        cells = {name: column[rows] for name, column in {**block.cells, **changes}.items()}
        both = zip(stacked(family.traits(cells)), family.repaired(cells), strict=True)
        traits, noise = (np.concatenate([typed[None], mended])[:, lines] for typed, mended in both)
        traits *= present
        traits[barred] = np.nan
        known = (part[lines] for part in prediction.of_rows(rows))
        whole = traits, noise, *known, np.full(len(rows), kind), np.full(len(rows), weight)
        return Sample(*(part[..., np.isfinite(traits[0]).all(axis=0)] for part in whole))

    yield sample({}, "", np.arange(k), 1)
    row = {str(name): cells.to_numpy()[block.rows] for name, cells in analysis.table.items()}
    for slip in (IN_EFFECTS if "estimate" in row else IN_ARMS).values():
        if analysis.measure in slip.measures and eligible(row).any():
            rows = rng.choice(np.flatnonzero(eligible(row)), ROWS)
            yield sample(slip.plant(row, rng), slip.kind, rows, slip.share / 50 / ROWS)


def gains(sample: Sample, laws: Floats, trait: int) -> Floats:
    """What each repair gains in one trait."""
    line = slice(trait, trait + 1)
    prediction = Prediction(sample.centre[line], sample.scatter[line], sample.others[line])
    misfits = misfit(sample.traits[:, line], sample.noise[:, line], prediction, laws[None])[:, 0]
    return np.asarray(misfits[0] - misfits[1:])


def fit(family: Family, sample: Sample) -> tuple[Floats, dict[str, float], float]:
    """Maximises the chance of naming each row's slip, or of naming none where none was planted.

    Gives the laws, the costs and the crowding, which lie in that order in `x`.
    """
    slips, laws = family.slips, 3 * sample.traits.shape[1]
    names = list(dict.fromkeys(slip.name for slip in slips))
    of_name = np.array([names.index(slip.name) for slip in slips])
    rarity, crowded = np.array([slip.rarity for slip in slips]), crowding(sample.others[0])
    right = np.array(["", *(slip.kind for slip in slips)])[:, None] == sample.kind
    possible = np.isfinite(sample.traits).all(axis=1)
    weight = sample.weight * (right & possible).any(axis=0)
    right |= weight == 0
    start = np.r_[np.tile(START, laws // 3), np.full(len(names), 7.0), 1]
    penalty = np.r_[np.full(laws, 0.5), np.full(len(names), 0.02), 0.5]

    def scored(x: Floats) -> tuple[list[Floats], Floats]:
        parts = [gains(sample, law, n) for n, law in enumerate(np.exp(x[:laws]).reshape(-1, 3))]
        costs = (x[laws:][of_name] + rarity)[:, None] + x[-1] * crowded
        scores = np.vstack([np.zeros(len(weight)), sum(parts) - costs])
        return parts, np.where(possible, scores, -np.inf)

    def loss(x: Floats) -> tuple[float, Floats]:
        parts, scores = scored(x)
        own = np.where(right, scores, -np.inf)
        whole, named = logsumexp(scores, axis=0), logsumexp(own, axis=0)
        pull = (weight * (np.exp(scores - whole) - np.exp(own - named)))[1:]
        slopes = []
        for place in range(laws):
            trait, moved = place // 3, x + 1e-5 * (np.arange(len(x)) == place)
            law = np.exp(moved[3 * trait : 3 * trait + 3])
            slopes.append(np.nansum(pull * (gains(sample, law, trait) - parts[trait])) / 1e-5)
        slope = np.r_[slopes, -np.bincount(of_name, pull.sum(axis=1)), -pull.sum(axis=0) @ crowded]
        value = weight @ (whole - named) + penalty @ (x - start) ** 2
        return value, slope + 2 * penalty * (x - start)

    x = minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-7}).x
    counted = (sample.kind == "") & (sample.others[0] < 40)
    odds = logsumexp(scored(x)[1][1:], axis=0)[counted]
    costs = x[laws:-1] + np.quantile(odds, 1 - BUDGETS[family.name])
    named = dict(zip(names, costs.round(2).tolist(), strict=True))
    return np.exp(x[:laws]).reshape(-1, 3), named, round(float(x[-1]), 2)


def versions(analysis: Analysis) -> Iterator[Analysis]:
    yield analysis
    if analysis.measure != "SMD":
        yield control_arms(analysis)
    yield from (as_effects(analysis, sized=sized) for sized in (True, False))


def main(path: Path) -> None:
    rng, found = np.random.default_rng(0), defaultdict(list)
    for analysis in analyses(path, held_out=False):
        for version in versions(analysis):
            studies = Studies(version.table, measure=version.measure, scale="analysis")
            for block in blocks_of(Figures(studies, version.measure)):
                found[block.family.name].append((block, version))
    laws, costs, crowded = {}, {}, {}
    for name in BUDGETS:
        traits = list({trait: 0 for b, _ in found[name] for trait in b.family.traits(b.cells)})
        # A review repeats its trials in many analyses, so each of those counts for less.
        repeats = Counter(analysis.review for _, analysis in found[name])
        parts = [
            part._replace(weight=part.weight * 2 / repeats[analysis.review] ** 0.3)
            for block, analysis in found[name]
            for part in samples(block, analysis, traits, rng)
        ]
        sample = Sample(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
        fitted, costs[name], crowded[name] = fit(widest(found[name][0][0].family), sample)
        laws[name] = {
            trait: tuple(float(f"{value:.3g}") for value in law)
            for trait, law in zip(traits, fitted, strict=True)
        }
    print(SOURCE.format(laws=laws, costs=costs, crowded=crowded))


SOURCE = '''"""Printed by benchmarks/audit_fit.py, from half of the Cochrane reviews in its corpus.

The rows are the work of the reviews' authors, gathered in Pairwise70 (Arai 2025).
"""

LAWS = {laws}
"""Each trait's spread, rows and weight, as `prediction.misfit` takes them."""

COSTS = {costs}
"""What a slip's repair must gain to be as likely as no slip, beside ten other rows."""

CROWDING = {crowded}
"""What `prediction.crowding` adds to each cost."""'''

if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main(Path(sys.argv[1]))
