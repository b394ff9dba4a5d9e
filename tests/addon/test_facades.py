"""The Facade panels' operators and live settings, as a script uses them."""

import runpy
import sys
from collections import Counter
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Vector

from blender_addon.bridge import images
from blender_addon.facade import recipes, sketches, streets
from blender_addon.jobs import runner
from tests.support import houses
from tests.support.scenes import feeding, reload
from texcore import facade, files
from texcore._core.progress import Progress
from texcore.facade.editing.variation import describe_structure
from texcore.facade.parsing.pretrained import fetch_model

texcore = bpy.ops.texcore


def build(preset="COTTAGE", **arguments):
    texcore.new_facade(preset=preset)
    assert texcore.build_facade(**arguments) == {"FINISHED"}
    return bpy.context.object


def parts(wall, label):
    return [own for own in wall.children if own.get("texcore_part", "").startswith(label)]


def extent(*things):
    bpy.context.view_layer.update()
    points = np.array(
        [own.matrix_world @ Vector(corner) for own in things for corner in own.bound_box]
    )
    return np.array([points.min(axis=0), points.max(axis=0)])


def node(wall, caption):
    return next(item for item in wall.texcore_facade.nodes if item.caption.startswith(caption))


def walls():
    return [own for own in bpy.context.scene.objects if own.texcore_facade.structure]


def answer(call):
    return (yield call)


def hit(x, z):
    """What a ray from the street meets, and how far behind the wall's face."""
    graph = bpy.context.evaluated_depsgraph_get()
    _, point, _, _, thing, _ = bpy.context.scene.ray_cast(graph, (x, -5, z), (0, 1, 0))
    return thing.get("texcore_part", "wall ").rpartition(" ")[0], round(point.y, 2)


@pytest.mark.slow
def test_from_a_photo_to_a_building_at_real_size(tmp_path):
    photo = np.pad(houses.photo("cottage"), ((50, 0), (40, 40), (0, 0)))
    texcore.load_facade_photo(
        filepath=str(files.write_maps({"color": photo}, tmp_path / "häuschen.png")[0])
    )
    texcore.rectify_facade(corners=(40, 50, 660, 50, 660, 400, 40, 400))
    image = bpy.context.scene.texcore_facade.photo
    assert np.array_equal(images.read(image), houses.photo("cottage"))
    texcore.add_facade_boxes(boxes="205,230,265,350,door")
    for _ in range(2):
        texcore.detect_facade(seed_boxes="61,62,109,134")
    assert Counter(box.label for box in sketches.read_boxes(image).boxes) == {
        "window": 7,
        "door": 1,
    }
    texcore.analyze_facade()
    assert [item.caption for item in image.texcore_facade.nodes] == [
        "layer 2 over 1",
        "window 4x2",
        "door 1x1",
    ]
    texcore.build_facade(depth=6)
    wall = bpy.context.object
    assert extent(wall)[1] == pytest.approx((12.4, 6, 7), abs=0.1)
    assert [hit(1.7, 5), hit(4.7, 1), hit(3.2, 5)] == [("window", 0.18), ("door", 0.3), ("wall", 0)]
    assert (
        not wall.data.validate() and feeding(wall.active_material, "Base Color").image.packed_file
    )


def test_settings_rebuild_at_once_and_after_reloading(tmp_path):
    name = build().name
    reload(tmp_path)
    wall = bpy.data.objects[name]
    settings, mine = wall.texcore_facade, bpy.data.objects.new("Mine", None)
    mine.parent = wall
    settings.width, settings.height = 18.4, 10.2
    assert np.ptp(extent(wall), axis=0)[::2] == pytest.approx((18.4, 10.2), abs=0.02)
    assert mine.parent == wall
    assert len(parts(wall, "window")) == len(parts(wall, "sill")) == 17
    assert len({own.data for own in parts(wall, "window")}) <= 7

    before = extent(*parts(wall, "door"))
    node(wall, "door").position = 3, 0
    assert extent(*parts(wall, "door")) - before == pytest.approx(
        np.array([(3, 0, 0)] * 2), abs=0.02
    )
    node(wall, "door").remove = True
    assert (len(parts(wall, "door")), len(parts(wall, "window"))) == (0, 18)
    settings.depths["sill"].depth = 0.4
    assert extent(*parts(wall, "sill"))[0, 1] == pytest.approx(-0.4, abs=0.03)
    settings.width = 6.4
    assert len(parts(wall, "window")) == 6 and all(mesh.users for mesh in bpy.data.meshes)


def test_split_lines_and_locks():
    texcore.new_facade(preset="BLANK", size=(790, 350))
    texcore.add_facade_boxes(
        boxes=";".join(",".join(map(str, box.rect)) for box in houses.wings().boxes)
    )
    texcore.build_facade(floor_height=2.2)
    settings = bpy.context.object.texcore_facade

    def counts():
        return [group.shape[0] for group in recipes.apply_edits(settings)[0].groups]

    settings.nodes["0"].line = 2.6
    assert counts() == [5, 2] and len(parts(bpy.context.object, "window")) == 21
    settings.nodes["0"].line = 90
    assert "can move" in settings.problem and counts() == [4, 3]
    settings.nodes["0"].line = 0
    settings.nodes["1"].lock = True, False
    settings.width += 5.2
    assert not settings.problem and counts() == [4, 5]


def test_her_own_object_or_collection_fits_each_box():
    bpy.ops.mesh.primitive_monkey_add(location=(30, 9, 4))
    monkey, folder = bpy.context.object, bpy.data.collections.new("Doors")
    bpy.ops.mesh.primitive_cube_add(location=(-9, 3, 7))
    folder.objects.link(bpy.context.object)
    wall = build()
    types = {item.name.split()[0]: item for item in wall.texcore_facade.types}
    window, door = extent(parts(wall, "window")[0]), extent(*parts(wall, "door"))
    types["window"].object, types["door"].collection = monkey, folder
    assert {own.data for own in parts(wall, "window")} == {monkey.data}
    assert extent(parts(wall, "window")[0])[:, ::2] == pytest.approx(window[:, ::2], abs=1e-3)
    (holder,) = parts(wall, "door")
    corners = np.array([holder.matrix_world @ Vector(c) for c in ((-10, 2, 6), (-8, 4, 8))])
    assert holder.instance_collection == folder and corners[:, ::2] == pytest.approx(
        door[:, ::2], abs=1e-3
    )
    texcore.vary_facade(count=2)
    assert all(own.data == monkey.data for other in walls() for own in parts(other, "window"))
    types["door"].collection = wall.users_collection[0]
    assert "holds the building" in wall.texcore_facade.problem


def test_variations_line_a_street_and_stay_editable():
    first = build("TOWNHOUSE")
    texcore.vary_facade(count=6, per_row=3, street_width=10, setback=0, keep_height=True)
    street = sorted((own for own in walls() if own != first), key=lambda own: own.name)
    assert (
        len({describe_structure(recipes.apply_edits(own.texcore_facade)[0]) for own in walls()})
        == 7
    )
    boxes = np.array([extent(own) for own in street])
    assert boxes[[1, 2, 4, 5], 0, 0] == pytest.approx(boxes[[0, 1, 3, 4], 1, 0], abs=1e-3)
    assert boxes[:, 1, 2] == pytest.approx(13.6) and boxes[3:, 1, 1] == pytest.approx(-10)
    assert len({own.active_material for own in street}) == 6 == len(bpy.data.materials) - 1
    assert all(
        part.active_material == own.active_material for own in street for part in own.children
    )
    assert [own.texcore_facade.sides for own in street] == [
        *("PARTY_RIGHT", "PARTY", "PARTY_LEFT"),
        *("PARTY_LEFT", "PARTY", "PARTY_RIGHT"),
    ]
    street[0].texcore_facade.height = 16.8
    assert extent(street[0])[1, 2] == pytest.approx(16.8)

    other = build("APARTMENTS")
    texcore.vary_facade(count=1, building=first.name, other=other.name)
    assert sum(bool(parts(own, "shop") and parts(own, "cornice")) for own in walls()) == 1


@pytest.mark.slow
def test_a_cancelled_street_leaves_nothing():
    wall = build()
    kinds = "objects", "collections", "materials", "images", "meshes"
    before = [len(getattr(bpy.data, kind)) for kind in kinds]
    wishes = {
        "count": 5,
        "strength": 0.5,
        "seed": 0,
        "keep_width": False,
        "keep_height": False,
        "gap": 0,
        "setback": 0,
        "per_row": 0,
        "street_width": 9,
    }
    task = streets.vary(wall, None, wishes)
    call = next(task)
    task.send(runner.run(answer(call)))
    assert len(bpy.data.objects) > before[0]
    task.close()
    assert [len(getattr(bpy.data, kind)) for kind in kinds] == before


@pytest.mark.slow
def test_a_photo_from_the_street_is_parsed_with_one_call(tmp_path, monkeypatch):
    photo = houses.view_at_an_angle(houses.photo())[0]
    texcore.load_facade_photo(
        filepath=str(files.write_maps({"color": photo}, tmp_path / "a.png")[0])
    )
    with pytest.raises(RuntimeError, match=r"download=True.*Detect needs no model"):
        texcore.parse_facade(model=str(tmp_path))
    monkeypatch.setattr(bpy.context.preferences.system, "use_online_access", False)
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        texcore.parse_facade(model=str(tmp_path), download=True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]

    fetch_model(None, True, Progress())
    for _ in range(2):
        texcore.parse_facade()
    image = bpy.context.scene.texcore_facade.photo
    labels = Counter(box.label for box in sketches.read_boxes(image).boxes)
    assert (image.name, labels["facade"], labels["window"], labels["door"]) == (
        "a rectified",
        1,
        19,
        1,
    )
    texcore.build_facade()
    assert np.ptp(extent(bpy.context.object), axis=0)[::2] == pytest.approx((14, 13.6), rel=0.15)


def test_the_roof_the_sides_and_the_light_version_are_live_settings():
    wall = build(roof="FLAT", depth=8)
    settings, heights = wall.texcore_facade, {}
    for kind in ("FLAT", "PITCHED"):
        settings.roof = kind
        (roof,) = parts(wall, "roof")
        graph = bpy.context.evaluated_depsgraph_get()
        heights[kind] = bpy.context.scene.ray_cast(graph, (5, 2, 30), (0, 0, -1))[1].z
        assert not roof.data.validate()
    assert heights == pytest.approx({"FLAT": 7.3, "PITCHED": 7.3 + 0.7 * 2.38}, abs=0.02)
    assert len(parts(wall, "sides")) == 1
    settings.sides = "BLANK"
    assert not parts(wall, "sides")
    whole = extent(wall, *wall.children)
    settings.light = True
    assert not wall.children and len(wall.material_slots) == 1 and not wall.data.validate()
    assert extent(wall) == pytest.approx(whole, abs=0.01)


@pytest.mark.slow
def test_several_buildings_line_a_curve():
    first, second = build(), build("APARTMENTS")
    bpy.ops.curve.primitive_bezier_circle_add(radius=40, location=(200, 0, 3))
    curve = bpy.context.object
    texcore.vary_facade(
        building=first.name, more=second.name, curve=curve.name, count=6, finishes=2
    )
    street = [own for own in walls() if own not in (first, second)]
    assert sorted(bool(parts(own, "shop")) for own in street) == [False] * 3 + [True] * 3
    radii = [(own.location - curve.location).length for own in street]
    assert {round(radius / 14 - 40 / 14, 1) for radius in radii} == {-0.5, 0.5}
    assert [own.location.z for own in street] == pytest.approx([3] * 6)
    with pytest.raises(RuntimeError, match="must be a curve"):
        texcore.vary_facade(building=first.name, curve=second.name)


def test_a_block_is_clothed_and_its_gables_are_reported_and_left():
    wall = build("TOWNHOUSE")
    corners = [(x, y, z) for z in (0, 10.4) for x, y in ((0, 0), (16, 0), (16, 9), (0, 9))]
    faces = [
        (0, 1, 5, 4),
        (1, 2, 6, 5),
        (2, 3, 7, 6),
        (3, 0, 4, 7),
        (5, 6, 9),
        (7, 4, 8),
        (4, 5, 9, 8),
        (6, 7, 8, 9),
    ]
    mesh = bpy.data.meshes.new("Block")
    mesh.from_pydata([*corners, (0, 4.5, 13), (16, 4.5, 13)], [], faces)
    block = bpy.data.objects.new("Block", mesh)
    block.location, block.rotation_euler.z, block.scale.x = (40, 5, 2), 0.5, -1
    bpy.context.scene.collection.objects.link(block)
    bpy.context.view_layer.update()

    notes = runner.run(streets.apply_to_faces(wall, [block], False))
    assert any("face 4, 5 is not a rectangle" in note for note in notes)
    assert (
        block.hide_get()
        and len(mesh.polygons) == 8
        and len(bpy.data.objects["Block Roof"].data.polygons) == 4
    )
    fronts = [own for own in walls() if own != wall]
    assert len(fronts) == 4 and extent(*fronts)[:, 2] == pytest.approx((2, 12.4), abs=1e-3)
    assert (
        len({frozenset(round(extent(w)[0, 2], 2) for w in parts(own, "window")) for own in fronts})
        == 1
    )
    assert all(extent(*parts(own, "door"))[1, 2] < 5 for own in fronts)
    middle = block.matrix_world @ Vector((8, 4.5, 0))
    assert all((own.matrix_world.inverted() @ middle).y > 4 for own in fronts)
    ends = {
        tuple(np.round(own.matrix_world @ Vector((x, 0, 0)), 2))
        for own in fronts
        for x in (0, own.bound_box[6][0])
    }
    assert len(ends) == 4


def test_the_library_is_searched_by_a_sketch_and_its_facades_are_built(tmp_path):
    texcore.load_facade_photo(
        filepath=str(files.write_maps({"color": houses.photo("cottage")}, tmp_path / "a.png")[0])
    )
    facade.write_boxes(facade.preset("cottage"), tmp_path / "boxes.json")
    texcore.add_facade_boxes(filepath=str(tmp_path / "boxes.json"))
    library = {"library": str(tmp_path / "library")}
    texcore.save_facade(name="../low", **library)
    texcore.new_facade(preset="PALACE")
    texcore.save_facade(**library)
    bpy.ops.wm.read_homefile(use_empty=True)
    texcore.new_facade(preset="BLANK", size=(400, 220))
    boxes = [
        ",".join(map(str, box.rect)) for box in houses.grid(4, 2, size=(35, 50), skip=[(1, 1)])
    ]
    texcore.add_facade_boxes(boxes=";".join([*boxes, "125,135,170,220,door"]))
    texcore.search_facades(**library)
    matches = bpy.context.window_manager.texcore_facades
    assert [match.name for match in matches] == ["_low", "Palace"] and matches[
        0
    ].distance < matches[1].distance
    texcore.open_facade(filepath=matches[0].path, width=15.4)
    assert len(parts(bpy.context.object, "window")) == 9
    assert sketches.is_analyzed(bpy.context.scene.texcore_facade.photo)


def test_the_wall_takes_weathering_which_a_rebuild_does_not_destroy(rust):
    wall = build(depth=0)
    assert texcore.synthesize(exemplar=rust, resolution=128, ao=1) == {"FINISHED"}
    weathered, mesh = wall.active_material, wall.data
    assert {wall.material_slots[face.material_index].material for face in mesh.polygons} == {
        weathered
    }
    wall.texcore_facade.depths["sill"].depth = 0.2
    assert wall.data == mesh
    wall.texcore_facade.width = 15.4
    assert wall.data != mesh and mesh.use_fake_user and mesh.name in wall.texcore_facade.problem
    assert texcore.synthesize(resolution=128, exemplar=rust) == {"FINISHED"}


@pytest.mark.slow
def test_gltf_keeps_geometry_instances_and_textures(tmp_path):
    def survey():
        bpy.context.view_layer.update()
        things = [own for own in bpy.context.scene.objects if own.type == "MESH"]
        (image,) = {feeding(own.active_material, "Base Color").image for own in things}
        texels = sum(
            np.ptp([item.vector for item in own.data.uv_layers[0].uv], axis=0) for own in things
        )
        area = sum(face.area for own in things for face in own.data.polygons)
        return images.read(image), [
            len(things),
            len({own.data for own in things}),
            area,
            *texels,
            *extent(*things).ravel(),
        ]

    build("APARTMENTS", width=26)
    color, figures = survey()
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.glb"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb"))
    assert np.array_equal(survey()[0], color) and survey()[1] == pytest.approx(figures, abs=1e-2)


@pytest.mark.slow
def test_the_street_example(tmp_path, monkeypatch):
    monkeypatch.setattr(
        sys, "argv", ["blender", "--", "--out", str(tmp_path / "s.png"), "--width", "96"]
    )
    runpy.run_path(str(Path(__file__).parents[2] / "examples/street.py"))
    assert (
        len({describe_structure(recipes.apply_edits(own.texcore_facade)[0]) for own in walls()})
        == 20
    )
    red, _, blue = np.moveaxis(files.read_image(tmp_path / "s.png")[..., :3].astype(int), -1, 0)
    assert 0.15 < (red > blue + 15).mean() < 0.8


def test_refusals():
    for call, cause in [
        (texcore.build_facade, "no facade yet"),
        (texcore.vary_facade, "Select a building"),
        (lambda: texcore.load_facade_photo(filepath="nowhere.png"), "no image file"),
        (lambda: texcore.new_facade() and texcore.add_facade_boxes(boxes="1,2,3"), "L,T,R,B"),
        (lambda: texcore.rectify_facade(corners=(0, 0, 0, 9, 9, 9, 9, 0)), "clockwise"),
        (lambda: texcore.build_facade(width=5000), "size"),
        (lambda: texcore.build_facade() and texcore.apply_facade(), "block model"),
    ]:
        with pytest.raises(RuntimeError, match=cause):
            call()
    assert len(walls()) == 1
