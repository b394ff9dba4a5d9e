"""From one asset of several parts to another."""

import bpy
import numpy as np
import pytest

from tests.support import furniture
from tests.support.furniture import CROSS, is_wood, measure_wear
from tests.support.scenes import reload, shown
from texcore import files
from texcore.layers import Asset, Material


@pytest.fixture(autouse=True)
def shelf(tmp_path, monkeypatch):
    monkeypatch.setattr(bpy.utils, "user_resource", lambda *_, **__: str(tmp_path / "shelf"))
    return tmp_path / "shelf"


def import_boards(asset, path):
    """Import an asset, with each board as an object, and leave them selected."""
    files.write_asset(asset, path)
    bpy.ops.object.select_all(action="DESELECT")
    bpy.ops.import_scene.gltf(filepath=str(path), merge_vertices=True)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.remove_doubles()
    bpy.ops.mesh.separate(type="LOOSE")
    bpy.ops.object.mode_set(mode="OBJECT")
    return sorted(bpy.context.selected_objects, key=lambda own: -own.dimensions.length)


def import_cross(folder):
    green = Material("Green", {"color": np.full((4, 4, 3), (0, 200, 10), "u1")})
    return import_boards(Asset(furniture.build(CROSS), [green], [0] * 24), folder / "cross.glb")


def measure_parts(parts):
    board = furniture.survey(CROSS, 512)[0][..., None]
    post, arm = (shown(part.active_material) for part in parts)
    return measure_wear(CROSS, is_wood(np.where(board == 0, post, arm)))


def test_two_clicks_take_all_the_parts_wear_to_others(shelf, tmp_path):
    assert len(import_boards(furniture.make_asset(), tmp_path / "bench.glb")) == 4
    assert bpy.ops.texcore.compact_object(swatch="Bench") == {"FINISHED"}
    swatch = files.read_maps(shelf / "Bench")
    assert (swatch["color"][..., 1] > 200).mean() < 0.01  # one part hides the green one

    parts = import_cross(tmp_path)
    assert bpy.ops.texcore.add_swatch_layer() == {"FINISHED"}
    (layer,) = parts[0].texcore_layers.stack.layers
    assert (layer.noise, layer.coverage) == pytest.approx((0, 0.08))
    layer_direction = layer.direction
    bpy.ops.texcore.remove_layer()

    assert bpy.ops.texcore.apply_swatch(resolution=512) == {"FINISHED"}
    edges, middles = measure_parts(parts)
    assert edges > 0.5 > 0.02 > middles
    assert parts[0].active_material.texcore.scale == parts[1].active_material.texcore.scale

    assert parts[0].active_material.texcore.direction == layer_direction == "PARTS"

    before = shown()
    reload(tmp_path)
    for owner in bpy.context.selected_objects:
        owner.select_set(owner == bpy.context.object)
    bpy.ops.texcore.synthesize(resolution=512)  # alone, it remembers the other part
    assert np.array_equal(shown(), before)


@pytest.mark.slow
def test_an_atlas_material_goes_by_way_of_its_swatch(shelf, tmp_path):
    paint = import_boards(furniture.make_asset(), tmp_path / "bench.glb")[0].active_material
    parts = import_cross(tmp_path)
    assert bpy.ops.texcore.synthesize(material=paint.name, resolution=512) == {"FINISHED"}
    edges, middles = measure_parts(parts)
    assert edges > 0.5 > 0.02 > middles
    import_cross(tmp_path)
    bpy.ops.texcore.add_layer(material=paint.name, resolution=256)
    assert len(list(shelf.iterdir())) == 1
