"""How large the exemplar is on a mesh."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Floats
from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_ZOOM
from texcore.geometry.mesh import Mesh
from texcore.surface.density import MAX_COPIES, ExemplarMeasures, SurfaceMeasures, choose_scale
from texcore.synthesis.exemplar import Exemplar, Exemplars, as_exemplars
from texcore.synthesis.options import RESULT

MAX_DIAGONALS = 1_000


def default_scale(exemplars: Exemplars, mesh: Mesh, result: str = RESULT.default) -> float:
    """Choose the exemplar's width on a mesh: its real width, if that is known and suits the mesh.

    Otherwise it is about half the mesh's diagonal, kept to where the mesh has the area of 4 to 12
    exemplars. A swatch then has the size that its original would give it.

    Parameters
    ----------
    exemplars : Exemplar, MapSet, image, or a list of them
        Only the first counts.
    mesh : Mesh
        The surface to cover.
    result : {"baked", "shader"}
        For a shader, an exemplar of unknown size is at most 2 units wide.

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
    RESULT.check(result)
    surface = SurfaceMeasures(float(mesh.areas.sum()), mesh.diagonal)
    return choose_scale(measure_exemplar(as_exemplars(exemplars)[0]), surface, result)


def measure_exemplar(exemplar: Exemplar) -> ExemplarMeasures:
    return ExemplarMeasures(exemplar.size, exemplar.maps.real_width, exemplar.maps.description)


def check_scale(
    exemplars: list[Exemplar], mesh: Mesh, scale: float | None, result: str = RESULT.default
) -> float:
    natural, measures = default_scale(exemplars, mesh, result), measure_exemplar(exemplars[0])
    least = {kind: measures.compute_width(mesh.areas.sum(), n) for kind, n in MAX_COPIES.items()}
    largest = max(MAX_DIAGONALS * mesh.diagonal, natural)
    # Blender stores a scale in 32 bits, which may round the least one down.
    if scale is not None and not 0.9999 * least[result] <= scale <= largest:
        other = ", or a shader as the result" * bool(least["shader"] <= scale <= largest)
        raise TexcoreError(
            f"The scale is {scale:g}, but on this mesh the exemplar's width must be from "
            f"{least[result]:.3g} to {largest:.3g} units. Try {natural:.3g}{other}."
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
