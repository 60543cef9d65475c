"""Doubts about what a trial's design does to its numbers, with their answers."""

import re
from collections.abc import Iterator

import numpy as np

from metamend._core import Answer, Doubt, part_of
from metamend._effects import names_clusters
from metamend._reading.columns import numbers_at
from metamend._reading.lexicon import quoted
from metamend._reading.proposals.bodies import Analysis
from metamend._reading.table import OF_CLUSTERS


def on_clusters(analysis: Analysis) -> Iterator[Doubt]:
    """Allowing for clusters twice is as wrong as not allowing for them."""
    found, raw = analysis.columns.found, analysis.body.levels.raw
    headers = found.layout.headers
    own = {p: c.field for p, c in found.columns.items() if c.parts[0] in OF_CLUSTERS}
    sizes = [
        p for p, name in own.items() if part_of(name) not in ("icc", "randomised_by", "adjusted")
    ]
    ignored = {"columns": {headers[place]: "" for place in own}}
    if not own or found.chosen.intersection(own) or "adjusted" in own.values():
        return
    effective = any(re.search("(?i)effective|design.?effect|deff", header) for header in headers)
    if sizes and (effective or analysis.columns.role == "estimate"):
        yield Doubt(
            f"The variance of each cluster trial was increased, using {found.named(sizes)}. But "
            "the results may be adjusted for clustering already.",
            (
                Answer(
                    "If they are not adjusted", {"columns": {headers[p]: own[p] for p in sizes}}
                ),
                Answer("If they are adjusted already", ignored),
            ),
        )
    for design in () if sizes else found.places("randomised_by"):
        rows = analysis.rows[:200]
        clustered = np.array(list(map(names_clusters, raw.labels(design)[rows])), dtype=bool)
        for place in sorted(analysis.body.levels.numeric - {*found.columns, *found.chosen}):
            x = numbers_at(raw, place, rows)
            if (x[clustered] > 1).any() and not clustered.all() and not (x[~clustered] > 1).any():
                header = headers[place]
                yield Doubt(
                    f"Only the cluster trials have a number in column {quoted(header)}, and it was "
                    "not used. These trials were analysed as if individuals had been randomised.",
                    (
                        Answer("To keep these columns", {"columns": {header: ""}}),
                        Answer("If it is the cluster size", {"columns": {header: "cluster_size"}}),
                        Answer("If it counts the clusters", {"columns": {header: "clusters"}}),
                    ),
                )


def on_the_lost(analysis: Analysis) -> Iterator[Doubt]:
    """Where no column says how many were analysed."""
    found = analysis.columns.found
    fields = {
        found.layout.headers[p]: c.field for p, c in found.columns.items() if p not in found.chosen
    }
    sizes = {header: name for header, name in fields.items() if part_of(name) == "randomised"}
    if sizes and not found.fields & {"n", "n_1", "n_2"}:
        everyone = {header: name.replace("randomised", "n") for header, name in sizes.items()}
        everyone |= {header: "" for header, name in fields.items() if part_of(name) == "lost"}
        yield Doubt(
            "The number analysed was taken as the number randomised minus those lost to follow-up.",
            (
                Answer("If those lost to follow-up were left out", {"columns": sizes}),
                Answer("If the results include everyone randomised", {"columns": everyone}),
            ),
        )


def on_baselines(analysis: Analysis, finals: str) -> Iterator[Doubt]:
    """`finals` is the name of the analysis that takes the same rows without their baselines."""
    found = analysis.columns.found
    if (place := found.places("time_point")[0]) not in found.chosen:
        header = found.layout.headers[place]
        yield Doubt(
            f"Column {quoted(header)} marks some rows as baselines, so each study's effect was "
            "calculated from the change from baseline.",
            (
                Answer("For the change from baseline", {"columns": {header: "time_point"}}),
                Answer("For the final values", {"analysis": finals}),
            ),
        )


def on_baseline_columns(analysis: Analysis) -> Iterator[Doubt]:
    """Beside a mean that is not called a follow-up, a baseline may only describe the groups."""
    found, fit = analysis.columns.found, analysis.columns.fit
    before = {found.layout.headers[p]: c for p, c in found.columns.items() if "_pre" in c.field}
    means = [*found.places("mean_pre_1"), *found.places("mean_pre_2")]
    if fit is None or fit.centre.time or not means or "correlation" in found.fields:
        return
    if found.chosen.isdisjoint(means) and any(h != c.field for h, c in before.items()):
        kept = {header: "+".join(column.fields) for header, column in before.items()}
        yield Doubt(
            f"Columns {found.named(means)} were taken as baselines, so each study's effect was "
            "calculated from the change from baseline.",
            (
                Answer("For the change from baseline", {"columns": kept}),
                Answer("For the final values", {"columns": dict.fromkeys(before, "")}),
            ),
        )


def on_time_zero(analysis: Analysis) -> Iterator[Doubt]:
    """Some reviewers count the time from the end of treatment, so that 0 is no baseline."""
    body, found = analysis.body, analysis.columns.found
    for place in set(found.places("time_point")) - found.chosen - set(body.settled):
        labels = set(body.levels.raw.labels(place)[body.baselines].tolist())
        if labels and not any(label[0].isalpha() for label in labels):
            header = found.layout.headers[place]
            yield Doubt(
                f"The rows with {quoted(min(labels))} in column {quoted(header)} were taken as "
                "baselines, and were not pooled.",
                (
                    Answer("If they are baselines", {"columns": {header: "time_point"}}),
                    Answer("If they are results", {"columns": {header: ""}}),
                ),
            )
