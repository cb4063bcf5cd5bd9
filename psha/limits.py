"""Limits on input size: well above real use, they turn a slip into a message before memory is spent."""

from psha.errors import InputError

FILE_BYTES = 2_000_000_000  # a table or other text
DOCUMENT_BYTES = 500_000_000  # TOML, JSON, XML or an unpacked workbook, which grow tenfold when parsed
XML_DEPTH = 100
KEY_PARTS = 50  # of a dotted TOML key
COLUMNS = 10_000
VERTICES = 5_000_000  # in one GIS file
SPOT_HEIGHTS = 2_000
DEM_TILES = 100  # one-degree tiles in one download
SITES = 100_000_000
LEVELS = 10_000
BRANCHES = 100_000  # in one branch set
SINGLE_BRANCHES = 1_000  # paths given one by one
SENSITIVITY_BRANCHES = 5_000  # over all the branch sets
QUANTILE_FACTORS = 100_000_000  # paths x terms x investigation times
GRID_POINTS = 5_000_000
RUPTURES = 200_000_000  # of one grid: points x magnitudes
RUPTURES_AT_A_SITE = 25_000_000  # of one source and magnitude
VALUES_PER_SITE = 20_000_000  # of its curves
VALUES_IN_MEMORY = 2_000_000_000  # of all curves, in a run with no folder
DISAGGREGATION_BINS = 200_000_000  # over all sites


def check_limit(what: str, count: float, limit: float, bytes_each: float = 0) -> None:
    """Refuse more than `limit` of `what` (a plural noun), saying how much memory they would take."""
    if count <= limit:
        return
    count = min(count, 1e300)  # a Python integer can be too large for a float
    amount = f"{count:,.0f}" if count < 1e15 else f"{count:.1e}"
    memory = f" They would need about {_memory(count * bytes_each)} of memory." if bytes_each else ""
    raise InputError(f"{amount} {what} exceed the limit of {limit:,.0f}.{memory}")


def _memory(size_bytes: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size_bytes < 999.5:
            return f"{size_bytes:.3g} {unit}"
        size_bytes /= 1000
    return f"{size_bytes:.3g} TB"
