"""Evening out the light of a picture that has holes."""

from numpy.typing import ArrayLike

from texcore._core.arrays import Mask
from texcore.imaging.lighting import remove_light
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar
from texcore.synthesis.fill import find_holes


def even_out_round_holes(
    exemplar: ExemplarLike, mask: ArrayLike | None
) -> tuple[Exemplar, Mask | None]:
    """Even out a picture by the light outside its holes. Return it and the mask, for `fill`.

    The mask is read here, since a cut-out that is its own mask no longer equals the evened one.
    """
    given = as_exemplar(exemplar)
    holes = find_holes(given.maps, mask)
    evened = Exemplar(remove_light(given.maps, given.ignored | holes), ignore=given.ignored)
    return evened, None if mask is None else holes
