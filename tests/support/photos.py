"""Real photographs, which scikit-image ships. All are grey, of 8 bits.

Bricks and gravel are from CC0 Textures (now ambientCG), and grass is by linolafett on DeviantArt;
all three are CC0. The coins are from the Brooklyn Museum, with no known copyright restrictions.
"""

import pytest

TEXTURES = ("brick", "gravel", "grass")


def read(name, side=None):
    """A photograph, or its middle."""
    image = getattr(pytest.importorskip("skimage.data"), name)()[..., None]
    top, left = ((own - (side or own)) // 2 for own in image.shape[:2])
    return image[top:, left:][:side, :side]
