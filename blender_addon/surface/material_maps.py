"""A material as an exemplar: the maps that it shows on a flat square, and its plain values.

A channel that is one image is that image. Cycles bakes any other, such as a tinted or a procedural
one.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Image, digest
from texcore.imaging.mapset import COLOR_ROLES

from ..bridge import fingerprints, images, tracing
from ..bridge.materials import Values
from ..bridge.refs import Ref
from ..bridge.shading import channels, cycles, graph, probes
from ..bridge.shading.channels import MaterialChannel

BAKED_SIDE = 1024  # of a material that has no image
PLAIN_SIDE = 64  # of a map that is one value
TRACED_ROLES = ("specular", "height")  # taken from images even where no channel has them
HOLES = ("BSDF_TRANSPARENT", "HOLDOUT")
OF_THE_MESH = ("VERTEX_COLOR", "ATTRIBUTE", "AMBIENT_OCCLUSION", "BEVEL", "FRESNEL", "LAYER_WEIGHT")


class MaterialMaps(NamedTuple):
    traces: dict[str, tracing.Trace]  # by role, the maps that are plain images
    readers: dict[str, Callable[[], Image]]  # by role, the others
    stamp: str  # changes when what they read does
    values: Values
    notes: list[str]


def find(material: bpy.types.Material, constants_as_maps: bool) -> MaterialMaps:
    """Find a material's maps.

    A layer has no shader for plain values, so needs `constants_as_maps`.
    """
    with _open_untiled(material) as base:
        found = channels.classify(base, _list_uv_names(base))
    found, textures = _drop_unused(material, found), channels.find_textures(material)
    shown = {end.node.image: end.node for end in reversed(textures)}
    stamps = [images.make_stamp(image) for image in shown if image.source != "SEQUENCE"]
    size = max(map(images.measure_size, shown), key=math.prod, default=(BAKED_SIDE, BAKED_SIDE))
    if (is_unlit := _is_unlit(material)) and (trace := _trace_plain_emission(material)):
        return MaterialMaps({"color": trace}, {}, "", {}, [])

    traced = tracing.trace_images(material)
    traces = {role: traced[role] for role in TRACED_ROLES if role in traced and role not in found}
    readers: dict[str, Callable[[], Image]] = {}
    is_cut_out = "opacity" in found and found["opacity"][1:3] == (found["color"].image, 3)
    for role, channel in found.items():
        if channel.needs_baking:
            source = "emission" if is_unlit else role
            readers[role] = partial(_bake, Ref(material), source, size)
        elif channel.image is None:
            is_telling = role == "roughness" or (role == "metallic" and any(channel.constant))
            if role == "color" or (constants_as_maps and is_telling):
                readers[role] = partial(_fill, channels.read(role, channel), size)
        elif role in COLOR_ROLES and channel.image.source != "SEQUENCE" and not is_cut_out:
            readers[role] = partial(_read_opaque, role, Ref(channel.image))
        elif not (role == "opacity" and is_cut_out):
            traces[role] = tracing.Trace(shown[channel.image], channel.component)
    values = _read_values(material, found)
    return MaterialMaps(
        traces, readers, digest(fingerprints.describe(material), stamps), values, _warn(material)
    )


def lies_in(material: bpy.types.Material, uv_names: set[str]) -> bool:
    """Whether the maps that `find` gives are what the material shows in one UV map."""
    is_plain = all(
        channels.read_uv_map(own) in uv_names for own in channels.find_textures(material)
    )
    reaches = (own.dependence for own in channels.classify(material, uv_names).values())
    return is_plain and channels.Dependence.SURFACE not in reaches


def _drop_unused(
    material: bpy.types.Material, found: dict[str, MaterialChannel]
) -> dict[str, MaterialChannel]:
    """Drop the channels that no shader uses, which `classify` would have baked."""
    if graph.find_output(material) is None or graph.find_principled(material):
        return found
    if not (shaders := graph.find_shaders(material)):
        raise TexcoreError(f"{material.name} has no surface shader. Connect one to its output.")
    if _is_unlit(material):
        return {"color": found["color"]}
    principled = [own for own in shaders if own.kind == "BSDF_PRINCIPLED"]
    is_used = {
        "opacity": any(own.kind in HOLES for own in shaders)
        or any(own.follow("Alpha").read_constant() != (1,) for own in principled),
        "emission": any(own.kind == "EMISSION" for own in shaders)
        or any(own.follow("Emission Strength").read_constant() != (0,) for own in principled),
        "normal": channels.is_bumped(material)
        or any("Normal" in own.node.inputs and own.follow("Normal").node for own in shaders),
    }
    return {role: channel for role, channel in found.items() if is_used.get(role, True)}


def _is_unlit(material: bpy.types.Material) -> bool:
    """Whether the material only emits, as scans often do. What it emits is then its colour."""
    return {own.kind for own in graph.find_shaders(material)} == {"EMISSION"}


def _trace_plain_emission(material: bpy.types.Material) -> tracing.Trace | None:
    first, *others = (own.follow("Color") for own in graph.find_shaders(material))
    is_plain = first.kind == "TEX_IMAGE" and first.node.image and not others
    return tracing.Trace(first.node) if is_plain else None


def _read_values(material: bpy.types.Material, found: dict[str, MaterialChannel]) -> Values:
    if graph.find_output(material) is None:
        return {"Roughness": (material.roughness,), "Metallic": (material.metallic,)}
    if (shader := graph.find_principled(material)) is None:
        return {}
    sockets = (own for own in shader.node.inputs if own.type in ("VALUE", "RGBA") and own.enabled)
    constants = {own.name: shader.follow(own.name).read_constant() for own in sockets}
    if "emission" in found and found["emission"].constant is None:
        is_baked = found["emission"].needs_baking  # with its strength
        constants["Emission Strength"] = (
            1 if is_baked else channels.read_emission_strength(material),
        )
    return {name: own for name, own in constants.items() if own and name != "Base Color"}


def _warn(material: bpy.types.Material) -> list[str]:
    output, notes = graph.find_output(material), []
    if not _is_unlit(material):
        left_out = [name for name in channels.list_left_out(material) if "Specular IOR" not in name]
        notes = channels.list_losses(material.name, material, left_out)
    ends = graph.walk(*map(graph.follow, output.inputs)) if output else ()
    names = {end.node.bl_label for end in ends if end.kind in OF_THE_MESH}
    if names:
        notes.append(
            f"{material.name} was baked on a flat square, where its {' and '.join(sorted(names))} "
            "has no effect of the mesh to show. To keep that, Bake its object and Compact it."
        )
    return notes


def _fill(pixel: Image, size: tuple[int, int]) -> Image:
    width, height = (math.ceil(side * PLAIN_SIDE / min(size)) for side in size)
    return np.tile(pixel, (height, width, 1))


def _read_opaque(role: str, image: Ref[bpy.types.Image]) -> Image:
    return channels.read(role, MaterialChannel(image=image.get()))


def _bake(material: Ref[bpy.types.Material], role: str, size: tuple[int, int]) -> Image:
    with _open_untiled(material.get()) as base:
        values = cycles.bake_square(base, role, _list_uv_names(base), size)
    return cycles.convert_bake(role, np.nan_to_num(values))


def _list_uv_names(material: bpy.types.Material) -> set[str]:
    nodes = tracing.walk_nodes(material.node_tree) if material.node_tree else ()
    return {"", *(getattr(node, "uv_map", "") for node in nodes)}


@contextmanager
def _open_untiled(material: bpy.types.Material) -> Iterator[bpy.types.Material]:
    """Yield a copy in which each image fills the UVs, if all are images that are placed alike.

    The exemplar is then one repeat at full resolution, however it was tiled or projected.
    """
    output = graph.find_output(material)
    ends = graph.walk(*map(graph.follow, output.inputs)) if output else ()
    textures = [end for end in ends if end.kind.startswith("TEX_") and end.kind != "TEX_COORD"]
    is_of_images = all(end.kind == "TEX_IMAGE" for end in textures)
    if not is_of_images or len({_describe_input(end.follow("Vector")) for end in textures}) != 1:
        yield material
        return
    made = [copy := material.copy()]
    try:
        probes.copy_groups(copy.node_tree, made)  # type: ignore[arg-type]
        for end in channels.find_textures(copy):
            end.node.projection = "FLAT"
            for link in end.node.inputs["Vector"].links:
                end.node.id_data.links.remove(link)
        yield copy
    finally:
        bpy.data.batch_remove(made)


def _describe_input(end: graph.LinkSource) -> object:
    if end.node is None:
        return end.read_constant()
    inputs = (_describe_input(end.follow(index)) for index in range(len(end.node.inputs)))
    return end.kind, end.socket.name, end.read_constant(), *inputs
