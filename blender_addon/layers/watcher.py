"""Notices that a layer's settings have changed, and starts the job that grows it again."""

import bpy

from ..bridge import windows
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.runner import JobKind, QueuedJob, Task
from . import growing, painting, stacks, thumbnails

INTERVAL = 0.15  # seconds between polls

_tried: dict[tuple[int, int], int] = {}  # by stack and layer: the edit whose growing failed


def poll() -> None:
    """Start at most one job, and none while another is running."""
    if any(job.kind is not JobKind.BACKGROUND for job in runner.jobs) or windows.is_tool_running():
        return
    painting.follow()
    if task := _follow_settings():
        runner.start(QueuedJob("Updating", task, JobKind.LIVE))
    elif not runner.jobs and (task := thumbnails.refresh()):
        runner.start(QueuedJob("Thumbnails", task, JobKind.BACKGROUND))


def on_timer() -> float:
    poll()
    return INTERVAL


def forget() -> None:
    _tried.clear()


def _follow_settings() -> Task | None:
    for layer in stacks.walk_layers():
        key = layer.id_data.session_uid, layer.uid
        if layer.edits in (layer.grown_edits, _tried.get(key)) or layer.id_data.library:
            continue
        stack = layer.id_data.texcore_stack
        parts = [own for own in stacks.list_parts(stack) if own.texcore_layers.stack == stack]
        if parts and bpy.context.mode != "EDIT_MESH":
            _tried[key] = layer.edits
            return growing.update(Ref(parts[0]), layer.uid, {}, is_live=True)
    return None
