"""Smooth fields of linear transforms, along which a texture is laid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_choice, check_size
from texcore.affine.matrices import bounded, joined, of_columns, split
from texcore.affine.options import AMOUNT, FIELD
from texcore.imaging import depth, resampling, sampling

NODES = 129  # along the longer side of a field that is made from a formula or a map
WIDEST_STRETCH = 8.0


@dataclass(frozen=True, eq=False)
class Field:
    """How a texture lies at each place of an image.

    matrices: shaped (rows, columns, 2, 2). Each takes a step (right, down) in the image to the
        step in the texture. They stand on an even grid, from the top left corner to `extent`.
    extent: the place of the last one, in the image's widths and heights.
    has_grain: whether a texture with lines is turned so that they run along its x axis.
    """

    matrices: Array
    extent: tuple[float, float] = (1.0, 1.0)
    has_grain: bool = False

    def __post_init__(self) -> None:
        matrices = np.asarray(self.matrices)
        if matrices.dtype.kind not in "iuf" or matrices.shape[2:] != (2, 2) or not matrices.size:
            raise TexcoreError(
                f"A field needs numbers shaped (rows, columns, 2, 2), not {matrices.shape}."
            )
        if not (np.isfinite(matrices).all() and (np.linalg.det(matrices) > 0).all()):
            raise TexcoreError("A field's matrices must be finite, and neither flatten nor mirror.")
        object.__setattr__(self, "matrices", bounded(matrices.astype(float), WIDEST_STRETCH))

    def at(self, points: Array) -> Array:
        """The matrices at complex points, in the image's widths and heights."""
        rows, columns = self.matrices.shape[:2]
        x = (points.real / self.extent[0]).clip(0, 1) * (columns - 1)
        y = (points.imag / self.extent[1]).clip(0, 1) * (rows - 1)
        found = of_channels(sampling.sample(self._channels, x + 0.5 + 1j * (y + 0.5)))
        nearest = self.matrices[np.rint(y).astype(int), np.rint(x).astype(int)]
        return found * np.where((found * nearest).sum(axis=(-1, -2), keepdims=True) < 0, -1, 1)

    @cached_property
    def _channels(self) -> Array:
        return as_channels(self.matrices)


def as_channels(matrices: Array) -> Array:
    """Five numbers that can be averaged, and that a half turn leaves as they are."""
    turn, skew = split(matrices)
    doubled, shear = np.exp(2j * np.angle(turn)), skew / turn
    return np.stack([doubled.real, doubled.imag, np.log(np.abs(turn)), shear.real, shear.imag], -1)


def of_channels(channels: Array) -> Array:
    cosine, sine, size, x, y = np.moveaxis(channels, -1, 0)
    turn = np.exp(size + 0.5j * np.arctan2(sine, cosine))
    return joined(turn, turn * (x + 1j * y))


def named(name: str, size: int | tuple[int, int], amount: float = 1.0) -> Field:
    """One of `options.FLOWS`, for an image of this size."""
    check_choice("The flow", name, FIELD.choices)
    AMOUNT.check(amount)
    width, height = check_size(size)
    x, y = (np.linspace(-side, side, NODES) / max(width, height) for side in (width, height))
    points = x + 1j * y[:, None]
    if name == "perspective":
        return _of_map(lambda z: _floor(z, np.tanh(amount / 2) / y[-1]), points)
    if name == "waves":
        return _of_map(lambda z: z + 0.1j * amount * np.sin(2 * np.pi * z.real), points)
    if name == "rings":
        return Field(joined(1j * np.exp(-1j * np.angle(points))), has_grain=True)
    return _of_map(lambda z: z * np.exp(1.5j * amount * np.exp(-2.5 * np.abs(z) ** 2)), points)


def of_flow_map(image: Array) -> Field:
    """Red is to the right and green is up, and a half of each is still, as in a normal map."""
    values = np.nan_to_num(depth.to_float(image), nan=0.5)
    if values.shape[-1] < 3:
        raise TexcoreError("The flow map is grey. It needs red for right and green for up.")
    flow = values[..., :2].clip(-1, 2) - np.float32(0.5)
    flow = resampling.shrink(flow, max(max(flow.shape) / (2 * NODES), 1))
    is_still = np.linalg.norm(flow, axis=-1) < 0.02
    if is_still.all():
        raise TexcoreError("The flow map is still everywhere. Paint red for right or green for up.")
    right, up = np.moveaxis(resampling.fill_in(flow, is_still), -1, 0)
    return Field(joined(np.exp(1j * np.arctan2(up, right))), has_grain=True)


def _floor(points: Array, tilt: float) -> Array:
    return points / (1 + tilt * points.imag)


def _of_map(to_texture: Callable[[Array], Array], points: Array) -> Field:
    right, down = ((to_texture(points + h) - to_texture(points - h)) / 2e-5 for h in (1e-5, 1e-5j))
    return Field(of_columns(right, down))
