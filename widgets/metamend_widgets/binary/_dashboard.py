"""Pooling a set of 2×2 tables by every method, and which of them holds for these counts."""

from collections.abc import Iterator

from metamend import InputError, Studies, binary, pool, read_studies
from metamend._core import Progress, Summary
from metamend._effects import MEASURES, complete_counts, count_effects
from metamend_widgets._charts import counts_forest
from metamend_widgets._ui import (
    Block,
    DataInput,
    Example,
    Figure,
    Heading,
    Latest,
    Notes,
    Panel,
    Verdict,
    controls,
    study_controls,
)
from metamend_widgets.binary._settings import measure_choice, method_label
from metamend_widgets.binary._simulation import performance_table

_EXAMPLE = Example(
    "preeclampsia", "Diuretics to prevent pre-eclampsia", "Nine trials from Collins et al. (1985)."
)
_TEMPLATE = """study,events1,n1,events2,n2
Trial A,0,30,3,30
Trial B,1,40,4,40
Trial C,7,120,12,118
"""
_HINT = "With a header row: the events and the total in each arm. Arm 1 is the treated one."


class Dashboard(Panel):
    def __init__(self) -> None:
        self.source = DataInput(read_studies, [_EXAMPLE], _TEMPLATE, _HINT)
        self.measure, self.level = measure_choice(), controls.level()
        self.method = controls.Choice[str]("Method", {}, "Leads the result and gives the weights.")
        self.order = study_controls.forest_order()
        self.replicates, self.seed = controls.replicates(2000, 10_000), controls.seed()
        self._performance = Latest(binary.check_methods)
        side: list[controls.Group] = [self.measure, self.method, self.level, self.order]
        side += [self.replicates, self.seed]
        super().__init__(
            self._result, side, source=self.source, prepare=self._offer, background=True
        )

    def _offer(self) -> None:
        measure = self.measure.value
        methods = _methods_for(measure)
        self.method.set_options({method: method_label(measure, method) for method in methods})

    def _result(self, progress: Progress) -> Iterator[Block]:
        measure, level, chosen = self.measure.value, self.level.value, self.method.value
        studies: Studies = complete_counts(self.source.value)
        counts = [studies.values(name) for name in ("events_1", "n_1", "events_2", "n_2")]
        x1, n1, x2, n2 = counts
        fits, notes = {}, []
        for method in _methods_for(measure):
            try:
                fits[method] = binary.pool(
                    x1, n1, x2, n2, measure, method, level, names=studies.names
                )
            except InputError as refusal:
                notes.append(str(refusal))
        if not fits:
            raise InputError(notes[0])
        main = fits.get(chosen, next(iter(fits.values())))
        effects = count_effects(studies, measure, peto=main.method == "Peto")
        results: dict[str, Summary] = {
            method_label(measure, name): fit for name, fit in fits.items()
        }
        usual = count_effects(studies, measure)
        results["Random effects (DL)"] = pool(usual.estimate, usual.se, "DL", level=level)

        lead = f"{method_label(measure, main.method)}: {MEASURES[measure].sentence(main)}"
        yield Verdict(lead, "caution" if main.warnings else "neutral")
        yield Notes([*notes, *main.warnings])
        forest = counts_forest(effects, main, results, self.order.value)
        yield Figure(forest, "forest", "Each study's own interval is Woolf's.")
        yield study_controls.pooled_table(results, MEASURES[measure], "pooled-results")
        yield from study_controls.excluded_table([*studies.excluded, *main.excluded])
        yield Notes([*studies.notes, *(note for fit in fits.values() for note in fit.notes)])

        yield Heading("Which method holds for these data?")
        performance = self._performance(
            *(column.tolist() for column in counts), measure, level,
            replicates=self.replicates.value, seed=self.seed.value, progress=progress,
        )  # fmt: skip
        yield Verdict(
            performance.summary(), "good" if main.method in performance.holding else "bad"
        )
        yield performance_table(performance)


def dashboard() -> Panel:
    """Opens on the pre-eclampsia trials."""
    return Dashboard()


def _methods_for(measure: str) -> tuple[str, ...]:
    general = ("MH", "vst", "Woolf", "Gart")
    return (*general, "Peto") if measure == "OR" else general
