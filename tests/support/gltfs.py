"""glTF files made with nothing of Texcore's, and a plain reader for the .glb files it writes."""

import base64
import io
import json
import struct

import numpy as np
from PIL import Image

SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], "f4")
POINTS = np.c_[SQUARE, np.zeros(4, "f4")]
FACES = np.array([0, 1, 2, 0, 2, 3], "u2")
UVS = (SQUARE * (1, -1) + (0, 1)).astype("f4")  # glTF's v points down
COMPONENTS = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def noise(seed, channels=3, side=16):
    return np.random.default_rng(seed).integers(0, 256, (side, side, channels), np.uint8)


def encode(pixels, kind="PNG", **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


class Gltf:
    def __init__(self):
        self.json = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": []}]}
        self.data, self.files = b"", {}

    def add(self, kind, **item):
        self.json.setdefault(kind, []).append(item)
        return len(self.json[kind]) - 1

    def view(self, data, **more):
        start = len(self.data)
        self.data += data + bytes(-len(data) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=len(data), **more)

    def accessor(self, values, **more):
        rows = values.reshape(len(values), -1)
        if rows.shape[1] in (1, 3):
            more |= {"min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()}
        described = {"componentType": COMPONENTS[rows.dtype.str[1:]], "type": TYPES[rows.shape[1]]}
        view = self.view(rows.tobytes())
        return self.add("accessors", bufferView=view, count=len(rows), **described, **more)

    def texture(self, pixels, file=None, sampler=None, **reference):
        data = pixels if isinstance(pixels, bytes) else encode(pixels)
        if file:
            self.files[file] = data
            image = self.add("images", uri=file.replace(" ", "%20"))
        else:
            image = self.add("images", bufferView=self.view(data), mimeType="image/png")
        more = {"sampler": self.add("samplers", **sampler)} if sampler else {}
        return {"index": self.add("textures", source=image, **more), **reference}

    def material(self, name, pbr=None, **more):
        return self.add("materials", name=name, pbrMetallicRoughness=pbr or {}, **more)

    def quad(self, material=None, **attributes):
        attributes = {"POSITION": POINTS, "TEXCOORD_0": UVS} | attributes
        table = {
            name: self.accessor(values) if isinstance(values, np.ndarray) else values
            for name, values in attributes.items()
            if values is not None
        }
        more = {} if material is None else {"material": material}
        return {"attributes": table, "indices": self.accessor(FACES), **more}

    def show(self, *primitives, **node):
        if primitives:
            node["mesh"] = self.add("meshes", primitives=list(primitives))
        self.json["scenes"][0]["nodes"].append(index := self.add("nodes", **node))
        return index

    def use(self, *extensions):
        self.json.setdefault("extensionsUsed", []).extend(extensions)

    def save(self, folder, name="model.gltf"):
        for file, data in self.files.items():
            (folder / file).write_bytes(data)
        buffer = {"uri": data_uri(self.data), "byteLength": len(self.data)}
        (folder / name).write_text(json.dumps(self.json | {"buffers": [buffer]}))
        return folder / name


def transform(**values):
    return {"extensions": {"KHR_texture_transform": values}}


def puppet():
    """A skinned, morphed and animated body, a door with a mirrored instance, and a camera."""
    g = Gltf()
    g.use("KHR_materials_clearcoat", "ACME_tag")
    coat = {"clearcoatFactor": 1, "clearcoatTexture": g.texture(noise(5))}
    skin = g.material(
        "Skin",
        {"baseColorTexture": g.texture(noise(1, 4), "skin größe.png"), "metallicFactor": 0},
        normalTexture=g.texture(noise(2) // 4 + np.array((96, 96, 192), "u1")),
        alphaMode="MASK",
        alphaCutoff=0.3,
        doubleSided=True,
        extras={"id": 7},
        extensions={"KHR_materials_clearcoat": coat},
    )
    wood = g.material("Wood", {"baseColorTexture": g.texture(encode(noise(3), "JPEG"), "a.jpg")})
    weights = np.array([(255, 0, 0, 0)] * 2 + [(51, 204, 0, 0)] * 2, "u1")
    body = g.quad(
        skin,
        NORMAL=np.tile(np.array((0, 0, 1), "f4"), (4, 1)),
        TANGENT=np.tile(np.array((1, 0, 0, 1), "f4"), (4, 1)),
        JOINTS_0=np.array([(0, 0, 0, 0)] * 2 + [(0, 1, 0, 0)] * 2, "u1"),
        WEIGHTS_0=g.accessor(weights, normalized=True),
    )
    body["targets"] = [{"POSITION": g.accessor(POINTS * np.array((1, 0, 0), "f4"))}]
    tip = g.add("nodes", name="Tip", translation=[0, 1, 0.5])
    root = g.show(name="Root", children=[tip])
    inverses = np.array([np.eye(4), np.eye(4)], "f4")
    inverses[1, 3, 1] = -1
    rig = g.add("skins", joints=[root, tip], inverseBindMatrices=g.accessor(inverses))
    g.show(body, name="Body", skin=rig, extras={"health": 3})
    g.json["meshes"][0] |= {"weights": [0.5], "extras": {"targetNames": ["Wide"]}}
    door = g.show(
        g.quad(wood), name="Door", translation=[3, 0, 0], extensions={"ACME_tag": {"a": 1}}
    )
    g.show(name="Mirrored", mesh=1, translation=[-1, 0, 0], scale=[-1, 1, 1])
    lens = g.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 0.1})
    g.show(name="Eye", camera=lens)
    times, places = np.array([0, 1], "f4"), np.array([(3, 0, 0), (3, 2, 0)], "f4")
    g.add(
        "animations",
        name="Open",
        samplers=[{"input": g.accessor(times), "output": g.accessor(places)}],
        channels=[{"sampler": 0, "target": {"node": door, "path": "translation"}}],
    )
    return g


class Glb:
    def __init__(self, path):
        data = path.read_bytes()
        total, length = struct.unpack_from("<2I", data, 8)
        assert total == len(data) and length % 4 == 0
        self.json, self.data = json.loads(data[20 : 20 + length]), data[28 + length :]

    def __getitem__(self, kind):
        return self.json.get(kind, [])

    def view(self, index):
        view = self["bufferViews"][index]
        return self.data[view["byteOffset"] :][: view["byteLength"]]

    def values(self, index):
        accessor = self["accessors"][index]
        kind = np.dtype(next(k for k, c in COMPONENTS.items() if c == accessor["componentType"]))
        width = next(w for w, name in TYPES.items() if name == accessor["type"])
        rows = np.frombuffer(self.view(accessor["bufferView"]), kind)
        return rows.reshape(accessor["count"], -1)[:, :width]

    def corners(self, primitive, accessor):
        return self.values(accessor)[self.values(primitive["indices"])[:, 0]]

    def image(self, reference):
        image = self["images"][self["textures"][reference["index"]]["source"]]
        return self.view(image["bufferView"])

    def pixels(self, reference):
        return np.asarray(Image.open(io.BytesIO(self.image(reference))))

    def check_no_orphans(self):
        views = [own["bufferView"] for own in self["accessors"] + self["images"]]
        assert sorted(views) == list(range(len(self["bufferViews"])))
        assert {own["source"] for own in self["textures"]} == set(range(len(self["images"])))
        text = json.dumps(self["materials"], separators=(",", ":"))
        assert all(f'"index":{index}' in text for index in range(len(self["textures"])))
