"""The results, subject by subject, and the list of what the report leaves to the result's files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from psha.codes.eurocode8 import Eurocode8
from psha.report import _panels, curves, site_study, spectra
from psha.report.disaggregation import LEAST_SECOND_MODE, draw_disaggregation
from psha.report.document import levels, study
from psha.report.document.blocks import Block, Paragraph, Section, Table, chart_picture
from psha.report.labels import Place, listed, places
from psha.report.tornado import draw_tornadoes
from psha.results.result import Result

_MOST_TABLED_SITES = 60
_MOST_DISAGGREGATION_ROWS = 250


@dataclass(frozen=True)
class Coverage:
    """The sites that get figures and whole tables; a row of levels; and a table of disaggregation."""

    detailed: Sequence[Place]
    tabled: Sequence[Place]
    disaggregated: Sequence[Place]


def coverage(result: Result, chosen: Sequence[Place]) -> Coverage:
    """With none `chosen`, the first sites: fewer if each takes many pages."""
    extras = (
        result.disaggregation,
        result.source_curves,
        result.sensitivity,
        result.conditional_spectra,
        result.code,
    )
    is_study = any(extra is not None for extra in extras)
    usual = places(result, _MOST_TABLED_SITES)
    detailed = chosen or usual[: 1 if result.sites.grid else 2 if is_study else 6]
    tabled = [*detailed, *(place for place in usual if place not in detailed)]
    rows_each = result.disaggregation.level[0].size if result.disaggregation else 1
    return Coverage(detailed, tabled, tabled[: max(_MOST_DISAGGREGATION_ROWS // rows_each, len(detailed))])


def sections(result: Result, covered: Coverage, eurocode: Eurocode8 | None) -> list[Section]:
    """Those that the result has data for."""
    shown = covered.detailed

    def paged(draw: Callable[[Sequence[Place]], Figure | None], panels_each: int) -> Iterator[Figure]:
        count = max(_panels.MOST_PANELS // panels_each, 1)
        figures = (draw(shown[first : first + count]) for first in range(0, len(shown), count))
        return filter(None, figures)

    def of_each(
        draw: Callable[[Result, Place], Iterable[tuple[str, Figure]]],
        tabulate: Callable[[Result, Place], Iterable[Table]],
    ) -> Iterator[Figure | Block]:
        for place in shown:
            yield from (figure for _, figure in draw(result, place))
            yield from tabulate(result, place) if result.targets else ()

    def uniform_hazard() -> Iterator[Figure | Block]:
        yield from [Paragraph(_eurocode_note(eurocode))] if eurocode else []
        yield from paged(lambda some: spectra.draw_uhs(result, some, eurocode), len(result.components))
        yield from levels.by_site(result, covered.tabled) if len(result.sites) > 1 else ()
        for place in shown:
            yield from levels.at_one_site(result, place)
            yield from study.path_levels(result, place)

    def vh() -> Iterator[Figure | Block]:
        yield from paged(lambda some: spectra.draw_vh(result, some), 1)
        yield from (table for place in shown for table in levels.vh_ratios(result, place))

    def disaggregation() -> Iterator[Figure | Block]:
        yield from study.disaggregation(result, covered.disaggregated)
        yield from (figure for place in shown for _, figure in draw_disaggregation(result, place))

    hazard_curves = paged(lambda some: curves.draw_curves(result, some), curves.panels_per_place(result))
    subjects: list[tuple[str, str, object, Iterable[Figure | Block]]] = [
        ("curves", "Hazard curves", True, hazard_curves),
        ("uhs", "Uniform hazard spectra and levels", result.targets, uniform_hazard()),
        (
            "code",
            "Against the building code",
            result.code,
            of_each(site_study.draw_code_spectra, levels.against_code),
        ),
        ("vh", "V/H ratio", result.targets and len(result.components) == 2, vh()),
        ("disaggregation", "Disaggregation", result.disaggregation, disaggregation()),
        (
            "sources",
            "Hazard by source",
            result.source_curves,
            of_each(site_study.draw_source_curves, study.source_shares),
        ),
        (
            "sensitivity",
            "Sensitivity to the logic tree",
            result.sensitivity,
            of_each(draw_tornadoes, study.branch_levels),
        ),
        (
            "conditional",
            "Conditional spectra",
            result.conditional_spectra,
            of_each(site_study.draw_conditional_spectra, study.conditional_spectra),
        ),
    ]
    found = []
    for key, title, has_data, content in subjects:
        if has_data:
            blocks = [chart_picture(each, title) if isinstance(each, Figure) else each for each in content]
            found.append(Section(key, title, blocks or [Paragraph("The job has no branches to tell apart.")]))
    return found


def _eurocode_note(code: Eurocode8) -> str:
    scale = (
        f"ag is {code.ag_g:g} g."
        if code.ag_g
        else "It is scaled so that ag S equals the site's mean horizontal PGA: it compares shapes, and is "
        "not a design action."
    )
    return (
        f"Dashed: the type {code.spectrum_type} elastic spectrum of EN 1998-1:2004, at 5% damping, with the "
        f"recommended parameters and no national annex. {scale}"
    )


def left_out(result: Result, covered: Coverage) -> Iterator[str]:
    """Beyond what each figure says under itself."""
    count = len(result.sites)
    if len(covered.detailed) < count:
        yield (
            f"Figures and full tables are given for {len(covered.detailed)} of the {count:,} sites: "
            f"{listed([place.name for place in covered.detailed], 12)}. psha report --site gives others."
        )
    if len(covered.tabled) < count and result.targets:
        yield f"The table of levels by site has {len(covered.tabled)} of the {count:,} sites."
    if len(covered.disaggregated) < count and result.disaggregation:
        yield f"Disaggregation is tabulated for {len(covered.disaggregated)} of the {count:,} sites."
    is_abridged = count > 1 or result.source_curves or result.sensitivity
    if is_abridged and result.targets and len(result.imts) > levels.MAIN_MEASURES:
        names = listed([result.imts[m] for m in levels.main_measures(result)])
        yield f"Tables by site, source or branch have {names}, of the {len(result.imts)} measures."
    conditions = len(result.conditional_spectra.conditioning_imts) if result.conditional_spectra else 0
    if conditions > study.MOST_CONDITIONS:
        yield f"Conditional spectra have {study.MOST_CONDITIONS} of the {conditions} conditioning measures."
    yield "The hazard curves are drawn, and not tabulated. Under each figure is what it does not show."
    if result.disaggregation:
        yield "The share of each bin of magnitude and distance is drawn, and not tabulated."
        yield f"A second mode is given only if its bin has {LEAST_SECOND_MODE:.1%} of the hazard."
