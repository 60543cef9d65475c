"""The picture in the notebook: what counting rows as studies does to a result."""

from collections.abc import Iterator

import pandas as pd

from metamend import effect_sizes, pool, pool_dependent, read_studies
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart
from metamend_widgets._ui import Block, Figure, Panel, Text, controls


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
