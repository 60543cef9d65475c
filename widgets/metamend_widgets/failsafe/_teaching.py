"""The law of the estimator, and a simulated file drawer that the number cannot see."""

import math
from collections.abc import Iterator

import altair as alt
import numpy as np
import pandas as pd

from metamend import bias, failsafe, pool
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Verdict, controls


def estimator_law() -> Panel:
    """The density of equation (13), beside the normal law that the paper's intervals assume."""
    k = controls.int_slider("Studies in the review", 8, 2, 60, "This is k.")
    mean = controls.slider(
        "True mean of z", 1.75, 0.25, 4, 0.05, "This is μ. Real effects make it larger."
    )
    sd = controls.slider(
        "True SD of z", 1, 0.5, 3, 0.1, "This is σ. Heterogeneity takes it above 1."
    )

    def result(_: Progress) -> Iterator[Block]:
        law, threshold = (mean.value, sd.value**2), 5 * k.value + 10
        centre, variance = failsafe.moments(k.value, law, model="truncated")
        spread = math.sqrt(variance)
        n = np.linspace(max(0, centre - 4.5 * spread), centre + 4.5 * spread, 160)
        normal = np.exp(-(((n - centre) / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))
        curves = {
            "The fail-safe number": failsafe.density(n, k.value, law),
            "A normal curve": normal,
        }
        yield Verdict(
            f"Among significant reviews of {k.value} such studies, the fail-safe number has mean "
            f"{words.number(centre)} and SD {words.number(spread)}. The rule of thumb is "
            f"{threshold}."
        )
        chart = line_chart(pd.DataFrame(curves, index=n), "Fail-safe number", "Density", height=200)
        caption = (
            "Both curves have the same mean and variance. The upright line is the rule of thumb."
        )
        yield Figure(theme.layered([chart, theme.reference_line(x=threshold)]), "law", caption)

    return Panel(result, [k, mean, sd])


def file_drawer() -> Panel:
    """One simulated review, with the trials that were never published in plain view."""
    effect = controls.slider("True effect", 0, 0, 0.8, 0.05, "A standardised mean difference.")
    weight = controls.slider(
        "Chance of publication",
        0.02,
        0,
        1,
        0.01,
        "This is for a non-significant result. The others are always published.",
    )
    k, seed = (
        controls.int_slider("Published trials", 20, 5, 60, "The size of the review."),
        controls.seed(),
    )

    def result(_: Progress) -> Iterator[Block]:
        trials = failsafe.simulate_drawer(k.value, effect.value, weight.value, seed=seed.value)
        seen = trials[trials["published"]]
        y, se = seen["estimate"], seen["se"]
        number = failsafe.fail_safe_n(y / se, direction="positive")
        pooled, model = pool(y, se).estimate, bias.selection_model(y, se)
        yield Verdict(
            f"This simulated review hides {words.count(len(trials) - len(seen), 'trial')}, and "
            f"its true effect is {effect.value:g}. Pooling gives {words.number(pooled, 2)}, "
            f"with a fail-safe number of {number.rounded:,} against a rule of thumb of "
            f"{number.threshold}. The selection model gives {words.number(model.estimate, 2)} "
            f"({words.interval(*model.ci, 2)})."
        )
        yield Figure(
            _funnel(trials, effect.value),
            "file-drawer",
            "Simulated. The dashed line is the true effect.",
        )

    return Panel(result, [effect, weight, k, seed])


def _funnel(trials: pd.DataFrame, effect: float) -> alt.LayerChart:
    kinds = ["Published", "Not published"]
    rows = trials.sort_values("published").assign(
        kind=lambda table: np.where(table["published"], *kinds)
    )
    colours = alt.Scale(domain=kinds, range=[theme.BLUE, "#c5ccd6"])
    points = alt.Chart(theme.data(rows)).mark_circle(size=45, opacity=0.9)
    points = points.encode(
        x=alt.X("estimate:Q", title="Estimate"),
        y=alt.Y("se:Q", title="Standard error", scale=alt.Scale(reverse=True, zero=False)),
        color=alt.Color("kind:N", scale=colours, title=None),
        tooltip=[alt.Tooltip(f"{name}:Q", format=".2f") for name in ("estimate", "se")],
    )
    return theme.layered([points, theme.reference_line(x=effect)], width=620, height=200)
