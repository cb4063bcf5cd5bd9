"""A source's alternatives from a table: a row for each, with its weight and the keys that it changes."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from psha.errors import InputError, located, require, suggestion
from psha.formats.gis import Feature
from psha.formats.tables import read_table
from psha.job import SourceTree
from psha.jobfile import schema
from psha.jobfile.attributes import Cell, columns_of, headings_for, value_of
from psha.jobfile.context import Context
from psha.jobfile.rates_assumptions import announce_assumptions
from psha.jobfile.source_keys import SourceKeys
from psha.weights import Alternatives, Branch


class _Row(NamedTuple):
    source: str  # empty for a branch of every source
    name: str
    weight: float
    keys: dict[str, Any]
    place: str


def tabled_branches(
    entry: schema.Source,
    feature: Feature | None,
    default_name: str,
    context: Context,
    build: Callable[[schema.Source], SourceTree],
) -> SourceTree:
    """`build` makes the source from an entry in which a row's keys are stated."""
    path = context.file(entry.branch_table or "")
    rows = context.once(("branches", path), lambda: _read_rows(path, context.folder))
    named = {row.source: None for row in rows if row.source}
    name = SourceKeys(entry, feature.properties if feature else {}).get("name", default_name)
    if not (own := [row for row in rows if row.source in ("", name)]):
        raise InputError(f"{path}: has no row for the source '{name}'. {suggestion(name, named)}")
    branches = []
    for row in own:
        with located(row.place):
            twice = sorted(row.keys.keys() & entry.model_fields_set)
            require(not twice, f"gives {', '.join(twice)}, and so does the job. Leave one out.")
            require("file" not in row.keys or entry.type == "grid", "only a grid's branches may name a file.")
            branches.append(Branch(row.name, row.weight, build(entry.model_copy(update=row.keys))))
    with located(path):
        return Alternatives(f"{name}, {path.stem}", branches)


def _read_rows(path: Path, job_folder: Path) -> list[_Row]:
    announce_assumptions(path)
    table = read_table(path)
    require(len(table), f"{path}: has no rows.")
    weights = table.numbers("weight").tolist()
    sources, names, files = (table.texts(heading, default="") for heading in ("source", "name", "file"))
    unused = tuple(table.usage.unused)
    columns = columns_of(table)
    headings = {
        key: found[0] for key in schema.SourceValues.model_fields if (found := headings_for(key, unused))
    }
    if unknown := [heading for heading in unused if heading not in headings.values()]:
        hint = suggestion(unknown[0], schema.SourceValues.model_fields)
        raise InputError(f"{path}: the column {unknown[0]!r} is no key of a source. {hint}")
    rows = []
    for row, weight in enumerate(weights):
        with located(table.place(row)):
            values = {key: value_of(key, each, Cell(columns[each], row)) for key, each in headings.items()}
        keys = {key: value for key, value in values.items() if value is not None}
        if files[row]:  # which is named from the table's own folder
            keys["file"] = os.path.relpath(
                (path.parent / files[row].replace("\\", "/")).resolve(), job_folder.resolve()
            )
        rows.append(_Row(sources[row], names[row] or str(row + 1), weight, keys, table.place(row)))
    return rows
