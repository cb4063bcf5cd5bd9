"""Two Etna map jobs in OpenQuake's format, which both engines read. The grid's rates are synthetic.

map-area: zone SZ49 under LL19. map-level3: 768 point sources and four faults under ETNAhy.
"""

from pathlib import Path

import numpy as np
import shapely

import psha
from psha.bundled import ROOT
from psha.formats.gis import read_features
from psha.formats.tables import read_table
from psha.jobfile.examples import example_path

NAMES = ("map-area", "map-level3")

_INI = """[general]
description = {name}
calculation_mode = classical
max_sites_disagg = 1
sites_csv = sites.csv
rupture_mesh_spacing = 0.5
width_of_mfd_bin = 0.1
area_source_discretization = 1.0
reference_vs30_type = measured
reference_vs30_value = 800
source_model_logic_tree_file = source_tree.xml
gsim_logic_tree_file = gsim_tree.xml
investigation_time = {years}
intensity_measure_types_and_levels = {{{levels}}}
truncation_level = 3
maximum_distance = 100
poes = 0.1 0.02
"""
_POINT_RUPTURES = (
    "<magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
    '<truncGutenbergRichterMFD aValue="{a:.5f}" bValue="{b:.3f}" minMag="{mmin}" maxMag="{mmax}"/>'
    '<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>'
    '<hypoDepthDist><hypoDepth probability="1" depth="{depth}"/></hypoDepthDist>'
)


def _nrml(body: str) -> str:
    spaces = 'xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml"'
    return f'<?xml version="1.0" encoding="utf-8"?>\n<nrml {spaces}>\n{body}\n</nrml>\n'


def _tree(kind: str, value: str, applies: str = "") -> str:
    return _nrml(
        f'<logicTree logicTreeID="t"><logicTreeBranchSet uncertaintyType="{kind}" branchSetID="s" {applies}>'
        f'<logicTreeBranch branchID="b"><uncertaintyModel>{value}</uncertaintyModel>'
        "<uncertaintyWeight>1</uncertaintyWeight></logicTreeBranch></logicTreeBranchSet></logicTree>"
    )


def _layer(top_km: float, bottom_km: float) -> str:
    return f"<upperSeismoDepth>{top_km}</upperSeismoDepth><lowerSeismoDepth>{bottom_km}</lowerSeismoDepth>"


def _positions(vertices: np.ndarray) -> str:
    return f"<gml:posList>{' '.join(map(str, vertices.ravel()))}</gml:posList>"


def _area() -> list[str]:
    zone = psha.load_job(example_path("zafferana")).sources[0]
    ring = _positions(shapely.get_coordinates(zone.outline)[:-1])
    law = _POINT_RUPTURES.format(a=zone.magnitudes.a, b=zone.magnitudes.b, mmin=4.0, mmax=5.6, depth=3)
    return [
        '<areaSource id="SZ49" name="SZ49"><areaGeometry><gml:Polygon><gml:exterior><gml:LinearRing>'
        f"{ring}</gml:LinearRing></gml:exterior></gml:Polygon>"
        f"{_layer(-3, 30)}</areaGeometry>{law}</areaSource>"
    ]


def _points() -> list[str]:
    random, sources = np.random.default_rng(0), []
    for column, row, depth in ((c, r, d) for c in range(16) for r in range(16) for d in (0.5, 2.5, 4.5)):
        b, name = random.uniform(0.6, 1.4), f"p{len(sources)}"
        law = _POINT_RUPTURES.format(
            a=2.5 * b + random.normal(-2.5, 0.4), b=b, mmin=2.5, mmax=4.5, depth=depth
        )
        place = (
            f"<gml:Point><gml:pos>{14.9 + 0.02 * column:.3f} {37.58 + 0.018 * row:.3f}</gml:pos></gml:Point>"
        )
        geometry = f"<pointGeometry>{place}{_layer(-3, 30)}</pointGeometry>"
        sources.append(f'<pointSource id="{name}" name="{name}">{geometry}{law}</pointSource>')
    return sources


def _faults() -> list[str]:
    table, sources = read_table(ROOT / "sources/etna_faults_geological.csv"), []
    columns = (table.numbers(name) for name in ("magnitude", "sigma", "recurrence_years"))
    laws = dict(zip(table.texts("name"), map(psha.characteristic, *columns), strict=True))
    for fault in read_features(ROOT / "sources/etna_faults.geojson"):
        about = fault.properties
        if about["name"] != "PF":
            name, law = about["name"], laws[about["name"]]
            sources.append(
                f'<simpleFaultSource id="{name}" name="{name}"><simpleFaultGeometry><gml:LineString>'
                f"{_positions(shapely.get_coordinates(fault.geometry))}</gml:LineString>"
                f"<dip>{about['dip']}</dip>"
                f"{_layer(0, about['bottom_km'])}</simpleFaultGeometry><magScaleRel>WC1994</magScaleRel>"
                "<ruptAspectRatio>1.5</ruptAspectRatio>"
                f'<incrementalMFD binWidth="0.1" minMag="{law.magnitudes[0]}">'
                f"<occurRates>{' '.join(map(str, law.rates))}</occurRates></incrementalMFD>"
                "<rake>-90</rake></simpleFaultSource>"
            )
    return sources


def write_job(name: str, folder: Path, side: int) -> Path:
    """The job on side x side sites, which stand on the stand-in terrain."""
    is_area = name == "map-area"
    sources = "\n".join(_area() if is_area else _points() + _faults())
    levels = ", ".join(f'"{imt}": logscale(0.001, 3, 30)' for imt in ("PGA", "SA(0.2)", "SA(0.4)", "SA(1.0)"))
    model = "LanzanoLuzi2019shallow" if is_area else "TusaLanger2016Rhypo"
    group = f'<sourceGroup tectonicRegion="Volcanic">\n{sources}\n</sourceGroup>'
    files = {
        "job.ini": _INI.format(name=name, years=50 if is_area else 30, levels=levels),
        "source_model.xml": _nrml(f'<sourceModel name="model">{group}</sourceModel>'),
        "source_tree.xml": _tree("sourceModel", "source_model.xml"),
        "gsim_tree.xml": _tree("gmpeModel", model, 'applyToTectonicRegionType="Volcanic"'),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        (folder / file).write_text(text, encoding="utf-8")
    lon, lat = map(np.ravel, np.meshgrid(np.linspace(14.82, 15.22, side), np.linspace(37.56, 37.88, side)))
    depth_km = -np.maximum(psha.open_dem(ROOT / "dem/etna_stand_in.csv").elevation_m(lon, lat), 0) / 1000
    rows = np.column_stack([lon, lat, depth_km])
    np.savetxt(folder / "sites.csv", rows, "%.5f,%.5f,%.3f", header="lon,lat,depth", comments="")
    return folder / "job.ini"
