"""Tidy a glTF or GLB file into the plain form that trimesh reads correctly.

On its own, trimesh drops the UVs of a part with no material, decodes every texture, cannot find a
buffer whose name has a space, and believes any size that a file claims.
"""

import base64
import json
import struct
from pathlib import Path
from urllib.parse import unquote

from texcore.limits import MAX_TRIANGLES
from texcore.text import decoded

COMPRESSIONS = {"KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_mesh_quantization"}
MAX_VALUES = 12 * MAX_TRIANGLES  # items of all accessors together
MAX_NODES = 100_000
KEPT = ("accessors", "bufferViews", "meshes", "nodes", "scenes", "scene")


def tidied(data: bytes, folder: Path) -> tuple[bytes, dict[str, bytes]]:
    """A glTF file of positions and UVs alone, and its buffers by name. Raises ValueError."""
    text, embedded = _chunks(data) if data.startswith(b"glTF") else (data, b"")
    given = json.loads(decoded(text))
    if COMPRESSIONS & set(given.get("extensionsRequired", ())):
        raise ValueError("its geometry is compressed. Export it without compression")
    buffers = {
        f"{index}.bin": _buffer(own["uri"], folder) if "uri" in own else embedded
        for index, own in enumerate(given.get("buffers", ()))
    }
    model = {key: given[key] for key in KEPT if key in given}
    model |= {"asset": {"version": "2.0"}, "materials": [{}]}
    model["buffers"] = [{"uri": name, "byteLength": len(own)} for name, own in buffers.items()]
    for part in (part for mesh in model.get("meshes", ()) for part in mesh["primitives"]):
        used = {
            key: at for key, at in part["attributes"].items() if key in ("POSITION", "TEXCOORD_0")
        }
        part |= {"material": 0, "attributes": used, "extensions": {}}
    _check_size(model)
    return json.dumps(model).encode(), buffers


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    (length,) = struct.unpack_from("<I", data, 12)
    return data[20 : 20 + length], data[28 + length :]


def _buffer(uri: str, folder: Path) -> bytes:
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    for name in (unquote(uri), uri):
        if (folder / name).is_file():
            return (folder / name).read_bytes()
    raise ValueError(f"its geometry is in {unquote(uri)}, which is not beside it")


def _check_size(model: dict) -> None:
    counts, nodes = (
        [abs(own["count"]) for own in model.get("accessors", ())],
        model.get("nodes", ()),
    )
    children = [child for node in nodes for child in node.get("children", ())]
    if len(nodes) > MAX_NODES or len(children) > len(set(children)):
        raise ValueError(f"it has more than {MAX_NODES:,} nodes, or they do not form a tree")
    corners = [
        sum(
            max(
                counts[at]
                for at in (part["attributes"]["POSITION"], part.get("indices"))
                if at is not None
            )
            for part in mesh["primitives"]
            if "POSITION" in part["attributes"]
        )
        for mesh in model.get("meshes", ())
    ]
    shown = sum(corners[node["mesh"]] for node in nodes if "mesh" in node)
    if max(shown, sum(corners)) > 3 * MAX_TRIANGLES or sum(counts) > MAX_VALUES:
        raise ValueError(f"it claims more than {MAX_TRIANGLES:,} triangles")
