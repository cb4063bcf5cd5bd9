"""What the readers of curves, stations and profiles share."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats.notices import announce
from psha.formats.tables import Table

NAME_COLUMNS = "name", "station", "site", "point", "profile", "nome", "stazione", "sito", "code", "id"
_TABLE_SUFFIXES = ".hv", ".csv", ".tsv", ".txt", ".asc", ".dat", ".xlsx"


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def path(self) -> Path: ...


T = TypeVar("T", bound=Named)


def files_in(paths: Sequence[Path], besides: Iterable[Path | None] = ()) -> list[Path]:
    """The paths, with each folder replaced by its tables. Those `besides` are other inputs."""
    others, found = {path.resolve() for path in besides if path}, []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        inside = sorted(p for p in path.iterdir() if p.name[0] != "." and p.resolve() not in others)
        tables = [p for p in inside if p.suffix.lower() in _TABLE_SUFFIXES and not p.is_dir()]
        require(tables, f"{path}: holds no file that ends in {', '.join(_TABLE_SUFFIXES)}.")
        if unread := [p.name for p in inside if p not in tables]:
            announce(f"{path}: did not read {listed(unread)}.")
        found += tables
    return found


def rows_by_name(table: Table) -> dict[str, Array]:
    """The rows of each station. A table with no column of names is one station, named by its file."""
    column = name_column(table)
    if column is None:
        return {table.path.stem: np.arange(len(table))}
    rows, name = defaultdict(list), ""
    for row, text in enumerate(table.texts(column)):
        name = text or name  # spreadsheets often name only the first row of a block
        if not name:
            raise InputError(f"{table.place(row)}: the name is missing.")
        rows[name].append(row)
    return {name: np.array(own) for name, own in rows.items()}


def name_column(table: Table) -> str | None:
    return next(filter(None, map(table.find, NAME_COLUMNS)), None)


def with_distinct_names(items: Iterable[T]) -> list[T]:
    """Names are matched in any letter case."""
    seen: dict[str, T] = {}
    for item in items:
        if first := seen.get(item.name.casefold()):
            raise InputError(f"{item.path}: the name '{item.name}' is already taken, in {first.path}.")
        seen[item.name.casefold()] = item
    return list(seen.values())


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def stand_in_comment(reasons: Iterable[str | None]) -> list[str]:
    """The line by which a job knows that a table rests on stand-ins, if it does."""
    distinct = list(dict.fromkeys(filter(None, reasons)))
    return [f"stand-in: {'; '.join(distinct)}"] if distinct else []
