"""The keys of the job as a whole, and of its sites, terrain and outputs."""

from typing import Literal

from psha.jobfile.schema.models import Model
from psha.jobfile.schema.scenario import Scenario
from psha.jobfile.schema.section import Duration, Ec8Class, OneOrMore, Section, key
from psha.jobfile.schema.sources import Exclusive, Source, SourceModel
from psha.jobfile.schema.study import Code, ConditionalSpectrum


class SiteValues(Section):
    """What only some models read. A site's own value outranks that for all sites."""

    z1pt0_m: float | None = key("Depth to a shear-wave speed of 1 km/s.")
    z2pt5_km: float | None = key("Depth to 2.5 km/s.")
    vs30_measured: bool | None = key("Whether Vs30 was measured, and not inferred.")
    backarc: bool | None = key("Whether the site is behind the volcanic arc.")
    region: int | None = key("The number of a model's own region.")


class Point(SiteValues):
    name: str = key("Defaults to the site's number.", "")
    lon: float = key("Degrees east, WGS84.", ...)
    lat: float = key("Degrees north.", ...)
    elevation_m: float | None = key("Defaults to the terrain's, or else to sea level.")
    vs30: float | None = key("m/s.")
    ec8_class: Ec8Class | None = key("Instead of `vs30`.")


class Grid(Section):
    box: list[float] = key(
        "West, south, east, north. Nodes start at the south-west corner. It may cross 180 degrees.", ...
    )
    spacing_km: float | None = key("Node spacing at the box's middle latitude.")
    spacing_deg: float | None = key("Instead of `spacing_km`.")
    clip: OneOrMore[str] = key(
        'Keep only nodes on `"land"` (above 0 m on the terrain), or in the polygons of a GIS file.', []
    )


class Sites(SiteValues):
    points: OneOrMore[Point] = key("Sites written in the job.", [])
    file: str | None = key(
        "A table or GIS file of points, with lon, lat and any other key of a point; or a CRISIS `.asc` list."
    )
    crs: str | None = key("CRS of the file's x and y, such as `EPSG:32633`.")
    sheet: str | None = key("Sheet of an xlsx file, or layer of a GIS file.")
    columns: dict[str, str] = key(
        "Which column holds which key of a point, where they are named otherwise.", {}
    )
    header: list[str] = key("Names for the columns of a file that has none; lon and lat if absent.", [])
    ignore: OneOrMore[str] = key("Columns to leave unread.", [])
    grid: Grid | None = key("A grid, which gives maps.")
    vs30: float | None = key("For sites that have none of their own; 800 m/s if absent.")
    ec8_class: Ec8Class | None = key("Instead of `vs30`: A to D stand for 800, 580, 270 and 150 m/s.")
    vs30_raster: str | None = key(
        "Raster of Vs30, read at the nearest cell. Its gaps need `vs30` or `ec8_class`."
    )
    ec8_class_raster: str | None = key("The same with classes, coded 1 to 5 for A to E.")
    raster_crs: str | None = key("CRS of that raster, if it states none.")


class Terrain(Section):
    dem: str | None = key("Any raster that rasterio reads, or a table of spot heights. `--dem` replaces it.")
    crs: str | None = key("The DEM's CRS, if it states none.")
    unit: str | None = key("Unit of its elevations: m, km or ft.")
    outside: Literal["refuse", "sea_level"] = key("For sites outside the DEM or on nodata.", "refuse")
    above_ground: Literal["warn", "clip", "refuse"] = key(
        "For hypocentres above the ground. `clip` lowers them onto it and keeps their rate.", "warn"
    )


class Amplification(Section):
    points: str | None = key("A table of measured points: lon, lat and class.")
    functions: str | None = key("A table of class, imt and factor. Periods between are interpolated.")
    reach_km: float | None = key("Sites farther than this from every point are not amplified.")
    rasters: dict[str, str] = key(
        "Instead, a raster of factors for each measure. Gaps are not amplified.", {}
    )
    crs: str | None = key("CRS of the points or rasters, if they state none.")
    stand_in: str | None = key("Why these are not measured factors.")


class Disaggregation(Section):
    imts: OneOrMore[str | float] = key("All the job's measures if absent.", [])
    levels: OneOrMore[float] = key("Levels to disaggregate at, besides the job's targets.", [])
    distance: Literal["rrup", "rjb", "rhyp", "repi"] = key("The distance to bin.", "rrup")
    magnitude_bin: float = key("Width of the magnitude bins.", 0.25)
    magnitude_origin: float = key("One of their edges.", 0.0)
    magnitude_on_edge: Literal["above", "below"] = key("The bin of a magnitude that is on an edge.", "above")
    distance_bin_km: float = key("Width of the distance bins, which start at 0.", 5.0)
    magnitude_edges: list[float] = key("Instead, the edges. Outer bins are added as needed.", [])
    distance_edges_km: list[float] = key("The same for distance.", [])
    epsilon_edges: list[float] = key("Also bin by epsilon. The outer bins are open.", [])
    epsilon: Literal["threshold", "exceedance"] = key(
        "Bin a rupture by the epsilon of the level itself, or spread it over the motions above.",
        "threshold",
    )
    by_source: bool = key("Also split by source.", False)


class Numerics(Section):
    method: Literal["table", "direct"] = key(
        "`table` is the adaptive quadrature. `direct` checks it: finer steps, in float64, with no condensing "
        "of ruptures or merging of motions. `--method` replaces it.",
        "table",
    )
    frame: Literal["flat", "spherical"] = key(
        "How Rrup is measured: with depth square to the horizontal distance, or as the chord at depth, "
        "as in OpenQuake.",
        "flat",
    )
    tolerance: float = key("Relative error of annual rates above 1e-5. It sets every step below.", 0.005)
    magnitude_step: float | None = key("Width of magnitude bins.")
    magnitude_bins: int | None = key("Instead, this many equal bins for each source, as in CRISIS.")
    rupture_spacing_km: float | None = key("An upper limit on the spacing of ruptures.")
    max_paths: int = key("Quantiles of larger logic trees use a seeded sample of this size.", 20_000)


class LevelRange(Section):
    min: float = key("Lowest level.", ...)
    max: float = key("Highest level.", ...)
    count: int = key("Number of levels, evenly spaced in their logarithm.", ...)


class JobFile(Section):
    title: str = key("Heads the plots and the report.", "")
    references: OneOrMore[str] = key(
        "Works that the model rests on, for the report's list of references.", []
    )
    imts: OneOrMore[str | float] = key(
        "`PGA`, `PGV`, `PGD`, `SA(0.2)` or a bare period; `AvgSA` or `MCS` with a model's `options`. "
        '`"spectrum"` is PGA and every period that the '
        "first model tabulates and the others cover.",
        ["PGA"],
    )
    levels: OneOrMore[float] | LevelRange = key(
        "Levels of the curves, in g (PGV cm/s, PGD cm). 40 from 0.0001 to 5 g if absent.", []
    )
    levels_by_imt: dict[str, OneOrMore[float] | LevelRange] = key("Other levels for some measures.", {})
    investigation_times: OneOrMore[Duration] = key(
        'Exposure times: years, or such as `"7 days"`, `"2 weeks"` or `"3 months"`.', [50.0]
    )
    return_periods: OneOrMore[float] = key("Years. Solved in the first investigation time.", [])
    poes: OneOrMore[float] = key(
        "Probabilities of exceedance, 0 to 1. Solved in every investigation time.", []
    )
    quantiles: OneOrMore[float] = key("Of the logic tree, besides the mean.", [])
    quantile_rule: Literal["step", "interpolated"] = key(
        "The lowest path whose cumulative weight reaches the quantile, or OpenQuake's interpolation.", "step"
    )
    single_branches: bool = key("Also give every path of the logic tree.", False)
    by_source: bool = key("Also give each source's part of the mean curves.", False)
    sensitivity: bool = key("Also give the levels with each branch in turn taken as true.", False)
    average: Literal["probabilities", "rates"] = key("What the logic tree averages.", "probabilities")
    truncation: float | Literal["none"] = key("Cut of the scatter in sigmas; 0 is the median alone.", "none")
    truncation_tails: Literal["both", "upper"] = key(
        "`both` as in OpenQuake, or `upper` as in CRISIS.", "both"
    )
    max_distance_km: float | dict[str, float] = key(
        "Ruptures farther away are left out. One, or by group.", 300.0
    )
    start_year: float | None = key(
        "Year or date at which the exposure starts, for sources with `last_event`."
    )
    towns: str | None = key("A table of names and places to mark on maps.")
    sites: Sites = key("Where to compute: `points`, a `file` or a `grid`.", ...)
    terrain: Terrain = key("The ground. Without it, sites with no elevation are at sea level.", Terrain())
    horizontal: OneOrMore[Model] = key("Models of horizontal motion.", [])
    vertical: OneOrMore[Model] = key("Models of vertical motion. With both, the result has V/H ratios.", [])
    sources: OneOrMore[Source] = key("Sources on every branch.", [])
    exclusive: OneOrMore[Exclusive] = key("Sets of mutually exclusive sources, on every branch.", [])
    source_models: list[SourceModel] = key("Alternative sets of sources.", [])
    amplification: Amplification | None = key(
        "Factors on horizontal motion, on top of the model's site term."
    )
    disaggregation: Disaggregation | None = key("Disaggregate the mean hazard at every target.")
    conditional_spectrum: ConditionalSpectrum | None = key("Conditional spectra at every target.")
    code: Code | None = key("A building code, whose limit states become targets.")
    scenario: Scenario | None = key("One earthquake, for `psha scenario`.")
    numerics: Numerics = key("Rarely needed.", Numerics())
