"""The worker, when things happen in the middle of a job."""

import os
import subprocess
import sys
import time
from pathlib import Path

import bpy
import pytest

import blender_addon
from blender_addon.jobs import runner
from blender_addon.surface.growing import GrowJob
from blender_addon.surface.recipe import Recipe, from_arguments
from tests.support.scenes import shown, synthesize, wall
from tests.support.textures import rust_share

QUIT_IN_MID_JOB = """
import os, bpy, blender_addon
from blender_addon.jobs import runner
from texcore.worker.messages import Call
runner.worker.send(Call("warm_up"))
print(runner.worker.process.pid, runner.worker._mailbox.folder, flush=True)
os._exit(0)
"""


def test_a_script_that_leaves_the_addon_registered_exits():
    script = "import bpy, blender_addon; blender_addon.register()"
    root = Path(blender_addon.__file__).parents[1]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, timeout=120).returncode == 0


def start_long_job(exemplar, size=1024):
    """As a click would, on a mesh that needs new UVs. Returns once the texture is under way."""
    bpy.ops.mesh.primitive_cube_add(calc_uvs=False)
    recipe = Recipe(None, from_arguments({"exemplar": exemplar, "scale": 0.7}))
    runner.start(runner.QueuedJob("Synthesize", GrowJob(bpy.context.object, recipe, size).run()))
    while runner.worker.stage != "Flattening the mesh":
        runner.step()
    return bpy.context.object


def ending():
    runner.finish()
    reports, runner.reports[:] = runner.reports[:], []
    return reports


def assert_it_still_works(exemplar):
    wall()
    assert 0.2 < rust_share(shown(synthesize(exemplar))) < 0.8


def test_cancelling_changes_nothing_and_keeps_the_worker(rust):
    owner = start_long_job(rust, 8192)
    process = runner.worker.process
    bpy.ops.texcore.cancel()
    assert not (ending() or bpy.data.materials or owner.data.uv_layers)
    assert_it_still_works(rust)
    assert runner.worker.process is process


def test_a_killed_worker_gives_a_message_and_restarts(rust):
    owner = start_long_job(rust)
    runner.worker.process.kill()
    ((level, message),) = ending()
    assert (level, message[:24]) == ("ERROR", "Texcore's worker stopped")
    assert not owner.data.uv_layers
    assert_it_still_works(rust)


def test_deleting_the_object(rust):
    bpy.data.objects.remove(start_long_job(rust))
    assert ending() == [("ERROR", "Cube was deleted while Texcore was working on it.")]
    assert not (bpy.data.materials or bpy.data.images)


def test_undo_cancels_the_job(rust):
    bpy.ops.ed.undo_push(message="Empty")
    start_long_job(rust)
    bpy.ops.ed.undo_push(message="Cube")
    bpy.ops.ed.undo()
    assert not (runner.jobs or ending() or bpy.data.materials or bpy.data.objects)


def test_loading_another_file_ends_the_worker(rust):
    start_long_job(rust)
    process = runner.worker.process
    bpy.ops.wm.read_homefile(use_empty=True)
    assert process.poll() is not None
    assert not runner.jobs


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_worker_goes_when_blender_dies():
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    said = subprocess.check_output(
        [sys.executable, "-c", QUIT_IN_MID_JOB], text=True, env=environment
    )
    pid, folder = said.splitlines()[-1].split(maxsplit=1)

    def is_running():
        try:
            return ") Z " not in Path("/proc", pid, "stat").read_text()
        except OSError:
            return False

    for _ in range(600):
        time.sleep(0.1 * is_running())
    assert not (is_running() or Path(folder).exists())
