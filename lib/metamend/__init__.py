"""Meta-analysis for evidence that was reported badly.

Names load on first use, so that importing the package costs almost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metamend import bias, binary, failsafe, missing_se, selective, skewness
    from metamend._audit import audit
    from metamend._core import ChoiceNeeded, InputError, Studies, load_example
    from metamend._effects import Effects, combine_arms, effect_sizes
    from metamend._models import (
        Pooled,
        PooledDependent,
        Regression,
        Subgroups,
        pool,
        pool_dependent,
        pool_subgroups,
        regress,
    )
    from metamend._reading import list_analyses, read_studies, read_z_scores
    from metamend._review import (
        AbsoluteEffect,
        Review,
        RiskOfBias,
        cumulative,
        edit_log,
        influence,
        open_review,
        review,
        summary_of_findings,
    )

__version__ = "0.1.0"

__all__ = [
    "AbsoluteEffect",
    "ChoiceNeeded",
    "Effects",
    "InputError",
    "Pooled",
    "PooledDependent",
    "Regression",
    "Review",
    "RiskOfBias",
    "Studies",
    "Subgroups",
    "audit",
    "bias",
    "binary",
    "combine_arms",
    "cumulative",
    "edit_log",
    "effect_sizes",
    "failsafe",
    "influence",
    "list_analyses",
    "load_example",
    "missing_se",
    "open_review",
    "pool",
    "pool_dependent",
    "pool_subgroups",
    "read_studies",
    "read_z_scores",
    "regress",
    "review",
    "selective",
    "skewness",
    "summary_of_findings",
]

_ROOMS = {
    "_audit": ("audit",),
    "_core": ("ChoiceNeeded", "InputError", "Studies", "load_example"),
    "_effects": ("Effects", "combine_arms", "effect_sizes"),
    "_models": (
        "Pooled",
        "PooledDependent",
        "Regression",
        "Subgroups",
        "pool",
        "pool_dependent",
        "pool_subgroups",
        "regress",
    ),
    "_reading": ("list_analyses", "read_studies", "read_z_scores"),
    "_review": (
        "AbsoluteEffect",
        "Review",
        "RiskOfBias",
        "cumulative",
        "edit_log",
        "influence",
        "open_review",
        "review",
        "summary_of_findings",
    ),
}
_HOMES = {name: room for room, names in _ROOMS.items() for name in names}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            globals()[name] = getattr(import_module(f"metamend.{_HOMES[name]}"), name)
            return globals()[name]
        if name in __all__:
            return import_module(f"metamend.{name}")
        raise AttributeError(f"module 'metamend' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
