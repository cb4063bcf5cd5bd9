"""From the ruptures that a kernel lists for each site to the scenarios that a model is given."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.gmm.scenarios import GEOMETRY_INPUTS
from psha.hazard.blocks import SiteBlock
from psha.hazard.kernels.cells import STACK_SHAPE, Survey
from psha.hazard.kernels.placing import SHARE, Places
from psha.hazard.kernels.records import QUAD, Kinds, RuptureList, Steps
from psha.hazard.ruptures.condenser import Condenser
from psha.hazard.ruptures.setting import Setting, row_of

# Enough that numpy's overhead is small beside its work, and few enough to stay in the processor's cache.
SCENARIOS_AT_ONCE = 66_000


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """Weighted ruptures as sites see them. The arrays broadcast to [k, n], and a column has one site."""

    site: Array  # [n]: its place in the block
    rates: Array  # [k, n], a year
    magnitude: Array
    rake_deg: float
    geometry: Mapping[str, Array]  # the model's inputs, and a disaggregation's distance

    def at_sites(self, numbers: Array) -> "Earthquakes":
        return Earthquakes(numbers[self.site], self.rates, self.magnitude, self.rake_deg, self.geometry)


class RuptureSet(ABC):
    """The ruptures of one source that have one mechanism.

    Where distances depend on the magnitude, each magnitude is a kind of its own, and `laws` is None.
    Otherwise each place is measured once, and `laws` is [kind, magnitude]: the shares of a kind's rate.
    """

    sizes: int
    """How many steps the kernel takes for each site."""
    same_in_quad: tuple[str, ...] = ()
    """Inputs that depend on the kind alone, or on it and the depth layer."""

    def __init__(
        self,
        setting: Setting,
        within_reach: bool,
        rake_deg: float,
        magnitudes: Array,
        kinds: Kinds,
        laws: Array | None,
        steps: Steps,
        depths_km: Array | None,
    ) -> None:
        """`depths_km` are the hypocentres' if they take only a few values."""
        self.magnitudes, self.kinds, self.laws, self.steps = magnitudes, kinds, laws, steps
        self.rake_deg, self.scale = rake_deg, setting.sensitivity.distance
        self.gauge = setting.gauge(within_reach, self.same_in_quad)
        self._names = sorted(setting.measured)
        self._condenser = Condenser.if_possible(
            setting, kinds, laws, depths_km, "depth_km" in self.same_in_quad
        )

    @abstractmethod
    def _sites(self, block: SiteBlock) -> Array:
        """The sites as the kernel takes them."""

    @abstractmethod
    def _list(self, sites: Array, first: int, out: RuptureList) -> tuple[int, int]:
        """List ruptures for pairs of a site and a size, from the `first` on. Returns the list's length,
        and the first pair that did not fit."""

    def _survey(self, demands: Kinds, out: RuptureList) -> Survey:
        """With room for the points of a quarter of the list."""
        room = Places(
            cells=np.empty((2, len(out.rate) // (4 * QUAD), SHARE + 1)),
            points=np.empty((4, 3, len(out.rate) // 4)),
            cuts=np.empty((self.gauge.breaks.size + 2, 4)),
            values=np.empty((len(out.values), 1)),
        )
        return Survey(demands, self.steps, self.scale, self.gauge, np.empty(STACK_SHAPE), room)

    def earthquakes(self, block: SiteBlock) -> Iterator[Earthquakes]:
        sites, pairs = self._sites(block), len(block) * self.sizes
        room = SCENARIOS_AT_ONCE * 2 if self._condenser else SCENARIOS_AT_ONCE
        first, listed = 0, _empty_list(room)
        while first < pairs:
            length, following = self._list(sites, first, listed)
            if following == first:  # one pair alone overflows
                limits.check_limit("ruptures for one site", room, limits.RUPTURES_AT_A_SITE, bytes_each=100)
                room *= 4
                listed = _empty_list(room)
            elif length:
                yield from self._condensed(listed, length) if self._condenser else self._whole(listed, length)
            first = following

    def _condensed(self, listed: RuptureList, length: int) -> Iterator[Earthquakes]:
        assert self._condenser
        like, rates, distances = self._condenser.condense(listed, length)
        fixed = [name for name in self._names if name not in distances]
        if self._condenser.in_quads:
            like = like[::QUAD]
            geometry = {name: listed.values[row_of(name), like] for name in fixed}
            geometry |= {name: _quads_as_columns(each) for name, each in distances.items()}
            if len(like):
                rates, magnitude = _quads_as_columns(rates).copy(), self.magnitudes[listed.kind[like]]
                yield Earthquakes(listed.site[like], rates, magnitude, self.rake_deg, geometry)
            return
        step = max(SCENARIOS_AT_ONCE // (1 if self.laws is None else len(self.magnitudes)), 1)
        for part in (slice(start, start + step) for start in range(0, len(like), step)):
            geometry = {name: listed.values[row_of(name), like[part], None] for name in fixed}
            geometry |= {name: each[part] for name, each in distances.items()}
            # The product is a copy too, which lets go of the room that the rates were found in.
            own = rates[part] * (self.laws[0] if self.laws is not None and len(self.laws) == 1 else 1.0)
            magnitude = (
                self.magnitudes[listed.kind[like[part]], None] if self.laws is None else self.magnitudes
            )
            yield self._in_one_row(listed.site[like[part]], own, magnitude, geometry)

    def _whole(self, listed: RuptureList, length: int) -> Iterator[Earthquakes]:
        values = {name: listed.values[row_of(name), :length] for name in self._names}
        if self.laws is None:
            geometry = {
                name: each[::QUAD] if name in self.same_in_quad else _quads_as_columns(each)
                for name, each in values.items()
            }
            site, kind = listed.site[:length:QUAD].copy(), listed.kind[:length:QUAD]
            rates = _quads_as_columns(listed.rate[:length]).copy()
            yield Earthquakes(site, rates, self.magnitudes[kind], self.rake_deg, geometry)
            return
        step = max(SCENARIOS_AT_ONCE // len(self.magnitudes), 1)
        for part in (slice(start, min(start + step, length)) for start in range(0, length, step)):
            rates = self.laws[listed.kind[part]] * listed.rate[part, None]
            geometry = {name: each[part, None] for name, each in values.items()}
            yield self._in_one_row(listed.site[part], rates, self.magnitudes, geometry)

    def _in_one_row(
        self, site: Array, rates: Array, magnitude: Array, geometry: dict[str, Array]
    ) -> Earthquakes:
        """From [place] sites and [place, magnitude] rates, to which the others broadcast."""
        row = {name: np.broadcast_to(each, rates.shape).ravel() for name, each in geometry.items()}
        magnitude = np.broadcast_to(magnitude, rates.shape).ravel()
        return Earthquakes(site.repeat(rates.shape[1]), rates.reshape(1, -1), magnitude, self.rake_deg, row)


def _quads_as_columns(values: Array) -> Array:
    """[4, quad]. A model then works out its terms of magnitude and site once for four ruptures."""
    return values.reshape(-1, QUAD).T


def _empty_list(room: int) -> RuptureList:
    site, kind = np.empty((2, room), np.int32)
    return RuptureList(site, kind, np.empty(room), np.empty((len(GEOMETRY_INPUTS), room)))
