"""From an object and a recipe to the arrays that the worker takes."""

import math

import bpy
import numpy as np

from texcore._core.arrays import Array
from texcore._core.options import SHAPE_CONTROLS
from texcore.synthesis.options import AXES
from texcore.worker.messages import Controls, Ground

from ..bridge import checkpoints, guides, images
from ..bridge.meshes import Triangles
from .recipe import Recipe

BLANK = np.zeros((1, 1, 4), np.uint8)


def ground(triangles: Triangles, faces: Array | None, recipe: Recipe, matrix: Array) -> Ground:
    zoom = None
    if recipe.scale_group:
        zoom = recipe.scale_factor ** triangles.weights(recipe.scale_group).astype(np.float64)
    return Ground(
        triangles.geometry(faces),
        recipe.scale or None,
        zoom,
        "curvature" if recipe.direction == "CURVATURE" else AXES.get(recipe.direction, AXES["Z"]),
        place_guides(triangles.owner, matrix, world_guides(recipe)),
        math.degrees(recipe.angle),
        recipe.options(),
    )


def controls(triangles: Triangles, recipe: Recipe, uv_map: str, will_paint: bool) -> Controls:
    attributes, pictures = [], []
    if recipe.vertex_group and recipe.vertex_group_weight:
        attributes.append((triangles.weights(recipe.vertex_group), recipe.vertex_group_weight))
    if recipe.color_attribute and recipe.color_attribute_weight:
        attributes.append((triangles.colors(recipe.color_attribute), recipe.color_attribute_weight))
    if recipe.control_image and recipe.control_image_weight:
        uvs = triangles.uvs(recipe.control_uv_map or checkpoints.rendered_before(triangles.owner))
        pictures.append((images.read(recipe.control_image), recipe.control_image_weight, uvs))
    paint = BLANK if will_paint else None
    if recipe.paint:
        paint = images.as_array(recipe.paint, images.floats(recipe.paint))
    return Controls(
        {name: getattr(recipe, name) for name in SHAPE_CONTROLS if getattr(recipe, name)},
        attributes,
        pictures,
        recipe.amount,
        paint,
        triangles.uvs(recipe.paint_uv_map or uv_map) if recipe.paint else None,
    )


def has_controls(recipe: Recipe) -> bool:
    others = ("vertex_group", "color_attribute", "control_image", "paint")
    return any(getattr(recipe, name) for name in (*SHAPE_CONTROLS, *others))


def world_guides(recipe: Recipe) -> Array:
    if recipe.direction == "CURVE":
        return guides.from_curve(recipe.curve)
    if recipe.direction == "ANNOTATIONS":
        return guides.from_annotations(bpy.context.scene)
    return np.zeros((0, 6))


def place_guides(owner: bpy.types.Object, matrix: Array, rows: Array) -> Array:
    """Guides in the space of the object's triangles."""
    world = np.array(owner.matrix_world, np.float64)
    change = matrix @ np.linalg.pinv(world[:3, :3])
    moved = np.c_[(rows[:, :3] - world[:3, 3]) @ change.T, rows[:, 3:] @ change.T]
    return moved.astype(np.float32)[moved[:, 3:].any(axis=1)]
