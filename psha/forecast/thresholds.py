"""The levels of shaking whose probability is asked for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from psha.errors import InputError, located, require
from psha.imt import INTENSITY, parse_imt, unit_of


@dataclass(frozen=True)
class Threshold:
    imt: str
    level: float  # in the measure's unit

    def __str__(self) -> str:
        unit = "" if self.imt == INTENSITY else f" {unit_of(self.imt)}"
        return f"{self.imt} above {self.level:g}{unit}"

    @property
    def stem(self) -> str:
        """Its part of a file's name."""
        return f"{self.imt.replace('(', '').replace(')', '')}_above_{self.level:.12g}"


def read_thresholds(texts: Iterable[str]) -> list[Threshold]:
    """From texts such as "PGA=0.1" and "MCS=5,6"."""
    found: dict[Threshold, None] = {}
    for text in texts:
        with located(f"--above {text[:60]}"):
            name, equals, levels = text.partition("=")
            require(equals, "write MEASURE=LEVEL, such as PGA=0.1 or MCS=6.")
            imt = parse_imt(name)
            found |= {Threshold(imt, _level(word, imt)): None for word in levels.split(",")}
    require(found, "say which shaking to forecast, such as --above PGA=0.1 or --above MCS=6.")
    return list(found)


def _level(word: str, imt: str) -> float:
    try:
        level = float(word)
    except ValueError:
        level = math.nan
    if imt == INTENSITY and not 1 <= level <= 12:
        raise InputError("intensity is a number from 1 to 12, and continuous: degree VI starts at 5.5.")
    require(0 < level < math.inf, f"a level is a positive number, in {unit_of(imt)}.")
    return level
