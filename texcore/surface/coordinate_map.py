"""A solution as a shader reads it: for each point of a UV map, where to look in the exemplar."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Complexes, FloatImage, Floats, LabelImage, Points2
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore._jit.kernels import cross, helper, inlined, kernel, norm_squared
from texcore._jit.threads import for_each
from texcore.imaging import coordinate_images, depth
from texcore.imaging.coordinate_images import (
    UNIT_SQUARE,
    CoordinateImages,
    IndexPlacement,
    Transforms,
    Window,
)
from texcore.imaging.mapset import MapSet
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar
from texcore.synthesis.render.solution import BATCH, Renderer
from texcore.synthesis.render.taps import Taps, allocate_taps

# Where in a texel the index is read, so that cuts are smoothed. There is a tap for each.
SUBSAMPLES = (-0.125 - 0.375j, 0.375 - 0.125j, 0.125 + 0.375j, -0.375 + 0.125j)
SAME = 0.5  # texels within which two entries show the same thing


@dataclass(frozen=True, eq=False)
class CoordinateMap:
    """Where each point of a mesh reads the exemplar. It holds none of the exemplar's pixels.

    A shader that reads the exemplar through it has the exemplar's full detail on a surface of any
    size. `Canvas.coordinate_map` and `files.read_coordinate_map` make one.

    Attributes
    ----------
    index : ndarray of int32, (height, width)
        For each texel, which of the transforms holds there.
    transforms : ndarray of float32, (entries, 2, 3)
        Each takes the mesh's (u, v, 1) to the exemplar's (u, v).
    jitter : ndarray of float32, (height, width, 2)
        Tiling noise from 0 to 1, which makes the cuts ragged.
    placement : IndexPlacement
        Where the index and the jitter lie in the mesh's UVs.

    Examples
    --------
    >>> import texcore
    >>> from texcore.samples import sample
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=1.0, result="shader")
    >>> canvas.grow()
    >>> canvas.coordinate_map().transforms.shape[1:]
    (2, 3)
    """

    index: LabelImage
    transforms: Transforms
    jitter: FloatImage
    placement: IndexPlacement

    def locate(self, uvs: ArrayLike) -> Points2:
        """Find the points of the exemplar that some points of the mesh show.

        Parameters
        ----------
        uvs : array_like, (n, 2)
            In the mesh's UV map.

        Returns
        -------
        ndarray, (n, 2)
            The exemplar's UVs. Beyond 0 and 1, the exemplar is mirrored.

        Raises
        ------
        TexcoreError
            If they are not finite pairs of numbers.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=1.0, result="shader")
        >>> canvas.grow()
        >>> canvas.coordinate_map().locate([(0.5, 0.5)]).shape
        (1, 2)
        """
        points = np.array(uvs, np.float64, order="C")
        if points.ndim != 2 or points.shape[1] != 2 or not (np.abs(points) < 1e6).all():
            raise TexcoreError("The UVs must be finite, and shaped (points, 2).")
        found = _locate(self.index, self.transforms, self.jitter, self._settings, points)
        return np.c_[found.real, found.imag]

    def render(
        self,
        exemplar: ExemplarLike,
        size: int | tuple[int, int],
        window: Window = UNIT_SQUARE,
        *,
        progress: ProgressCallback | None = None,
    ) -> MapSet:
        """Bake what a shader would show. Memory goes by `size` alone, so a part can be very fine.

        Parameters
        ----------
        exemplar : Exemplar, MapSet or image
            Maps that are aligned with those that it was grown from, at any resolution.
        size : int or (width, height)
            The result's, in pixels.
        window : (left, bottom, right, top)
            The part of the mesh's UV map to render.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Returns
        -------
        MapSet
            With normals in the mesh's tangent frames.

        Raises
        ------
        TexcoreError
            If the window is empty.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=1.0, result="shader")
        >>> canvas.grow()
        >>> canvas.coordinate_map().render(sample("rusty_paint"), 64, (0, 0, 0.25, 0.25)).size
        (64, 64)
        """
        source, (width, height) = as_exemplar(exemplar), check_size(size)
        left, bottom, right, top = check_window(window)
        corner, step = complex(left, top), complex((right - left) / width, (bottom - top) / height)
        extent, steps, done = complex(*source.size), Progress(progress), list[int]()
        renderer = Renderer([source], np.array([source.size], float), (width, height), True, True)
        arrays = self.index, self.transforms, self.jitter, self._settings

        def draw(start: int) -> None:
            pixels = np.arange(start, min(start + BATCH, width * height), dtype=np.int32)
            taps = allocate_taps(len(pixels))
            _find_taps(*arrays, start, width, corner, step, extent, taps)
            renderer.draw(pixels, taps)
            done.append(len(pixels))

        def report() -> None:
            steps.report(sum(done) / (width * height), "Rendering the maps")

        for_each(draw, range(0, width * height, BATCH), report)
        return renderer.maps

    @property
    def _settings(self) -> Annotated[Floats, "8"]:
        return np.concatenate(self.placement, dtype=np.float64)


def to_images(coordinates: CoordinateMap) -> CoordinateImages:
    return CoordinateImages(
        coordinate_images.pack_index(coordinates.index),
        coordinate_images.pack_transforms(coordinates.transforms),
        depth.from_float(np.pad(coordinates.jitter, ((0, 0), (0, 0), (0, 1))), np.uint8),
    )


def from_images(images: CoordinateImages, placement: IndexPlacement) -> CoordinateMap:
    """Check the images, since the kernels do not."""
    index, transforms, jitter = (depth.with_channels(image, 3) for image in images)
    (height, width, _), page = transforms.shape, coordinate_images.PAGE
    if height != 2 * page or width % page or (transforms.dtype, index.dtype) != ("f4", "u1"):
        raise TexcoreError("The coordinate map's images have been resized or converted.")
    entries = coordinate_images.unpack_index(index)
    if entries.max() >= page * width or not (np.abs(transforms) < 1e9).all():
        raise TexcoreError("The coordinate map's index and transforms do not belong together.")
    noise = np.ascontiguousarray(np.nan_to_num(depth.to_float(jitter[..., :2])).clip(0, 1))
    return CoordinateMap(entries, coordinate_images.unpack_transforms(transforms), noise, placement)


def check_window(window: Window) -> Window:
    values = np.asarray(window, np.float64)
    if (
        values.shape != (4,)
        or not (np.abs(values) < 1e6).all()
        or (values[2:] - values[:2] < 1e-9).any()
    ):
        raise TexcoreError(f"The window must be (left, bottom, right, top) in UVs, not {window}.")
    left, bottom, right, top = values.tolist()
    return left, bottom, right, top


@kernel
def _locate(
    index: LabelImage, transforms: Transforms, jitter: FloatImage, settings: Floats, uvs: Points2
) -> Complexes:
    found = np.empty(len(uvs), np.complex128)
    for at in range(len(uvs)):
        uv = complex(uvs[at, 0], uvs[at, 1])
        found[at] = _transform(transforms, _find_entry(index, jitter, settings, uv), uv, 1)
    return found


@kernel
def _find_taps(
    index: LabelImage,
    transforms: Transforms,
    jitter: FloatImage,
    settings: Floats,
    start: int,
    width: int,
    corner: complex,
    step: complex,
    extent: complex,
    taps: Taps,
) -> None:
    """`corner` is the image's top left in UVs, and `step` its texel. `extent` is the exemplar's."""
    for texel in range(len(taps.used)):
        row, column = divmod(start + texel, width)
        uv = corner + _stretch(complex(column + 0.5, row + 0.5), step)
        count = 0
        for offset in SUBSAMPLES:
            entry = _find_entry(index, jitter, settings, uv + _stretch(offset, step))
            position = _stretch((_transform(transforms, entry, uv, 1) - 1j).conjugate(), extent)
            right = _stretch(_transform(transforms, entry, step.real, 0).conjugate(), extent)
            down = _stretch(_transform(transforms, entry, 1j * step.imag, 0).conjugate(), extent)
            area, tap = cross(right, down), 0
            near = SAME**2 * max(abs(area), 1)
            while tap < count and norm_squared(taps.position[texel, tap] - position) > near:
                tap += 1
            if tap == count:
                count, taps.footprint[texel] = count + 1, np.sqrt(abs(area))
                taps.exemplar[texel, tap], taps.position[texel, tap] = 0, position
                taps.right[texel, tap], taps.handedness[texel, tap] = right, np.sign(area)
                taps.weight[texel, tap] = 0
            taps.weight[texel, tap] += 1 / len(SUBSAMPLES)
            taps.soft_weight[texel, tap] = taps.weight[texel, tap]
        taps.used[texel] = count


@helper
def _find_entry(index: LabelImage, jitter: FloatImage, settings: Floats, uv: complex) -> int:
    left, bottom, right, top = settings[0], settings[1], settings[2], settings[3]
    u, v = (uv.real - left) / (right - left), (uv.imag - bottom) / (top - bottom)
    shift = _sample_jitter(jitter, u * settings[4], v * settings[5]) - (0.5 + 0.5j)
    u, v = u + shift.real * settings[6], v + shift.imag * settings[7]
    height, width = index.shape
    row, column = min(max(v * height, 0), height - 1), min(max(u * width, 0), width - 1)
    return index[height - 1 - int(row), int(column)]


@inlined
def _sample_jitter(jitter: FloatImage, u: float, v: float) -> complex:
    height, width = jitter.shape[:2]
    x, y = (u - np.floor(u)) * width + width - 0.5, (np.ceil(v) - v) * height + height - 0.5
    column, row, total = int(x), int(y), 0j
    for down, along in ((0, row + 1 - y), (1, y - row)):
        for right, across in ((0, column + 1 - x), (1, x - column)):
            i, j = (row + down) % height, (column + right) % width
            total += along * across * complex(jitter[i, j, 0], jitter[i, j, 1])
    return total


@inlined
def _transform(transforms: Transforms, entry: int, uv: complex, is_point: int) -> complex:
    own = transforms[entry]
    return complex(
        own[0, 0] * uv.real + own[0, 1] * uv.imag + own[0, 2] * is_point,
        own[1, 0] * uv.real + own[1, 1] * uv.imag + own[1, 2] * is_point,
    )


@inlined
def _stretch(point: complex, factors: complex) -> complex:
    return complex(point.real * factors.real, point.imag * factors.imag)
