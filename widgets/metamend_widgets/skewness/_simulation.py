"""The steerable simulations: size and power, and the simulated meta-analysis."""

from collections.abc import Iterator

from metamend import skewness
from metamend._core import Progress, words
from metamend.skewness import DISTRIBUTIONS, SCENARIOS
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls

_SIZES = (5, 9, 13, 21, 41, 61, 101, 201, 401, 1001, 2001, 10_001)
_TESTS = {"T1": "T1: range", "T2": "T2: quartiles", "T3": "T3: all five"}


def size_and_power() -> Panel:
    """The paper's Figures 4 and 5, and what rounding and heavy tails do to them."""
    distribution = controls.Choice(
        "True distribution", DISTRIBUTIONS, "With normal data, every rejection is a false alarm."
    )
    largest = controls.Choice(
        "Largest sample", {n: f"{n:,}" for n in _SIZES[6:]}, "The paper stops at 401.", 401
    )
    rule = controls.Choice(
        "Critical values",
        {"approximate": "The paper's formulas", "exact": "Exact", "asymptotic": "Large-sample"},
        "Each rule is for a test at the 5% level.",
    )
    rounding = controls.slider(
        "Unit of rounding",
        0,
        0,
        1,
        0.05,
        "The normal data have an SD of 1. Set this to 0 for no rounding.",
    )
    guard = controls.checkbox(
        "Use the rounding guard", False, "Ignores any asymmetry of up to one unit of rounding."
    )
    replicates, seed = controls.replicates(20_000, 100_000, 1_000_000), controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        rates = skewness.simulate_tests(
            [n for n in _SIZES if n <= largest.value],
            distribution.value,
            rule=rule.value,
            rounding=rounding.value,
            guard=guard.value,
            replicates=replicates.value,
            seed=seed.value,
            progress=progress,
        )
        table = rates.to_frame().rename(columns=_TESTS)
        top = min(1, max(0.1, 1.05 * table.iloc[:, 1:].to_numpy().max()))
        chart = line_chart(
            table.set_index("n"),
            "Sample size (log scale)",
            "Called skewed",
            reference=0.05,
            log_x=True,
            percent=True,
            y_range=(0, top),
            points=True,
        )
        yield Verdict(rates.summary())
        yield Figure(chart, "size-and-power", "Simulated. The grey line marks 5%.")
        yield Table(
            table, "size-and-power", formats=dict.fromkeys(_TESTS.values(), "{:.1%}".format)
        )

    side: list[controls.Group] = [distribution, rounding, guard, rule, largest, replicates, seed]
    return Panel(result, side, background=True)


def simulated_reviews() -> Panel:
    """The paper's Figures 6, 9 and 10."""
    labels = {scenario: text.capitalize() for scenario, text in SCENARIOS.items()}
    scenario = controls.Choice("Ten studies report", labels, "Five others give a mean and SD.")
    shape = controls.slider(
        "Shape of the four skewed studies", -10, -20, 20, 1, "0 is symmetric. The paper uses −10."
    )
    replicates, seed = controls.replicates(2000, 10_000, 50_000), controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        reviews = skewness.simulate_meta_analysis(
            _SIZES[1:9],
            scenario.value,
            shape=shape.value,
            replicates=replicates.value,
            seed=seed.value,
            progress=progress,
        )
        table = reviews.to_frame()
        measures = {
            "bias": ("Bias", 0),
            "coverage": ("Coverage", 0.95),
            "length": ("Interval length", None),
        }
        panels = [
            line_chart(
                table.pivot_table(column, "n", "option", sort=False),
                "Study size (log scale)",
                title,
                reference=reference,
                log_x=True,
                percent=column == "coverage",
                width=215,
                height=190,
            )
            for column, (title, reference) in measures.items()
        ]
        yield Verdict(reviews.summary())
        yield Figure(
            theme.side_by_side(panels),
            "simulated-reviews",
            "Simulated. The ideal analysis knows the means and SDs of the ten normal studies.",
        )
        yield Table(
            table.set_axis(["n", "Option", "Bias", "Coverage", "Length"], axis=1),
            "simulated-reviews",
            formats={"Bias": lambda bias: words.number(bias, 3)},
        )

    return Panel(result, [scenario, shape, replicates, seed], button="Run the simulation")
