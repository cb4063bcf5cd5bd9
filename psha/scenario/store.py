"""A scenario's values as NetCDF and as tables."""

from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats.output import Block, atomic_path, write_blocks, write_csv
from psha.formats.ownership import check_outputs
from psha.geo.sites import Sites
from psha.scenario.values import Comparison, Shaking

VALUES_FILE, RECORD_FILE = "scenario.nc", "scenario.json"
TABLE_FILES = "scenario.csv", "scenario_percentiles.csv"
OBSERVATIONS_FILE = "scenario_observations.csv"
_SITES_AT_ONCE = 5_000
_AXES = "site", "component", "imt", "percentile"


def write_values(shaking: Shaking, path: Path) -> None:
    import h5netcdf
    import h5py

    sites = shaking.sites
    labels = [sites.name(site) for site in range(len(sites))], shaking.components, shaking.imts
    numbers = {name: getattr(sites, name) for name in ("lon", "lat", "elevation_m", "vs30")}
    numbers |= {"median": shaking.median, "sigma_ln": shaking.sigma_ln, "level": shaking.levels}
    # Built in memory, since HDF5 does not survive a full disk.
    with h5netcdf.File(content := BytesIO(), "w") as file:
        file.attrs["units"] = "g; PGV cm/s; PGD cm; MCS degrees, in which its sigma_ln is too"
        file.dimensions = dict(zip(_AXES, shaking.levels.shape, strict=True))
        for axis, texts in zip(_AXES, labels, strict=False):
            file.create_variable(axis, (axis,), h5py.string_dtype(), np.array(texts, object))
        file.create_variable("percentile", ("percentile",), float, np.array(shaking.percentiles))
        for name, values in numbers.items():
            file.create_variable(name, _AXES[: values.ndim], float, values)
    with atomic_path(path) as temporary:
        temporary.write_bytes(content.getbuffer())


def read_values(path: Path) -> Shaking:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            names, components, imts = (tuple(file[axis].asstr()[:]) for axis in _AXES[:3])
            sites = Sites(*(file[name][:] for name in ("lon", "lat", "elevation_m", "vs30")), names)  # type: ignore[call-arg]
            values = (file[name][:] for name in ("median", "sigma_ln", "level"))
            return Shaking(sites, components, imts, tuple(file["percentile"][:].tolist()), *values)
    except (OSError, KeyError):
        raise InputError(f"{path}: is damaged, or is no scenario's. Run `psha scenario` again.") from None


def table_files(shaking: Shaking) -> tuple[str, ...]:
    return TABLE_FILES if shaking.percentiles else TABLE_FILES[:1]


def export_tables(folder: Path, product: str | None, file_format: str | None) -> list[Path]:
    require((folder / VALUES_FILE).is_file(), f"{folder}: holds no scenario.")
    require(
        product in (None, "scenario") and file_format in (None, "csv"),
        f"{folder}: a scenario exports only its CSV tables. The GeoTIFFs of a grid are already in maps/.",
    )
    shaking = read_values(folder / VALUES_FILE)
    paths = [folder / name for name in table_files(shaking)]
    check_outputs(paths)
    for path in paths:
        write_table(shaking, path)
    return paths


def write_table(shaking: Shaking, path: Path) -> None:
    """The one of `TABLE_FILES` that the path names."""
    write_blocks(path, _blocks(shaking, by_percentile=path.name == TABLE_FILES[1]))


def _blocks(shaking: Shaking, by_percentile: bool) -> Iterator[Block]:
    """Their axes are [site, component, measure, percentile]."""
    sites = shaking.sites
    exists = np.expand_dims(np.isfinite(shaking.median).any(axis=0), (0, 3))  # a vertical intensity does not
    for start in range(0, len(sites), _SITES_AT_ONCE):
        which = slice(start, start + _SITES_AT_ONCE)
        names = np.array([sites.name(site) for site in range(len(sites))[which]], object)
        places: dict[str, Array] = {"site": names, "lon": sites.lon[which], "lat": sites.lat[which]}
        columns = {name: values[:, None, None, None] for name, values in places.items()}
        columns["component"] = np.array(shaking.components, object)[None, :, None, None]
        columns["imt"] = np.array(shaking.imts, object)[None, None, :, None]
        if by_percentile:
            columns["percentile"] = np.array(shaking.percentiles)[None, None, None]
            columns["level"] = last = shaking.levels[which]
        else:
            columns["median"] = shaking.median[which, ..., None]
            columns["sigma_ln"] = last = shaking.sigma_ln[which, ..., None]
        yield Block(columns, np.broadcast_to(exists, last.shape))


def write_comparison(comparison: Comparison, path: Path) -> None:
    predicted, stations = comparison.predicted, comparison.predicted.sites
    of_station = {"repi_km": comparison.repi_km, "elevation_m": stations.elevation_m, "vs30": stations.vs30}
    of_station = {"lon": stations.lon, "lat": stations.lat} | of_station
    values = {"observed": comparison.observed, "median": predicted.median, "sigma_ln": predicted.sigma_ln}
    values["residual_ln"] = comparison.residual_ln
    rows = (
        (
            stations.name(station),
            *(column[station] for column in of_station.values()),
            predicted.components[component],
            predicted.imts[measure],
            *(column[station, component, measure] for column in values.values()),
        )
        for station, component, measure in np.argwhere(np.isfinite(comparison.observed)).tolist()
    )
    write_csv(path, ["station", *of_station, "component", "imt", *values], rows)
