"""The keys of a ground-motion model."""

from typing import Any, Literal

from psha.jobfile.schema.section import OneOrMore, Section, key


class Model(Section):
    model: str | None = key("A name from `psha models`.")
    table: str | None = key(
        "Instead of `model`: a CRISIS `.atn` table, or a magnitude-distance table as CSV."
    )
    unit: str | None = key("Unit of an `.atn` table that states none, such as `cm/s2`.")
    group: OneOrMore[str] = key("The source groups that it serves. Entries without one serve all others.", [])
    weight: float | None = key("Entries for the same groups are branches, whose weights sum to 1.")
    weights_by_imt: dict[str, float] = key(
        'Other weights for some measures, such as `{ PGV = 0, "SA(1.0)" = 0.7 }`.', {}
    )
    name: str | None = key("The branch's name.")
    coefficients: str | None = key(
        "Your own table for the model's form, such as Supplement S2 for `RLS23-V`."
    )
    branch: Literal["shallow", "deep"] | None = key("Force one depth branch of LL19 or RLS23.")
    class_c: Literal["A", "B", "D"] | None = key("The class that stands for C in a model that lacks it.")
    strike_slip: Literal["reference", "odd"] | None = key("How ADSS05 treats strike-slip ruptures.")
    options: dict[str, Any] = key(
        'Its other options, such as `{ region = "japan" }` or `{ median_factor = 1.2 }`.', {}
    )
    vh_ratio: str | None = key(
        'Make a horizontal model vertical: a V/H table, a model of V/H such as `"SBSA16"`, or `"volcanic"`.'
    )
    ln_shift: float | None = key("Added to the natural log of the median.")
    sigma_mu: str | None = key("A table of the median's uncertainty.")
    sigma_mu_factor: float | None = key("Shift the median by this many `sigma_mu`.")
    stand_in: str | None = key("Why this is not the model that should be used. Every output repeats it.")
