"""Cover a 20 m ground with a material of 1 m in three ways, as docs/shader.md shows them."""

import numpy as np

import texcore
from texcore import files
from texcore.files.facades import shrink_picture
from texcore.samples import sample

SIDE, PICTURE = 20, 400  # metres, and pixels
stones = {"color": sample("mossy_stones")["color"]}
corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
ground = texcore.Mesh([(SIDE * x, SIDE * y, 0) for x, y in corners], [(0, 1, 2, 3)], uvs=corners)
canvas = texcore.Canvas(sample("mossy_stones"), ground, scale=1, result="shader")
canvas.grow()
coordinates = canvas.coordinate_map()
baked = coordinates.render(stones, 2048)["color"]


def fit(image: np.ndarray) -> np.ndarray:
    return shrink_picture(image, PICTURE / len(image))


pictures = {}
for metres in (8, 1):
    share, crop = metres / SIDE, round(len(baked) * metres / SIDE)
    read = coordinates.render(stones, PICTURE, window=(0, 0, share, share))
    pictures[f"Tiled, {metres} m"] = fit(np.tile(stones["color"], (metres, metres, 1)))
    pictures[f"Baked at 2048, {metres} m"] = fit(baked[-crop:, :crop])
    pictures[f"Shader, {metres} m"] = read["color"]
sheet = files.contact_sheet([*pictures.values()], [*pictures], 3 * PICTURE + 100)
files.write_maps({"color": sheet}, "shader.jpg")
