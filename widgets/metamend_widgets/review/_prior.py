"""The prior and the posterior of τ, as a small picture."""

import pandas as pd

from metamend._effects import MEASURES, Measure
from metamend_widgets._charts import Canvas, Ruler, theme

_LEFT, _RIGHT, _TOP, _BOTTOM = 30, 500, 10, 140


def prior_svg(densities: pd.DataFrame, measure: Measure) -> str:
    """`densities` is from `tau_densities` of a Bayesian result."""
    canvas, tau = Canvas(), densities["tau"].to_numpy()
    ruler = Ruler.spanning(MEASURES["GEN"], 0, float(tau[-1]))
    highest = float(densities[["prior", "posterior"]].to_numpy().max())
    x = [_LEFT + (_RIGHT - _LEFT) * ruler.share(value) for value in tau]
    prior, posterior = (
        list(zip(x, _BOTTOM - (_BOTTOM - _TOP) * densities[name] / highest, strict=True))
        for name in ("prior", "posterior")
    )
    canvas.shape((x[0], _BOTTOM), *posterior, (x[-1], _BOTTOM), fill="#d5e6f1")
    for row, (label, points, colour) in enumerate(
        [("Prior", prior, theme.VERMILION), ("Posterior", posterior, theme.BLUE)]
    ):
        key = [(_RIGHT - 110, _TOP + 8 + 18 * row), (_RIGHT - 80, _TOP + 8 + 18 * row)]
        for line in (points, key):
            canvas.line(*line, colour=colour, width=2, dashed=not row)
        canvas.text(key[1][0] + 6, key[1][1], label)
    canvas.line((_LEFT, _TOP), (_LEFT, _BOTTOM), (_RIGHT, _BOTTOM))
    for share, label in ruler.ticks(_RIGHT - _LEFT):
        at = _LEFT + (_RIGHT - _LEFT) * share
        canvas.line((at, _BOTTOM), (at, _BOTTOM + 4))
        canvas.text(at, _BOTTOM + 13, label, "middle")
    title = f"τ, on the scale of the {measure.analysis_label}"
    canvas.text((_LEFT + _RIGHT) / 2, _BOTTOM + 30, title, "middle")
    canvas.text(12, (_TOP + _BOTTOM) / 2, "Density", "middle", upright=True)
    return canvas.svg(_RIGHT + 20, _BOTTOM + 42, "The prior and the posterior of τ")
