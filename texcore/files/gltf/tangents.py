"""Store tangents with every primitive that has a normal map, so that no viewer has to guess."""

import numpy as np

from texcore._core.arrays import Array
from texcore.files.gltf.document import Document, Json, parse_document
from texcore.files.gltf.primitives import set_corner_values
from texcore.files.gltf.pruning import prune_document
from texcore.files.gltf.scene import read_triangles
from texcore.files.gltf.textures import Placement, read_placement, read_vertex_uvs
from texcore.geometry.normals import normalize_vectors
from texcore.geometry.tangents import compute_tangents


def add_tangents(document: Document) -> None:
    """A primitive's own tangents stay, since its normal map was baked for them."""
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
    document: Document, attributes: Json, triangles: Array, placement: Placement
) -> dict[str, Array]:
    """glTF ignores tangents that come without normals, so a flat-shaded primitive gets both."""
    points = np.nan_to_num(document.read_floats(attributes["POSITION"], 3)[triangles])
    uvs = np.nan_to_num(read_vertex_uvs(document, attributes, placement)[triangles])
    if "NORMAL" in attributes:
        normals = np.nan_to_num(document.read_floats(attributes["NORMAL"], 3)[triangles])
        return {"TANGENT": compute_tangents(points, normals, uvs)}
    a, b, c = np.moveaxis(points, 1, 0)
    normals = normalize_vectors(np.cross(b - a, c - a))[:, None].repeat(3, axis=1)
    return {"NORMAL": normals, "TANGENT": compute_tangents(points, normals, uvs)}
