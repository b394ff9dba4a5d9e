"""Remove what nothing in a glTF document refers to any more."""

import json
import re
from collections.abc import Iterator
from typing import Any

from texcore.files.gltf.document import COMPRESSIONS, GltfDocument, Json
from texcore.files.gltf.textures import find_references, find_sources

Reference = tuple[Json, str]  # an object, and the key under which it holds an index

INSTANCING = "EXT_mesh_gpu_instancing"
_UNDERSTOOD = re.compile(rf"KHR_materials_|KHR_texture_|EXT_texture_|KHR_xmp|{INSTANCING}")
_REFERRING_KEY = re.compile(
    r'(tex|image|accessor|buffer|sampler|attribute|indices|source)\w*": [\d\[{]', re.IGNORECASE
)


def prune_document(document: GltfDocument) -> None:
    """Drop unused textures, samplers, images, accessors and buffer views, and renumber the rest.

    All stay if an unknown extension seems to refer to any, since it could not be renumbered.
    """
    for holder in _find_extended(document.json):
        for name in COMPRESSIONS:  # they are optional here, and would hold the old geometry
            holder["extensions"].pop(name, None)
    if any(
        not _UNDERSTOOD.match(name) and _REFERRING_KEY.search(json.dumps(value))
        for holder in _find_extended(document.json)
        for name, value in holder["extensions"].items()
    ):
        return

    def list_items(kind: str) -> list[Json]:
        return document.json.get(kind, [])

    used = [own for material in list_items("materials") for own in find_references(material)]
    _keep(document, "textures", [(own, "index") for own in used])
    _keep(document, "samplers", [(own, "sampler") for own in list_items("textures")])
    sources = [own for texture in list_items("textures") for own in find_sources(texture)]
    numbers = _keep(document, "images", [(own, "source") for own in sources])
    document.images = {numbers[old]: own for old, own in document.images.items() if old in numbers}
    _keep(document, "accessors", list(_find_accessors(document)))
    sparse = [own["sparse"] for own in list_items("accessors") if "sparse" in own]
    holders = list_items("accessors") + list_items("images")
    holders += [own[key] for own in sparse for key in ("indices", "values")]
    _keep(document, "bufferViews", [(own, "bufferView") for own in holders])


def list_extensions(document: GltfDocument) -> None:
    """Bring the lists of used and required extensions up to date."""
    present = {"KHR_mesh_quantization"}  # the one that only its listing shows
    for holder in list(_find_extended(document.json)):
        present |= set(holder["extensions"])
        if not holder["extensions"]:
            del holder["extensions"]
    for key in ("extensionsUsed", "extensionsRequired"):
        document.json[key] = [name for name in document.json.get(key, ()) if name in present]


def _find_extended(tree: Any) -> Iterator[Json]:
    """Yield every object that has extensions."""
    if isinstance(tree, dict):
        if isinstance(tree.get("extensions"), dict):
            yield tree
        tree = [value for key, value in tree.items() if key != "extras"]
    for item in tree:
        if isinstance(item, dict | list):
            yield from _find_extended(item)


def _find_accessors(document: GltfDocument) -> Iterator[Reference]:
    tables = [
        node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
        for node in document.json.get("nodes", ())
    ]
    for primitive in document.list_primitives():
        yield primitive, "indices"
        tables += [primitive["attributes"], *primitive.get("targets", ())]
    yield from ((table, name) for table in tables for name in table)
    yield from ((skin, "inverseBindMatrices") for skin in document.json.get("skins", ()))
    for animation in document.json.get("animations", ()):
        yield from ((own, key) for own in animation["samplers"] for key in ("input", "output"))


def _keep(document: GltfDocument, kind: str, references: list[Reference]) -> dict[int, int]:
    """Keep the items that are referred to. Returns the new number of each."""
    held = [(holder, key, holder[key]) for holder, key in references if key in holder]
    kept = sorted({index for _, _, index in held})
    document.json[kind] = [document.get(kind, index) for index in kept]
    numbers = {old: new for new, old in enumerate(kept)}
    for holder, key, index in held:
        holder[key] = numbers[index]
    return numbers
