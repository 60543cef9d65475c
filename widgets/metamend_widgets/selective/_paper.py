"""The paper's other figures and tables, recomputed."""

from collections.abc import Callable, Iterator

import altair as alt
import numpy as np
import pandas as pd

from metamend import load_example, selective
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls
from metamend_widgets.selective import _charts
from metamend_widgets.selective._dashboard import Dashboard
from metamend_widgets.selective._panels import part_of
from metamend_widgets.selective._settings import NESTED, class_label

_ESTIMANDS = {
    "At least 80% power": selective.Power(0.8, 1),
    "Sign is right": selective.SignAgreement(-2.22),
    "Replication": selective.Replication(-2.22),
    "Shrunken z": selective.PosteriorMean(-2.22),
}
_PAPERS_METHODS = {method: selective.METHODS[method] for method in ("floc", "amari")}
_DECIMALS = (3, 3, 3, 2, 2)


def paper_tables(dashboard: Dashboard) -> Panel:
    """Tables 1, 2 and S2 on the dashboard's corpus, beside the paper's values for MEDLINE."""

    def result(progress: Progress) -> Iterator[Block]:
        scores = dashboard.settings.source.load(progress).corpus
        rows = []
        for index, prior in enumerate(NESTED):
            corpus = scores.using(truncation="paper", prior=prior, censor=None)
            floc, amari = (_beside_printed(corpus, method) for method in ("floc", "amari"))
            rows += [
                (order, quantity, class_label(prior), *floc[order], *amari[order])
                for order, quantity in enumerate([*_ESTIMANDS, "Publication ratio ω"])
            ]
            progress((index + 1) / len(NESTED))
        yield Verdict(corpus.summary(), "caution" if scores.simulated else "neutral")
        headers = [
            "Quantity",
            "Prior class",
            "F-Loc.",
            "F-Loc., printed",
            "AMARI",
            "AMARI, printed",
        ]
        table = pd.DataFrame([row[1:] for row in sorted(rows, key=lambda row: row[0])])
        caption = (
            "95% intervals, with z = −2.22. Printed values are for the paper's MEDLINE sample."
        )
        if scores.simulated:
            caption += " Ours are for simulated data: any agreement is by construction."
        yield Table(table.set_axis(headers, axis=1), "paper-tables", caption)

    return Panel(result, [dashboard.settings.follower()], button="Compute the tables")


def _beside_printed(corpus: selective.Corpus, method: str) -> list[tuple[str, str]]:
    try:
        limits = corpus.band(_ESTIMANDS.values(), method)[["lower", "upper"]].to_numpy().tolist()
        ratio = selective.publication_ratio(corpus, method)
        pairs = zip([*limits, (ratio.lower, ratio.upper)], _DECIMALS, strict=True)
        ours = [words.interval(low, high, decimals) for (low, high), decimals in pairs]
    except selective.ClassRejected:
        ours = ["class rejected"] * len(_DECIMALS)
    rows = load_example("chen_intervals").set_index(["corpus", "prior", "method"]).sort_index()
    limits_of = rows.loc[[("medline", corpus.prior, method)]].set_index("quantity")
    names = [*(type(each).__name__ for each in _ESTIMANDS.values()), "PublicationRatio"]
    printed = limits_of.loc[names, ["lower", "upper"]].to_numpy()
    return [
        (text, words.interval(low, high, decimals))
        for text, (low, high), decimals in zip(ours, printed, _DECIMALS, strict=True)
    ]


def tilting() -> Panel:
    """The paper's Figure 3: a normal prior, the chance of selection, and the tilted prior."""
    sd = controls.slider("SD of the true μ", 2, 0.5, 4, 0.1, "The prior among all studies.")
    cut = controls.slider("Lower end of S", 2.1, 0, 5, 0.1, "Only larger scores are seen.")

    def result(_: Progress) -> Iterator[Block]:
        mu, step = np.linspace(-25, 25, 501, retstep=True)
        truncation = cut.value, np.inf
        prior = np.exp(-0.5 * (mu / sd.value) ** 2)
        prior /= prior.sum()
        seen = selective.selection_probability(mu, truncation)
        tilted = selective.tilt(mu, prior, truncation)
        among_seen, among_all = (float(weights @ np.abs(mu)) for weights in (tilted, prior))
        yield Verdict(
            f"{words.percent(float(prior @ seen), 1)} of studies are seen. Their mean |μ| is "
            f"{words.number(among_seen)}, against {words.number(among_all)} among all studies."
        )
        shown = np.abs(mu) <= 10
        densities = pd.DataFrame({"All studies": prior, "Seen studies (tilted)": tilted}, mu) / step
        chances = pd.DataFrame({"Chance of being seen": seen}, mu)
        x_title = "Signal-to-noise ratio μ"
        chart = alt.hconcat(
            line_chart(densities[shown], x_title, "Density", width=320, height=200),
            line_chart(chances[shown], x_title, "Chance of being seen", width=320, height=200),
        ).resolve_scale(color="independent", strokeDash="independent")
        yield Figure(
            chart,
            "tilting",
            "The tilted prior is the prior times the chance of being seen, rescaled.",
        )

    return Panel(result, [sd, cut])


def truncation_cost() -> Panel:
    """The paper's Section 6.2, on a simulated literature in which everything is published."""
    kinds: dict[Callable[[float], selective.Estimand], str] = {
        selective.MarginalDensity: "Density of |z|",
        selective.SignAgreement: "Chance that the sign is right",
        selective.Replication: "Chance that a replication succeeds",
    }
    kind = controls.Choice("Quantity", kinds, "Under unimodal densities, by F-Localization.")
    seed = controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        truncated = selective.Corpus(
            selective.MEDLINE_LIKE.draw(23_551, seed.value), simulated=True
        )
        whole = truncated.using(truncation=None)
        corpora = {
            f"All {whole.n:,}": whole,
            f"{truncated.n:,} at random": whole.subsample(truncated.n, seed.value),
            f"The {truncated.n:,} from 2.1": truncated,
        }
        grid = np.linspace(0, 6, 31).round(1)
        estimands = [kind.value(z) for z in grid.tolist()]
        tables = {
            name: corpus.band(estimands, progress=part_of(progress, index, 3)).assign(x=grid)
            for index, (name, corpus) in enumerate(corpora.items())
        }
        widths = [words.number((table.upper - table.lower).mean()) for table in tables.values()]
        yield Verdict(
            f"The mean width is {widths[0]} with all the simulated scores, {widths[1]} with a "
            f"random subset, and {widths[2]} with as many from 2.1 upwards."
        )
        title = _charts.title_for("The price of truncation", simulated=True)
        chart = _charts.bands(tables, "|z|", kinds[kind.value], title, width=620, height=240)
        yield Figure(chart, "truncation-cost", "95% bands.")

    return Panel(result, [kind, seed], background=True)


def butterflies() -> Panel:
    """The paper's Figure S6: how often a species would be caught in another two years."""
    level = controls.level()

    def result(progress: Progress) -> Iterator[Block]:
        catches = load_example("butterflies")
        corpus = selective.CountCorpus(catches["count"], catches["species"])
        estimands = [selective.PosteriorRate(count) for count in range(1, 21)]
        tables = {
            name: corpus.band(
                estimands, method, level.value, progress=part_of(progress, index, 2)
            ).rename(columns={"count": "x"})
            for index, (method, name) in enumerate(_PAPERS_METHODS.items())
        }
        once = [
            f"{words.interval(table['lower'][0], table['upper'][0], 1)} by {name}"
            for name, table in tables.items()
        ]
        yield Verdict(
            f"For a species that was caught once, the expected catch in two more years is "
            f"{words.listing(once)}."
        )
        title = alt.Title(f"Corbet's {corpus.n} species of butterfly")
        chart = _charts.bands(
            tables,
            "Times caught",
            "Expected catch in two more years",
            title,
            beneath=[_charts.diagonal(1, 20)],
            width=620,
            height=280,
        )
        yield Figure(chart, "butterflies", "Dashed grey: Zipf's law, which expects the same count.")

    return Panel(result, [level], button="Compute the intervals")
