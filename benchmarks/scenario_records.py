"""Two real earthquakes against their records: python -m benchmarks.scenario_records RECORDS DEM

RECORDS is the folder of station lists, and DEM the terrain of Etna, that docs/scenario.md describes.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import print_header, print_row
from psha.scenario.compute import compute_scenario
from psha.scenario.load import load_scenario
from psha.scenario.values import Comparison

IMTS = "PGA", "SA(0.3)", "SA(1.0)"
JOB = """
imts = {imts}
sites = {{ points = {{ lon = {lon}, lat = {lat} }}, vs30 = {vs30} }}
horizontal.model = "{model}"

[scenario]
magnitude = {magnitude}
lon = {lon}
lat = {lat}
depth_km = {depth_km}

[scenario.observations]
file = '{file}'
event = "{event}"
unit = "%g"
prefer = "source=ESM"
where = "repi<={km}"
"""
ETNA = {"event": "20181224_0000128", "magnitude": 4.4, "lon": 15.039, "lat": 37.716, "depth_km": 2.2}
FLEGREI = {"event": "20250630_0000158", "magnitude": 4.6, "lon": 14.095833, "lat": 40.808, "depth_km": 3.9}
# The event, its file, the model, the farthest station in km, and the Vs30 that every station is given.
CASES = (
    ("Etna", ETNA, "etna_ischia.csv", "LL19", 200, 800),
    ("Etna", ETNA, "etna_ischia.csv", "LL19", 25, 800),
    ("Etna", ETNA, "etna_ischia.csv", "RLS23", 200, 800),
    ("Etna", ETNA, "etna_ischia.csv", "RLS23", 25, 800),
    ("Etna", ETNA, "etna_ischia.csv", "ETNAhy", 100, 800),
    ("Campi Flegrei", FLEGREI, "campi_flegrei.csv", "Scala25-Rhyp", 40, 580),
    ("Campi Flegrei", FLEGREI, "campi_flegrei.csv", "Scala25-Repi-Md", 40, 580),
    ("Campi Flegrei", FLEGREI, "campi_flegrei.csv", "Scala25-Repi-Md", 10, 580),
    ("Campi Flegrei", FLEGREI, "campi_flegrei.csv", "LL19", 40, 580),
)


def cells(comparison: Comparison) -> list[str]:
    """For each measure: observed over median, and the share of records between percentiles 16 and 84."""
    found = []
    for component, measure, stations in comparison.cases():
        at = stations, component, measure
        ratio = np.exp(comparison.residual_ln[at].mean())
        found.append(f"{ratio:.2f} ({comparison.share_within(at):.0%})")
    return found


def main(records: str, dem: str) -> None:
    print_header("Earthquake", "Model", "Vs30", "Within, km", "Stations", *IMTS)
    with tempfile.TemporaryDirectory() as folder:
        for name, event, file, model, km, vs30 in CASES:
            keys = {
                "imts": list(IMTS),
                "file": Path(records, file).resolve(),
                "model": model,
                "km": km,
                "vs30": vs30,
            }
            (job := Path(folder, "job.toml")).write_text(JOB.format(**event, **keys), encoding="utf-8")
            comparison = compute_scenario(
                load_scenario(job, {}, Path(dem) if event is ETNA else None)
            ).comparison
            assert comparison
            print_row(name, model, vs30, km, len(comparison.repi_km), *cells(comparison))


if __name__ == "__main__":
    main(*sys.argv[1:])
