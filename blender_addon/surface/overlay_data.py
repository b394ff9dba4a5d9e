"""What the overlay draws, gathered outside of drawing: the mesh, the control and the flow."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import CornerUVs, CornerVectors, Indices, digest
from texcore.worker.messages import Call

from ..bridge import brushes, meshes, windows
from ..bridge.refs import Ref
from ..jobs.runner import Task
from . import exemplars, growing, placement, requests, results
from .properties import EXEMPLAR, PLACEMENT
from .recipe import Recipe, get_panel_settings, get_result

LINE = 0.012  # of the object's size


@dataclass
class OverlayCache:
    """Arrays, the key of what they were gathered for, and what the overlay has made of them."""

    key: Any = None
    arrays: Any = None
    on_gpu: dict = field(default_factory=dict)

    def set(self, key: object, arrays: Any) -> None:
        self.key, self.arrays, self.on_gpu = key, arrays, {}
        windows.redraw()


mesh = OverlayCache()  # positions, normals and slots of the triangles, and their UV maps by name
maps = OverlayCache()  # the active result's colour and control, with all tiles side by side
flow = OverlayCache()  # the ends of lines, in the object's own space


def is_painting(owner: bpy.types.Object) -> bool:
    """Whether strokes go to our paint or our region."""
    canvas, result = brushes.get_canvas(), get_result(owner)
    return canvas is not None and canvas in (owner.texcore.image, result and result.texcore.paint)


def refresh() -> Task | None:
    """Gather what is quick to, and return a task for anything that is not."""
    owner, view = bpy.context.view_layer.objects.active, bpy.context.window_manager.texcore
    if owner is None or owner.type != "MESH" or owner.mode == "EDIT":
        forget()
        return None
    result = get_result(owner)
    if not (is_painting(owner) or (view.show_control and result)):
        forget_mesh()
    elif (key := _make_mesh_key(owner)) != mesh.key:
        mesh.set(key, _read_mesh(owner))
    if result and (
        view.show_control or (is_painting(owner) and tuple(result.texcore.grid) != (1, 1))
    ):
        key = result.session_uid, results.get_token(result)
        if key != maps.key:
            return _gather_maps(key, Ref(result))
    if view.show_flow:
        recipe = Recipe(get_panel_settings(bpy.context))
        if (key := _make_flow_key(owner, recipe)) != flow.key:
            return _gather_flow(key, Ref(owner), recipe)
    elif flow.key:
        flow.set(None, None)
    return None


def forget_mesh() -> None:
    if mesh.key:
        mesh.set(None, None)


def forget() -> None:
    for gathered in (mesh, maps, flow):
        if gathered.key:
            gathered.set(None, None)


def _make_mesh_key(owner: bpy.types.Object) -> object:
    modifiers = [(modifier.name, modifier.show_viewport) for modifier in owner.modifiers]
    shape = np.array(owner.bound_box).tolist(), bpy.context.scene.frame_current, modifiers
    return owner.session_uid, owner.material_slots.keys(), owner.data.uv_layers.keys(), shape


def _read_mesh(
    owner: bpy.types.Object,
) -> tuple[CornerVectors, CornerVectors, Indices, dict[str, CornerUVs]] | None:
    with meshes.open_evaluated(owner, np.eye(3)) as triangles:
        if not len(triangles.loops):
            return None
        uv_maps = {layer.name: triangles.read_uvs(layer.name) for layer in triangles.data.uv_layers}
        if uv_maps:
            uv_maps[""] = triangles.read_uvs()
        positions = triangles.read_geometry().vertices.astype(np.float32)[triangles.corners]
        return positions, triangles.read_normals(), triangles.read_slots(), uv_maps


def _gather_maps(key: tuple, result: Ref[bpy.types.Material]) -> Task:
    maps.key = key  # so that a failure is not tried for ever
    found = yield Call("draw_overlays", results.get_number(result.get()))
    if found is None:  # as after loading the file
        yield from growing.follow(result, after_undo=True)
        found = yield Call("draw_overlays", results.get_number(result.get()))
    maps.set(key, found)
    return []


def _make_flow_key(owner: bpy.types.Object, recipe: Recipe) -> object:
    try:
        guides = requests.read_guides(recipe)
    except TexcoreError:
        guides = None
    settings = [recipe.values[name] for name in (*EXEMPLAR, *PLACEMENT) if name != "seed"]
    result = get_result(owner)
    matrices = np.array(owner.matrix_world)[:3, :3], result and results.get_matrix(result)
    return owner.session_uid, digest(matrices, settings, guides)


def _gather_flow(key: object, target: Ref[bpy.types.Object], recipe: Recipe) -> Task:
    flow.set(key, None)
    exemplar = yield from exemplars.upload(recipe, for_surface=True)
    placed = placement.read(target.get(), recipe, get_result(target.get()))
    matrix = placed.matrix
    with meshes.open_evaluated(target.get(), matrix) as triangles:
        setup = requests.make_setup(triangles, None, recipe, matrix)._replace(guides=placed.guides)
    points, normals, tops = yield Call("sample_flow", exemplar.key, setup)
    length = LINE * np.linalg.norm(np.ptp(points, axis=0))
    ends = (points + 0.3 * length * normals)[:, None] + length * tops[:, None] * [[-1], [1]]
    flow.set(key, (ends.reshape(-1, 3) @ np.linalg.pinv(matrix).T).astype(np.float32))
    return []
