"""Store tangents with every primitive that has a normal map, so that no viewer has to guess."""

from typing import Annotated

import numpy as np

from texcore._core.arrays import Floats, Triangles
from texcore.files.gltf.document import GltfDocument, Json, parse_document
from texcore.files.gltf.primitives import set_corner_values
from texcore.files.gltf.pruning import prune_document
from texcore.files.gltf.scene import read_triangles
from texcore.files.gltf.textures import UVTransform, read_placement, read_vertex_uvs
from texcore.geometry.normals import normalize_vectors
from texcore.geometry.tangents import compute_tangents


def add_tangents(document: GltfDocument) -> None:
    """Add the missing tangents. A primitive's own stay, since its normal map was baked for them."""
    for primitive in document.list_primitives():
        attributes = primitive["attributes"]
        if "material" not in primitive or {"NORMAL", "TANGENT"} <= attributes.keys():
            continue
        reference = document.get("materials", primitive["material"]).get("normalTexture")
        if reference and (placement := read_placement(reference)).attribute in attributes:
            triangles = read_triangles(document, primitive)
            if len(triangles):
                frames = _compute_frames(document, attributes, triangles, placement)
                set_corner_values(document, primitive, triangles, frames)


def add_tangents_to_glb(data: bytes) -> bytes:
    add_tangents(document := parse_document(data))
    prune_document(document)
    return document.encode_glb()


def _compute_frames(
    document: GltfDocument, attributes: Json, triangles: Triangles, placement: UVTransform
) -> dict[str, Annotated[Floats, "triangles, 3, components"]]:
    """Compute tangents, and flat normals if there are none, without which glTF ignores tangents."""
    points = np.nan_to_num(document.read_floats(attributes["POSITION"], 3)[triangles])
    uvs = np.nan_to_num(read_vertex_uvs(document, attributes, placement)[triangles])
    if "NORMAL" in attributes:
        normals = np.nan_to_num(document.read_floats(attributes["NORMAL"], 3)[triangles])
        return {"TANGENT": compute_tangents(points, normals, uvs)}
    a, b, c = np.moveaxis(points, 1, 0)
    normals = normalize_vectors(np.cross(b - a, c - a))[:, None].repeat(3, axis=1)
    return {"NORMAL": normals, "TANGENT": compute_tangents(points, normals, uvs)}
