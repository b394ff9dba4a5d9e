"""Rebuild, transfer and flow, from Python and the command line."""

import json

import numba
import numpy as np
import pytest
from scipy import ndimage

from tests.support import cloths
from texcore import Cancelled, TexcoreError, affine, files
from texcore.affine import Laying, matching

WHORL = cloths.as_bytes(cloths.whorl())
ROUND = np.angle(1j * (cloths.places(96) - 48 - 48j))
LINES = cloths.as_bytes(cloths.stripes(cloths.places(96)), (0.2, 0.5, 1))
PEBBLES = cloths.as_bytes(cloths.pebbles(), (0.4, 1, 0.4), noise=0.03)
PAPER = {"matching": "shaker", "seams": "blend", "patch": 16}


@pytest.fixture(scope="module")
def model():
    return affine.fit(WHORL)


def test_a_whorl_is_rebuilt_from_one_patch_but_not_by_translation(model):
    made = affine.rebuild(WHORL, model=model)
    wanted, error = WHORL / 255, np.mean((WHORL / 255 - made.maps["color"] / 255) ** 2)
    assert made.figures["snr_db"] == pytest.approx(
        10 * np.log10(np.mean(wanted**2) / error), abs=0.02
    )
    assert made.figures["contrast_snr_db"] == pytest.approx(
        10 * np.log10(wanted.var() / error), abs=0.02
    )
    assert made.figures["contrast_snr_db"] > 10
    assert made.figures["snr_db"] > 6 + max(
        made.figures[f"{n}_snr_db"] for n in ("lowpass", "translation")
    )


def test_nothing_but_the_prototype_is_read():
    maps = {"color": WHORL, "mark": np.ones((96, 96), np.float32)}
    maps["mark"][8:56, 40:88] = 0
    assert affine.rebuild(maps, prototype=(64, 32), patch=16).maps["mark"].max() < 1e-5


@pytest.mark.parametrize("lowpass", ["image", "prototype"])
@pytest.mark.parametrize("color", ["image", "prototype"])
def test_each_way_of_handling_lowpass_and_colour(lowpass, color):
    points = cloths.places(96, 48)
    image = cloths.as_bytes(cloths.plaid(points) * (0.5 + points.real / 200))
    image[:, 64:, 2] //= 2  # a yellow end, far from the prototype
    made = affine.rebuild(image, prototype=(16, 24), lowpass=lowpass, color=color)
    left, right = (
        made.maps["color"][:, part].mean(axis=(0, 1)) for part in (np.s_[:16], np.s_[80:])
    )
    assert made.figures["snr_db"] > 13
    assert right[0] > 1.3 * left[0]
    assert (right[2] < 0.7 * right[0]) == ("image" in (lowpass, color))


def test_a_model_takes_a_recoloured_prototype(model):
    blue = (WHORL * np.array([0.2, 0.4, 1])).astype(np.uint8)
    assert affine.rebuild(blue, model=model, lowpass="prototype").figures["contrast_snr_db"] > 9


@pytest.mark.parametrize(
    "wishes",
    [
        {"laying": Laying(patch=16)},
        {"laying": Laying(method="grow")},
        {"laying": Laying(**PAPER), "smoothing": 0, "refit": True},
        {"refit": True},
    ],
)
def test_a_texture_follows_the_whorl_whichever_way_its_own_lines_run(model, wishes):
    upright = LINES.swapaxes(0, 1)
    made = affine.transfer(WHORL, upright, model=model, **wishes).maps["color"]
    assert cloths.degrees_off(made, ROUND) < 6
    assert made[..., 2].mean() > 3 * made[..., 0].mean()
    if wishes.get("refit"):
        assert np.corrcoef(made[..., 2].ravel(), WHORL[..., 2].ravel())[0, 1] > 0.3


def test_the_engine_follows_a_cloths_folds():
    points = cloths.places(128, 96)
    cloth = cloths.as_bytes(cloths.plaid(cloths.folded(points)))
    made = affine.transfer(cloth, LINES, laying=Laying(method="grow")).maps["color"]
    rows = cloths.line_angles(cloths.stripes(cloths.folded(points)))
    assert cloths.degrees_off(made, rows) < 4 < cloths.degrees_off(LINES, rows[:, :96]) / 3


@pytest.mark.parametrize("way", ["shaker", "whole"])
def test_the_shaker_lowers_the_overlap_error(model, way):
    laying = Laying(matching=way, scale=1)
    figures = affine.transfer(WHORL, PEBBLES, model=model, smoothing=0, laying=laying).figures
    assert figures["overlap_after"] < 0.7 * figures["overlap_before"]


def test_the_shaker_ends_even_if_no_patch_ever_settles(monkeypatch):
    monkeypatch.setattr(matching, "MIN_GAIN", -1)
    assert affine.flow(PEBBLES, "rings", 32, laying=Laying(**PAPER)).figures["rounds"] == 20


def test_partial_correlation_carries_a_pattern_on():
    laying = Laying(matching="partial", seams="blend", patch=20, prototype=(40, 40))
    made = affine.flow(LINES, affine.Field(np.eye(2)[None, None]), 64, laying=laying)
    assert made.figures["overlap_after"] < 0.1 * made.figures["overlap_before"]
    assert made.maps["color"][..., 2].std(axis=1).max() < 0.15 * LINES[..., 2].std()


def test_a_tile_of_one_dot_runs_on_as_whole_dots():
    dot = cloths.as_bytes(np.abs(cloths.places(40) - 20 - 20j) < 11, noise=0)
    labels, count = ndimage.label(
        affine.flow(dot, "waves", 160, amount=0.3).maps["color"][..., 0] > 128
    )
    assert count >= 16 and np.bincount(labels.ravel())[1:].max() < 1.15 * np.pi * 11**2


def test_cuts_keep_the_sharpness_that_blending_loses():
    grit = cloths.as_bytes(cloths.pebbles(), noise=0.08)
    cut, blended = (
        cloths.sharpness(affine.flow(grit, "rings", 96, laying=laying).maps["color"])
        / cloths.sharpness(grit)
        for laying in (Laying(patch=16), Laying(**PAPER))
    )
    assert blended < 0.85 < cut < 1.1


@pytest.mark.parametrize(
    ("keep", "is_shaded", "is_green"),
    [("shading", True, True), ("color", True, False), ("nothing", False, True)],
)
def test_what_is_kept(keep, is_shaded, is_green):
    points = cloths.places(96, 48)
    image = cloths.as_bytes(
        cloths.stripes(points) * np.where(points.real < 48, 0.3, 1), (1, 0.5, 0.5)
    )
    made = affine.transfer(image, PEBBLES, keep=keep).maps["color"]
    assert (made[:, :40].mean() < 0.45 * made[:, 56:].mean()) == is_shaded
    assert (made[..., 1].mean() > made[..., 0].mean()) == is_green
    assert abs(np.corrcoef(made[:, 56:, 0].ravel(), image[:, 56:, 0].ravel())[0, 1]) < 0.3


def test_outside_the_mask_nothing_changes_and_new_maps_are_plain():
    mask = np.abs(cloths.places(96) - 30 - 40j) < 25
    image = {"color": np.dstack([WHORL, np.full((96, 96), 200, np.uint8)]), "ao": LINES[::2, ::2]}
    made = affine.transfer(image, cloths.with_relief(cloths.pebbles()), mask=mask).maps
    assert np.array_equal(made["color"][~mask], image["color"][~mask])
    assert (made["color"][..., 3] == 200).all() and np.array_equal(made["ao"], image["ao"])
    assert made["color"][mask, 0].mean() > 2 * made["color"][mask, 2].mean()
    assert (made["normal"][~mask] == (0.5, 0.5, 1)).all() and made["height"].dtype == np.uint16


@pytest.mark.parametrize("way", ["patches", "grow", "mirrored"])
def test_normals_agree_with_heights(way):
    maps = cloths.with_relief(cloths.pebbles(96))
    if way == "mirrored":
        rebuilt = affine.rebuild(maps, seams="cut", patch=32)
        assert (np.linalg.det(rebuilt.model.matrices) < 0).any()
        made = rebuilt.maps
    else:
        made = affine.flow(maps, "rings", 80, laying=Laying(method=way)).maps
    down, right = np.gradient(made["height"][..., 0].astype(float))
    for slope, channel in ((-right, 0), (down, 1)):
        assert np.corrcoef(slope.ravel(), made["normal"][..., channel].ravel())[0, 1] > 0.8


def test_flow_maps_angles_and_perspective():
    rising = np.full((48, 64, 3), (218, 218, 128), np.uint8)
    made = affine.flow(LINES, rising).maps["color"]
    assert made.shape == (48, 64, 3) and cloths.degrees_off(made, -np.pi / 4) < 1
    made = affine.flow(LINES, rising, laying=Laying(angle=30)).maps["color"]
    assert cloths.degrees_off(made, np.radians(-75)) < 1
    floor = affine.flow(LINES, "perspective", 96, amount=0.6).maps["color"][:, 48, 2]
    far, near = (ndimage.label(half > 128)[1] for half in (floor[:48], floor[48:]))
    assert far > 1.4 * near


@pytest.mark.parametrize("method", ["patches", "grow"])
def test_one_seed_gives_one_result_on_any_threads(method):
    def made(seed):
        return affine.transfer(WHORL[:48], PEBBLES, laying=Laying(method=method, seed=seed)).maps[
            "color"
        ]

    first, threads = made(1), numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        assert np.array_equal(made(1), first) and not np.array_equal(made(2), first)
    finally:
        numba.set_num_threads(threads)


@pytest.mark.parametrize(
    "image", [np.zeros((16, 16), np.uint8), np.full((17, 90, 3), 7.5, np.float32)]
)
def test_a_flat_image_takes_the_texture_upright(image):
    assert cloths.degrees_off(affine.transfer(image, LINES).maps["color"], 0) < 1
    assert affine.rebuild(image).maps["color"] == pytest.approx(np.atleast_3d(image), rel=1e-4)


def test_progress_runs_forward_and_cancels():
    seen = []
    affine.transfer(WHORL[:48], LINES, progress=lambda done, _: seen.append(done))
    assert seen == sorted(seen) and len(seen) > 10
    with pytest.raises(Cancelled):
        affine.transfer(WHORL[:48], LINES, progress=lambda done, _: done < 0.6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: affine.fit(WHORL[:9]), "too small"),
        (lambda _: affine.fit(WHORL, prototype=(200, 3)), "outside the image"),
        (lambda _: affine.fit(WHORL, patch=2), "patch must be"),
        (lambda _: affine.fit(WHORL, mask=np.zeros((4, 4), bool)), "no white pixel"),
        (lambda m: affine.rebuild(LINES[:50], model=m), "Fit it anew"),
        (lambda m: affine.rebuild(WHORL, model=m, patch=40), "its own patch"),
        (lambda _: affine.rebuild(WHORL, model="model.npz"), "load_model"),
        (lambda _: affine.transfer(WHORL, LINES, keep="all"), "keep must be"),
        (
            lambda _: affine.transfer(WHORL, LINES, refit=True, laying=Laying(method="grow")),
            "refit",
        ),
        (lambda _: affine.flow(LINES, "spiral"), "one of swirl"),
        (lambda _: affine.flow(LINES, np.zeros((8, 8), np.uint8)), "is grey"),
        (lambda _: affine.flow(LINES, np.full((8, 8, 3), 128, np.uint8)), "still everywhere"),
        (lambda _: affine.flow(LINES, laying=Laying(scale=0.02)), "larger scale"),
        (lambda _: affine.flow(LINES, size=8000, laying=Laying(patch=8)), "larger patch"),
        (lambda _: affine.Field(np.zeros((2, 2, 2, 2))), "neither flatten"),
        (lambda _: affine.Field(np.eye(2)), "shaped"),
        (lambda _: Laying(method="grow", prototype=(4, 4)), "whole texture"),
    ],
)
def test_refusals(model, call, message):
    with pytest.raises(TexcoreError, match=message):
        call(model)


def test_the_verbs(texcore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_maps({"color": WHORL}, "whorl.png")
    files.write_maps(cloths.with_relief(cloths.stripes(cloths.places(96))), "cord")
    report = json.loads(
        texcore("affine rebuild whorl.png -o again.png --save-model m.npz --json").out
    )
    assert report["snr_db"] > 17.5 and "m.npz" in report["files"]
    texcore("affine transfer whorl.png --texture cord --model m.npz --patch 16 -o skin")
    texcore("affine flow cord --field m.npz --patch 16 -o along.png")
    assert set(files.read_maps("skin")) == {"color", "height", "normal"}
    for name in ("skin/height.png", "along.png"):
        assert cloths.degrees_off(files.read_image(name), ROUND) < 6
    assert (
        "is an input" in texcore("affine rebuild whorl.png -o a.png --save-model whorl.png", 2).err
    )
    assert "one of swirl" in texcore("affine flow cord --field twirl -o a.png", 2).err
    assert "not a whole" in texcore("affine rebuild whorl.png --model again.png -o a.png", 2).err
