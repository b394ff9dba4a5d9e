"""The orientation, pose and guides that a result was made in, and keeps when its object moves."""

from typing import NamedTuple

import bpy
import numpy as np

from texcore._core.arrays import Array, digest

from ..bridge import meshes
from . import requests, results
from .recipe import Recipe

TOLERANCE = 1e-4  # relative; Blender's matrices have single precision


class Placement(NamedTuple):
    matrix: Array
    mesh: str  # a digest of the object's own vertices
    rest: str  # a digest of those that its modifiers leave, at rest
    positions: Array | None  # of the latter in the pose, if that is another
    world_guides: str  # a digest
    guides: Array  # in the space of the triangles


def read(
    owner: bpy.types.Object,
    recipe: Recipe,
    earlier: bpy.types.Material | None = None,
    follows_scale: bool = True,
) -> Placement:
    """The object's present placement, but for what an `earlier` result was made in."""
    stored = earlier.get(results.PLACEMENT, {}) if earlier else {}
    matrix = meshes.linear_part(owner)
    with meshes.in_object_mode(owner, only_from_edit=True):
        mesh = digest(_read_positions(owner))
        rest, positions = _read_pose(owner, stored)
    if earlier:
        # Apply Transform moves the orientation into the mesh, where it must not count twice.
        may_be_applied = stored["mesh"] != mesh if stored else follows_scale
        if not (may_be_applied and _is_close(_split(matrix)[0], np.eye(3))):
            matrix = _keep_orientation(results.matrix_of(earlier), matrix, follows_scale)
    world = requests.world_guides(recipe)
    guides = requests.place_guides(owner, matrix, world)
    if earlier and "guides" in stored:
        kept = np.frombuffer(stored["guides"], np.float32).reshape(-1, 6)
        is_same_space = np.array_equal(matrix, results.matrix_of(earlier))
        if (stored["world_guides"] == digest(world) and is_same_space) or _is_close(kept, guides):
            guides = kept
    # As Blender will store it, or the next reading would be another canvas's.
    matrix = matrix.astype(np.float32).astype(np.float64)
    return Placement(matrix, mesh, rest, positions, digest(world), guides)


def store(material: bpy.types.Material, placement: Placement) -> None:
    material.texcore.matrix = placement.matrix.ravel().tolist()
    material.pop(results.PLACEMENT, None)  # Blender garbles bytes that are assigned over bytes
    material[results.PLACEMENT] = {
        name: value if isinstance(value, str) else value.tobytes()
        for name, value in placement._asdict().items()
        if name != "matrix" and value is not None and len(value)
    }


def is_turned(owner: bpy.types.Object, material: bpy.types.Material) -> bool:
    """Whether the object faces otherwise than when the result was made."""
    present = np.array(owner.matrix_world, np.float64)[:3, :3]
    return not _is_close(_split(present)[0], _split(results.matrix_of(material))[0])


def _read_pose(owner: bpy.types.Object, stored: dict) -> tuple[str, Array | None]:
    with meshes.at_rest(owner):
        rest = _evaluate_positions(owner)
    if stored and stored["rest"] == digest(rest):
        kept = stored.get("positions")
        return digest(rest), kept and np.frombuffer(kept, np.float32).reshape(-1, 3).copy()
    posed = _evaluate_positions(owner) if meshes.is_posable(owner) else rest
    is_posed = posed.shape == rest.shape and not np.array_equal(posed, rest)
    return digest(rest), posed if is_posed else None


def _evaluate_positions(owner: bpy.types.Object) -> Array:
    return _read_positions(owner.evaluated_get(bpy.context.evaluated_depsgraph_get()))


def _read_positions(owner: bpy.types.Object) -> Array:
    return meshes.read(owner.data.vertices, "co", np.float32, 3)


def _keep_orientation(earlier: Array, present: Array, follows_scale: bool) -> Array:
    (turn, earlier_stretch), stretch = _split(earlier), _split(present)[1]
    return turn @ stretch if follows_scale and not _is_close(earlier_stretch, stretch) else earlier


def _split(matrix: Array) -> tuple[Array, Array]:
    """The polar decomposition: a rotation, perhaps with a mirroring, after a stretch."""
    left, scales, right = np.linalg.svd(np.nan_to_num(matrix))
    return left @ right, right.T * scales @ right


def _is_close(first: Array, second: Array) -> bool:
    return first.shape == second.shape and bool(
        np.abs(first - second).max(initial=0) <= TOLERANCE * np.abs(first).max(initial=0)
    )
