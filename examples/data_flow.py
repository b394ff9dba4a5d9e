"""Draw the stages from exemplar to texel, as docs/architecture.md shows them."""

import numpy as np

import texcore
from texcore import files
from texcore.files.facades import shrink_picture
from texcore.samples import sample

SIDE = 300
rust = sample("rusty_paint")
(degree,) = texcore.degree_maps(rust)
y, x = np.mgrid[-1 : 1 : 2j * SIDE, -1 : 1 : 2j * SIDE]
control = np.clip(1.25 - 4 * np.abs(np.hypot(x, y) - 0.55), 0, 1)
result = texcore.synthesize(rust, 2 * SIDE, control=control)

# A solution renders any map. Through a map of coordinates it shows where each texel comes from.
v, u = np.mgrid[0:255:512j, 0:255:512j]
coordinates = np.dstack([u, v, np.full_like(u, 140)]).astype(np.uint8)
stages = {
    "1. Exemplar": rust["color"],
    "2. Its control: the degree map": (255 * degree[..., 0]).astype(np.uint8),
    "3. Its coordinates": coordinates,
    "4. The target's control": (255 * control).astype(np.uint8),
    "5. Solution: each texel's source": result.solution.render(coordinates)["color"],
    "6. Texels, in every map": result.maps["color"],
}
pictures = [shrink_picture(image, SIDE / len(image)) for image in stages.values()]
files.write_maps({"color": files.contact_sheet(pictures, [*stages], 4 * SIDE)}, "data_flow.jpg")
