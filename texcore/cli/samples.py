"""The verb that writes samples: all that the manual's examples work on."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument

from texcore import facade, files, samples
from texcore._core.arrays import ByteImage
from texcore._core.errors import TexcoreError
from texcore.cli import arguments as arg
from texcore.cli.job import Job
from texcore.facade.texturing.drawing import draw_boxes
from texcore.geometry.asset import Asset, Material
from texcore.geometry.mesh import Mesh
from texcore.imaging.mapset import MapSet
from texcore.samples import furniture, photos, sketches
from texcore.samples.bricks import make_bricks
from texcore.samples.hydrant import hydrant
from texcore.samples.hydrant_paint import paint_hydrant
from texcore.samples.stool_paint import paint_stool

Sample = MapSet | Asset | dict[str, MapSet | Asset]  # the last is a folder of files
GROUND = 12  # metres


def _make_plain_asset(mesh: Mesh, name: str, maps: MapSet | None = None) -> Asset:
    maps = maps or MapSet({"color": np.full((1, 1, 3), 190, np.uint8)})
    return Asset(mesh, [Material(name, maps)], np.zeros(len(mesh.triangles), int))


def _make_scan() -> Sample:
    mesh = files.unwrap(furniture.build_furniture(furniture.STOOL), 1024)
    color, mask = paint_stool(mesh, 1024)
    maps = MapSet({"color": color, "roughness": np.full((1, 1), 170, np.uint8)})
    return {
        "stool.glb": _make_plain_asset(mesh, "stool", maps),
        "stool.png": MapSet({"color": color}),
        "sticker.png": MapSet({"color": 255 * mask.astype(np.uint8)}),
    }


def _make_chair() -> Asset:
    return _make_plain_asset(files.unwrap(furniture.build_furniture(furniture.CHAIR)), "chair")


def _make_ground() -> Asset:
    uvs = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = [(GROUND * (u - 0.5), 0, GROUND * (0.5 - v)) for u, v in uvs]
    return _make_plain_asset(Mesh(corners, [(0, 1, 2, 3)], uvs, up=(0, 1, 0)), "ground")


def _draw_house() -> ByteImage:
    boxes = facade.preset("townhouse")
    return photos.photograph_wall(draw_boxes([*boxes.boxes], boxes.size))


def _make_picture(draw: Callable[[], ByteImage]) -> MapSet:
    return MapSet({"color": draw()})


PICTURES = {
    "beads": photos.draw_beads,
    "brick_photo": photos.draw_brick_photo,
    "cloth": photos.draw_cloth,
    "gingham": photos.draw_gingham,
    "house": _draw_house,
    "starfish": photos.draw_starfish,
    "wood": photos.draw_wood,
    "cross": sketches.draw_cross,
    "dots": sketches.draw_dots,
    "hole": sketches.draw_hole,
    "letters": sketches.draw_letters,
}
# By the name of the file or folder that `all` gives it.
SAMPLES: dict[str, Callable[[], Sample]] = {
    **{name: partial(samples.sample, name) for name in (*samples.MATERIALS, *samples.LAYERS)},
    "bricks": make_bricks,
    **{f"{name}.png": partial(_make_picture, draw) for name, draw in PICTURES.items()},
    "hydrant.glb": lambda: paint_hydrant(files.unwrap(hydrant(), 1536), 1536),
    "chair.glb": _make_chair,
    "ground.glb": _make_ground,
    "scan": _make_scan,
}
FILES = {Path(file).stem: file for file in SAMPLES}


def sample(
    name: Annotated[str, Argument(help=f"all, or one of: {', '.join(FILES)}.")],
    out: arg.Out,
    json: arg.Json = False,
) -> None:
    """Write a sample material, picture or model. `all` writes the manual's folder of them."""
    job, size = Job(), None
    for file, path in _plan_paths(name, out):
        with job.compute() as report:
            report(0, f"Making {Path(file).stem}")
            made = SAMPLES[file]()
        for inner, own in made.items() if isinstance(made, dict) else [("", made)]:
            if isinstance(own, Asset):
                job.plan_files(path / inner)
                files.write_asset(own, path / inner)
                job.add_output(path / inner)
            else:
                job.write_maps(own, path / inner, directx=False)
                size = own.size
    job.report(json, size=None if name == "all" else size)


def _plan_paths(name: str, out: Path) -> Iterator[tuple[str, Path]]:
    if name == "all":
        # A folder with a built-in layer's name would stand in for it in `texcore layer`.
        yield from ((file, out / file) for file in SAMPLES if file not in samples.LAYERS)
    elif name not in FILES:
        raise TexcoreError(f"There is no sample {name!r}. Use all, {', '.join(FILES)}.")
    else:
        file = FILES[name]
        yield file, out if out.suffix or not Path(file).suffix else out / file
