"""What a picture of a result shows, when it cannot show everything, and what it calls things."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psha.durations import duration_text
from psha.errors import InputError, suggestion
from psha.imt import period_of
from psha.job import Target
from psha.results.maps import is_return_period
from psha.results.result import Result

SPECTRAL_AXIS = "Spectral acceleration, 5% damping (g)"

_HEADLINE_PERIODS_S = (0.2, 1.0, 2.0, 0.5, 0.1)


@dataclass(frozen=True)
class Place:
    site: int
    name: str

    @property
    def brief(self) -> str:
        """For a title, which must keep room for the component or target that follows."""
        return shortened(self.name, 60)


def shortened(name: str, longest: int) -> str:
    """Cut in the middle, since long names often differ only at their ends."""
    end = longest // 3
    return name if len(name) <= longest else f"{name[: longest - end - 5]} ... {name[-end:]}"


def target_label(target: Target) -> str:
    if is_return_period(target):
        count, unit = _return_period_text(target).split()
        return f"{count}-{unit.removesuffix('s')} return period"
    return f"{100 * target.poe:.4g}% in {duration_text(target.investigation_time)}"


def _return_period_text(target: Target) -> str:
    return duration_text(round(target.return_period) if target.return_period >= 20 else target.return_period)


def short_target_label(target: Target) -> str:
    return _return_period_text(target) if is_return_period(target) else target_label(target)


def target_name(result: Result, target: int) -> str:
    """Short, and with its limit state if it is a code's."""
    if result.code and target in result.code.targets:
        state = list(result.code.targets).index(target)
        return f"{result.code.limit_states[state]} ({result.code.return_periods[state]:,.0f} years)"
    return short_target_label(result.targets[target])


def target_names(result: Result) -> list[str]:
    return [target_name(result, target) for target in range(len(result.targets))]


def design_target(result: Result) -> int:
    """The one to show where only one fits: a code's for life safety, or else the nearest to 475 years."""
    if result.code:
        return int(result.code.targets[result.code.limit_states.index("SLV")])
    return int(np.argmin([abs(math.log(target.return_period / 475)) for target in result.targets]))


def listed(names: Sequence[str], most: int = 8) -> str:
    """Such as "A, B and C", or "A, B and 7 more"."""
    names = [*names[: most - 1], f"{len(names) - most + 1:,} more"] if len(names) > most else names
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def guide_lines(result: Result, years: float, label_gap: float) -> list[tuple[list[Target], str]]:
    """The targets to mark on a curve, rarest first, and their labels.

    Those within `label_gap` of one another, in the logarithm of the rate, share a label.
    """
    groups: list[list[Target]] = []
    for target in sorted(result.targets, key=lambda each: -each.return_period):
        if target.investigation_time != years:
            continue
        if groups and math.log(groups[-1][-1].return_period / target.return_period) < label_gap:
            groups[-1].append(target)
        else:
            groups.append([target])
    return [(group, _shared_label(result, group[::-1])) for group in groups]


def _shared_label(result: Result, targets: Sequence[Target]) -> str:
    """Such as "30 to 201 years", "10% and 2% in 50 years" or "SLO and SLD"."""
    labels = [target_name(result, result.targets.index(target)).split(" (")[0] for target in targets]
    firsts, endings = zip(*(label.partition(" ")[::2] for label in labels), strict=True)
    words, ending = (list(firsts), f" {endings[0]}") if len(set(endings)) == 1 else (labels, "")
    return ((f"{words[0]} to {words[-1]}" if len(words) > 3 else listed(words)) + ending).rstrip()


def site_name(result: Result, site: int) -> str:
    names = result.sites.names
    return names[site] if names is not None and names[site] else f"Site {site + 1}"


def headline_measures(imts: Sequence[str], most: int) -> list[int]:
    """The positions of at most `most` measures: PGA, those nearest the usual periods, then any."""
    spectral = [m for m, imt in enumerate(imts) if period_of(imt) > 0]
    ranked = [m for m, imt in enumerate(imts) if imt == "PGA"]
    for period in _HEADLINE_PERIODS_S if spectral else ():
        ranked.append(min(spectral, key=lambda m: abs(math.log(period_of(imts[m]) / period))))
    return sorted(list(dict.fromkeys([*ranked, *range(len(imts))]))[:most])


def places(result: Result, most: int) -> list[Place]:
    """The first sites of a list. Of a grid, the node of highest hazard and those nearest to the towns."""
    sites, grid = result.sites, result.sites.grid
    if grid is None:
        return [Place(site, site_name(result, site)) for site in range(min(most, len(sites)))]
    measure = headline_measures(result.imts, 1)[0] if result.targets else 0
    first_map = result.uhs[:, 0, 0, design_target(result), measure] if result.targets else np.array([np.nan])
    if np.isfinite(first_map).any():
        peak, role = int(np.nanargmax(first_map)), f"Highest {result.imts[measure]}"
    else:
        peak, role = (
            int(np.argmin(np.hypot(sites.lon - sites.lon.mean(), sites.lat - sites.lat.mean()))),
            "Centre",
        )
    towns = [place for _, place in itertools.islice(_town_nodes(result), most - 1)]
    return [Place(peak, f"{role} ({sites.lon[peak]:.3f}°, {sites.lat[peak]:.3f}°)"), *towns]


def named_places(result: Result, wanted: Sequence[str]) -> list[Place]:
    """Sites by name, or by number from 1. Of a grid, also the node nearest to a town of that name."""
    sites = {site_name(result, site): site for site in range(len(result.sites) if result.sites.names else 0)}
    by_name = {name: Place(site, name) for name, site in sites.items()}
    by_name |= {town["name"]: place for town, place in _town_nodes(result)}
    found = []
    for name in dict.fromkeys(wanted):
        if name in by_name:
            found.append(by_name[name])
        elif name.isdecimal() and 1 <= int(name) <= len(result.sites):
            found.append(Place(int(name) - 1, site_name(result, int(name) - 1)))
        else:
            hint = suggestion(name, by_name) if by_name else ""
            raise InputError(
                f"the result has no site '{name}'. Give a name, or a number from 1 to "
                f"{len(result.sites):,}. {hint}".rstrip()
            )
    return found


def _town_nodes(result: Result) -> Iterator[tuple[dict[str, Any], Place]]:
    if (grid := result.sites.grid) is None:
        return
    for town in result.info.get("overlays", {}).get("towns", ()):
        column = round((town["lon"] - grid.bounds[0]) % 360 / grid.lon_step - 0.5)
        row = round((town["lat"] - grid.south) / grid.lat_step)
        if column < grid.columns:
            for node in np.flatnonzero(grid.cells == row * grid.columns + column):
                yield town, Place(int(node), f"{town['name']} (nearest node)")


def quantile_positions(result: Result) -> list[int]:
    """Where the lowest and the highest quantile are among the statistics: none, one or two positions."""
    found = sorted((float(name[1:]), s) for s, name in enumerate(result.statistics) if name.startswith("q"))
    return list(dict.fromkeys(s for _, s in found[:1] + found[-1:]))


def quantile_label(result: Result) -> str:
    quantiles = [result.statistics[s][1:] for s in quantile_positions(result)]
    return f"Quantile{'s' * (len(quantiles) > 1)} {' to '.join(quantiles)}"
