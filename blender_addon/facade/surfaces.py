# mypy: disable-error-code="valid-type"
"""Materials that are grown over buildings' walls, and over a ground beneath their street."""

import time

import bpy
import numpy as np
from bpy.props import FloatProperty
from mathutils import Matrix

from texcore import TexcoreError

from ..bridge import meshes
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.runner import JobKind, QueuedJob, Task
from ..surface.growing import GrowJob, grow_all
from ..surface.operators import SynthesisOperator
from ..surface.recipe import Recipe, get_result
from . import buildings

QUIET = 0.5  # seconds without an edit, after which a wall's material is grown again
CUTS = 32  # of the ground, since Blender's brush skips a face that reaches behind the view

_edited: dict[int, float] = {}  # the walls that wait for that, and when each was last rebuilt


class _OnBuildings(SynthesisOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select a building first")
        return bool(_list_walls(context))

    def read_recipe(
        self, context: bpy.types.Context, owner: bpy.types.Object, is_click: bool
    ) -> Recipe:
        recipe = super().read_recipe(context, owner, is_click)
        recipe.change(result=self.list_given().get("result", "SHADER"), faces="ALL")
        return recipe


class TEXCORE_OT_texture_walls(_OnBuildings, bpy.types.Operator):
    """Grow the Surface panel's exemplar over the selected buildings' walls, in its full detail"""

    bl_idname = "texcore.texture_walls"
    bl_label = "Texture Walls"

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        walls = _list_walls(context)
        if light := next((wall for wall in walls if wall.texcore_facade.light), None):
            raise TexcoreError(f"{light.name} is one mesh with its windows. Turn Light off first.")
        return _keep_rebuildable(walls, self.make_growing(context, walls, is_click))


class TEXCORE_OT_add_ground(_OnBuildings, bpy.types.Operator):
    """Lay a ground under the building's street, and grow the Surface panel's exemplar over it"""

    bl_idname = "texcore.add_ground"
    bl_label = "Add Ground"

    margin: FloatProperty(
        name="Margin",
        description="How far it reaches beyond the houses",
        default=10,
        min=0,
        unit="LENGTH",
    )

    def make_task(self, context: bpy.types.Context, is_click: bool) -> Task:
        first = _list_walls(context)[0]
        street = (own for collection in first.users_collection for own in collection.objects)
        walls = {*_list_walls(context), *filter(None, map(buildings.find_wall, street))}
        ground = _add_plane(first, list(walls), self.margin)
        try:
            return _remove_on_failure(Ref(ground), self.make_growing(context, [ground], is_click))
        except BaseException:
            _remove(ground)
            raise


def follow_rebuild(wall: bpy.types.Object) -> None:
    """Queue the growing of a wall's material, if a new shape has left that without its UV map."""
    result = get_result(wall)
    if result and result.texcore.target_uv_map not in wall.data.uv_layers:
        if wall.session_uid not in _edited or not runner.jobs:
            runner.start(QueuedJob("Updating", _regrow(Ref(wall)), JobKind.LIVE))
        _edited[wall.session_uid] = time.monotonic()


def _regrow(wall: Ref[bpy.types.Object]) -> Task:
    try:
        while time.monotonic() < _edited[wall.uid] + QUIET:
            yield None
    finally:
        _edited.pop(wall.uid, None)
    if (owner := wall.find()) and (result := get_result(owner)):
        job = GrowJob(owner, Recipe(result.texcore, {"uv_map": ""}), result.texcore.size)
        yield from _keep_rebuildable([owner], grow_all([job], []))
    return []


def _keep_rebuildable(walls: list[bpy.types.Object], task: Task) -> Task:
    """Wrap a task whose new UV maps are no edits of the user's, and no news either."""
    unedited = [Ref(wall) for wall in walls if not buildings.is_edited(meshes.get_mesh(wall))]

    def run() -> Task:
        notes = yield from task
        for wall in filter(None, (own.find() for own in unedited)):
            buildings.accept_changes(meshes.get_mesh(wall))
        return [note for note in notes if "unwrapped" not in note]

    return run()


def _list_walls(context: bpy.types.Context) -> list[bpy.types.Object]:
    objects = context.view_layer.objects
    things = [objects.active, *sorted(objects.selected, key=lambda own: own.name)]
    return [w for w in dict.fromkeys(map(buildings.find_wall, things)) if w and not w.library]


def _add_plane(
    first: bpy.types.Object, walls: list[bpy.types.Object], margin: float
) -> bpy.types.Object:
    """Add a level rectangle round the walls, along the front of the first."""
    frame = Matrix.Rotation(first.matrix_world.to_euler().z, 4, "Z")
    matrices = ((np.array(frame.inverted() @ wall.matrix_world), wall) for wall in walls)
    corners = np.concatenate([wall.bound_box[:] @ m[:3, :3].T + m[:3, 3] for m, wall in matrices])
    low, sides = corners.min(axis=0), np.ptp(corners, axis=0)[:2] + 2 * margin
    data = bpy.data.meshes.new("Ground")
    v, u = np.indices((CUTS + 1, CUTS + 1)).reshape(2, -1) / CUTS
    uvs, firsts = np.c_[u, v], np.flatnonzero((u < 1) & (v < 1))
    loops = (firsts[:, None] + (0, 1, CUTS + 2, CUTS + 1)).ravel()
    meshes.add_faces(data, np.c_[uvs * sides, 0 * u], loops, np.full(len(firsts), 4))
    data.uv_layers.new().uv.foreach_set("vector", uvs[loops].astype(np.float32).ravel())
    ground = bpy.data.objects.new(data.name, data)
    ground.matrix_world = frame @ Matrix.Translation((low - (margin, margin, 0)).tolist())
    first.users_collection[0].objects.link(ground)
    bpy.context.view_layer.update()
    return ground


def _remove_on_failure(ground: Ref[bpy.types.Object], task: Task) -> Task:
    try:
        return (yield from task)
    except BaseException:
        if found := ground.find():
            _remove(found)
        raise


def _remove(owner: bpy.types.Object) -> None:
    bpy.data.batch_remove([owner, owner.data])


CLASSES = (TEXCORE_OT_texture_walls, TEXCORE_OT_add_ground)
