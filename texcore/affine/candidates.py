"""The linear transforms that may take a patch to the prototype (section 2.2)."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats, PlanePoints
from texcore.affine.matrices import compose, from_columns, invert, limit_stretch
from texcore.affine.spectra import Directions

# Equation 21: either order of a centroid pair, and either sign of each.
ARRANGEMENTS = np.array(
    [
        order * (one, other)
        for order in (np.eye(2), np.eye(2)[::-1])
        for one in (1, -1)
        for other in (1, -1)
    ]
)


def list_candidates(
    targets: Directions, prototype: Directions
) -> Annotated[Floats, "patches, 11, 2, 2"]:
    """List each patch's candidates: the paper's eight, the grain's two, and the identity."""
    grain = compose(align_grain(targets, prototype))[:, None]
    identity = np.broadcast_to(np.eye(2), grain.shape)
    return limit_stretch(
        np.concatenate(
            [list_centroid_transforms(targets, prototype), grain, -grain, identity], axis=1
        )
    )


def list_centroid_transforms(
    targets: Directions, prototype: Directions
) -> Annotated[Floats, "patches, 8, 2, 2"]:
    """Apply equations 20 to 22. With one direction only, the other is taken as perpendicular."""
    is_pair = (targets.is_pair & prototype.is_pair)[:, None, None]
    turn = align_grain(targets, prototype).conj()
    grain = np.where(prototype.grain == 0, 1, prototype.grain)
    ours = np.where(
        is_pair,
        from_columns(targets.first, targets.second),
        from_columns(turn * grain, 1j * turn * grain),
    )
    theirs = np.where(
        is_pair, from_columns(prototype.first, prototype.second), from_columns(grain, 1j * grain)
    )
    # The paper's T places the prototype. Its inverse, which reads the prototype, is A transposed.
    return (ours[:, None] @ ARRANGEMENTS @ invert(theirs)[:, None]).swapaxes(-1, -2)


def align_grain(targets: Directions, prototype: Directions) -> PlanePoints:
    """The turn and scale that give the prototype each patch's grain; none if either is flat."""
    is_flat = (targets.grain == 0) | (prototype.grain == 0)
    return (np.where(is_flat, 1, targets.grain) / np.where(is_flat, 1, prototype.grain)).conj()
