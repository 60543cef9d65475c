"""Meta-analysis for evidence that was reported badly.

Names load on first use, so that importing the package costs almost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metamend import bias, binary, failsafe, missing_se, selective, skewness
    from metamend._core import InputError, Studies, load_example
    from metamend._effects import Effects, effect_sizes
    from metamend._models import Pooled, Subgroups, pool, pool_subgroups
    from metamend._reading import read_studies, read_z_scores
    from metamend._review import Review, review

__version__ = "0.1.0"

__all__ = [
    "Effects",
    "InputError",
    "Pooled",
    "Review",
    "Studies",
    "Subgroups",
    "bias",
    "binary",
    "effect_sizes",
    "failsafe",
    "load_example",
    "missing_se",
    "pool",
    "pool_subgroups",
    "read_studies",
    "read_z_scores",
    "review",
    "selective",
    "skewness",
]

_ROOMS = {
    "_core": ("InputError", "Studies", "load_example"),
    "_effects": ("Effects", "effect_sizes"),
    "_models": ("Pooled", "Subgroups", "pool", "pool_subgroups"),
    "_reading": ("read_studies", "read_z_scores"),
    "_review": ("Review", "review"),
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
