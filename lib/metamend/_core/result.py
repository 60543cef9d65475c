"""What every result can do: say what it means, and give a table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd

BAYES = "Bayes"
"""The one method whose interval is a credible interval, and which has no p-value to show."""


class Result(ABC):
    """Base of the frozen result dataclasses. A notebook shows the summary above the table."""

    def __init_subclass__(cls) -> None:
        # IPython would prefer a dataclass's own __repr__ to an inherited _repr_pretty_.
        cls._repr_pretty_ = cls._repr_pretty_  # type: ignore[method-assign]

    @abstractmethod
    def summary(self) -> str:
        """The result in plain sentences."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a new table."""

    def __str__(self) -> str:
        return self.summary()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        table = self.to_frame().to_string(index=False, max_rows=60, float_format=_rounded)
        printer.text(f"{self.summary()}\n{table}")

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(
            index=False, max_rows=60, float_format=_rounded, na_rep="", border=0
        )
        # The two classes keep MathJax from reading dollar signs in a study's name as maths.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(self.summary())}</p>'
            f"{table}</div>"
        )


class TableResult(Result):
    """A result that is one table, such as a simulation's."""

    table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self.table.copy()


def _rounded(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"


class Summary(Protocol):
    """What every pooled result has, whichever method made it."""

    @property
    def estimate(self) -> float: ...
    @property
    def se(self) -> float: ...
    @property
    def ci(self) -> tuple[float, float]: ...
    @property
    def p_value(self) -> float: ...
    @property
    def level(self) -> float: ...
    @property
    def k(self) -> int: ...
