"""Facades in three dimensions."""

from collections import Counter

import numpy as np
import pytest
import trimesh

from tests.support import houses
from tests.support.buildings import load_workshop
from tests.support.gltfs import Glb
from texcore import TexcoreError, facade, files
from texcore.facade import Box, Boxes, Builder, BuildOptions
from texcore.facade.building.blocks import find_walls, fit_facades
from texcore.facade.building.shapes import find_next_loops
from texcore.facade.model import rects


def triangles(shape):
    flat = shape.triangulate()
    return flat.vertices[flat.loops].reshape(-1, 3, 3), flat.uvs.reshape(-1, 3, 2)


def seen_from_street(building, points):
    """For rays along +y through (x, z) points: the depths of all hits, and the first one's UV."""
    corners, uvs = triangles(building.merge())
    flat = corners[..., ::2]
    sides = flat[:, 1:] - flat[:, :1]
    facing = np.linalg.det(sides) > 1e-9
    corners, uvs, flat, inverse = (
        corners[facing],
        uvs[facing],
        flat[facing],
        np.linalg.inv(sides[facing]),
    )
    for point in points:
        shares = np.einsum("ti,tij->tj", point - flat[:, 0], inverse)
        weights = np.column_stack([1 - shares.sum(axis=1), shares])
        hits = np.flatnonzero((weights > 0).all(axis=1))
        hits = hits[np.argsort(corners[hits, 0, 1])]
        yield -corners[hits, 0, 1], weights[hits[0]] @ uvs[hits[0]]


def test_a_building_has_real_size_openings_and_relief():
    building = load_workshop()[1].build(
        houses.preset(), BuildOptions(depth=8, layer_depth=0, depths={"sill": 0.25})
    )
    assert np.ptp(building.wall.vertices, axis=0) == pytest.approx((14, 8, 13.6))
    pixels = np.array([(90.3, 120.1), (350.3, 600.1), (90.3, 167.1), (155.3, 120.1), (155.3, 10.1)])
    depths = [hits for hits, _ in seen_from_street(building, (pixels - (0, 680)) * (0.02, -0.02))]
    assert [hits.round(2).tolist() for hits in depths] == [
        [-0.18],
        [-0.3],
        [0.25, 0],
        [0],
        [0.12, 0],
    ]


def test_from_the_street_it_looks_like_the_painted_facade():
    atlas, builder = load_workshop()
    own = facade.move_layer(
        facade.retarget(houses.preset(), 1010, 850), houses.group(houses.preset(), "door").id, 130
    )
    pixels = np.random.default_rng(0).random((600, 2)) * own.size
    uvs = np.array(
        [uv for _, uv in seen_from_street(builder.build(own), (pixels - (0, 850)) * (0.02, -0.02))]
    )
    x, y = ((uvs * (1, -1) + (0, 1)) * atlas.size).astype(int).T
    painted = houses.painter().paint(own)["color"][tuple(pixels.astype(int).T[::-1])]
    assert (np.abs(atlas["color"][y, x].astype(int) - painted).max(axis=1) < 30).mean() > 0.95


def messy():
    boxes = [*houses.random_house(2).boxes]
    boxes += [
        Box((0, 80, 300, 100), "molding"),
        Box((5, 70, 200, 110), "molding"),
        Box((20, 60, 75, 150)),
        Box((100, 0, 130, 400), "pillar"),
    ]
    boxes += [
        Box((150, 330, 300, 440), "shop"),
        Box((170, 350, 210, 440), "door"),
        Box((10, 300, 290, 330), "balcony"),
    ]
    return facade.analyze(Boxes(houses.random_house(2).size, boxes))


@pytest.mark.parametrize("depth", [0, 9])
def test_overlapping_boxes_leave_no_gap_crack_or_coinciding_faces(depth):
    found = messy()
    builder = Builder(facade.make_atlas(facade.Painter(found))[1])
    for own in (found, facade.retarget(found, 777, 655)):
        building = builder.build(own, BuildOptions(depth=depth))
        wall = building.wall
        edges = Counter(
            zip(wall.loops.tolist(), wall.loops[find_next_loops(wall.counts)].tolist(), strict=True)
        )
        assert max(edges.values()) == 1
        open_ends = wall.vertices[[a for a, b in edges if (b, a) not in edges]]
        size = np.ptp(wall.vertices, axis=0)[::2]
        on_rim = (np.isclose(open_ends[:, ::2], 0) | np.isclose(open_ends[:, ::2], size)).any(
            axis=1
        )
        assert ((open_ends[:, 1] > 0.1) | (on_rim & (depth == 0))).all()
        corners, uvs = triangles(building.merge())
        assert trimesh.triangles.area(corners).min() > 1e-8 and 0 <= uvs.min() < uvs.max() <= 1
        for hits, _ in seen_from_street(building, np.random.default_rng(1).random((500, 2)) * size):
            assert np.diff(-hits).min(initial=1) > 0.001


def test_a_bracket_stands_before_its_molding():
    boxes = [
        *houses.grid(3, 2, top=60),
        Box((0, 0, 300, 40), "molding"),
        Box((90, 5, 110, 35), "deco"),
    ]
    found = facade.analyze(Boxes((300, 260), boxes))
    parts = Builder(facade.make_atlas(facade.Painter(found))[1]).build(found).parts
    depths = {part.label: part.depth for part in parts}
    assert depths["deco"] > depths["molding"] + 0.02


def test_buildings_share_their_shapes():
    builder = load_workshop()[1]
    street = [builder.build(own) for own in facade.vary(houses.preset(), 8)]
    windows = [part for building in street for part in building.parts if part.label == "window"]
    assert len(windows) > 120 and len({part.name for part in windows}) <= 19
    assert all(part.scale == pytest.approx((1, 1, 1)) for part in windows)


def test_a_node_can_be_brought_forward():
    found = houses.preset()
    door = houses.group(found, "door").id
    depths = {
        p.label: p.depth
        for p in load_workshop()[1].build(found, BuildOptions(offsets={door: 0.2})).parts
    }
    assert (depths["door"], depths["window"]) == pytest.approx((-0.1, -0.18))


def test_a_building_with_a_normal_map_has_tangents(tmp_path):
    atlas, builder = load_workshop()
    bumps = {**atlas, "normal": np.full((8, 8, 3), (140, 128, 250), np.uint8)}
    files.write_building(builder.build(houses.preset()), bumps, tmp_path / "a.glb")
    glb = Glb(tmp_path / "a.glb")
    for attributes in (own["attributes"] for mesh in glb["meshes"] for own in mesh["primitives"]):
        normals, tangents = (glb.values(attributes[name]) for name in ("NORMAL", "TANGENT"))
        assert np.allclose(np.linalg.norm(np.cross(normals, tangents[:, :3]), axis=1), 1)


def test_a_glb_holds_instances_of_textured_meshes_with_y_up(tmp_path):
    atlas, builder = load_workshop()
    building = builder.build(facade.retarget(houses.preset(), 1500))
    files.write_building(building, atlas, tmp_path / "a.glb")
    scene = trimesh.load(tmp_path / "a.glb")
    assert len(scene.graph.nodes_geometry) == 1 + len(building.parts) > 2 * len(scene.geometry)
    assert scene.extents == pytest.approx(
        np.ptp(building.merge().vertices, axis=0)[[0, 2, 1]], abs=1e-4
    )
    assert {mesh.visual.material.baseColorTexture.size for mesh in scene.geometry.values()} == {
        atlas.size
    }


def test_the_walls_of_a_stepped_block_have_level_floors_and_doors_on_the_ground():
    boxes = [
        trimesh.creation.box(bounds=b)
        for b in ([(0, 0, 0), (17, 11, 10.4)], [(3, 2, 10.4), (12, 9, 20)])
    ]
    model = trimesh.util.concatenate(boxes)
    walls, refused = find_walls(model.vertices, dict(enumerate(model.faces.tolist())))
    assert len(walls) == 8 and set(refused.values()) == {"is not upright"} and len(refused) == 8
    sills = {False: set(), True: set()}
    for wall, own in zip(walls, fit_facades(houses.preset(), walls, 0.02, 0, 20), strict=True):
        foot = wall.matrix[2, 3]
        assert np.multiply(own.size, 0.02) == pytest.approx((wall.width, wall.height), abs=0.02)
        assert wall.matrix[:3, 1] == pytest.approx(-model.face_normals[wall.faces[0]])
        assert bool(houses.labelled(own, "door")) == (foot == 0)
        assert min(own.boxes, key=lambda box: box.rect[1]).rect[1::2] == (0, 30)
        assert all(rects.contains(own.wall, box.rect) for box in own.boxes)
        sills[foot > 0].add(frozenset(e.anchor[3] for e in houses.labelled(own, "window")))
    assert [[len(levels) for levels in sills[key]] for key in sills] == [[3], [2]]


def test_a_gable_is_refused_with_its_reason():
    vertices = np.array(
        [(0, 0, 0), (6, 0, 0), (6, 0, 4), (3, 0, 7), (0, 0, 4), (6, 0.1, 0), (6, 0.1, 4)], float
    )
    assert find_walls(vertices, {0: range(5), 1: [1, 5, 6, 2]}) == (
        [],
        {0: "is not a rectangle", 1: "is too small"},
    )


def test_refusals():
    with pytest.raises(TexcoreError, match="not made from"):
        load_workshop()[1].build(houses.preset("cottage"))
    with pytest.raises(TexcoreError, match="depth of sill"):
        BuildOptions(depths={"sill": float("inf")})
