import numpy as np
import pytest

from tests.support import shapes, textures
from texcore import (
    Exemplar,
    Guide,
    MapSet,
    Mesh,
    Options,
    TexcoreError,
    degree_maps,
    fill,
    synthesize,
    synthesize_surface,
)

IMAGE, CUBE = textures.weathered(64), shapes.cube()
GREY, WHITE, NAN = IMAGE[..., 0], np.ones((64, 64)), np.full((64, 64), np.nan)
TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
LABELS = Options(control_mode="labels")


def surface(**settings):
    return synthesize_surface(IMAGE, CUBE, **{"resolution": 32, **settings})


REFUSALS = {
    "no maps": lambda: MapSet({}),
    "cannot name a map": lambda: MapSet({"../color": IMAGE}),
    "needs 3 to 4": lambda: MapSet({"normal": GREY}),
    "int64 values": lambda: synthesize(IMAGE.astype(np.int64)),
    r"shape \(0, 64, 3\)": lambda: synthesize(IMAGE[:0]),
    "read_maps": lambda: synthesize("rust.png"),
    "No exemplar": lambda: synthesize([]),
    "no map in common": lambda: synthesize([IMAGE, {"height": GREY}]),
    "only NaN": lambda: synthesize(NAN),
    "covers the whole": lambda: Exemplar(IMAGE, ignore=WHITE),
    "Leave some": lambda: fill(IMAGE, WHITE),
    "nothing to copy": lambda: fill(Exemplar(IMAGE, ignore=GREY > 150), GREY <= 150),
    "size is 0x0": lambda: synthesize(IMAGE, 0),
    "size is 1000000x4": lambda: synthesize(IMAGE, (10**6, 4)),
    "size is 16384x16384": lambda: synthesize(IMAGE, 16384),
    "whole width and height": lambda: synthesize(IMAGE, 10.5),
    "tile must be": lambda: synthesize(IMAGE, tile="x"),
    "control map has NaN": lambda: synthesize(IMAGE, control=NAN),
    "Give them the same": lambda: synthesize({"color": IMAGE, "control": IMAGE}, control=GREY),
    "Only some exemplars": lambda: synthesize(
        [IMAGE, {"color": IMAGE, "control": GREY}], control=GREY
    ),
    "need a source control": lambda: synthesize(IMAGE, control=GREY, options=LABELS),
    "cannot be read as labels": lambda: synthesize(
        {"color": IMAGE, "control": GREY}, control=GREY, options=LABELS
    ),
    "outside the 64x64": lambda: degree_maps(IMAGE, clean=(64, 0)),
    "look alike": lambda: degree_maps(IMAGE, clean=(3, 3), weathered=(3, 3)),
    "seed must be a whole": lambda: Options(seed=-1),
    "strength must be": lambda: Options(strength=float("nan")),
    "rotations must be": lambda: Options(rotations=2.5),
    "control_mode must be": lambda: Options(control_mode="loose"),
    "no faces": lambda: Mesh(TRIANGLE, []),
    "fewer than three": lambda: Mesh(TRIANGLE, [[0, 1]]),
    "lists of vertex indices": lambda: Mesh(TRIANGLE, [0, 1, 2]),
    "indices from 0 to 2": lambda: Mesh(TRIANGLE, [[0, 1, 3]]),
    r"not \(count, 3\)": lambda: Mesh([(0, 0)] * 3, [[0, 1, 2]]),
    "infinite vertices": lambda: Mesh([*TRIANGLE[:2], (0, np.nan, 0)], [[0, 1, 2]]),
    "no area": lambda: Mesh(TRIANGLE, [[0, 1, 1]]),
    "UVs have shape": lambda: Mesh(TRIANGLE, [[0, 1, 2]], [(0, 0)]),
    "has no UVs": lambda: synthesize_surface(IMAGE, Mesh(TRIANGLE, [[0, 1, 2]])),
    "size is 100000x": lambda: surface(resolution=100_000),
    "scale is 1e-09": lambda: surface(scale=1e-9),
    r"scale is 1e\+12": lambda: surface(scale=1e12),
    "scale is -1": lambda: surface(scale=-1),
    "scale is nan": lambda: surface(scale=float("nan")),
    "not all zero": lambda: surface(direction=(0, 0, 0)),
    "no control 'rust'": lambda: surface(control="rust"),
    "one value or one row": lambda: surface(control=lambda points, _: 1),
    "returned NaN": lambda: surface(control=lambda points, _: points * np.nan),
    "control's UVs": lambda: surface(control=GREY, control_uvs=[(0, 0)]),
    "guide's point": lambda: Guide((0, np.inf, 0), (0, 0, 1)),
    "guide's radius": lambda: Guide((0, 0, 0), (0, 0, 1), 0),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_with_its_cause(message):
    with pytest.raises(TexcoreError, match=message):
        REFUSALS[message]()
