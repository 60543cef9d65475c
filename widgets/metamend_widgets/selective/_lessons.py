"""Pictures of the paper's main ideas that the reader can move."""

import math
from collections.abc import Iterator

import altair as alt
import numpy as np
import pandas as pd
from scipy.special import chndtrix, ndtr

from metamend import selective
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Verdict, controls
from metamend_widgets.selective import _charts

_SIZES = {size: f"{size:,}" for size in (1000, 10_000, 100_000)}


def hidden_studies() -> Panel:
    """Two very different fields that look alike inside the truncation set."""
    nulls = controls.slider(
        "Share with no effect", 0.5, 0.05, 0.9, 0.05, "This applies to the second field only."
    )
    cut = controls.slider("Lower end of S", 2.1, 0, 4, 0.1, "Only larger scores are seen.")

    def result(_: Progress) -> Iterator[Block]:
        sds, ends = np.array([3, 1e-6]), (cut.value, math.inf)
        weights = {"First field": [1.0, 0.0], "Second field": [1 - nulls.value, nulls.value]}
        fields = {name: selective.Prior.normals(each, sds) for name, each in weights.items()}
        power = [words.percent(field.value(selective.Power())) for field in fields.values()]
        beyond = ndtr(-np.linspace(cut.value, 10, 500)[:, None] / np.hypot(1, sds))
        tails = beyond @ np.array(list(weights.values())).T
        gap = float(np.abs(np.diff(tails / tails[0])).max())
        needed = math.log(2 / 0.05) / (2 * gap**2)  # where the 95% band is as narrow as the gap
        yield Verdict(
            f"In these two invented fields, {power[0]} and {power[1]} of studies have 80% power. "
            f"Inside S their cumulative distributions differ by at most {words.number(gap)}. It "
            f"takes about {needed:,.0f} scores to measure a distribution that precisely."
        )
        charts = []
        for kind, start, title in (
            (selective.MarginalDensity, 0, "All studies"),
            (selective.NormalizedDensity, cut.value, "The studies in S"),
        ):
            z = np.linspace(start, 8, 33).tolist()
            curves = {n: [f.value(kind(x), ends) for x in z] for n, f in fields.items()}
            table = pd.DataFrame(curves, z)
            charts.append(line_chart(table, "|z|", "Density", width=320, height=150, title=title))
        yield Figure(
            theme.side_by_side(charts),
            "hidden-studies",
            "Where there is an effect, μ is normal with an SD of 3.",
        )

    return Panel(result, [nulls, cut])


def bias_and_variance() -> Panel:
    """AMARI's trade in its simplest form: a density, estimated by the count in one window."""
    reach = controls.slider(
        "Half-width h", 0.5, 0.05, 1, 0.05, "Scores this close to |z| = 3 are counted."
    )
    size = controls.Choice("Scores", _SIZES, "More scores favour a narrower window.", 10_000)

    def result(_: Progress) -> Iterator[Block]:
        z, widths, mu = 3.0, (0.05 * np.arange(1, 21)).round(2), np.linspace(0, 8, 161)
        inside = np.array([selective.selection_probability(mu, (z - h, z + h)) for h in widths])
        density = np.exp(-0.5 * (z - mu) ** 2) + np.exp(-0.5 * (z + mu) ** 2)
        # Bias is linear in the prior, so a single point is the worst.
        bias = np.abs(inside / (2 * widths[:, None]) - density / math.sqrt(2 * math.pi)).max(axis=1)
        share = 2 * (ndtr((z + widths) / math.sqrt(5)) - ndtr((z - widths) / math.sqrt(5)))
        se = np.sqrt(share * (1 - share) / size.value) / (2 * widths)
        margin = se * np.sqrt(chndtrix(0.95, 1, (bias / se) ** 2))
        at = int(np.abs(widths - reach.value).argmin())
        yield Verdict(
            f"With h = {widths[at]:g} the SE is {words.number(se[at])} and the worst bias is "
            f"{words.number(bias[at])}, so the 95% margin is {words.number(margin[at])}. It is "
            f"smallest near h = {widths[margin.argmin()]:g}."
        )
        curves = pd.DataFrame({"95% margin": margin, "Worst bias": bias, "SE": se}, widths)
        chart = line_chart(curves, "Half-width h", "Error in the density", height=150)
        chart.layer = [*chart.layer, theme.reference_line(x=float(widths[at]))]
        caption = "The bias is the worst over all priors. The SE is for a normal prior with SD 2."
        yield Figure(chart, "bias-and-variance", caption)

    return Panel(result, [reach, size])


def two_bands() -> Panel:
    """The paper's band and the band of windows, on simulated scores whose truth is known."""
    size = controls.Choice(
        "Simulated papers", _SIZES, "About three in four of their scores lie in S.", 100_000
    )
    seed = controls.seed()

    def result(_: Progress) -> Iterator[Block]:
        corpus = selective.simulated_medline(size=size.value, seed=seed.value)
        grid = np.linspace(1, 4, 16).round(1)
        estimands = [selective.Replication(z) for z in grid.tolist()]
        truth = np.array([selective.MEDLINE_LIKE.value(each) for each in estimands])
        tables = {}
        for method, name in ("floc", "F-Localization"), ("windows", "Windows (our extension)"):
            band = corpus.band(estimands, method)
            tables[name] = band.assign(x=grid, lower=band.lower - truth, upper=band.upper - truth)
        wide, short = (table.upper - table.lower for table in tables.values())
        yield Verdict(
            f"On these simulated scores, the median interval from the windows is "
            f"{words.percent(float(np.median(short / wide)))} as wide as F-Localization's."
        )
        title: alt.Title = _charts.title_for("The chance that a replication succeeds", True)
        zero = [theme.reference_line(y=0)]
        chart = _charts.bands(
            tables, "|z|", "Limit − truth", title, beneath=zero, width=620, height=150
        )
        yield Figure(chart, "two-bands", "95% bands, under unimodal densities.")

    return Panel(result, [size, seed], background=True)
