"""The pixels under a map's lines: classes of colour, lit by the relief, with the sea.

They are composed here at their final size, several times faster than matplotlib blends layers.
"""

import math

import numpy as np

from psha.arrays import Array

SEA_RGB, LAND_RGB, COAST_RGB = (203, 224, 240), (240, 240, 238), (70, 100, 125)
_SHADES = 48
_DARKEST, _LIGHTEST = 0.7, 1.1  # of a slope, relative to level ground
_MOST_CONFUSION = 0.55  # a shaded colour's distance from its own class's, over that from any other's
_SEA_DIMMING = 0.25  # under the darkest class
_EDGE_DIMMING = 0.8  # of the line between two classes


def resample(image: Array, shape: tuple[int, int]) -> Array:
    """Bilinear values on other cells over the same bounds. NaN wherever the nearest cell is NaN."""
    known = np.isfinite(image)
    if known.all():
        return _bilinear(image, shape)
    rows, columns = (
        ((np.arange(new) + 0.5) * old / new).astype(int) for old, new in zip(image.shape, shape, strict=True)
    )
    weight = np.where(known[rows][:, columns], _bilinear(known, shape), np.nan)
    return _bilinear(np.where(known, image, 0), shape) / weight


def _bilinear(image: Array, shape: tuple[int, int]) -> Array:
    image = image.astype(np.float32)
    for axis in (1, 0):
        old, new = image.shape[axis], shape[axis]
        position = np.clip((np.arange(new) + 0.5) * old / new - 0.5, 0, old - 1)
        before = position.astype(int)
        share = np.expand_dims((position - before).astype(np.float32), 1 - axis)
        low = image.take(before, axis)
        image = low + share * (image.take(np.minimum(before + 1, old - 1), axis) - low)
    return image


def hillshade(relief_m: Array, width_m: float, height_m: float) -> Array:
    """Brightness relative to level ground, under a sun 45 degrees up in the north-west. Rows run north."""
    if min(relief_m.shape) < 2:
        return np.ones(relief_m.shape)
    north, east = np.nan_to_num(
        np.gradient(relief_m, height_m / relief_m.shape[0], width_m / relief_m.shape[1])
    )
    # Gentle relief is exaggerated until it shows.
    gain = np.clip(0.45 / max(np.percentile(np.hypot(east, north), 98), 1e-9), 0.3, 5)
    east, north = gain * east, gain * north
    return (1 + (east - north) / math.sqrt(2)) / np.sqrt(1 + east**2 + north**2)


def _softened(image: Array, cell_px: int) -> Array:
    """The mean over two or three cells each way, which takes the stairs out of a coast."""
    reach = min(max(cell_px, 3), 16)
    for _ in range(2):
        sums = np.pad(image, ((reach + 1, reach), (0, 0)), "edge").cumsum(axis=0)
        image = (sums[2 * reach + 1 :] - sums[: len(image)]).T / (2 * reach + 1)
    return image


def _borders(regions: Array) -> Array:
    """The pixels that differ from the one below or to the left."""
    border = np.zeros(regions.shape, bool)
    border[1:] = regions[1:] != regions[:-1]
    border[:, 1:] |= regions[:, 1:] != regions[:, :-1]
    return border


def _true_shades(colours_rgb: Array, brightness: Array) -> Array:
    """[class, shade, 3]: each colour lit only so far that it stays much nearer itself than any other."""
    colours = colours_rgb.astype(float)
    strengths = np.linspace(0.5, 0, 26)
    # [class, strength, shade, 3]
    lit = np.minimum(
        colours[:, None, None] * (1 + strengths[:, None] * (brightness - 1))[..., None], 255
    ).round()
    # [class, strength, (darkest, lightest), other class]
    distances = np.linalg.norm(lit[:, :, [0, -1], None] - colours, axis=-1)
    is_own = (colours[:, None] == colours).all(axis=-1)[:, None, None]
    own, other = (np.where(which, distances, np.inf).min(axis=-1) for which in (is_own, ~is_own))
    strongest = (own <= _MOST_CONFUSION * other).all(axis=-1).argmax(axis=1)
    return lit[np.arange(len(colours)), strongest]


class Backdrop:
    """Relief and sea, as one small code per pixel, ready to be tinted by any map.

    It has `fineness` pixels to each side of one of `shape`'s.
    """

    def __init__(
        self, relief_m: Array | None, size_km: tuple[float, float], shape: tuple[int, int], fineness: int = 1
    ) -> None:
        self.shape, self.has_sea = (fineness * shape[0], fineness * shape[1]), False
        level_ground = round((1 - _DARKEST) / (_LIGHTEST - _DARKEST) * (_SHADES - 1))
        self._brightness = 1 + (np.arange(_SHADES) - level_ground) * (_LIGHTEST - _DARKEST) / (_SHADES - 1)
        self._codes = np.full(self.shape, level_ground, np.uint16)
        # Ground that is nowhere above sea level is a job without terrain, not an ocean.
        if relief_m is None or not (relief_m > 0).any():
            return
        light = hillshade(np.maximum(relief_m, 0), 1000 * size_km[0], 1000 * size_km[1])
        # Eased towards its limits, so that steep slopes keep their shape.
        room = np.where(light < 1, 1 - _DARKEST, _LIGHTEST - 1)
        steps = room * np.tanh(0.55 * (light - 1) / room) / (self._brightness[1] - self._brightness[0])
        codes = resample(steps + level_ground, self.shape)
        self._codes = np.clip(codes.round(), 0, _SHADES - 1).astype(np.uint16)
        self.has_sea = bool((relief_m <= 0).any())
        if self.has_sea:
            wetness = _softened(resample(relief_m <= 0, shape), shape[1] // relief_m.shape[1])
            sea = (resample(wetness, self.shape) if fineness > 1 else wetness) > 0.5
            self._codes[sea] = _SHADES
            self._codes[_borders(sea)] = _SHADES + 1

    def paint(self, image: Array | None, edges: Array, colours_rgb: Array) -> Array:
        """RGBA bytes, rows from the south. Bare ground shows where `image` is NaN, or everywhere if None."""
        classes = np.full(self.shape, len(colours_rgb), np.uint16)
        if image is not None:
            fine = resample(image, self.shape)
            classes[np.isfinite(fine)] = 0
            for edge in edges[1:-1].astype(np.float32):
                classes += fine >= edge
        tints = np.vstack([colours_rgb, LAND_RGB])
        table = np.full((len(tints), _SHADES + 2, 4), 255, np.uint8)
        table[:, :_SHADES, :3] = _true_shades(tints, self._brightness)
        table[-1, :_SHADES, :3] = np.minimum(np.outer(self._brightness, LAND_RGB), 255).round()
        table[:, _SHADES, :3] = (1 - _SEA_DIMMING * (1 - tints.mean(axis=1, keepdims=True) / 255)) * SEA_RGB
        table[-1, _SHADES, :3], table[:, _SHADES + 1, :3] = SEA_RGB, COAST_RGB
        pixels = table.view(np.uint32).ravel().take(classes * (_SHADES + 2) + self._codes)
        rgba = pixels.view(np.uint8).reshape(*self.shape, 4)
        # Outlines tell a change of class from a change of slope, unless there are so many that they blot.
        border = _borders(classes) & (self._codes < _SHADES)
        if border.mean() < 0.06:
            rgba[border, :3] = _EDGE_DIMMING * rgba[border, :3]
        return rgba
