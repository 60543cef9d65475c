"""How finely the results in a sample are known: one by one, or only by their bin."""

from dataclasses import dataclass

import numpy as np

from metamend._core import Floats


@dataclass(frozen=True, eq=False)
class Observed:
    """The results that an analysis uses.

    Attributes:
        ordered: in rising order. In a histogram each stands at the lower edge of its bin.
        edges: a histogram's edges strictly inside the truncation set; None for single results.
        censor: results up to here are known only to lie up to here. Zero pools nothing.
        omitted: at most this many results, all above the last edge, are missing from the sample.
    """

    ordered: Floats
    edges: Floats | None = None
    censor: float = 0.0
    omitted: int = 0

    def __len__(self) -> int:
        return len(self.ordered)

    def cdf(self, most: int) -> tuple[Floats, Floats]:
        """About `most` places where the sample's CDF is known exactly, and its value at each."""
        if self.edges is not None:
            grid = _thinned(self.edges[self.edges >= self.censor], most)
            return grid, np.searchsorted(self.ordered, grid) / len(self)
        if self.censor:
            above = self.ordered[np.searchsorted(self.ordered, self.censor, side="right") :]
            grid = np.r_[self.censor, _thinned(above, most)]
        else:
            grid = _thinned(self.ordered, most)
        return grid, np.searchsorted(self.ordered, grid, side="right") / len(self)

    def cuts(self, wanted: Floats) -> Floats:
        """The nearest edges to those wanted, upwards, at which the results can be counted."""
        if self.edges is not None:
            usable = self.edges[self.edges >= self.censor]
            places = np.searchsorted(usable, wanted - 1e-9).clip(max=len(usable) - 1)
            return np.asarray(usable[np.unique(places)])
        if self.censor:
            # Bins are open above, and a result at the censoring point belongs below it.
            above = wanted[wanted > self.censor + 1e-6]
            return np.append(np.nextafter(self.censor, np.inf), above)
        return wanted


def _thinned(values: Floats, most: int) -> Floats:
    ranks = np.linspace(0, len(values) - 1, min(len(values), most)).round().astype(int)
    return np.unique(values[ranks])
