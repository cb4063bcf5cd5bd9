"""Strong-motion flatfiles: ESM's, NGA-West2's, or any table of records through a column mapping."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from psha.arrays import Array
from psha.calibration.flatfile_columns import FlatfileColumns
from psha.calibration.motion_columns import UNITS_CM, announce_unread, find_motions, read_motions
from psha.calibration.records import Records
from psha.errors import InputError, located, require
from psha.formats.notices import RowFilter, announce, collecting
from psha.formats.tables import read_table
from psha.geo.sphere import EARTH_RADIUS_KM, check_lon_lat, to_cartesian_km
from psha.jobfile.site_tables import vs30_of_class

_MECHANISM_RAKE = {
    **dict.fromkeys(("SS", "STRIKE-SLIP", "STRIKE SLIP"), 0.0),
    **dict.fromkeys(("TF", "RV", "REVERSE", "THRUST"), 90.0),
    **dict.fromkeys(("NF", "NM", "NORMAL"), -90.0),
}
_BURIED_M = 5.0  # a shallower sensor is in a vault or a posthole, and records the surface's motion


def read_flatfile(
    path: str | Path,
    *,
    events: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
    where: Sequence[str] = (),
    prefer: Sequence[str] = (),
    vs30: float | None = None,
    earthquake: Sequence[float] | None = None,
) -> Records:
    """Read records, and keep one for each event and station.

    events   a table of the events' magnitudes, depths and other columns, joined by event
    columns  {field or motion: heading}, for headings that are not recognised
    unit     of accelerations, unless the file is ESM's or its headings say
    where    conditions that a row must meet, such as "depth_km<=5" or "area=Etna"
    prefer   conditions that choose among the rows of one event and station, before file order
    vs30     for records that have none
    earthquake  the magnitude, lon, lat and depth of records that have none, as in a list of stations.
             The stations' coordinates are then kept
    """
    require(unit in (None, *UNITS_CM), f"The unit is one of {', '.join(UNITS_CM)}, not '{unit}'.")
    require(vs30 is None or 50 <= vs30 <= 5000, "Vs30 must be from 50 to 5000 m/s.")
    with collecting() as notices:
        source = FlatfileColumns(
            read_table(path), None if events is None else read_table(events), columns or {}, earthquake
        )
        records = _all_records(source, unit, vs30)
        if earthquake:
            places = (
                source.degrees("station_lon"),
                source.degrees("station_lat"),
                source.numbers("elevation_m"),
            )
            records = replace(records, station_places=np.column_stack(places))
        records = records.take(_chosen_rows(source, records, where, prefer))
        if not (records.has_vs30 or earthquake):
            source.table.usage.announce_defaults("every station as the reference site")
    for table in source.tables:  # notes are written into files that may be shared, so they name no folder
        notices = [text.replace(str(table.path), table.path.name) for text in notices]
    unused = [name for table in source.tables for name in table.usage.unused]
    return replace(records, notes=tuple(notices), unused_columns=tuple(unused))


def _chosen_rows(
    source: FlatfileColumns, records: Records, where: Sequence[str], prefer: Sequence[str]
) -> Array:
    table = source.table
    sensor_depth_m = np.abs(np.nan_to_num(source.numbers("sensor_depth_m")))
    buried = sensor_depth_m > _BURIED_M
    wants_buried = any("sensor" in condition.lower() for condition in (*where, *prefer))
    derived = {"magnitude": records.magnitude(), "depth_km": records.depth_km, "vs30": records.vs30}
    derived |= records.distances_km
    if source.has("sensor_depth_m"):
        derived["sensor_depth_m"] = sensor_depth_m
    motions = [values for by_measure in records.ln_motions.values() for values in by_measure.values()]
    tests: list[tuple[ArrayLike, str]] = [
        (source.meets(condition, derived), f"not {condition}") for condition in where
    ]
    tests += [
        (np.char.lower(source.texts("quality")) != "bad", "quality is 'bad'"),
        (
            ~buried | wants_buried,
            f'a sensor over {_BURIED_M:g} m deep, which --where "sensor_depth_m>=0" keeps',
        ),
        (np.isfinite(records.magnitude()), "no magnitude"),
        (np.isfinite(records.depth_km), "no depth"),
        (np.isfinite(list(records.distances_km.values())).any(axis=0), "no distance"),
        (np.isfinite(records.vs30) | (not records.has_vs30), "no Vs30, which --vs30 would supply"),
        (np.isfinite(motions).any(axis=0), "no motion"),
    ]
    rows = RowFilter(len(records), table.place)
    for passed, why in tests:
        rows.keep(passed, why)
        require(rows.kept.any(), f"{table.path}: no record is left ({why}).")
    unnamed = rows.kept & ((records.event == "") | (source.texts("station") == ""))
    if unnamed.any():
        raise InputError(f"{table.place(int(unnamed.argmax()))}: the record names no event or no station.")

    # The last key sorts first.
    order = np.lexsort([buried, *(~source.meets(condition, derived) for condition in reversed(prefer))])
    order = order[rows.kept[order]]
    _, first = np.unique(np.column_stack([records.event, records.station])[order], axis=0, return_index=True)
    rows.keep(
        np.isin(np.arange(len(records)), order[first]), "repeats of an event at a station (see --prefer)"
    )
    if count := (buried & rows.kept).sum():
        announce(
            f"{count} records are from buried sensors, whereas models predict the motion at the surface."
        )
    return rows.kept


def _all_records(source: FlatfileColumns, unit: str | None, default_vs30: float | None) -> Records:
    table = source.table
    for fields in ("event",), ("station",), ("magnitude", "mw", "ml", "md"), ("depth_km",):
        events_hint = "" if fields[0] in ("event", "station") else ", or give a table of events with --events"
        require(
            source.has(*fields),
            f"{table.path}: no column gives the {fields[0]}. "
            f"Name it with --column {fields[0]}=HEADING{events_hint}.",
        )
    event, station, network = source.texts("event"), source.texts("station"), source.texts("network")
    if len(set(station)) > len(set(np.char.upper(station))):
        announce("Some stations' names differ only in letter case, and count as different stations.")
    scales = {"unstated": "magnitude", "Mw": "mw", "ML": "ml", "Md": "md"}
    if "magnitude" in source.mapped:
        scales = {"unstated": "magnitude"}
    depth_km = source.numbers("depth_km")
    mechanisms = np.array([_MECHANISM_RAKE.get(code.upper(), np.nan) for code in source.texts("mechanism")])
    inputs = {f"{name}_km": source.numbers(name) for name in ("rjb", "rrup")}
    for name in "rx_km", "ry0_km", "top_km", "width_km", "dip_deg", "z1pt0_m", "z2pt5_km":
        inputs[name] = source.numbers(name)
    return Records(
        event=event,
        station=np.where(network == "", station, np.char.add(np.char.add(network, "."), station)),
        magnitudes={scale: source.numbers(field) for scale, field in scales.items()},
        depth_km=depth_km,
        distances_km=_distances(source, depth_km),
        vs30=_vs30(source, default_vs30),
        rake_deg=_filled(source.numbers("rake"), mechanisms),
        inputs=inputs | {name: source.flags(name) for name in ("vs30_measured", "backarc")},
        ln_motions=_motions(source, unit),
        origin=table.path.name,
        stand_ins=tuple(f"{each.path.name}: {each.stand_in}" for each in source.tables if each.stand_in),
    )


def _filled(values: Array, fallback: Array) -> Array:
    return np.where(np.isnan(values), fallback, values)


def _vs30(source: FlatfileColumns, default: float | None) -> Array:
    """As given, else a speed within the stated class, else the proxy from slope, else the default."""
    if default is None and not source.has("vs30", "ec8_class", "vs30_proxy"):
        for table in source.tables:
            table.usage.refuse(
                ".*(vs,?30|ec8).*", "Add --column vs30=HEADING or ec8_class=HEADING, or --vs30."
            )
    vs30, classes = source.numbers("vs30"), np.char.rstrip(np.char.upper(source.texts("ec8_class")), "*")
    needed = [code for code in "ABCDE" if code in classes[np.isnan(vs30)]]
    by_class = {code: vs30_of_class(code) for code in needed}
    speeds = ", ".join(f"{code} {speed:g}" for code, speed in by_class.items())
    for fallback, name in (
        (
            np.array([by_class.get(code, np.nan) for code in classes]),
            f"that of their class ({speeds} m/s)",
        ),
        (source.numbers("vs30_proxy"), "the proxy from slope"),
        (np.full(len(vs30), default or np.nan), f"{default or 0:g} m/s"),
    ):
        if count := (np.isnan(vs30) & np.isfinite(fallback)).sum():
            announce(f"{count} rows have no Vs30 and take {name}.")
        vs30 = _filled(vs30, fallback)
    return vs30


def _distances(source: FlatfileColumns, depth_km: Array) -> dict[str, Array]:
    """Where a distance is not given, the earthquake is taken as a point."""
    repi, rhyp, rjb, rrup = map(source.numbers, ("repi", "rhyp", "rjb", "rrup"))
    if np.isnan(repi).any():
        ends = []
        for end in "event", "station":
            lon, lat = source.degrees(f"{end}_lon"), source.degrees(f"{end}_lat")
            with located(source.table.path):
                check_lon_lat(np.nan_to_num(lon), np.nan_to_num(lat))
            ends.append(to_cartesian_km(lon, lat))
        half_chord = np.linalg.norm(ends[0] - ends[1], axis=1) / (2 * EARTH_RADIUS_KM)
        repi = _filled(repi, 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(half_chord, 1)))
    vertical_km = depth_km + np.nan_to_num(source.numbers("elevation_m")) / 1000
    if "elevation_m" in source.mapped and "rhyp" not in source.mapped:
        rhyp = _filled(np.hypot(repi, vertical_km), rhyp)
    rhyp = _filled(rhyp, np.hypot(repi, vertical_km))
    repi = _filled(repi, np.sqrt(np.maximum(rhyp**2 - vertical_km**2, 0)))
    distances = {"repi": repi, "rhyp": rhyp, "rjb": _filled(rjb, repi), "rrup": _filled(rrup, rhyp)}
    require(
        any(np.isfinite(values).any() for values in distances.values()),
        f"{source.table.path}: no column gives a distance. Name one with --column repi=HEADING.",
    )
    return distances


def _motions(source: FlatfileColumns, unit: str | None) -> dict[str, dict[str, Array]]:
    table = source.table
    with located(table.path):
        mapped = {key: table.find(name) or name for key, name in source.mapped_motions.items()}
        columns = find_motions(table.columns, mapped)
        if table.find("ev_depth_km") and any(
            column.name.lower().startswith(("u_", "rotd50_")) and column.unit is None
            for column in columns.values()
        ):
            unit = unit or "cm/s2"  # ESM's
        motions = read_motions(table, columns, unit or ("g" if source.is_nga else None))
        require(
            motions,
            "no column holds a vertical motion, a horizontal one or both horizontal axes. "
            "Name one with --column PGA=HEADING, or with E_PGA, N_PGA and Z_PGA for the axes.",
        )
    announce_unread(table, columns)
    if source.is_nga and list(motions) == ["unstated"]:
        # NGA-West2's files of each component have the same headings.
        kind = "vertical" if "vert" in table.path.name.lower() else "RotD50"
        announce(f"{table.path.name} has NGA-West2's headings, and its motions are taken as {kind}.")
        return {kind: motions["unstated"]}
    return motions
