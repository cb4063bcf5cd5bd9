"""`psha fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from psha.cli import _ground_motion as shared
from psha.cli.figure_options import FIGURE_FORMATS, FigureFormat


def fit(
    flatfile: shared.Flatfile,
    form: Annotated[str, typer.Option(help="LL19, RLS23, ETNAhy, TL16-BA08 or TL16-SP87.")] = "RLS23",
    component: Annotated[str, typer.Option(help="horizontal or vertical.")] = "horizontal",
    output: shared.Output = Path("fit"),
    imt: shared.Measures = None,
    events: shared.Events = None,
    column: shared.Columns = None,
    unit: shared.Unit = None,
    where: shared.Where = None,
    prefer: shared.Prefer = None,
    vs30: shared.Vs30 = None,
    resamples: Annotated[int, typer.Option(help="Size of the bootstrap (ETNAhy and TL16 forms).")] = 1000,
    resampling: Annotated[
        str, typer.Option(help="What the bootstrap draws: crossed (events and stations) or records.")
    ] = "crossed",
    seed: Annotated[int, typer.Option(help="Of the bootstrap and the cross-validation.")] = 0,
    plots: Annotated[bool, typer.Option(help="Draw the fit.")] = True,
    figure_format: FigureFormat = "png",
) -> None:
    """Fit a ground-motion model to records, and write tables that a job loads."""
    from psha.calibration.fit import fit_model
    from psha.calibration.flatfile import read_flatfile
    from psha.calibration.output import FIT_FILES, counts, write_fit
    from psha.calibration.records import representative_imts
    from psha.formats.ownership import check_outputs, remove_outputs
    from psha.imt import parse_imt

    picture, inputs = output / f"fit.{figure_format}", (flatfile, events)
    check_outputs([output / name for name in FIT_FILES] + [picture] * plots, inputs)
    records = read_flatfile(
        flatfile,
        events=events,
        columns=shared.pairs(column, "magnitude=ML"),
        unit=unit,
        where=where or (),
        prefer=prefer or (),
        vs30=vs30,
    )
    choices: dict[str, Any] = {"component": component.lower(), "resampling": resampling.lower()}
    result = fit_model(
        records, form, imts=list(map(parse_imt, imt or ())), resamples=resamples, seed=seed, **choices
    )
    write_fit(output, result)
    remove_outputs([output / f"fit.{kind}" for kind in FIGURE_FORMATS], inputs)  # those of an earlier fit
    if plots:
        from psha.calibration.plots import plot_fit

        shared.save_figure(plot_fit(result), picture)

    size = "{} records of {} events at {} stations".format(*counts(records))
    shared.echo(
        f"{result.form.name} form, {result.component}, from {size}. Units are log10 of cm/s2 and cm/s.\n"
    )
    table = result.table
    shown = representative_imts(table.imts)
    measures = [measure for measure in result.measures if measure.imt in shown]
    rows = [(name, *(table.rows[m.imt].get(name) for m in measures)) for name in table.columns]
    rows = [
        (name, *(None if value is None else f"{value:.4f}" for value in values)) for name, *values in rows
    ]
    rows += [(name, *(f"{getattr(m, name.lower()):.1f}" for m in measures)) for name in ("AIC", "BIC")]
    if not result.form.is_linear:
        rows.append(("CV RMSE", *(f"{measure.cross_validated_rmse:.4f}" for measure in measures)))
    shared.print_table(("", *(measure.imt for measure in measures)), rows, text_columns=1)
    shared.echo()
    shared.print_notes(result.notes, records.stand_ins)
    shared.echo(
        f"Wrote {output}. In a job, give the model {result.form.model_name} the option "
        f'coefficients = "{(output / FIT_FILES[0]).as_posix()}".'
    )
