"""A paper's statement beside our result, and the one rule by which a number is a hit."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import psha
from psha.jobfile.examples import example_path

EXACT, ABOUT = 0.10, 0.25  # for a figure that the paper states outright, and for one that it calls "about"


class Statement(NamedTuple):
    where: str
    paper: str
    here: str
    is_hit: bool


def near(ours: ArrayLike, theirs: ArrayLike, tolerance: float = EXACT) -> bool:
    """Whether all are. NaN, for something that does not occur, is not."""
    return bool(np.all(np.abs(np.divide(ours, theirs) - 1) <= tolerance))


def exceeds(higher: ArrayLike, lower: ArrayLike) -> bool:
    """Whether all do, by more than the 2% that a change of terrain model can make."""
    return bool(np.all(np.divide(higher, lower) > 1.02))


def example(name: str, overrides: dict[str, object] | None = None, dem: str | None = None) -> psha.Job:
    return psha.load_job(example_path(name), overrides, dem=dem)


def both(values: ArrayLike, form: str = ".0f") -> str:
    """Such as "72 / 186", for two exposure times or return periods."""
    return " / ".join("none" if value != value else format(value, form) for value in np.ravel(values))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def print_statements(statements: Iterable[Statement]) -> None:
    found = list(statements)
    rows = ((*each[:3], "hit" if each.is_hit else "**miss**") for each in found)
    print_table(["Where", "The paper states", "Here", ""], rows)
    print(f"{sum(each.is_hit for each in found)} of {len(found)} are hits.")
