"""A glTF file's JSON and binary data. What is wrong with one raises a ValueError that names it."""

import base64
import copy
import json
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import unquote

import numpy as np

from texcore._core.arrays import Array, Floats, Ints
from texcore._core.limits import MAX_TRIANGLES
from texcore._storage.text import decode_text
from texcore.files.references import find_file

Json = dict[str, Any]

COMPRESSIONS = {"KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"}
MAX_VALUES = 12 * MAX_TRIANGLES  # items of all accessors together
MAX_NODES = 100_000
TRIANGLES, STRIP, FAN = 4, 5, 6
VERTEX_DATA, INDEX_DATA = 34962, 34963
COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


@dataclass(eq=False)
class GltfDocument:
    """`files` are those that have been read so far, and `images` their bytes by image number."""

    json: Json
    buffers: list[bytes] = field(default_factory=list)
    folder: Path = Path()
    files: list[Path] = field(default_factory=list)
    images: dict[int, bytes] = field(default_factory=dict)

    def copy(self) -> "GltfDocument":
        tree = copy.deepcopy(self.json)
        return GltfDocument(tree, [*self.buffers], self.folder, [*self.files], {**self.images})

    def get(self, kind: str, index: object) -> Json:
        """Return one item of a list such as "accessors"."""
        items = self.json.get(kind, ())
        if type(index) is not int or not 0 <= index < len(items):
            raise ValueError(f"it refers to {kind}[{index!r}], which it does not have")
        return items[index]

    def add(self, kind: str, item: Json) -> int:
        self.json.setdefault(kind, []).append(item)
        return len(self.json[kind]) - 1

    def list_primitives(self) -> list[Json]:
        return [own for mesh in self.json.get("meshes", ()) for own in mesh["primitives"]]

    def read_view(self, index: int) -> memoryview:
        view = self.get("bufferViews", index)
        self.get("buffers", view["buffer"])
        data, start = memoryview(self.buffers[view["buffer"]]), view.get("byteOffset", 0)
        if not 0 <= start <= start + view["byteLength"] <= len(data):
            raise ValueError("its binary data is shorter than it claims")
        return data[start : start + view["byteLength"]]

    def read_stored(self, index: int) -> Annotated[Array, "count, components"]:
        """Return an accessor's values as they are stored, shaped (count, components)."""
        accessor = self.get("accessors", index)
        dtype = np.dtype(COMPONENTS[accessor["componentType"]])
        shape = accessor["count"], WIDTHS[accessor["type"]]
        has_data = "bufferView" in accessor
        values = self._read_rows(accessor, shape, dtype) if has_data else np.zeros(shape, dtype)
        if sparse := accessor.get("sparse"):
            kind = np.dtype(COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._read_rows(sparse["indices"], (sparse["count"], 1), kind)[:, 0]
            values[rows] = self._read_rows(sparse["values"], (len(rows), shape[1]), dtype)
        return values

    def read_floats(self, index: int, *widths: int) -> Annotated[Floats, "count, components"]:
        """Return an accessor's values as they are meant. It must have one of the given widths."""
        accessor = self.get("accessors", index)
        if WIDTHS.get(accessor["type"]) not in widths:
            raise ValueError(f"accessor {index} is a {accessor['type']}, which does not suit it")
        values = self.read_stored(index)
        if accessor.get("normalized") and values.dtype.kind != "f":
            return np.maximum(values / np.iinfo(values.dtype).max, -1)
        return values.astype(np.float64)

    def read_image(self, index: int) -> bytes:
        """Return an image's encoded bytes."""
        image = self.get("images", index)
        if index not in self.images:
            self.images[index] = (
                self.read_uri(image["uri"], "a texture")
                if "uri" in image
                else bytes(self.read_view(image["bufferView"]))
            )
        return self.images[index]

    def read_uri(self, uri: str, what: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        if file := find_file(self.folder, unquote(uri)) or find_file(self.folder, uri):
            self.files.append(file)
            return file.read_bytes()
        raise ValueError(f"{what} is in {unquote(uri)}, which is not beside it")

    def add_view(self, data: bytes, **properties: int) -> int:
        self.buffers.append(data)
        buffer = self.add("buffers", {"byteLength": len(data)})
        return self.add("bufferViews", {"buffer": buffer, "byteLength": len(data), **properties})

    def add_attribute(
        self,
        values: Annotated[Array, "vertices, components"],
        *,
        normalized: bool = False,
        bounds: bool = False,
    ) -> int:
        """Add an accessor for one row of values a vertex. Each row is padded to four bytes."""
        rows = np.ascontiguousarray(values).view(np.uint8)
        rows = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4)))
        view = self.add_view(rows.tobytes(), byteStride=rows.shape[1], target=VERTEX_DATA)
        accessor = _describe(values, view) | ({"normalized": True} if normalized else {})
        if bounds:
            accessor |= {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        return self.add("accessors", accessor)

    def add_indices(self, indices: Ints) -> int:
        values = indices.reshape(-1, 1).astype("<u2" if indices.max() < 2**16 - 1 else "<u4")
        view = self.add_view(values.tobytes(), target=INDEX_DATA)
        return self.add("accessors", _describe(values, view))

    def encode_glb(self) -> bytes:
        """Return the whole file, with every buffer view in one buffer."""
        chunks, views, length = [], [], 0
        for index, view in enumerate(self.json["bufferViews"]):
            data = self.read_view(index)
            views.append(view | {"buffer": 0, "byteOffset": length})
            chunks += [data, memoryview(bytes(-len(data) % 4))]
            length += len(data) + -len(data) % 4
        tree = self.json | {"bufferViews": views, "buffers": [{"byteLength": length}]}
        text = json.dumps(
            {k: v for k, v in tree.items() if v != []}, separators=(",", ":")
        ).encode()
        text += b" " * (-len(text) % 4)
        if (total := 28 + len(text) + length) >= 2**32:
            raise ValueError("a .glb holds at most 4 GB. Lower the resolution")
        header = struct.pack("<4s3I4s", b"glTF", 2, total, len(text), b"JSON")
        return b"".join([header, text, struct.pack("<I4s", length, b"BIN"), *chunks])

    def _read_rows(
        self, place: Json, shape: tuple[int, int], dtype: np.dtype
    ) -> Annotated[Array, "count, components"]:
        data, start = self.read_view(place["bufferView"]), place.get("byteOffset", 0)
        row = shape[1] * dtype.itemsize
        stride = self.get("bufferViews", place["bufferView"]).get("byteStride") or row
        if start < 0 or stride < row or start + stride * (shape[0] - 1) + row > len(data):
            raise ValueError("an accessor claims more values than its buffer view holds")
        return np.ndarray(shape, dtype, data, start, (stride, dtype.itemsize)).copy()


def read_document(path: Path) -> GltfDocument:
    """Return a .gltf or .glb file with its buffers. No image is opened."""
    return parse_document(path.read_bytes(), path)


def parse_document(data: bytes, path: Path = Path()) -> GltfDocument:
    text, embedded = _split_chunks(data) if data.startswith(b"glTF") else (data, b"")
    document = GltfDocument(json.loads(decode_text(text)), folder=path.parent, files=[path])
    if str(document.json.get("asset", {}).get("version")).startswith("1"):
        raise ValueError("it is glTF 1. Export it as glTF 2.0")
    if COMPRESSIONS & set(document.json.get("extensionsRequired", ())):
        raise ValueError("its geometry is compressed. Export it without compression")
    document.buffers = [
        document.read_uri(own["uri"], "its geometry") if "uri" in own else embedded
        for own in document.json.get("buffers", ())
    ]
    _check_size(document)
    return document


def _describe(values: Annotated[Array, "count, components"], view: int) -> Json:
    return {
        "bufferView": view,
        "componentType": next(code for code, kind in COMPONENTS.items() if values.dtype == kind),
        "count": len(values),
        "type": next(name for name, width in WIDTHS.items() if width == values.shape[1]),
    }


def _split_chunks(data: bytes) -> tuple[bytes, bytes]:
    (length,) = struct.unpack_from("<I", data, 12)
    return data[20 : 20 + length], data[28 + length :]


def _check_size(document: GltfDocument) -> None:
    """Refuse a huge file before any array is made, since a few bytes can claim any size."""
    nodes = document.json.get("nodes", ())
    children = [child for node in nodes for child in node.get("children", ())]
    if len(nodes) > MAX_NODES or len(children) > len(set(children)):
        raise ValueError(f"it has more than {MAX_NODES:,} nodes, or they do not form a tree")

    def count_corners(primitive: Json) -> int:
        used = primitive["attributes"].get("POSITION"), primitive.get("indices")
        counts = [abs(document.get("accessors", at)["count"]) for at in used if at is not None]
        return max(counts, default=0) * (3 if primitive.get("mode") in (STRIP, FAN) else 1)

    meshes = document.json.get("meshes", ())
    corners = [sum(map(count_corners, mesh["primitives"])) for mesh in meshes]
    shown = sum(corners[node["mesh"]] for node in nodes if "mesh" in node)
    values = sum(abs(own["count"]) for own in document.json.get("accessors", ()))
    if max(shown, sum(corners)) > 3 * MAX_TRIANGLES or values > MAX_VALUES:
        raise ValueError(f"it claims more than {MAX_TRIANGLES:,} triangles")
