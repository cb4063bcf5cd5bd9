"""A source's magnitude law, from its keys."""

from psha.errors import require
from psha.jobfile.source_keys import SourceKeys
from psha.seismicity.magnitudes import (
    LN10,
    RIGIDITY_GPA,
    Gaussian,
    GutenbergRichter,
    MagnitudeLaw,
    TabulatedRates,
    YoungsCoppersmith,
    characteristic,
)

_RATE_KEYS = "rate", "recurrence_years", "slip_mm_yr"


def magnitude_law(
    keys: SourceKeys, fault_area_km2: float | None = None, default_rate: float | None = None
) -> MagnitudeLaw:
    law = keys.get("law") or ("table" if keys.which("rates") else "gutenberg-richter")
    if law == "table":
        return TabulatedRates(keys.need("magnitudes"), keys.need("rates"))
    rate_keys = ("lambda0", "a", *_RATE_KEYS) if law == "gutenberg-richter" else _RATE_KEYS
    given = keys.which(*rate_keys)
    if given is None and default_rate is not None:
        given, value = "rate", default_rate
    else:
        value = keys.need(*rate_keys)
    if given == "a":
        return GutenbergRichter(
            value, b_value(keys), keys.need("mmin", "m0"), keys.need("mmax"), _spread(keys)
        )
    require(value > 0 or (value == 0 and given in ("rate", "lambda0")), f"{given} must be positive.")
    shape = _shape(law, keys)
    if given == "slip_mm_yr":
        require(fault_area_km2, "slip_mm_yr needs a fault's area.")
        return shape.balanced_to_slip(value, fault_area_km2 or 0, keys.get("rigidity_gpa", RIGIDITY_GPA))
    if given == "recurrence_years":
        return shape.scaled(1 / value)
    return shape.scaled(value / shape.total_rate)


def b_value(keys: SourceKeys) -> float:
    return keys.need("beta", "b") / (LN10 if keys.which("beta", "b") == "beta" else 1)


def _spread(keys: SourceKeys) -> float:
    return keys.get("mmax_uncertainty", 0.0)


def _shape(law: str, keys: SourceKeys) -> MagnitudeLaw:
    """The law with a recurrence of one year."""
    if law == "gutenberg-richter":
        return GutenbergRichter.from_rate(
            1.0, b_value(keys) * LN10, keys.need("mmin", "m0"), keys.need("mmax"), _spread(keys)
        )
    if law == "youngs-coppersmith":
        return YoungsCoppersmith(b_value(keys), keys.need("mmin", "m0"), keys.need("mmax"))
    mean = keys.need("magnitude")
    if law == "single":
        return TabulatedRates([mean], [1.0])
    sigma, cut = keys.need("sigma"), keys.get("cut_sigmas", 1.0)
    if law == "characteristic":
        width, bins_from = keys.get("bin_width", 0.1), keys.get("bins_from", "magnitude")
        return characteristic(mean, sigma, 1.0, cut, width, bins_from)
    return Gaussian(mean, sigma, keys.get("mmin", mean - cut * sigma), keys.get("mmax", mean + cut * sigma))
