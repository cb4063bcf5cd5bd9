"""The keys of a site study's conditional spectra and building code."""

from typing import Literal

from psha.jobfile.schema.section import Ec8Class, OneOrMore, Section, key


class ConditionalSpectrum(Section):
    imts: OneOrMore[str | float] = key("The measures to condition on: PGA or SA, among the job's.", ...)
    weights: Literal["exceedance", "occurrence"] = key(
        "Weigh ruptures by their rate of exceeding the level, as disaggregation does, or of equalling it.",
        "exceedance",
    )


class Code(Section):
    name: Literal["NTC2018"] = key("The building code.", ...)
    nominal_life_years: float = key("VN.", ...)
    use_class: Literal["I", "II", "III", "IV"] = key("It gives CU: 0.7, 1, 1.5 or 2.", ...)
    soil_class: Ec8Class | None = key("By each site's Vs30 if absent.")
    topography_class: Literal["T1", "T2", "T3", "T4"] | None = key("T1 if absent.")
    table: str | None = key("The ministry's table of ag, F0 and Tc* on its grid.")
    table_unit: Literal["g/10", "g"] | None = key("Of its ag; g/10 if absent, as the ministry gives it.")
    table_crs: str | None = key("Of its coordinates, such as `EPSG:4230` for ED50; WGS84 if absent.")
    ag_g: list[float] = key("Instead of `table`: ag in g, for SLO, SLD, SLV and SLC.", [])
    f0: list[float] = key("With it, their F0.", [])
    tc_star_s: list[float] = key("And their Tc*.", [])
    origin: str = key("Where the values come from, for the report.", "")
