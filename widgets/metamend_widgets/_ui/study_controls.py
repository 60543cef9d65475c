"""Controls and blocks that every page with a table of studies has."""

from collections.abc import Iterable

import pandas as pd

from metamend import Studies
from metamend._effects import available_measures
from metamend._heterogeneity import METHOD_NAMES
from metamend._measures import MEASURES
from metamend._studies import Excluded
from metamend_widgets._charts.forest import ORDERS
from metamend_widgets._ui.blocks import Block, Table
from metamend_widgets._ui.controls import Choice


class MeasureChoice(Choice[str]):
    def __init__(self) -> None:
        super().__init__("Effect measure", {}, "What is compared between the groups.")
        self._studies: Studies | None = None

    def follow(self, studies: Studies) -> None:
        """Offer what new data allow, starting from their default."""
        if studies is not self._studies:
            self._studies = studies
            names = available_measures(studies)
            labels = {name: MEASURES[name].title for name in names}
            self.set_options(labels | ({"GEN": "As given"} if "GEN" in names else {}), names[0])


def pooling_method(value: str) -> Choice[str]:
    labels = {method: name[0].upper() + name[1:] for method, name in METHOD_NAMES.items()}
    return Choice("Model", labels, "Random effects let the true effect vary by study.", value)


def forest_order() -> Choice[str]:
    return Choice("Order of the forest plot", ORDERS, "How the studies are listed.")


def excluded_table(excluded: Iterable[Excluded]) -> list[Block]:
    frame = pd.DataFrame(list(excluded), columns=["Excluded study", "Reason"])
    return [Table(frame, "excluded")] if len(frame) else []
