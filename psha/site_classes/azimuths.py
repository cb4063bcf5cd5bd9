"""The mean H/V of hvsrpy's azimuthal files.

In those of hvsrpy 2.1.0, the column "mean curve" is that of the last azimuth alone. So the mean over all
azimuths is made here, from the curves of the windows.
"""

import re
from collections import Counter

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats.notices import announce
from psha.formats.tables import Table

_WINDOW = re.compile(r"azimuth (\S+) deg \| hvsr curve \d+")


def mean_over_azimuths(table: Table, is_lognormal: bool) -> tuple[Array, Array] | None:
    """The mean, and the curve one standard deviation above it. None if the table is of another kind.

    Each azimuth has the same weight, which its accepted windows share.
    """
    windows = {at: found[1] for at, name in enumerate(table.columns) if (found := _WINDOW.fullmatch(name))}
    if not windows:
        return None
    accepted = [at for at, is_kept in zip(windows, _accepted(table, len(windows)), strict=True) if is_kept]
    require(len(accepted) > 1, f"{table.path}: has fewer than two accepted windows.")
    counts = Counter(windows[at] for at in accepted)
    weights = np.array([1 / (len(counts) * counts[windows[at]]) for at in accepted])
    ratios = np.array([table.numbers_at(at) for at in accepted])  # [window, frequency]
    require(ratios.min() > 0, f"{table.path}: a window's H/V is not positive.")
    values = np.log(ratios) if is_lognormal else ratios
    mean = weights @ values
    upper = mean + np.sqrt(weights @ (values - mean) ** 2 / (1 - weights @ weights))
    announce(f"{table.path}: took the mean of its windows over {len(counts)} azimuths, not its mean column.")
    return (np.exp(mean), np.exp(upper)) if is_lognormal else (mean, upper)


def _accepted(table: Table, count: int) -> list[bool]:
    """For each window, from the JSON in the comments above the header."""
    masks = re.search(r'valid_window_boolean_masks":([\[\]\s,]|true|false)*', " ".join(table.comments))
    accepted = [word == "true" for word in re.findall("true|false", masks[0] if masks else "")]
    if len(accepted) != count:
        raise InputError(f"{table.path}: its comments do not say which of its {count} windows are accepted.")
    return accepted
