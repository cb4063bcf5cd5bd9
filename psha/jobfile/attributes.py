"""Source keys among a file's attributes or columns: their usual names, their units and their values."""

import math
import re
from functools import cache, cached_property
from typing import Any, NamedTuple

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats import units
from psha.formats._header import name_key, split_unit
from psha.formats._numbers import is_missing
from psha.formats.dates import read_dates
from psha.formats.notices import announce, is_placeholder
from psha.formats.tables import Table
from psha.jobfile.schema import SourceValues
from psha.jobfile.validation import validated

_TEXT_KEYS = ("name", "group", "stand_in")
_WORD_KEYS = (
    "top_km",
    "style",
    "rupture",
    "scaling",
    "law",
    "occurrence",
    "floating",
    "dip_direction",
    "bins_from",
)
_ALIASES = {
    "name": "nome nombre zone zona id",
    "group": "tectonic_region tectonic_region_type trt",
    "depth_km": "depth profondita profundidad profundidade hypo_depth",
    "top_km": "top top_depth upper_depth min_depth depth_min upper_seis_depth upper_seismo_depth usd ztor",
    "bottom_km": "bottom bottom_depth lower_depth max_depth depth_max lower_seis_depth "
    "lower_seismo_depth lsd",
    "dip": "dip_angle average_dip dip_avg dip_pref inclinazione buzamiento manteo mergulho",
    "dip_direction": "dip_dir dip_azimuth dip_azim dip_az dip_side dip_quadrant immersione dir_immersione "
    "direccion_de_buzamiento direccion_buzamiento direcao_de_mergulho direcao_mergulho",
    "strike": "average_strike strike_avg rumbo",
    "rake": "rake_angle average_rake rake_avg rake_pref",
    "style": "style_of_faulting sof slip_type kinematics mechanism cinematica meccanismo mecanismo",
    "a": "a_value a_val valore_a valor_a",
    "b": "b_value b_val valore_b valor_b",
    "mmin": "min_mag mag_min",
    "mmax": "max_mag mag_max",
    "magnitude": "magnitudo magnitud",
    "rate": "annual_rate tasso tasa taxa",
    "slip_mm_yr": "slip_rate",
}
_UNITS = {"rate": "1/yr", "lambda0": "1/yr"} | dict.fromkeys(("dip", "strike", "rake"), "deg")
_WORDS: dict[str, Any] = {
    **dict.fromkeys(("ss", "dextral", "sinistral", "right-lateral", "left-lateral"), "strike-slip"),
    **dict.fromkeys(("trascorrente", "transcurrente", "transcorrente"), "strike-slip"),
    **dict.fromkeys(("nf", "normale", "diretta"), "normal"),
    **dict.fromkeys(("tf", "thrust", "inversa", "inverso"), "reverse"),
    "true": True,
    "false": False,
}
_UNKNOWN = ("unknown", "undetermined", "undefined", "unspecified")
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_BEST_LEAST_MOST = re.compile(r"\(\s*([-\d.]+)\s*,[-\d.\s]*,[-\d.\s]*\)")  # as in GEM's active faults
_PLAUSIBLE = (-180, 20_000)  # wide enough for any key


class Column:
    """A table's column, read when first needed. As a whole it settles what a cell like "1.000" means."""

    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index = table, index
        self.numbers = cache(lambda unit, default: table.numbers_at(index, default, unit))

    @cached_property
    def texts(self) -> list[str]:
        return self.table.texts_at(self.index)


class Cell(NamedTuple):
    column: Column
    row: int


class Cells(NamedTuple):
    """A number for each point of a grid."""

    column: Column
    rows: Array


def columns_of(table: Table) -> dict[str, Column]:
    for name in filter(None, table.columns):
        table.find(name)  # refuses a repeated heading
    return {name: Column(table, index) for index, name in enumerate(table.columns) if name}


def unit_of_key(key: str) -> str | None:
    return _UNITS.get(key) or units.unit_in_name(key)


@cache
def headings_for(key: str, headings: tuple[str, ...]) -> tuple[str, ...]:
    """Those that give `key`, best first. Of equals the later is first: a joined table outranks its file."""
    unit = unit_of_key(key)
    spellings = [key, *_ALIASES.get(key, "").split()]
    # A Shapefile keeps ten letters of a name.
    wanted = [name_key(each) for spelling in spellings for each in (spelling, spelling[:10])]
    ranks = {}
    for heading in reversed(headings):
        bare, stated = units.split_heading(heading, unit) if unit else split_unit(heading)
        forms = name_key(heading), name_key(re.sub(r"(?i)\(m[wld]\)", "", bare)).replace("-", "")
        if found := [wanted.index(form) for form in forms if form in wanted]:
            ranks[heading] = found[0]
        elif unit and stated and forms[1] == name_key(units.split_heading(key, unit)[0]):
            ranks[heading] = len(wanted)
    return tuple(sorted(ranks, key=ranks.__getitem__))


def is_empty(value: Any) -> bool:
    if isinstance(value, Cell):
        value = value.column.texts[value.row]
    if isinstance(value, str):
        return is_missing(value) or value.lower() in _UNKNOWN
    return value is None or (isinstance(value, float) and math.isnan(value))


def numbers_in(value: Any) -> list[float]:
    """The numbers that an attribute of unknown meaning holds, even among words, as in "40-60 NE"."""
    if isinstance(value, Cell | Cells):
        rows = [value.row] if isinstance(value, Cell) else value.rows.tolist()
        value = " ".join({value.column.texts[row] for row in rows})
    return [float(number.replace(",", ".")) for number in re.findall(_NUMBER, str(value))]


def value_of(key: str, heading: str, value: Any) -> Any:
    """An attribute as the job would state it, or None. Numbers are often text, and names numbers."""
    unit = unit_of_key(key)
    if isinstance(value, Cells):
        return value.column.numbers(unit, None)[value.rows]
    written = value.column.texts[value.row] if isinstance(value, Cell) else value
    if key in _TEXT_KEYS:
        return (
            f"{written:.15g}"
            if isinstance(written, float)
            else None
            if written in (None, "")
            else str(written)
        )
    if is_empty(written):
        return None
    if key == "last_event":
        _refuse_placeholder(heading, float(written) if re.fullmatch(r"-?[\d]+\.?0*", str(written)) else 0)
        dates = read_dates([str(written)])
        for guess in dates.guesses:
            announce(f"{heading}: {guess}")
        return float(dates.start[0])
    if isinstance(value, Cell) and key not in _WORD_KEYS:
        number = float(value.column.numbers(unit, math.nan)[value.row])
        _refuse_placeholder(heading, value.column.numbers(unit, math.nan)[value.row] / _scale(heading, unit))
        return _usual_range(key, number)
    own_unit = ""
    if isinstance(written, str):
        best = _BEST_LEAST_MOST.fullmatch(written)
        digits, own_unit = units.split_cell(best[1] if best else written.replace("\u2212", "-"))
        if re.fullmatch(_NUMBER, digits) and (unit or own_unit in ("", "°")):
            written = float(digits.replace(",", "."))
        elif key != "dip_direction":
            word = re.sub(r"[ _]", "-", written.lower())
            written = _WORDS.get(word, word)
    if key == "floating" and written in (0, 1):
        return bool(written)
    if isinstance(written, int | float) and not isinstance(written, bool):
        _refuse_placeholder(heading, written)
        written = _usual_range(key, written * _scale(heading, unit, own_unit))
    elif isinstance(written, list):
        require(_scale(heading, unit) == 1, f"the list in {heading!r} must be in {unit}.")
    with located(f"attribute {heading!r}"):
        return getattr(validated(SourceValues, {key: written}), key)


def _usual_range(key: str, number: float) -> float:
    """Fault databases such as DISS count the rake from 0 to 360 degrees."""
    return number - 360 if key == "rake" and 180 < number <= 360 else number


def _scale(heading: str, unit: str | None, own_unit: str = "") -> float:
    with located(f"attribute {heading!r}"):
        return units.required_factor(own_unit or units.split_heading(heading, unit)[1], unit) if unit else 1.0


def _refuse_placeholder(heading: str, number: float) -> None:
    if not _PLAUSIBLE[0] <= number <= _PLAUSIBLE[1] and is_placeholder(number, _PLAUSIBLE):
        raise InputError(f"{heading!r} is {number:g}, a placeholder. Give its value, or leave it empty.")
