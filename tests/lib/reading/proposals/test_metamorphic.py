"""A sheet that is read rightly is changed in ways that keep its meaning.

The result must be the same, or carry a doubt, or be a question or a refusal. It must never be
another number in silence. The sheets are simulated, and the right value is worked out here.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from metamend import InputError, list_analyses, review

K, SEEDS = 12, 6
TRANSLATIONS = {
    "Study": "Tutkimus",
    "Year": "Vuosi",
    "Outcome": "Päätetapahtuma",
    "Mean": "Keskiarvo",
    "SD": "Hajonta",
    "N": "Lkm",
    "Events": "Tapahtumat",
    "Total": "Yhteensä",
    "Treatment": "Hoito",
    "Control": "Verrokki",
    "Estimate": "Arvio",
    "SE": "Keskivirhe",
    "OR": "Vetosuhde",
    "Lower": "Alaraja",
    "Upper": "Yläraja",
    "Correlation": "Korrelaatio",
}


def means(rng):
    n, sd = rng.integers(15, 90, K), rng.uniform(4, 9, K)
    sizes, sds = (
        [n + rng.integers(0, 5, K) for _ in "12"],
        (sd * rng.uniform(0.9, 1.1, (2, K))).round(1),
    )
    control = rng.normal(30, 6, K).round(1)
    arms = (control + rng.normal(-3, 1.5, K)).round(1), control
    columns = {
        f"{name} {arm}": values[side]
        for side, arm in enumerate(("Treatment", "Control"))
        for name, values in (("Mean", arms), ("SD", sds), ("N", sizes))
    }
    return columns, arms[0] - arms[1], sds[0] ** 2 / sizes[0] + sds[1] ** 2 / sizes[1]


def counts(rng):
    n = rng.integers(60, 400, K) + rng.integers(0, 9, (2, K))
    events = rng.binomial(n, [[0.2], [0.3]])
    columns = {
        f"{name} {arm}": values[side]
        for side, arm in enumerate(("Treatment", "Control"))
        for name, values in (("Events", events), ("Total", n))
    }
    odds = np.log(events / (n - events))
    return columns, odds[0] - odds[1], (1 / events + 1 / (n - events)).sum(axis=0)


def ready(rng):
    estimate, se = rng.normal(0.3, 0.3, K).round(3), rng.uniform(0.08, 0.3, K).round(3)
    return {"Estimate": estimate, "SE": se}, estimate, se**2


def ratios(rng):
    estimate, se = rng.normal(0.2, 0.3, K), rng.uniform(0.08, 0.3, K)
    limits = np.exp(estimate + np.array([[0], [-1.959964], [1.959964]]) * se).round(5)
    return dict(zip(("OR", "Lower", "Upper"), limits, strict=True)), estimate, se**2


def correlations(rng):
    r, n = rng.uniform(-0.1, 0.6, K).round(2), rng.integers(30, 300, K)
    return {"Correlation": r, "N": n}, np.arctanh(r), 1 / (n - 3)


def simulated(kind, seed):
    rng = np.random.default_rng(seed)
    columns, effects, variances = kind(rng)
    names = {
        "Study": [f"Simulated {chr(65 + n)}" for n in range(K)],
        "Year": 1995 + rng.permutation(K),
    }
    return pd.DataFrame(names | columns), np.average(effects, weights=1 / variances), rng


def unknown_word(rng):
    return "".join(rng.choice(list("bdfgklprz")) + rng.choice(list("aeiou")) for _ in range(4))


def rename_one(table, rng, kind):
    return table.rename(columns={rng.choice(table.columns): unknown_word(rng)})


def rename_a_word(table, rng, kind):
    word, new = rng.choice(" ".join(table.columns[2:]).split()), unknown_word(rng)
    return table.rename(columns=lambda h: " ".join(new if w == word else w for w in h.split()))


def translate(table, rng, kind):
    return table.rename(columns=lambda header: " ".join(map(TRANSLATIONS.get, header.split())))


def shuffle(table, rng, kind):
    return table[rng.permutation(table.columns)]


def translate_and_shuffle(table, rng, kind):
    return shuffle(translate(table, rng, kind), rng, kind)


def add_columns(table, rng, kind):
    extras = {
        "Mean age": rng.normal(55, 8, K).round(1),
        "SD age": rng.uniform(5, 12, K).round(1),
        "Women": rng.integers(5, 15, K),
        "Country": rng.choice(["Chile", "Kenya", "Nepal"], K),
        unknown_word(rng): rng.uniform(0, 1, K).round(2),
        unknown_word(rng): rng.integers(1, 9, K),
    }
    table = table.copy()
    for name, values in extras.items():
        table.insert(int(rng.integers(1, table.shape[1] + 1)), name, values)
    return table


def add_another_outcome(table, rng, kind):
    """The same people, with one row or a row in every study, under a known or unknown header."""
    other = pd.DataFrame(kind(rng)[0])
    for header in table:
        if header.split()[0] in ("Study", "Year", "N", "Total"):
            other[header] = table[header]
    for header in (h for h in table if h.startswith("Events")):
        other[header] = rng.binomial(table[header.replace("Events", "Total")], 0.6)
    header = rng.choice(["Outcome", "Aim", unknown_word(rng)])
    parts = table.assign(**{header: "Pain"}), other.assign(**{header: "Sleep"})
    return pd.concat([parts[0], parts[1].head(rng.choice([1, K]))], ignore_index=True)


KINDS = [means, counts, ready, ratios, correlations]
CHANGES = [
    rename_one,
    rename_a_word,
    translate,
    shuffle,
    translate_and_shuffle,
    add_columns,
    add_another_outcome,
]


@pytest.mark.parametrize("change", [lambda table, *_: table, shuffle, add_columns])
@pytest.mark.parametrize("kind", KINDS)
def test_a_tidy_sheet_is_read_with_no_doubt(kind, change):
    table, expected, rng = simulated(kind, 0)
    result = review(change(table, rng, kind), method="FE")
    assert (result.pooled.estimate, result.doubts) == (approx(expected, abs=1e-4), ())


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("kind", KINDS)
def test_it_is_never_another_number_in_silence(kind, change):
    for seed in range(SEEDS):
        table, expected, rng = simulated(kind, seed)
        changed = change(table, rng, kind)
        try:
            result = review(changed, method="FE", impute=False)
        except InputError:
            continue
        same = result.pooled.estimate == approx(expected, abs=1e-4)
        assert same or result.doubts, (seed, list(changed.columns))


@pytest.mark.parametrize("kind", [means, counts, ratios])
def test_the_cells_and_the_pattern_find_the_results_in_an_unknown_language(kind):
    table, expected, rng = simulated(kind, 0)
    table = translate(table, rng, kind)
    said = {"scale": "ratio"} if kind is ratios else {"arms": ("Hoito", "Verrokki")}
    said["analysis"] = list_analyses(table)["name"][0]
    assert review(table, method="FE", **said).pooled.estimate == approx(expected, abs=1e-4)
