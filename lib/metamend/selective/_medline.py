"""The paper's MEDLINE corpus: fetched on request, checked, cached and prepared."""

import hashlib
import http.client
import math
import os
import tempfile
import urllib.request
from pathlib import Path

import numpy as np
import pandas as pd

from metamend._core import InputError, Progress, as_vector, cache_folder, words
from metamend.selective._corpus import Corpus
from metamend.selective._model import SIGNIFICANT, Truncation
from metamend.selective._printed import one_per_paper
from metamend.selective._rdata import read_frame

_URL = (
    "https://raw.githubusercontent.com/agbarnett/intervals/"
    "98307fb66abe7695a1d9d3267c7e6c29f1da96df/data/Georgescu.Wren.RData"
)
_GIT_BLOB = "74b09e502175f80937a9c1de73aab3215fd8aca1"
_LARGEST_DOWNLOAD = 200_000_000
_COLUMNS = ("pubmed", "lower", "upper", "ci.level", "Year", "source", "mistake")


def download_medline(
    *,
    url: str = _URL,
    git_blob: str = _GIT_BLOB,
    cache: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Path:
    """The path of Barnett and Wren's file, which is fetched unless a sound copy is in the cache.

    Args:
        url: where to fetch it, if not from the authors' repository.
        git_blob: the Git object name that the file must have.
        cache: its folder; by default METAMEND_CACHE, or the user's cache folder.

    Raises:
        InputError: the file could not be fetched, or is not the expected one. Nothing is kept.
    """
    folder = cache_folder() if cache is None else Path(cache)
    path = folder / "Georgescu.Wren.RData"
    if path.is_file() and _git_blob(path) == git_blob:
        return path
    if not url.startswith(("https://", "http://")):
        raise InputError(
            f'"{url}" is not a web address. Give a local copy to load_medline instead.'
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=folder)
    except OSError as error:
        raise InputError(
            f"The cache folder cannot be written ({error}). Set METAMEND_CACHE to another."
        ) from None
    with scratch:
        partial = Path(scratch.name) / path.name
        try:
            _fetch(url, partial, progress)
        except (OSError, http.client.HTTPException) as error:
            raise InputError(
                f"The MEDLINE file could not be downloaded ({getattr(error, 'reason', error)}). "
                f"Check the network, or fetch {url} elsewhere and give that copy instead."
            ) from None
        if _git_blob(partial) != git_blob:
            raise InputError(
                "The download is incomplete or is not the expected MEDLINE file, so it was "
                "discarded. Try again, or give a local copy instead."
            )
        partial.replace(path)
    return path


def load_medline(
    path: str | os.PathLike[str] | None = None,
    truncation: Truncation = (2.1, math.inf),
    prior: str = "unimodal",
    *,
    years: tuple[int, int] = (2000, 2018),
    seed: int = 0,
    progress: Progress | None = None,
) -> Corpus:
    """One z-score from each MEDLINE abstract that gives a ratio with a 95% interval.

    Args:
        path: a copy of Georgescu.Wren.RData. If not given, `download_medline` fetches it.
        years: the first and the last year of publication to keep.
        seed: chooses among an abstract's intervals.
    """
    span = as_vector("years", years)
    if not (len(span) == 2 and span[0] <= span[1]):
        raise InputError(f"The years are {years!r}. Give the first and the last: (2000, 2018).")
    file = download_medline(progress=progress) if path is None else Path(path).expanduser()
    if not file.is_file():
        raise InputError(f'There is no file "{file}". Give the path of Georgescu.Wren.RData.')
    table = read_frame(file, "complete")
    if absent := [name for name in _COLUMNS if name not in table]:
        raise InputError(f'"{file.name}" lacks {words.listing(absent)}. Give Georgescu.Wren.RData.')
    if text := [name for name in _COLUMNS[1:] if name != "source" and table[name].dtype != float]:
        raise InputError(
            f'In "{file.name}", {words.listing(text)} must hold numbers. Give a fresh copy.'
        )
    kept = table[
        (table["source"] == "Abstract")
        & np.isclose(table["ci.level"], 0.95)
        & (table["mistake"] == 0)
        & table["Year"].between(span[0], span[1])
    ]
    period = "–".join(f"{year:.0f}" for year in pd.unique(span))
    if kept.empty:
        raise InputError(f'"{file.name}" has no usable abstract from {period}. Give other years.')
    # A limit of zero, or two equal limits, gives no finite z; the corpus counts such abstracts.
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = np.log(kept["lower"].to_numpy()), np.log(kept["upper"].to_numpy())
        z = SIGNIFICANT * (high + low) / (high - low)
    name = f"MEDLINE abstracts, {period}"
    if _git_blob(file) != _GIT_BLOB:
        name += " (from a file that differs from the paper's)"
    return Corpus(one_per_paper(z, kept["pubmed"], seed), truncation, prior, name=name)


def _fetch(url: str, target: Path, progress: Progress | None) -> None:
    with urllib.request.urlopen(url, timeout=30) as response, target.open("wb") as file:
        expected = response.length
        while chunk := response.read(1 << 18):
            file.write(chunk)
            if file.tell() > _LARGEST_DOWNLOAD:
                raise OSError("it is far larger than expected")
            if progress is not None:
                progress(min(file.tell() / expected, 1) if expected else 0)


def _git_blob(path: Path) -> str:
    digest = hashlib.sha1(b"blob %d\0" % path.stat().st_size, usedforsecurity=False)
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()
