"""`psha residuals`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from psha.cli import _ground_motion as shared
from psha.cli.figure_options import FIGURE_FORMATS, FigureFormat

_DEFAULT_MODELS = {"horizontal": ("LL19", "RLS23"), "vertical": ("volcanic-vertical-stand-in",)}
_OPTION_VALUE = re.compile(r"=(.+?)(?=,\s*\w+=|$)")


def residuals(
    flatfile: shared.Flatfile,
    model: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            "-m",
            metavar="NAME",
            help=f"{shared.MODEL_HELP} Repeatable. Default: LL19, RLS23 and the vertical stand-in.",
        ),
    ] = None,
    output: shared.Output = Path("residuals"),
    imt: shared.Measures = None,
    events: shared.Events = None,
    column: shared.Columns = None,
    unit: shared.Unit = None,
    where: shared.Where = None,
    prefer: shared.Prefer = None,
    vs30: shared.Vs30 = None,
    plots: Annotated[bool, typer.Option(help="Draw the residuals.")] = True,
    figure_format: FigureFormat = "png",
) -> None:
    """Test ground-motion models against records: split the residuals, rank the models, measure V/H."""
    from psha.calibration.flatfile import read_flatfile
    from psha.calibration.output import RESIDUAL_FILES, counts, write_residuals
    from psha.calibration.records import left_out_by_measure, representative_imts
    from psha.calibration.residuals import analyse_residuals
    from psha.calibration.vh_ratios import observed_ratios
    from psha.formats.notices import collecting
    from psha.formats.output import safe_name
    from psha.formats.ownership import check_outputs, remove_outputs
    from psha.imt import parse_imt

    # The value of any option of a model may be a table that it reads.
    inputs = [
        flatfile,
        events,
        *(value.strip() for name in model or () for value in _OPTION_VALUE.findall(name)),
    ]
    check_outputs([output / name for name in RESIDUAL_FILES], inputs)
    with collecting() as notes:
        models = [shared.parse_model(name) for name in model or ()]
    records = read_flatfile(
        flatfile,
        events=events,
        columns=shared.pairs(column, "magnitude=ML"),
        unit=unit,
        where=where or (),
        prefer=prefer or (),
        vs30=vs30,
    )
    models = models or [
        shared.parse_model(name)
        for component in ("horizontal", "vertical")
        if records.imts(component)
        for name in _DEFAULT_MODELS[component]
    ]
    analysis = analyse_residuals(records, models, list(dict.fromkeys(map(parse_imt, imt or ()))))
    ratios = observed_ratios(records)
    unpaired = {ratio.imt: len(records) - ratio.pairs for ratio in ratios}
    notes += [*analysis.notes, *left_out_by_measure(unpaired, "of V/H for want of an axis")]
    shown = representative_imts([each.imt for each in analysis.residuals])
    pictures = {name: output / f"residuals_{safe_name(name)}.{figure_format}" for name in shown if plots}
    check_outputs(pictures.values(), inputs)
    # An earlier analysis's plots and ratios must not pass for this one's.
    earlier = (path for kind in FIGURE_FORMATS for path in output.glob(f"residuals_*.{kind}"))
    remove_outputs([*earlier, output / RESIDUAL_FILES[-1]], inputs)
    write_residuals(output, records, analysis, ratios)

    if plots:
        from psha.calibration.plots import plot_residuals

        for name, path in pictures.items():
            figure = plot_residuals(
                [each for each in analysis.residuals if each.imt == name], analysis.stand_ins
            )
            shared.save_figure(figure, path)

    shared.echo(
        "{} records of {} events at {} stations. Residuals are in log10 units.\n".format(*counts(records))
    )
    shared.print_table(
        ("Model", "Measure", "Records", "Out of range", "Bias", "tau", "phi_s2s", "sigma0", "LLH"),
        (
            (
                *(each.model.name, each.imt, len(each.records), each.outside_range, each.bias),
                *(each.parts.tau, each.parts.phi_s2s, each.parts.sigma0, each.llh),
            )
            for each in analysis.residuals
            if each.imt in shown
        ),
    )
    shared.echo()
    shared.print_table(
        ("Component", "Rank", "Model", "Mean LLH", "Shared measures"),
        ((r.model.component, r.place, r.model.name, r.llh, len(r.imts)) for r in analysis.ranking()),
    )
    if ratios := [ratio for ratio in ratios if ratio.imt in shown]:
        shared.echo()
        shared.print_table(
            ("Measure", "Median V/H", "2.5%", "97.5%", "Pairs"), ((*r[:4], r.pairs) for r in ratios)
        )
    shared.echo()
    shared.print_notes(notes, analysis.stand_ins)
    shared.echo(f"Wrote {output}")
