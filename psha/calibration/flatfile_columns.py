"""The columns of a flatfile and of its table of events: which heading gives which field."""

import math
import operator
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.calibration.motion_columns import is_motion
from psha.errors import InputError, require, suggestion
from psha.formats._numbers import is_missing
from psha.formats.notices import is_placeholder
from psha.formats.tables import Table

# The headings of each field, best first: an empty cell is filled from the next.
FIELDS = {
    "event": ("event_id", "esm_event_id", "event", "eqid", "evid", "evento"),
    "station": ("station_code", "station", "station_id", "sta", "stazione", "estación", "estação"),
    "network": ("network_code", "network", "net", "rete", "red", "rede"),
    "magnitude": ("magnitude", "mag", "magnitudo", "magnitud", "m"),
    "mw": ("mw", "emec_mw"),
    "ml": ("ml",),
    "md": ("md",),
    "depth_km": (
        *("ev_depth_km", "depth_km", "depth", "hypo_depth", "hypocenter depth", "profondità"),
        *("profundidad", "profundidade"),
    ),
    "repi": ("epi_dist", "repi_km", "repi", "epid"),
    "rhyp": ("hyp_dist", "rhyp_km", "rhyp", "rhypo", "rhypo_km", "hypd"),
    "rjb": ("jb_dist", "rjb_km", "rjb", "joyner-boore dist. (km)"),
    "rrup": ("rup_dist", "rrup_km", "rrup", "clstd"),
    "rx_km": ("rx_dist", "rx_km", "rx"),
    "ry0_km": ("ry0_dist", "ry0_km", "ry0"),
    "top_km": ("es_z_top", "top_km", "ztor", "z_tor", "depth to top of fault rupture model"),
    "width_km": ("es_width", "width_km", "width", "fault rupture width"),
    "dip_deg": ("es_dip", "dip", "dip_deg"),
    "rake": ("es_rake", "rake", "rake_deg", "rake angle"),
    "mechanism": ("fm_type_code", "mechanism"),
    "vs30": ("preferred_vs30_m_s", "vs30_m_sec", "vs30_m_s", "vs30", "vs30 (m/s) selected for analysis"),
    "ec8_class": ("preferred_ec8_code", "ec8_code", "ec8_class", "ec8", "site_class"),
    "vs30_proxy": ("vs30_m_sec_wa", "vs30_m_s_wa"),
    "vs30_measured": ("vs30_measured", "measured/inferred class"),
    "z1pt0_m": (
        *("z1pt0_m", "z1pt0", "z1.0", "z1"),
        *("northern ca/southern ca - h11 z1", "northern ca/southern ca - s4 z1"),
    ),
    "z2pt5_km": (
        *("z2pt5_km", "z2pt5", "z2.5"),
        *("northern ca/southern ca - h11 z2.5", "northern ca/southern ca - s4 z2.5"),
    ),
    "backarc": ("backarc", "back-arc"),
    "sensor_depth_m": ("sensor_depth_m", "sensor_depth"),
    "event_lon": ("ev_longitude", "ev_lon", "event_lon", "hypocenter longitude"),
    "event_lat": ("ev_latitude", "ev_lat", "event_lat", "hypocenter latitude"),
    "station_lon": ("st_longitude", "st_lon", "station_lon", "station longitude"),
    "station_lat": ("st_latitude", "st_lat", "station_lat", "station latitude"),
    "quality": ("quality", "quality_class"),
    "elevation_m": (),
}
# In NGA-West2, "Depth" is a class of soil, and the magnitude is Mw.
_NGA_FIELDS = {
    "station": ("station sequence number", "station name"),
    "mw": ("earthquake magnitude",),
    "depth_km": ("hypocenter depth",),
}
_IN_EVENTS_FILE = {"event": ("id",), "event_lon": ("lon", "longitude"), "event_lat": ("lat", "latitude")}
_IN_STATION_LIST = {
    "station": ("name", "code"),
    "station_lon": ("lon", "longitude"),
    "station_lat": ("lat", "latitude"),
}


class _Quantity(NamedTuple):
    unit: str | None
    limits: tuple[float, float]
    plausible: tuple[float, float] | None = None  # where that is narrower: outside it, 0 or -999 is unknown


_QUANTITIES = {
    **dict.fromkeys(("magnitude", "mw", "ml", "md"), _Quantity(None, (-3, 10), (0.01, 9.8))),
    **dict.fromkeys(("repi", "rhyp", "rjb", "rrup", "ry0_km"), _Quantity("km", (0, 3000))),
    **dict.fromkeys(("depth_km", "top_km"), _Quantity("km", (-9, 750), (-8.9, 750))),
    **dict.fromkeys(("vs30", "vs30_proxy"), _Quantity("m/s", (10, 6000))),
    "rx_km": _Quantity("km", (-3000, 3000), (-998, 3000)),
    "width_km": _Quantity("km", (0.001, 500)),
    "dip_deg": _Quantity("deg", (0.1, 90)),
    "rake": _Quantity("deg", (-360, 360)),
    "z1pt0_m": _Quantity("m", (0, 9000)),
    "z2pt5_km": _Quantity("km", (0, 20)),
    "sensor_depth_m": _Quantity("m", (-5000, 5000), (-98, 998)),
    "elevation_m": _Quantity("m", (-11_000, 9000), (-998, 9000)),
}
_CONDITION = re.compile(r"(.+?)(<=|>=|!=|==?|<|>)(.*)")
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class FlatfileColumns:
    """The columns of the records and of their events, as arrays with a value per record."""

    def __init__(
        self,
        table: Table,
        events: Table | None,
        mapping: Mapping[str, str],
        earthquake: Sequence[float] | None = None,
    ) -> None:
        """`earthquake` gives the magnitude, longitude, latitude and depth where no column does."""
        self.table, self.events = table, events
        self.tables = [table] if events is None else [table, events]
        self.is_nga = bool(table.find("earthquake magnitude") and table.find("hypocenter depth", unit="km"))
        self.mapped = {key.lower(): name for key, name in mapping.items() if key.lower() in FIELDS}
        self.mapped_motions = {key: name for key, name in mapping.items() if key.lower() not in FIELDS}
        for key in self.mapped_motions:
            require(
                is_motion(key), f"'{key}' is not a field or a motion such as Z_PGA. {suggestion(key, FIELDS)}"
            )
        for name in mapping.values():
            self._holder(name)
        fields = "magnitude", "event_lon", "event_lat", "depth_km"
        self._known = dict(zip(fields, earthquake, strict=True)) if earthquake else {}
        self._event_rows = np.arange(0) if events is None else self._join(events)
        with table.usage.unchanged():
            if earthquake and any(self._columns(scale) for scale in ("mw", "ml", "md")):
                del self._known["magnitude"]

    def _join(self, events: Table) -> Array:
        own, theirs = (self._headings(table, "event")[:1] for table in (self.table, events))
        for table, found in (self.table, own), (events, theirs):
            require(found, f"{table.path}: no column names the event. Head one 'event_id'.")
        position: dict[str, int] = {}
        for row, name in enumerate(events.texts(theirs[0])):
            if position.setdefault(name, row) != row:
                raise InputError(f"{events.place(row)}: the event '{name}' is listed twice.")
        rows = np.array([position.get(name, -1) for name in self.table.texts(own[0])])
        if (rows < 0).any():
            row = int(np.argmax(rows < 0))
            name = self.table.texts(own[0])[row]
            raise InputError(f"{self.table.place(row)}: the event '{name}' is not in {events.path}.")
        return rows

    def _holder(self, heading: str) -> tuple[Table, str]:
        for table in self.tables:
            if column := table.find(heading):
                return table, column
        hint = suggestion(heading, [column for table in self.tables for column in table.columns])
        raise InputError(f"{self.table.path}: there is no column '{heading}'. {hint[:300]}")

    def _headings(self, table: Table, field: str) -> list[str]:
        names = _NGA_FIELDS.get(field, FIELDS[field]) if self.is_nga else FIELDS[field]
        names += _IN_EVENTS_FILE.get(field, ()) if table is self.events else ()
        names += _IN_STATION_LIST.get(field, ()) if self._known and table is self.table else ()
        if field in self.mapped:
            names = (self.mapped[field], *(names if field == "event" else ()))
        unit = _QUANTITIES[field].unit if field in _QUANTITIES else None
        return list(dict.fromkeys(column for name in names if (column := table.find(name, unit=unit))))

    def _columns(self, field: str) -> list[tuple[Table, str]]:
        return [(table, column) for table in self.tables for column in self._headings(table, field)]

    def _per_record(self, table: Table, values: Array) -> Array:
        return values if table is self.table else values[self._event_rows]

    def has(self, *fields: str) -> bool:
        known = [*self._known, "event"] if self._known else []
        return any(self._columns(field) or field in known for field in fields)

    def numbers(self, field: str) -> Array:
        """In the field's unit. NaN where no column gives a value."""
        merged = np.full(len(self.table), np.nan)
        unit, (low, high), plausible = _QUANTITIES[field]
        for table, column in self._columns(field):
            values = table.numbers(column, default=math.nan, unit=unit, plausible=plausible or (low, high))
            if (wrong := (values < low) | (values > high)).any():
                row = int(wrong.argmax())
                hint = {"km": " Is it in metres?", "m/s": " It must be in m/s."}.get(unit or "", "")
                raise InputError(
                    f"{table.place(row)}: {column} is {values[row]:g}, outside {low:g} to {high:g}.{hint}"
                )
            merged = np.where(np.isnan(merged), self._per_record(table, values), merged)
        return np.where(np.isnan(merged), self._known.get(field, np.nan), merged)

    def degrees(self, field: str) -> Array:
        """The longitudes or latitudes of `field`, such as "event_lon"."""
        for table, column in self._columns(field):
            values = table.degrees(field[-3:], column, default=math.nan)
            return self._per_record(table, np.where(is_placeholder(values, (-180, 360)), np.nan, values))
        return np.full(len(self.table), self._known.get(field, np.nan))

    def texts(self, field: str) -> Array:
        merged, columns = np.full(len(self.table), ""), self._columns(field)
        if field == "event" and self._known and not columns:
            return np.full(len(self.table), "the scenario")
        # Two columns of identifiers may count differently, so the second fills no gaps in the first.
        for table, column in columns[:1] if field == "event" else columns:
            cells = ["" if text in ("-999", "-9999") else text for text in table.texts(column)]
            if field not in ("event", "station", "network"):  # NA is a network's code
                cells = ["" if is_missing(text) else text for text in cells]
            merged = np.where(merged == "", self._per_record(table, np.array(cells)), merged)
        return merged

    def flags(self, field: str) -> Array:
        """1 for yes, 0 for no, and NaN where the cell is empty."""
        texts = np.char.lower(self.texts(field))
        if field == "vs30_measured" and self.is_nga:  # its class 0 is a measurement, and the rest are proxies
            return np.where(texts == "", np.nan, texts == "0")
        yes = np.isin(texts, ("1", "1.0", "true", "yes", "y", "measured"))
        if (wrong := ~yes & ~np.isin(texts, ("", "0", "0.0", "false", "no", "n", "inferred"))).any():
            row = int(wrong.argmax())
            raise InputError(f"{self.table.place(row)}: {field} is true or false, not '{texts[row]}'.")
        return np.where(texts == "", np.nan, yes)

    def meets(self, condition: str, derived: Mapping[str, Array]) -> Array:
        """Which records pass a test of one of the `derived` values, or else of a column."""
        parts = _CONDITION.fullmatch(condition.strip())
        if not parts:
            raise InputError(f"'{condition}' is not a condition such as area=Etna or depth_km<=5.")
        name, sign, value = (part.strip() for part in parts.groups())
        numbers = derived.get(name.lower())
        if numbers is None and name.lower() in ("event", "station") and not self.table.find(name):
            require(self._columns(name.lower()), f"{self.table.path}: no column names the {name.lower()}.")
            table, column = self._columns(name.lower())[0]
        elif numbers is None:
            table, column = self._holder(name)
        if numbers is None and sign not in _ORDERINGS:
            cells = self._per_record(table, np.char.lower(table.texts(column)))
            return np.isin(cells, [word.strip() for word in value.lower().split(",")]) ^ (sign == "!=")
        if numbers is None:
            numbers = self._per_record(table, table.numbers(column, default=math.nan, plausible=(-998, 9998)))
        try:
            limit = float(value)
        except ValueError:
            raise InputError(f"'{condition}': '{value}' is not a number.") from None
        return _ORDERINGS[sign](numbers, limit) if sign in _ORDERINGS else (numbers == limit) ^ (sign == "!=")
