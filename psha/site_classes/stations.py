"""Stations: each curve with its place and its class, and the tables that are written of them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from psha.errors import InputError, located, require, suggestion
from psha.formats.crs import to_lon_lat
from psha.formats.notices import announce
from psha.formats.output import write_csv
from psha.formats.tables import read_table
from psha.jobfile.amplification import CLASS_COLUMNS
from psha.site_classes.curves import Curve
from psha.site_classes.files import (
    NAME_COLUMNS,
    listed,
    name_column,
    stand_in_comment,
    with_distinct_names,
)
from psha.site_classes.rules import FLAT, Rules, Verdict, classify

LEFT_OUT = "none"  # the class by which a user keeps a station out of the points


@dataclass(frozen=True, eq=False)
class Station:
    """One with no curve has a class from the user alone."""

    name: str
    path: Path
    lon: float = math.nan
    lat: float = math.nan
    users_class: str = ""
    curve: Curve | None = None
    verdict: Verdict | None = None
    stand_in: str | None = None

    @property
    def site_class(self) -> str:
        return self.users_class or (self.verdict.site_class if self.verdict else LEFT_OUT)

    @property
    def is_point(self) -> bool:
        return math.isfinite(self.lon) and self.site_class != LEFT_OUT

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those that the user has not settled."""
        return self.verdict.doubts if self.verdict and not self.users_class else ()

    @property
    def stand_ins(self) -> list[str]:
        return list(filter(None, (self.stand_in, self.curve.stand_in if self.curve else None)))


def class_named(text: str) -> str:
    if number := re.fullmatch(r"(?:ET)?[-_ ]?([1-4])", text.strip().upper()):
        return f"ET-{number[1]}"
    require(text.strip().lower() == LEFT_OUT, f"'{text}' is no class. Write ET-1 to ET-4, or {LEFT_OUT}.")
    return LEFT_OUT


def read_stations(path: Path, crs: str | None) -> list[Station]:
    """A table or GIS file of names and places. A class in it overrules the rules."""
    table = read_table(path)
    names = table.texts(name_column(table) or NAME_COLUMNS[0])
    columns = zip(names, *table.lon_lat(crs), table.texts(*CLASS_COLUMNS, default=""), strict=True)
    stations = []
    for row, (name, lon, lat, text) in enumerate(columns):
        with located(table.place(row)):
            require(name, "the name is missing.")
            stations.append(
                Station(name, path, lon, lat, text and class_named(text), stand_in=table.stand_in)
            )
    table.usage.announce_unused("took each station's name, place and any class")
    return with_distinct_names(stations)


def classed_stations(
    curves: Sequence[Curve],
    rules: Rules,
    places: Sequence[Station] = (),
    overruled: Mapping[str, str] | None = None,
    crs: str | None = None,
) -> list[Station]:
    """`places` come from `read_stations`. Without them, a curve's own file may give its place, in `crs`."""
    stations = {station.name.casefold(): station for station in places}
    for curve in curves:
        station = stations.get(curve.name.casefold()) or _at_own_position(curve, crs)
        stations[curve.name.casefold()] = replace(station, curve=curve, verdict=classify(curve, rules))
    for name, text in (overruled or {}).items():
        if name.casefold() not in stations:
            choices = [station.name for station in stations.values()]
            raise InputError(f"there is no station '{name}'. {suggestion(name, choices)}")
        stations[name.casefold()] = replace(stations[name.casefold()], users_class=class_named(text))
    found = list(stations.values())
    if idle := [station.name for station in found if not (station.curve or station.users_class)]:
        announce(f"Left out, with neither a curve nor a class: {listed(idle)}.")
    unsure = [s.name for s in found if s.curve and s.curve.upper is None and s.site_class == FLAT]
    if unsure and rules.use_scatter:
        announce(f"{FLAT} is judged on the mean alone where a curve has no scatter: {listed(unsure)}.")
    unplaced = [each.name for each in found if math.isnan(each.lon) and each.site_class != LEFT_OUT]
    if unplaced and any(math.isfinite(station.lon) for station in found):
        raise InputError(
            f"no place is given for {listed(unplaced)}. A curve is named by its file, or by its column "
            f"'name'. List it under that name in --stations, or leave it out with --class NAME={LEFT_OUT}."
        )
    return [station for station in found if station.curve or station.users_class]


def _at_own_position(curve: Curve, crs: str | None) -> Station:
    if curve.position is None or not all(map(math.isfinite, curve.position)):
        return Station(curve.name, curve.path)
    if crs is None and curve.is_geopsy:
        announce("The positions in Geopsy's files are not used: give their system with --crs.")
        return Station(curve.name, curve.path)
    x, y = (np.array([value]) for value in curve.position)
    lon, lat = to_lon_lat(x, y, crs, lambda _: f"{curve.path}, '{curve.name}'")
    return Station(curve.name, curve.path, float(lon[0]), float(lat[0]))


def write_points(path: Path, stations: Sequence[Station]) -> None:
    """What `[amplification]` loads as `points`."""
    points = [station for station in stations if station.is_point]
    rows = [(point.name, point.lon, point.lat, point.site_class) for point in points]
    comments = stand_in_comment(reason for point in points for reason in point.stand_ins)
    write_csv(path, ["name", "lon", "lat", "class"], rows, comments)


def write_classes(path: Path, stations: Sequence[Station], rules: Rules) -> None:
    """Each station's class, and what it rests on."""
    header = ["name", "class", "class_by_rule", "peak_hz", "peak_s", "peak_hv", "octaves_above", "doubts"]
    rows = []
    for station in stations:
        by_rule: tuple[object, ...] = (None,) * 6
        if found := station.verdict:
            peak = found.peak_hz, 1 / found.peak_hz, found.peak_hv
            by_rule = found.site_class, *peak, found.octaves_above, "; ".join(found.doubts)
        rows.append((station.name, station.site_class, *by_rule))
    comments = stand_in_comment(reason for station in stations for reason in station.stand_ins)
    write_csv(path, header, rows, [*comments, str(rules)])
