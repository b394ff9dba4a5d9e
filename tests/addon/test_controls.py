"""Controls without painting, direction and scale."""

import bpy
import numpy as np
import pytest

from tests.support.scenes import dab, new_image, settle, shown, synthesize, wall
from tests.support.textures import grain_angle, rust_share


def weigh_right_half(owner):
    group = owner.vertex_groups.new(name="Right")
    group.add([vertex.index for vertex in owner.data.vertices if vertex.co.x > 0], 1, "REPLACE")


def test_vertex_group_colours_and_image_add_up(rust):
    owner = wall(16)
    weigh_right_half(owner)
    colors = owner.data.color_attributes.new("Wear", "BYTE_COLOR", "CORNER")
    for loop in owner.data.loops:
        colors.data[loop.index].color = [float(owner.data.vertices[loop.vertex_index].co.y > 0)] * 4
    dab(new_image("Polish"), 0.5, 0, 1, 0.5)
    color = shown(
        synthesize(
            rust,
            vertex_group="Right",
            color_attribute="Wear",
            control_image="Polish",
            control_image_weight=-2,
        )
    )
    assert min(rust_share(color[:50, :50]), rust_share(color[78:, 78:])) > 0.9
    assert max(rust_share(color[:50, 78:]), rust_share(color[78:, :50])) < 0.1


def test_the_amount_slider_ages_the_object_at_once(rust):
    wall()
    settings, shares = synthesize(rust, height=1).texcore, []
    for amount in (-1, -0.3, 0.3, 1):
        settings.amount = amount
        settle()
        shares.append(rust_share(shown()))
    assert shares[0] < 0.05 < shares[1] < 0.4 < 0.6 < shares[2] < shares[3]
    settings.auto_update, settings.amount = False, -1
    settle()
    assert rust_share(shown()) == shares[3]


def test_a_curve_combs_the_texture(stripes):
    bpy.ops.curve.primitive_nurbs_path_add(radius=0.5)
    curve = bpy.context.object
    curve.data.bevel_depth = 0.2
    wall()
    assert grain_angle(shown(synthesize(stripes, scale=4))) < 3
    assert grain_angle(shown(synthesize(direction="CURVE", curve=curve.name))[44:84, 20:-20]) > 80
    assert grain_angle(shown(synthesize(angle=np.pi / 2))[44:84, 20:-20]) < 10
    assert len(bpy.data.curves) == 1


def test_a_vertex_group_varies_the_scale(stripes):
    weigh_right_half(wall(16))
    color = shown(synthesize(stripes, scale=1.6, scale_group="Right", resolution=256))[..., 0]
    left, right = (
        np.abs(np.fft.rfft(color[:, x] - 128.0, axis=0)).mean(axis=1).argmax()
        for x in (slice(30), slice(-30, None))
    )
    assert (left, right) == (pytest.approx(20, abs=2), pytest.approx(10, abs=2))


def test_a_control_image_stays_in_its_uv_map_when_the_result_gets_another(rust):
    uvs = wall().data.uv_layers[0].uv
    for corner in uvs:
        corner.vector.y *= 3.5
    dab(new_image("Left"), 0, 0, 0.5, 1)
    before = shown(synthesize(rust, control_image="Left"))
    assert bpy.context.object.data.uv_layers["Texcore"].active_render
    assert np.array_equal(shown(synthesize()), before)


def test_a_scale_of_zero_reads_as_automatic():
    settings = bpy.context.scene.texcore
    assert (settings.scale, settings.auto_scale) == (0, True)
    settings.auto_scale = False
    assert (settings.scale, settings.auto_scale) == (1, False)
    settings.auto_scale = True
    assert settings.scale == 0


def test_the_stored_controls_of_a_compaction_keep_their_numbers():
    items = bpy.context.scene.texcore_compact.bl_rna.properties["control"].enum_items
    released = ["DERIVED", "REGION", "IMAGE", "AO", "CAVITY", "EDGES", "HEIGHT", "UP"]
    assert [items[name].value for name in released] == list(range(8))
