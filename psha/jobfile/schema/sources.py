"""The keys of sources."""

from typing import Literal

from psha.jobfile.schema.section import Duration, OneOrMore, Section, key


class Mechanism(Section):
    rake: float = key("Degrees.", 0.0)
    strike: float = key("Degrees; matters only to rectangles.", 0.0)
    dip: float = key("Degrees; matters only to rectangles.", 90.0)
    weight: float = key("The weights sum to 1.", 1.0)


class Scaling(Section):
    a: float = key("log10 size = a + b M.", ...)
    b: float = key("See `a`.", ...)
    size: Literal["area", "length"] = key("Area in km2, or length in km.", "area")
    sigma: float = key("Scatter of log10 size on faults, cut at 2 sigma.", 0.0)


class Rupture(Section):
    magnitude: float = key("Its magnitude.", ...)
    probabilities: list[float] = key("Of 0, 1, 2... events in `span_years`. They sum to 1.", ...)
    hypocentre: list[float] | None = key("`[lon, lat, depth_km]`; the middle of its surface if absent.")
    weight: float | None = key("Makes the ruptures mutually exclusive. The weights sum to 1.")
    trace: list[list[float]] | None = key("As for a fault, like all below.")
    dip: float | None = key("Degrees; 90 if absent.")
    dip_direction: str | float | None = key("A compass point, or an azimuth.")
    top_km: float | Literal["terrain"] | None = key("Depth of the top.")
    bottom_km: float | None = key("Depth of the bottom.")
    edges: list[list[list[float]]] | None = key("Instead of a trace.")
    profiles: list[list[list[float]]] | None = key("Instead of a trace.")
    rake: float | None = key("Degrees; 0 if absent.")
    style: Literal["strike-slip", "normal", "reverse"] | None = key("Instead of `rake`.")


class SourceValues(Section):
    """What a job, a branch, or a column of a source file can say of a source."""

    name: str | None = key("Appears in messages and in disaggregation.")
    group: str | None = key("Tectonic group, which selects the ground-motion model.")
    stand_in: str | None = key("Why this is not the published source. Every output repeats it.")
    lon: float | None = key("Point: degrees east.")
    lat: float | None = key("Point: degrees north.")
    outline: list[list[float]] | None = key("Area: `[lon, lat]` vertices, in either winding.")
    holes: list[list[list[float]]] | None = key("Area: outlines to leave out.")
    depth_km: float | list[list[float]] | None = key(
        "Point, area, grid: below sea level, negative above it. Point, area: or `[depth, weight]` pairs."
    )
    trace: list[list[float]] | None = key("Fault: `[lon, lat]` along the top edge.")
    dip: float | None = key("Fault, rectangle: degrees; 90 if absent.")
    dip_direction: str | float | None = key(
        'A compass point such as `"NE"`, or an azimuth. Without it, a fault dips to the right of its trace.'
    )
    strike: float | None = key("Rectangle: degrees; 0 if absent. Fault: checked against the trace.")
    top_km: float | Literal["terrain"] | None = key(
        "Fault: depth of the top. Rectangles: the least they reach."
    )
    bottom_km: float | None = key("Fault: depth of the bottom. Rectangles: the most they reach.")
    edges: list[list[list[float]]] | None = key(
        "Fault: instead of a trace, top, middle and bottom edges of `[lon, lat, depth_km]`."
    )
    profiles: list[list[list[float]]] | None = key(
        "Fault: instead, lines of such points from the top down, in order along strike (a kite fault)."
    )
    rake: float | None = key("Degrees; 0 if absent.")
    style: Literal["strike-slip", "normal", "reverse"] | None = key("Instead of `rake`: 0, -90 and 90.")
    mechanisms: list[Mechanism] | None = key("Point, area, grid: several nodal planes.")
    rupture: Literal["point", "disc", "rectangle"] | None = key(
        "Point, area, grid: the shape; a disc if `k1` is given, otherwise a point. Matters to Rjb and Rrup."
    )
    k1: float | None = key("Disc: the radius is k1 exp(k2 M) km.")
    k2: float | None = key("See `k1`.")
    scaling: str | Scaling | None = key(
        "Fault, rectangle: `wells-coppersmith` (by rake; the default), `wells-coppersmith-all`, `etna`, "
        "`peer`, or your own."
    )
    aspect_ratio: float | None = key("Length over width; 1.5 if absent.")
    floating: bool | None = key("Fault: `false` breaks the whole surface every time.")
    hypocentres: list[list[float]] | None = key(
        "Fault: `[along strike, down dip, weight]`, as shares of the rupture; its centre if absent."
    )
    law: (
        Literal["gutenberg-richter", "characteristic", "gaussian", "single", "youngs-coppersmith", "table"]
        | None
    ) = key("The magnitude law: `table` if `rates` is given, otherwise `gutenberg-richter`.")
    a: float | None = key("The annual rate between m and mmax is 10^(a - b m) - 10^(a - b mmax).")
    b: float | None = key("The b-value.")
    beta: float | None = key("Instead of `b`: b ln 10.")
    lambda0: float | None = key("Instead of `a`: the whole annual rate between `m0` and `mmax`.")
    mmin: float | None = key("Lowest magnitude.")
    m0: float | None = key("Another name for `mmin`.")
    mmax: float | None = key("Highest magnitude.")
    mmax_uncertainty: float | None = key("Gutenberg-Richter: `mmax` is uniform over this half-width.")
    magnitude: float | None = key("Characteristic, Gaussian, single: the central magnitude.")
    sigma: float | None = key("Characteristic, Gaussian: its standard deviation.")
    cut_sigmas: float | None = key(
        "Where those are cut; 1 if absent. A Gaussian may have `mmin` and `mmax` instead."
    )
    bin_width: float | None = key("Characteristic: 0.1 if absent.")
    bins_from: Literal["magnitude", "cut"] | None = key(
        "Characteristic: a bin lies on `magnitude` (the default), or the first lies on the lower cut, "
        "which allows an even number."
    )
    magnitudes: list[float] | None = key("Table: the magnitudes.")
    rates: list[float] | None = key("Table: the annual rate of each, not cumulative.")
    rate: float | None = key("The whole annual rate.")
    recurrence_years: float | None = key("Instead of `rate`: its inverse. Characteristic: see below.")
    slip_mm_yr: float | None = key("Fault: instead of `rate`, balance the moment of this slip.")
    rigidity_gpa: float | None = key("With `slip_mm_yr`; 30 if absent.")
    occurrence: Literal["poisson", "bpt", "renewal", "negative-binomial", "listed"] | None = key(
        "Poisson if absent, or `listed` with `probabilities`. `bpt` is an equivalent Poisson rate. The last "
        "three are laws of counts, in which all the source's earthquakes share one count."
    )
    aperiodicity: float | None = key("BPT, renewal.")
    elapsed_years: float | None = key("BPT, renewal: time since the last event.")
    last_event: float | None = key(
        "BPT, renewal: instead, the year or date of the last event. Needs the job's `start_year`."
    )
    overdispersion: float | None = key(
        "Negative binomial: a count of mean m has the variance m + overdispersion m^2. 0 is Poisson."
    )
    probabilities: list[float] | list[list[float]] | None = key(
        "Listed: of 0, 1, 2... events in `span_years`, or a list of those for each span. They set the rate."
    )
    ruptures: list[Rupture] | None = key("Non-parametric: its ruptures.")
    span_years: Duration | list[Duration] | None = key(
        'Non-parametric, listed: the time that the probabilities are for, in years or such as `"7 days"`. '
        "Listed: or several."
    )


class SourceBranch(SourceValues):
    weight: float = key("The branches' weights sum to 1.", ...)


class Source(SourceValues):
    type: Literal["point", "area", "fault", "grid", "non-parametric"] = key("The kind of source.", ...)
    file: str | None = key(
        "Area, fault: a GIS file, a source per feature. Point: a table or GIS file. Grid: a table of points."
    )
    crs: str | None = key("The file's CRS, if it states none.")
    layer: str | None = key("Layer of a GeoPackage, or sheet of an xlsx file.")
    attributes: str | None = key("A table of more attributes, joined to the file's sources by name.")
    columns: dict[str, str] = key("Which attribute holds which key, where they are named otherwise.", {})
    header: list[str] = key("Names for the columns of a table that has none.", [])
    ignore: OneOrMore[str] = key("Attributes to leave unread.", [])
    select: OneOrMore[str] = key("Names of the file's sources to use; all if absent.", [])
    branches: list[SourceBranch] = key("Alternatives, each with a `weight` and the keys that it changes.", [])
    branch_table: str | None = key(
        "More alternatives from a table, such as those of a and b from `psha rates`. Its columns are "
        "`weight`, keys, and any of `name`, `source` and, for a grid, `file`."
    )


class Member(Source):
    weight: float = key("The chance that it is the one that acts. The weights sum to 1.", ...)


class Exclusive(Section):
    name: str = key("Appears in messages.", ...)
    sources: list[Member] = key("Each has a source's keys, but no `branches`, and a `weight`.", ...)
    probability: float = key("The chance that any of them acts.", 1.0)


class SourceModel(Section):
    name: str = key("The branch's name.", ...)
    weight: float = key("The weights sum to 1.", ...)
    sources: OneOrMore[Source] = key("The sources of this branch, besides the job's own `sources`.", [])
    exclusive: OneOrMore[Exclusive] = key("Its sets of mutually exclusive sources.", [])
