"""The reader's time and memory at a usual size and at ten times that, on simulated files.

Run: python benchmarks/reading.py
"""

import tracemalloc
from collections.abc import Callable
from functools import partial
from io import BytesIO

import numpy as np
import pandas as pd

from metamend import list_analyses, read_studies, read_z_scores
from timing import best_time, print_row

Reader = Callable[[BytesIO], object]


def effects(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    estimate, se = rng.normal(0, 0.5, rows), rng.uniform(0.1, 0.5, rows)
    limits = np.exp(estimate + np.array([[0], [-1.96], [1.96]]) * se).round(3)
    names = [f"Trial {row}" for row in range(rows)]
    return pd.DataFrame({"study": names, "OR": limits[0], "lower": limits[1], "upper": limits[2]})


def intervals(rows: int) -> bytes:
    return effects(rows).to_csv(index=False).encode()


def european(rows: int) -> bytes:
    return effects(rows).to_csv(index=False, sep=";", decimal=",").encode("utf-16")


def workbook(rows: int) -> bytes:
    effects(rows).to_excel(saved := BytesIO(), index=False)
    return saved.getvalue()


def cochrane(rows: int) -> bytes:
    table = effects(rows).rename(columns={"study": "Study", "OR": "GIV Mean", "lower": "GIV SE"})
    table["Analysis group"], table["Analysis number"] = 1, np.arange(rows) // 20 + 1
    return table.to_csv(index=False).encode()


def z_column(rows: int) -> bytes:
    z = np.random.default_rng(0).normal(0, 2, rows).round(4)
    return "\n".join(["z", *map(str, z.tolist())]).encode()


def wide_sheet(length: int, width: int) -> bytes:
    """Five outcomes of two arms. The other columns describe the studies, in words or numbers."""
    rng, rows = np.random.default_rng(0), np.arange(length)
    table: dict[str, object] = {
        "study": [f"Simulated {n}" for n in rows // 5],
        "outcome": [f"Scale {n}" for n in rows % 5],
    }
    for arm in ("stim", "sham"):
        table[f"M{arm}"] = rng.normal(10, 2, length).round(1)
        table[f"SD{arm}"] = rng.uniform(2, 4, length).round(1)
        table[f"N{arm}"] = rng.integers(10, 90, length)
    kinds = (
        lambda: rng.choice(["low", "high", "unclear"], length),
        lambda: rng.integers(1, 5, length),
        lambda: rng.lognormal(3, 1, length).round(1),
    )
    letters = list("abcdefghijklmnopqrstuvwxyz")
    while len(table) < width:
        table["".join(rng.choice(letters, 8))] = kinds[len(table) % 3]()
    return pd.DataFrame(table).to_csv(index=False).encode()


def proposing() -> None:
    """A given plan names the rows and columns that the reader proposes for one outcome."""
    fields = {"M": "mean", "SD": "sd", "N": "n"}
    columns = {
        f"{start}{arm}": f"{field}_{number}"
        for start, field in fields.items()
        for number, arm in enumerate(("stim", "sham"), 1)
    }
    planned = partial(
        read_studies,
        columns={"study": "study", **columns},
        where={"outcome": "Scale 0"},
        guess=False,
    )
    print_row("Rows", "Columns", "Proposing, ms", "By a given plan, ms", "Ratio")
    print_row(*["---:"] * 5)
    for length, width in ((2500, 100), (250, 100), (25_000, 100), (2500, 10), (250, 1000)):
        data = wide_sheet(length, width)
        proposed = best_time(lambda: list_analyses(BytesIO(data)), 5)  # noqa: B023
        given = best_time(lambda: planned(BytesIO(data)), 5)  # noqa: B023
        times = f"{1000 * proposed:.0f}", f"{1000 * given:.0f}", f"{proposed / given:.1f}"
        print_row(f"{length:,}", f"{width:,}", *times)


def peak_mib(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def measure(read: Reader, data: bytes, repeats: int) -> tuple[float, float]:
    def work() -> object:
        return read(BytesIO(data))

    return best_time(work, repeats), peak_mib(work)


def main() -> None:
    european_csv = partial(pd.read_csv, sep=";", decimal=",", encoding="utf-16")
    columns = {"study": "study", "OR": "estimate", "lower": "lower", "upper": "upper"}
    planned = partial(read_studies, columns=columns, guess=False, scale="ratio")
    cases: list[tuple[str, Callable[[int], bytes], int, Reader, Reader]] = [
        ("Studies, CSV, by a given plan", intervals, 1_000, planned, pd.read_csv),
        ("Studies, CSV", intervals, 1_000, read_studies, pd.read_csv),
        ("Studies, UTF-16 with decimal commas", european, 1_000, read_studies, european_csv),
        ("Studies, xlsx", workbook, 1_000, read_studies, partial(pd.read_excel, engine="openpyxl")),
        ("Cochrane data rows", cochrane, 2_000, partial(read_studies, analysis="1.1"), pd.read_csv),
        ("z-scores from intervals", intervals, 50_000, read_z_scores, pd.read_csv),
        ("A column of z-scores", z_column, 200_000, read_z_scores, pd.read_csv),
    ]
    header = ["File", "Rows", "Seconds", "Peak MiB", "Time ÷ a tenth's", "Memory ÷ a tenth's"]
    print_row(*header, "Time ÷ pandas'")
    print_row("---", *["--:"] * len(header))
    for name, write, rows, read, plain in cases:
        small, large = write(rows), write(10 * rows)
        small_time, small_peak = measure(read, small, repeats=3)
        time, peak = measure(read, large, repeats=5 if rows < 5000 else 2)
        pandas_time = best_time(lambda: plain(BytesIO(large)), 5 if rows < 5000 else 2)  # noqa: B023
        ratios = (time / small_time, peak / small_peak, time / pandas_time)
        print_row(
            name, f"{10 * rows:,}", f"{time:.2f}", f"{peak:.0f}", *map("{:.1f}".format, ratios)
        )


if __name__ == "__main__":
    main()
    print()
    proposing()
