# mypy: disable-error-code="arg-type, call-arg, dict-item, index"
"""Draws over the active object: its materials, its control, the region and the flow.

In Texture Paint mode, Solid shading shows the image being painted whatever the material is. So
while that is our control or region, the materials are drawn again on top.
"""

from functools import cache

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Vector

from texcore._core.arrays import ByteImage
from texcore.imaging import depth

from ..bridge import brushes, tracing
from . import overlay_data
from .recipe import get_result

LIFT = 0.002  # of the view's distance: how far the overlay's depth lies before the surface's
REGION = (1.0, 0.05, 0.3, 0.55)
FLOW_TAIL, FLOW_HEAD = (0.1, 0.4, 1.0, 0.25), (1.0, 1.0, 1.0, 1.0)

KEY_LIGHT = Vector((-0.4, 0.55, 0.73))

# Vulkan promises room for 128 bytes of constants, hence the packing.
VERTEX = """
void main() {
    gl_Position = to_screen * vec4(position, 1.0);
    vec2 lifted = gl_Position.zw + lift_and_grid.xy;
    gl_Position.z = lifted.x / lifted.y * gl_Position.w;
    facing = normal;
    place = uv / lift_and_grid.zw;
}
"""
FRAGMENT = """
void main() {
    vec4 texel = texture(picture, fract(place));
    vec3 n = normalize(dot(facing, eye.xyz) < -0.3 ? -facing : facing);
    float light = 0.2 + 0.25 * dot(n, eye.xyz) + 0.75 * max(dot(n, key_and_mask.xyz), 0.0);
    float is_marked = step(0.5, texel.a) * step(0.2, texel.r);  // a mask counts from halfway up
    color = key_and_mask.w > 0.0 ? vec4(tint.rgb, tint.a * is_marked)
                                 : vec4(tint.rgb * texel.rgb * light, 1.0);
}
"""


def draw() -> None:
    context = bpy.context
    owner, view = context.view_layer.objects.active, context.window_manager.texcore
    if owner is None or not owner.visible_get(viewport=context.space_data):
        return
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.blend_set("ALPHA")
    if overlay_data.mesh.arrays and overlay_data.mesh.key[0] == owner.session_uid:
        _draw_surface(owner, view.show_control, context.space_data.shading.type == "SOLID")
    if (
        view.show_flow
        and overlay_data.flow.arrays is not None
        and overlay_data.flow.key[0] == owner.session_uid
    ):
        _draw_flow(owner)
    gpu.state.blend_set("NONE")
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("NONE")


def release() -> None:
    _make_shader.cache_clear()
    _make_white_texture.cache_clear()


def _draw_surface(owner: bpy.types.Object, show_control: bool, is_solid: bool) -> None:
    result, is_painting = get_result(owner), overlay_data.is_painting(owner)
    has_maps = (
        result and overlay_data.maps.arrays and overlay_data.maps.key[0] == result.session_uid
    )
    gpu.state.depth_mask_set(True)
    for slot, material in enumerate([slot.material for slot in owner.material_slots] or [None]):
        if (
            has_maps
            and material == result
            and (
                show_control or (is_painting and is_solid and tuple(result.texcore.grid) != (1, 1))
            )
        ):
            settings = result.texcore
            _draw_faces(
                owner,
                slot,
                settings.target_uv_map,
                _get_map_texture(show_control),
                grid=settings.grid,
            )
        elif is_painting and is_solid:
            node = tracing.find_main_image(material)
            if node and node.image.source != "TILED" and 0 not in node.image.size:
                _draw_faces(
                    owner, slot, tracing.get_uv_map(node) or "", gpu.texture.from_image(node.image)
                )
            else:
                _draw_faces(
                    owner,
                    slot,
                    "",
                    _make_white_texture(),
                    material.diffuse_color[:] if material else (0.8,) * 4,
                )
    if is_painting and brushes.get_canvas() == owner.texcore.image:
        texture = gpu.texture.from_image(owner.texcore.image)
        _draw_faces(
            owner, owner.active_material_index, owner.texcore.uv_map, texture, REGION, is_mask=True
        )


def _draw_faces(
    owner: bpy.types.Object,
    slot: int,
    uv_map: str,
    texture: gpu.types.GPUTexture,
    tint: tuple[float, ...] = (1.0,) * 4,
    grid: tuple[int, int] = (1, 1),
    is_mask: bool = False,
) -> None:
    positions, normals, slots, uv_maps = overlay_data.mesh.arrays
    shader, batches, view = _make_shader(), overlay_data.mesh.on_gpu, bpy.context.region_data
    if uv_map not in uv_maps or ((slot, uv_map) not in batches and slot not in slots):
        return
    if (slot, uv_map) not in batches:
        arrays = {"position": positions, "normal": normals, "uv": uv_maps[uv_map]}
        chosen = {name: a[slots == slot].reshape(-1, a.shape[-1]) for name, a in arrays.items()}
        batches[slot, uv_map] = batch_for_shader(shader, "TRIS", chosen)
    shader.bind()
    to_object = (view.view_matrix @ owner.matrix_world).to_3x3().inverted_safe()
    lift = view.window_matrix @ Vector((0, 0, LIFT * view.view_distance, 0))
    shader.uniform_float("to_screen", view.perspective_matrix @ owner.matrix_world)
    shader.uniform_float("lift_and_grid", (lift.z, lift.w, *grid))
    shader.uniform_float("eye", to_object.col[2].normalized().to_4d())
    shader.uniform_float("key_and_mask", (*(to_object @ KEY_LIGHT).normalized()[:], is_mask))
    shader.uniform_float("tint", tint)
    shader.uniform_sampler("picture", texture)
    batches[slot, uv_map].draw(shader)


def _draw_flow(owner: bpy.types.Object) -> None:
    shader, ends = gpu.shader.from_builtin("POLYLINE_SMOOTH_COLOR"), overlay_data.flow.arrays
    if not overlay_data.flow.on_gpu:
        colors = np.tile(np.array([FLOW_TAIL, FLOW_HEAD], np.float32), (len(ends) // 2, 1))
        overlay_data.flow.on_gpu["lines"] = batch_for_shader(
            shader, "LINES", {"pos": ends, "color": colors}
        )
    with gpu.matrix.push_pop():
        gpu.matrix.multiply_matrix(owner.matrix_world)
        shader.bind()
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", 2.0)
        overlay_data.flow.on_gpu["lines"].draw(shader)


def _get_map_texture(is_control: bool) -> gpu.types.GPUTexture:
    if is_control not in overlay_data.maps.on_gpu:
        overlay_data.maps.on_gpu[is_control] = _upload_texture(overlay_data.maps.arrays[is_control])
    return overlay_data.maps.on_gpu[is_control]


def _upload_texture(picture: ByteImage) -> gpu.types.GPUTexture:
    light = depth.srgb_to_linear(np.arange(256, dtype=np.float32) / 255)[picture[::-1]].ravel()
    buffer = gpu.types.Buffer("FLOAT", len(light), light)
    return gpu.types.GPUTexture(depth.get_size(picture), format="RGBA16F", data=buffer)


@cache
def _make_white_texture() -> gpu.types.GPUTexture:
    return _upload_texture(np.full((1, 1, 4), 255, np.uint8))


@cache
def _make_shader() -> gpu.types.GPUShader:
    between = gpu.types.GPUStageInterfaceInfo("texcore_overlay")
    between.smooth("VEC3", "facing")
    between.smooth("VEC2", "place")
    info = gpu.types.GPUShaderCreateInfo()
    info.push_constant("MAT4", "to_screen")
    for name in ("lift_and_grid", "eye", "key_and_mask", "tint"):
        info.push_constant("VEC4", name)
    for index, (kind, name) in enumerate(
        (("VEC3", "position"), ("VEC3", "normal"), ("VEC2", "uv"))
    ):
        info.vertex_in(index, kind, name)
    info.sampler(0, "FLOAT_2D", "picture")
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "color")
    info.vertex_source(VERTEX)
    info.fragment_source(FRAGMENT)
    return gpu.shader.create_from_info(info)
