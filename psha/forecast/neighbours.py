"""A result's hazard at other places than its own sites."""

import numpy as np

from psha.arrays import Array
from psha.forecast.estimates import Estimate
from psha.geo.sites import Grid, Sites
from psha.geo.sphere import to_cartesian_km

_SAME_PLACE_KM = 0.01


class Neighbours:
    """For each of some places, the known site that is there, or else the four nodes of a grid around it.

    `sites` and `weights` are [place, 4]. The weights are NaN for a place that is not covered.
    """

    def __init__(self, places: Sites, known: Sites) -> None:
        from scipy.spatial import KDTree

        tree = KDTree(to_cartesian_km(known.lon, known.lat))
        gaps_km, nearest = tree.query(to_cartesian_km(places.lon, places.lat))
        if np.array_equal([places.lon, places.lat], [known.lon, known.lat]):
            nearest = np.arange(len(places))  # one place may be listed with several soils
        apart, self._grid = gaps_km > _SAME_PLACE_KM, known.grid
        self.sites, self.weights = np.repeat(nearest[:, None], 4, axis=1), np.zeros((len(places), 4))
        self.weights[:, 0] = np.where(apart, np.nan, 1)
        if known.grid:
            self.sites[apart], self.weights[apart] = _around(known.grid, places.lon[apart], places.lat[apart])

    def mean(self, values: Array) -> Array:
        return (values[self.sites] * self.weights).sum(axis=1)

    def carry(self, estimate: Estimate) -> Estimate:
        """Bilinear in the log rate. The error stated is twice what the grid's curvature there would cause.

        Beside a rate of 0 it is bilinear in the rate, and the error is the gap to the most unlike node.
        """
        around = estimate.rate[self.sites]
        smooth = (around > 0).all(axis=1) & (self.weights.max(axis=1) < 1)
        with np.errstate(all="ignore"):
            ln_rates = np.log(estimate.rate)
            rate = np.where(smooth, np.exp(self.mean(ln_rates)), self.mean(estimate.rate))
            error = (np.abs(around - rate[:, None]) * (self.weights > 0)).max(axis=1)
            if self._grid:
                of_curvature = rate * np.expm1(self._ln_error(self._grid, ln_rates))
                error = np.where(smooth & np.isfinite(of_curvature), of_curvature, error)
        return Estimate(rate, self.mean(estimate.error) + error)

    def _ln_error(self, grid: Grid, ln_rates: Array) -> Array:
        image, total = np.pad(grid.image(ln_rates), 1, constant_values=np.nan), np.zeros(len(self.sites))
        eastward, northward = self.weights[:, [1, 3]].sum(axis=1), self.weights[:, [2, 3]].sum(axis=1)
        for bends, share in (
            (np.diff(image[1:-1], 2), eastward),
            (np.diff(image[:, 1:-1], 2, axis=0), northward),
        ):
            sharpest = np.fmax.reduce(np.abs(bends).ravel()[grid.cells[self.sites]], axis=1)
            total += sharpest * share * (1 - share)
        return total


def _around(grid: Grid, lon: Array, lat: Array) -> tuple[Array, Array]:
    """[place, 4] sites at the corners of each place's square, and their bilinear weights."""
    from_west = (lon - grid.bounds[0]) % 360 / grid.lon_step - 0.5
    position = np.stack([from_west, (lat - grid.south) / grid.lat_step], axis=-1).round(6)[:, None]
    size = np.array([grid.columns, grid.rows])
    south_west = np.floor(position).astype(int).clip(0, np.maximum(size - 2, 0))
    corners = south_west + np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
    weights = (1 - np.abs(corners - position)).prod(axis=2)
    site_at = grid.image(np.arange(len(grid.cells)))
    sites = site_at[*np.minimum(corners, size - 1).T[::-1]].T
    outside = ((position < 0) | (position > size - 1)).any(axis=(1, 2))
    weights[outside | np.isnan(sites).any(axis=1)] = np.nan
    return np.nan_to_num(sites).astype(int), weights
