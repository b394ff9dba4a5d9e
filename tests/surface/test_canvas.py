"""Regrowing part of a surface, mixed controls, and how the exemplar lies."""

import numpy as np
import pytest

from tests.support import shapes, textures
from tests.support.shapes import SQUARE, island, of_quads
from tests.support.textures import grain_angle, rust_share
from texcore import (
    Attribute,
    Cancelled,
    Canvas,
    Layer,
    Mesh,
    Mix,
    TexcoreError,
    load_solution,
    save_solution,
    synthesize_surface,
)

RUST = textures.weathered()


def paint(*boxes, side=256):
    """White over boxes of (left, top, right, bottom), and transparent elsewhere."""
    image = np.zeros((side, side, 4), np.uint8)
    for left, top, right, bottom in boxes:
        image[top:bottom, left:right] = 255
    return image


def painted_wall():
    canvas = Canvas(RUST, shapes.wall(), scale=160 / 256)
    canvas.grow(Mix(paint=paint()))
    return canvas, canvas.view(256)


def test_a_stroke_changes_its_own_place_as_a_whole_rendering_would():
    canvas, view = painted_wall()
    before = view.maps["color"].copy()
    canvas.grow(Mix(paint=paint((100, 60, 140, 200))))
    drawn, after = view.refresh(), view.maps["color"]
    assert rust_share(after[66:194, 106:134]) > 0.9 > 0.05 > rust_share(before)
    assert np.array_equal(after, canvas.solution(256).render(RUST)["color"])
    y, x = np.divmod(drawn, 256)
    assert 78 < x.min() < x.max() < 162
    assert 38 < y.min() < y.max() < 222


def test_a_stroke_crosses_seams():
    mesh = shapes.cube()
    canvas = Canvas(RUST, mesh, scale=1)
    canvas.grow(Mix([Layer(lambda points, _: 0 * points[:, 0])], amount=0.01))
    view = canvas.view(512)
    canvas.grow(Mix([Layer(lambda points, _: np.abs(points[:, 2] - 0.5) < 0.2)], amount=0.01))
    view.refresh()
    across, beside = shapes.seam_step(mesh, view.maps["color"]).mean(axis=0)
    assert across < 1.3 * beside
    assert 0.3 < rust_share(island(view.maps["color"], 0, 3)) < 0.5


def test_earlier_controls_bring_back_their_very_textures():
    canvas, view = painted_wall()
    boxes = [(20, 20, 90, 90), (60, 60, 130, 130), (100, 10, 120, 240)]
    seen = {}
    for count in (0, 1, 2, 3, 2, 0, 3, 1):
        canvas.grow(Mix(paint=paint(*boxes[:count])))
        view.refresh()
        assert np.array_equal(seen.setdefault(count, view.maps["color"].copy()), view.maps["color"])
    assert len({image.tobytes() for image in seen.values()}) == 4


def test_faint_strokes_add_up():
    canvas, view = painted_wall()
    for opacity in range(3, 256, 3):
        canvas.grow(Mix(paint=np.full((1, 1, 2), (255, opacity), np.uint8)))
    view.refresh()
    assert rust_share(view.maps["color"]) > 0.9


def test_a_cancelled_stroke_leaves_the_canvas_as_it_was():
    canvas, view = painted_wall()
    with pytest.raises(Cancelled):
        canvas.grow(Mix(paint=paint((0, 0, 99, 99))), progress=lambda done, _: done < 0.5)
    assert not len(view.refresh())


def test_a_snapshot_resumes_on_its_own_canvas_alone():
    canvas, _ = painted_wall()
    canvas.grow(Mix(paint=paint((20, 20, 90, 90))))
    snapshot, twin = canvas.snapshot("wall"), Canvas(RUST, shapes.wall(), scale=160 / 256)
    assert not twin.resume(snapshot, "another")
    assert not Canvas(RUST, shapes.wall(), scale=1).resume(snapshot, "wall")
    with pytest.raises(TexcoreError, match="not a whole Texcore snapshot"):
        twin.resume(snapshot[:-99], "wall")
    assert twin.resume(snapshot, "wall")
    for each in (canvas, twin):
        each.grow(Mix(paint=paint((20, 20, 90, 90), (80, 80, 150, 150))))
    assert canvas.version == twin.version


def test_a_mix_has_its_known_values():
    mesh, cover = shapes.wall(), np.zeros((64, 64, 2), np.float32)
    cover[:, 48:] = (1, 0.5)
    canvas = Canvas(RUST, mesh)
    canvas.grow(
        Mix([Layer("height", 0.5), Layer(Attribute(mesh.vertices[:, 0]), 0.25)], 0.1, cover)
    )
    control = canvas.control_map(canvas.view(64))[..., 0]
    assert control[16, 16] == pytest.approx(0.375 + 0.0625 + 0.1, abs=0.02)
    assert control[48, 56] == pytest.approx((0.125 + 0.219) / 2 + 0.5 + 0.1, abs=0.02)


def test_amount_alone_ages_in_blotches():
    shares = [
        rust_share(
            synthesize_surface(RUST, shapes.wall(), 128, control=Mix(amount=a)).maps["color"]
        )
        for a in (-1, -0.2, 0.2, 1)
    ]
    assert shares[0] < 0.05 < shares[1] < shares[2] - 0.15 < 0.9 < shares[3]


def test_occlusion_finds_the_shelter_of_faces_that_are_not_textured():
    floor = [(4 * u, 4 * v, 0) for u, v in SQUARE]
    roof = [(2 * u, 4 * v, 0.2) for u, v in SQUARE]
    canvas = Canvas(RUST, of_quads([floor, roof]), faces=np.array([True, True, False, False]))
    canvas.grow("ao")
    control = island(canvas.control_map(canvas.view(256)), 0, 2)
    assert control[30:70, 15:35].min() > 0.9 > 0.1 > control[:, 70:].max()


@pytest.mark.parametrize("axis", [0, 1])
def test_curvature_runs_along_a_lying_pipe(axis):
    ring = np.exp(2j * np.pi * np.arange(25) / 24)
    ends = [np.c_[np.full(25, length), ring.real, ring.imag] for length in (0, 5)]
    quads = np.stack([ends[0][:-1], ends[0][1:], ends[1][1:], ends[1][:-1]], axis=1)
    mesh = of_quads(quads[..., [axis, 1 - axis, 2]])
    assert (
        np.quantile(np.abs(Canvas(RUST, mesh, direction="curvature").flow()[2][:, axis]), 0.05)
        > 0.98
    )
    assert np.median(np.abs(Canvas(RUST, mesh).flow()[2][:, axis])) < 0.5


def test_angle_turns_counterclockwise():
    assert Canvas(RUST, shapes.wall(), angle=90).flow()[2].mean(axis=0) == pytest.approx(
        (-1, 0, 0), abs=0.01
    )
    assert grain_angle(
        synthesize_surface(textures.stripes(), shapes.wall(), 256, angle=30).maps["color"]
    ) == pytest.approx(30, abs=2)


def test_zoom_keeps_dots_round_and_survives_saving(tmp_path):
    mesh = Mesh(
        [(x, 0, z) for x in (0, 0.45, 0.55, 1) for z in (0, 1)],
        [[i, i + 2, i + 3, i + 1] for i in (0, 2, 4)],
        [(x, z) for x in (0, 0.45, 0.55, 1) for z in (0, 1)],
    )
    result = synthesize_surface(textures.dots(), mesh, 512, scale=0.5, zoom=[1] * 4 + [2] * 4)
    dots = result.maps["color"][..., 0] > 128
    assert np.median(textures.blob_axes(dots[:, :200]), axis=0) == pytest.approx((7, 7), rel=0.1)
    assert np.median(textures.blob_axes(dots[:, 310:]), axis=0) == pytest.approx((14, 14), rel=0.1)
    save_solution(result.solution, tmp_path / "a.npz")
    assert np.array_equal(
        load_solution(tmp_path / "a.npz").render(textures.dots())["color"], result.maps["color"]
    )


def test_stripes_run_on_from_one_udim_tile_to_the_next():
    quads = np.reshape([shapes.wall_quad(), shapes.wall_quad(1)], (-1, 3))
    canvas = Canvas(
        textures.stripes(),
        Mesh(quads, [[0, 1, 2, 3], [4, 5, 6, 7]], [SQUARE, SQUARE + np.array([1, 2])]),
        scale=2,
    )
    canvas.grow()
    assert canvas.tiles == [1001, 1022]
    left, right = (canvas.view(128, tile).maps["color"].astype(int) for tile in canvas.tiles)
    assert np.abs(left[:, -1] - right[:, 0]).mean() < 8 < 50 < left.std()
    assert not np.array_equal(left, right)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda mesh: Canvas(RUST, mesh).view(8), "Call grow first"),
        (lambda mesh: Canvas(RUST, mesh, zoom=[0, 1, 1, 1]), "zoom must be from"),
        (lambda mesh: Canvas(RUST, mesh, zoom=[1, 1]), "zoom's values have shape"),
        (lambda mesh: Canvas(RUST, mesh, faces=[False, False]), "None of the chosen faces"),
        (lambda mesh: Canvas(RUST, mesh, faces=[0]), "one bool for each"),
        (lambda mesh: Canvas(RUST, mesh, direction="up"), "three numbers or"),
        (lambda mesh: Canvas(RUST, mesh, angle=np.nan), "angle must be"),
        (lambda mesh: Canvas(RUST, mesh).view(8, 1002), "no UDIM tile 1002"),
        (lambda mesh: Canvas(RUST, mesh).grow(Attribute([np.nan] * 4)), "must be finite"),
        (lambda _: Mix(["ao"]), "made of layers"),
        (lambda _: Mix(amount=2), "from -1 to 1"),
        (lambda _: Layer("ao", np.inf), "weight must be"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(TexcoreError, match=message):
        call(shapes.wall())
