import bpy
import numpy as np
import pytest

from blender_addon.surface import swatch_library
from tests.support import textures
from tests.support.scenes import dab, feeding, new_image, reload, render, shown, synthesize, wall
from tests.support.textures import rust_share
from texcore import MapSet, files
from texcore.imaging.depth import with_channels


@pytest.fixture(autouse=True)
def shelf(tmp_path, monkeypatch):
    monkeypatch.setattr(bpy.utils, "user_resource", lambda *_, **__: str(tmp_path / "shelf"))
    return tmp_path / "shelf"


@pytest.fixture
def frames(tmp_path):
    files.write_maps(
        MapSet.of_frames([{"color": f} for f in textures.aging()]), tmp_path / "frames"
    )
    return tmp_path / "frames"


def test_two_clicks_take_an_objects_look_to_another(rust, shelf):
    wall().name = "Old/wall"
    synthesize(rust, resolution=256, height=1)
    assert bpy.ops.texcore.compact_object(size=64, control="HEIGHT") == {"FINISHED"}
    swatch = files.read_maps(shelf / "Old_wall")
    assert {*swatch} == {"color", "normal", "roughness", "height", "control"}
    assert swatch.description.width == pytest.approx(0.5)

    wall().scale = (3, 3, 3)
    assert bpy.ops.texcore.apply_swatch(resolution=256) == {"FINISHED"}
    assert rust_share(shown()[:50]) > 0.85 > 0.3 > rust_share(shown()[-50:])
    settings = bpy.context.object.active_material.texcore
    assert (settings.height, settings.scale) == pytest.approx((1, 0.5))


def test_an_image_brings_its_set_and_no_swatch_is_overwritten(rust, shelf):
    for _ in range(2):
        bpy.ops.texcore.compact_image(image=f"{rust}/color.png", size=32, swatch="Rust", width=1)
    assert [item[0] for item in swatch_library.swatches.list_items()] == ["Rust", "Rust 2"]
    assert bpy.context.window_manager.texcore_library.swatch == "Rust 2"
    swatch = files.read_maps(shelf / "Rust")
    assert (swatch["height"].dtype, swatch.description.width) == (np.uint16, pytest.approx(0.2))
    assert "normal" in swatch


def test_a_swatch_replaces_an_earlier_exemplar_and_its_scale(rust, stripes):
    bpy.ops.texcore.compact_image(image=f"{rust}/color.png", size=32, width=1.5, swatch="Wall.001")
    wall()
    material = synthesize(stripes, scale=3)
    bpy.ops.texcore.apply_swatch(swatch="Wall.001")
    assert material.texcore.scale == pytest.approx(0.3)
    assert 0.2 < rust_share(shown()) < 0.8


def test_strokes_and_the_report(shelf, stripes):
    bpy.ops.texcore.compact_image(image=stripes, strokes="0,9,255,9; 0,99,255,99", reconstruct=True)
    assert textures.grain_angle(files.read_maps(shelf / "stripes")["color"]) > 85
    names = {f"stripes {name}" for name in ("energy", "orientation", "reconstruction", "error")}
    assert names < set(bpy.data.images.keys())


@pytest.mark.parametrize("control", ["IMAGE", "REGION"])
def test_a_painted_control(rust, shelf, control):
    owner = wall()
    synthesize(rust, resolution=256, height=1)
    owner.texcore.image = dab(new_image("Marks", (0, 0, 0, 0)), 0, 0, 1, 0.5)
    bpy.ops.texcore.compact_object(size=48, control=control, control_image="Marks")
    swatch = files.read_maps(shelf / "Grid")
    is_marked = swatch["control"][..., 0] > 2**15
    assert (
        rust_share(swatch["color"][is_marked]) > 0.6 > 0.4 > rust_share(swatch["color"][~is_marked])
    )


def test_a_sequence_ages_from_frame_to_frame(frames, tmp_path):
    image = bpy.data.images.load(str(frames / "color.0001.png"))
    image.source = "SEQUENCE"
    bpy.ops.texcore.compact_image(image=image.name, size=64, swatch="Aging")
    wall()
    bpy.ops.texcore.apply_swatch(resolution=128)
    result = bpy.context.object.active_material.name
    with pytest.raises(RuntimeError, match="Save that"):
        bpy.ops.texcore.write_sequence()
    reload(tmp_path)
    assert bpy.ops.texcore.write_sequence() == {"FINISHED"}
    reload(tmp_path)
    assert bpy.data.materials[result].texcore.size == 128
    assert feeding(bpy.context.object.active_material, "Base Color").image.source == "SEQUENCE"

    greens = []
    for frame in (1, 3, 4, 9):
        bpy.context.scene.frame_set(frame)
        greens.append(with_channels(render(tmp_path), 3)[..., 1].mean())
    assert greens[0] - 1 > greens[1] > greens[2] + 30
    assert greens[3] == pytest.approx(greens[2], abs=0.5)  # the last frame stays


def test_refusals(rust, tmp_path):
    wall()
    with pytest.raises(RuntimeError, match="no image texture to compact"):
        bpy.ops.texcore.compact_object()
    with pytest.raises(RuntimeError, match="has no swatch"):
        bpy.ops.texcore.apply_swatch()
    synthesize(rust)
    with pytest.raises(RuntimeError, match="no smaller"):
        bpy.ops.texcore.compact_object(size=512)
    with pytest.raises(RuntimeError, match="no sequence"):
        bpy.ops.texcore.write_sequence(folder=str(tmp_path))
    assert not swatch_library.swatches.list_items()
