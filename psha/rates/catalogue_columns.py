"""Which column of a catalogue plays which role."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

from psha.errors import require, suggestion
from psha.formats._header import LAT_NAMES, LON_NAMES, X_NAMES, Y_NAMES, name_key
from psha.formats.dates import hours_of
from psha.formats.notices import announce
from psha.formats.tables import Table

# For each role, its usual column names in order of preference.
COLUMNS: dict[str, tuple[str, ...]] = {
    "magnitude": ("mw", "mwdef", "magnitude", "mag", "magnitudo", "magnitud", "ml", "md", "m"),
    "lon": (*LON_NAMES, "londef"),
    "lat": (*LAT_NAMES, "latdef"),
    "depth": ("depth", "depdef", "dep", "profondità", "profundidad", "profundidade", "prof", "h"),
    "time": (
        *("data_e_ora", "data_e_ora_(utc)", "data_e_ora_(italia)", "fecha_y_hora", "data_e_hora"),
        *("datetime", "origin_time", "event_time", "tempo origine (utc)", "time_string", "time_utc"),
        *("date", "data", "fecha", "fecha_utc", "fecha_hora", "data_ora", "data_hora", "date/time", "time"),
    ),
    "year": ("year", "yr", "anno", "año", "decimal_year"),
    "month": ("month", "mo", "mese", "mes"),
    "day": ("day", "da", "giorno", "día"),
    "hour": ("hour", "ho", "hr", "hh", "ora", "hora", "hora_utc", "time", "time_utc", "origin_time"),
    "minute": ("minute", "mi", "min", "mn", "minuto"),
    "second": ("second", "se", "sec", "ss", "secondo", "segundo"),
    "type": ("event_type", "ev. type", "evtype", "etype", "tipo_evento", "tipo de evento", "type", "tipo"),
}
_SCALE = re.compile(r"m[a-z_]{0,4}|", re.IGNORECASE)


def columns_named(table: Table, names: Sequence[str], unit: str | None = None) -> list[str]:
    """The columns of those names, best first; then those with a remark in brackets, as in "Time (UTC)"."""
    found = [table.find(name, unit=unit) for name in names]
    bare = {column: name_key(re.sub(r"[(\[].*", "", column)) for column in table.columns}
    found += [column for name in names for column in table.columns if bare[column] == name_key(name)]
    return list(dict.fromkeys(filter(None, found)))


def _holds_dates(table: Table, column: str) -> bool:
    """Rather than times of day."""
    return hours_of(next(filter(None, table.texts(column)), "")) is None


def column_names(table: Table, given: Mapping[str, str], crs: str | None) -> dict[str, str]:
    names = {}
    for role, name in given.items():
        require(role in COLUMNS, f"There is no column role '{role}'. {suggestion(role, COLUMNS)}")
        require(table.find(name), f"{table.path}: no column {name!r}. {suggestion(name, table.columns)}")
        names[role] = table.find(name) or name
    usual = dict(COLUMNS)
    for role, projected in ("lon", X_NAMES), ("lat", Y_NAMES):
        usual[role] = (*projected, *usual[role]) if crs else (*usual[role], *projected)
    usual["depth"] = ("depth_km", *usual["depth"])
    for role, spellings in usual.items():
        if role not in names and (
            found := columns_named(table, spellings, "km" if role == "depth" else None)
        ):
            names[role] = max(found, key=partial(_holds_dates, table)) if role == "time" else found[0]
    # Beside a year, H and M may be the hour and the month, which are whole numbers.
    for role, letter in ("depth", "h"), ("magnitude", "m"):
        guessed = role not in given and "year" in names and names.get(role, "").lower() == letter
        if guessed and not any(re.search(r"[.,]\d*[1-9]", text) for text in table.texts(names[role])):
            announce(f"{table.path}: column {names.pop(role)!r} holds whole numbers, and is not the {role}.")
    # Beside a year column, "time" is usually the time of day.
    if "year" in names and "time" in names:
        first = next(filter(None, table.texts(names["time"])), "")
        is_date = _holds_dates(table, names["time"]) and re.search(r"\d\D+\d+\D+\d", first)
        by_time = "time" in given or (is_date and "month" not in names and "year" not in given)
        del names["year" if by_time else "time"]
    if "hour" in names and names["hour"] == names.get("time"):
        del names["hour"]
    # A column called just "type" may hold the magnitude's scale.
    if "type" in names and "type" not in given:
        types = set(table.texts(names["type"]))
        if any(types) and all(map(_SCALE.fullmatch, types)):
            names["scale"] = names.pop("type")
    for role in "magnitude", "lon", "lat", "year" if "year" in names else "time":
        require(
            role in names,
            f"{table.path}: no {role} column among {', '.join(table.columns)[:300]}. "
            f"Name it with --column {role}=NAME.",
        )
    return names
