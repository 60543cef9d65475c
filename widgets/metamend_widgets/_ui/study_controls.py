"""Controls and blocks that every page with a table of studies has."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from metamend import ChoiceNeeded, Effects, InputError, Studies, combine_arms
from metamend._core import REPEATED, Excluded, Summary, study_keys, words
from metamend._effects import (
    MEANS,
    MEASURES,
    SHARED_CONTROLS,
    Measure,
    available_measures,
    find_sharing,
    with_changes,
)
from metamend._models import METHOD_NAMES
from metamend_widgets._charts import ORDERS
from metamend_widgets._source_code import call
from metamend_widgets._ui.blocks import Block, Table, Verdict
from metamend_widgets._ui.controls import Choice

_NO_TOTAL = (
    "The review itself does not pool these rows overall, but this page does. Check that they "
    "belong together."
)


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


class Counted(NamedTuple):
    """Studies with each control counted once, and the lines of code that did it.

    `warnings` say what was combined and what still overlaps; they replace the notes in `said`.
    """

    studies: Studies
    warnings: list[Block]
    said: tuple[str, ...]
    code: list[str]

    def other(self, notes: Iterable[str]) -> list[str]:
        return [note for note in notes if note not in self.said]


class SharedControls(Choice[str]):
    """What to do with rows that share a control group. It shows only for such data."""

    def __init__(self) -> None:
        super().__init__(
            "A shared control group is",
            SHARED_CONTROLS,
            "A control group that several rows share must count only once.",
        )
        self._revision: int | None = None
        self.set_visible(False)

    def follow(self, revision: int) -> None:
        """An answer about one table says nothing of the next."""
        if revision != self._revision:
            self._revision, self.value = revision, "auto"
            self.set_visible(False)

    def apply(self, studies: Studies, measure: str) -> Counted:
        how, before, code = self.value, studies.notes, []
        if how == "auto" and studies.published and studies.published.totals == "overall":
            how = "keep"  # as its review did
        if sharing := find_sharing(with_changes(studies, measure, 0.5), measure):
            self.set_visible(True)
        if sharing and how != "keep":
            code = [f"studies = {call('metamend.combine_arms', 'studies', repr(measure), how=how)}"]
            try:
                studies = combine_arms(studies, measure, how)
            except ChoiceNeeded as question:
                problem = str(question).partition(". Choose")[0]
                raise InputError(
                    f"{problem}. Say which under “{self.widget.description}”."
                ) from None
        done = studies.notes[len(before) :]
        still = [group.name for group in sharing] if how == "keep" else []
        warnings: list[Block] = [Verdict(doubt.text, "caution") for doubt in studies.account.doubts]
        warnings += [Verdict(" ".join(done))] if done else []
        if overlap := _overlap(studies, [*still, *_sharing_without_sds(studies, measure)]):
            warnings.append(Verdict(overlap, "caution"))
        if studies.published and studies.published.totals != "overall" and len(studies) > 1:
            warnings.append(Verdict(_NO_TOTAL, "caution"))
        said = (*done, *(note for note in before if note.startswith(REPEATED)))
        return Counted(studies, warnings, said, code)


def _sharing_without_sds(studies: Studies, measure: str) -> list[str]:
    """Arms cannot be combined without their SDs, but their common control still shows."""
    sds = {name: studies.values(name) for name in ("sd_1", "sd_2")}
    blank = np.isnan(sds["sd_1"] + sds["sd_2"])
    if MEASURES[measure].data != MEANS or not blank.any():
        return []
    alike = replace(studies, table=studies.table.assign(sd_1=1.0, sd_2=1.0))
    groups = find_sharing(alike, measure)
    return [group.name for group in groups if group.kind != "split" and blank[group.rows].any()]


def _overlap(studies: Studies, sharing: list[str]) -> str:
    sizes = Counter(keys := study_keys(studies))
    repeated = [name for name, key in zip(studies.names, keys, strict=True) if sizes[key] > 1]
    findings = [
        f"{finding}: {words.listing(dict.fromkeys(names))}. "
        for finding, names in [(REPEATED, repeated), ("Rows with one control group", sharing)]
        if names
    ]
    advice = (
        "This page counts each row as a separate study, which overstates the precision if the rows "
        "share participants. The page “Review” allows for that."
    )
    return "".join(findings) + advice if findings else ""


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
