"""What `psha rates` had to assume, told again by the run that loads its sources."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from psha.errors import InputError
from psha.formats.notices import announce
from psha.formats.text import plain_text, read_json

ASSUMPTIONS = "assumptions"
"""The property of a zone, with a sentence on each line; and the key of the record, with a list of them."""
GRID_FILE, ZONES_FILE, RECORD_FILE = "grid.csv", "zones.geojson", "rates.json"
GRID_BRANCHES_FILE = "grid_branches.csv"
RECENT = "recent"
"""What the names of the recent window's files start with, and the key of its part of the record."""


def announce_assumptions(path: Path, properties: Iterable[Mapping[str, Any]] = ()) -> None:
    """Zones carry theirs in their `properties`. A grid is all numbers, and has a record beside it."""
    sentences = [line for each in properties for line in str(each.get(ASSUMPTIONS) or "").splitlines()]
    name = path.name.removeprefix(f"{RECENT}_")
    if name in (GRID_FILE, GRID_BRANCHES_FILE):
        with suppress(InputError):  # any other grid has no such record
            record = read_json(path.with_name(RECORD_FILE))
            if isinstance(record, dict) and "magnitude_step" in record:
                own = record if name == path.name else record.get(RECENT, {})
                sentences += own.get(ASSUMPTIONS, own.get("warnings")) or []
    for sentence in sentences:
        announce(f"{path.name}, from psha rates: {plain_text(str(sentence))}")
