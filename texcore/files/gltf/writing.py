"""An asset as the bytes of a .glb that keeps all it can of the file that it came from."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import CornerUVs, Flags, Indices, digest
from texcore._core.errors import TexcoreError
from texcore.files.gltf import primitives, pruning, shading, tangents
from texcore.files.gltf.document import GltfDocument, Json
from texcore.files.gltf.reading import VARIANTS, GltfSource, OriginalMaterial
from texcore.files.gltf.scene import ScenePrimitive
from texcore.files.gltf.shading import Replacement
from texcore.files.gltf.textures import UVTransform, find_references, read_placement
from texcore.files.images import decode_texture
from texcore.geometry.asset import Asset, Material
from texcore.imaging.encoding import encode_png
from texcore.imaging.sampling import REPEATING

_SIGNATURES = {
    b"\x89PNG": "image/png",
    b"\xff\xd8": "image/jpeg",
    b"RIFF": "image/webp",
    b"\xabKTX": "image/ktx2",
}


class _Binding(NamedTuple):
    """A material's number in the new file, and the set that its new UVs go to, if it has any."""

    slot: int | None
    new_uv_set: int | None = None


def encode_asset(asset: Asset, name: str) -> bytes:
    """Encode the asset. `name` is for the node of one that was made from arrays."""
    for index in np.unique(asset.material_index):
        material = asset.materials[index]
        if asset.mesh.uvs is None and not _is_untouched(asset, material):
            _check_needs_no_uvs(material)
    if isinstance(asset.source, GltfSource):
        document, replacements = _edit_source(asset, asset.source)
    else:
        document, replacements = primitives.build_document(asset, name), []
        for material in asset.materials:
            target = shading.start_material(material, None)
            document.add("materials", target)
            replacements.append(Replacement(material, target, UVTransform(), REPEATING))
    shading.write_materials(document, replacements)
    tangents.add_tangents(document)
    pruning.prune_document(document)
    _embed_images(document)
    pruning.list_extensions(document)
    return document.encode_glb()


def _is_untouched(asset: Asset, material: Material) -> bool:
    originals = asset.source.originals if isinstance(asset.source, GltfSource) else ()
    return any(original.material is material for original in originals)


def _check_needs_no_uvs(material: Material) -> None:
    if shading.list_textures(material.maps):
        raise TexcoreError(
            f"The mesh has no UVs to hold the maps of {material.name}. "
            "Unwrap it first, as texcore.files.unwrap_asset does."
        )


def _edit_source(asset: Asset, source: GltfSource) -> tuple[GltfDocument, list[Replacement]]:
    if not source.has_geometry_of(asset.mesh):
        raise TexcoreError(
            "The asset's vertices or triangles are no longer those of its file, so the file's "
            "nodes cannot be kept. Replace its source with None."
        )
    document, bindings, replacements = source.document.copy(), {}, []
    users: dict[int, list[int]] = {}
    for number, part in enumerate(source.parts):
        for index in np.unique(asset.material_index[part.span]).tolist():
            users.setdefault(index, []).append(number)
    for index in sorted(users):
        bindings[index], replacement = _bind_material(document, asset, index, users[index])
        replacements += [replacement] if replacement else []
    _write_meshes(document, asset, bindings)
    return document, replacements


def _bind_material(
    document: GltfDocument, asset: Asset, index: int, users: list[int]
) -> tuple[_Binding, Replacement | None]:
    """Decide where a material and its UVs go. `users` are the numbers of the parts that have it."""
    source: GltfSource = asset.source
    material, parts = asset.materials[index], [source.parts[number] for number in users]
    original = source.find_original(material, index) or OriginalMaterial(material)
    given = None if original.slot is None else source.document.get("materials", original.slot)
    placement = source.placements[users[0]]
    keeps_uvs = all(source.placements[number] == placement for number in users) and _has_same_uvs(
        asset.mesh.uvs, source.mesh.uvs, asset.material_index == index
    )

    if _is_untouched(asset, material):
        if keeps_uvs and placement == original.placement:
            return _Binding(original.slot), None
        if _find_placements([given or {}]) <= {UVTransform()}:
            return _Binding(original.slot, 0), None

    target = shading.start_material(material, copy.deepcopy(given))
    if original.slot is not None and _is_replaceable(asset, original, parts):
        slot, document.json["materials"][original.slot] = original.slot, target
    else:
        slot = document.add("materials", target)
    lacks_uvs = any(placement.attribute not in part.primitive["attributes"] for part in parts)
    if keeps_uvs and not (lacks_uvs and shading.list_textures(material.maps)):
        return _Binding(slot), Replacement(material, target, placement, original.sampler)

    # Textures that stay, such as a clear coat's or another variant's, still need the old UVs.
    variants = {own for part in parts for own in _list_variants(part.primitive)} - {slot}
    staying = [target, *(source.document.get("materials", own) for own in variants)]
    uv_set = 0
    if any(own.uv_set == 0 for own in _find_placements(staying)):
        uv_set = max(
            sum(n.startswith("TEXCOORD_") for n in p.primitive["attributes"]) for p in parts
        )
    return _Binding(slot, uv_set), Replacement(material, target, UVTransform(uv_set), REPEATING)


def _has_same_uvs(uvs: CornerUVs | None, read: CornerUVs | None, chosen: Flags) -> bool:
    if uvs is None:
        return True
    if read is None:
        return not uvs[chosen].any()
    return np.array_equal(uvs[chosen], read[chosen], equal_nan=True)


def _find_placements(materials: Sequence[Json]) -> set[UVTransform]:
    return {read_placement(own) for material in materials for own in find_references(material)}


def _list_variants(primitive: Json) -> list[int]:
    mappings = primitive.get("extensions", {}).get(VARIANTS, {}).get("mappings", ())
    return [mapping["material"] for mapping in mappings]


def _is_replaceable(
    asset: Asset, original: OriginalMaterial, parts: Sequence[ScenePrimitive]
) -> bool:
    """Whether nothing else needs the old material, as a mesh of another scene would."""
    if any(material is original.material for material in asset.materials):
        return False
    shown = {id(part.primitive) for part in asset.source.parts}
    ours = {id(part.primitive) for part in parts}
    return not any(
        original.slot in _list_variants(primitive)
        or (primitive.get("material") == original.slot and id(primitive) not in shown)
        for primitive in asset.source.document.list_primitives()
        if id(primitive) not in ours
    )


def _write_meshes(document: GltfDocument, asset: Asset, bindings: dict[int, _Binding]) -> None:
    """Write the meshes. Nodes go on sharing one as long as they agree on its materials and UVs."""
    source: GltfSource = asset.source
    uvs = np.zeros((len(asset.material_index), 3, 2)) if asset.mesh.uvs is None else asset.mesh.uvs
    versions: dict[int, dict[str, int]] = {}
    for node, group in groupby(sorted(source.parts, key=lambda part: part.node), lambda p: p.node):
        parts = {part.number: part for part in group}
        index = next(iter(parts.values())).mesh
        key = digest(
            [(asset.material_index[p.span], p.rewind(uvs[p.span])) for p in parts.values()]
        )
        known = versions.setdefault(index, {})
        if key not in known:
            mesh, rebuilt = copy.deepcopy(source.document.get("meshes", index)), []
            for number, primitive in enumerate(mesh["primitives"]):
                if part := parts.get(number):
                    materials = asset.material_index[part.span]
                    rebuilt += _write_part(document, part, materials, uvs[part.span], bindings)
                else:
                    rebuilt.append(primitive)
            mesh["primitives"] = rebuilt
            if known:
                known[key] = document.add("meshes", mesh)
            else:
                known[key], document.json["meshes"][index] = index, mesh
        document.get("nodes", node)["mesh"] = known[key]


def _write_part(
    document: GltfDocument,
    part: ScenePrimitive,
    materials: Indices,
    uvs: CornerUVs,
    bindings: dict[int, _Binding],
) -> list[Json]:
    groups, written = primitives.group_triangles(materials), []
    for group in groups:
        slot, uv_set = bindings[int(materials[group[0]])]
        if len(groups) == 1 and uv_set is None:
            primitive = copy.deepcopy(part.primitive)
        else:
            new_uvs = None if uv_set is None else part.rewind(uvs[group])
            primitive = primitives.rebuild_primitive(
                document, part.primitive, part.triangles[group], new_uvs, uv_set or 0
            )
        primitive.pop("material", None)
        written.append(primitive | ({} if slot is None else {"material": slot}))
    return written


def _embed_images(document: GltfDocument) -> None:
    for index, image in enumerate(document.json.get("images", ())):
        if "uri" not in image:
            continue
        # Only an image that no material uses can be missing by now. It keeps its address.
        with suppress(ValueError):
            data = document.read_image(index)
            known = (kind for start, kind in _SIGNATURES.items() if data.startswith(start))
            if (kind := next(known, image.get("mimeType"))) is None:
                data, kind = encode_png(decode_texture(data)), "image/png"
            image |= {"bufferView": document.add_view(data), "mimeType": kind}
            del image["uri"]
