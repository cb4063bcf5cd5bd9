"""An earthquake's records, and the scenario's prediction at their stations."""

import re
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.calibration.flatfile import read_flatfile
from psha.calibration.records import Records
from psha.errors import InputError, require, suggestion
from psha.formats.notices import RowFilter, announce, collecting
from psha.geo.sites import Sites
from psha.geo.sphere import LocalFrame
from psha.gmm.base import GroundMotionModel
from psha.job import Job
from psha.jobfile import schema
from psha.jobfile.context import Context
from psha.scenario.earthquake import Earthquake
from psha.scenario.jobs import like_nearest, plain_job
from psha.scenario.shaking import prepare, shake
from psha.scenario.values import Comparison
from psha.weights import Alternatives

_OTHER_MAGNITUDE, _OTHER_PLACE_KM = 0.3, 5.0  # differences that suggest another earthquake


@dataclass(frozen=True, eq=False)
class Observations:
    records: Records
    stations: Sites
    repi_km: Array  # [station], from the scenario's epicentre


def read_observations(
    entry: schema.Observations, context: Context, earthquake: Earthquake, sites: Sites
) -> Observations:
    try:
        records = read_flatfile(
            context.file(entry.file),
            events=context.file(entry.events) if entry.events else None,
            columns=entry.columns,
            unit=entry.unit,
            where=[f"event={entry.event}"] * (entry.event is not None) + entry.where,
            prefer=entry.prefer,
            vs30=entry.vs30,
            earthquake=(earthquake.magnitude, *earthquake.hypocentre),
        )
    except InputError as error:
        raise InputError(_with_keys(str(error))) from None
    events = np.unique(records.event).tolist()
    require(
        len(events) == 1,
        f"{entry.file} has {len(events)} events. Name one as `event`. {suggestion('', events)}",
    )
    for note in records.notes:
        if ": not event=" not in note:
            announce(f"Observations: {_with_keys(note)}")
    assert records.station_places is not None
    placed = RowFilter(len(records), noun="records")
    placed.keep(np.isfinite(records.station_places[:, :2]).all(axis=1), "no coordinates of the station")
    require(
        placed.kept.any(), f"{entry.file} places no station. Name station_lon and station_lat in `columns`."
    )
    (lon, lat, elevation_m), records = records.station_places[placed.kept].T, records.take(placed.kept)
    require(len(lon) == 1 or np.ptp(lon) or np.ptp(lat), f"{entry.file} puts all its stations at one place.")
    stations = like_nearest(sites, lon, lat, records.station.tolist()).replace(elevation_m=elevation_m)
    if records.has_vs30:
        stations = stations.replace(vs30=records.vs30)
    else:
        announce("The stations have no Vs30, and each takes that of the job's nearest site.")
    own = {name: records.inputs[name] for name in ("z1pt0_m", "z2pt5_km", "vs30_measured", "backarc")}
    stations = stations.replace(**{k: np.where(np.isnan(v), getattr(stations, k), v) for k, v in own.items()})
    repi_km = np.hypot(*LocalFrame(*earthquake.hypocentre[:2]).project(lon, lat))
    if abs((magnitude := np.median(records.magnitude())) - earthquake.magnitude) > _OTHER_MAGNITUDE:
        announce(f"The records are of an M {magnitude:g}, and the scenario of an M {earthquake.magnitude:g}.")
    if (shift_km := np.median(np.abs(records.distances_km["repi"] - repi_km))) > _OTHER_PLACE_KM:
        announce(f"The records' own distances differ from the scenario's by about {shift_km:.0f} km.")
    return Observations(records, stations, repi_km)


def _with_keys(message: str) -> str:
    """The flatfile's reader speaks of the options of `psha residuals`, which are keys here."""
    message = re.sub(r"--column (\w+)=HEADING", r'columns.\1 = "HEADING"', message)
    return re.sub(r"--(events|unit|where|prefer|vs30)\b", r"`\1`", message)


def compare(
    job: Job, earthquake: Earthquake, observations: Observations, percentiles: tuple[float, ...]
) -> Comparison:
    records, stations = observations.records, observations.stations
    recorded = {component: records.imts(component) for component in job.components}  # type: ignore[arg-type]
    imts = [imt for imt in job.imts if any(imt in each for each in recorded.values())]
    listed = ", ".join(dict.fromkeys(imt for each in recorded.values() for imt in each))
    require(
        imts,
        f"the records have none of the job's measures. They have: {listed[:300] or 'another component'}.",
    )
    at_stations = plain_job(job, sites=stations, imts=imts, outside_terrain="sea_level")
    with collecting() as notices:
        predicted = shake(at_stations, prepare(at_stations, earthquake), percentiles)
    observed = np.full(predicted.median.shape, np.nan)
    for index, component in enumerate(job.components):
        model, own = (
            _main_model(job, component, earthquake),
            [imt for imt in imts if imt in recorded[component]],
        )
        for imt in own:
            observed[:, index, imts.index(imt)] = np.exp(records.ln_observed(imt, model))
        notices += records.motion_substitutions(own, model)
    if job.terrain:
        with collecting():
            unknown = np.isnan(job.terrain.elevation_m(stations.lon, stations.lat)) & np.isnan(
                stations.elevation_m
            )
            if outside := unknown.sum():
                notices.append(f"{outside} are outside the terrain, and are put at sea level.")
    if far := np.isnan(predicted.median[:, 0, 0]).sum():
        notices.append(f"{far} are beyond max_distance_km, and are left out.")
    for text in notices:
        if not text.startswith("M "):  # what is said of the magnitude holds for the sites too
            announce(f"Stations: {text}")
    return Comparison(predicted, observed, observations.repi_km)


def _main_model(job: Job, component: str, earthquake: Earthquake) -> GroundMotionModel:
    """The one whose definition of horizontal motion the records take."""
    choice = job.models(component, earthquake.source.group)
    return (
        max(choice.branches, key=lambda branch: branch.weight).value
        if isinstance(choice, Alternatives)
        else choice
    )
