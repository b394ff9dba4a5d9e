"""How large the exemplar is on a mesh."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Floats
from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_ZOOM
from texcore.geometry.mesh import Mesh
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars

DEFAULT_COPIES = (4, 12)  # by default the surface is as large as this many exemplars
SWATCH_PIXELS = (2**14, 2**22, 2**24)  # on a mesh: the fewest, the usual most, and the most
WORN_PIXELS = 2**19  # the fewest for a swatch that has learnt its wear, if its original had as many
MAX_COPIES = 5_000
MAX_DIAGONALS = 1_000


def default_scale(exemplars: Exemplars, mesh: Mesh) -> float:
    """Choose the exemplar's width on a mesh: about half the mesh's diagonal.

    It is kept to where the mesh has the area of 4 to 12 exemplars. A swatch has its real size, if
    that is known and suits the mesh, and otherwise the size that its original would give it.

    Parameters
    ----------
    exemplars : Exemplar, MapSet, image, or a list of them
        Only the first counts.
    mesh : Mesh
        The surface to cover.

    Returns
    -------
    float
        The width, in the mesh's units.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> floor = texcore.Mesh([(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)], [(0, 1, 2, 3)])
    >>> texcore.default_scale(np.zeros((64, 64, 3)), floor)
    2.0
    """
    exemplar = as_exemplars(exemplars)[0]
    largest, smallest = (_compute_width(exemplar, mesh, copies) for copies in DEFAULT_COPIES)
    width, swatch = min(max(mesh.diagonal / 2, smallest), largest), exemplar.maps.description
    if swatch is None:
        return width
    largest, usual, smallest = (
        _compute_width(exemplar, mesh, min(pixels / exemplar.ignored.size, MAX_COPIES))
        for pixels in SWATCH_PIXELS
    )
    if swatch.width is not None and swatch.wear:  # chips must show, and must not turn to dust
        fewest = min(swatch.original**2, WORN_PIXELS / exemplar.ignored.size)
        return min(max(swatch.width, usual), _compute_width(exemplar, mesh, fewest))
    if swatch.width is not None and smallest <= swatch.width <= largest:
        return swatch.width
    return min(max(width / swatch.original, usual), largest)


def _compute_width(exemplar: Exemplar, mesh: Mesh, copies: float) -> float:
    return float(np.sqrt(mesh.areas.sum() / copies * exemplar.size[0] / exemplar.size[1]))


def check_scale(exemplars: list[Exemplar], mesh: Mesh, scale: float | None) -> float:
    natural = default_scale(exemplars, mesh)
    smallest = _compute_width(exemplars[0], mesh, MAX_COPIES)
    largest = max(MAX_DIAGONALS * mesh.diagonal, natural)
    if scale is not None and not smallest <= scale <= largest:
        raise TexcoreError(
            f"The scale is {scale:g}, but on this mesh the exemplar's width must be from "
            f"{smallest:.3g} to {largest:.3g} units. Try {natural:.3g}."
        )
    return natural if scale is None else scale


def check_zoom(mesh: Mesh, zoom: ArrayLike | None) -> Annotated[Floats, "triangles, 3"]:
    """Return the factor on the scale at each corner of each triangle."""
    if zoom is None:
        return np.ones(mesh.triangles.shape)
    factors = mesh.to_corners(zoom, "The zoom's values")[..., 0]
    if not 0.999 / MAX_ZOOM <= factors.min() <= factors.max() <= 1.001 * MAX_ZOOM:
        raise TexcoreError(f"The zoom must be from {1 / MAX_ZOOM:g} to {MAX_ZOOM:g} everywhere.")
    return factors
