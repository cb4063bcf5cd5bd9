"""Columns of labels, laid along one axis of a block of a table's rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.results.arrays import HazardArrays


def along(axis: int, axes: int, values: Sequence[Any] | Array) -> Array:
    """`values` along one of a block's axes."""
    is_text = len(values) and isinstance(values[0], str)
    return np.array(values, object if is_text else None).reshape(
        [-1 if n == axis else 1 for n in range(axes)]
    )


def site_names(result: HazardArrays, which: slice, axes: int) -> Array:
    return along(0, axes, [result.sites.name(site) for site in range(len(result.sites))[which]])


def return_periods(result: HazardArrays, axis: int, axes: int) -> Array:
    return along(axis, axes, np.array([target.return_period for target in result.targets], float))
