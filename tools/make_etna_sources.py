"""Write the bundled files of sources/ and sites/. Their READMEs give the origin of every number.

Run from the project's root, with PSHA_REFERENCE_DIR set:  python -m tools.make_etna_sources
"""

import json
import os
from pathlib import Path

import numpy as np
import shapely
from shapely import affinity

from psha.formats.dem import open_dem
from psha.formats.gis import read_features
from psha.formats.output import write_csv
from psha.formats.tables import read_table
from psha.seismicity.magnitudes import characteristic

# Ramadan et al. (2023), Table 2: ZS9 outline, lambda0, beta, M0, Mmax, depth in km, rake.
ZS16 = {
    "SZ49": (936, 0.0412, 2.97033, 3.96, 5.6, 3, 0),
    "SZ39": (929, 0.2653, 1.61181, 3.96, 7.5, 8, -90),
    "SZ41": (930, 0.0532, 2.7631, 4.42, 6.7, 25, 0),
    "SZ44": (932, 0.0927, 2.55587, 4.19, 6.7, 9, 0),
    "SZ45": (933, 0.0848, 2.21048, 4.19, 6.7, 6, 0),
    "SZ48": (935, 0.732, 1.61181, 4.42, 7.6, 22, 0),
}
DISC_RADIUS = {0: {"k1": 0.011, "k2": 1.03616}, -90: {"k1": 0.0207, "k2": 0.94406}}  # by rake

# Peruzza et al. (2017), Table 1: a, b, Mmax, bottom in km; then the ITHACA traces that the zone follows.
ZONES = {
    "FF": (1.72, 0.84, 4.6, 1.0, ("Fiandaca", "Fleri")),
    "STF-SVF": (2.73, 1.13, 5.2, 5.0, ("S. Tecla - Linera", "S. Tecla - S. Venerina")),
    "MF-SLF": (2.51, 0.91, 4.9, 5.0, ("Moscarello", "S. Leonardello")),
    "PF": (2.08, 0.64, 4.7, 1.0, ()),
}
ZONE_TOP_KM, ZONE_MMIN, GRID_MMAX, CELL_KM = -1.0, 2.5, 4.5, 2.0
PERNICANA_OUTLINE = (
    "POLYGON ((15.01913 37.78119, 15.05154 37.79385, 15.11171 37.79601, 15.12628 37.79196, "
    "15.13764 37.80388, 15.11567 37.81510, 15.04739 37.81790, 15.00988 37.78597, 15.01913 37.78119))"
)
FAULTS = {  # trace, dip, bottom in km
    "FF": ([(15.090016, 37.666061), (15.146856, 37.613330)], 90, 1.5),
    "STF": ([(15.115882, 37.686314), (15.171644, 37.634170)], 90, 5.5),
    "SVF": ([(15.125685, 37.690801), (15.165664, 37.652170)], 90, 5.5),
    "MF": ([(15.162938, 37.661780), (15.140449, 37.731905)], 70, 6.2),
}
# Peruzza et al. (2017), Table 2: Mobs and elapsed years; then the sigma that its probabilities imply.
HISTORICAL = {
    "PF": (4.7, 15, 0.3),
    "FF": (4.6, 123, 0.36),
    "STF": (5.2, 103, 0.36),
    "SVF": (4.6, 15, 0.36),
    "MF": (4.9, 106, 0.36),
}
HISTORICAL_RECURRENCE_YEARS, HISTORICAL_APERIODICITY, HISTORICAL_MMIN = 71, 0.42, 4.3
TOWNS = (
    *("Acireale", "Adrano", "Belpasso", "Bronte", "Giarre", "Linguaglossa", "Nicolosi", "Paternò"),
    *("Randazzo", "Santa Venerina", "Taormina", "Zafferana Etnea"),
)

ORIGIN = (15.0, 37.7)
KM_PER_DEGREE = (111.195 * np.cos(np.radians(ORIGIN[1])), 111.195)


def to_km(geometry):
    return affinity.scale(affinity.translate(geometry, -ORIGIN[0], -ORIGIN[1]), *KM_PER_DEGREE, origin=(0, 0))


def to_degrees(geometry):
    scaled = affinity.scale(geometry, 1 / KM_PER_DEGREE[0], 1 / KM_PER_DEGREE[1], origin=(0, 0))
    return affinity.translate(scaled, *ORIGIN)


def rounded(geometry, decimals):
    return shapely.transform(geometry, lambda points: points.round(decimals))


def write_geojson(name, credit, features):
    lines = [
        json.dumps({"type": "Feature", "properties": properties, "geometry": geometry.__geo_interface__})
        for properties, geometry in features
    ]
    head = f'{{"type": "FeatureCollection", "credit": {json.dumps(credit)}, "features": [\n'
    Path("sources", name).write_text(head + ",\n".join(lines) + "\n]}\n", encoding="utf-8")


def write_zs16(geo):
    outlines = {
        f.properties["zs9_id"]: f.geometry for f in read_features(geo / "zs9_sicily_calabria.geojson")
    }
    features = []
    for name, (zs9, *law, depth_km, rake) in ZS16.items():
        guess = "" if name == "SZ49" else " (the pairing is a guess)"
        properties = {
            "name": name,
            **dict(zip(("lambda0", "beta", "m0", "mmax"), law, strict=True)),
            "depth_km": depth_km,
            "rake": rake,
            **DISC_RADIUS[rake],
            "group": "volcanic" if name == "SZ49" else "crustal",
            "stand_in": f"the outline of ZS9 zone {zs9} replaces that of ZS16 zone {name}{guess}",
        }
        features.append((properties, rounded(shapely.orient_polygons(outlines[zs9]), 6)))
    credit = "Outlines: ZS9, Meletti et al. 2004, CC BY 4.0. Rates: Ramadan et al. 2023, Table 2."
    write_geojson("zs16_stand_in.geojson", credit, features)


def write_zones(traces):
    features = []
    for name, (a, b, mmax, bottom_km, followed) in ZONES.items():
        properties = {"name": name, "a": a, "b": b, "mmin": ZONE_MMIN, "mmax": mmax}
        properties |= {"top_km": ZONE_TOP_KM, "bottom_km": bottom_km}
        outline = shapely.from_wkt(PERNICANA_OUTLINE)
        if followed:
            hull = to_km(shapely.union_all([traces[trace] for trace in followed])).convex_hull
            outline = rounded(to_degrees(hull.buffer(1.0, quad_segs=4).simplify(0.1)), 4)
            properties["stand_in"] = f"the outline of zone {name} is an envelope 1 km around mapped faults"
        features.append((properties, shapely.orient_polygons(outline)))
    credit = "Rates: Peruzza et al. 2017, Table 1. Envelopes: around traces of ISPRA ITHACA, CC BY 4.0."
    write_geojson("etna_zones.geojson", credit, features)
    return features


def write_faults(traces):
    features = [
        (
            {"name": name, "dip": dip, "top_km": 0.0, "bottom_km": bottom, "rake": -90},
            shapely.LineString(trace),
        )
        for name, (trace, dip, bottom) in FAULTS.items()
    ]
    pernicana = {"name": "PF", "dip": 90, "top_km": 0.0, "bottom_km": 1.5, "rake": -90}
    pernicana["stand_in"] = (
        "the Pernicana fault (PF) is a vertical plane under its simplified mapped trace, from sea level to "
        "1.5 km; those depths were chosen with their effect on the hazard known"
    )
    features.append((pernicana, rounded(traces["Pernicana"].simplify(0.002), 4)))
    credit = "Planes: MPS19 Etna model, as in OpenQuake's tests. Pernicana trace: ISPRA ITHACA, CC BY 4.0."
    write_geojson("etna_faults.geojson", credit, features)


def write_historical_rates():
    """Magnitudes as in the authors' later model, at the rates that give Table 2's probabilities."""
    rows = []
    for name, (observed, elapsed_years, fitted_sigma) in HISTORICAL.items():
        rate = characteristic(observed, fitted_sigma, HISTORICAL_RECURRENCE_YEARS, bins_from="cut").total_rate
        middle, half_range = (observed + HISTORICAL_MMIN) / 2, (observed - HISTORICAL_MMIN) / 2
        rows.append((name, middle, half_range, "cut", rate, HISTORICAL_APERIODICITY, elapsed_years))
    comments = [
        "stand-in: the historical magnitudes run from 4.3 to the observed one, as in the authors' later "
        "model; the paper does not print their law",
        "The rates give the probabilities of Peruzza et al. 2017, Table 2. Elapsed times refer to 2015.",
    ]
    header = ["name", "magnitude", "sigma", "bins_from", "rate", "aperiodicity", "elapsed_years"]
    write_csv("sources/etna_faults_historical.csv", header, rows, comments)


def write_grid(zones, terrains):
    rows = []
    for zone, outline in zones:
        flat = to_km(outline)
        west, south, east, north = np.floor(np.array(flat.bounds) / CELL_KM) * CELL_KM
        pieces = [
            flat.intersection(shapely.box(x, y, x + CELL_KM, y + CELL_KM))
            for y in np.arange(south, north + 1, CELL_KM)
            for x in np.arange(west, east + 1, CELL_KM)
        ]
        pieces = [piece for piece in pieces if piece.area > 0.01 * CELL_KM**2]
        layers_km = np.arange(zone["top_km"] + CELL_KM / 2, zone["bottom_km"], CELL_KM)
        for piece in pieces:
            lon, lat = np.round(to_degrees(piece.centroid).coords[0], 4)
            a = zone["a"] + np.log10(piece.area / sum(part.area for part in pieces) / len(layers_km))
            ground_km = min(float(terrain.elevation_m(lon, lat)) for terrain in terrains) / 1000
            for depth_km in np.maximum(layers_km, np.ceil(10 * (0.05 - ground_km)) / 10):
                rows.append((lon, lat, depth_km + 0.0, round(a, 5), zone["b"], ZONE_MMIN, GRID_MMAX))
    comments = [
        "stand-in: the gridded seismicity is the four zones' rates spread evenly over 2 km cells",
        "log10 N(M >= m) = a - b m per year. Zone rates: Peruzza et al. 2017 (Table 1).",
    ]
    header = ["lon", "lat", "depth_km", "a", "b", "mmin", "mmax"]
    write_csv("sources/etna_grid_stand_in.csv", header, rows, comments)


def write_towns(geo):
    table = read_table(geo / "etna_towns_geonames.csv")
    rows = sorted(row for row in zip(table.texts("name"), *table.lon_lat(), strict=True) if row[0] in TOWNS)
    write_csv("sites/etna_towns.csv", ["name", "lon", "lat"], rows, ["Positions: GeoNames (CC BY 4.0)"])


def write_site_response(terrains):
    """Made-up classes in patches, and made-up functions that peak where each class's definition says."""
    lon, lat = np.meshgrid(15.05 + np.arange(14) * 0.0114, 37.575 + np.arange(10) * 0.018)
    on_land = np.all([terrain.elevation_m(lon, lat) > 10 for terrain in terrains], axis=0)
    lon, lat = lon[on_land].round(4), lat[on_land].round(4)
    seeds = np.random.default_rng(1).choice(len(lon), 20, replace=False)
    patch = np.hypot(0.79 * (lon[:, None] - lon[seeds]), lat[:, None] - lat[seeds]).argmin(axis=1)
    write_csv(
        "sites/etna_hv_points_illustrative.csv",
        ["name", "lon", "lat", "class"],
        [(f"P{i + 1:03d}", lon[i], lat[i], f"ET-{patch[i] % 4 + 1}") for i in range(len(lon))],
        ["stand-in: illustrative H/V points, whose places and classes are made up and not measured"],
    )
    # Height above 1, period in s and width in ln(period) of a bell. PGA is placed at 0.03 s.
    bells = {"ET-1": (0, 1, 1), "ET-2": (1.2, 0.15, 0.8), "ET-3": (1.4, 0.5, 0.7), "ET-4": (1.1, 0.35, 1.6)}
    periods = {"PGA": 0.03} | {f"SA({s})": s for s in (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0, 1.5, 2.0)}
    write_csv(
        "sites/etna_class_functions_illustrative.csv",
        ["class", "imt", "factor"],
        [
            (name, imt, round(1 + height * np.exp(-0.5 * (np.log(period_s / peak_s) / width) ** 2), 2))
            for name, (height, peak_s, width) in bells.items()
            for imt, period_s in periods.items()
        ],
        ["stand-in: illustrative amplification factors, made up and not those of Peruzza et al. 2017"],
    )


def main():
    geo = Path(os.environ["PSHA_REFERENCE_DIR"]) / "data/geo"
    traces = {f.properties["name"]: f.geometry for f in read_features(geo / "etna_faults_ithaca.geojson")}
    terrains = [open_dem("dem/etna_stand_in.csv"), open_dem(geo / "etna_dem_30m_utm33n.tif")]
    write_zs16(geo)
    write_faults(traces)
    write_historical_rates()
    write_grid(write_zones(traces), terrains)
    write_towns(geo)
    write_site_response(terrains)


if __name__ == "__main__":
    main()
