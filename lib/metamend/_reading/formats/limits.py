"""How much the reader takes. Two million z-scores with their intervals fill a fifth of it."""

from metamend._core import InputError

MAX_FILE_BYTES = 2**29
MAX_UNPACKED_BYTES = 2**30
MAX_ARCHIVE_DEPTH = 3
MAX_ARCHIVE_MEMBERS = 10_000
MAX_ROWS = 10_000_000
MAX_SHEET_ROWS = 2**20
MAX_COLUMNS = 16_384
MAX_CELLS = 100_000_000


def too_large(what: str, limit: int, unit: str) -> InputError:
    amount = f"{limit / 2**20:,.0f} MiB" if unit == "bytes" else f"{limit:,} {unit}"
    return InputError(
        f"{what} more than {amount}, which is the limit. Keep only the studies and columns that "
        "you need."
    )
