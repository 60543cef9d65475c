"""The paper's flow chart (its Figure 1), applied to a table of studies."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from math import isnan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metamend._core import Result, Studies, check_option, words
from metamend.skewness._assessment import FIVE, Assessment, assess
from metamend.skewness._formulas import SCENARIOS, sd_from_quartile_gap, within_reach
from metamend.skewness._outcome import combined_z, inflation, log_variance

CHOICES = ("lognormal", "exclude", "subgroup", "normal", "outcome")
_UNTESTED = (
    "Only the width of the interquartile range is given, which is not testable for skewness. "
    "The median was used as the mean."
)
_ARMS = {"_1": "treated", "_2": "control", "": ""}


class Path(NamedTuple):
    """A study's way through the flow chart.

    `outcome` is "reported", "normal", "lognormal", "kept" (though skewed), "untested" or
    "excluded".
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

    @property
    def outcome_is_skewed(self) -> bool:
        """Whether the arms, taken together, show a long right tail."""
        return (
            combined_z([test for path in self.paths for _, test in path.tests if not test.log])
            > 1.96
        )

    def summary(self) -> str:
        tested = [path for path in self.paths if path.tests]
        if not tested:
            return "No study has a median with quartiles or a range to test."
        skewed = [path for path in tested if path.skewed]
        text = (
            f"The test finds skewness in {len(skewed)} of {words.count(len(tested))} with medians."
        )
        actions = {
            "lognormal": "converted as log-normal",
            "kept": "converted as normal, although the data may be skewed",
            "excluded": "excluded",
        }
        for outcome, action in actions.items():
            if names := [path.study for path in self.paths if path.outcome == outcome]:
                text += f" {words.listing(names)} {'was' if len(names) == 1 else 'were'} {action}."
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
    label the subgroups by verdict) or "normal" (convert as normal). "outcome" judges the arms
    together, converts them all as log-normal if they are skewed, and widens each converted mean's
    standard error. Reported values are kept.
    """
    choice = check_option("choice for skewed studies", skewed, CHOICES)
    # Beside two arms, a median of everyone describes the participants and not the outcome.
    two_arms = studies.has("mean_1") or studies.has("median_1")
    candidates = ("_1", "_2") if two_arms else ("",)
    if not any(studies.has(f"{name}{arm}") for name in FIVE for arm in candidates):
        paths = [Path(study, "reported") for study in studies.names]
        return Conversion(_labelled(studies, paths, choice), tuple(paths))
    arms = [arm for arm in candidates if any(studies.has(f"{name}{arm}") for name in FIVE)]
    columns = {
        arm: {
            name: studies.values(f"{name}{arm}")
            for name in (*FIVE, "n", "mean", "sd", "iqr", "inflation")
        }
        for arm in arms
    }
    test = partial(_assess, alpha=alpha, rule=rule, resolution=resolution)
    summaries = [
        {
            arm: values
            for arm in arms
            if _needs_converting(values := {n: float(c[row]) for n, c in columns[arm].items()})
        }
        for row in range(len(studies))
    ]
    paths = [
        _follow(study, cells, choice, partial(test, study=study))
        for study, cells in zip(studies.names, summaries, strict=True)
    ]
    notes = []
    if choice == "outcome" and Conversion(studies, tuple(paths)).outcome_is_skewed:
        paths = [_as_lognormal(path, test) for path in paths]
        notes.append(
            "Taken together, the medians show a skewed outcome. They were therefore converted "
            "as log-normal, which means that the logs of the data are assumed to be normal."
        )
        if abs(combined_z([t for path in paths for _, t in path.tests if t.log])) > 2.58:
            notes.append("The logs are not symmetric either, so the converted means may be biased.")
    shared = log_variance([result for path in paths for _, result in path.tests]) if notes else 0

    origins, remarks = studies.labels("origin"), defaultdict(list)
    for row, path in enumerate(paths):
        if path.outcome in ("reported", "excluded"):
            continue
        origins[row], final = _origin(path), dict(path.tests)
        for arm, values in summaries[row].items():
            result = final.get(_ARMS[arm])
            if isnan(values["mean"]):
                columns[arm]["mean"][row] = result.mean if result else values["median"]
                if result and choice == "outcome":
                    columns[arm]["inflation"][row] = inflation(result, shared)
            if not values["sd"] > 0:
                gap = sd_from_quartile_gap(values["iqr"], values["n"])
                columns[arm]["sd"][row] = result.sd if result else gap
        if path.outcome == "untested":
            remarks[_UNTESTED].append(path.study)
    for path in paths:
        for note in {note: None for _, result in path.tests for note in result.notes}:
            remarks[note].append(path.study)

    parts = ("mean", "sd", "inflation") if choice == "outcome" else ("mean", "sd")
    filled = {f"{name}{arm}": columns[arm][name] for arm in arms for name in parts}
    notes += [f"{words.listing(who)}: {note}" for note, who in remarks.items()]
    table = studies.table.assign(**filled, origin=origins)
    converted = _labelled(
        replace(studies, table=table, notes=(*studies.notes, *notes)), paths, choice
    )
    lost = {row: path.reason for row, path in enumerate(paths) if path.outcome == "excluded"}
    return Conversion(converted.without(lost), tuple(paths))


def _labelled(studies: Studies, paths: list[Path], choice: str) -> Studies:
    if choice != "subgroup":
        return studies
    labels = ["Skewed" if path.skewed else "Not skewed" for path in paths]
    return replace(studies, table=studies.table.assign(subgroup=labels))


def _as_lognormal(path: Path, test: Callable[..., Assessment]) -> Path:
    """A minimum of 0 has no logarithm, but the quartiles may still serve."""
    logged = []
    for arm, result in path.tests if path.outcome in ("normal", "kept") else ():
        five = dict(zip(FIVE, result.five, strict=True))
        if five["minimum"] <= 0 < five["q1"]:
            five["minimum"] = five["maximum"] = math.nan
        if np.nanmin(list(five.values())) <= 0:
            return path._replace(outcome="kept")
        found = test(n=float(result.n), **five, log=True, study=path.study)
        logged.append(
            (arm, replace(found, mean=within_reach(found.mean, result.n, np.array(result.five))))
        )
    return Path(path.study, "lognormal", "", (*path.tests, *logged)) if logged else path


def _needs_converting(values: dict[str, float]) -> bool:
    spread = any(not isnan(values[name]) for name in (*FIVE, "iqr") if name != "median")
    if isnan(values["mean"]):
        return spread or not isnan(values["median"])
    return spread and not isnan(values["median"]) and not values["sd"] > 0


def _follow(
    study: str, summaries: dict[str, dict[str, float]], choice: str, test: Callable[..., Assessment]
) -> Path:
    if not summaries:
        return Path(study, "reported")
    bare = [
        v for v in summaries.values() if all(isnan(v[name]) for name in FIVE if name != "median")
    ]
    for values in summaries.values():
        if any(values is other for other in bare) and not values["iqr"] > 0:
            return Path(study, "excluded", "a median with no quartiles or range cannot be tested")
        if not values["n"] >= 5:
            return Path(study, "excluded", "testing a median needs an arm size of at least 5")

    def tests(log: bool) -> tuple[tuple[str, Assessment], ...]:
        return tuple(
            (_ARMS[arm], test(**{name: values[name] for name in ("n", *FIVE)}, log=log))
            for arm, values in summaries.items()
            if not any(values is other for other in bare)
        )

    path = Path(study, "normal", "", tests(log=False))
    if any(result.skewed is None for _, result in path.tests):
        return path._replace(
            outcome="excluded", reason="its reported values are tied, so they give no SD"
        )
    if bare:
        return path._replace(outcome="untested")
    if not path.skewed:
        return path
    if choice in ("subgroup", "normal", "outcome"):
        return path._replace(outcome="kept")
    if choice == "exclude":
        return path._replace(outcome="excluded", reason="its data are skewed")
    if any(np.nanmin(result.five) <= 0 for _, result in path.tests):
        return path._replace(
            outcome="excluded", reason="skewed, and a value of 0 or less has no logarithm"
        )
    logged = tests(log=True)
    if any(result.skewed is not False for _, result in logged):
        return Path(study, "excluded", "skewed on the log scale too", path.tests + logged)
    return Path(study, "lognormal", "", path.tests + logged)


def _origin(path: Path) -> str:
    if path.outcome == "untested":
        return "converted from the median and the IQR's width, not testable for skewness"
    sources = " or ".join(dict.fromkeys(SCENARIOS[test.scenario] for _, test in path.tests))
    how = {"lognormal": ", as log-normal", "kept": ", though skewed"}.get(path.outcome, "")
    return f"converted from the {sources}{how}"


def _assess(**summary: Any) -> Assessment:
    """A review converts the same arms once for each choice that it checks."""
    return _remembered(
        **{name: None if value != value else value for name, value in summary.items()}
    )


_remembered = lru_cache(maxsize=4096)(assess)
