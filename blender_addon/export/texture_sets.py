"""One texture set for each material of some objects, and the UV map that it lies in."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Flags
from texcore.layers.presets import make_unique_names
from texcore.worker.messages import Call

from ..bridge import materials, meshes, overrides, slots, uvs
from ..bridge.refs import Ref
from ..bridge.shading import channels
from ..bridge.shading.channels import Dependence
from ..jobs import atlas
from ..jobs.runner import Steps
from ..layers import flattening
from ..surface import shader_results

EXPORT_UVS = f"{uvs.UNWRAPPED} Export"


class ExportSet:
    """A material, and one object for each mesh that shows it, with the name of its UV map."""

    def __init__(
        self, material: bpy.types.Material, name: str, owners: list[bpy.types.Object]
    ) -> None:
        self.material, self.name = Ref(material), name
        self.is_layered = flattening.is_layered(material)
        self._parts = [Ref(owner) for owner in {own.data: own for own in owners[::-1]}.values()]
        self._has_instances = len(self._parts) < len(owners)
        self._uv_map = ""  # that which renders
        self.has_coordinates = False  # whether the base is a shader result that the worker can bake

    @property
    def parts(self) -> dict[bpy.types.Object, str]:
        """Each part's UV map: "" for a mesh with no UVs, which only a plain colour is left with."""
        return {part.get(): self._uv_map or uvs.get_render_name(part.get()) for part in self._parts}

    @property
    def uv_names(self) -> set[str]:
        """The names by which a node gets this set's UV map on every part."""
        names = [
            {name, ""} if name == uvs.get_render_name(part) else {name}
            for part, name in self.parts.items()
        ]
        return set.intersection(*names)

    @contextmanager
    def open_base(self) -> Iterator[bpy.types.Material]:
        """Yield the material without its layers. A task must not yield while it is open.

        If it `has_coordinates`, it is without those too, and so shows the exemplar once.
        """
        material = self.material.get()
        if not (self.is_layered or self.has_coordinates):
            yield material
            return
        with flattening.open_base(material) as base:
            if self.has_coordinates:
                shader_results.strip(base)
            yield base

    def choose_uv_map(self) -> Steps[list[str]]:
        """Settle on a UV map, which may be a new one. Returns what to tell the user."""
        if self.is_layered:
            self._uv_map = flattening.get_uv_map(self.material.get())
            if lacking := self._find_lacking():
                raise TexcoreError(
                    f"{lacking} has lost the UV map {self._uv_map}, in which the layers of "
                    f"{self.name} lie. If you renamed it, give it that name back."
                )
            problem = None if self._try_coordinates() else (yield from self._find_uv_problem())
            return [f"{self.name} {problem}, so its base may be baked wrongly."] if problem else []
        if shader_results.is_shader(self.material.get()):
            self._uv_map = getattr(materials.find_uv_node(self.material.get()), "uv_map", "")
            if not self._find_lacking() and self._try_coordinates():
                return []
        problems = []
        for name in self._list_candidates():
            self._uv_map = name
            if problems and self._find_lacking():
                continue
            problems.append((yield from self._find_uv_problem()))
            if problems[-1] is None:
                return self._note_instances()
        material = self.material.get()
        patches = [
            atlas.MeshPatch(
                Ref(part), meshes.get_linear_transform(part), find_faces(part, material)
            )
            for part in self.parts
        ]
        if any(not own.polygons.any() for own in patches):
            raise TexcoreError(
                f"{self.name} {problems[0]}, and only modifiers give it faces. Apply them first."
            )
        yield from atlas.unwrap(patches, EXPORT_UVS)
        self._uv_map = EXPORT_UVS
        note = f"{self.name} {problems[0]}, so it was unwrapped to a new UV map, {EXPORT_UVS}."
        return [note, *self._note_instances()]

    def _try_coordinates(self) -> bool:
        """Find whether all that the base shows comes through its coordinate map, in this UV map."""
        self.has_coordinates = shader_results.is_shader(self.material.get())
        if self.has_coordinates:
            with self.open_base() as base:
                shown = {end.node for end in channels.find_textures(base)}
                is_own = shown <= set(materials.list_textures(base).values())
            self.has_coordinates = is_own and self._find_dependence() == Dependence.IMAGES
        return self.has_coordinates

    def _list_candidates(self) -> list[str]:
        placed = (channels.read_uv_map(own) for own in channels.find_textures(self.material.get()))
        names = [name for name in placed if name is not None]
        return list(dict.fromkeys([*names[:1], "", EXPORT_UVS]))

    def _find_lacking(self) -> str | None:
        return next(
            (p.name for p, name in self.parts.items() if name not in p.data.uv_layers), None
        )

    def _find_dependence(self) -> Dependence | None:
        """Return what the maps depend on, or None for a material that is the same all over."""
        with self.open_base() as base:
            found = channels.classify(base, self.uv_names).values()
        return max((own.dependence for own in found if own.constant is None), default=None)

    def _find_uv_problem(self) -> Steps[str | None]:
        """Return why the UV map cannot hold the base, as a phrase."""
        if (dependence := self._find_dependence()) is None:
            return None
        if self._find_lacking():
            return "lies on a mesh that lacks its UV map" if self._uv_map else "lies on no UVs"
        if dependence == Dependence.IMAGES:
            return None
        corners, places = [], []
        for part, name in self.parts.items():
            is_generated = name in overrides.list_uv_maps(part)
            read = overrides.open_generated if is_generated else meshes.open_original
            with read(part, meshes.get_linear_transform(part)) as triangles:
                chosen = np.isin(
                    triangles.read_slots(), slots.find_slots(part, self.material.get())
                )
                points = triangles.read_geometry().vertices + part.matrix_world.translation[:]
                corners.append(points[triangles.corners[chosen]])
                places.append(triangles.read_uvs(name)[chosen])
        arrays = np.concatenate(corners), np.concatenate(places)
        return (yield Call("exporting.check_uvs", *arrays, dependence == Dependence.UVS))

    def _note_instances(self) -> list[str]:
        is_placed = self._has_instances and self._find_dependence() == Dependence.SURFACE
        return [f"Objects that share a mesh share its maps of {self.name}."] * is_placed


def gather(owners: list[bpy.types.Object]) -> tuple[list[ExportSet], list[str]]:
    """Return the sets of the materials that have faces, and what to tell the user."""
    users: dict[bpy.types.Material, list[bpy.types.Object]] = {}
    notes = []
    for owner in owners:
        with meshes.use_object_mode(owner, only_from_edit=True):
            used = np.unique(meshes.read_face_slots(meshes.get_mesh(owner))).tolist()
        held = [slot.material for slot in owner.material_slots] or [None]
        assigned = [own for own in overrides.list_assigned(owner) if own in held]
        shown = assigned or [held[index] for index in used]
        for material in dict.fromkeys(filter(None, shown)):
            users.setdefault(material, []).append(owner)
        if None in shown:
            notes.append(f"Faces of {owner.name} have no material, and get no maps.")
        if _has_other_materials(owner, shown):
            notes.append(f"Materials that the modifiers of {owner.name} assign get no maps.")
    if not users:
        raise TexcoreError("No face of the selected meshes has a material. Give them one first.")
    names = make_unique_names(map(name_set, users))
    sets = [ExportSet(own, name, users[own]) for own, name in zip(users, names, strict=True)]
    return sets, notes


def name_set(material: bpy.types.Material) -> str:
    return flattening.name_material(material) if flattening.is_layered(material) else material.name


def find_faces(owner: bpy.types.Object, material: bpy.types.Material) -> Flags:
    """Tell which polygons of the object's own mesh have the material."""
    with meshes.use_object_mode(owner, only_from_edit=True):
        return np.isin(
            meshes.read_face_slots(meshes.get_mesh(owner)), slots.find_slots(owner, material)
        )


@contextmanager
def undo_unwrapping_on_failure(owners: list[Ref[bpy.types.Object]]) -> Iterator[None]:
    before = {}
    for owner in owners:
        with meshes.use_object_mode(owner.get(), only_from_edit=True):
            has_map = EXPORT_UVS in owner.get().data.uv_layers
            before[owner] = uvs.read(owner.get(), EXPORT_UVS) if has_map else None
    try:
        yield
    except BaseException:
        for owner, rows in before.items():
            if (found := owner.find()) is None:
                continue
            with meshes.use_object_mode(found, only_from_edit=True):
                if rows is None:
                    uvs.remove(found, EXPORT_UVS)
                elif len(rows) == len(found.data.loops):
                    uvs.write(found, EXPORT_UVS, rows)
        raise


def _has_other_materials(owner: bpy.types.Object, shown: list[bpy.types.Material | None]) -> bool:
    if not owner.modifiers:
        return False
    with meshes.open_evaluated(owner, np.eye(3)) as triangles:
        found = (triangles.materials[i] for i in np.unique(meshes.read_face_slots(triangles.data)))
        return any(own and own not in shown for own in found)
