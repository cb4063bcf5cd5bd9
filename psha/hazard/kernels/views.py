"""One size of rupture as one site sees it, wherever in its zone or on its fault the rupture lies."""

from typing import Any, NamedTuple

from numba.extending import overload

from psha.arrays import Array
from psha.hazard.kernels.compiler import SMALL_STEP_OPTIONS
from psha.hazard.kernels.patches import Floating, Surface, Vector, measure_floating, weight_of_start
from psha.hazard.kernels.records import Gauge
from psha.hazard.kernels.shapes import Plane, Shape, measure_shape, measure_shapes


class ZoneView(NamedTuple):
    """A position is the site's offset from the epicentre, along strike and across it."""

    elevation_km: float
    shape: Shape
    plane: Plane


class FaultView(NamedTuple):
    """A position is where the rupture starts along strike, and how far it has sunk down dip."""

    site_km: Vector  # in the surface's frame
    rupture: Floating
    surface: Surface


def _in_zone(view: Any, x: float, y: float, wanted: int, gauge: Gauge, values: Array, i: int) -> None:
    measure_shape(x, y, view.elevation_km, view.shape, view.plane, wanted, gauge.curvature, values, i)


def _on_fault(view: Any, x: float, y: float, wanted: int, gauge: Gauge, values: Array, i: int) -> None:
    measure_floating(x, y, view.site_km, view.rupture, view.surface, wanted, gauge.curvature, values, i)


def _many_in_zone(
    view: Any, x: Array, y: Array, wanted: int, gauge: Gauge, values: Array, first: int
) -> None:
    measure_shapes(x, y, view.elevation_km, view.shape, view.plane, wanted, gauge.curvature, values, first)


def _many_on_fault(
    view: Any, x: Array, y: Array, wanted: int, gauge: Gauge, values: Array, first: int
) -> None:
    for i in range(len(x) if wanted else 0):
        measure(view, x[i], y[i], wanted, gauge, values, first + i)


def _weight_in_zone(view: Any, x: float) -> float:
    return 1.0


def _weight_on_fault(view: Any, x: float) -> float:
    return weight_of_start(x, view.rupture, view.surface)


def weight_at(view: Any, x: float) -> float:
    """The density of ruptures at positions with this x, over its mean."""
    return (_weight_in_zone if isinstance(view, ZoneView) else _weight_on_fault)(view, x)


def measure(view: Any, x: float, y: float, wanted: int, gauge: Gauge, values: Array, i: int) -> None:
    """Fill values[:, i], in the rows whose bits are `wanted`, for the rupture at the position (x, y) km."""
    (_in_zone if isinstance(view, ZoneView) else _on_fault)(view, x, y, wanted, gauge, values, i)


def measure_many(view: Any, x: Array, y: Array, wanted: int, gauge: Gauge, values: Array, first: int) -> None:
    """Likewise for many positions, in the columns from `first` on."""
    (_many_in_zone if isinstance(view, ZoneView) else _many_on_fault)(
        view, x, y, wanted, gauge, values, first
    )


# The same choices, made once when a kernel is compiled.


@overload(weight_at, jit_options=SMALL_STEP_OPTIONS, strict=False)
def _compiled_weight_at(view: Any, x: Any) -> Any:
    return _weight_in_zone if view.instance_class is ZoneView else _weight_on_fault


@overload(measure, jit_options=SMALL_STEP_OPTIONS, strict=False)
def _compiled_measure(view: Any, x: Any, y: Any, wanted: Any, gauge: Any, values: Any, i: Any) -> Any:
    return _in_zone if view.instance_class is ZoneView else _on_fault


@overload(measure_many, jit_options=SMALL_STEP_OPTIONS, strict=False)
def _compiled_measure_many(
    view: Any, x: Any, y: Any, wanted: Any, gauge: Any, values: Any, first: Any
) -> Any:
    return _many_in_zone if view.instance_class is ZoneView else _many_on_fault
