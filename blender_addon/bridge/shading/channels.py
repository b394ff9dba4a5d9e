"""What feeds each of a material's channels, and so how it can be turned into a map."""

from collections.abc import Collection, Iterable
from enum import IntEnum
from typing import NamedTuple

import bpy
import numpy as np

from texcore._core.arrays import Image
from texcore.imaging import depth
from texcore.imaging.mapset import COLOR_ROLES

from .. import colorspaces, images, materials, tracing
from . import graph
from .graph import LinkSource

INPUTS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "normal": "Normal",
    "opacity": "Alpha",
    "emission": "Emission Color",
}
OCCLUSION_GROUPS = ("glTF Material Output", "glTF Settings")
FLAT = (0.5, 0.5, 1.0)
LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)  # as Blender turns colour into a value
# Nodes whose outputs depend on nothing but their inputs.
POINTWISE = {
    *("RGB", "VALUE", "MATH", "VECT_MATH", "MIX", "MIX_RGB", "CLAMP", "MAP_RANGE", "INVERT"),
    *("SEPARATE_COLOR", "COMBINE_COLOR", "SEPXYZ", "COMBXYZ", "VALTORGB", "RGBTOBW", "MAPPING"),
    *("CURVE_RGB", "CURVE_FLOAT", "CURVE_VEC", "HUE_SAT", "BRIGHTCONTRAST", "GAMMA", "BLACKBODY"),
}


class Dependence(IntEnum):
    """What a channel depends on, which decides the UVs that can hold it."""

    IMAGES = 0  # images that lie plainly in the UV map; so it repeats as they do, and any UVs serve
    UVS = 1  # the UVs in some other way; islands may be stacked, but must keep to one tile
    SURFACE = 2  # the place on the surface, so each place needs a texel of its own


class MaterialChannel(NamedTuple):
    """A constant, a plain image with perhaps one of its `component`s, or else one to bake."""

    constant: tuple[float, ...] | None = None
    image: bpy.types.Image | None = None
    component: int | None = None
    dependence: Dependence = Dependence.IMAGES

    @property
    def needs_baking(self) -> bool:
        return self.constant is None and self.image is None


def classify(material: bpy.types.Material, names: Collection[str]) -> dict[str, MaterialChannel]:
    """The material's channels by role. `names` are those by which its nodes may ask for the UV map.

    "" is among them if that map is the one that renders.
    """
    if (output := graph.find_output(material)) is None:
        values = material.diffuse_color[:3], (material.roughness,), (material.metallic,), FLAT
        return {role: MaterialChannel(value) for role, value in zip(INPUTS, values, strict=False)}
    if shader := graph.find_principled(material):
        found = {role: _classify(role, shader.follow(name), names) for role, name in INPUTS.items()}
        strength = shader.follow("Emission Strength")
        if found["emission"].constant == (0, 0, 0) or strength.read_constant() == (0,):
            del found["emission"]
        elif (strength.read_constant() or (0,))[0] < 1:
            dependence = max(found["emission"].dependence, _find_dependence([strength], names))
            found["emission"] = MaterialChannel(dependence=dependence)
        if found["opacity"].constant == (1,):
            del found["opacity"]
    else:
        dependence = _find_dependence([graph.follow(output.inputs["Surface"])], names)
        found = dict.fromkeys(INPUTS, MaterialChannel(dependence=dependence))
    if is_bumped(material):
        dependence = _find_dependence([graph.follow(output.inputs["Displacement"])], names)
        found["normal"] = MaterialChannel(dependence=max(dependence, found["normal"].dependence))
    for role in ("height", "ao"):
        if (end := find_extra(material, role)) and end.node:
            found[role] = _classify(role, end, names)
    if "ao" not in found and (packed := materials.list_textures(material).get("arm")):
        channel = _classify("ao", LinkSource(packed.outputs["Color"]), names)
        found |= {"ao": channel._replace(component=0)} if channel.image else {}
    return found


def find_extra(material: bpy.types.Material, role: str) -> LinkSource | None:
    """Return what gives the "height" or the "ao", which are no inputs of a shader."""
    if role == "height" and (displacement := find_displacement(material)):
        return displacement.follow("Height")
    for node in material.node_tree.nodes if role == "ao" else ():
        is_gltf = node.type == "GROUP" and node.node_tree and "Occlusion" in node.inputs
        if is_gltf and node.node_tree.name.startswith(OCCLUSION_GROUPS):
            return graph.follow(node.inputs["Occlusion"])
    own = materials.list_textures(material).get(role)
    return LinkSource(own.outputs["Color"]) if own else None


def find_displacement(material: bpy.types.Material) -> LinkSource | None:
    output = graph.find_output(material)
    end = graph.follow(output.inputs["Displacement"]) if output else None
    return end if end and end.kind == "DISPLACEMENT" else None


def is_bumped(material: bpy.types.Material) -> bool:
    """Whether the displacement shows as a bump, and so belongs in the normal map."""
    end = graph.follow(graph.find_output(material).inputs["Displacement"])
    is_flat = end.kind == "DISPLACEMENT" and end.follow("Scale").read_constant() == (0,)
    return bool(end.node) and not is_flat and material.displacement_method == "BUMP"


def find_textures(material: bpy.types.Material) -> list[LinkSource]:
    """Return the image nodes that the material shows, those of its colour first."""
    if (output := graph.find_output(material)) is None:
        return []
    shader = graph.find_principled(material)
    starts = [graph.follow(socket) for socket in output.inputs]
    starts += filter(None, (find_extra(material, "ao"), shader and shader.follow("Base Color")))
    return [end for end in graph.walk(*starts) if end.kind == "TEX_IMAGE" and end.node.image]


def read_uv_map(texture: LinkSource) -> str | None:
    """The UV map that places an image: "" for the one that renders, None for any other mapping."""
    vector = texture.follow("Vector")
    if texture.node.projection != "FLAT":
        return None
    if vector.kind == "MAPPING" and _is_identity(vector):
        vector = vector.follow("Vector")
        return _name_uv_map(vector) if vector.node else None
    return _name_uv_map(vector) if vector.node else ""


def read_emission_strength(material: bpy.types.Material) -> float:
    """Return the factor that a constant or plain emission channel leaves out."""
    shader = graph.find_principled(material)
    return max((shader.follow("Emission Strength").read_constant() or (1,))[0], 1) if shader else 1


def list_left_out(material: bpy.types.Material) -> list[str]:
    """Return the Principled inputs that vary over the surface, but have no map."""
    shader, known = graph.find_principled(material), (*INPUTS.values(), "Emission Strength")
    sockets = shader.node.inputs if shader else ()
    return [
        socket.name
        for socket in sockets
        if socket.name not in known and graph.follow(socket, shader.groups).read_constant() is None
    ]


def read(role: str, channel: MaterialChannel) -> Image:
    """Return the map of a channel that needs no baking."""
    if channel.constant is not None:
        values = np.array([[channel.constant]], np.float32)
        if role in COLOR_ROLES:
            values = colorspaces.from_working(depth.with_channels(values, 3))
            return values if values.max() > 1 else depth.convert_color(values, np.uint8)
        return depth.from_float(values if role == "normal" else _to_value(values), np.uint8)
    pixels = (images.read_color if role in COLOR_ROLES else images.read)(channel.image)
    if channel.component is not None:
        return depth.with_channels(pixels, 4)[..., channel.component, None]
    is_packed = channel.image.is_float and channel.image.alpha_mode == "CHANNEL_PACKED"
    if role in COLOR_ROLES and depth.is_float(pixels) and not is_packed:
        pixels = depth.unpremultiply(pixels)
    pixels = depth.without_alpha(pixels)
    return depth.with_channels(pixels, 3) if role in (*COLOR_ROLES, "normal") else _to_value(pixels)


def _to_value(pixels: Image) -> Image:
    if pixels.shape[-1] == 1:
        return pixels
    luminance = colorspaces.from_working(depth.to_float(pixels)) @ LUMINANCE
    return depth.from_float(luminance[..., None], pixels.dtype)


def _classify(role: str, end: LinkSource, names: Collection[str]) -> MaterialChannel:
    if (constant := end.read_constant()) is not None:
        return MaterialChannel(FLAT if role == "normal" else constant)
    baked, component = MaterialChannel(dependence=_find_dependence([end], names)), None
    if role == "normal":
        is_plain = end.kind == "NORMAL_MAP" and end.follow("Strength").read_constant() == (1,)
        if not is_plain or getattr(end.node, "convention", "OPENGL") != "OPENGL":
            return baked
        end = end.follow("Color")
    elif end.kind == "SEPARATE_COLOR" and end.node.mode == "RGB":
        component, end = tracing.CHANNELS[end.socket.identifier], end.follow(0)
    if baked.dependence != Dependence.IMAGES or end.kind != "TEX_IMAGE" or end.node.image is None:
        return baked
    image, space = end.node.image, end.node.image.colorspace_settings
    if end.socket.name == "Alpha":
        component, is_as_stored = 3, role not in (*COLOR_ROLES, "normal")
    elif role in COLOR_ROLES:
        is_as_stored = component is None
    else:
        is_as_stored = image.is_float or space.is_data
    return MaterialChannel(None, image, component) if is_as_stored else baked


def _find_dependence(ends: Iterable[LinkSource], names: Collection[str]) -> Dependence:
    found = list(graph.walk(*ends))
    plain = [end for end in found if end.kind == "TEX_IMAGE" and _lies_plainly(end, names)]
    # Coordinates that only place plain images are no dependence of their own.
    used = {
        graph.follow(socket, end.groups)
        for end in found
        if end not in plain and not (end.kind == "MAPPING" and _is_identity(end))
        for socket in end.node.inputs
    }
    dependences = (
        _get_dependence(end, names)
        for end in found
        if end not in plain and (_name_uv_map(end) is None or end in used or not plain)
    )
    return max(dependences, default=Dependence.IMAGES)


def _get_dependence(end: LinkSource, names: Collection[str]) -> Dependence:
    """Return what one node depends on, whatever feeds it."""
    if end.kind in POINTWISE or end.socket.type == "SHADER":
        return Dependence.IMAGES
    if end.kind == "NORMAL_MAP":
        is_own = end.node.space == "TANGENT" and end.node.uv_map in names
        return Dependence.IMAGES if is_own else Dependence.SURFACE
    if end.kind == "TEX_IMAGE" and not end.follow("Vector").node:
        return (
            Dependence.UVS if "" in names and not _is_tiled(end.node.image) else Dependence.SURFACE
        )
    is_texture = end.kind.startswith("TEX_") and "Vector" in end.node.inputs
    if end.kind in ("BUMP", "DISPLACEMENT") or (is_texture and end.follow("Vector").node):
        return Dependence.UVS
    return Dependence.UVS if _name_uv_map(end) in names else Dependence.SURFACE


def _lies_plainly(texture: LinkSource, names: Collection[str]) -> bool:
    return read_uv_map(texture) in names and not _is_tiled(texture.node.image)


def _is_tiled(image: bpy.types.Image | None) -> bool:
    return image is not None and image.source == "TILED"


def _name_uv_map(end: LinkSource) -> str | None:
    if end.kind == "UVMAP":
        return end.node.uv_map
    return "" if (end.kind, end.socket.name) == ("TEX_COORD", "UV") else None


def _is_identity(mapping: LinkSource) -> bool:
    wanted = (0, 0, 0), (0, 0, 0), (1, 1, 1)
    return tuple(mapping.follow(index).read_constant() for index in (1, 2, 3)) == wanted


def list_losses(name: str, base: bpy.types.Material, left_out: list[str]) -> list[str]:
    notes = []
    if graph.find_output(base) and not graph.find_principled(base):
        notes.append(f"{name} is not one Principled BSDF, so its maps only approximate it.")
    if left_out:
        notes.append(f"No map holds the {' or '.join(left_out)} of {name}.")
    return notes
