import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import texcore
from tests.support import textures
from tests.support.textures import mottled, rust_share, weathered
from texcore import Exemplar, Options, synthesize

RED, GREEN, BLUE = (0.8, 0.2, 0.2), (0.2, 0.8, 0.2), (0.2, 0.2, 0.8)


def test_result_keeps_the_exemplars_tone_contrast_and_sharpness():
    source = mottled(RED)
    result = synthesize(source, (300, 200)).maps["color"]
    assert result.shape == (200, 300, 3)
    assert result.mean((0, 1)) == pytest.approx(source.mean((0, 1)), abs=2)
    assert result[..., 0].std() == pytest.approx(source[..., 0].std(), rel=0.1)
    steps = [np.abs(np.diff(image.astype(float), axis=0)).mean() for image in (result, source)]
    assert steps[0] == pytest.approx(steps[1], rel=0.1)


def test_large_result_does_not_repeat_itself():
    result = synthesize(mottled(RED), 512).maps["color"][..., 0].astype(float)
    result -= result.mean()
    likeness = np.fft.fftshift(np.fft.ifft2(np.abs(np.fft.fft2(result)) ** 2).real)
    likeness /= likeness.max()
    likeness[246:267, 246:267] = 0
    assert likeness.max() < 0.2  # a tiled exemplar scores 1


@pytest.mark.parametrize("tile", [(False, False), (True, False), (False, True), (True, True)])
def test_each_axis_tiles_only_if_asked(tile):
    result = synthesize(mottled(RED), (203, 190), tile=tile).maps["color"]
    for wraps, axis in zip(tile, (1, 0), strict=True):
        step = textures.wrap_step(result, axis)
        assert step < 1.3 if wraps else step > 2


def test_regular_pattern_stays_in_step_over_the_whole_result():
    rows = synthesize(textures.stripes(period=14.3), (600, 400)).maps["color"][..., 0]
    assert rows.std(axis=1).max() < 12  # the stripes' amplitude is 89
    assert np.abs(np.fft.rfft(rows.mean(axis=1) - 128)).argmax() == round(400 / 14.3)


def test_ignored_regions_never_show():
    source, mask = mottled(GREEN), np.zeros((128, 128), bool)
    mask[30:90, 50:70] = mask[5, 5] = True
    source[mask] = (255, 0, 255)
    result = synthesize(Exemplar(source, ignore=mask), 256, options=Options(rotations=3)).maps
    assert result["color"][..., 0].max() <= source[~mask][:, 0].max() + 8


def test_several_exemplars_are_mixed_by_the_control():
    pale = {"color": mottled((0.8, 0.8, 0.8)), "roughness": np.zeros((128, 128), np.uint8)}
    dark = (mottled((0.4, 0.2, 0.1), 100) * np.uint16(257))[:80]
    result = synthesize([pale, dark], 200, control=np.array([[0.0, 1.0]]))
    color = result.maps["color"]
    assert color.dtype == np.uint16
    assert rust_share(color[:, :85] // 257) < 0.01
    assert rust_share(color[:, 115:] // 257) > 0.99
    assert list(result.maps) == ["color"]
    assert "roughness" in result.notes[0]


def test_patches_turn_and_flip_only_if_allowed():
    def used(**options):
        placements = synthesize(
            mottled(RED, 64), 256, options=Options(**options)
        ).solution.placements
        return len(set(zip(placements.turn.round(3), placements.mirrored, strict=True)))

    assert [used(), used(mirror=True), used(rotations=4), used(rotations=3, mirror=True)] == [
        1,
        2,
        4,
        6,
    ]


@pytest.mark.parametrize(
    "options", [Options(), Options(rotations=4), Options(rotations=5, mirror=True)]
)
def test_normals_turn_with_their_patches(options):
    maps = synthesize(textures.relief(), 256, options=options).maps
    assert textures.slope_error(maps) < 5


def test_maps_travel_together_at_their_own_depth_and_resolution():
    height = 0.5 + 0.1 * textures.noise((128, 128), 3)
    given = {
        "color": textures.to_bytes(height),
        "height": np.round(height * 65535).astype(np.uint16),
        "emission": (100 * height).astype(np.float16),
        "detail": np.kron(height - 5, np.ones((2, 2), np.float32)),
    }
    maps = synthesize(given, 160).maps
    assert {role: maps[role].dtype for role in maps} == {role: given[role].dtype for role in given}
    fine = maps["height"] / 65535
    assert len(np.unique(fine)) > 5000
    assert np.abs(maps["color"] / 255 - fine).max() < 0.01
    assert np.abs(maps["emission"] / 100 - fine).max() < 0.01
    assert np.abs(maps["detail"] + 5 - fine).mean() < 0.003


def test_large_exemplar_is_copied_at_full_resolution():
    source = np.random.default_rng(0).integers(0, 256, (700, 700), np.uint8)
    result = synthesize(source, 128).maps["color"][..., 0]
    runs = {run.tobytes() for run in sliding_window_view(source, 6, axis=1).reshape(-1, 6)}
    assert np.mean([run.tobytes() in runs for run in result[:, :126].reshape(-1, 6)]) > 0.5


def test_seed_decides_the_result():
    first, again, other = (
        synthesize(weathered(), options=Options(seed=seed)).maps["color"] for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert np.mean(first != other) > 0.5


def test_one_thread_and_two_give_the_same_bytes():
    script = """
import hashlib, texcore
from tests.support import shapes, textures
for result in (
    texcore.synthesize(textures.weathered(), 256, control=[[0.0, 1.0]], tile=True),
    texcore.synthesize_surface(textures.relief(), shapes.sphere(), 256, control="noise"),
    texcore.synthesize_surface(textures.dots(), shapes.cube(), 256),
):
    print(hashlib.sha256(b"".join(image.tobytes() for image in result.maps.values())).hexdigest())
"""
    outputs = []
    for threads in "12":
        limits = {f"{name}_NUM_THREADS": threads for name in ("NUMBA", "OMP", "OPENBLAS")}
        command = [sys.executable, "-c", script]
        outputs.append(
            subprocess.check_output(command, env=os.environ | limits, cwd=Path(__file__).parents[2])
        )
    assert len(set(outputs[0].split())) == 3
    assert outputs[0] == outputs[1]


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    synthesize(weathered(), progress=lambda done, stage: seen.append(done))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    with pytest.raises(texcore.Cancelled):
        synthesize(weathered(), progress=lambda done, stage: done < 0.5)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 2), (64, 64)])
@pytest.mark.parametrize("control", [None, [[0.0, 1.0]]])
def test_tiny_or_flat_exemplar_gives_its_colour(shape, control):
    source = np.full((*shape, 3), (10, 120, 250), np.uint8)
    assert (synthesize(source, (33, 20), control=control).maps["color"] == (10, 120, 250)).all()


@pytest.mark.parametrize("size", [(1, 1), (1, 300), (5, 3)])
@pytest.mark.parametrize("tile", [False, True])
def test_tiny_result(size, tile):
    result = synthesize(mottled(BLUE), size, tile=tile).maps
    assert result.size == size
    assert (result["color"].argmax(axis=-1) == 2).all()


def test_nan_pixels_are_not_copied():
    source = mottled(GREEN) / np.float32(255)
    source[20:50, 20:50], source[100, 3] = np.nan, np.inf
    result = synthesize(source, 200).maps["color"]
    assert np.isfinite(result).all()
    assert result[..., 1].min() > 0.5


def shifts_of(result):
    return (result.solution.placements.position - result.solution.layout.points.ravel()).round()


def test_a_large_result_has_as_much_blank_ground_as_its_exemplar():
    exemplar = np.pad(textures.dots(192, radius=6, period=64, jitter=12), (0, 64))
    result = synthesize(exemplar, 768).maps["color"]
    assert result.mean() == pytest.approx(exemplar.mean(), rel=0.2)


def test_draft_quality_leaves_more_seams_than_the_others():
    def seams(quality):
        ramp = np.linspace(0, 1, 256)[:, None] * np.ones(256)
        result = synthesize(weathered(256), control=ramp, options=Options(quality=quality))
        return (np.diff(shifts_of(result).reshape(result.solution.layout.points.shape)) != 0).mean()

    assert seams("draft") > max(seams("normal"), seams("best"))
