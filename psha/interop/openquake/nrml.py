"""NRML elements. Every element and attribute that is understood is listed here; any other is refused."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TypeVar
from xml.etree.ElementTree import Element

from psha.errors import InputError, located, require
from psha.formats.xml import read_xml
from psha.interop.openquake import values

T = TypeVar("T")

MFDS = (
    "truncGutenbergRichterMFD",
    "incrementalMFD",
    "arbitraryMFD",
    "YoungsCoppersmithMFD",
    "taperedGutenbergRichterMFD",
)
SURFACES = ("simpleFaultGeometry", "complexFaultGeometry", "planarSurface", "kiteSurface")
RUPTURE_SURFACES = (*SURFACES, "griddedSurface")
_SURFACES_OF = {
    "singlePlaneRupture": "planarSurface",
    "multiPlanesRupture": "planarSurface kiteSurface",
    "griddedRupture": "griddedSurface",
    "simpleFaultRupture": "simpleFaultGeometry",
    "complexFaultRupture": "complexFaultGeometry",
}
_NAMED = "id name tectonicRegion"
_SOURCE = f"{_NAMED} tom alpha mu"
_LAW = " ".join(MFDS)
_SIZE = "magScaleRel ruptAspectRatio aspectRatioFunction"
_RUPTURE = "magnitude rake hypocenter magScaleRel ruptAspectRatio"  # its surface makes the last two idle
_DISTRIBUTED = f"{_SIZE} nodalPlaneDist hypoDepthDist"
_LAYER = "upperSeismoDepth lowerSeismoDepth"

# Element: (attributes, children). These cannot change the result, and are read by nothing: `name`, the IDs
# of trees and levels, mesh sizes (`discretization`, `spacing`), the `strike` and `dip` that a plane's corners
# already give, `slipList` (no model here has directivity), a source model's `start_time`, `mu`, and
# `recompute_mmax`. benchmarks/openquake_keys.py checks it.
_SCHEMA_TEXT = {
    "sourceModel": ("name investigation_time start_time", ""),
    "sourceGroup": (
        "id name tectonicRegion src_interdep rup_interdep cluster grp_probability tom srcs_weights",
        "",
    ),
    "pointSource": (_SOURCE, f"pointGeometry {_DISTRIBUTED} {_LAW}"),
    "multiPointSource": (_SOURCE, f"multiPointGeometry {_DISTRIBUTED} multiMFD"),
    "areaSource": (_SOURCE, f"areaGeometry {_DISTRIBUTED} {_LAW}"),
    "simpleFaultSource": (_SOURCE, f"simpleFaultGeometry {_SIZE} rake hypoList slipList {_LAW}"),
    "kiteFaultSource": (_SOURCE, f"kiteSurface simpleFaultGeometry magScaleRel ruptAspectRatio rake {_LAW}"),
    "complexFaultSource": (_SOURCE, f"complexFaultGeometry {_SIZE} rake {_LAW}"),
    "characteristicFaultSource": (_SOURCE, f"surface rake {_LAW}"),
    "nonParametricSeismicSource": (f"{_NAMED} rup_weights", " ".join(_SURFACES_OF)),
    **{tag: ("probs_occur", f"{_RUPTURE} {inner}") for tag, inner in _SURFACES_OF.items()},
    "hypocenter": ("lon lat depth", ""),
    "pointGeometry": ("", f"Point {_LAYER}"),
    "multiPointGeometry": ("", f"posList {_LAYER}"),
    "areaGeometry": ("discretization", f"Polygon {_LAYER}"),
    "simpleFaultGeometry": ("spacing", f"LineString dip {_LAYER}"),
    "complexFaultGeometry": ("spacing", "faultTopEdge intermediateEdge faultBottomEdge"),
    "surface": ("", " ".join(SURFACES)),
    "griddedSurface": ("", "posList"),
    "kiteSurface": ("", "profile"),
    "planarSurface": ("strike dip spacing", "topLeft topRight bottomLeft bottomRight"),
    **dict.fromkeys(("topLeft", "topRight", "bottomLeft", "bottomRight"), ("lon lat depth", "")),
    **dict.fromkeys(("faultTopEdge", "intermediateEdge", "faultBottomEdge", "profile"), ("", "LineString")),
    "Point": ("", "pos"),
    "Polygon": ("", "exterior"),
    "exterior": ("", "LinearRing"),
    "LinearRing": ("", "posList"),
    "LineString": ("", "posList"),
    "aspectRatioFunction": ("", "type mag_points"),
    "mag_points": ("", "mag_point"),
    "mag_point": ("mag aratio", ""),
    "nodalPlaneDist": ("", "nodalPlane"),
    "nodalPlane": ("probability strike dip rake", ""),
    "hypoDepthDist": ("", "hypoDepth"),
    "hypoDepth": ("probability depth", ""),
    "hypoList": ("", "hypo"),
    "hypo": ("alongStrike downDip weight", ""),
    "slipList": ("", "slip"),
    "slip": ("weight", ""),
    "truncGutenbergRichterMFD": ("aValue bValue minMag maxMag slipRate rigidity", ""),
    "taperedGutenbergRichterMFD": ("aValue bValue minMag maxMag cornerMag", ""),
    "incrementalMFD": ("minMag binWidth", "occurRates"),
    "arbitraryMFD": ("", "occurRates magnitudes"),
    "YoungsCoppersmithMFD": (
        "minMag bValue binWidth characteristicMag characteristicRate totalMomentRate",
        "",
    ),
    "multiMFD": (
        "kind size",
        "min_mag max_mag a_val b_val bin_width occurRates magnitudes lengths char_mag char_rate",
    ),
    "logicTree": ("logicTreeID", "logicTreeBranchingLevel logicTreeBranchSet"),
    "logicTreeBranchingLevel": ("branchingLevelID", "logicTreeBranchSet"),
    "logicTreeBranchSet": (
        "branchSetID uncertaintyType applyToBranches applyToSources applyToSourceType "
        "applyToTectonicRegionType",
        "logicTreeBranch",
    ),
    "logicTreeBranch": ("branchID", "uncertaintyModel uncertaintyWeight"),
    "uncertaintyWeight": ("imt", ""),
    "uncertaintyModel": (
        "",
        "incrementalMFD areaGeometry simpleFaultGeometry complexFaultGeometry surface faultActivityData",
    ),
    "faultActivityData": ("slipRate rigidity constant_term recompute_mmax", ""),
}
_SCHEMA = {tag: (set(names.split()), set(tags.split())) for tag, (names, tags) in _SCHEMA_TEXT.items()}
_PLAIN: tuple[set[str], set[str]] = (set(), set())


def read_nrml(path: Path, content: str) -> Element:
    """The one element under the root, with the namespaces taken off every tag."""
    root = read_xml(path)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    with located(path):
        require(root.tag == "nrml", f"is not NRML: its root element is <{root.tag}>.")
        for element in root:
            require(element.tag == content, f"holds <{element.tag}>, where <{content}> is needed.")
        return child(root, content)


def unknown_in(element: Element, deep: bool = True) -> list[str]:
    """A sentence for each attribute and child that is not understood, here and (if `deep`) below."""
    attributes, children = _SCHEMA.get(element.tag, _PLAIN)
    found = []
    if not attributes.issuperset(element.keys()):
        unknown = [name for name in element.attrib if name not in attributes]
        found += [f"the attribute '{name}' of <{element.tag}> is not supported." for name in unknown]
    for inner in element:
        if inner.tag not in children:
            found.append(f"<{inner.tag}> in <{element.tag}> is not supported.")
        elif deep and (len(inner) or inner.keys()):
            found += unknown_in(inner)
    return found


def check(element: Element, deep: bool = True) -> None:
    if unknown := unknown_in(element, deep):
        raise InputError(" ".join(dict.fromkeys(unknown)))


def unknown_attributes(element: Element) -> list[str]:
    return unknown_in(Element(element.tag, element.attrib))


def child(element: Element, *tags: str) -> Element:
    """The only child that has one of `tags`."""
    found = element.findall(tags[0]) if len(tags) == 1 else [each for each in element if each.tag in tags]
    if len(found) != 1:
        wanted = " or ".join(f"<{tag}>" for tag in tags)
        raise InputError(f"<{element.tag}> needs one {wanted}, and has {len(found) or 'none'}.")
    return found[0]


def text_of(element: Element, tag: str, parse: Callable[[str], T]) -> T:
    text = child(element, tag).text or ""
    try:
        return parse(text)
    except InputError as error:
        raise InputError(f"<{tag}>: {error}") from None


def attribute(element: Element, name: str) -> str:
    text = element.get(name, "").strip()
    if not text:
        raise InputError(f"<{element.tag}> needs the attribute '{name}'.")
    return text


def numeric(element: Element, *names: str) -> tuple[float, ...]:
    """Attributes that are numbers."""
    return _numeric(element.tag, names, tuple(map(element.get, names)))


@lru_cache(maxsize=1024)  # a grid's points repeat their planes and depths
def _numeric(tag: str, names: tuple[str, ...], texts: tuple[str | None, ...]) -> tuple[float, ...]:
    found = []
    for name, text in zip(names, texts, strict=True):
        if not text or text.isspace():
            raise InputError(f"<{tag}> needs the attribute '{name}'.")
        try:
            found.append(values.number(text))
        except InputError as error:
            raise InputError(f"{name} of <{tag}>: {error}") from None
    return tuple(found)
