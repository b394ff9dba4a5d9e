"""Smooth fields of linear transforms, along which a texture is laid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from texcore._core.arrays import Complexes, FloatImage, Floats, Image, Matrices2
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_choice, check_size
from texcore.affine.matrices import compose, decompose, from_columns, limit_stretch
from texcore.affine.options import AMOUNT, FIELD
from texcore.imaging import depth, resampling, sampling

NODES = 129  # along the longer side of a field that is made from a formula or a map
MAX_FIELD_STRETCH = 8.0


@dataclass(frozen=True, eq=False)
class Field:
    """How a texture lies at each place of an image, as a smooth field of linear transforms.

    Parameters
    ----------
    matrices : array_like, (rows, columns, 2, 2)
        Each takes a step (right, down) in the image to the step in the texture. They stand on an
        even grid, from the top left corner to `extent`.
    extent : (x, y)
        The place of the last one, in the image's widths and heights.
    has_grain : bool
        Whether a texture with lines is turned so that they run along its x axis.

    Raises
    ------
    TexcoreError
        If a matrix is not finite, is singular or mirrors.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import affine
    >>> from texcore.samples import sample
    >>> sheared = affine.Field(np.array([[[[1, 0.5], [0, 1]]]]))
    >>> affine.flow(sample("moss")["color"][:128, :128], sheared, (96, 64)).maps.size
    (96, 64)
    """

    matrices: Annotated[Floats, "rows, columns, 2, 2"]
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
        object.__setattr__(
            self, "matrices", limit_stretch(matrices.astype(float), MAX_FIELD_STRETCH)
        )

    def at(self, points: Complexes) -> Matrices2:
        """Return the matrices at complex points, in the image's widths and heights."""
        rows, columns = self.matrices.shape[:2]
        x = (points.real / self.extent[0]).clip(0, 1) * (columns - 1)
        y = (points.imag / self.extent[1]).clip(0, 1) * (rows - 1)
        found = from_channels(sampling.sample(self._channels, x + 0.5 + 1j * (y + 0.5)))
        nearest = self.matrices[np.rint(y).astype(int), np.rint(x).astype(int)]
        return found * np.where((found * nearest).sum(axis=(-1, -2), keepdims=True) < 0, -1, 1)

    @cached_property
    def _channels(self) -> FloatImage:
        return to_channels(self.matrices)


def to_channels(matrices: Matrices2) -> Annotated[Floats, "..., 5"]:
    """Five numbers that can be averaged, and that a half turn leaves as they are."""
    turn, skew = decompose(matrices)
    doubled, shear = np.exp(2j * np.angle(turn)), skew / turn
    return np.stack([doubled.real, doubled.imag, np.log(np.abs(turn)), shear.real, shear.imag], -1)


def from_channels(channels: Annotated[Floats, "..., 5"]) -> Matrices2:
    cosine, sine, size, x, y = np.moveaxis(channels, -1, 0)
    turn = np.exp(size + 0.5j * np.arctan2(sine, cosine))
    return compose(turn, turn * (x + 1j * y))


def make_named_field(name: str, size: int | tuple[int, int], amount: float = 1.0) -> Field:
    """Make one of the fields that `options.FIELD` names, for an image of this size."""
    check_choice("The flow", name, FIELD.choices)
    AMOUNT.check(amount)
    width, height = check_size(size)
    x, y = (np.linspace(-side, side, NODES) / max(width, height) for side in (width, height))
    points = x + 1j * y[:, None]
    if name == "perspective":
        return _differentiate(lambda z: _project_floor(z, np.tanh(amount / 2) / y[-1]), points)
    if name == "waves":
        return _differentiate(lambda z: z + 0.1j * amount * np.sin(2 * np.pi * z.real), points)
    if name == "rings":
        return Field(compose(1j * np.exp(-1j * np.angle(points))), has_grain=True)
    return _differentiate(
        lambda z: z * np.exp(1.5j * amount * np.exp(-2.5 * np.abs(z) ** 2)), points
    )


def read_flow_map(image: Image) -> Field:
    """Read a flow map: red is right, green is up, and half of each is still, as in a normal map."""
    values = np.nan_to_num(depth.to_float(image), nan=0.5)
    if values.shape[-1] < 3:
        raise TexcoreError("The flow map is grey. It needs red for right and green for up.")
    flow = values[..., :2].clip(-1, 2) - np.float32(0.5)
    flow = resampling.shrink(flow, max(max(flow.shape) / (2 * NODES), 1))
    is_still = np.linalg.norm(flow, axis=-1) < 0.02
    if is_still.all():
        raise TexcoreError("The flow map is still everywhere. Paint red for right or green for up.")
    right, up = np.moveaxis(resampling.fill_in(flow, is_still), -1, 0)
    return Field(compose(np.exp(1j * np.arctan2(up, right))), has_grain=True)


def _project_floor(points: Complexes, tilt: float) -> Complexes:
    return points / (1 + tilt * points.imag)


def _differentiate(to_texture: Callable[[Complexes], Complexes], points: Complexes) -> Field:
    right, down = ((to_texture(points + h) - to_texture(points - h)) / 2e-5 for h in (1e-5, 1e-5j))
    return Field(from_columns(right, down))
