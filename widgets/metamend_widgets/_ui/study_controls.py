"""Controls and blocks that every page with a table of studies has."""

from collections.abc import Iterable, Mapping

import pandas as pd

from metamend import Effects, Studies
from metamend._core import Excluded, Summary, words
from metamend._effects import MEASURES, Measure, available_measures
from metamend._models import METHOD_NAMES
from metamend_widgets._charts import ORDERS
from metamend_widgets._ui.blocks import Block, Table
from metamend_widgets._ui.controls import Choice


class MeasureChoice(Choice[str]):
    def __init__(self) -> None:
        super().__init__("Effect measure", {}, "What is compared between the groups.")
        self._studies: Studies | None = None

    def follow(self, studies: Studies, first: str | None = None) -> None:
        """Offer what new data allow, starting from `first` or their default."""
        if studies is not self._studies:
            self._studies = studies
            names = available_measures(studies)
            labels = {name: MEASURES[name].title for name in names}
            self.set_options(
                labels | ({"GEN": "As given"} if "GEN" in names else {}), first or names[0]
            )


def pooling_method(value: str) -> Choice[str]:
    labels = {method: name[0].upper() + name[1:] for method, name in METHOD_NAMES.items()}
    return Choice("Model", labels, "Random effects let the true effect vary by study.", value)


def forest_order() -> Choice[str]:
    return Choice("Order of the forest plot", ORDERS, "How the studies are listed.")


def excluded_table(excluded: Iterable[Excluded]) -> list[Block]:
    frame = pd.DataFrame(list(excluded), columns=["Excluded study", "Reason"])
    return [Table(frame, "excluded")] if len(frame) else []


def pooled_table(results: Mapping[str, Summary], measure: Measure, name: str) -> Table:
    """One row for each way of pooling, on the displayed scale."""
    rows = [
        (label, fit.k, *measure.display([fit.estimate, *fit.ci]), fit.p_value)
        for label, fit in results.items()
    ]
    columns = ["Analysis", "Studies", measure.title, "Lower", "Upper", "p-value"]
    return Table(pd.DataFrame(rows, columns=columns), name, formats={"p-value": words.p_number})


def effects_table(effects: Effects) -> Table:
    measure = MEASURES[effects.measure]
    frame = effects.to_frame().set_axis(["Study", "Estimate", "SE", "Origin"], axis=1)
    caption = "" if measure.scale == "identity" else f"On the scale of {measure.analysis_label}."
    return Table(frame, "studies", caption)
