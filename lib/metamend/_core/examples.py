"""The example tables that ship with the package."""

from importlib.resources import files
from io import StringIO

import pandas as pd

from metamend._core.arguments import check_option


def example_text(name: str) -> str:
    folder = files("metamend_data")
    names = sorted(entry.name[:-4] for entry in folder.iterdir() if entry.name.endswith(".csv"))
    return (folder / f"{check_option('example', name, names)}.csv").read_text(encoding="utf-8")


def load_example(name: str) -> pd.DataFrame:
    """A published table by name, such as "mirtazapine". An unknown name lists them all."""
    return pd.read_csv(StringIO(example_text(name)))
