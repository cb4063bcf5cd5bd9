"""The ministry's grid of ag, F0 and Tc*: Annexes A and B of NTC 2008, which NTC 2018 keeps."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats.notices import announce
from psha.geo.sites import Sites
from psha.geo.sphere import local_axes, to_cartesian_km

RETURN_PERIODS = (30, 50, 72, 101, 140, 201, 475, 975, 2475)
G_PER_UNIT = {"g/10": 0.1, "g": 1.0}
# Wide of anything in the table, so that only a slip of unit or column falls outside.
RANGES = {"ag_g": (0.001, 1.0), "f0": (1.5, 4.0), "tc_star_s": (0.05, 1.0)}

_HEADINGS = {"ag": "ag", "F0": "f[0o]", "Tc*": "tc"}
_HIGHEST_AG_G = 0.7  # no node of the table reaches it
_SPACING_KM = 5.6  # of the nodes, which lie on a square lattice that is turned by a few degrees from north
_SITES_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class HazardGrid:
    lon: Array  # [node]
    lat: Array
    values: Array  # [node, (ag in g, F0, Tc*), return period]

    def parameters_at(self, sites: Sites, return_periods: Array) -> Array:
        """[(ag in g, F0, Tc*), site, return period]; NaN at a site that the grid does not cover."""
        found, corners = np.empty((3, len(sites), len(return_periods))), np.empty(len(sites), int)
        for start in range(0, len(sites), _SITES_AT_ONCE):
            some = slice(start, start + _SITES_AT_ONCE)
            nodes, distances_km = self._cells(sites.lon[some], sites.lat[some])
            corners[some] = np.isfinite(distances_km).sum(axis=1)
            weights = 1 / np.maximum(distances_km, 1e-12)  # Annex A: the inverse of the distance
            weights /= np.where(corners[some], weights.sum(axis=1), np.nan)[:, None]
            in_space = np.einsum("sn,snpt->pst", weights, self.values[nodes])
            found[:, some] = _in_return_period(in_space, return_periods)
        _account_for(sites, corners, return_periods)
        return found

    def _cells(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """[site, 4]: the corners of each site's cell, and the distances to them, infinite for any missing.

        The nearest node is one corner. Its neighbours give the lattice's two directions, and so the others.
        """
        from scipy.spatial import KDTree

        nodes_km, sites_km = to_cartesian_km(self.lon, self.lat), to_cartesian_km(lon, lat)
        tree = KDTree(nodes_km)
        nearest_km, nearest = tree.query(sites_km)
        origin_km, rows = nodes_km[nearest], np.arange(len(lon))
        _, around = tree.query(origin_km, k=list(range(1, min(9, len(nodes_km)) + 1)))
        offsets_km = nodes_km[around] - origin_km[:, None]  # [site, neighbour, 3], the nearest first
        lengths_km, steps_km = np.linalg.norm(offsets_km, axis=2), []
        east, north, _ = np.moveaxis(local_axes(lon, lat), -2, 0)
        for axis in east, north:
            along = np.abs(np.einsum("snx,sx->sn", offsets_km, axis)) > 0.9 * lengths_km
            along &= (lengths_km > 0) & (lengths_km < 1.5 * _SPACING_KM)
            step_km = offsets_km[rows, along.argmax(axis=1)]
            step_km = np.where(along.any(axis=1)[:, None], step_km, _SPACING_KM * axis)
            towards_site = np.einsum("sx,sx->s", step_km, sites_km - origin_km) >= 0
            steps_km.append(np.where(towards_site[:, None], step_km, -step_km))
        expected_km = origin_km[:, None] + np.stack([0 * origin_km, *steps_km, sum(steps_km)], axis=1)
        misses_km, corners = tree.query(expected_km)
        present = (misses_km < 0.25 * _SPACING_KM) & (nearest_km < 0.75 * _SPACING_KM)[:, None]
        return corners, np.where(
            present, np.linalg.norm(nodes_km[corners] - sites_km[:, None], axis=2), np.inf
        )


def _in_return_period(values: Array, return_periods: Array) -> Array:
    """Linear in the logarithms of both, and held at the table's ends: Annex A."""
    position = np.interp(np.log(return_periods), np.log(RETURN_PERIODS), range(len(RETURN_PERIODS)))
    below = np.minimum(position.astype(int), len(RETURN_PERIODS) - 2)
    return values[..., below] * (values[..., below + 1] / values[..., below]) ** (position - below)


def _account_for(sites: Sites, corners: Array, return_periods: Array) -> None:
    """`corners` is [site]: how many its cell has in the table."""
    require(
        corners.any(),
        f"it has no node near any site (the first is at lon {sites.lon[0]:g}, lat {sites.lat[0]:g}). "
        "For Sardinia and the smaller islands, give ag_g, f0 and tc_star_s by hand.",
    )
    for odd, consequence in (
        (corners == 0, "are outside the table's grid, and have no code spectrum"),
        (
            (corners > 0) & (corners < 4),
            "are at the edge of the table's grid, and take fewer than four nodes",
        ),
    ):
        if odd.any():
            first = sites.name(int(odd.argmax()))
            announce(f"NTC 2018: {odd.sum():,} of {len(sites):,} sites (first '{first}') {consequence}.")
    for years in return_periods.tolist():
        if (held := min(max(years, RETURN_PERIODS[0]), RETURN_PERIODS[-1])) != years:
            announce(
                f"NTC 2018: {years:,.0f} years is beyond the table, so the code's spectrum is that of "
                f"{held:,} years. The hazard is still solved at {years:,.0f}."
            )


def read_grid(path: Path, unit: str | None = None, crs: str | None = None) -> HazardGrid:
    """A table with lon, lat, and ag, F0 and Tc* for the nine return periods. Its ag is in g/10 by default."""
    from psha.formats.tables import read_table

    table = read_table(path, repeats=True)
    lon, lat = table.lon_lat(crs)
    columns = [_columns_of(name, table.columns, path) for name in _HEADINGS]
    values = np.moveaxis(np.array([[table.numbers_at(index) for index in own] for own in columns]), 2, 0)
    require(
        unit or values[:, 0].max() > _HIGHEST_AG_G,
        f'{path}: its ag could be in g, or in the ministry\'s g/10. Set table_unit to "g" or "g/10".',
    )
    values[:, 0] *= G_PER_UNIT[unit or "g/10"]
    for own, name, (low, high) in zip(values.swapaxes(0, 1), _HEADINGS, RANGES.values(), strict=True):
        if (bad := np.argwhere((own < low) | (own > high))).size:
            (node, period), hint = bad[0], " Is table_unit right?" * (name == "ag")
            raise InputError(
                f"{table.place(node)}: {name} at {RETURN_PERIODS[period]} years comes to "
                f"{own[node, period]:g}, outside {low:g} to {high:g}.{hint}"
            )
    _, first = np.unique(np.column_stack([lon, lat]), axis=0, return_index=True)
    if len(first) < len(lon):
        repeat = np.setdiff1d(np.arange(len(lon)), first)[0]
        raise InputError(f"{table.place(repeat)}: an earlier row has the same place.")
    return HazardGrid(lon, lat, values)


def _columns_of(name: str, headings: tuple[str, ...], path: Path) -> list[int]:
    """By return period. A heading states that (T475ag, ag_475), or the columns come in its order."""
    found = []
    for index, heading in enumerate(headings):
        plain = re.sub(r"#\d+$|[(\[][^)\]]*[a-z/][^)\]]*[)\]]|[\W_]", "", heading.lower())
        if match := re.fullmatch(rf"(?:tr?)?(\d*){_HEADINGS[name]}(?:star)?(?:tr?)?(\d*)", plain):
            found.append((int(match[1] or match[2] or 0), index))
    periods = tuple(sorted(years for years, _ in found))
    require(
        periods in (RETURN_PERIODS, (0,) * len(RETURN_PERIODS)),
        f"{path}: needs a column of {name} for each of {', '.join(map(str, RETURN_PERIODS))} years, "
        f"headed such as T475{name.rstrip('*')}. Its columns are {', '.join(headings)[:200]}.",
    )
    return [index for _, index in sorted(found)]
