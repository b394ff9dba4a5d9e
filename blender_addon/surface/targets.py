"""Which faces of an object get a material, and through which UV map."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Flags
from texcore.worker.messages import Call

from ..bridge import meshes, overrides, slots, uvs
from ..bridge.refs import Ref
from ..jobs import atlas
from ..jobs.runner import Steps
from .placement import ObjectPlacement


class FaceSelection:
    """The faces that get a material. `polygons` chooses among the mesh's own; None is all."""

    def __init__(self, owner: bpy.types.Object, faces: str, placement: ObjectPlacement) -> None:
        self.owner, self.placement, self.matrix = Ref(owner), placement, placement.matrix
        self.polygons: Flags | None = None
        self.added_uv_map: str | None = None
        if faces == "ALL":
            return
        with meshes.open_original(owner, self.matrix) as triangles:
            if faces == "SELECTED":
                self.polygons = meshes.read(triangles.data.polygons, "select", bool)[:, 0]
                why = "Select some in Edit Mode"
            else:
                active = (
                    slots.find_slots(owner, owner.active_material) if owner.active_material else []
                )
                chosen = active or [owner.active_material_index]
                self.polygons = np.isin(meshes.read_face_slots(triangles.data), chosen)
                why = "Choose a material slot that has some"
        if self.polygons.all():
            self.polygons = None
        elif not self.polygons.any():
            raise TexcoreError(f"No faces of {owner.name} are chosen. {why}.")

    @contextmanager
    def open_evaluated(self) -> Iterator[tuple[meshes.MeshTriangles, Flags | None]]:
        """Yield the triangles after the modifiers, and which of them are chosen."""
        owner, positions = self.owner.get(), self.placement.positions
        with (
            meshes.use_rest_pose(owner),
            meshes.open_evaluated(owner, self.matrix, self.polygons, positions) as triangles,
        ):
            yield triangles, None if self.polygons is None else triangles.read_marks()

    def choose_uv_map(self, wanted: str, is_binding: bool) -> Steps[tuple[str, list[str]]]:
        """The wanted or else the active map if it will do, or else one of ours; and any notes.

        A wanted map that `is_binding` is kept even if Solidify's rims have no room in it.
        """
        layers = self.owner.get().data.uv_layers
        active = [layers.active.name] if layers.active else []
        first = [wanted] if wanted else [n for n in active if not n.startswith(uvs.FOR_PAINT)]
        names = first + [x.name for x in layers if x.name.startswith(uvs.UNWRAPPED)]
        with self.open_evaluated() as (triangles, faces):
            found = triangles.data.uv_layers
            if wanted and wanted not in found and wanted not in layers:
                raise TexcoreError(f"{self.owner.name} has no UV map {wanted}.")
            if not (names or self.owner.get().data.polygons):
                names = found.keys()[:1]  # the modifiers make the whole mesh
            call, kept = _make_uv_check(triangles, faces, names)
        problems = dict(zip(kept, (yield call), strict=True))

        owner = self.owner.get()
        is_generated = all(problems.values()) and overrides.generates_faces(owner)
        is_kept = is_binding and wanted in problems and not overrides.is_rebuilt(owner)
        if all(problems.values()) and owner.modifiers and (is_kept or not is_generated):
            # No unwrapping can part the copies that modifiers make, so their originals decide.
            with meshes.open_original(owner, self.matrix) as triangles:
                faces = None if self.polygons is None else self.polygons[triangles.polygon]
                call, kept = _make_uv_check(triangles, faces, names)
            problems = dict(zip(kept, (yield call), strict=True))
        for name, problem in problems.items():
            if problem is None:
                return name, []
        self.added_uv_map = name = uvs.find_unused_name(self.owner.get(), uvs.UNWRAPPED)
        yield from atlas.unwrap(
            [atlas.MeshPatch(self.owner, self.matrix, None, is_generated)], name
        )
        why = next(iter(problems.values()), "has no UVs")
        if is_generated:
            return name, [overrides.note_uv_map(self.owner.get(), name)]
        return name, [f"{self.owner.name} {why}, so it was unwrapped to a new UV map, {name}."]

    def roll_back(self) -> None:
        """Leave the object as it was found."""
        if self.added_uv_map and (owner := self.owner.find()):
            uvs.remove(owner, self.added_uv_map)
            overrides.drop_uv_maps(owner)


def _make_uv_check(
    triangles: meshes.MeshTriangles, faces: Flags | None, names: list[str]
) -> tuple[Call, list[str]]:
    kept = [name for name in dict.fromkeys(names) if name in triangles.data.uv_layers]
    return Call(
        "find_uv_problems",
        triangles.read_geometry(faces),
        [triangles.read_uvs(name) for name in kept],
    ), kept
