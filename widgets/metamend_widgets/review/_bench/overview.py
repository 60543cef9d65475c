"""Every analysis of a file on one line each, worked out in the background."""

import json
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import traitlets

from metamend import Review
from metamend._core import words
from metamend._effects import MEASURES
from metamend_widgets._ui import Channel, Scripted, Worker, explain

_MOST_SUSPECTS = 20  # listed for one analysis
_PAUSE = 0.3  # seconds between updates of the page


class _Rows(Channel):
    rows = traitlets.Unicode("[]").tag(sync=True)
    current = traitlets.Unicode().tag(sync=True)
    answer = traitlets.Unicode().tag(sync=True)
    reported = traitlets.Unicode("[]").tag(sync=True)


class Overview(Scripted):
    def __init__(self, choose: Callable[[str], None], report: Callable[[str, bool], None]) -> None:
        self.channel = _Rows()
        self.channel.answers["open"] = lambda message, _: choose(message["name"])
        self.channel.answers["report"] = lambda m, _: report(m["name"], m["wanted"])
        self._worker, self._basis = Worker(), object()
        self._lines: dict[str, dict[str, Any]] = {}
        super().__init__(self.channel, "overview.js")

    @property
    def lines(self) -> list[dict[str, Any]]:
        """Once all are worked out."""
        self._worker.wait()
        return list(self._lines.values())

    def offer(
        self, names: Sequence[str], current: str, reported: Sequence[str], basis: object
    ) -> None:
        """Lines are kept for as long as `basis`, which is all that they depend on, is the same."""
        self._worker.start(lambda _: None)  # the result on show comes first
        if basis != self._basis or list(self._lines) != list(names):
            self._lines, self._basis = {name: {"name": name} for name in names}, basis
        rows = json.dumps(list(self._lines.values()))
        self.channel.update(current=current, reported=json.dumps(reported), rows=rows)

    def fill(self, analyse: Callable[[str], Review], current: str, result: Review | None) -> None:
        lines = self._lines

        def work(check: Callable[[], None]) -> None:
            sent = time.monotonic()
            for name in [name for name, line in lines.items() if "text" not in line]:
                try:
                    lines[name] = _line(name, analyse(name))
                except Exception as error:
                    lines[name] = {"name": name, "text": explain(error)}
                check()
                if time.monotonic() - sent > _PAUSE:
                    self.channel.update(rows=json.dumps(list(lines.values())))
                    sent = time.monotonic()
            self.channel.update(rows=json.dumps(list(lines.values())))

        if len(lines) > 1:
            if current in lines:
                lines[current] = {"name": current} if result is None else _line(current, result)
            self._worker.start(work)
        self.channel.update(answer=_answer(result) if len(lines) < 2 else "")


def _answer(review: Review | None) -> str:
    """For a single outcome, since its result lies below the sheet and out of sight."""
    if review is None or review.pooled is None:
        return ""
    doubt = " The reading is in doubt." if review.doubts else ""
    return f"{MEASURES[review.measure].headline(review.pooled)}.{doubt}"


def _line(name: str, review: Review) -> dict[str, Any]:
    measure, pooled = MEASURES[review.measure], review.pooled
    line: dict[str, Any] = {"name": name, "studies": words.count(review.independent_studies)}
    suspects = review.suspects
    line["suspect_count"] = len(suspects)
    line["suspects"] = suspects[["study", "reason"]].head(_MOST_SUSPECTS).to_numpy().tolist()
    if pooled is None:
        return line | {"text": "Subtotals only" if review.parts else "Listed, not pooled"}
    values = np.nan_to_num([pooled.ci[0], pooled.estimate, pooled.ci[1]], posinf=1e9, neginf=-1e9)
    centred = values if measure.has_null else values - values[1]
    return line | {
        "text": f"{review.measure.replace('GEN', 'Effect')} {measure.show(pooled.estimate)} "
        f"({measure.show_interval(*pooled.ci)}){', in doubt' if review.doubts else ''}",
        "span": (50 + 45 * centred / np.abs(centred).max()).round(1).tolist(),
        "has_null": measure.has_null,
        "threats": {threat: found.status for threat, found in review.threats.items()},
    }
