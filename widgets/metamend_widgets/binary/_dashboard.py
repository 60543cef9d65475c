"""Pooling a set of 2×2 tables by every method, and which of them holds for these counts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metamend import Effects, InputError, Pooled, Studies, binary, pool, read_studies
from metamend._core import Floats, Progress, Summary
from metamend._effects import MEASURES, complete_counts, count_effects
from metamend_widgets._charts import counts_forest, forest_plot
from metamend_widgets._source_code import call, literal, script
from metamend_widgets._ui import (
    Block,
    DataInput,
    Example,
    Figure,
    Heading,
    Latest,
    Live,
    Notes,
    Offline,
    Outcome,
    OwnData,
    Panel,
    Tone,
    Verdict,
    controls,
    study_controls,
)
from metamend_widgets.binary._settings import RANDOM_EFFECTS, measure_choice, method_label
from metamend_widgets.binary._simulation import performance_table

_EXAMPLE = Example(
    "preeclampsia", "Diuretics to prevent pre-eclampsia", "Nine trials from Collins et al. (1985)."
)
_TEMPLATE = """study,events1,n1,events2,n2
Trial A,0,30,3,30
Trial B,1,40,4,40
Trial C,7,120,12,118
"""
_HINT = "Include a header row. Give the events and the total in each arm. Arm 1 is the treated arm."
_COLUMNS = ("events_1", "n_1", "events_2", "n_2")


class Dashboard(Panel):
    def __init__(self, data: OwnData | None = None) -> None:
        self.source = DataInput(
            read_studies, [_EXAMPLE], _TEMPLATE, _HINT, data=data, from_review=True
        )
        self.shared = study_controls.SharedControls()
        self.measure, self.level = measure_choice(), controls.level()
        self.method = controls.Choice[str](
            "Method",
            {},
            "It gives the main result and the weights. The first choice picks a method that suits "
            "your studies. vst means variance-stabilised.",
        )
        self.order = study_controls.forest_order()
        self.replicates, self.seed = controls.replicates(2000, 10_000), controls.seed()
        self._performance = Latest(binary.check_methods)
        more = controls.folded(
            "More settings", [self.level, self.order, self.replicates, self.seed]
        )
        super().__init__(
            self._result,
            [self.shared, self.method, self.measure, more],
            source=self.source,
            prepare=self._offer,
            background=True,
            saved_as=Offline("Binary outcomes", lambda: [Live(self.level), Live(self.method)]),
        )

    def _offer(self) -> None:
        measure = self.measure.value
        self.shared.follow(self.source.revision)
        labels = {name: method_label(measure, name) for name in (*_methods_for(measure), "REML")}
        self.method.set_options({"auto": "Suited to these studies"} | labels)

    def _result(self, progress: Progress) -> Iterator[Block]:
        measure, level = self.measure.value, self.level.value
        counted = self.shared.apply(self.source.value, measure)
        studies = complete_counts(counted.studies)
        counts = [studies.values(name) for name in _COLUMNS]
        tables, notes = _pooled_tables(counts, measure, level, studies.names)
        usual = count_effects(studies, measure)
        random = _random(usual, level)
        fits: dict[str, binary.PooledCounts | Pooled] = {**tables, "REML": random}
        # The simulation takes a while, and one run is enough to learn how it judges the studies.
        x1, n1, x2, n2 = counts
        differ = binary.check_methods(x1, n1, x2, n2, measure, level, replicates=1).heterogeneous
        sparse = "Woolf" in tables and not tables["Woolf"].reliable
        method = self.method.value
        if method not in fits:
            suited = ("GLMM" if sparse and "GLMM" in fits else "REML") if differ else "MH"
            reviewed = self.source.found_in_review(measure).get("method")
            method = next(name for name in (reviewed, suited, *fits) if name in fits)
        main = fits[method]
        results: dict[str, Summary] = {_label(measure, fit): fit for fit in fits.values()}
        results["Random effects (DL)"] = pool(usual.estimate, usual.se, "DL", level=level)

        warnings = _warnings(main, differ, sparse)
        if sparse and not differ and method != "GLMM" and "GLMM" in tables and tables["GLMM"].tau2:
            warnings.append(
                "With so few events, heterogeneity is hard to detect. The exact random-effects "
                "model (GLMM) finds some, so compare its interval in the table below."
            )
        lead = f"{_label(measure, main)}: {MEASURES[measure].sentence(main)}"
        if differ and method in RANDOM_EFFECTS:
            lead += " The studies appear to differ, so this is the mean of their effects."
        yield Verdict(lead, "caution" if warnings else "neutral")
        yield from counted.warnings
        yield Notes([*notes, *warnings])
        if isinstance(main, Pooled):
            forest, left_out = forest_plot(usual, main, order=self.order.value), usual.excluded
        else:
            effects = count_effects(studies, measure, peto=method == "Peto")
            # Each method has its own I², and the page gives only one.
            forest = counts_forest(effects, replace(main, i2=random.i2), results, self.order.value)
            left_out = (*studies.excluded, *main.excluded)
        caption = (
            "The interval for each study is Woolf's. I² comes from the random-effects fit (REML) "
            "for every method, so it can differ from RevMan's, which is computed from Q."
        )
        yield Figure(forest, "forest", caption)
        yield study_controls.pooled_table(results, MEASURES[measure], "pooled-results")
        yield from study_controls.excluded_table(left_out)
        rules = [note for fit in tables.values() for note in fit.notes]
        yield Notes([*counted.other(studies.notes), *rules])
        outcome = Outcome(main, self._code(counted, studies, main, measure))

        yield Heading("Which methods are reliable for these data?")
        performance = self._performance(
            *(column.tolist() for column in counts), measure, level,
            replicates=self.replicates.value, seed=self.seed.value, progress=progress,
        )  # fmt: skip
        tone: Tone = "good" if method in performance.holding and not differ else "bad"
        yield Verdict(performance.summary(), "neutral" if method in RANDOM_EFFECTS else tone)
        yield performance_table(performance)
        yield outcome

    def _code(
        self,
        counted: study_controls.Counted,
        studies: Studies,
        main: binary.PooledCounts | Pooled,
        measure: str,
    ) -> str:
        lines = [self.source.code(), *counted.code]
        if len(studies) < len(counted.studies):
            cells = np.array([counted.studies.values(name) for name in _COLUMNS])
            lacking = np.isnan(cells).any(axis=0) | (cells[1] * cells[3] == 0)
            reasons = dict.fromkeys(np.flatnonzero(lacking).tolist(), "no 2×2 table")
            lines.append(f"studies = {call('studies.without', reasons=reasons)}")
        model = {"method": main.method, "level": main.level}
        if isinstance(main, Pooled):
            if studies.measure:
                lines += [
                    "from dataclasses import replace",
                    "studies = replace(studies, measure=None)",
                ]
            model["hartung_knapp"] = main.hartung_knapp
            lines.append(f"effects = {call('metamend.effect_sizes', 'studies', measure=measure)}")
            fit = call("metamend.pool", "effects.estimate", "effects.se", **model)
        else:
            lines.append(f"counts = [studies.values(name) for name in {literal(_COLUMNS)}]")
            model["measure"] = measure
            fit = call("metamend.binary.pool", "*counts", "names=studies.names", **model)
        return script(*lines, f"result = {fit}")


def dashboard(data: OwnData | None = None) -> Panel:
    """For a DataFrame, a path or Studies; or the pre-eclampsia trials.

    The panel's `result` is the leading `PooledCounts` or, for REML, `Pooled`.
    """
    return Dashboard(data)


def _methods_for(measure: str) -> tuple[str, ...]:
    general = ("MH", "vst", "Woolf", "Gart")
    return (*general, "Peto", "GLMM") if measure == "OR" else general


def _label(measure: str, fit: binary.PooledCounts | Pooled) -> str:
    if isinstance(fit, Pooled) and fit.hartung_knapp:
        return "Random effects (REML, Hartung-Knapp)"
    return method_label(measure, fit.method)


def _pooled_tables(
    counts: list[Floats], measure: str, level: float, names: list[str]
) -> tuple[dict[str, binary.PooledCounts], list[str]]:
    """By every method that gives a result, and why the others do not."""
    (x1, n1, x2, n2), fits, refusals = counts, {}, []
    for method in _methods_for(measure):
        try:
            fits[method] = binary.pool(x1, n1, x2, n2, measure, method, level, names=names)
        except InputError as refusal:
            refusals.append(str(refusal))
    if not fits:
        raise InputError(refusals[0])
    return fits, refusals


def _random(effects: Effects, level: float) -> Pooled:
    """With the wider of the usual and the Hartung-Knapp interval."""
    fits = (pool(effects.estimate, effects.se, "REML", hk, level) for hk in (False, True))
    return max(fits, key=lambda fit: fit.ci[1] - fit.ci[0])


def _warnings(main: binary.PooledCounts | Pooled, differ: bool, sparse: bool) -> list[str]:
    if isinstance(main, Pooled):
        few = "With so few events, this method can be unreliable too. Treat its CI with caution."
        return [few] if sparse else []
    if main.method == "GLMM":
        normal = "This CI uses a normal approximation, and can be too narrow with few studies."
        return [*main.warnings, normal]
    if not differ:
        return list(main.warnings)
    return [
        *main.warnings,
        "This method assumes a common effect. Use random effects for these studies.",
    ]
