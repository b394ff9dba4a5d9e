"""Notices that a layer's settings have changed, and starts the job that grows it again."""

import bpy

from ..bridge import windows
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.runner import Job, Kind, Task
from . import growing, painting, stacks, thumbnails

INTERVAL = 0.15  # seconds between looks

_tried: dict[tuple[int, int], int] = {}  # by stack and layer: the edit whose growing failed


def look() -> None:
    """Start at most one job, and none while another is running."""
    if any(job.kind is not Kind.AMBIENT for job in runner.jobs) or windows.is_tool_running():
        return
    painting.follow()
    if task := _follow_settings():
        runner.start(Job("Updating", task, Kind.LIVE))
    elif not runner.jobs and (task := thumbnails.refresh()):
        runner.start(Job("Thumbnails", task, Kind.AMBIENT))


def on_timer() -> float:
    look()
    return INTERVAL


def forget() -> None:
    _tried.clear()


def _follow_settings() -> Task | None:
    for layer in stacks.all_layers():
        key = layer.id_data.session_uid, layer.uid
        if layer.edits in (layer.grown_edits, _tried.get(key)) or layer.id_data.library:
            continue
        stack = layer.id_data.texcore_stack
        parts = [own for own in stacks.parts_of(stack) if own.texcore_layers.stack == stack]
        if parts and bpy.context.mode != "EDIT_MESH":
            _tried[key] = layer.edits
            return growing.update(Ref(parts[0]), layer.uid, {}, is_live=True)
    return None
