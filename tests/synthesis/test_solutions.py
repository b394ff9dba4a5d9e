import numpy as np
import pytest

import texcore
from tests.support import shapes, textures
from texcore import Options, TexcoreError, load_solution, save_solution

SOURCE = textures.mottled((0.5, 0.5, 0.5))


@pytest.fixture(params=["image", "surface"], scope="module")
def result(request):
    options = Options(rotations=2, mirror=True)
    if request.param == "image":
        return texcore.synthesize(SOURCE, 192, tile=True, options=options)
    return texcore.synthesize_surface(SOURCE, shapes.wall(), 192, scale=0.7, options=options)


def test_saved_solution_replays_to_the_same_bytes(result, tmp_path):
    save_solution(result.solution, tmp_path / "kept")
    assert np.array_equal(
        load_solution(tmp_path / "kept").render(SOURCE)["color"], result.maps["color"]
    )


def test_replay_on_other_maps(result):
    replayed = result.solution.render({"roughness": 255 - SOURCE[..., 0]})["roughness"]
    assert np.abs(255 - replayed - result.maps["color"].astype(int)).max() <= 1


def test_replay_at_twice_the_resolution(result):
    large = result.solution.render(SOURCE.repeat(2, 0).repeat(2, 1), 384)["color"]
    assert np.abs(large.reshape(192, 2, 192, 2, 3).mean((1, 3)) - result.maps["color"]).mean() < 1.5


def test_replay_needs_as_many_exemplars(result):
    with pytest.raises(TexcoreError, match="draws on 1 exemplar"):
        result.solution.render([SOURCE, SOURCE])


def test_each_damaged_array_is_refused(result, tmp_path):
    path = tmp_path / "kept.npz"
    save_solution(result.solution, path)
    arrays = dict(np.load(path))
    for name, array in arrays.items():
        damages = [{}, {name: np.stack([array] * 2)}, {name: np.array([print], object)}]
        if array.dtype.kind in "ifc":
            damages.append(
                {name: np.full_like(array, 2**30 if array.dtype.kind == "i" else np.nan)}
            )
        for damage in damages:
            np.savez(path, **{key: arrays[key] for key in arrays if key != name}, **damage)
            with pytest.raises(TexcoreError):
                load_solution(path)


def test_newer_truncated_and_missing_files_are_told_apart(result, tmp_path):
    path = tmp_path / "kept.npz"
    with pytest.raises(TexcoreError, match="No such file"):
        load_solution(path)
    save_solution(result.solution, path)
    np.savez(path, **{**np.load(path), "version": 99})
    with pytest.raises(TexcoreError, match="newer Texcore"):
        load_solution(path)
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(TexcoreError, match="not a whole Texcore solution"):
        load_solution(path)
