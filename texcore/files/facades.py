"""Pictures of facades, with text, and their buildings as binary glTF."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image, ImageDraw

from texcore._core.arrays import Array
from texcore._storage.atomic import stage_files
from texcore.facade.building.builder import Building
from texcore.facade.building.shapes import Shape
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import Box
from texcore.facade.model.elements import Group
from texcore.facade.model.facade import Facade, caption
from texcore.facade.model.hierarchy import Layer, Node, Split
from texcore.facade.model.photos import srgb
from texcore.facade.texturing.colors import color_of
from texcore.files.glb import gltf_material
from texcore.files.gltf.tangents import add_tangents_to_glb
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet

PAPER, INK, FAINT, SPLIT_LINE = "#f4f2ee", "#222222", "#d8d5cf", "#e02020"
FIRST, SECOND = "#3b7dd8", "#f0962c"
TEXT, GAP = 14, 12  # pixels
STEP_SIDE, SHEET_WIDTH = 260, 1800
Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])


def boxes_picture(boxes: Sequence[Box], photo: Array) -> Array:
    """The boxes over their photo, with repetitions of each other in one colour."""
    picture = _picture(photo)
    pen, numbers = ImageDraw.Draw(picture, "RGBA"), dict[object, int]()
    for box in sorted(boxes, key=lambda box: box.rank):
        color = _bytes(color_of(numbers.setdefault((box.label, box.type), len(numbers))))
        fill = None if box.label == "facade" else (*color, 56)
        pen.rectangle(box.rect, fill, color, max(round(max(picture.size) / 450), 1))
    return np.asarray(picture)


def hierarchy_picture(facade: Facade) -> Array:
    """The groups with their ids, then each decomposition: blue from orange, which is on top."""
    scale = STEP_SIDE / rects.area(facade.wall) ** 0.5
    scale = min(scale, 2 * STEP_SIDE / max(facade.size))

    def placed(rect: rects.Rect) -> list[float]:
        return [edge * scale for edge in rects.moved(rect, -facade.wall[0], -facade.wall[1])]

    def step(node: Node | None) -> Array:
        picture = Image.new("RGB", [round(side * scale) + 1 for side in facade.size], "white")
        pen = ImageDraw.Draw(picture)
        colors: dict[int, str | tuple[int, ...]] = {
            g.id: FAINT if node else _bytes(color_of(g.id)) for g in facade.groups
        }
        if isinstance(node, Split | Layer):
            for child, color in ((node.first, FIRST), (node.second, SECOND)):
                colors |= dict.fromkeys((group.id for group in hierarchy.groups(child)), color)
        for group in sorted(facade.groups, key=lambda group: colors[group.id] != FAINT):
            for element in group:
                for box in element.boxes:
                    own = colors[group.id]
                    pen.rectangle(
                        placed(box.rect),
                        None if element.hidden else own,
                        own if element.hidden else "white",
                    )
        if isinstance(node, Split):
            pen.line(
                placed(rects.spanning(node.bounds, node.axis, node.position, node.position)),
                SPLIT_LINE,
                3,
            )
        elif isinstance(node, Layer):
            pen.rectangle(placed(node.second.bounds), None, INK, 2)
        for group in () if node else facade.groups:
            x, y, _, _ = placed(next(iter(group)).anchor)
            pen.text(
                (x, y),
                str(group.id),
                INK,
                font_size=TEXT - 2,
                stroke_width=1,
                stroke_fill="white",
            )
        return np.asarray(picture)

    inner = [node for node in facade.nodes.values() if not isinstance(node, Group)]
    captions = [f"{len(facade.groups)} groups", *(f"{node.id}: {caption(node)}" for node in inner)]
    return contact_sheet([step(node) for node in (None, *inner)], captions)


def reduced(image: Array, scale: float) -> Array:
    picture = _picture(image)
    width, height = (max(round(side * scale), 1) for side in picture.size)
    return np.asarray(picture.resize((width, height), Image.Resampling.LANCZOS))


def contact_sheet(
    images: Sequence[Array], captions: Sequence[str], width: int = SHEET_WIDTH
) -> Array:
    """Images in rows that stand on a common ground, each over its caption."""
    pictures = [_picture(image) for image in images]
    rows: list[list[tuple[int, Image.Image, str]]] = []
    x = right = 0
    for picture, text in zip(pictures, captions, strict=True):
        room = max(picture.width, round(0.56 * TEXT * len(text)))
        if not rows or x + room > width:
            rows.append([])
            x = GAP
        rows[-1].append((x, picture, text))
        right = max(right, x := x + room + GAP)
    grounds = (
        np.cumsum([max(p.height for _, p, _ in row) + GAP + 2 * TEXT for row in rows]) - 2 * TEXT
    )
    sheet = Image.new("RGB", (right, int(grounds[-1]) + 2 * TEXT), PAPER)
    for row, ground in zip(rows, grounds.tolist(), strict=True):
        for x, picture, text in row:
            sheet.paste(picture, (x, ground - picture.height))
            ImageDraw.Draw(sheet).text((x, ground + 3), text, INK, font_size=TEXT)
    return np.asarray(sheet)


def write_building(
    building: Building, atlas: Mapping[str, Array], path: str | PathLike[str]
) -> None:
    """Write a .glb in metres, in which the boxes that share a shape are instances of one mesh."""
    material, scene = gltf_material(MapSet(atlas)), trimesh.Scene()

    def mesh(shape: Shape) -> trimesh.Trimesh:
        flat = shape.triangulated()
        corners = flat.vertices[flat.loops] @ Y_UP.T
        normals = np.repeat(trimesh.triangles.normals(corners.reshape(-1, 3, 3))[0], 3, axis=0)
        first, faces = trimesh.grouping.unique_rows(
            np.hstack([corners, normals, flat.uvs]), digits=6
        )
        visual = trimesh.visual.TextureVisuals(uv=flat.uvs[first], material=material)
        return trimesh.Trimesh(
            corners[first],
            faces.reshape(-1, 3),
            vertex_normals=normals[first],
            visual=visual,
            process=False,
        )

    scene.add_geometry(mesh(building.wall), node_name="wall", geom_name="wall")
    scene.geometry.update({name: mesh(shape) for name, shape in building.shapes.items()})
    for number, part in enumerate(building.parts):
        matrix = np.diag([*np.abs(Y_UP) @ part.scale, 1])
        matrix[:3, 3] = Y_UP @ part.location
        scene.graph.update(f"{part.label} {number}", "wall", matrix=matrix, geometry=part.name)
    data = add_tangents_to_glb(scene.export(file_type="glb", include_normals=True))
    with stage_files() as stage:
        stage(Path(path)).write_bytes(data)


def _picture(image: Array) -> Image.Image:
    return Image.fromarray(depth.from_float(srgb(depth.as_image(image, "The picture")), np.uint8))


def _bytes(color: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(255 * value) for value in color)
