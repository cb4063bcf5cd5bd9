"""The files of small OpenQuake jobs, written from their parts. Rates are illustrative."""

from collections.abc import Mapping
from pathlib import Path

Files = dict[str, str]

SETTINGS = {
    "calculation_mode": "classical",
    "sites": "15.1 37.7, 15.13 37.66, 15.0 37.75, 15.25 37.55, 15.6 37.9",
    "reference_vs30_value": "800",
    "width_of_mfd_bin": "0.2",
    "rupture_mesh_spacing": "0.1",
    "complex_fault_mesh_spacing": "0.2",
    "area_source_discretization": "0.25",
    "source_model_logic_tree_file": "source_tree.xml",
    "gsim_logic_tree_file": "gsim_tree.xml",
    "investigation_time": "50",
    "intensity_measure_types_and_levels": '{"PGA": logscale(0.002, 1.5, 10)}',
    "truncation_level": "3",
    "maximum_distance": "90",
}
HIGH_SITES = "15.1 37.7 -0.6, 15.13 37.66 -0.2, 15.0 37.75 -2.9"
RHYP, REPI = "LanzanoLuzi2019shallow", "TusaLanger2016RepiBA08SE"
RJB, RRUP = "LanzanoEtAl2019_RJB_OMO", "LanzanoEtAl2019_RUP_OMO"


def tag(element: str, content: object = "", /, **attributes: object) -> str:
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{element}{written}>{content}</{element}>\n"


def nrml(content: str, version: str = "0.5") -> str:
    spaces = {
        "xmlns": f"http://openquake.org/xmlns/nrml/{version}",
        "xmlns:gml": "http://www.opengis.net/gml",
    }
    return '<?xml version="1.0" encoding="utf-8"?>\n' + tag("nrml", content, **spaces)


def gr(a=3.0, b=1.0, mmin=4.0, mmax=5.6) -> str:
    return tag("truncGutenbergRichterMFD", aValue=a, bValue=b, minMag=mmin, maxMag=mmax)


def incremental(rates="0.02 0.01 0.004", mmin=4.6, width=0.4) -> str:
    return tag("incrementalMFD", tag("occurRates", rates), minMag=mmin, binWidth=width)


def _layer(top, bottom) -> str:
    return tag("upperSeismoDepth", top) + tag("lowerSeismoDepth", bottom)


def _line(points: str) -> str:
    return tag("gml:LineString", tag("gml:posList", points))


def _size(scaling: str, aspect=1.5) -> str:
    return tag("magScaleRel", scaling) + tag("ruptAspectRatio", aspect)


def _distributed(kind, name, shape, law, scaling, planes, depths, layer, region) -> str:
    nodal = "".join(tag("nodalPlane", probability=p, strike=s, dip=d, rake=r) for p, s, d, r in planes)
    hypocentres = "".join(tag("hypoDepth", probability=p, depth=depth) for p, depth in depths)
    content = tag(f"{kind}Geometry", shape + _layer(*layer)) + _size(scaling) + law
    content += tag("nodalPlaneDist", nodal) + tag("hypoDepthDist", hypocentres)
    return tag(f"{kind}Source", content, id=name, name=name, tectonicRegion=region)


_UPRIGHT = ((1, 0, 90, 0),)
PLANES = ((0.5, 30, 50, -90), (0.3, 120, 90, 0), (0.2, 250, 35, 80))
DEPTHS = ((0.4, 0.5), (0.6, 7.0))


def point(name="p", at="15.11 37.68", law=None, scaling="PointMSR", planes=_UPRIGHT, depths=((1, 3),),
          layer=(0, 8), region="Volcanic") -> str:  # fmt: skip
    shape = tag("gml:Point", tag("gml:pos", at))
    return _distributed("point", name, shape, law or gr(), scaling, planes, depths, layer, region)


def swarming(source: str, alpha: float, mu: float = 0.1) -> str:
    """The source with negative-binomial counts."""
    return source.replace("Source ", f'Source tom="NegativeBinomialTOM" alpha="{alpha}" mu="{mu}" ', 1)


def multi_point(name: str, kind: str, **columns: str) -> str:
    law = tag("multiMFD", "".join(tag(key, text) for key, text in columns.items()), kind=kind, size=2)
    shape = tag("gml:posList", "15.05 37.7 15.2 37.6")
    return _distributed("multiPoint", name, shape, law, "WC1994", PLANES, DEPTHS, (0, 8), "Volcanic")


def area(name="a", scaling="PointMSR", planes=_UPRIGHT, depths=((1, 3),),
         outline="15.06 37.66 15.14 37.65 15.15 37.71 15.08 37.73", law=None,
         layer=(0, 8)) -> str:  # fmt: skip
    ring = tag("gml:LinearRing", tag("gml:posList", outline))
    shape = tag("gml:Polygon", tag("gml:exterior", ring))
    return _distributed("area", name, shape, law or gr(mmin=4.8), scaling, planes, depths, layer, "Volcanic")


def simple_geometry(trace="15.09 37.72 15.12 37.68 15.17 37.65", dip=60, layer=(1, 6)) -> str:
    return tag("simpleFaultGeometry", _line(trace) + tag("dip", dip) + _layer(*layer))


def complex_geometry() -> str:
    edges = {
        "faultTopEdge": "15.09 37.72 0 15.12 37.68 0.3 15.17 37.65 0.5",
        "intermediateEdge": "15.08 37.71 3 15.16 37.635 3",
        "faultBottomEdge": "15.06 37.70 6 15.14 37.62 7",
    }
    return tag("complexFaultGeometry", "".join(tag(edge, _line(points)) for edge, points in edges.items()))


def plane(left: tuple[float, float], right: tuple[float, float], bottom_km: float = 5) -> str:
    depths = {"top": 0.5, "bottom": bottom_km}
    ends = {"Left": left, "Right": right}
    corners = [tag(e + s, lon=x, lat=y, depth=z) for e, z in depths.items() for s, (x, y) in ends.items()]
    return tag("planarSurface", "".join(corners))


def fault(name="f", geometry=None, law=None, scaling="WC1994", rake=-90, extra="", aspect=1.5) -> str:
    geometry = geometry or simple_geometry()
    kind = "complexFaultSource" if geometry.startswith("<complex") else "simpleFaultSource"
    content = geometry + _size(scaling, aspect) + (law or incremental()) + tag("rake", rake) + extra
    return tag(kind, content, id=name, name=name, tectonicRegion="Volcanic")


def kite_surface(*profiles: str) -> str:
    profiles = profiles or (
        "15.09 37.72 0.5 15.08 37.71 3 15.06 37.70 6",
        "15.12 37.68 0.5 15.11 37.67 3 15.09 37.66 6",
        "15.17 37.65 0.5 15.16 37.64 3 15.14 37.63 6",
    )
    return tag("kiteSurface", "".join(tag("profile", _line(points)) for points in profiles))


def kite(name="k", geometry=None, law=None) -> str:
    content = (geometry or kite_surface()) + _size("WC1994") + (law or incremental()) + tag("rake", -90)
    return tag("kiteFaultSource", content, id=name, name=name, tectonicRegion="Volcanic")


def characteristic(surface: str, name: str = "c") -> str:
    content = incremental() + tag("rake", 90) + tag("surface", surface)
    return tag("characteristicFaultSource", content, id=name, name=name, tectonicRegion="Volcanic")


def rupture(surface: str, magnitude: float, probabilities: str, hypocentre=(15.11, 37.68, 4)) -> str:
    kinds = {"<simple": "simpleFault", "<complex": "complexFault", "<planar": "singlePlane"}
    kind = next((kind for start, kind in kinds.items() if surface.startswith(start)), "multiPlanes")
    kind = "multiPlanes" if surface.count("<planarSurface") > 1 else kind
    place = tag("hypocenter", **dict(zip(("lon", "lat", "depth"), hypocentre, strict=True)))
    content = tag("magnitude", magnitude) + tag("rake", -90) + place + surface
    return tag(f"{kind}Rupture", content, probs_occur=probabilities)


def non_parametric(name: str, *ruptures: str, **attributes: str) -> str:
    kind = "nonParametricSeismicSource"
    return tag(kind, "".join(ruptures), id=name, name=name, tectonicRegion="Volcanic", **attributes)


def group(*sources: str, **attributes: object) -> str:
    return tag("sourceGroup", "".join(sources), name="group", tectonicRegion="Volcanic", **attributes)


def grouped_model(*groups: str) -> Files:
    """To give as a job's `files`."""
    return {"model.xml": nrml(tag("sourceModel", "".join(groups), name="model", investigation_time=50))}


def source_model(*sources: str, version: str = "0.4") -> str:
    content = "".join(sources)
    grouped = content if version == "0.4" else tag("sourceGroup", content, tectonicRegion="Volcanic")
    return nrml(tag("sourceModel", grouped, name="model"), version)


def branch_set(name: str, kind: str, branches: Mapping[str, float], **filters: str) -> str:
    """Its branches are called NAME0, NAME1 and so on."""
    rows = [
        tag(
            "logicTreeBranch",
            tag("uncertaintyModel", text) + tag("uncertaintyWeight", w),
            branchID=f"{name}{i}",
        )
        for i, (text, w) in enumerate(branches.items())
    ]
    return tag("logicTreeBranchSet", "".join(rows), uncertaintyType=kind, branchSetID=name, **filters)


def logic_tree(*sets: str) -> str:
    return nrml(tag("logicTree", "".join(sets), logicTreeID="tree"))


def gsim_tree(**regions: Mapping[str, float]) -> str:
    return logic_tree(
        *(
            branch_set(name[0], "gmpeModel", gsims, applyToTectonicRegionType=name)
            for name, gsims in regions.items()
        )
    )


def job(*sources: str, gsim=RHYP, sets=(), files=None, models=None, **settings: object) -> Files:
    """The files of a job. A setting of None is left out."""
    lines = [f"{key} = {value}" for key, value in {**SETTINGS, **settings}.items() if value is not None]
    return {
        "job.ini": "[general]\ndescription = A small test job\n" + "\n".join(lines) + "\n",
        "model.xml": source_model(*sources),
        "source_tree.xml": logic_tree(branch_set("m", "sourceModel", models or {"model.xml": 1}), *sets),
        "gsim_tree.xml": gsim_tree(Volcanic=gsim if isinstance(gsim, dict) else {gsim: 1}),
        **(files or {}),
    }


def write(files: Files, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "job.ini"
