"""Recorded ground motions, one row per event and station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from psha.arrays import Array
from psha.errors import InputError
from psha.gmm.base import Component, GroundMotionModel
from psha.gmm.periods import describe_imts, in_order, spectral_imts
from psha.imt import period_of

_MAGNITUDE_ORDER = ("unstated", "Mw", "ML", "Md")
_HORIZONTAL_ORDER = ("unstated", "geometric mean", "RotD50", "larger")
_MOST_SHOWN = 5
_MOST_COUNTS = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Records:
    """Arrays of one length, NaN where a value is unknown.

    `magnitudes` is by scale and `distances_km` by a model's name for the distance. `ln_motions` is by
    definition ("vertical", or one of a model's horizontal definitions) and then by measure, in natural
    logs of g, cm/s and cm. `inputs` holds other fields of `Scenarios`, such as the dip, as the file gives
    them; its Rjb and Rrup are NaN where `distances_km` takes the earthquake as a point.
    """

    event: Array
    station: Array
    magnitudes: Mapping[str, Array]
    depth_km: Array
    distances_km: Mapping[str, Array]
    vs30: Array
    rake_deg: Array
    ln_motions: Mapping[str, Mapping[str, Array]]
    inputs: Mapping[str, Array] = field(default_factory=dict)
    station_places: Array | None = None  # [record, (lon, lat, elevation_m)], where they were asked for
    origin: str = "records"
    notes: tuple[str, ...] = ()
    stand_ins: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.event)

    def take(self, rows: Array) -> "Records":
        def each(arrays: Mapping[str, Array]) -> dict[str, Array]:
            return {key: values[rows] for key, values in arrays.items()}

        return replace(
            self,
            event=self.event[rows],
            station=self.station[rows],
            magnitudes=each(self.magnitudes),
            depth_km=self.depth_km[rows],
            distances_km=each(self.distances_km),
            vs30=self.vs30[rows],
            rake_deg=self.rake_deg[rows],
            ln_motions={kind: each(motions) for kind, motions in self.ln_motions.items()},
            inputs=each(self.inputs),
            station_places=None if self.station_places is None else self.station_places[rows],
        )

    @property
    def has_vs30(self) -> bool:
        return bool(np.isfinite(self.vs30).any())

    def imts(self, component: Component) -> tuple[str, ...]:
        kinds = ("vertical",) if component == "vertical" else _HORIZONTAL_ORDER
        return in_order({imt for kind in kinds for imt in self.ln_motions.get(kind, ())})

    def magnitude(self, scale: str = "Mw") -> Array:
        """On `scale` where known, else on another without conversion, as LL19 and RLS23 do."""
        values = np.full(len(self), np.nan)
        for key in (scale, *_MAGNITUDE_ORDER):
            if key in self.magnitudes:
                values = np.where(np.isnan(values), self.magnitudes[key], values)
        return values

    def distance_km(self, model: GroundMotionModel) -> Array:
        values = self.distances_km[model.distance]
        if np.isnan(values).all():
            raise InputError(f"{self.origin}: {model.name} needs {model.distance}, which no record gives.")
        return values

    def ln_observed(self, imt: str, model: GroundMotionModel) -> Array:
        """The motion that `model` predicts, or the nearest definition that each record has."""
        values = np.full(len(self), np.nan)
        for kind, rows in self._definitions(imt, model).items():
            values[rows] = self.ln_motions[kind][imt][rows]
        return values

    def substitutions(self, imts: Sequence[str], model: GroundMotionModel) -> list[str]:
        """What stands for a magnitude or a motion that `model` needs and the records lack."""
        notes = []
        scale = model.magnitude_type
        lacking = int(np.isnan(self.magnitudes.get(scale, np.full(len(self), np.nan))).sum())
        if lacking:
            notes.append(
                f"{lacking} records have no {scale}; another or an unstated scale serves, unconverted."
            )
        return notes + self.motion_substitutions(imts, model)

    def motion_substitutions(self, imts: Sequence[str], model: GroundMotionModel) -> list[str]:
        notes, wanted = [], model.horizontal_definition
        used: dict[str, Array] = {}
        for imt in imts:
            for kind, rows in self._definitions(imt, model).items():
                if rows.any() and kind != "vertical":
                    used[kind] = used.get(kind, False) | rows
        for kind, rows in used.items():
            if kind != wanted and (wanted != "unstated" or len(used) > 1):
                whose = "the records' is" if len(used) == 1 else f"in {rows.sum()} records it is"
                notes.append(f"{model.name} is for '{wanted}' motion; {whose} '{kind}'.")
        return notes

    def _definitions(self, imt: str, model: GroundMotionModel) -> dict[str, Array]:
        """For each definition of motion, a mask of the records whose best it is."""
        horizontal = dict.fromkeys((model.horizontal_definition, *_HORIZONTAL_ORDER))
        found, lacking = {}, np.ones(len(self), bool)
        for kind in ("vertical",) if model.component == "vertical" else horizontal:
            if imt in self.ln_motions.get(kind, ()):
                found[kind] = lacking & np.isfinite(self.ln_motions[kind][imt])
                lacking = lacking & ~found[kind]
        if not found:
            raise InputError(f"{self.origin}: the records have no {model.component} {imt}.")
        return found


def left_out_by_measure(counts: Mapping[str, int], reason: str) -> list[str]:
    """One sentence on how many records each measure loses, or none if it loses none."""
    by_count: dict[int, list[str]] = {}
    for imt, count in counts.items():
        if count:
            by_count.setdefault(count, []).append(imt)
    parts = [f"{count} for {describe_imts(tuple(imts))}" for count, imts in by_count.items()]
    if len(parts) > _MOST_COUNTS:
        parts[_MOST_COUNTS:] = [f"up to {max(list(by_count)[_MOST_COUNTS:])} for the other measures"]
    return [f"Records left out {reason}: {'; '.join(parts)}."] if parts else []


def representative_imts(imts: Sequence[str]) -> list[str]:
    """All of a few; of many, the peaks and the periods nearest 0.3, 1 and 3 s."""
    imts = list(dict.fromkeys(imts))
    if len(imts) <= _MOST_SHOWN:
        return imts
    spectrum = spectral_imts(imts)
    nearest = {min(spectrum, key=lambda imt: abs(np.log(period_of(imt) / period))) for period in (0.3, 1, 3)}
    return [imt for imt in imts if imt in nearest or imt in ("PGA", "PGV")]
