"""The choices that define an analysis, which several panels share."""

import math
from functools import lru_cache
from typing import NamedTuple

import ipywidgets as widgets

from metamend import selective
from metamend._core import Progress
from metamend_widgets._ui import Live, OwnData, call, controls
from metamend_widgets.selective._source import CorpusSource

NESTED = ("scale", "unimodal", "all")
_OVERLAID = "nested"
_SAVED_LOWER_ENDS = (0.0, 1.0, 1.96, 2.1, 2.24, 2.6, 3.0)
_PRESETS = {
    "paper": "From 2.1 (the paper)",
    "half": "From 2.24 (p ≤ 0.025)",
    "significant": "From 1.96 (p ≤ 0.05)",
    "zcurve": "1.96 to 6 (z-curve)",
    "none": "No truncation",
    "custom": "Set by the sliders",
}


def class_label(prior: str) -> str:
    name = selective.PRIOR_CLASSES[prior]
    return name if prior == "zcurve" else name.capitalize()


def on_the_page(advice: str) -> str:
    """The library's advice, naming the control in place of the argument."""
    return advice.replace("(censor=1)", "(in “More settings”, type 1 under “Group scores up to”)")


class TruncationControl(controls.Group):
    """A preset and two sliders, kept in step."""

    def __init__(self) -> None:
        self.preset = controls.Choice(
            "Truncation set S",
            _PRESETS,
            "Only z-scores whose size |z| is in this range are used. The method assumes that all "
            "of them are equally likely to be published.",
        )
        self.lower = controls.slider(
            "Lower end of S", 2.1, 0, 5, 0.01, "Smaller scores are not used."
        )
        ends = [(f"{end:g}", float(end)) for end in range(6, 21)] + [("none", math.inf)]
        upper = widgets.SelectionSlider(options=ends, value=math.inf, description="Upper end of S")
        self.upper = controls.Control[float](upper, "Larger scores are not used.")
        self._adjusting = False
        super().__init__()
        # The upper end is seldom moved, so the page folds it away.
        self.children = (self.preset, self.lower)
        self.preset.on_change(self._preset_chosen)
        self.lower.on_change(self._slider_moved)
        self.upper.on_change(self._slider_moved)

    @property
    def value(self) -> tuple[float, float]:
        return round(self.lower.value, 10), self.upper.value

    def start_at(self, lower: float, upper: float) -> None:
        """Take any two ends, widening the sliders if need be."""
        self.lower.widget.max = max(self.lower.widget.max, lower)
        ends = sorted({upper, *(end for _, end in self.upper.widget.options)})
        self.upper.widget.options = [(f"{e:g}" if e < math.inf else "none", e) for e in ends]
        self.lower.value, self.upper.value = lower, upper

    def _preset_chosen(self) -> None:
        if not self._adjusting and self.preset.value in selective.TRUNCATIONS:
            self._adjusting = True
            self.lower.value, self.upper.value = selective.TRUNCATIONS[self.preset.value]
            self._adjusting = False
            self.notify()

    def _slider_moved(self) -> None:
        if not self._adjusting:
            self._adjusting = True
            names = {ends: name for name, ends in selective.TRUNCATIONS.items()}
            self.preset.value = names.get(self.value, "custom")
            self._adjusting = False
            self.notify()


class Analysis(NamedTuple):
    """The settings at one moment. There is a corpus for each chosen prior class."""

    corpora: tuple[selective.Corpus, ...]
    method: str
    level: float
    notes: tuple[str, ...]
    code: str


class Settings:
    def __init__(self, data: OwnData | None = None) -> None:
        self.source = CorpusSource(data)
        classes = {prior: class_label(prior) for prior in NESTED}
        classes |= {_OVERLAID: "These three, overlaid", "zcurve": class_label("zcurve")}
        self.prior = controls.Choice(
            "Prior class",
            classes,
            "This sets which shapes the distribution of true effects may have. Scale mixtures are "
            "blends of normal curves. Unimodal means that there is one peak, at 0. Fewer "
            "assumptions give wider intervals.",
            "unimodal",
        )
        self.truncation = TruncationControl()
        self.censor = controls.Number(
            "Group scores up to",
            None,
            "Counts all scores below this value as one group. Set it to 1 if S starts at 0 and "
            "many scores are exactly 0.",
        )
        self.level = controls.level()
        self.method = controls.Choice(
            "Method",
            {**selective.METHODS, "windows": "Band of windows (our extension)"},
            "With F-Localization, the confidence level applies to all the results together. The "
            "same is true of the windows, which give shorter intervals for large corpora. With "
            "AMARI it applies to one result at a time.",
        )
        # In a plain box, the upper end is heard through the truncation control alone.
        upper = widgets.VBox([self.truncation.upper])
        more = controls.folded("More settings", [self.method, self.level, upper, self.censor])
        self.controls: list[controls.Group] = [self.prior, self.truncation, more]
        if isinstance(data, selective.Corpus):
            self.prior.value, self.censor.value = data.prior, data.censor
            self.truncation.start_at(*data.truncation)
        # A corpus keeps its matrices, so the panels share the latest few.
        self._variant = lru_cache(maxsize=4)(_variant)

    def analysis(self, progress: Progress, priors: tuple[str, ...] = ()) -> Analysis:
        loaded = self.source.load(progress)
        priors = priors or (NESTED if self.prior.value == _OVERLAID else (self.prior.value,))
        ends, censor = self.truncation.value, self.censor.value
        corpora = tuple(self._variant(loaded.corpus, ends, prior, censor) for prior in priors)
        calls = [call("corpus.using", truncation=ends, prior=p, censor=censor) for p in priors]
        made = calls[0] if len(calls) == 1 else call("", *calls)
        code = f"import metamend\nfrom metamend import selective\n\n{loaded.code}\nresult = {made}"
        return Analysis(corpora, self.method.value, self.level.value, loaded.notes, code)

    def live(self) -> list[Live]:
        """What still works in a saved file. AMARI is slow, so it gets fewer truncation sets."""
        ends = self.truncation
        slow = self.method.value == "amari"
        return [
            Live(ends.upper, [] if slow else [6.0, math.inf]),
            Live(ends.lower, [1.96, 2.1, 3] if slow else _SAVED_LOWER_ENDS, [ends.preset]),
            Live(self.prior, NESTED if slow else None),
        ]

    def follower(self) -> controls.Group:
        """An empty control that changes whenever a setting does, for another panel to hold."""
        relay = controls.Group()
        for control in (self.source, *self.controls):
            control.on_change(relay.notify)
        return relay


def _variant(
    corpus: selective.Corpus, ends: tuple[float, float], prior: str, censor: float | None
) -> selective.Corpus:
    return corpus.using(truncation=ends, prior=prior, censor=censor)
