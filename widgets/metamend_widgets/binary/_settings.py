"""The controls and names that the binary panels share."""

from typing import Any

from metamend._effects import COUNT_MEASURES, MEASURES
from metamend_widgets._ui import controls

RANDOM_EFFECTS = {"REML": "Random effects (REML)", "GLMM": "Random effects, exact (GLMM)"}


def measure_choice() -> controls.Choice[str]:
    labels = {name: MEASURES[name].title for name in COUNT_MEASURES}
    return controls.Choice(
        "Effect measure", labels, "It compares the treated arm with the control arm."
    )


def method_label(measure: str, method: str) -> str:
    if method == "vst" and measure == "OR":
        return "vst, conditional"
    if method == "score":
        return "Score (Cornfield)" if measure == "OR" else "Score (Koopman)"
    names = {"MH": "Mantel-Haenszel", "MH-corrected": "MH with 0.5 added", **RANDOM_EFFECTS}
    return names.get(method, method.replace("vst-", "vst, "))


class RecipeSettings(controls.Group):
    """How the vst estimates its risks."""

    def __init__(self) -> None:
        self.a = controls.slider(
            "Weight A",
            0.5,
            0,
            1,
            0.05,
            "The vst fixes a weighted mean of the two risks. This is the treated arm's weight.",
        )
        self.by_allocation = controls.checkbox(
            "A follows the arm sizes", False, "Sets A to the share of people who are treated."
        )
        self.continuity = controls.slider(
            "Continuity constant", 0.5, 0, 2, 0.05, "What the vst, Woolf and Gart add to each cell."
        )
        self.always = controls.checkbox(
            "The vst always adds it", True, "If not ticked, it is added only when a cell is zero."
        )
        super().__init__([self.a, self.by_allocation, self.continuity, self.always])

    @property
    def arguments(self) -> dict[str, Any]:
        a = "allocation" if self.by_allocation.value else self.a.value
        return {"a": a, "continuity": self.continuity.value, "always": self.always.value}
