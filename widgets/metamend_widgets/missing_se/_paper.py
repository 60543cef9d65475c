"""The paper's figures and tables, recomputed beside what it printed."""

from typing import Any

import numpy as np
import pandas as pd

from metamend import load_example, missing_se, pool
from metamend._core import words
from metamend._effects import MEASURES
from metamend_widgets._charts import theme
from metamend_widgets._ui import Panel, Table, show
from metamend_widgets.missing_se._charts import confidence_band, curves

# Table 3 as printed: α, γ, the imputed SE, θ₊ with its SE, and the same by multiple imputation.
_TABLE_3 = [
    (3.03, 7.46, 2.36, -2.096, 0.748, -2.098, 0.753),
    (2.89, 6.63, 2.23, -2.060, 0.752, -2.061, 0.758),
    (3.05, 6.87, 3.26, -2.064, 0.754, -2.063, 0.764),
    (2.89, 6.62, 2.34, -2.043, 0.752, -2.050, 0.767),
    (5.54, 13.45, 2.59, -2.750, 0.795, -2.753, 0.797),
    (2.94, 7.00, 2.05, -2.120, 0.752, -2.121, 0.753),
    (2.93, 6.92, 1.85, -2.066, 0.745, -2.064, 0.754),
    (3.09, 7.57, 1.47, -2.108, 0.739, -2.113, 0.748),
]


def _case(letter: str) -> missing_se.Sensitivity:
    table = load_example(f"longford_{letter}")
    return missing_se.sensitivity(
        table["estimate"],
        np.sqrt(table["variance"]),
        variance_range=(0.17, 0.28),
        names=table["study"].tolist(),
    )


def figure_1() -> Panel:
    """Cases A to C against the variance of study 5."""
    results = {letter.upper(): _case(letter) for letter in "abc"}
    rows = [
        curves(result, MEASURES["GEN"], as_variance=True, title=f"Case {letter}: {result.verdict}")
        for letter, result in results.items()
    ]
    caption = "Figure 1. Dashed: the four complete studies. Dotted: t = 1.96."
    return show(theme.stacked(rows), caption, "figure-1")


def figure_2() -> Panel:
    """The mirtazapine trials against the SE of S5."""
    table = load_example("mirtazapine")
    masked = table["se"].mask(table["study"] == "S5")
    result = missing_se.sensitivity(
        table["estimate"], masked, (2, 5), names=table["study"].tolist()
    )
    full = pool(table["estimate"], table["se"], "FE").estimate
    caption = (
        f"Figure 2. Long dashes: all eight studies as reported ({words.number(full, 3)}). "
        f"Short dashes: without "
        f"S5. Dotted: the borderlines, {result.borderlines[0]:.2f} and {result.borderlines[1]:.2f}."
    )
    return show(confidence_band(result, np.linspace(0.5, 5, 91), full), caption, "figure-2")


def worked_values() -> Panel:
    """The numbers of sections 2 to 4."""
    table = load_example("longford_a")
    n, variance = table["n"].to_numpy(), table["variance"].to_numpy()
    fit = missing_se.fit_paper_model((variance * n / 2)[:4], (2 * n - 2)[:4])
    a, c = _case("a"), _case("c")
    assert a.variance_gain and a.se_gain

    def imputed(imputation: str) -> float:
        settings: dict[str, Any] = {"df": [*(2 * n - 2)[:4], 92], "imputation": imputation}
        return missing_se.impute(table["estimate"], variance**0.5, n, n, **settings).pooled.estimate

    rows = [
        ("α", "141.23", f"{fit.alpha:.2f}", ""),
        ("γ", "18.60", f"{fit.gamma:.2f}", ""),
        ("Imputed variance of study 5", "0.245", f"{fit.mean(92) * 2 / 92:.3f}", ""),
        ("Case A, imputing the mean", "0.382", f"{imputed('paper-mean'):.3f}", ""),
        ("Case A, multiple, α and γ fixed", "0.383", f"{imputed('paper-fixed'):.3f}", "random"),
        ("Case A, multiple, α and γ drawn", "0.378", f"{imputed('paper-drawn'):.3f}", "random"),
        ("Gain in variance, %", "19.8 to 28.9", _percentages(a.variance_gain), ""),
        (
            "Gain in SE, %",
            "9.5 to 13.5",
            _percentages(a.se_gain),
            "printed near √(1+p) − 1; it is 1 − √(1−p)",
        ),
        (
            "Borderline variance, case C",
            "0.217",
            f"{c.borderlines[0] ** 2:.3f}",
            "t is 1.9645 at 0.217",
        ),
        (
            "SD from equation (2), case A",
            "0.0104",
            f"{a.approximate_sd:.4f}",
            "the paper ends its range at 0.26 here, not 0.28",
        ),
    ]
    frame = pd.DataFrame(rows, columns=["Quantity", "Printed", "Computed", "Why they differ"])
    return Panel(lambda _: [Table(frame, "worked-values")])


def _percentages(ends: tuple[float, float]) -> str:
    return f"{100 * ends[0]:.1f} to {100 * ends[1]:.1f}"


def table_3() -> Panel:
    """Each mirtazapine trial's SE masked in turn."""
    table = load_example("mirtazapine")
    y, se, n_1, n_2 = table[["estimate", "se", "n1", "n2"]].to_numpy().T
    variance, df = se**2 / (1 / n_1 + 1 / n_2), n_1 + n_2 - 2
    rows = []
    for row, printed in enumerate(_TABLE_3):
        masked = np.where(np.arange(8) == row, np.nan, se)
        fit = missing_se.fit_paper_model(np.delete(variance, row), np.delete(df, row))
        without = pool(np.delete(y, row), np.delete(se, row), "FE")
        mean, drawn = (
            missing_se.impute(y, masked, n_1, n_2, imputation=name, draws=10_000)
            for name in ("paper-mean", "paper-fixed")
        )
        ours = [fit.alpha / 100, fit.gamma, mean.study_se[row]]
        ours += [mean.pooled.estimate, mean.pooled.se, drawn.pooled.estimate, drawn.pooled.se]
        cells = [
            words.beside(value, paper, places)
            for value, paper, places in zip(ours, printed, [2, 2, 2, 3, 3, 3, 3], strict=True)
        ]
        left_out = f"{words.number(without.estimate, 3)} ({without.se:.3f})"
        rows.append([table["study"][row], *cells[:2], left_out, *cells[2:]])
    columns = ["Masked", "α / 100", "γ", "Left out (SE)", "Imputed SE", "Imputing the mean"]
    frame = pd.DataFrame(rows, columns=[*columns, "Its SE", "Multiple imputation", "Its SE "])
    return Panel(lambda _: [Table(frame, "table-3", "Table 3: computed [printed].")])
