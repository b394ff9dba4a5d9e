"""The command that $TEXCORE names, from launch to exit. It may say nothing but its own words."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

import texcore
from tests.support import cloths, houses, patterns, shapes, texton_images, textures
from texcore import files

COMMAND = Path(os.environ["TEXCORE"]).absolute()
JOBS = (
    "synth rust.png -o out.jpg --size 64",
    "surface rust.png cube.glb -o out --resolution 64 --control ao --unwrap",
    "layer rust.png cube.glb -o out --resolution 64",
    "compact rust.png -o out --size 16",
    "symmetry tile wall.png -o out.exr",
    "splice discs.png -o out.png",
    "affine flow cloth.png -o out.png --size 64",
    "facade detect house.png -o out.json",
)


@pytest.fixture
def run(tmp_path):
    pictures = {
        "rust": textures.weathered(64),
        "wall": patterns.lattice(120, jitter=1),
        "discs": texton_images.blobs(side=128, centres=texton_images.scattered(128, 30, 14)).color,
        "cloth": cloths.as_bytes(cloths.plaid(cloths.places(96))),
        "house": houses.photo(),
    }
    for name, color in pictures.items():
        files.write_maps({"color": color}, tmp_path / f"{name}.png")
    files.write_glb(shapes.cube(), {"color": pictures["wall"]}, tmp_path / "cube.glb")
    return lambda words: subprocess.run(
        [COMMAND, *words.split()], cwd=tmp_path, capture_output=True, text=True, timeout=900
    )


def test_the_version_is_all_that_is_said(run):
    ended = run("--version")
    assert (ended.stdout.split()[-1], ended.stderr) == (texcore.__version__, "")


def test_a_refusal_is_one_line(run):
    ended = run("synth absent.png -o out.png")
    assert ended.returncode == 2
    assert re.fullmatch(r"texcore: .*absent\.png.*\n", ended.stderr)


@pytest.mark.parametrize("words", JOBS, ids=lambda words: words.split()[0])
def test_a_job_says_only_its_stages_and_notes(run, words, tmp_path):
    ended = run(f"{words} --json")
    assert ended.returncode == 0, ended.stderr
    told = json.loads(ended.stdout)
    assert told["files"] and all((tmp_path / name).stat().st_size for name in told["files"])
    others = [line for line in ended.stderr.splitlines() if line not in told["notes"]]
    assert all(re.fullmatch(r" *\d+% [A-Z][\w ,'-]*", line) for line in others), others
