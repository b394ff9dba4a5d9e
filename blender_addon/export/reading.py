"""Reads a texture set's base and layers into the arrays that the worker flattens."""

import math
from dataclasses import replace

import numpy as np

from texcore import TexcoreError
from texcore._core.limits import check_size
from texcore.imaging import depth
from texcore.layers.overlay import Overlay
from texcore.synthesis.options import RESOLUTION
from texcore.worker.messages import LayeredMaterial

from ..bridge import colorspaces, coordinate_nodes, images
from ..bridge.shading import channels, cycles
from ..bridge.shading.channels import Dependence
from ..jobs.runner import Steps
from ..layers import chains, flattening
from ..surface import shader_results
from .texture_sets import ExportSet


def read(
    texture_set: ExportSet, resolution: int
) -> Steps[tuple[LayeredMaterial, float, list[str]]]:
    """The arrays, the strength that the emission map must be multiplied by, and any notes."""
    overlays = [_apply_tint(own) for own in flattening.read_overlays(texture_set.material.get())]
    with texture_set.open_base() as base:
        found = channels.classify(base, texture_set.uv_names)
        sizes = [images.measure_size(end.node.image) for end in channels.find_textures(base)]
        notes = channels.list_losses(texture_set.name, base, channels.list_left_out(base))
        if overlays and (covered := chains.list_covered(base)):
            notes.append(
                f"No map holds the {' or '.join(covered)} of {texture_set.name}, so it will show "
                "through the layers. Export their masks to hide it."
            )
    material, roles = texture_set.material.get(), list(found)
    coordinates = coordinate_nodes.read(material.node_tree) if texture_set.has_coordinates else None
    layer_coordinates, exemplar_size = flattening.read_coordinates(material), _choose_size(sizes, 0)
    usual = RESOLUTION.default, RESOLUTION.default  # where the images are an exemplar's
    sizes = [usual] if shader_results.is_shader(material) else sizes
    for overlay, own in zip(overlays, layer_coordinates, strict=True):
        sizes += [usual] if own else map(depth.get_size, overlay.maps)
    size = _choose_size(sizes, resolution)
    base_size = exemplar_size if coordinates else size
    maps, coverage, strength = {}, {}, 1.0
    for role in roles:
        yield None
        with texture_set.open_base() as base:
            channel = channels.classify(base, texture_set.uv_names).get(role)
            if channel is None:
                raise TexcoreError(f"{texture_set.name} was edited during the export. Try again.")
            if not channel.needs_baking:
                maps[role] = channels.read(role, channel)
                if role == "emission":
                    strength = channels.read_emission_strength(base)
                continue
            if channel.dependence == Dependence.IMAGES:
                values = cycles.bake_square(base, role, texture_set.uv_names, base_size)
            else:
                shown, parts = texture_set.material.get(), texture_set.parts
                values = cycles.bake_surface(base, role, shown, parts, size)
                coverage[role] = values[..., 3] > 0.5
        maps[role] = cycles.convert_bake(role, np.nan_to_num(values[..., :3]))
    if "emission" in maps and depth.is_float(maps["emission"]):
        peak = max(float(maps["emission"].max()), 1.0)
        maps["emission"], strength = maps["emission"] / peak, strength * peak
    layered = LayeredMaterial(
        texture_set.name, maps, coverage, overlays, size, coordinates, layer_coordinates
    )
    return layered, strength, notes


def _apply_tint(overlay: Overlay) -> Overlay:
    """Tint in the working space as the nodes do, where the worker would do so in Rec. 709."""
    if colorspaces.is_working_rec709() or len(set(overlay.tint)) == 1:
        return overlay
    color, roughness = np.split(overlay.maps.color, [3], axis=-1)
    light = colorspaces.to_working(depth.convert_color(color, np.float32)) * overlay.tint
    color = depth.convert_color(colorspaces.from_working(light), np.uint8)
    maps = overlay.maps._replace(color=np.dstack([color, roughness]))
    return replace(overlay, maps=maps, tint=(1.0, 1.0, 1.0))


def _choose_size(sizes: list[tuple[int, int]], resolution: int) -> tuple[int, int]:
    """Choose the size of the largest image. A resolution sets its longer side."""
    width, height = max(sizes, key=math.prod, default=(RESOLUTION.default,) * 2)
    factor = resolution / max(width, height) or 1
    return check_size((max(round(width * factor), 1), max(round(height * factor), 1)))
