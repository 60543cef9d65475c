"""The settings of the test, which the calculator and the table share."""

from typing import Any

from metamend_widgets._ui import controls


class SkewnessSettings(controls.Group):
    def __init__(self) -> None:
        self.alpha = controls.Choice(
            "Level of the test",
            {0.05: "5%", 0.01: "1%", 0.1: "10%", 0.2: "20%"},
            "This is how often the test wrongly calls normal data skewed.",
        )
        self.rule = controls.Choice[str | None](
            "Critical values",
            {
                None: "Formula at 5%, otherwise exact",
                "exact": "Exact",
                "table": "Interpolated from a table",
                "asymptotic": "Large-sample (T1 and T2 only)",
            },
            "A statistic above its critical value counts as skewed. At the 5% level, the "
            "paper's formulas are close to the exact values.",
        )
        self.resolution = controls.rounding_guard()
        super().__init__([self.alpha, self.rule, self.resolution])

    @property
    def arguments(self) -> dict[str, Any]:
        return {
            "alpha": self.alpha.value,
            "rule": self.rule.value,
            "resolution": self.resolution.value or 0,
        }
