"""An earthquake catalogue as arrays, with a value for each event."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from psha.arrays import Array
from psha.formats.dates import calendar_days


@dataclass(frozen=True)
class Catalogue:
    year: Array
    """Decimal years."""
    lon: Array
    lat: Array
    depth_km: Array
    """Positive down from sea level; NaN where unknown."""
    magnitude: Array
    end_year: float
    """The end of the last event's year, month or day, as far as its date is given."""
    warnings: tuple[str, ...] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many rows of the file gave no event, by reason."""
    stand_in: str = ""
    date_span_years: Array | float = 0.0
    """The length of the year, month or day that dates an event; 0 where its time is given."""

    @cached_property
    def day(self) -> Array:
        return calendar_days(self.year)

    @property
    def unsure_days(self) -> Array:
        half = np.divide(self.date_span_years, 2)
        return calendar_days(self.year + half) - calendar_days(self.year - half)
