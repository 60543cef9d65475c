"""What a reader of the result should know about columns that were used, or were not."""

from collections.abc import Iterator

import numpy as np

from metamend._core import words
from metamend._reading.lexicon import fold, key, phrase_words, quoted
from metamend._reading.table import ColumnMap, RawTable, Values


def remarks(values: Values, raw: RawTable, found: ColumnMap, scale: str | None) -> Iterator[str]:
    if scale == "ratio" and not np.isnan(values.get("se")).all():
        yield f"{quoted(values.headers['se'])} was read as the standard error of the log ratio."
    if "variance" in values.numbers and "estimate" not in found.fields:
        yield (
            f"{quoted(values.headers['variance'])} was read as a squared standard error. If it is "
            'the variance among participants, give its square root as "SD".'
        )
    means = "mean_1" in values.numbers or "mean" in values.numbers
    for place, name in enumerate(raw.layout.meanings):
        tokens, header = set(phrase_words(name)), quoted(raw.layout.headers[place])
        if place in found.chosen or (
            place in found.columns and key(name) not in ("direction", "sign")
        ):
            continue
        if not tokens & _TELLING and not raw.layout.holds_numbers(place):
            continue
        labels = set(raw.labels(place)[values.rows].tolist()) - {""}
        turning = tokens & {"direction", "reverse", "reversed", "flip", "sign"} and len(labels) > 1
        if (labels == {"1", "-1"} or turning) and not found.fields & {"t", "f"}:
            yield (
                f"Column {header} may give each row's direction, and was not applied. If some "
                "scales run the other way, turn their signs first."
            )
        elif len(labels) > 1 and (
            tokens & {"outcome", "endpoint", "exposure"} or (means and tokens <= {"unit", "units"})
        ):
            if len(tokens) <= 2 and "outcome" not in values.text:
                yield (
                    f"The rows differ in {header}: "
                    f"{words.listing(map(quoted, sorted(labels)), 4)}. Check that they belong "
                    "together."
                )
        elif "design" in tokens and means and any("over" in fold(label) for label in labels):
            yield (
                "Crossover trials were analysed as parallel ones, which understates their weight. "
                f'Map {header} as "design" to analyse them as paired.'
            )


_TELLING = frozenset(
    [
        "direction",
        "reverse",
        "reversed",
        "flip",
        "sign",
        "outcome",
        "endpoint",
        "exposure",
        "unit",
        "units",
        "design",
    ]
)
