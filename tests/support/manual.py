"""The examples in the README and the docs, and small stand-ins for the files that they name."""

import re
from pathlib import Path

import numpy as np
import trimesh

from tests.support import cloths, furniture, patterns, shapes, texton_images, textures
from texcore import files

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [(language, code) for language, code in found if language in languages]


def _disc(side, radius):
    return np.abs(cloths.places(side) - side / 2 * (1 + 1j)) < radius


def _cloth():
    return cloths.as_bytes(cloths.plaid(cloths.folded(cloths.places(96))))


IMAGES = {
    "rust/color.png moss/color.png scan.png materials/rust.png": textures.weathered,
    "leaves/color.png cobbles/color.png": lambda: patterns.gravel(96),
    "wood.jpg": lambda: textures.rings()[0],
    "letters.png hole.png zebra_mask.png": lambda: _disc(96, 12),
    "bricks.jpg": lambda: patterns.bricks(200, 130),
    "bricks.png bricks/color.png": lambda: texton_images.bricks().color,
    "beads.jpg": lambda: (
        texton_images.blobs(side=128, centres=texton_images.scattered(128, 30, 14)).color
    ),
    "wall.jpg cloth/color.png": lambda: patterns.lattice(120, jitter=1),
    "sketch.png": lambda: patterns.sketch("stripes", 16),
    "star.png": lambda: patterns.star([0, 80, 170, 275]),
    "cross.png": lambda: patterns.star([0, 90, 180, 270]),
    "zebra.jpg": lambda: cloths.as_bytes(cloths.whorl()),
    "gingham.jpg cloth.jpg weave.png": _cloth,
}


def provide(text):
    """Write into the current folder whatever some examples mention."""
    words = set(re.findall(r"[\w.]+", text))
    for names, make in IMAGES.items():
        for name in names.split():
            if name.partition("/")[0] in words:
                files.write_maps({"color": make()}, name)
    if "bench.glb" in words:
        files.write_asset(furniture.make_asset(side=768), "bench.glb")
    cube = shapes.cube()
    files.write_glb(cube, {"color": textures.weathered(8)}, "statue.glb")
    for name in ("model.obj", "scan.obj"):
        Path(name).write_text(trimesh.load_scene("statue.glb").export(file_type="obj"))
    Path("places.csv").write_text("x,y\n30,30\n90,40\n60,95\n")
