"""Read the parts of an asset together: to compact them, or to give one of them its setting."""

import zlib
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Array, CornerVectors, Floats, Indices
from texcore.worker.messages import Geometry, GrowRequest, TexturedModel

from ..bridge import meshes, slots, tracing, uvs
from ..jobs.runner import Steps
from . import exemplars, material_maps

TOUCHING = 0.02  # of two parts' size: the gap between their boxes within which they are one asset


class MaterialSet(NamedTuple):
    """A material as a texture set."""

    maps: exemplars.LazyExemplar
    uv_map: str
    notes: list[str]


def find_set(owner: bpy.types.Object, material: bpy.types.Material | None) -> MaterialSet:
    """Raise TexcoreError unless the material's images lie in a plain UV map."""
    uv_map, notes = tracing.check_plain_uv_map(material, "compact"), []
    assert material is not None
    usual, traces = {"", uvs.get_render_name(owner)}, tracing.trace_images(material)
    for role in [r for r, trace in traces.items() if tracing.get_uv_map(trace.node) != uv_map]:
        notes.append(f"The {role} map is placed otherwise than the others, and was left out.")
        del traces[role]
    if material_maps.lies_in(material, usual if uv_map in usual else {uv_map}):
        return MaterialSet(exemplars.from_material(material, False, True), uv_map, notes)
    notes.append(f"Only the images of {material.name} were read. For all of it, Bake it first.")
    return MaterialSet(exemplars.from_traces(traces, False), uv_map, notes)


def read_model(
    owners: Sequence[bpy.types.Object], materials: Sequence[bpy.types.Material | None]
) -> Steps[tuple[TexturedModel, list[str]]]:
    """Read the parts, with these materials' maps. Any other faces only cast shade.

    The first material must be readable. Returns the model, and what to tell the user.
    """
    sets, notes = {materials[0]: find_set(owners[0], materials[0])}, []
    for material in filter(None, materials[1:]):
        try:
            sets[material] = _find_plain(material) or find_set(owners[0], material)
        except TexcoreError:
            notes.append(f"{material.name} was left out. Bake it to a plain UV map to include it.")
    bpy.context.view_layer.update()
    origin, pieces, count = np.array(owners[0].matrix_world)[:3, 3], [], 0
    for owner in owners:
        world = np.array(owner.matrix_world, np.float64)
        with meshes.open_evaluated(owner, world[:3, :3]) as triangles:
            if len(triangles.loops) or owner == owners[0]:
                points = triangles.read_geometry().vertices + world[:3, 3] - origin
                pieces.append((points, triangles.corners + count, *_read_sets(triangles, sets)))
                count += len(points)
    vertices, corners, places, index = map(np.concatenate, zip(*pieces, strict=True))
    if (index < 0).all():
        raise TexcoreError("No face shows the material's images. Check the slots and the UV maps.")
    maps = []
    for own in sets.values():
        maps.append((yield from own.maps.read()))
        notes += own.notes
    model = TexturedModel(Geometry(vertices, corners, index >= 0), places, index, maps)
    return model, list(dict.fromkeys(notes))


def _find_plain(material: bpy.types.Material) -> MaterialSet | None:
    """A material with no image, such as a handle's metal, is its values."""
    if tracing.find_main_image(material) is not None:
        return None
    return MaterialSet(exemplars.from_material(material, False, True), "", [])


def _read_sets(
    triangles: meshes.MeshTriangles, sets: dict[bpy.types.Material | None, MaterialSet]
) -> tuple[Floats, Indices]:
    count, held = len(triangles.loops), triangles.read_slots()
    places, index = np.zeros((count, 3, 2), np.float32), np.full(count, -1)
    for number, (material, own) in enumerate(sets.items()):
        faces = np.isin(held, slots.find_slots(triangles.owner, material))
        layers = triangles.data.uv_layers
        if faces.any() and (own.uv_map in layers if own.uv_map else len(layers)):
            places[faces], index[faces] = triangles.read_uvs(own.uv_map)[faces], number
    return places, index


def list_joined(owner: bpy.types.Object, others: Sequence[bpy.types.Object]) -> list:
    """Return the owner, and then the others whose boxes touch it or touch those that do."""
    bpy.context.view_layer.update()
    boxes = {own: _measure_box(own) for own in (owner, *others)}
    joined = [owner]
    for part in joined:
        for other, box in boxes.items():
            gap = np.maximum(box[0] - boxes[part][1], boxes[part][0] - box[1]).max()
            if other not in joined and gap < TOUCHING * np.ptp(np.r_[box, boxes[part]], 0).max():
                joined.append(other)
    return joined


def _measure_box(owner: bpy.types.Object) -> Annotated[Floats, "2, 3"]:
    world = np.array(owner.matrix_world)
    corners = np.array(owner.bound_box) @ world[:3, :3].T + world[:3, 3]
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def pack_neighbours(owner: bpy.types.Object, others: Sequence[bpy.types.Object]) -> bytes:
    """Return the other parts' triangles in the owner's own space, packed to be stored."""
    back, found = np.linalg.pinv(np.array(owner.matrix_world, np.float64)), [np.zeros((0, 3, 3))]
    for other in others:
        matrix = back @ np.array(other.matrix_world, np.float64)
        with meshes.open_evaluated(other, matrix[:3, :3]) as triangles:
            if len(triangles.loops):
                found.append(triangles.read_geometry().vertices[triangles.corners] + matrix[:3, 3])
    return zlib.compress(np.concatenate(found).astype("<f4").tobytes(), 1)


def add_neighbours(
    request: GrowRequest, packed: bytes, matrix: Annotated[Floats, "3, 3"]
) -> GrowRequest:
    """Add the other parts to a request, as faces that are not textured."""
    corners: CornerVectors = np.frombuffer(zlib.decompress(packed), "<f4").reshape(-1, 3, 3)
    setup, controls = request.setup, request.controls
    vertices, triangles, faces = setup.geometry

    def extend(values: Array | None, value: float = 0) -> Array | None:
        if values is None:
            return None
        count = len(corners) if np.ndim(values) == 3 else 3 * len(corners)
        return np.concatenate([values, np.full((count, *values.shape[1:]), value, values.dtype)])

    geometry = Geometry(
        np.r_[vertices, corners.reshape(-1, 3) @ matrix.T],
        np.r_[triangles, len(vertices) + np.arange(3 * len(corners)).reshape(-1, 3)],
        np.r_[faces, np.zeros(len(corners), bool)],
    )
    return request._replace(
        setup=setup._replace(geometry=geometry, zoom=extend(setup.zoom, 1)),
        uvs=extend(request.uvs),
        region_uvs=extend(request.region_uvs),
        controls=controls._replace(
            attributes=[(extend(values), weight) for values, weight in controls.attributes],
            images=[(image, weight, extend(places)) for image, weight, places in controls.images],
            paint_uvs=extend(controls.paint_uvs),
        ),
    )
