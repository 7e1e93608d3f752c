"""The largest inputs that are taken. Each is far above real use; `docs/tables.md` lists them."""

from dlmodels.base.errors import InputError

MEGABYTE = 2**20
FILE_BYTES = 32 * MEGABYTE
UNPACKED_BYTES = 64 * MEGABYTE
"""Of a workbook, or of a compressed file."""
REPORT_BYTES = 512 * MEGABYTE
"""Of a Stock Synthesis report, which is read a line at a time."""
STOCK_FILE_BYTES = MEGABYTE
ROWS = 500_000
CELLS = 4_000_000
YEARS = 1000
AGES = 200
SERIES = 100
"""Fleets, or indices, of one stock."""
OBSERVATIONS = 5000
STOCKS = 10_000
PRIOR_DRAWS = 20_000_000
POSTERIOR_DRAWS = 200_000


def require_within(source: str, count: int, most: int, what: str, remedy: str) -> None:
    """Refuse `count` of `what`, if that is more than `most`."""
    if count > most:
        raise InputError(f"{source}: there are {count:,} {what}; the limit is {most:,}. {remedy}")
