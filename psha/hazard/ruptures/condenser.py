"""Sets up `kernels/condensing.py`, which spares a model most of its evaluations."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.gmm.scenarios import PAIR_INPUTS
from psha.hazard.accuracy import Accuracy, scaled
from psha.hazard.kernels import condensing
from psha.hazard.kernels.binning import MOST_FOLLOWERS, Classes, Demands, DistanceBins, Room
from psha.hazard.kernels.condensing import Condensed, Laws
from psha.hazard.kernels.gauss import RAMP_ERROR
from psha.hazard.kernels.records import DistanceScale, Kinds, RuptureList, Steps
from psha.hazard.ruptures.setting import ON_BREAK, Setting, both_sides, row_of

_MOST_DEPTH_CLASSES = 200
_MOST_SHAPES = 10


@dataclass(frozen=True, eq=False)
class Condenser:
    """Replaces each site's ruptures of one magnitude and depth class by a few distances."""

    distances: list[str]  # the main one, and then those that follow it
    bins: DistanceBins
    classes: Classes
    steps: Steps
    demands: Demands
    laws: Laws
    in_quads: bool  # as in `Condensed`. It pays for the long equations of models with several distances.

    @classmethod
    def if_possible(
        cls, setting: Setting, kinds: Kinds, laws: Array | None, depths_km: Array | None, in_layers: bool
    ) -> Self | None:
        """`in_layers` says that ruptures are listed one depth after another."""
        main, accuracy = setting.main_distance, setting.accuracy
        distances = [main, *sorted(setting.measured & set(PAIR_INPUTS) - {main})]
        classes = _classes(setting, kinds, laws is None, depths_km, in_layers)
        if classes is None or len(distances) > 1 + MOST_FOLLOWERS or setting.numerics.method == "direct":
            return None
        # Distances are few and cheap, and all of a site's hazard passes through them: they get fine steps.
        magnitudes = len(kinds.rate) if laws is None else laws.shape[1]
        steps = scaled(accuracy.steps(kinds.exposed_rate.sum() * 10, variety=magnitudes), 0.4, 0.5)
        steps = steps._replace(widest_z=0.8 * steps.widest_z)
        if accuracy.end_z < 0.1:  # with no scatter the chance is a step, which any cell can straddle
            steps = steps._replace(finest_z=steps.finest_z / 4)
        if setting.bins and setting.bins.by_threshold:
            steps = steps._replace(widest_z=0.4 * steps.smooth_z)
        mixtures, hidden_z = _as_mixtures(laws, accuracy.budget / 3), kinds.hidden_z / 2
        if len(mixtures.mixtures) > 1:  # all the kinds then share their bins
            widths_z = np.full(len(kinds.rate), accuracy.bin_width_z(kinds.exposed_rate.sum()))
        else:
            widths_z = _bin_widths_z(accuracy, steps, kinds.exposed_rate, hidden_z)
        widths_z, series = np.unique(widths_z, return_inverse=True)
        breaks_km = both_sides(setting.sensitivity.breaks(main))
        if setting.other_distance == main:
            breaks_km = np.union1d(breaks_km, _disaggregation_edges_km(setting))
        has_one_class = len(classes.depths_km) + len(classes.other_km) == 0
        return cls(
            distances=distances,
            bins=_distance_bins(setting.sensitivity.distance, breaks_km, widths_z),
            classes=classes,
            steps=steps,
            demands=Demands(kinds.exposed_rate / kinds.rate, hidden_z, series),
            laws=mixtures,
            in_quads=laws is None and has_one_class and not setting.has_one_distance,
        )

    def condense(self, listed: RuptureList, length: int) -> tuple[Array, Array, dict[str, Array]]:
        """For n distances: a listed rupture like each, [n, k] rates, and [n, k] distances by name.

        k is 1, unless the kinds have several laws: each magnitude then has its own distances.
        """
        laws, classes, bins, rows = self.laws, self.classes, len(self.bins.strength), len(self.distances)
        (shapes, magnitudes), parts = laws.shapes.shape, 3 if rows > 1 else 1
        class_count = (len(classes.depths_km) + 1) * (len(classes.other_km) + 1)
        room = Room(
            keys=np.empty(length + 1, np.uint32),
            order=np.empty(length, np.uint32),
            class_ends=np.empty(class_count + 1, np.int64),
            cell_of=np.empty(bins, np.int64),
            rates=np.zeros((2, 2 * bins)),
            moments=np.zeros((2 * bins * shapes * parts, 4)),
            sums=np.zeros((magnitudes * parts, 4)),
        )
        most = 2 + 2 * length  # a cell gives two distances at most
        if len(laws.mixtures) > 1:  # each has many magnitudes, so a closer bound is worth finding
            cells = 2 * bins * class_count * (int(listed.site[length - 1] - listed.site[0]) + 1)
            most = min(most, 2 + 2 * cells + length * (len(classes.near_km) > 0))
        out = Condensed(
            np.empty(most, np.int64),
            np.empty((rows, most, magnitudes)),
            np.empty((most, magnitudes)),
            self.in_quads,
        )
        numbers = np.array([row_of(name) for name in self.distances])
        count = condensing.condense(
            listed, length, numbers, classes, self.demands, laws, self.bins, self.steps, room, out
        )
        return (
            out.like[:count],
            out.rate[:count],
            dict(zip(self.distances, out.distances_km[:, :count], strict=True)),
        )


def _disaggregation_edges_km(setting: Setting) -> Array:
    """With the same margin as when a rupture is put in its bin."""
    return setting.bins.distances_km - ON_BREAK if setting.bins else np.empty(0)


def _classes(
    setting: Setting, kinds: Kinds, by_magnitude: bool, depths_km: Array | None, in_layers: bool
) -> Classes | None:
    """None if the model may tell too many ruptures apart."""
    depth_edges_km, near_km = _depth_edges_km(setting, depths_km), np.empty((0, 2))
    if depth_edges_km is None or not (setting.has_one_distance or setting.near_field):
        return None
    if setting.near_field and not setting.has_one_distance:
        radii_km = setting.near_field.radii_at(kinds.magnitude if by_magnitude else None)
        near_km = radii_km + np.zeros((len(kinds.rate), 2))
    other = setting.other_distance if setting.other_distance != setting.main_distance else None
    by_layer = in_layers and len(depth_edges_km) > 0 and _tells_depths_apart(setting)
    return Classes(
        depths_km=np.empty(0) if by_layer else depth_edges_km,
        by_layer=by_layer,
        other_row=row_of(other) if other else -1,
        other_km=_disaggregation_edges_km(setting) if other else np.empty(0),
        near_km=near_km,
        has_rx="rx_km" in setting.inputs,
    )


def _bin_widths_z(accuracy: Accuracy, steps: Steps, exposed_rates: Array, hidden_z: Array) -> Array:
    """[kind]: one of a few widths. Wide bins are quicker, and serve where truncation's kink cannot matter."""
    widest_z = min(steps.smooth_z, steps.widest_z) / 2.2
    errors_per_z = np.maximum(RAMP_ERROR * steps.kink * exposed_rates, 1e-300)
    enough_z = np.maximum(steps.tolerance * steps.floor_rate / errors_per_z, hidden_z)
    enough_z = np.maximum(enough_z, [accuracy.bin_width_z(rate) for rate in exposed_rates.tolist()])
    return widest_z / 2 ** np.ceil(np.log2(np.maximum(widest_z / enough_z, 1)))


def _distance_bins(scale: DistanceScale, breaks_km: Array, widths_z: Array) -> DistanceBins:
    z, nodes_km, series = scale.z[0], scale.distance_km, []
    for width_z in widths_z:
        even_z = np.arange(0, z[-1], width_z)
        # Wide bins start on nodes, where `bin_at_node` alone finds them.
        on_nodes = width_z > 3 * np.diff(z).max()
        starts_km = (
            nodes_km[np.searchsorted(z, even_z, "right") - 1] if on_nodes else np.interp(even_z, z, nodes_km)
        )
        series.append(np.union1d(starts_km, [*breaks_km[breaks_km > 0], np.inf]))
    edges_km, firsts = np.concatenate(series), np.cumsum([0, *map(len, series[:-1])])
    at_node = [
        first + np.searchsorted(own, nodes_km, "right") for first, own in zip(firsts, series, strict=True)
    ]
    return DistanceBins(
        edges_km=edges_km,
        z=np.where(edges_km < np.inf, np.interp(edges_km, nodes_km, z), np.inf),
        strength=np.interp(edges_km, nodes_km, scale.strength[0]),
        breaks_passed=np.searchsorted(breaks_km, edges_km, "right"),
        bin_at_node=(np.array(at_node) - 1).astype(np.uint32),
    )


def _as_mixtures(laws: Array | None, tolerance: float) -> Laws:
    """[kind, magnitude] shares as mixtures of the fewest shapes that give each within the tolerance."""
    if laws is None or len(laws) == 1:
        return Laws(np.ones((1, 1)), np.ones((1, 1)))
    # Scaled so that the rare large magnitudes, which make the hazard, count as much as the small ones.
    typical = np.maximum(laws.mean(axis=0), 1e-300)
    scaled = laws / typical
    vectors = np.linalg.eigh(scaled.T @ scaled)[1][:, ::-1]
    for count in range(1, min(laws.shape[1] // 2, _MOST_SHAPES) + 1):
        mixtures = scaled @ vectors[:, :count]
        if (np.abs(mixtures @ vectors[:, :count].T - scaled) <= tolerance * (scaled + 0.01)).all():
            return Laws(mixtures, np.ascontiguousarray(vectors[:, :count].T * typical))
    return Laws(np.ascontiguousarray(laws), np.eye(laws.shape[1]))


def _tells_depths_apart(setting: Setting) -> bool:
    return setting.sees_shapes or bool(setting.sensitivity.depth_z_per_km)


def _depth_edges_km(setting: Setting, depths_km: Array | None) -> Array | None:
    """Edges between which the model treats ruptures alike, or None if there would be too many."""
    if not _tells_depths_apart(setting):
        return both_sides(setting.sensitivity.breaks("depth_km"))
    if depths_km is None or len(distinct := np.unique(depths_km)) > _MOST_DEPTH_CLASSES:
        return None
    return (distinct[1:] + distinct[:-1]) / 2
