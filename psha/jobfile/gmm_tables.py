"""A ground-motion model by name, with a user's table of coefficients."""

import math
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from psha.errors import InputError, require
from psha.formats._header import name_key
from psha.formats.tables import Table, read_table
from psha.formats.units import split_heading
from psha.gmm import GroundMotionModel, get_model
from psha.gmm.base import Component
from psha.gmm.coefficients import CoefficientTable
from psha.gmm.periods import spectral_imts
from psha.gmm.registry import component_of, registered_name
from psha.imt import period_of
from psha.jobfile.gmm_adjustments import adjusted, stand_ins_of
from psha.jobfile.measures import read_measures

_GREEK = str.maketrans({"\u03c4": "tau", "\u03c6": "phi", "\u03c3": "sigma"})
_COEFFICIENT = re.compile(r"[a-z]\d+|[abchk]|e[a-e]{1,2}|mh|mref|tau|sigma0?|int(ra|er)[01]")
_ALIASES = {
    **dict.fromkeys(("phis2s", "sigmas2s", "s2s"), "phi_s2s"),
    **dict.fromkeys(("phi0", "phiss", "sigmass"), "sigma0"),
    **dict.fromkeys(("sigmat", "sigmatot", "sigmatotal", "totalsigma", "sigmalogy"), "sigma"),
    "sb": "s2",
    "sc": "s3",
    "scd": "s3",
}
_COMPONENT_WORDS: dict[Component, str] = {
    "horizontal": r"h|hor\w*|orizz\w*",
    "vertical": r"v|z|ver|vert\w*",
}


def build_model(
    name: str,
    *,
    coefficients: str | Path | None = None,
    vh_ratio: str | Path | None = None,
    ln_shift: float | None = 0.0,
    sigma_mu: str | Path | None = None,
    sigma_mu_factor: float | None = None,
    **options: Any,
) -> GroundMotionModel:
    """A model as a job describes it: by name, with files for its tables. None counts as not given.

    `vh_ratio` is a file or a name. The other options are those of `psha.gmm.get_model`.
    """
    if vh_ratio is not None and options.get("component") == "vertical":
        options["component"] = "horizontal"  # the ratio makes it vertical
    if coefficients is None:
        model = get_model(name, **options)
    else:
        component = options.get("component") or _implied_component(name)
        table, seconds_assumed = _read_coefficients(Path(coefficients), component)
        model = get_model(name, coefficients=table, **options)
        if seconds_assumed:
            _check_not_frequencies(model, Path(coefficients))
    return adjusted(model, vh_ratio, ln_shift, sigma_mu, sigma_mu_factor)


def _implied_component(name: str) -> Component | None:
    return "vertical" if component_of(registered_name(name)) == "vertical" else None


def read_coefficients(path: str | Path, component: Component | None = None) -> CoefficientTable:
    """Read a row of coefficients per measure, from CSV or xlsx.

    A file may hold both components, on sheets named for them or under a column `component`. Then
    `component` chooses, and the default is horizontal.
    """
    return _read_coefficients(Path(path), component)[0]


def _read_coefficients(path: Path, component: Component | None) -> tuple[CoefficientTable, bool]:
    sheet = _sheet_for(path, component)
    table = read_table(path, sheet=sheet)
    rows, stated = _rows_for(table, component)
    imts, seconds_assumed = read_measures(table, rows)
    _refuse_repeats(
        table, rows, imts, " Put each component on a sheet of its own, or add a column 'component'."
    )
    values = {}
    for column in table.columns:
        key = re.sub(r"log10$|[{}$\\-]", "", name_key(_in_km(column)).translate(_GREEK))
        if key in _ALIASES or _COEFFICIENT.fullmatch(key):
            key = _ALIASES.get(key, key)
            require(key not in values, f"{path}: two columns give the coefficient '{key}'. Keep one.")
            values[key] = table.numbers(column, default=math.nan)
    forms = set(table.texts("form", default="")) - {""}
    require(len(forms) <= 1, f"{path}: the column 'form' names more than one form.")
    coefficients = CoefficientTable.from_rows(
        {
            imt: {key: column[row] for key, column in values.items()}
            for imt, row in zip(imts, rows, strict=True)
        },
        origin=path.name,
        form=next(iter(forms), None),
        component=stated or _named_component(sheet or ""),
        magnitude_range=_span(table, rows, "mag_min", "mag_max"),
        distance_range_km=_span(table, rows, "dist_min_km", "dist_max_km"),
        stand_ins=stand_ins_of(table),
    )
    table.usage.announce_unused(
        f"took the coefficients {', '.join(values)}, in the units of the model's form"
    )
    return coefficients, seconds_assumed


def _in_km(column: str) -> str:
    """A pseudo-depth may be headed "h (km)"."""
    bare, unit = split_heading(column, "km")
    return bare if unit.lower() == "km" else column


def _named_component(text: str) -> Component | None:
    words = re.findall(r"[a-z]+", text.lower())
    named = [key for key, word in _COMPONENT_WORDS.items() if any(re.fullmatch(word, each) for each in words)]
    return named[0] if len(named) == 1 else None


def _sheet_for(path: Path, component: Component | None) -> str | None:
    """The sheet named for the component, or the only one named for either."""
    names: list[str] = []
    # Whatever is wrong with the file, read_table says it.
    with (
        suppress(OSError, KeyError, zipfile.BadZipFile, NotImplementedError),
        zipfile.ZipFile(path) as archive,
    ):
        with archive.open("xl/workbook.xml") as workbook:
            text = workbook.read(1_000_000).decode(errors="replace")
        names = re.findall(r'<(?:\w+:)?sheet [^>]*?name="([^"&]*)"', text)
    named = [name for name in names if _named_component(name)]
    wanted = [name for name in named if _named_component(name) == (component or "horizontal")]
    choices = wanted or (named if len(names) == 1 else [])
    return choices[0] if len(choices) == 1 else None


def _rows_for(table: Table, component: Component | None) -> tuple[list[int], Component | None]:
    column = table.find("component", "comp", "componente")
    if column is None:
        return list(range(len(table))), None
    named = [_named_component(text) for text in table.texts(column)]
    if None in named:
        raise InputError(f"{table.place(named.index(None))}: the component must be horizontal or vertical.")
    chosen = (component or "horizontal") if len(set(named)) > 1 else named[0]
    return [row for row, each in enumerate(named) if each == chosen], chosen


def _refuse_repeats(table: Table, rows: list[int], keys: list[str], advice: str = "") -> None:
    seen = set()
    for row, key in zip(rows, keys, strict=True):
        if key in seen:
            raise InputError(f"{table.place(row)}: {key} is given a second time.{advice}")
        seen.add(key)


def _span(table: Table, rows: list[int], low: str, high: str) -> tuple[float, float] | None:
    if not (table.find(low) and table.find(high)):
        return None
    return float(table.numbers(low)[rows].min()), float(table.numbers(high)[rows].max())


def _check_not_frequencies(model: GroundMotionModel, path: Path) -> None:
    """No acceleration spectrum of a small earthquake peaks at 2 s or more, but one read from Hz does."""
    spectrum = spectral_imts(model.imts)
    if len(spectrum) < 2 or period_of(spectrum[0]) > 1:
        return
    try:
        medians = [float(model.predict(imt, np.array(4.5), np.array(10.0), 0.0, 0.0)[0]) for imt in spectrum]
    except InputError:  # a table with no shallow branch
        return
    require(
        period_of(spectrum[int(np.argmax(medians))]) < 2,
        f"{path}: read as periods, its numbers give a spectrum that peaks at 2 s or more. "
        "If they are frequencies, head their column 'frequency_hz'; if periods, 'period_s'.",
    )
