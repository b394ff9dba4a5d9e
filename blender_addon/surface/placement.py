"""The orientation, pose and guides that a result was made in, and keeps when its object moves."""

from typing import Annotated, NamedTuple

import bpy
import numpy as np

from texcore._core.arrays import Floats, Matrix, Points3, digest

from ..bridge import meshes
from . import requests, results
from .recipe import Recipe

TOLERANCE = 1e-4  # relative; Blender's matrices have single precision


class ObjectPlacement(NamedTuple):
    matrix: Annotated[Floats, "3, 3"]
    mesh: str  # a digest of the object's own vertices
    rest: str  # a digest of those that its modifiers leave, at rest
    positions: Points3 | None  # of the latter in the pose, if that is another
    world_guides: str  # a digest
    guides: Annotated[Floats, "n, 6"]  # in the space of the triangles


def read(
    owner: bpy.types.Object,
    recipe: Recipe,
    earlier: bpy.types.Material | None = None,
    follows_scale: bool = True,
) -> ObjectPlacement:
    """Return the object's present placement, but for what an `earlier` result was made in."""
    stored = earlier.get(results.PLACEMENT, {}) if earlier else {}
    matrix = meshes.get_linear_transform(owner)
    with meshes.use_object_mode(owner, only_from_edit=True):
        mesh = digest(_read_positions(owner))
        rest, positions = _read_pose(owner, stored)
    if earlier:
        # Apply Transform moves the orientation into the mesh, where it must not count twice.
        may_be_applied = stored["mesh"] != mesh if stored else follows_scale
        if not (may_be_applied and _is_close(_decompose_polar(matrix)[0], np.eye(3))):
            matrix = _keep_orientation(results.get_matrix(earlier), matrix, follows_scale)
    world = requests.read_guides(recipe)
    guides = requests.place_guides(owner, matrix, world)
    if earlier and "guides" in stored:
        kept = np.frombuffer(stored["guides"], np.float32).reshape(-1, 6)
        is_same_space = np.array_equal(matrix, results.get_matrix(earlier))
        if (stored["world_guides"] == digest(world) and is_same_space) or _is_close(kept, guides):
            guides = kept
    # Rounded as Blender will store it, or the next reading would give another canvas.
    matrix = matrix.astype(np.float32).astype(np.float64)
    return ObjectPlacement(matrix, mesh, rest, positions, digest(world), guides)


def store(material: bpy.types.Material, placement: ObjectPlacement) -> None:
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
    return not _is_close(
        _decompose_polar(present)[0], _decompose_polar(results.get_matrix(material))[0]
    )


def _read_pose(owner: bpy.types.Object, stored: dict) -> tuple[str, Points3 | None]:
    with meshes.use_rest_pose(owner):
        rest = _evaluate_positions(owner)
    if stored and stored["rest"] == digest(rest):
        kept = stored.get("positions")
        return digest(rest), kept and np.frombuffer(kept, np.float32).reshape(-1, 3).copy()
    posed = _evaluate_positions(owner) if meshes.is_posable(owner) else rest
    is_posed = posed.shape == rest.shape and not np.array_equal(posed, rest)
    return digest(rest), posed if is_posed else None


def _evaluate_positions(owner: bpy.types.Object) -> Points3:
    return _read_positions(owner.evaluated_get(bpy.context.evaluated_depsgraph_get()))


def _read_positions(owner: bpy.types.Object) -> Points3:
    return meshes.read(owner.data.vertices, "co", np.float32, 3)


def _keep_orientation(
    earlier: Annotated[Floats, "3, 3"], present: Annotated[Floats, "3, 3"], follows_scale: bool
) -> Annotated[Floats, "3, 3"]:
    (turn, earlier_stretch), stretch = _decompose_polar(earlier), _decompose_polar(present)[1]
    return turn @ stretch if follows_scale and not _is_close(earlier_stretch, stretch) else earlier


def _decompose_polar(
    matrix: Annotated[Floats, "3, 3"],
) -> tuple[Annotated[Floats, "3, 3"], Annotated[Floats, "3, 3"]]:
    """Split a matrix into a rotation, perhaps with a mirroring, after a stretch."""
    left, scales, right = np.linalg.svd(np.nan_to_num(matrix))
    return left @ right, right.T * scales @ right


def _is_close(first: Matrix, second: Matrix) -> bool:
    return first.shape == second.shape and bool(
        np.abs(first - second).max(initial=0) <= TOLERANCE * np.abs(first).max(initial=0)
    )
