"""The list of calls, compiling them ahead, and the archive that a zip ships."""

import os
import pkgutil
import shutil
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import numba
import numpy as np
import pytest

import texcore
from texcore._core.progress import Progress
from texcore._jit import ahead, shipped, signatures
from texcore._jit.compiler import find_kernel
from texcore._jit.kernels import kernels
from texcore._jit.signatures import WIDE, KernelCall, ListedCall
from texcore.geometry.patch_graph import Graph

UNIFORM = KernelCall("texcore._jit.kernels.draw_uniform", '["int64", "int64"]')
SHUFFLE = KernelCall("texcore._jit.kernels.draw_permutation", '["int64", "int64"]')
DRAW = """
from texcore._jit.kernels import draw_uniform
print(draw_uniform(1, 2).sum(), sum(draw_uniform.stats.cache_misses.values()))
"""
AT_FIRST_MISS = """
from contextlib import nullcontext
from texcore._jit.ahead import compile_at_first_miss
compile_at_first_miss(lambda: nullcontext(lambda done, _: print(done)), may_outlive=True)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run Python on a copy of the package that lists two calls, and has compiled none."""
    ignore = shutil.ignore_patterns("__pycache__", "*.npz", "*.zip")
    shutil.copytree(Path(texcore.__file__).parent, tmp_path / "texcore", ignore=ignore)
    monkeypatch.setattr(signatures, "LIST", tmp_path / "texcore/_jit/signatures.tsv")
    kind = signatures.INTEGERS
    signatures.write_list([ListedCall(True, kind, UNIFORM), ListedCall(False, kind, SHUFFLE)])
    usual = {n: v for n, v in os.environ.items() if not n.startswith(("NUMBA_", "TEXCORE_"))}

    def run(*words, cache="cache", **variables):
        environment = usual | {"NUMBA_CACHE_DIR": str(tmp_path / cache)} | variables
        environment["PYTHONPATH"] = str(tmp_path)
        settings = {"cwd": tmp_path, "env": environment, "text": True, "timeout": 300}
        return subprocess.check_output([sys.executable, *words], **settings).split()

    return run


def test_types_come_back_from_their_description():
    frozen = np.zeros((2, 3), np.uint8).T
    frozen.flags.writeable = False
    values = Graph.make_empty(2), frozen, np.zeros((4, 4), bool)[::2], (1, 2.0), (True, False), 1j
    signature = (*map(numba.typeof, values), numba.types.Omitted(5))
    assert KernelCall.from_signature("a", signature).make_signature() == signature
    assert KernelCall.from_signature("a", (numba.types.literal(5),)) is None


def test_every_kernel_is_listed_with_the_arguments_that_it_takes():
    """If this fails after a change to a kernel, run `make signatures`."""
    for module in pkgutil.walk_packages(texcore.__path__, "texcore."):
        if module.name.split(".")[1] not in ("__main__", "cli", "files"):
            import_module(module.name)
    listed = signatures.read_list()
    assert {own.call.kernel for own in listed if own.integers == WIDE} == set(kernels)
    for _, _, call in listed:
        signature = call.make_signature()
        assert len(signature) == find_kernel(call).py_func.__code__.co_argcount, call.kernel
        named = (kind for kind in signature if isinstance(kind, numba.types.BaseNamedTuple))
        assert all(len(kind) == len(kind.instance_class._fields) for kind in named), call.kernel


@pytest.mark.slow
def test_a_first_miss_waits_for_the_main_job_and_the_rest_follows_unasked(run, tmp_path):
    *fractions, _, misses = run("-c", AT_FIRST_MISS + DRAW)
    assert (fractions, misses) == (["0.0", "1.0"], "0")
    deadline = time.monotonic() + 200
    while not any(tmp_path.rglob("*draw_permutation*.nbc")) or any(tmp_path.rglob("compiling")):
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_the_switch_leaves_each_kernel_to_its_first_use(run):
    assert run("-c", AT_FIRST_MISS + DRAW, TEXCORE_COMPILE_AHEAD="0")[1:] == ["1"]


def test_a_call_that_cannot_be_compiled_is_named_and_stops_no_other():
    (failure,) = ahead.compile_calls([SHUFFLE._replace(arguments="[]"), UNIFORM], Progress())
    assert failure.startswith(SHUFFLE.kernel)


@pytest.mark.skipif(not shipped.can_run(), reason="needs a recent x86 processor")
def test_shipped_kernels_serve_only_their_own_source_and_processor(run, tmp_path):
    total, _ = run("-c", DRAW)
    flags = {"NUMBA_CPU_NAME": shipped.PROCESSOR, "NUMBA_CPU_FEATURES": "+avx2"}
    run("-m", "texcore._jit.shipping", "--main", cache="build", **flags)
    assert run("-c", DRAW, cache="new") == [total, "0"]

    older = "from texcore._jit import shipped; shipped.FEATURES += ('unknown',)"
    assert run("-c", older + DRAW, cache="older") == [total, "1"]
    with (tmp_path / "texcore/_jit/simd.py").open("a") as helper:
        helper.write("# changed\n")
    assert run("-c", DRAW, cache="changed") == [total, "1"]
