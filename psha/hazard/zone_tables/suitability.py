"""The zones and the sites for which a table is quicker than listing, and can be as accurate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from psha.arrays import Array
from psha.errors import located
from psha.geo.sphere import EARTH_RADIUS_KM
from psha.gmm.scenarios import SITE_INPUTS, Scenarios
from psha.hazard.accuracy import USUAL_TOLERANCE
from psha.hazard.blocks import Circle, SiteBlock
from psha.hazard.ruptures.magnitudes import MagnitudeCells, Resolution
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.ruptures.zones import Zone
from psha.hazard.sensitivity import Scope, settings_to_try
from psha.hazard.terms import Term
from psha.hazard.zone_tables.heights import Heights
from psha.hazard.zone_tables.outline_paths import path_of, turning_of_north
from psha.hazard.zone_tables.rings import outermost_km

# So many sites repay a table at one height for each of its measures. Starting it costs as much as two more.
SITES_PER_MEASURE = 125
# At each site, a table for one measure and height costs as much as listing this many sizes of rupture.
SIZES_PER_SERIES = 1.5
_STEEPEST_KINK = 0.06  # just over that of truncation at 2 sigma
_MOST_TURN_RAD = 0.15  # of north, from a site to an epicentre
_ALIKE_LN = 1e-5


@dataclass(frozen=True, eq=False)
class SoilGroup:
    """Sites whose soils differ, to a model, by a constant factor at most."""

    members: Array  # their numbers
    ln_factors: Array  # [member, measure]: on the motion at the first


def suited(term: Term, sites: SiteBlock) -> tuple[list[SourceRuptures], list[SoilGroup]]:
    """With no group, there is nothing to tabulate."""
    least = SITES_PER_MEASURE * (2 + len(term.imts))
    has_highest_level = any(np.isfinite(scatter.highest_ln_level) for scatter in term.scatters)
    if len(sites) < least or not term.merging or has_highest_level:
        return [], []
    circle, turning = Circle.around(sites.positions_km[:, :3]), turning_of_north(sites.lat)
    if not (zones := [source for source in term.sources if _suits(source, circle, turning)]):
        return [], []
    heights, outlines = Heights.of(sites).count(zones, 0.0, within_reach=True), len(by_outline(zones))
    if sum(map(_size_count, zones)) < SIZES_PER_SERIES * outlines * (1 + heights * len(term.imts)):
        return [], []
    least = least * (1 + heights) // 2  # only the near rings need that many heights
    return zones, list(_soil_groups(term, zones[0].setting.sensitivity.scope, sites, least))


def by_outline(zones: Sequence[SourceRuptures]) -> list[list[SourceRuptures]]:
    """Those that share a table."""
    alike = defaultdict(list)
    for zone in zones:
        alike[zone.source.footprint.outline, zone.setting].append(zone)
    return list(alike.values())


def _size_count(source: SourceRuptures) -> int:
    """About how many magnitudes, times depths, times planes, listing takes for a zone."""
    zone = cast(Zone, source.source.geometries[0])
    with located(f"source '{zone.source.name}'"):
        cells = MagnitudeCells.of_law(zone.source.magnitudes, source.setting, Resolution())
    return zone.variety * len(cells.used()[0])


def _suits(source: SourceRuptures, sites: Circle, turning: float) -> bool:
    setting, circle, (zone, *others) = (
        source.setting,
        source.source.footprint.circle,
        source.source.geometries,
    )
    if others or not isinstance(zone, Zone) or not zone.source.rupture:
        return False
    farthest_km = circle.gap_km(sites) + 2 * (circle.radius_km + sites.radius_km)
    return (
        # Where sizes do not matter, listing measures each place once for all magnitudes, and is quick.
        (not setting.sees_only_hypocentres or farthest_km > setting.reach_km)
        and not setting.walls_km
        and not setting.numerics.rupture_spacing_km
        and setting.accuracy.tolerance >= USUAL_TOLERANCE
        and setting.accuracy.kink < _STEEPEST_KINK
        and min(farthest_km, outermost_km([source])) / EARTH_RADIUS_KM * turning < _MOST_TURN_RAD
        and path_of(zone.source.outline) is not None
    )


def _soil_groups(term: Term, scope: Scope, sites: SiteBlock, least: int) -> Iterator[SoilGroup]:
    """Those of at least `least` sites. Each soil is tried under earthquakes from small and far to large and
    near, which shows up a site term that is not linear."""
    names = sorted(term.model.inputs & set(SITE_INPUTS))
    columns = np.column_stack([np.zeros(len(sites)), *(sites.inputs[name] for name in names)])
    _, firsts, soil_of = np.unique(np.nan_to_num(columns, nan=-1), True, True, axis=0)
    tried = settings_to_try(scope, "vs30") | {name: sites.inputs[name][firsts] for name in SITE_INPUTS}
    zeros, soil_of = np.zeros((len(tried["magnitude"]), len(firsts))), soil_of.ravel()
    found = [term.model.motions(term.imts, Scenarios(rake_deg=rake, **tried)) for rake in scope.rakes_deg]
    # Each is [measure, earthquake, soil].
    ln_medians = np.hstack([[motion.ln_median + zeros for motion in motions] for motions in found])
    sigmas = np.hstack([[motion.sigma + zeros for motion in motions] for motions in found])
    traits = np.hstack([ln_medians - ln_medians[:, :1], sigmas]).reshape(-1, len(firsts))
    if not np.isfinite(traits).all():
        return
    _, group_of = np.unique(np.rint((traits - traits[:, :1]) / _ALIKE_LN).astype(int), False, True, axis=1)
    group_of = group_of.ravel()[soil_of]
    for group in np.flatnonzero(np.bincount(group_of) >= least):
        members = np.flatnonzero(group_of == group)
        own = ln_medians[:, 0, soil_of[members]].T
        yield SoilGroup(members, own - own[0])
