"""The paper's flow chart (its Figure 1), applied to a table of studies."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from math import isnan
from typing import NamedTuple

import numpy as np
import pandas as pd

from metamend._core import Excluded, Result, Studies, check_option, words
from metamend.skewness._assessment import FIVE, Assessment, assess
from metamend.skewness._formulas import SCENARIOS

CHOICES = ("lognormal", "exclude", "subgroup", "normal")
_ARMS = {"_1": "treated", "_2": "control", "": ""}


class Path(NamedTuple):
    """A study's way through the flow chart.

    `outcome` is "reported", "normal", "lognormal", "kept" (though skewed) or "excluded".
    `tests` pairs each arm's name with its assessment; those on logs come last.
    """

    study: str
    outcome: str
    reason: str = ""
    tests: tuple[tuple[str, Assessment], ...] = ()

    @property
    def skewed(self) -> bool:
        return any(test.skewed for _, test in self.tests)


@dataclass(frozen=True, eq=False)
class Conversion(Result):
    """`studies` has means and SDs filled in, ready for `effect_sizes`; `paths` has every study."""

    studies: Studies = field(repr=False)
    paths: tuple[Path, ...] = field(repr=False)

    def summary(self) -> str:
        tested = [path for path in self.paths if path.tests]
        if not tested:
            return "No study has a median with quartiles or a range to test."
        skewed = [path for path in tested if path.skewed]
        text = f"Tested for skewness: {words.count(len(tested))}. Found skewed: {len(skewed)}."
        fates = {
            "lognormal": "Converted as log-normal",
            "kept": "Converted as normal all the same",
            "excluded": "Excluded",
        }
        for outcome, fate in fates.items():
            if names := [path.study for path in self.paths if path.outcome == outcome]:
                text += f" {fate}: {words.listing(names)}."
        return text

    def to_frame(self) -> pd.DataFrame:
        """A row for each test."""
        fields = [
            "scenario",
            "n",
            "statistic",
            "critical_value",
            "p_value",
            "verdict",
            "mean",
            "sd",
        ]
        rows = [
            (
                path.study,
                arm,
                "log" if test.log else "raw",
                *(getattr(test, name) for name in fields),
            )
            for path in self.paths
            for arm, test in path.tests
        ]
        return pd.DataFrame(rows, columns=["study", "arm", "scale", *fields])


def convert(
    studies: Studies,
    skewed: str = "lognormal",
    *,
    alpha: float = 0.05,
    rule: str | None = None,
    resolution: float = 0,
) -> Conversion:
    """Test every arm that gives a median in place of a mean or SD, and fill those in.

    A study is skewed if either arm is. `skewed` says what then happens: "lognormal" (test the logs;
    convert if both arms pass, or else exclude), "exclude", "subgroup" (convert as normal, and
    label the subgroups by verdict) or "normal" (convert as normal). Reported values are kept.
    """
    choice = check_option("choice for skewed studies", skewed, CHOICES)
    # Beside two arms, a median of everyone describes the participants and not the outcome.
    two_arms = studies.has("mean_1") or studies.has("median_1")
    candidates = ("_1", "_2") if two_arms else ("",)
    arms = [arm for arm in candidates if any(studies.has(f"{name}{arm}") for name in FIVE)]
    columns = {
        arm: {name: studies.values(f"{name}{arm}") for name in (*FIVE, "n", "mean", "sd")}
        for arm in arms
    }
    paths, remarks = [], defaultdict(list)
    origins = studies.table["origin"].tolist() if "origin" in studies.table else [""] * len(studies)
    for row, study in enumerate(studies.names):
        cells = {
            arm: {name: float(column[row]) for name, column in columns[arm].items()} for arm in arms
        }
        summaries = {arm: values for arm, values in cells.items() if _needs_converting(values)}
        test = partial(assess, alpha=alpha, rule=rule, resolution=resolution, study=study)
        path = _follow(study, summaries, choice, test)
        paths.append(path)
        if path.tests:
            origins[row] = _origin(path)
        if path.outcome != "excluded":
            final = path.tests[len(path.tests) - len(summaries) :]
            for (arm, values), (_, result) in zip(summaries.items(), final, strict=True):
                if isnan(values["mean"]):
                    columns[arm]["mean"][row] = result.mean
                if not values["sd"] > 0:
                    columns[arm]["sd"][row] = result.sd
        for note in {note: None for _, result in path.tests for note in result.notes}:
            remarks[note].append(study)

    filled = {f"{name}{arm}": columns[arm][name] for arm in arms for name in ("mean", "sd")}
    table = studies.table.assign(**filled, origin=origins)
    if choice == "subgroup":
        table["subgroup"] = ["Skewed" if path.skewed else "Not skewed" for path in paths]
    kept = np.array([path.outcome != "excluded" for path in paths], dtype=bool)
    lost = [Excluded(path.study, path.reason) for path in paths if path.outcome == "excluded"]
    converted = replace(
        studies,
        table=table[kept].reset_index(drop=True),
        excluded=(*studies.excluded, *lost),
        notes=(*studies.notes, *(f"{words.listing(who)}: {note}" for note, who in remarks.items())),
    )
    return Conversion(converted, tuple(paths))


def _needs_converting(values: dict[str, float]) -> bool:
    spread = any(not isnan(values[name]) for name in FIVE if name != "median")
    if isnan(values["mean"]):
        return spread or not isnan(values["median"])
    return spread and not isnan(values["median"]) and not values["sd"] > 0


def _follow(
    study: str, summaries: dict[str, dict[str, float]], choice: str, test: Callable[..., Assessment]
) -> Path:
    if not summaries:
        return Path(study, "reported")
    for values in summaries.values():
        if all(isnan(values[name]) for name in FIVE if name != "median"):
            return Path(study, "excluded", "a median with no quartiles or range cannot be tested")
        if not values["n"] >= 5:
            return Path(study, "excluded", "testing a median needs an arm size of at least 5")

    def tests(log: bool) -> tuple[tuple[str, Assessment], ...]:
        return tuple(
            (_ARMS[arm], test(**{name: values[name] for name in ("n", *FIVE)}, log=log))
            for arm, values in summaries.items()
        )

    path = Path(study, "normal", "", tests(log=False))
    if any(result.skewed is None for _, result in path.tests):
        return path._replace(
            outcome="excluded", reason="tied values leave no spread to test or use"
        )
    if not path.skewed:
        return path
    if choice in ("subgroup", "normal"):
        return path._replace(outcome="kept")
    if choice == "exclude":
        return path._replace(outcome="excluded", reason="its data are skewed")
    if any(np.nanmin(result.five) <= 0 for _, result in path.tests):
        return path._replace(
            outcome="excluded", reason="skewed, with a value that has no logarithm"
        )
    logged = tests(log=True)
    if any(result.skewed is not False for _, result in logged):
        return Path(study, "excluded", "skewed on the log scale too", path.tests + logged)
    return Path(study, "lognormal", "", path.tests + logged)


def _origin(path: Path) -> str:
    sources = " or ".join(dict.fromkeys(SCENARIOS[test.scenario] for _, test in path.tests))
    how = {"lognormal": ", as log-normal", "kept": ", though skewed"}.get(path.outcome, "")
    return f"converted from the {sources}{how}"
