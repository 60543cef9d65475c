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


def wide_sheet(outcomes: int) -> bytes:
    """2,500 rows and 100 columns, most of which only describe the studies."""
    rng, rows = np.random.default_rng(0), np.arange(2500)
    table = {"study": [f"Simulated {n}" for n in rows // outcomes]}
    table["outcome"] = [f"Scale {n}" for n in rows % outcomes]
    numbers = {"yi": rng.normal(size=2500).round(3), "sei": rng.uniform(0.1, 0.5, 2500).round(3)}
    others = {
        f"item {n}": rng.choice(["low", "high", "unclear"], 2500) if n % 2 else rows % (n + 7)
        for n in range(96)
    }
    return pd.DataFrame({**table, **numbers, **others}).to_csv(index=False).encode()


def listing() -> None:
    print_row("Analyses in 2,500 × 100 cells", "Listing, ms", "Reading one, ms", "Ratio")
    print_row("---:", "---:", "---:", "---:")
    for outcomes in (5, 50):
        data = wide_sheet(outcomes)
        listed = best_time(lambda: list_analyses(BytesIO(data)), 5)  # noqa: B023
        read = best_time(lambda: read_studies(BytesIO(data), "Scale 0"), 5)  # noqa: B023
        print_row(outcomes, f"{1000 * listed:.0f}", f"{1000 * read:.0f}", f"{listed / read:.2f}")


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
    cases: list[tuple[str, Callable[[int], bytes], int, Reader, Reader]] = [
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
        time, peak = measure(read, large, repeats=2)
        pandas_time = best_time(lambda: plain(BytesIO(large)), 2)  # noqa: B023
        ratios = (time / small_time, peak / small_peak, time / pandas_time)
        print_row(
            name, f"{10 * rows:,}", f"{time:.2f}", f"{peak:.0f}", *map("{:.1f}".format, ratios)
        )


if __name__ == "__main__":
    main()
    print()
    listing()
