"""The experiments in the notebook: counting rows as studies, and planting a copying error."""

from collections.abc import Callable, Iterator

import pandas as pd

from metamend import InputError, Studies, effect_sizes, pool, pool_dependent, read_studies, review
from metamend._core import Progress, words
from metamend_widgets._charts import forest_plot, line_chart
from metamend_widgets._ui import Block, Figure, Panel, Text, Verdict, controls

_Row = dict[str, float]
_MEANS = ["mean_1", "sd_1", "n_1", "mean_2", "sd_2", "n_2"]
_SLIPS: dict[str, Callable[[_Row], _Row]] = {
    "SEs typed as SDs": lambda row: {
        f"sd_{arm}": round(row[f"sd_{arm}"] / row[f"n_{arm}"] ** 0.5, 2) for arm in "12"
    },
    "A mean times 10": lambda row: {"mean_1": round(row["mean_1"] * 10, 6)},
    "An SD divided by 10": lambda row: {"sd_2": round(row["sd_2"] / 10, 6)},
    "The arms swapped": lambda row: dict(
        zip(_MEANS, (row[name] for name in _MEANS[3:] + _MEANS[:3]), strict=True)
    ),
    "A mean too high by 3": lambda row: {"mean_1": round(row["mean_1"] + 3, 6)},
    "No error": lambda _: {},
}


def rows_or_studies(table: pd.DataFrame) -> Panel:
    """The pooled estimate both ways, as the first study's effects move away from the others'."""
    effects = effect_sizes(read_studies(table)).complete()
    first = effects.table["study"].to_numpy() == effects.names[0]
    shift = controls.slider("Move the first study by", 0, -1, 1, 0.1, "Added to all its effects.")
    rho = controls.slider("Assumed correlation ρ", 0.5, 0, 0.9, 0.1, "Between one study's errors.")

    def result(_: Progress) -> Iterator[Block]:
        y, se = effects.estimate + shift.value * first, effects.se
        rows = {}
        for count in range(1, int(first.sum()) + 1):
            used = ~first | (first.cumsum() <= count)
            study = effects.table["study"][used]
            rows[count] = {
                "Rows as studies": pool(y[used], se[used]),
                "Three levels": pool_dependent(y[used], se[used], study, rho.value),
            }
        estimates = pd.DataFrame(
            {
                count: {way: fit.estimate for way, fit in fits.items()}
                for count, fits in rows.items()
            }
        )
        chart = line_chart(
            estimates.T, "Effects taken from the first study", "Pooled estimate", height=200
        )
        yield Figure(chart, "rows-or-studies")
        shares = [fit.weights[first].sum() / fit.weights.sum() for fit in rows[count].values()]
        yield Text(
            "With all its effects, the first study has {} of the weight if rows count as studies, "
            "and {} in the three-level model.".format(*map(words.percent, shares))
        )

    return Panel(result, [shift, rho])


def plant_a_slip(table: pd.DataFrame) -> Panel:
    """The audit and the pooled SMD, with a copying error of the reader's choice in one study."""
    studies = read_studies(table)
    if not studies.has(*_MEANS):
        raise InputError("This needs the mean, the SD and the sample size of both arms.")
    sheet, right = studies.table[["study", *_MEANS]], review(studies, "SMD")
    slip = controls.Choice("Error", {name: name for name in _SLIPS}, "The mistake that you make.")
    study = controls.Choice(
        "In the row of", dict(enumerate(studies.names)), "Only this row changes."
    )

    def result(_: Progress) -> Iterator[Block]:
        typed, row = sheet.copy(), study.value
        changes = _SLIPS[slip.value]({name: studies.values(name)[row] for name in _MEANS})
        for name, value in changes.items():
            typed.loc[typed.index[row], name] = value
        found = review(Studies(typed), "SMD")
        for name, _kind, reason in found.suspects.to_numpy():
            yield Verdict(f"The audit lists {name}. {reason}", "caution")
        if found.suspects.empty:
            missed = " It has missed your error." if changes else ""
            yield Verdict(f"The audit lists no row.{missed}", "neutral")
        assert found.pooled is not None and right.pooled is not None
        yield Text(
            f"The pooled SMD is {words.number(found.pooled.estimate)} as typed, and "
            f"{words.number(right.pooled.estimate)} with the right numbers."
        )
        yield Figure(forest_plot(found.effects, found.pooled), "planted-slip")

    return Panel(result, [slip, study])
