"""A glTF file as an asset. What is wrong with the file raises a ValueError that names it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import CornerUVs, Flags, Image, Indices
from texcore.files.gltf import materials, textures
from texcore.files.gltf.document import GltfDocument, Json, read_document
from texcore.files.gltf.pruning import prune_document
from texcore.files.gltf.scene import ScenePrimitive, read_parts
from texcore.files.gltf.textures import UVTransform, read_uvs
from texcore.files.materials import MaterialUse, TextureUse, align_textures, make_plain_material
from texcore.geometry.asset import Asset, Material
from texcore.geometry.mesh import Mesh
from texcore.geometry.uv_checks import find_tiled_uv_problem
from texcore.imaging.mapset import MapSet
from texcore.imaging.sampling import REPEATING, TextureSampler

Y_UP = (0.0, 1.0, 0.0)
VARIANTS = "KHR_materials_variants"


class OriginalMaterial(NamedTuple):
    """A material as it was read, its number in the file if it has one, and where its maps lie."""

    material: Material
    slot: int | None = None
    placement: UVTransform = UVTransform()
    sampler: TextureSampler = REPEATING


@dataclass(frozen=True, eq=False)
class GltfSource:
    """The file behind an asset. `placements` say for each part where the mesh's UVs came from."""

    document: GltfDocument
    parts: Sequence[ScenePrimitive]
    placements: Sequence[UVTransform]
    originals: Sequence[OriginalMaterial]
    mesh: Mesh

    def find_original(self, material: Material, index: int) -> OriginalMaterial | None:
        """What an asset's material was read as: itself if it is untouched, or that in its place."""
        at_index = self.originals[index] if index < len(self.originals) else None
        return next((own for own in self.originals if own.material is material), at_index)

    def has_geometry_of(self, mesh: Mesh) -> bool:
        """Whether the mesh is still the file's, its UVs aside."""
        return np.array_equal(mesh.triangles, self.mesh.triangles) and np.array_equal(
            mesh.vertices, self.mesh.vertices, equal_nan=True
        )

    def copy_to_instances(self, uvs: CornerUVs, chosen: Flags) -> None:
        """Give the chosen triangles of each instance the UVs of the part that it repeats."""
        firsts = {(part.mesh, part.number): part for part in self.parts if not part.is_instance}
        for part in self.parts:
            first, own = firsts[part.mesh, part.number], chosen[part.span]
            uvs[part.span][own] = part.rewind(first.rewind(uvs[first.span]))[own]


def read_gltf(path: Path) -> Asset | None:
    """Return the asset with its own materials, or None if it has no faces."""
    document = read_document(path)
    if not (parts := read_parts(document)):
        return None
    shape = _join_parts(parts)
    slots = _list_slots(parts)
    index = _repeat_per_triangle(parts, [slots.index(_get_slot(part)) for part in parts])
    instances = _repeat_per_triangle(parts, [part.is_instance for part in parts])
    _check_writable(document)
    images = materials.decode_images(
        document, [document.get("materials", slot) for slot in slots if slot is not None]
    )

    originals, notes = [], []
    for number, slot in enumerate(slots):
        own = [part for part in parts if _get_slot(part) == slot and not part.is_instance]
        if slot is None:
            original = OriginalMaterial(make_plain_material())
            notes.append("The parts that have no material count as plain grey.")
        else:
            chosen = (index == number) & ~instances
            original, more = _read_material(document, slot, images, own, shape, chosen)
            notes += more
        if any(_has_vertex_colors(document, part) for part in own):
            notes.append(
                f"Vertex colours multiply the colour of {original.material.name}. They stay in "
                "the .glb, where they also tint what is laid over it, and are not in the maps."
            )
        originals.append(original)
    if "EXT_mesh_gpu_instancing" in document.json.get("extensionsUsed", ()):
        notes.append("A mesh with GPU instances counts once, at its node. All copies look alike.")

    placements = [originals[slots.index(_get_slot(part))].placement for part in parts]
    mesh = _add_uvs(document, parts, placements, shape)
    return Asset(
        mesh,
        [original.material for original in originals],
        index,
        instances if instances.any() else None,
        tuple(notes),
        GltfSource(document, parts, placements, originals, mesh),
        tuple(dict.fromkeys(document.files)),
    )


def read_gltf_shape(path: Path) -> Asset | None:
    """Return the parts with one plain material in place of their own. No image is opened.

    The UVs are those of the colour textures, unless only the first set can hold a new texture.
    """
    document = read_document(path)
    if not (parts := read_parts(document)):
        return None
    shape, first_set = _join_parts(parts), [UVTransform()] * len(parts)
    mesh = stored = _add_uvs(document, parts, first_set, shape)
    if (placements := [_find_placement(document, part) for part in parts]) != first_set:
        # Quantized UVs mean nothing without their texture's transform.
        is_quantized = "KHR_mesh_quantization" in document.json.get("extensionsUsed", ())
        textured = _add_uvs(document, parts, placements, shape)
        if textured.uvs is not None and (
            is_quantized or not find_tiled_uv_problem(textured) or find_tiled_uv_problem(stored)
        ):
            mesh = textured
    _remove_materials(document)
    plain, index = make_plain_material(), np.zeros(len(mesh.triangles), np.intp)
    source = GltfSource(document, parts, first_set, [OriginalMaterial(plain)], stored)
    return Asset(mesh, [plain], index, source=source, inputs=tuple(document.files))


def read_gltf_uses(path: Path) -> tuple[Mesh, list[MaterialUse]] | None:
    """Return the mesh in its first UV set, and where each material's textures are shown."""
    document = read_document(path)
    if not (parts := read_parts(document)):
        return None
    uses = []
    for slot in _list_slots(parts):
        own = [part for part in parts if _get_slot(part) == slot]
        material = {"name": "Material"} if slot is None else document.get("materials", slot)
        find_uvs, shown = cache(partial(_join_uvs, document, own)), []
        for reference in materials.list_references(material).values():
            uvs = find_uvs(textures.read_placement(reference))
            uvs = textures.fold_mirrored(uvs, textures.read_sampler(document, reference))
            shown.append(TextureUse(*textures.read_source(document, reference), uvs))
        triangles = np.concatenate([np.r_[part.span] for part in own])
        uses.append(MaterialUse(_name_material(material, slot), triangles, shown))
    return _add_uvs(document, parts, [UVTransform()] * len(parts), _join_parts(parts)), uses


def _list_slots(parts: Sequence[ScenePrimitive]) -> list[int | None]:
    return sorted({_get_slot(part) for part in parts}, key=lambda slot: (slot is None, slot))


def _name_material(material: Json, slot: int | None) -> str:
    return str(material.get("name") or f"Material_{slot}")


def _get_slot(part: ScenePrimitive) -> int | None:
    return part.primitive.get("material")


def _repeat_per_triangle(parts: Sequence[ScenePrimitive], values: Sequence[int]) -> Indices:
    return np.repeat(values, [len(part.triangles) for part in parts])


def _join_parts(parts: Sequence[ScenePrimitive]) -> Mesh:
    starts = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
    faces = [p.rewind(p.triangles) + start for p, start in zip(parts, starts, strict=True)]
    return Mesh(np.concatenate([part.points for part in parts]), np.concatenate(faces), up=Y_UP)


def _add_uvs(
    document: GltfDocument,
    parts: Sequence[ScenePrimitive],
    placements: Sequence[UVTransform],
    shape: Mesh,
) -> Mesh:
    pairs = list(zip(parts, placements, strict=True))
    if not any(placement.attribute in part.primitive["attributes"] for part, placement in pairs):
        return shape
    return shape.with_uvs(np.concatenate([read_uvs(document, *pair) for pair in pairs]))


def _find_placement(document: GltfDocument, part: ScenePrimitive) -> UVTransform:
    material = {} if _get_slot(part) is None else document.get("materials", _get_slot(part))
    return textures.read_placement(next(iter(materials.list_references(material).values()), {}))


def _check_writable(document: GltfDocument) -> None:
    """Load every material's images and follow every index, so that no fault waits for the end."""
    for material in document.json.get("materials", ()):
        for reference in textures.find_references(material):
            for own in textures.find_sources(document.get("textures", reference["index"])):
                document.read_image(own["source"])
    prune_document(trial := document.copy())
    for index in range(len(trial.json["bufferViews"])):
        trial.read_view(index)


def _read_material(
    document: GltfDocument,
    slot: int,
    images: dict[int, Image],
    parts: Sequence[ScenePrimitive],
    shape: Mesh,
    chosen: Flags,
) -> tuple[OriginalMaterial, list[str]]:
    given = document.get("materials", slot)
    name, notes = _name_material(given, slot), list[str]()
    maps, found = materials.read_maps(document, given, images)
    placement, sampler = UVTransform(), REPEATING
    if found:
        find_uvs = partial(_join_uvs, document, parts)
        aligned, (_, placement, sampler), notes = align_textures(
            name, found, shape, chosen, find_uvs
        )
        maps |= aligned
    if placement != UVTransform():
        moved = "" if placement == UVTransform(placement.uv_set) else ", under a texture transform"
        notes.append(f"The maps of {name} lie in {placement.attribute}{moved}.")
    notes += _note_extensions(name, given)
    return OriginalMaterial(Material(name, MapSet(maps)), slot, placement, sampler), notes


def _join_uvs(
    document: GltfDocument, parts: Sequence[ScenePrimitive], placement: UVTransform
) -> CornerUVs:
    return np.concatenate([read_uvs(document, part, placement) for part in parts])


def _note_extensions(name: str, material: Json) -> list[str]:
    used, notes = {*material.get("extensions", ())}, []
    if materials.SPECULAR_GLOSSINESS in used:
        notes.append(f"{name} is specular and glossy, and was read as a material with no metal.")
    if others := sorted(used - {materials.SPECULAR_GLOSSINESS}):
        notes.append(f"These of {name} stay in the .glb, but are in no map: {', '.join(others)}.")
    return notes


def _has_vertex_colors(document: GltfDocument, part: ScenePrimitive) -> bool:
    colors = part.primitive["attributes"].get("COLOR_0")
    return colors is not None and bool(document.read_floats(colors, 3, 4).min() < 0.99)


def _remove_materials(document: GltfDocument) -> None:
    """Remove the materials, with the tangents, vertex colours and variants that serve them."""
    document.json.pop("materials", None)
    document.json.get("extensions", {}).pop(VARIANTS, None)
    for primitive in document.list_primitives():
        primitive.pop("material", None)
        primitive.get("extensions", {}).pop(VARIANTS, None)
        for attributes in (primitive["attributes"], *primitive.get("targets", ())):
            attributes.pop("TANGENT", None)
            for name in [name for name in attributes if name.startswith("COLOR_")]:
                if name == "COLOR_0":
                    del attributes[name]
                else:  # sets are numbered without gaps, and only the first has a meaning
                    attributes[f"_{name}"] = attributes.pop(name)
    if "KHR_animation_pointer" not in document.json.get("extensionsUsed", ()):
        return  # only that extension animates materials
    animations = document.json.get("animations", [])
    for animation in animations:
        animation["channels"] = [
            channel
            for channel in animation.get("channels", ())
            if "/materials/" not in str(channel.get("target"))
        ]
    animations[:] = [animation for animation in animations if animation["channels"]]
