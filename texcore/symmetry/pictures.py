"""Pictures of symmetry representations, and of tiles side by side."""

import numpy as np
from scipy.spatial import KDTree

from texcore._core.arrays import FloatImage, Image, ScalarImage, Values
from texcore._core.limits import check_point
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import depth, resampling
from texcore.imaging.mapset import MapSet
from texcore.imaging.outcome import Outcome
from texcore.imaging.resampling import make_pixel_centres
from texcore.symmetry.objectives import Strength
from texcore.symmetry.options import SIGNAL, SYMMETRY
from texcore.symmetry.problem import Problem
from texcore.symmetry.representations import Polar
from texcore.symmetry.tiling import tiles_already
from texcore.symmetry.tools import Point, make_representation
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

SIDE = 640
MAX_TILE = 1024  # pixels a side in a preview
RAMP = np.array([(0.02, 0.05, 0.2), (0.1, 0.3, 0.5), (0.85, 0.45, 0.2), (1, 0.85, 0.4), (1, 1, 1)])
CURVE = (0.1, 0.35, 0.95)


def show(
    exemplar: ExemplarLike,
    symmetry: str = SYMMETRY.default,
    *,
    centre: Point | None = None,
    signal: str = SIGNAL.default,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Draw a picture of an image's symmetry.

    Translations are a map of all shifts, with none in the middle, bright where the image matches
    itself. The others are a curve over the image, further out at the better turns or mirrors.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The image to measure.
    symmetry : {"translation", "rotation", "mirror"}
        The kind of symmetry.
    centre : (x, y), optional
        Of a rotation or a mirror, in pixels. By default it is found.
    signal : {"pattern", "luminance", "inverse", "edges", "tone"}
        What of the image is measured.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The picture as the `color` map. The figures are the `strength`, and the `period` in pixels
        or the `centre`.

    Raises
    ------
    TexcoreError
        If the image is one flat colour, or under 16 pixels a side.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", equations 2 and 3.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> stripes = np.tile(0.5 + 0.4 * np.sin(np.arange(128) * np.pi / 8), (128, 1))
    >>> round(symmetry.show(stripes).figures["period"])
    16
    """
    Progress(progress).report(0, "Measuring the symmetry")
    source = Signals(as_exemplar(exemplar))
    problem = Problem(
        source, [signal], make_representation(symmetry, centre, tiles_already(source)), Strength()
    )
    small, measure = problem.reduce(SIDE)
    values = measure(small)
    figures: dict[str, object] = {"strength": float(values.var())}
    if isinstance(placed := problem.representation, Polar):
        size = source.scale_size(SIDE / max(source.size))
        # A mirror's axis points both ways, and its entries span half a turn.
        radii = np.tile(values, 2) if placed.mirrors else values
        middle = check_point(placed.centre, "centre") * size[0] / source.size[0]
        picture = _draw_curve(
            0.45 + 0.55 * source.compute("luminance", size).clip(0, 1), middle, radii
        )
        figures["centre"] = placed.centre
    else:
        low, high = np.quantile(values, (0.001, 0.9995))
        level = np.interp(values, (low, high + 1e-9), (0, len(RAMP) - 1))
        picture = np.dstack([np.interp(level, range(len(RAMP)), channel) for channel in RAMP.T])
        figures["period"] = source.period
    return Outcome(MapSet({"color": depth.from_float(picture, np.uint8)}), figures)


def tile_three_by_three(maps: MapSet) -> Image:
    """Return the main map of a tile, nine times."""
    image = maps[maps.main_role]
    factor = -(-max(maps.size) // MAX_TILE)
    size = max(maps.size[0] // factor, 1), max(maps.size[1] // factor, 1)
    return np.tile(
        depth.from_float(resampling.resize(depth.to_float(image), size), image.dtype), (3, 3, 1)
    )


def _draw_curve(grey: ScalarImage, centre: complex, values: Values) -> FloatImage:
    spokes = make_pixel_centres(grey.shape[::-1]) - centre
    room = max(
        min(centre.real, centre.imag, grey.shape[1] - centre.real, len(grey) - centre.imag), 60
    )
    radii = 0.95 * room * np.interp(values, (values.min(), values.max() + 1e-9), (0.25, 1))
    fine = np.linspace(0, 1, 16 * len(radii), endpoint=False)
    line = np.interp(fine, np.arange(len(radii)) / len(radii), radii, period=1) * np.exp(
        2j * np.pi * fine
    )
    apart = KDTree(np.c_[line.real, line.imag]).query(
        np.dstack([spokes.real, spokes.imag]), distance_upper_bound=3
    )[0]
    ink = (2 - np.minimum(apart, np.abs(spokes) - 2)).clip(0, 1)[..., None]
    return grey[..., None] * (1 - ink) + ink * CURVE
