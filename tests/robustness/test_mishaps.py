"""Kills, full disks, unwritable caches and files that claim to be huge."""

import io
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import trimesh

from tests.support import textures
from texcore import TexcoreError, files
from texcore._storage import atomic

OLD, NEW = (
    dict.fromkeys(("color", "height"), textures.mottled((0.5,) * 3, seed=s)) for s in (0, 1)
)
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture
def earlier(tmp_path, monkeypatch):
    """A result in out/. Calling this tells whether it is still all that the folder holds."""

    def contents():
        return {file.name: file.read_bytes() for file in Path("out").iterdir() if file.is_file()}

    monkeypatch.chdir(tmp_path)
    files.write_maps(NEW, "in")
    files.write_maps(OLD, "out")
    before = contents()
    return lambda: contents() == before


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=300
    )


def test_ctrl_c_between_two_files_puts_the_first_back(earlier, monkeypatch):
    replace, calls = Path.replace, []

    def interrupted(*paths):
        calls.append(paths)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return replace(*paths)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        files.write_maps({"ao": NEW["color"], **NEW}, "out")
    assert earlier()


def test_a_verbs_files_come_together_or_not_at_all(earlier, texcore):
    Path("taken").mkdir()
    assert "a folder has that name" in texcore("synth in -o out --save-solution taken", 2).err
    assert earlier()


@posix
def test_a_full_disk_harms_nothing(earlier):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (9000, limits[1]))
    try:
        for out in ("out", "out/color.png", "out/a.exr", "out/a.jpg", "out/a.tif", "new/folder"):
            with pytest.raises(TexcoreError, match="Cannot write"):
                files.write_maps({"color": np.random.default_rng(0).random((200, 200, 3))}, out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert earlier()
    assert not Path("new").exists()


STRUCK_WHILE_WRITING = """
import os, sys
from texcore import cli
from texcore.files import mapsets
number, write = int(sys.argv.pop()), mapsets.write_image
mapsets.write_image = lambda *given: (write(*given), os.kill(os.getpid(), number))
cli.main()
"""


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_signal_while_writing_harms_nothing(earlier, monkeypatch, name):
    ended = python(STRUCK_WHILE_WRITING, "synth", "in", "-o", "out", str(getattr(signal, name)))
    assert ended.returncode == {"SIGTERM": 130, "SIGKILL": -9}[name]
    assert "Traceback" not in ended.stderr
    assert np.array_equal(files.read_maps("out")["color"], OLD["color"])
    assert earlier() == (name == "SIGTERM")
    monkeypatch.setattr(atomic, "ABANDONED_AFTER", -1)
    files.write_maps(OLD, "out")
    assert earlier()


WITHOUT_A_CACHE = """
import pathlib, resource, sys, tempfile
if sys.argv[1] == "unwritable":
    def refuse(*_, **__): raise PermissionError
    tempfile.TemporaryFile = refuse  # how Numba tries a folder; root could write to any
if sys.argv[1] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
from texcore._jit.kernels import hash_seed, draw_uniform
print(draw_uniform(1, 3).tolist())
"""


@posix
@pytest.mark.slow
def test_kernels_run_whatever_befalls_their_cache(tmp_path):
    from texcore._jit.kernels import draw_uniform

    def run(state):
        ended = python(WITHOUT_A_CACHE, state, NUMBA_CACHE_DIR=str(tmp_path))
        assert ended.stdout.strip() == str(draw_uniform(1, 3).tolist()), ended.stderr
        return list(tmp_path.rglob("*.nbc"))

    assert not run("unwritable")
    assert not run("full")
    for file in tmp_path.rglob("*.nbi"):
        file.write_bytes(b"damaged")
    assert run("damaged")


def test_a_cached_kernel_follows_a_change_to_a_helper_in_another_file(tmp_path):
    shutil.copytree(
        Path(atomic.__file__).parents[1],
        package := tmp_path / "texcore",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (package / "middle.py").write_text("from texcore.imaging import far\n")
    (package / "near.py").write_text(
        "from texcore._jit.kernels import kernel\nfrom texcore.middle import (\n    far,\n)\n"
        "@kernel\ndef answer():\n    return far.value()\n"
    )
    ask = (
        "import sys; sys.path.insert(0, sys.argv[1]); from texcore.near import answer;"
        "print(answer(), len(answer.stats.cache_hits))"
    )
    helper = "from texcore._jit.kernels import helper\n@helper\ndef value():\n    return {}\n"
    for value, hits in ((1, 0), (1, 1), (22, 0)):
        (package / "imaging/far.py").write_text(helper.format(value))
        ended = python(ask, str(tmp_path), NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert ended.stdout.split() == [str(value), str(hits)], ended.stderr


def png_of(width, height):
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 16, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(bytes(99)),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def npz_of(count):
    array, file = io.BytesIO(), io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (count,)}
    np.lib.format.write_array_header_1_0(array, header)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("position.npy", array.getvalue())
    return file.getvalue()


def gltf_of(corners, copies):
    parts = trimesh.exchange.gltf.export_gltf(trimesh.creation.box(), embed_buffers=True)
    model = json.loads(parts["model.gltf"])
    model["accessors"][0] = {"count": corners, "componentType": 5125, "type": "SCALAR"}
    model |= {"nodes": [{"mesh": 0}] * copies, "scenes": [{"nodes": [*range(copies)]}]}
    return json.dumps(model).encode()


PLY = "ply\nformat {} 1.0\nelement vertex 2000000000\nproperty float x\nend_header\n0\n"
LAUGHS = '<!DOCTYPE a [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]><object>&b;</object>'
BOASTS = {
    "synth wide.png -o out": (png_of(40_000, 9000), "Each side must be"),
    "synth large.png -o out": (png_of(16384, 16384), "million pixels in all"),
    "replay long.npz in -o out": (npz_of(10**11), "not a whole Texcore solution"),
    "surface in one.gltf -o out": (gltf_of(3 * 10**9, 1), "claims more than"),
    "surface in copies.gltf -o out": (gltf_of(3 * 10**5, 5000), "claims more than"),
    "surface in text.ply -o out": (PLY.format("ascii").encode(), "than it claims"),
    "surface in bytes.ply -o out": (PLY.format("binary_little_endian").encode(), "than it claims"),
    "surface in bytes.stl -o out": (bytes(80) + b"\xff" * 54, "than it claims"),
    "facade show deep.json": (b"[" * 10**6, "nested too deeply"),
    "facade show size.json": (b'{"size": [900000, 900000], "boxes": []}', "size[0] must be"),
    "facade show laughs.xml --image in": (LAUGHS.encode(), "not valid XML"),
    "batch deep.toml": (b"a = " + b"[" * 10**5, "nested too deeply"),
    "batch many.toml": (
        f"[[job]]\nverb = 'synth'\ninputs = {['a'] * 999}\nseeds = {[1] * 999}".encode(),
        "more than 100,000 jobs",
    ),
}
UNDER_A_CAP = """
import resource, sys
from texcore import cli
from texcore.cli.app import make_app
from texcore.files import read_maps, read_mesh
from texcore._jit.kernels import draw_uniform
make_app([]), read_maps("in"), draw_uniform(0, 1)
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 2**29, -1))
for line in sys.argv[1:]:
    sys.argv[1:] = line.split()
    try:
        cli.main()
    except SystemExit as exit_:
        print(exit_.code)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.slow
def test_small_files_that_claim_to_be_huge_are_refused_within_half_a_gigabyte(earlier):
    for line, (contents, _) in BOASTS.items():
        Path(next(word for word in line.split() if "." in word)).write_bytes(contents)
    ended = python(UNDER_A_CAP, *BOASTS)
    assert ended.stdout.split() == ["2"] * len(BOASTS), ended.stderr
    for told, (_, reason) in zip(ended.stderr.splitlines(), BOASTS.values(), strict=True):
        assert reason in told
    assert earlier()
