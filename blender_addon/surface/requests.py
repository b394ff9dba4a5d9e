"""From an object and a recipe to the arrays that the worker takes."""

import math
from typing import Annotated

import bpy
import numpy as np

from texcore._core.arrays import Flags, Floats
from texcore._core.options import SHAPE_CONTROLS, SHAPE_DIRECTIONS
from texcore.synthesis.options import AXES
from texcore.worker.messages import CanvasSetup, ControlArrays

from ..bridge import checkpoints, guides, images
from ..bridge.meshes import MeshTriangles
from .recipe import Recipe

BLANK = np.zeros((1, 1, 4), np.uint8)


def make_setup(
    triangles: MeshTriangles, faces: Flags | None, recipe: Recipe, matrix: Annotated[Floats, "3, 3"]
) -> CanvasSetup:
    zoom = None
    if recipe.scale_group:
        zoom = recipe.scale_factor ** triangles.read_weights(recipe.scale_group).astype(np.float64)
    return CanvasSetup(
        triangles.read_geometry(faces),
        recipe.scale or None,
        zoom,
        read_direction(recipe.direction),
        place_guides(triangles.owner, matrix, read_guides(recipe)),
        math.degrees(recipe.angle),
        recipe.to_options(),
        recipe.result.lower(),
    )


def read_controls(
    triangles: MeshTriangles, recipe: Recipe, uv_map: str, will_paint: bool
) -> ControlArrays:
    attributes, pictures = [], []
    if recipe.vertex_group and recipe.vertex_group_weight:
        attributes.append((triangles.read_weights(recipe.vertex_group), recipe.vertex_group_weight))
    if recipe.color_attribute and recipe.color_attribute_weight:
        attributes.append(
            (triangles.read_colors(recipe.color_attribute), recipe.color_attribute_weight)
        )
    if recipe.control_image and recipe.control_image_weight:
        uvs = triangles.read_uvs(
            recipe.control_uv_map or checkpoints.get_earlier_render_uvs(triangles.owner)
        )
        pictures.append((images.read(recipe.control_image), recipe.control_image_weight, uvs))
    paint = BLANK if will_paint else None
    if recipe.paint:
        paint = images.as_array(recipe.paint, images.read_floats(recipe.paint))
    return ControlArrays(
        {name: getattr(recipe, name) for name in SHAPE_CONTROLS if getattr(recipe, name)},
        attributes,
        pictures,
        recipe.amount,
        paint,
        triangles.read_uvs(recipe.paint_uv_map or uv_map) if recipe.paint else None,
    )


def has_controls(recipe: Recipe) -> bool:
    others = ("vertex_group", "color_attribute", "control_image", "paint")
    return any(getattr(recipe, name) for name in (*SHAPE_CONTROLS, *others))


def read_direction(name: str) -> tuple[float, float, float] | str:
    """Return a direction's setting as the engine takes it. Guides start from up."""
    if name.lower() in SHAPE_DIRECTIONS:
        return name.lower()
    return AXES.get(name, AXES["Z"])


def read_guides(recipe: Recipe) -> Annotated[Floats, "n, 6"]:
    if recipe.direction == "CURVE":
        return guides.from_curve(recipe.curve)
    if recipe.direction == "ANNOTATIONS":
        return guides.from_annotations(bpy.context.scene)
    return np.zeros((0, 6))


def place_guides(
    owner: bpy.types.Object, matrix: Annotated[Floats, "3, 3"], rows: Annotated[Floats, "n, 6"]
) -> Annotated[Floats, "n, 6"]:
    """Bring guides from the world into the space of the object's triangles."""
    world = np.array(owner.matrix_world, np.float64)
    change = matrix @ np.linalg.pinv(world[:3, :3])
    moved = np.c_[(rows[:, :3] - world[:3, 3]) @ change.T, rows[:, 3:] @ change.T]
    return moved.astype(np.float32)[moved[:, 3:].any(axis=1)]
