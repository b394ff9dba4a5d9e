"""A result's images and paths through Unpack, Blender's exporters, Save As and Append."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

from blender_addon.bridge import images, materials, meshes
from blender_addon.surface import properties, watcher
from tests.support.assets import export, import_alone, render_lit, unlikeness
from tests.support.scenes import feeding, reload, settle, shown, synthesize, wall


def save(path, **arguments):
    path.parent.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), **arguments)


def unpack():
    bpy.ops.file.unpack_all(method="USE_LOCAL")
    for image in bpy.data.images:
        image.reload()


def test_no_two_images_share_a_file(tmp_path, rust, stripes):
    save(tmp_path / "a.blend")
    first = wall()
    synthesize(rust, resolution=32)
    synthesize(stripes, resolution=32)
    second, third = wall(), wall()
    for owner in (second, third):  # these two show the very same
        bpy.ops.object.select_all(action="DESELECT")
        bpy.context.view_layer.objects.active = owner
        synthesize(rust, resolution=32)
    before = [shown(owner.active_material) for owner in (first, second, third)]
    unpack()
    assert len({image.filepath for image in bpy.data.images}) == len(bpy.data.images) == 9
    for owner, color in zip((first, second, third), before, strict=True):
        assert np.array_equal(shown(owner.active_material), color)


def test_growing_after_unpack_does_not_bring_back_the_old_maps(tmp_path, rust):
    save(tmp_path / "a.blend")
    wall()
    first = shown(synthesize(rust, resolution=32))
    unpack()
    second = shown(synthesize(seed=1, resolution=32))
    exported = export(tmp_path, "fbx")
    unpack()
    assert np.array_equal(shown(), second)
    assert not np.array_equal(first, second)
    import_alone(exported)
    assert np.array_equal(shown(bpy.data.objects["Grid"].active_material), second)


def test_a_saved_file_holds_no_temporary_path(tmp_path, rust):
    wall()
    synthesize(rust, resolution=32)
    save(tmp_path / "a.blend", compress=False)
    assert Path(bpy.data.images[0].filepath).is_file()
    with bpy.data.libraries.load(
        str(shutil.copy(tmp_path / "a.blend", tmp_path / "b.blend")), link=True
    ) as (
        found,
        linked,
    ):
        linked.images = found.images
    assert len(linked.images) == 4
    assert all(image.filepath.startswith("//") and image.packed_file for image in linked.images)


def test_exporters_take_the_result_and_its_uv_map(tmp_path, rust):
    owner = wall()
    owner.data.materials.append(materials.create("Old"))
    uvs = owner.data.uv_layers[0].uv
    uvs.foreach_set("vector", 3.5 * meshes.read(uvs, "vector", np.float32, 2).ravel())
    synthesize(rust, height=1, resolution=64)
    reload(tmp_path)
    original = render_lit(tmp_path, 32)
    for path in [export(tmp_path, kind) for kind in ("fbx", "embedded.fbx", "usdc")]:
        import_alone(path)
        assert unlikeness(render_lit(tmp_path, 32), original) < 0.1, path


def test_a_slider_reaches_the_exported_files(tmp_path, rust, monkeypatch):
    wall()
    material = synthesize(rust, height=1, resolution=64)
    before, material.texcore.amount = shown(), 0.5
    settle()
    after = shown()
    assert feeding(material, "Base Color").image.is_dirty
    monkeypatch.setattr(watcher, "REPACK_AFTER", 0)
    settle()
    written = images.read_file(Path(feeding(material, "Base Color").image.filepath))
    assert np.array_equal(written, after)
    assert not np.array_equal(written, before)


@pytest.mark.parametrize("move", ["save as", "save copy", "append", "move the project"])
def test_relative_paths_follow_their_files(tmp_path, rust, stripes, move):
    home, away = tmp_path / "home", tmp_path / "far/away"
    shutil.copytree(rust, home / "rust")
    shutil.copy(f"{rust}/roughness.png", home / "degree.png")
    save(home / "a.blend")
    wall()
    before = shown(synthesize(exemplar="//rust", source_control="//degree.png", height=1))
    save(home / "a.blend")
    if move == "move the project":
        away.parent.mkdir()
        home = home.rename(away)
    else:
        (away / "rust").mkdir(parents=True)
        shutil.copy(stripes, away / "rust/color.png")  # another exemplar of the same name
    if move == "append":
        bpy.ops.wm.read_homefile(use_empty=True)
        save(away / "b.blend")
        bpy.ops.wm.append(directory=str(home / "a.blend/Object"), filename="Grid")
        bpy.context.view_layer.objects.active = bpy.data.objects["Grid"]
        assert np.array_equal(shown(synthesize()), before)
    if move != "move the project":
        save(away / "a.blend", copy=move == "save copy")
        assert images.to_absolute(bpy.context.object.active_material.texcore.exemplar).samefile(
            home / "rust"
        )
        assert not properties.changed
    bpy.ops.wm.open_mainfile(filepath=str(away / "a.blend"))
    settings = bpy.context.object.active_material.texcore
    assert settings.exemplar.startswith("//")
    assert images.to_absolute(settings.source_control).samefile(home / "degree.png")
    assert np.array_equal(shown(synthesize()), before)
