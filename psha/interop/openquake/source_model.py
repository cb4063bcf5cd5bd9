"""NRML source models, read into descriptions that a logic tree can still alter."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from psha.errors import InputError, located, require, suggestion
from psha.interop.openquake import nrml
from psha.interop.openquake.geometry import EdgedFault, Geometry, Layer, read_geometry, slipping_area_km2
from psha.interop.openquake.ini import Settings, positive
from psha.interop.openquake.listed_ruptures import NON_PARAMETRIC, ListedRuptures, read_ruptures
from psha.interop.openquake.mfd import Law, read_law, read_multi_law
from psha.interop.openquake.scalings import RELATIONS, Relation, relation_named
from psha.interop.openquake.swarms import read_overdispersion
from psha.interop.openquake.values import names, number, numbers

GEOMETRY_OF = {
    "pointSource": "pointGeometry",
    "multiPointSource": "multiPointGeometry",
    "areaSource": "areaGeometry",
    "simpleFaultSource": "simpleFaultGeometry",
    "complexFaultSource": "complexFaultGeometry",
    "characteristicFaultSource": "surface",
    "kiteFaultSource": "kiteSurface",
}
_NO_GEOMETRY = EdgedFault(())
_KINDS = (*GEOMETRY_OF, NON_PARAMETRIC)

# The values that a group's attributes may have.
_GROUP_VALUES = {
    "src_interdep": "indep|mutex",
    "rup_interdep": "indep|mutex",
    "cluster": "false",
    "tom": "PoissonTOM",
}


@dataclass(frozen=True)
class Description:
    """A source as its file gives it. Equal descriptions become one source, wherever they come from."""

    id: str
    kind: str
    region: str
    geometry: Geometry = _NO_GEOMETRY
    laws: tuple[Law, ...] = ()  # one, or one per point
    scaling: Relation = RELATIONS["PointMSR"]
    aspect_ratio: float = 1.0
    aspect_ratios: tuple[tuple[float, ...], ...] = ()  # magnitude, ratio: in its place, a line through them
    planes: tuple[tuple[float, ...], ...] = ()  # rake, strike, dip, weight
    depths: tuple[tuple[float, ...], ...] = ()  # depth, weight
    rake_deg: float = 0.0
    hypocentres: tuple[tuple[float, ...], ...] = ()  # along strike, down dip, weight
    overdispersion: float = 0.0  # of each rupture's count; 0 is Poisson
    listed: ListedRuptures | None = None  # of a non-parametric source, which has none of the above
    # Of a group that is not a plain sum: at most one of its members acts, each with its weight.
    members: tuple[tuple["Description", ...], ...] = ()
    weights: tuple[float, ...] = ()
    probability: float = 1.0
    file: Path = field(default=Path(), compare=False)

    @property
    def sources(self) -> list["Description"]:
        """Those of a group, or else itself."""
        return [source for member in self.members for source in member] if self.members else [self]


class SourceReader:
    """Reads the sources that a job asks for, from each file once. What is wrong with them is noted."""

    def __init__(self, settings: Settings) -> None:
        self._obstacles = settings.obstacles
        self._bin_width = settings.get("width_of_mfd_bin", positive, None)
        self._discarded = [name.strip() for name in settings.get("discard_trts", str, "").split(",")]
        self._kinds = settings.get("source_nodes", _source_kinds, ())
        self.prefixes = settings.get("source_id", names, ())
        self.seen: set[str] = set()  # the IDs of all sources, wanted or not
        self.regions_refused: dict[str, None] = {}
        self._files: dict[Path, list[Description]] = {}

    def read(self, path: Path) -> list[Description]:
        if path not in self._files:
            self._files[path] = []
            with self._obstacles.noted():
                model = nrml.read_nrml(path, "sourceModel")
                with located(path):
                    self._files[path] = list(self._descriptions(model, path))
        return self._files[path]

    def _is_wanted(self, element: Element, name: str, region: str) -> bool:
        return (
            region not in self._discarded
            and (not self.prefixes or name.startswith(self.prefixes))
            and (not self._kinds or element.tag in self._kinds)
        )

    def _descriptions(self, model: Element, path: Path) -> Iterator[Description]:
        for cause in nrml.unknown_attributes(model):
            self._obstacles.add(cause, path)
        taken: set[str] = set()
        for element in model:  # NRML 0.5 has groups, and 0.4 does not
            if element.tag != "sourceGroup":
                yield from self._source(element, Element("sourceGroup"), [], model, path, taken)
                continue
            causes = _unsupported_in_group(element)
            found = [self._source(source, element, causes, model, path, taken) for source in element]
            if not (_is_mutex(element, "src") or _is_mutex(element, "rup")):
                yield from (source for each in found for source in each)
            elif any(found):
                with self._obstacles.noted(path, f"group '{element.get('name', '')}'"):
                    yield _exclusive_group(element, found, path)

    def _source(
        self,
        element: Element,
        group: Element,
        group_causes: list[str],
        model: Element,
        path: Path,
        taken: set[str],
    ) -> tuple[Description, ...]:
        """Nothing, if it is not wanted or has an obstacle."""
        name = nrml.attribute(element, "id")
        self.seen.add(name)
        region = group.get("tectonicRegion", "").strip() or element.get("tectonicRegion", "").strip()
        if not self._is_wanted(element, name, region):
            return ()
        causes = [*group_causes, *_unsupported_in(element)]
        if name in taken:
            causes.append("another source has the same id.")
        taken.add(name)
        if not causes:
            try:
                _check_region(element, region)
                if element.tag == NON_PARAMETRIC:
                    listed = read_ruptures(element, model, _is_mutex(group, "rup"))
                    return (Description(name, element.tag, region, listed=listed, file=path),)
                require(not _is_mutex(group, "rup"), 'rup_interdep="mutex" needs non-parametric sources.')
                return (_description(element, name, region, self._bin_width, path),)
            except InputError as error:
                causes.append(str(error))
        for cause in causes:
            self._obstacles.add(cause, path, f"source '{name}'")
        if region:
            self.regions_refused[region] = None
        return ()


def _source_kinds(text: str) -> tuple[str, ...]:
    for kind in names(text):
        require(kind in _KINDS, f"<{kind[:60]}> is not supported. {suggestion(kind, _KINDS)}")
    return names(text)


def _is_mutex(group: Element, of: str) -> bool:
    """`of` is "src" for its sources, or "rup" for the ruptures of each."""
    return group.get(f"{of}_interdep", "").strip().lower() == "mutex"


def _unsupported_in_group(group: Element) -> list[str]:
    causes = nrml.unknown_attributes(group)
    for name, allowed in _GROUP_VALUES.items():
        value = group.get(name)
        if value is not None and not re.fullmatch(allowed, value.strip(), re.IGNORECASE):
            causes.append(f'<sourceGroup> with {name}="{value}" is not supported.')
    exclusions = _is_mutex(group, "src") + _is_mutex(group, "rup")
    if exclusions == 2:
        causes.append("<sourceGroup> with both src_interdep and rup_interdep mutex is not supported.")
    if not exclusions and not re.fullmatch(r"1(\.0*)?", group.get("grp_probability", "1").strip()):
        causes.append("<sourceGroup> with grp_probability is supported only if it is mutex.")
    return causes


def _exclusive_group(group: Element, found: list[tuple[Description, ...]], path: Path) -> Description:
    sources = tuple(source for each in found for source in each)
    members, weights = (sources,), (1.0,)
    if _is_mutex(group, "src"):
        members, weights = tuple(found), numbers(nrml.attribute(group, "srcs_weights"))  # type: ignore[assignment]
        require(len(weights) == len(found), f"srcs_weights needs {len(found)} values, one per source.")
    return Description(
        group.get("name", "").strip() or f"group of {sources[0].id}",
        group.tag,
        sources[0].region,
        members=members,
        weights=weights,
        probability=nrml.numeric(group, "grp_probability")[0] if "grp_probability" in group.attrib else 1.0,
        file=path,
    )


def _check_region(source: Element, region: str) -> None:
    require(region, f"<{source.tag}> needs the attribute 'tectonicRegion'.")
    own = source.get("tectonicRegion", region).strip()
    require(own == region, f"its tectonicRegion is '{own}', and its group's is '{region}'.")


def _unsupported_in(source: Element) -> list[str]:
    if source.tag not in _KINDS:
        return [f"<{source.tag}> is not supported."]
    causes = nrml.unknown_in(source)
    if scaling := source.findtext("magScaleRel"):
        try:
            relation_named(scaling)
        except InputError as error:
            causes.append(str(error))
    return causes


def _rows(source: Element, tag: str, *columns: str) -> tuple[tuple[float, ...], ...]:
    rows = tuple(nrml.numeric(row, *columns) for row in nrml.child(source, tag))
    require(rows, f"<{tag}> is empty.")
    return rows


def _aspect_ratio(source: Element) -> dict[str, object]:
    element = nrml.child(source, "ruptAspectRatio", "aspectRatioFunction")
    if element.tag == "ruptAspectRatio":
        return {"aspect_ratio": nrml.text_of(source, element.tag, number)}
    with located(f"<{element.tag}>"):
        shape = nrml.text_of(element, "type", str.strip)
        require(shape == "linear_piecewise", f"the type '{shape[:60]}' is not supported.")
        return {"aspect_ratios": tuple(sorted(_rows(element, "mag_points", "mag", "aratio")))}


def _description(
    element: Element, name: str, region: str, bin_width: float | None, path: Path
) -> Description:
    kind = element.tag
    others = ["simpleFaultGeometry"] if kind == "kiteFaultSource" else []
    geometry = read_geometry(nrml.child(element, GEOMETRY_OF[kind], *others))
    parts: dict = {"overdispersion": read_overdispersion(element)}
    if kind != "characteristicFaultSource":
        parts["scaling"] = nrml.text_of(element, "magScaleRel", relation_named)
        parts |= _aspect_ratio(element)
    if isinstance(geometry, Layer):
        parts["planes"] = _rows(element, "nodalPlaneDist", "rake", "strike", "dip", "probability")
        parts["depths"] = _rows(element, "hypoDepthDist", "depth", "probability")
    else:
        parts["rake_deg"] = nrml.text_of(element, "rake", number)
    if element.find("hypoList") is not None:
        parts["hypocentres"] = _rows(element, "hypoList", "alongStrike", "downDip", "weight")
    if isinstance(geometry, Layer) and kind == "multiPointSource":
        laws = read_multi_law(nrml.child(element, "multiMFD"), bin_width, len(geometry.points))
    else:
        law = nrml.child(element, *nrml.MFDS)
        slips = "slipRate" in law.attrib and not isinstance(geometry, Layer)
        laws = (read_law(law, bin_width, slipping_area_km2(geometry) if slips else None),)
    return Description(name, kind, region, geometry, laws, file=path, **parts)
