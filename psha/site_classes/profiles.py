"""Layered profiles, and their response to SH waves that travel vertically."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats._header import name_key
from psha.formats.notices import announce
from psha.formats.tables import Table, read_table
from psha.jobfile.amplification import CLASS_COLUMNS
from psha.site_classes.files import NAME_COLUMNS, listed, name_column, rows_by_name, with_distinct_names
from psha.site_classes.stations import LEFT_OUT

_THICKNESSES = "thickness_m", "thickness", "h", "spessore", "espesor"
_SPEEDS = "vs_m_s", "vs", "shear_velocity"
_DAMPINGS = "damping", "damping_ratio", "smorzamento"
_QUALITIES = "qs", "q"
_DENSITIES = "density", "densita", "densidad", "rho", "unit_weight", "gamma"
_SPEEDS_M_S = 20, 6000
_THICKEST_M = 10_000
_HIGHEST_DAMPING = 0.3
_WIDEST_DENSITY_RATIO = 5


@dataclass(frozen=True, eq=False)
class Profile:
    """Layers from the surface down. All arrays but `thickness_m` end with the half-space."""

    name: str
    path: Path
    thickness_m: Array
    vs_m_s: Array
    density: Array  # in any one unit, since only its ratios matter
    damping: Array  # a fraction of critical: 1 / (2 Q)
    site_class: str = ""
    stand_in: str | None = None

    def transfer(self, frequency_hz: Array) -> Array:
        """Complex motion at the surface, over that of the half-space where it outcrops.

        This is the recursion of Thomson and Haskell, with the shear modulus
        G (1 + 2i damping). It carries the ratio of the two waves, since each alone overflows in thick soil.
        """
        speed = self.vs_m_s * np.sqrt(1 + 2j * self.damping)
        impedance = self.density * speed
        transfer = np.ones(len(frequency_hz), complex)
        down_over_up = np.ones(len(frequency_hz), complex)  # the free surface reflects all
        for layer, thickness_m in enumerate(self.thickness_m):
            contrast = impedance[layer] / impedance[layer + 1]
            one_way = np.exp(-2j * np.pi * frequency_hz * thickness_m / speed[layer])
            returned = down_over_up * one_way**2
            up_below = (1 + contrast) + (1 - contrast) * returned
            down_over_up = ((1 - contrast) + (1 + contrast) * returned) / up_below
            transfer *= 2 * one_way / up_below
        return transfer


def read_profiles(paths: Sequence[Path], classes: Path | None = None) -> list[Profile]:
    """A profile's class is its own, or else that of its name in the table `classes`."""
    profiles = with_distinct_names(profile for path in paths for profile in _profiles_in(read_table(path)))
    if classes:
        profiles = _with_classes_of(read_table(classes), profiles)
    if not classes and not any(profile.site_class for profile in profiles):
        announce("No profile has a class, so each is a class of its own, under its name.")
        return [replace(profile, site_class=profile.name.upper()) for profile in profiles]
    unclassed = [profile.name for profile in profiles if not profile.site_class]
    require(not unclassed, f"no class is given for the profile {listed(unclassed)}.")
    kept = [profile for profile in profiles if profile.site_class.lower() != LEFT_OUT]
    require(kept, f"every profile has the class {LEFT_OUT}.")
    if len(kept) < len(profiles):
        announce(
            f"Left out, with the class {LEFT_OUT}: {listed([p.name for p in profiles if p not in kept])}."
        )
    return kept


def _with_classes_of(table: Table, profiles: list[Profile]) -> list[Profile]:
    names = [name.casefold() for name in table.texts(name_column(table) or NAME_COLUMNS[0])]
    by_name = dict(zip(names, map(str.upper, table.texts(*CLASS_COLUMNS)), strict=True))
    require(len(by_name) == len(names), f"{table.path}: a name is given twice.")
    classed = []
    for profile in profiles:
        listed_class = by_name.get(profile.name.casefold(), "")
        if profile.site_class and listed_class not in ("", profile.site_class):
            announce(f"'{profile.name}' keeps its own class, {profile.site_class}, and not {listed_class}.")
        classed.append(replace(profile, site_class=profile.site_class or listed_class))
    if lacking := sorted(set(by_name.values()) - {p.site_class for p in classed} - {"", LEFT_OUT.upper()}):
        announce(f"No profile is of class {listed(lacking)}. A job refuses points that have no function.")
    return classed


def _profiles_in(table: Table) -> Iterator[Profile]:
    require(table.find(*_THICKNESSES, unit="m"), f"{table.path}: no column 'thickness_m'.")
    thickness_m = table.numbers(*_THICKNESSES, unit="m", default=np.nan)
    vs_m_s, density, damping = table.numbers(*_SPEEDS, unit="m/s"), _densities(table), _dampings(table)
    classes = np.array(table.texts(*CLASS_COLUMNS, default=""), object)
    for name, rows in rows_by_name(table).items():
        is_layer = rows != rows[-1]
        faults = {
            f"'{name}' has one layer and no half-space below it": (len(rows) == 1) & (thickness_m[rows] > 0),
            f"a layer is at most {_THICKEST_M} m thick": is_layer & (thickness_m[rows] > _THICKEST_M),
            "a layer needs a positive thickness; the half-space comes last": is_layer
            & ~(thickness_m[rows] > 0),
            "Vs must be between {} and {} m/s. If it is in km/s, say so in the heading".format(
                *_SPEEDS_M_S
            ): ((vs_m_s[rows] < _SPEEDS_M_S[0]) | (vs_m_s[rows] > _SPEEDS_M_S[1])),
            "the densities must be positive, and in one unit": (
                density[rows] * _WIDEST_DENSITY_RATIO <= density[rows].max(initial=0)
            ),
            "a layer needs a damping or a Q": is_layer & np.isnan(damping[rows]),
            f"damping must be 0 to {_HIGHEST_DAMPING}. If it is a percentage, head it 'damping (%)'": (
                (damping[rows] < 0) | (damping[rows] > _HIGHEST_DAMPING)
            ),
        }
        for fault, where in faults.items():
            if where.any():
                raise InputError(f"{table.place(rows[where][0])}: {fault}.")
        if thickness_m[rows[-1]] > 0:
            announce(f"The last row of '{name}' is taken as the half-space, so its thickness is not used.")
        own_classes = {text.upper() for text in classes[rows] if text}
        with located(table.path):
            require(
                len(own_classes) < 2, f"'{name}' has two classes. Tell profiles apart by a column 'name'."
            )
        layers = thickness_m[rows[:-1]], vs_m_s[rows], density[rows], np.nan_to_num(damping[rows])
        yield Profile(name, table.path, *layers, next(iter(own_classes), ""), table.stand_in)
    table.usage.announce_unused("took the layers' thickness, Vs, density and damping")


def _densities(table: Table) -> Array:
    """Whatever unit follows the heading, as in "density_kg_m3" or "Unit weight (kN/m3)"."""
    found = [
        column for column in table.columns if name_key(column).startswith(tuple(map(name_key, _DENSITIES)))
    ]
    require(len(found) == 1, f"{table.path}: needs one column 'density'. It has {listed(table.columns)}.")
    return table.numbers_at(table.columns.index(found[0]))


def _dampings(table: Table) -> Array:
    has_damping, has_q = table.find(*_DAMPINGS, unit="ratio"), table.find(*_QUALITIES)
    require(bool(has_damping) != bool(has_q), f"{table.path}: needs one of the columns 'damping' and 'q'.")
    if has_damping:
        return table.numbers(*_DAMPINGS, unit="ratio", default=np.nan)
    quality = table.numbers(*_QUALITIES, default=np.nan)
    if (too_low := quality < 0.5 / _HIGHEST_DAMPING).any():
        raise InputError(f"{table.place(too_low.argmax())}: Q must be at least {0.5 / _HIGHEST_DAMPING:.2g}.")
    return 0.5 / quality
