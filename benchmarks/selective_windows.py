"""The band of windows beside F-Localization, and all three methods' coverage on a histogram.

python benchmarks/selective_windows.py [SCORES.csv ...]    # real scores, with a column z
"""

import contextlib
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import selective
from timing import print_row

CLASSES = ("scale", "unimodal", "all")
KINDS = (
    selective.MarginalDensity,
    selective.SignAgreement,
    selective.Replication,
    selective.PosteriorMean,
)
ESTIMANDS = [
    selective.Power(),
    selective.DiscoveryRate(),
    *(kind(z) for kind in KINDS for z in (1, 2.22, 3, 4, 6)),
]
TRUTHS = {
    "like MEDLINE": selective.MEDLINE_LIKE,
    "G₃": selective.Prior.normals([0.93, 0.07], [1.6, 6.5]),
    "SDs 0.7, 2 and 4": selective.Prior.normals([0.4, 0.4, 0.2], [0.7, 2, 4]),
}


def width_ratio(corpus: selective.Corpus) -> float:
    """The median over the estimands; NaN if the class is rejected."""
    try:
        short, wide = (corpus.band(ESTIMANDS, method) for method in ("windows", "floc"))
    except selective.ClassRejected:
        return np.nan
    return float(np.median((short.upper - short.lower) / (wide.upper - wide.lower)))


def width_row(name: str, corpora: list[selective.Corpus]) -> None:
    ratios = pd.DataFrame([[width_ratio(c.using(prior=p)) for p in CLASSES] for c in corpora])
    cells = ["rejected" if np.isnan(ratio) else f"{ratio:.2f}" for ratio in ratios.median()]
    print_row(name, f"{corpora[0].n:,}", *cells)


def widths(files: list[Path]) -> None:
    print_row("Corpus", "n", *CLASSES)
    print_row(*["---"] * 5)
    for name, n in [*((name, 100_000) for name in TRUTHS), ("G₃", 3000)]:
        draws = [np.abs(TRUTHS[name].draw(9 * n, seed)) for seed in range(100, 109)]
        width_row(f"Simulated, {name}", [selective.Corpus(z[z >= 2.1][:n]) for z in draws])
    for name in "medline", "cochrane":
        width_row(f"Histogram, {name}", [selective.load_corpus(name)])
    for file in files:
        table = pd.read_csv(file)
        width_row(file.stem, [selective.Corpus(table["z"])])
        if "study" in table:
            z = selective.one_per_paper(table["z"], table["study"])
            width_row(f"{file.stem}, one per study", [selective.Corpus(z)])


def histogram_coverage(runs: int = 200) -> None:
    edges = np.asarray(selective.load_corpus("medline").edges)
    estimands = [selective.Power(), *(kind(2.22) for kind in KINDS[1:])]
    truth = [selective.MEDLINE_LIKE.value(each) for each in estimands]
    held = {method: np.zeros(len(truth)) for method in selective.METHODS}
    for seed in range(runs):
        counts = np.histogram(selective.simulated_medline(size=50_000, seed=seed).z, edges)[0]
        corpus = selective.Corpus.from_histogram(edges, counts, prior="scale")
        for method, total in held.items():
            with contextlib.suppress(selective.ClassRejected):
                band = corpus.band(estimands, method)
                total += ((band.lower <= truth) & (truth <= band.upper)).to_numpy()
    print(f"\nCoverage in %, in {runs} simulated histograms with MEDLINE's bins and size")
    print_row("Method", *estimands)
    for method, total in held.items():
        print_row(method, *(f"{100 * each / runs:.1f}" for each in total))


if __name__ == "__main__":
    widths([Path(name) for name in sys.argv[1:]])
    histogram_coverage()
