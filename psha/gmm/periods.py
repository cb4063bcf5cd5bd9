"""Interpolation between a model's tabulated periods."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from psha.errors import InputError
from psha.gmm.scenarios import Motion
from psha.imt import parse_imt, period_of

_ADDED_BY = {
    "MCS": ' Among the model\'s `options`, intensity_from = "PGA" or "PGV" adds it.',
    "AvgSA": " Among the model's `options`, average_periods adds it.",
    "AvgSA(": " Among the model's `options`, average_range adds it.",
}


def spectral_imts(imts: Iterable[str]) -> list[str]:
    """The spectral measures, by rising period."""
    return sorted((imt for imt in imts if imt.startswith("SA(")), key=period_of)


def in_order(imts: Iterable[str]) -> tuple[str, ...]:
    """PGA, PGV, PGD, then the spectrum."""
    names = list(imts)
    return (*(peak for peak in ("PGA", "PGV", "PGD") if peak in names), *spectral_imts(names))


def describe_imts(imts: tuple[str, ...]) -> str:
    """Such as 'PGA, PGV, SA 0.025-5 s'."""
    words = [imt for imt in in_order(imts) if not imt.startswith("SA(")]
    if spectrum := spectral_imts(imts):
        shortest, longest = period_of(spectrum[0]), period_of(spectrum[-1])
        words.append(f"SA {shortest:g}-{longest:g} s" if len(spectrum) > 1 else spectrum[0])
    others = [imt for imt in imts if imt not in in_order(imts)]
    return ", ".join(dict.fromkeys([*words, *(re.sub(r"\(.*", "(T)", imt) for imt in others)]))


@functools.lru_cache(maxsize=4096)
def neighbours(owner: str, imts: tuple[str, ...], imt: str) -> tuple[tuple[str, float], ...]:
    """The one or two of `imts` that give `imt`, with weights linear in log period.

    A measure outside them is refused, naming `owner` and its range.
    """
    imt = parse_imt(imt)
    if imt in imts:
        return ((imt, 1.0),)
    period_s = period_of(imt)
    for below, above in itertools.pairwise(spectral_imts(imts)):
        shorter_s, longer_s = period_of(below), period_of(above)
        if shorter_s < period_s < longer_s:
            weight = math.log(period_s / shorter_s) / math.log(longer_s / shorter_s)
            return (below, 1 - weight), (above, weight)
    raise InputError(f"{owner} has no {imt}. It covers {describe_imts(imts)}.{_ADDED_BY.get(imt[:6], '')}")


def interpolated(
    owner: str, tabulated: tuple[str, ...], imts: Sequence[str], motion_at: Callable[[str], Motion]
) -> list[Motion]:
    """The motion of each of `imts`, from those of the tabulated measures, each of which is computed once.

    Predictions are interpolated, not coefficients, some of which enter non-linearly.
    """
    known = functools.cache(motion_at)

    def between(below: Any, above: Any, weight: float) -> Any:
        return None if below is None or above is None else below + weight * (above - below)

    motions = []
    for imt in imts:
        (below, _), *others = neighbours(owner, tabulated, imt)
        motion = known(below)
        for above, weight in others:
            pairs = zip(vars(motion).values(), vars(known(above)).values(), strict=True)
            motion = Motion(*(between(low, high, weight) for low, high in pairs))
        motions.append(motion)
    return motions
