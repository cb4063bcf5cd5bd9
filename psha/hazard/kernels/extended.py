"""List the ruptures of a zone or a fault for a block of sites: find each site's cells, and fill them."""

import math
from typing import NamedTuple

from psha.arrays import Array
from psha.hazard.kernels.cells import Leeway, Survey, Zone, find_cells, put_piece, put_whole
from psha.hazard.kernels.compiler import kernel
from psha.hazard.kernels.patches import Floating, Surface, face_site
from psha.hazard.kernels.placing import Cell, place_ruptures
from psha.hazard.kernels.records import RuptureList
from psha.hazard.kernels.shapes import Plane, Shape, shape_at
from psha.hazard.kernels.views import FaultView, ZoneView


class ZoneSizes(NamedTuple):
    """A zone's kinds, in bands of like size. A band shares its cells, which are found for its envelope."""

    half_sizes_km: Array  # [kind, (length, width)]
    layers: Array  # [kind, layer, (depth, annual rate)]
    first_kinds: Array  # [band + 1]
    envelopes: (
        Array  # [band, the fields of Shape and then Leeway.farther_km]: horizontal, over all its ruptures
    )


class FaultSizes(NamedTuple):
    sizes_km: Array  # [kind, (length, width, room down dip)]
    rooms: Array  # [kind, 2], from `seismicity.ruptures.room_along_strike`
    rates: Array  # [kind], a year
    hypocentres: Array  # [n, (along, down, weight)]
    leeway: Leeway  # whose drop is that of a site at sea level


@kernel
def list_zone(
    sites: Array, first: int, zone: Zone, sizes: ZoneSizes, survey: Survey, out: RuptureList
) -> tuple[int, int]:
    """List the ruptures for each pair of a site and a band, from the `first` on.

    `sites` is [site, (x, y, z, elevation)]. Returns the list's length, and the first pair that did not fit.
    """
    count, bands, plane = 0, len(sizes.envelopes), zone.plane
    level = Plane(plane.sin_strike, plane.cos_strike, 0.0, 1.0, 0.0, 0.0, 0.0, plane.is_disc)
    for pair in range(first, len(sites) * bands):
        site, band = divmod(pair, bands)
        envelope, elevation_km, end = sizes.envelopes[band], sites[site, 3], count
        over_all = ZoneView(
            elevation_km, Shape(envelope[0], envelope[1], envelope[2], envelope[3], envelope[4]), level
        )
        put_piece(survey.stack, 0, zone, 0, sites[site])
        cells = find_cells(
            over_all, Leeway(1.0, 0.0, 0.0, False, envelope[5], math.inf), band, zone, sites[site], survey
        )
        if cells < 0:
            return count, pair
        for kind in range(sizes.first_kinds[band], sizes.first_kinds[band + 1]):
            for layer in range(sizes.layers.shape[1]):
                depth_km, rate = sizes.layers[kind, layer, 0], sizes.layers[kind, layer, 1]
                if rate > 0:
                    shape = shape_at(
                        depth_km, sizes.half_sizes_km[kind, 0], sizes.half_sizes_km[kind, 1], plane
                    )
                    view = ZoneView(elevation_km, shape, plane)
                    end = place_ruptures(view, cells, survey.room, site, kind, rate, survey.gauge, out, end)
                    if end < 0:
                        return count, pair
        count = end
    return count, len(sites) * bands


@kernel
def list_fault(
    sites: Array,
    first: int,
    surface: Surface,
    no_zone: Zone,
    sizes: FaultSizes,
    survey: Survey,
    out: RuptureList,
) -> tuple[int, int]:
    """As `list_zone`, for pairs of a site and a kind. `sites` is [site, (east, north, depth)] in the
    fault's frame."""
    count, kinds, hypocentres = 0, len(sizes.rates), sizes.hypocentres
    sideways, downward, deepest_km, drop_is_felt, _, _ = sizes.leeway
    for pair in range(first, len(sites) * kinds):
        site, kind = divmod(pair, kinds)
        site_km, end = (sites[site, 0], sites[site, 1], sites[site, 2]), count
        if kind == 0 or pair == first:
            face_site(surface, site_km, survey.gauge)
        mean_room, longest_km = sizes.rooms[kind, 0], sizes.rooms[kind, 1]
        leeway = Leeway(sideways, downward, deepest_km + abs(site_km[2]), drop_is_felt, 0.0, longest_km)
        length_km, width_km, room_down_km = (
            sizes.sizes_km[kind, 0],
            sizes.sizes_km[kind, 1],
            sizes.sizes_km[kind, 2],
        )
        half_along, half_down = (surface.along_km[-1] - length_km) / 2, room_down_km / 2
        for n in range(len(hypocentres)):
            rupture = Floating(
                length_km, width_km, hypocentres[n, 0], hypocentres[n, 1], room_down_km, mean_room
            )
            view, rate = FaultView(site_km, rupture, surface), sizes.rates[kind] * hypocentres[n, 2]
            put_whole(survey.stack, Cell(half_along, half_down, half_along, 0.0, 0.0, half_down))
            cells = find_cells(view, leeway, kind, no_zone, sites[site], survey)
            if cells >= 0:
                end = place_ruptures(view, cells, survey.room, site, kind, rate, survey.gauge, out, end)
            if cells < 0 or end < 0:
                return count, pair
        count = end
    return count, len(sites) * kinds
