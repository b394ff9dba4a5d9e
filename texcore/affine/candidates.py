"""The linear transforms that may take a patch to the prototype (section 2.2)."""

import numpy as np

from texcore._core.arrays import Array
from texcore.affine.matrices import bounded, inverse, joined, of_columns
from texcore.affine.spectra import Frames

# Equation 21: either order of a centroid pair, and either sign of each.
ARRANGEMENTS = np.array(
    [
        order * (one, other)
        for order in (np.eye(2), np.eye(2)[::-1])
        for one in (1, -1)
        for other in (1, -1)
    ]
)


def candidates(targets: Frames, prototype: Frames) -> Array:
    """Shaped (patches, 11, 2, 2): the paper's eight, the grain's two, and the identity."""
    grain = joined(along_the_grain(targets, prototype))[:, None]
    identity = np.broadcast_to(np.eye(2), grain.shape)
    return bounded(np.concatenate([eight(targets, prototype), grain, -grain, identity], axis=1))


def eight(targets: Frames, prototype: Frames) -> Array:
    """Equations 20 to 22. With one direction only, the other is taken to lie square across it."""
    is_pair = (targets.is_pair & prototype.is_pair)[:, None, None]
    turn = along_the_grain(targets, prototype).conj()
    grain = np.where(prototype.grain == 0, 1, prototype.grain)
    ours = np.where(
        is_pair,
        of_columns(targets.first, targets.second),
        of_columns(turn * grain, 1j * turn * grain),
    )
    theirs = np.where(
        is_pair, of_columns(prototype.first, prototype.second), of_columns(grain, 1j * grain)
    )
    # The paper's T places the prototype. Its inverse, which reads the prototype, is A transposed.
    return (ours[:, None] @ ARRANGEMENTS @ inverse(theirs)[:, None]).swapaxes(-1, -2)


def along_the_grain(targets: Frames, prototype: Frames) -> Array:
    """The turn and scale that give the prototype each patch's grain; none if either is flat."""
    is_flat = (targets.grain == 0) | (prototype.grain == 0)
    return (np.where(is_flat, 1, targets.grain) / np.where(is_flat, 1, prototype.grain)).conj()
