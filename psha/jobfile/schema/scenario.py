"""The keys of the one earthquake whose shaking `psha scenario` computes."""

from typing import Literal

from psha.jobfile.schema.section import OneOrMore, Section, key
from psha.jobfile.schema.sources import Scaling


class ScenarioMode(Section):
    site: str | int | None = key("The name or number of one of the job's sites. A lone site needs none.")
    lon: float | None = key("Instead, any place, on the Vs30 of the nearest site.")
    lat: float | None = key("See `lon`.")
    imt: str | float | None = key("The measure to disaggregate; the job's first if absent.")
    return_period: float | None = key("Years; the job's first target if absent.")
    rank: int = key("1 is the highest peak over magnitude and distance, and 2 the next.", 1)


class Observations(Section):
    file: str = key("A flatfile, in any form that `psha residuals` reads.", ...)
    events: str | None = key("A table of its events, joined by their identifier.")
    event: str | None = key("The event's identifier, if the file has several.")
    unit: str | None = key("Of accelerations, unless the file says: `g`, `%g`, `cm/s2` or `m/s2`.")
    columns: dict[str, str] = key("Which heading holds which field, where they are named otherwise.", {})
    where: OneOrMore[str] = key('Conditions that a row must meet, such as `"repi<=50"`.', [])
    prefer: OneOrMore[str] = key("Conditions that choose among a station's repeats.", [])
    vs30: float | None = key("For stations that have none; that of the nearest site if absent.")


class Scenario(Section):
    magnitude: float | None = key("On the models' scale. With `source`, its largest if absent.")
    lon: float | None = key("The hypocentre: degrees east.")
    lat: float | None = key("Degrees north.")
    depth_km: float | None = key("Below sea level, negative above it.")
    source: str | None = key("Instead, or as well: the name of one of the job's sources, such as a fault.")
    mode: ScenarioMode | None = key("Instead: the earthquake that dominates the hazard at one site.")
    group: str | None = key("Tectonic group, which selects the models. This and the rest are as a source's.")
    rake: float | None = key("Degrees; 0 if absent.")
    style: Literal["strike-slip", "normal", "reverse"] | None = key("Instead of `rake`.")
    rupture: Literal["point", "disc", "rectangle"] | None = key(
        "If absent, a rectangle where there is a `strike`, `dip` or `scaling`. Matters to Rjb and Rrup."
    )
    strike: float | None = key("Rectangle: degrees.")
    dip: float | None = key("Rectangle: degrees.")
    top_km: float | None = key("Rectangle: the least depth that it reaches; sea level if absent.")
    bottom_km: float | None = key("Rectangle: the most.")
    scaling: str | Scaling | None = key("Rectangle: its size from the magnitude.")
    aspect_ratio: float | None = key("Rectangle: length over width.")
    k1: float | None = key("Disc: the radius is k1 exp(k2 M) km.")
    k2: float | None = key("See `k1`.")
    floating: bool | None = key("With a fault as `source`: `false` breaks all of it, at any magnitude.")
    percentiles: OneOrMore[float] = key("Of the shaking, from 0 to 100, besides the median.", [16.0, 84.0])
    observations: Observations | None = key("Records to set against the prediction.")
