"""Bricks and stones on meshes, and the T-junctions that they must cross."""

import io

import numpy as np
import pytest

import texcore
from tests.support import shapes, textures
from tests.support.pavings import find_beds, mark_stones, moved_share, paving, whole_share
from tests.support.shapes import SQUARE, island, of_quads
from texcore import Canvas, Mesh, Mix, Options, synthesize_surface


def tower(sides, girth):
    """One unit high. Its UVs are the unrolled wall."""
    u = np.linspace(0, 1, sides + 1)
    ring = np.exp(2j * np.pi * u) * girth / (2 * sides * np.sin(np.pi / sides))
    vertices = [(own.real, own.imag, z) for own in ring for z in (0, 1)]
    quads = 2 * np.arange(sides)[:, None] + (0, 2, 3, 1)
    return Mesh(vertices, quads, [(own, v) for own in u for v in (0, 1)])


def paint(left, top, right, bottom):
    image = np.zeros((384, 384, 4), np.uint8)
    image[top:bottom, left:right] = 255
    return image


@pytest.mark.parametrize("kind", ["bond", "ashlar", "flagstones"])
@pytest.mark.parametrize("sides", [4, 32])
def test_stones_meet_round_a_tower(kind, sides):
    grown = synthesize_surface(paving(kind), tower(sides, 700 / 384), (700, 384), scale=1)
    color = np.roll(grown.maps["color"], 350, axis=1)
    assert whole_share(color, kind) > 0.88
    if kind != "flagstones":
        assert np.count_nonzero(np.diff(find_beds(color).astype(int)) == 1) in (15, 16)


def test_courses_are_level_and_at_one_height_on_a_cubes_walls():
    color = synthesize_surface(paving("bond"), shapes.cube(), 1440, scale=1).maps["color"]
    faces = [island(color, index, 3) for index in range(6)]
    assert min(whole_share(face, "bond") for face in faces) > 0.9
    # Up is +V on the first wall's island, and +U on the third's.
    heights = [find_beds(own) for own in (faces[0], np.rot90(faces[2]))]
    assert min(own.mean() for own in heights) > 0.08
    assert (heights[0] != heights[1]).mean() < 0.06


@pytest.mark.parametrize(("kind", "creases"), [("ashlar", 8), ("flagstones", 0)])
def test_only_squared_stones_are_laid_apart_on_a_floor(kind, creases):
    grown = synthesize_surface(paving(kind), shapes.cube(), 512, options=Options(structure="cells"))
    assert len(grown.solution.layout.continuity.creases) == creases


@pytest.mark.parametrize("kind", ["bond", "flagstones"])
@pytest.mark.parametrize("name", shapes.awkward())
def test_awkward_meshes_are_paved_all_over(kind, name):
    color = synthesize_surface(paving(kind), shapes.awkward()[name], 256).maps["color"]
    assert color.min() > 20
    assert mark_stones(color).mean() > 0.5


def test_a_material_runs_on_across_a_t_junction(tmp_path):
    gravel = textures.to_bytes(0.5 + 0.15 * textures.noise((160, 160), 4))
    result = synthesize_surface(gravel, shapes.t_junction(), (512, 256), scale=160 / 256)
    steps = np.abs(np.diff(result.maps["color"].astype(int), axis=1)).mean(axis=(0, 2))
    assert steps[255] < 1.5 * steps.mean()
    texcore.save_solution(result.solution, tmp_path / "wall.npz")
    again = texcore.load_solution(tmp_path / "wall.npz").render(gravel)
    assert np.array_equal(again["color"], result.maps["color"])


@pytest.mark.parametrize("kind", ["bond", "ashlar", "flagstones"])
def test_a_stroke_changes_its_own_stones_and_moves_no_joint(kind):
    canvas = Canvas(paving(kind), shapes.wall(), scale=1)
    canvas.grow(Mix(paint=paint(0, 0, 0, 0)))
    view = canvas.view(384)
    before = view.maps["color"].copy()
    canvas.grow(Mix(paint=paint(150, 100, 230, 300)))
    view.refresh()
    after = view.maps["color"]
    is_changed = (after != before).any(axis=-1)
    assert is_changed[100:300, 150:230].mean() > 0.5
    assert not is_changed[:, np.r_[:60, 320:384]].any()
    assert moved_share(before, after) < 0.05
    assert np.array_equal(after, canvas.solution(384).render(paving(kind))["color"])


@pytest.mark.parametrize("seed", [0, 5], ids=["laid alike", "laid otherwise"])
def test_a_snapshot_keeps_its_joints_through_later_strokes(seed):
    color = paving("flagstones")
    first = Canvas(color, shapes.wall(), scale=1)
    first.grow(Mix(paint=paint(20, 20, 80, 80)))
    before = first.solution(384).render(color)["color"]
    second = Canvas(color, shapes.wall(), scale=1, options=Options(seed=seed))
    assert second.resume(first.snapshot())
    assert np.array_equal(second.solution(384).render(color)["color"], before)
    second.grow(Mix(paint=paint(20, 20, 80, 80) | paint(150, 100, 300, 300)))
    after = second.solution(384).render(color)["color"]
    is_changed = (after != before).any(axis=-1)
    assert is_changed.mean() > 0.1
    assert moved_share(before, after) < 0.05


def test_a_snapshot_of_patches_goes_on_with_patches():
    color = paving("ashlar")
    first = Canvas(color, shapes.wall(), scale=1, options=Options(structure="none"))
    first.grow()
    second, snapshot = Canvas(color, shapes.wall(), scale=1), first.snapshot()
    assert np.load(io.BytesIO(snapshot))["version"] == 1
    assert second.resume(snapshot)
    shown = [own.solution(128).render(color)["color"] for own in (first, second)]
    assert np.array_equal(*shown)


def test_healing_carries_the_bond_across_a_seam():
    mesh = of_quads([shapes.wall_quad(), shapes.wall_quad(1)], [SQUARE, SQUARE[:, ::-1]])
    truth = synthesize_surface(paving("bond"), mesh, 960, scale=1).maps["color"]
    mask = np.zeros((960, 960), bool)
    island(mask, 0, 2, 0)[150:240, -50:] = True
    island(mask, 1, 2, 0)[-50:, 150:240] = True
    healed = texcore.heal(np.where(mask[..., None], 0, truth), mesh, mask)["color"]
    assert (mark_stones(healed) == mark_stones(truth))[mask].mean() > 0.93
