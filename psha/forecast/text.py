"""What a forecast shows on the terminal."""

from collections.abc import Iterator

import numpy as np

from psha.durations import duration_text
from psha.forecast.outlook import Exceedance, Outlook
from psha.forecast.output import CAUTION
from psha.formats.text import plain_text
from psha.geo.sites import Sites

_MOST_SITES = 12


def outlook_lines(outlook: Outlook) -> Iterator[str]:
    sites, info = outlook.result.sites, outlook.result.info
    yield from filter(None, [plain_text(info["title"])])
    for each in outlook.maps:
        yield ""
        yield f"Probability of {outlook.component} {each.threshold} in {duration_text(each.years)}"
        ranked = np.argsort(-each.probability, kind="stable")[: 1 if sites.grid else _MOST_SITES].tolist()
        names = [_place(sites, site) for site in ranked]
        for site, name in zip(ranked, names, strict=True):
            yield f"  {name:{max(map(len, names))}}  {_at(each, site)}"
        if not sites.grid and len(sites) > _MOST_SITES:
            yield f"  and {len(sites) - _MOST_SITES:,} more sites"
        yield f"  Error of interpolation: {each.interpolation('probability')}."
        if each.long_term and each.long_term.error.any():
            yield f"  In the gain: {each.interpolation('gain')}."
    yield ""
    yield from (f"STAND-IN: {plain_text(text)}" for text in info["stand_ins"])
    yield from (f"WARNING: {plain_text(text)}" for text in info["warnings"])
    yield CAUTION


def _place(sites: Sites, site: int) -> str:
    return (
        f"Highest, at {sites.lon[site]:.3f}, {sites.lat[site]:.3f}"
        if sites.grid
        else plain_text(sites.name(site))
    )


def _at(each: Exceedance, site: int) -> str:
    text = f"{100 * each.probability[site]:.3g}%"
    if not each.long_term or np.isnan(gain := each.gain[site]):
        return text
    usual = each.long_term.probability(each.years)[site]
    return f"{text:9} {float(f'{gain:.3g}'):,g} times the long-term {100 * usual:.3g}%"
