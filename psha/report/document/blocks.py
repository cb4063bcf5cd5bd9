"""What the report is made of. The template shows every string in these as text."""

import base64
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from matplotlib.figure import Figure
from PIL import Image

from psha.report import style

_MOST_COLUMNS = 12  # of numbers, on A4
NO_VALUE = "\N{EN DASH}"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """`groups` head runs of columns, as (text, count). Numbers start at the column `numbers_from`."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers_from: int | None = None
    groups: Sequence[tuple[str, int]] = ()
    note: str = ""


@dataclass(frozen=True)
class Picture:
    source: str  # a data URI
    width: int
    height: int
    description: str
    is_map: bool = False


Block: TypeAlias = Heading | Paragraph | Bullets | Table | Picture


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    blocks: list[Block] = field(default_factory=list)


def _data_uri(kind: str, buffer: io.BytesIO) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"


def chart_picture(figure: Figure, description: str) -> Picture:
    """As vectors, which print sharply."""
    style.write_vectors(figure, buffer := io.BytesIO(), "svg")
    width, height = map(round, figure.bbox.size)
    return Picture(_data_uri("svg+xml", buffer), width, height, description)


def map_picture(image: Image.Image, description: str) -> Picture:
    image.convert("RGB").save(buffer := io.BytesIO(), "jpeg", quality=90, subsampling=0)
    return Picture(_data_uri("jpeg", buffer), image.width, image.height, description, is_map=True)


def number(value: float) -> str:
    """Three significant digits."""
    if not math.isfinite(value):
        return NO_VALUE
    if value == 0 or abs(value) >= 99.95:
        return f"{value:,.0f}"
    return (f"{value:#.3g}" if abs(value) >= 1e-4 else f"{value:.2e}").replace("-", "\N{MINUS SIGN}")


def span(values: Sequence[float], digits: int = 3) -> str:
    """Such as "3.5 to 4.9", or one number if both ends are alike."""
    rounded = (float(f"{end:.{digits}g}") + 0 for end in (min(values), max(values)))  # adding 0 drops a -0
    ends = dict.fromkeys(f"{end:g}".replace("-", "\N{MINUS SIGN}") for end in rounded)
    return " to ".join(ends)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def without_empty_columns(table: Table, *blanks: str) -> Table:
    """Without those in which every cell is empty, or is one of the `blanks`."""
    kept = [c for c in range(len(table.head)) if any(row[c] not in ("", *blanks) for row in table.rows)]
    return replace(
        table,
        head=[table.head[c] for c in kept],
        rows=[[row[c] for c in kept] for row in table.rows],
        numbers_from=table.numbers_from and sum(c < table.numbers_from for c in kept),
    )


def grouped_tables(
    caption: str,
    row_head: Sequence[str],
    row_names: Sequence[Sequence[str]],
    groups: Sequence[tuple[str, Mapping[str, Sequence[str]]]],
    note: str = "",
) -> Iterator[Table]:
    """Groups of columns, each (its heading, its cells by column), in as many tables as fit a page's width."""
    room = _MOST_COLUMNS - 3 * (len(row_head) > 1)
    pieces = [
        (name, list(columns.items())[start : start + room])
        for name, columns in groups
        for start in range(0, len(columns), room)
    ]
    fitting = room // max((len(columns) for _, columns in pieces), default=1)
    tables = math.ceil(len(pieces) / fitting)
    each = math.ceil(len(pieces) / max(tables, 1))
    for index in range(tables):
        own = pieces[index * each : (index + 1) * each]
        columns = [column for _, group in own for column in group]
        yield Table(
            caption + ", continued" * (index > 0),
            [*row_head, *(name for name, _ in columns)],
            [[*names, *(cells[row] for _, cells in columns)] for row, names in enumerate(row_names)],
            numbers_from=len(row_head),
            groups=[("", len(row_head)), *((name, len(group)) for name, group in own)],
            note=note,
        )
