"""The options of every command that draws."""

import itertools
import math
import re
from typing import Annotated, Literal

import typer

from psha.errors import InputError, require

FIGURE_FORMATS = ("png", "pdf", "svg")
_MOST_CLASSES = 24

FigureFormat = Annotated[
    Literal["png", "pdf", "svg"], typer.Option("--format", case_sensitive=False, help="That of the figures.")
]
Classes = Annotated[
    str | None,
    typer.Option(metavar="0.1,0.2,...", help="The edges of the maps' colour classes. Default: each its own."),
]
Sites = Annotated[
    list[str] | None,
    typer.Option("--site", metavar="NAME", help="A site to show, by name or number from 1. May be repeated."),
]


def class_edges_from(classes: str | None) -> list[float] | None:
    if classes is None:
        return None
    try:
        edges = [float(word) for word in re.findall(r"[^,;\s]+", classes)]
    except ValueError:
        raise InputError(f"--classes {classes}: write numbers between commas, as in 0.1,0.2,0.4.") from None
    require(2 <= len(edges) <= _MOST_CLASSES + 1, f"--classes needs 2 to {_MOST_CLASSES + 1} edges.")
    rising = all(low < high for low, high in itertools.pairwise(edges))
    require(rising and all(map(math.isfinite, edges)), f"--classes {classes}: the edges must rise.")
    return edges
