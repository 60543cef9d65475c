"""The prior classes: each is every mixture of one dictionary (the paper's Supplement D.1)."""

from functools import cache
from types import MappingProxyType

import numpy as np

from metamend.selective._model.components import Components, Normals, Points, Uniforms

PRIOR_CLASSES = MappingProxyType(
    {
        "scale": "normal scale mixtures",
        "unimodal": "unimodal densities",
        "all": "all densities",
        "zcurve": "z-curve's seven points",
    }
)
"""Each value of `prior`, and what it allows."""

CLASS_RANGE = MappingProxyType({"all": 12.0, "zcurve": 6.0})
"""The last μ that a class can single out. Answers at a larger |z| reflect only where it stops."""


@cache
def dictionary(prior: str) -> Components:
    scales = 0.001 * 1.2 ** np.arange(65)  # the last is the first to reach 100
    if prior == "scale":
        return Normals(np.zeros_like(scales), scales)
    if prior == "unimodal":
        return Uniforms(scales)
    if prior == "zcurve":
        return Points(np.arange(7.0))
    means = np.linspace(0, 12, 961)
    return Normals(np.r_[np.zeros_like(scales), means], np.r_[scales, np.full_like(means, 0.05)])
