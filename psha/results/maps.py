"""A grid's hazard maps as GeoTIFF rasters and GeoJSON contours."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.durations import duration_for_file, duration_text
from psha.formats.output import atomic_path, safe_name
from psha.geo.sites import Grid
from psha.imt import INTENSITY, unit_of
from psha.job import Target
from psha.results.contours import contour_lines
from psha.results.result import Result

_DIGITS_OF_A_COMPUTED_NUMBER = 10


@dataclass(frozen=True, eq=False)
class Layer:
    """One map of a result. `stem` names its files."""

    component: str
    statistic: str
    imt: str
    target: Target | None  # None for a level that was disaggregated at every site
    stem: str
    values: Array  # [site]
    unit: str
    quantity: str = "level"  # or "mean_magnitude", "mean_distance"
    level: float | None = None
    tags: Mapping[str, Any] = field(default_factory=dict)  # further metadata of its files


def is_return_period(target: Target) -> bool:
    """Whether the target was asked for as a return period rather than as a probability."""
    return min(_digits(target.return_period), _DIGITS_OF_A_COMPUTED_NUMBER) <= _digits(target.poe)


def _digits(number: float) -> int:
    return len(f"{number:.11e}".partition("e")[0].rstrip("0"))


def map_layers(result: Result) -> list[Layer]:
    layers: list[Layer] = []
    taken = set()
    for c, s, t, m in np.ndindex(result.uhs.shape[1:]):
        component, statistic = result.components[c], result.statistics[s]
        imt, target = result.imts[m], result.targets[t]
        stem = f"{component}_{safe_name(statistic)}_{_plain(imt)}_{_when(target)}"
        # Distinct branch names can make one file name, on Windows even by letter case alone.
        if stem.casefold() in taken:
            stem += f"_{len(layers) + 1}"
        taken.add(stem.casefold())
        layers.append(Layer(component, statistic, imt, target, stem, result.uhs[:, c, s, t, m], unit_of(imt)))
    return layers


def disaggregation_layers(result: Result) -> list[Layer]:
    """Mean magnitude and mean distance, for each disaggregated measure at each target or level."""
    parts, layers = result.disaggregation, {}
    if parts is None:
        return []
    means = ("mean_magnitude", parts.mean_magnitude, "1"), ("mean_distance", parts.mean_distance_km, "km")
    for c, m, t in np.ndindex(parts.level.shape[1:]):
        component, imt, target, level = result.components[c], parts.imts[m], None, None
        if t < len(result.targets):
            when = _when(target := result.targets[t])
        elif np.isnan(level := float(np.fmax.reduce(parts.level[:, c, m, t]))):
            continue  # exceeded nowhere
        else:
            when = f"above_{level:g}"
        for quantity, values, unit in means:
            stem = f"{quantity}_{component}_{_plain(imt)}_{when}"
            layers[stem] = Layer(
                component, "mean", imt, target, stem, values[:, c, m, t], unit, quantity, level
            )
    return list(layers.values())


def _plain(imt: str) -> str:
    return imt.replace("(", "").replace(")", "")


def _when(target: Target) -> str:
    if is_return_period(target):
        return f"{target.return_period:g}y"
    return f"{100 * target.poe:g}pct_in_{duration_for_file(target.investigation_time)}"


def map_paths(folder: str | Path, layers: Sequence[Layer]) -> list[Path]:
    return [path for layer in layers for path in _files_of(Path(folder, "maps", layer.stem))]


def _files_of(stem: Path) -> list[Path]:
    return [stem.with_name(stem.name + suffix) for suffix in (".tif", ".geojson")]


def write_maps(result: Result, folder: str | Path, layers: Sequence[Layer] | None = None) -> list[Path]:
    """Write a GeoTIFF and its contours into `folder`/maps for each layer: by default, the hazard maps."""
    grid, layers = result.sites.grid, map_layers(result) if layers is None else layers
    if grid is None:
        return []
    for layer in layers:
        write_map(grid, layer.values, Path(folder, "maps", layer.stem), _tags(result, layer))
    return map_paths(folder, layers)


def write_map(grid: Grid, values: Array, stem: Path, tags: dict[str, Any]) -> None:
    """Write one value per site as `stem`.tif and `stem`.geojson. `tags` hold at least "imt" and "units"."""
    image = grid.image(values)
    for path, encode in zip(_files_of(stem), (_geotiff, _geojson), strict=True):
        content = encode(grid, image, tags)
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)


def _tags(result: Result, layer: Layer) -> dict[str, Any]:
    tags: dict[str, Any] = {
        "title": result.info.get("title", ""),
        "component": layer.component,
        "statistic": layer.statistic,
        "imt": layer.imt,
        "units": layer.unit,
    }
    if layer.target:
        names = "investigation_time", "poe", "return_period"
        tags |= {name: float(getattr(layer.target, name)) for name in names}
        if layer.target.investigation_time % 1:
            tags["exposure"] = duration_text(layer.target.investigation_time)
    else:
        tags["exceeded_level"] = layer.level
    tags["truncation"] = result.info.get("truncation", "")
    tags["stand_ins"] = " | ".join(result.info.get("stand_ins", ())) or "none"
    if result.disaggregation and layer.quantity != "level":
        tags |= {"quantity": layer.quantity, "distance": result.disaggregation.distance}
    return tags | dict(layer.tags)


def _geotiff(grid: Grid, image: Array, tags: dict[str, Any]) -> bytes:
    """Built in memory, since GDAL can pass over a full disk in silence."""
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    west, _, _, north = grid.bounds
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=1,
            dtype="float32",
            crs="EPSG:4326",
            transform=Affine(grid.lon_step, 0, west, 0, -grid.lat_step, north),
            nodata=np.nan,
            compress="deflate",
            predictor=3,
            zlevel=1,
        ) as raster:
            raster.write(image[::-1].astype(np.float32), 1)
            raster.update_tags(**tags)
            raster.set_band_unit(1, tags["units"])
            raster.set_band_description(1, tags.get("quantity", tags["imt"]))
        return memory.read()


def _geojson(grid: Grid, image: Array, tags: dict[str, Any]) -> bytes:
    contours, block = contour_lines(grid, image, even=tags["units"] == unit_of(INTENSITY))
    features = [
        {
            "type": "Feature",
            "properties": {"level": level, **tags, "nodes_averaged": block**2},
            "geometry": {"type": "MultiLineString", "coordinates": lines},
        }
        for level, lines in contours.items()
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, separators=(",", ":"), allow_nan=False).encode("ascii")
