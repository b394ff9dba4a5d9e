"""Bakes one channel of a material with Cycles, on copies in a scene of their own.

So the user's scene, selection, render settings, materials and images take no part in it.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Flags, FloatImage, Image
from texcore.imaging import depth
from texcore.imaging.mapset import COLOR_ROLES

from .. import colorspaces, images, materials, meshes, uvs, windows
from . import probes

NAME = "Texcore bake"
OVERHANG = 1e-3  # of a tile: UVs that reach no farther into the next one do not count as in it
DEPTHS = {"normal": np.uint16, "height": np.float32, "emission": np.float32}  # else bytes
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)


def bake_square(
    base: bpy.types.Material, role: str, names: Collection[str], size: tuple[int, int]
) -> FloatImage:
    """Bake a channel that depends on images alone, over the whole UV map called `names`."""
    with _collect_temporary_data() as made:
        made.append(data := bpy.data.meshes.new(NAME))
        data.from_pydata(np.c_[SQUARE, np.zeros(4)].tolist(), [], [range(4)])
        for name in [name for name in names if name] or [NAME]:
            data.uv_layers.new(name=name).uv.foreach_set("vector", SQUARE.ravel())
        made.append(square := bpy.data.objects.new(NAME, data))
        return _bake(base, role, {square: np.ones(1, bool)}, size, made)[..., :3]


def bake_surface(
    base: bpy.types.Material,
    role: str,
    shown: bpy.types.Material,
    parts: Mapping[bpy.types.Object, str],
    size: tuple[int, int],
) -> FloatImage:
    """Bake a channel of `base` on the faces that have `shown`, in each part's UV map, at rest.

    The result is linear RGBA, whose alpha is 0 where no face lies. Cycles' own margin is not used,
    since that of each object would cover the islands of the others.
    """
    with ExitStack() as stack:
        made, copies = stack.enter_context(_collect_temporary_data()), {}
        stack.enter_context(meshes.use_object_mode(next(iter(parts)), only_from_edit=True))
        with meshes.use_rest_pose(*parts):
            for owner, uv_map in parts.items():
                copy, faces = _copy(owner, shown, uv_map, made)
                copies[copy] = faces
        for owner, copy in zip(parts, copies, strict=True):
            stack.enter_context(_lend_name(owner, copy))
        return _bake(base, role, copies, size, made)


def convert_bake(role: str, values: FloatImage) -> Image:
    """Bring baked linear values to the depth and the channels of their map."""
    dtype = DEPTHS.get(role, np.uint8)
    if role in COLOR_ROLES:
        return depth.convert_color(colorspaces.from_working(values), dtype)
    return depth.from_float(values if role == "normal" else values[..., :1], dtype)


@contextmanager
def _collect_temporary_data() -> Iterator[list[bpy.types.ID]]:
    made: list[bpy.types.ID] = []
    try:
        yield made
    finally:
        bpy.data.batch_remove(made)


@contextmanager
def _lend_name(owner: bpy.types.Object, copy: bpy.types.Object) -> Iterator[None]:
    """Give the copy the object's name for a block, since Object Info's Random is a hash of it."""
    name, owner.name = owner.name, NAME
    try:
        copy.name = name
        yield
    finally:
        copy.name = NAME
        owner.name = name


def _copy(
    owner: bpy.types.Object, shown: bpy.types.Material, uv_map: str, made: list[bpy.types.ID]
) -> tuple[bpy.types.Object, Flags]:
    """The object as its modifiers leave it, with `uv_map` active; and which faces have `shown`."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    result = owner.evaluated_get(depsgraph)
    data = bpy.data.meshes.new_from_object(
        result, preserve_all_data_layers=True, depsgraph=depsgraph
    )
    made.append(data)
    if uv_map not in data.uv_layers:
        raise TexcoreError(f"{owner.name} has no UV map {uv_map}, once its modifiers have run.")
    data.use_auto_texspace = False  # Generated coordinates go by the mesh before its modifiers
    data.texspace_location, data.texspace_size = (
        owner.data.texspace_location,
        owner.data.texspace_size,
    )
    data.uv_layers.active = data.uv_layers[uv_map]
    holding = [
        index
        for index, slot in enumerate(result.material_slots)
        if slot.material and slot.material.original == shown
    ]
    made.append(copy := bpy.data.objects.new(NAME, data))
    copy.matrix_world, copy.color = owner.matrix_world, owner.color
    copy.pass_index = owner.pass_index
    for name, value in owner.items():  # which Attribute nodes may read
        if isinstance(value, int | float) or hasattr(value, "to_list"):
            copy[name] = value
    return copy, np.isin(meshes.read_face_slots(data), holding)


def _bake(
    base: bpy.types.Material,
    role: str,
    copies: Mapping[bpy.types.Object, Flags],
    size: tuple[int, int],
    made: list[bpy.types.ID],
) -> FloatImage:
    scene, probe = _create_scene(made), probes.make(base, role, made)
    made.append(other := materials.create(NAME))
    image = _add_target(probe, size, made)
    _add_target(other, (1, 1), made)
    for copy, faces in copies.items():
        copy.data.materials.clear()
        for material in (other, probe):
            copy.data.materials.append(material)
        copy.data.polygons.foreach_set("material_index", faces.astype(np.int32))
        scene.collection.objects.link(copy)
    for copy, faces in copies.items():
        for _ in _visit_tiles(copy, faces) if faces.any() else ():
            _run(scene, copy, role)
    return images.read_floats(image)[::-1]


def _create_scene(made: list[bpy.types.ID]) -> bpy.types.Scene:
    made.append(scene := bpy.data.scenes.new(NAME))
    try:
        scene.render.engine = "CYCLES"  # type: ignore[assignment]
    except TypeError as error:
        raise TexcoreError(
            "The material must be baked with Cycles. Enable that add-on in the preferences."
        ) from error
    scene.cycles.samples, scene.cycles.use_denoising = 1, False
    scene.frame_current = bpy.context.scene.frame_current
    return scene


def _add_target(
    material: bpy.types.Material, size: tuple[int, int], made: list[bpy.types.ID]
) -> bpy.types.Image:
    image = bpy.data.images.new(NAME, *size, alpha=True, float_buffer=True, is_data=True)
    made.append(image)
    image.generated_color = (0, 0, 0, 0)
    nodes = material.node_tree.nodes
    for node in nodes:
        node.select = False
    nodes.active = target = nodes.new("ShaderNodeTexImage")
    target.image, target.select = image, True
    return image


def _visit_tiles(copy: bpy.types.Object, faces: Flags) -> Iterator[None]:
    """Move each tile that the faces reach onto the unit square, since Cycles bakes no other.

    The tile with the most corners comes last, so that its faces win where others lie on them.
    """
    data, layers = copy.data, copy.data.uv_layers
    points = meshes.read(layers.active.uv, "vector", np.float32, 2)
    counts = meshes.read(data.polygons, "loop_total", np.int32)[:, 0]
    centres = np.add.reduceat(points, np.cumsum(counts) - counts) / counts[:, None]
    inward = points + OVERHANG * np.sign(np.repeat(centres, counts, axis=0) - points)
    tiles, uses = np.unique(np.floor(inward[np.repeat(faces, counts)]), axis=0, return_counts=True)
    if tiles.any() and len(layers) < uvs.MAX_UV_MAPS:
        layers.active = layers.new(name=NAME, do_init=False)  # the material reads the first unmoved
    for tile in tiles[np.argsort(uses)]:
        layers.active.uv.foreach_set("vector", (points - tile).astype(np.float32).ravel())
        data.update()
        yield


def _run(scene: bpy.types.Scene, copy: bpy.types.Object, role: str) -> None:
    layer = scene.view_layers[0]
    chosen: dict = {"active_object": copy, "object": copy, "selected_objects": [copy]}
    with windows.use_window(), bpy.context.temp_override(scene=scene, view_layer=layer, **chosen):
        layer.update()
        try:
            outcome = bpy.ops.object.bake(
                type="NORMAL" if role == "normal" else "EMIT",
                margin=0,
                use_clear=False,
                uv_layer=copy.data.uv_layers.active.name,
            )
        except RuntimeError as error:
            raise TexcoreError(
                f"Cycles could not bake the {role} of {copy.name}. {error}"
            ) from error
    if outcome != {"FINISHED"}:
        raise TexcoreError(f"Cycles did not bake the {role} of {copy.name}.")
