"""One analysis of a Cochrane review, as text, from whichever of RevMan's formats."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from metamend._reading.lexicon import Cell, key

Record = Mapping[str, Cell]
NUMBERS = (
    "events_1", "n_1", "events_2", "n_2", "mean_1", "sd_1", "mean_2", "sd_2", "estimate", "se",
    "o_e", "variance", "shown", "shown_lower", "shown_upper", "weight",
)  # fmt: skip


@dataclass
class Analysis:
    """An outcome of one comparison, with its cells as the file has them.

    Attributes:
        records: a row for each study, by field.
        settings: whichever of data_type, measure, method, model, swapped and totals are declared.
        headers: what the file calls each field.
    """

    number: str
    name: str
    headers: Mapping[str, str]
    settings: dict[str, str] = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)
    decimal: str = "."

    @property
    def title(self) -> str:
        return f"{self.number} {self.name}".strip()

    def setting(self, name: str) -> str:
        return key(self.settings.get(name, ""))
