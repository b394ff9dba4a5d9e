"""Notices strokes, changed settings and undo, and starts the jobs that follow them.

Blender tells an add-on of no stroke, so the paint is compared with what it was, many times a
second. That also lets the material grow while the brush is still moving.
"""

import time

import bpy

from ..bridge import brushes, generated_images, materials, windows
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.runner import JobKind, QueuedJob
from . import growing, overlay_data, painting, properties, results, thumbnails
from .paint_copy import PaintCopy
from .recipe import get_result

WHILE_PAINTING, OTHERWISE = 0.01, 0.15  # seconds between polls
REPACK_AFTER = 2.0  # seconds without a change

_seen: PaintCopy | None = None  # of the image being painted, as it was last followed
_was_brushing, _polled = False, 0.0
_undone: set[int] = set()
_patched: dict[int, float] = {}  # results that may have been patched, and when


def poll() -> None:
    """Start at most one job, and none while another is running."""
    painting.notice_leaving()
    generated_images.update_files()
    if _is_busy():
        return
    is_started = _follow_settings() or _follow_paint() or _repack()
    if not (is_started or windows.is_tool_running()):
        generated_images.finish_patches()
    if not (is_started or runner.jobs or bpy.app.background):
        task = overlay_data.refresh() or thumbnails.refresh()
        if task is not None:
            runner.start(QueuedJob("Previews", task, JobKind.BACKGROUND))


def on_timer() -> float:
    """While the control is painted, look often whether the brush is down, which costs nothing."""
    global _was_brushing, _polled
    is_brushing = _seen is not None and windows.is_tool_running()
    is_due = is_brushing or _was_brushing or generated_images.has_waiting_patches()
    _was_brushing = is_brushing or (_was_brushing and _is_busy())
    if is_due or time.monotonic() - _polled >= OTHERWISE - WHILE_PAINTING:
        poll()
        _polled = time.monotonic()
    return WHILE_PAINTING if _seen else OTHERWISE


def _is_busy() -> bool:
    return any(job.kind is not JobKind.BACKGROUND for job in runner.jobs)


def after_undo() -> None:
    global _seen
    generated_images.reconcile()
    overlay_data.forget_mesh()
    _undone.update(
        material.session_uid
        for material in bpy.data.materials
        if material.session_uid in results.numbers and _is_active(material)
    )
    _seen = None


def forget() -> None:
    global _seen
    _seen = None
    for memory in (_undone, _patched, properties.changed, results.numbers):
        memory.clear()
    brushes.forget()
    generated_images.forget()
    overlay_data.forget()


def _is_active(material: bpy.types.Material) -> bool:
    """Whether undo may have touched a result; following all of them would take long."""
    owner = bpy.context.view_layer.objects.active
    is_painted = (
        material.texcore.paint is not None and material.texcore.paint == brushes.get_canvas()
    )
    return material == get_result(owner) and (is_painted or material.texcore.auto_update)


def _follow_settings() -> bool:
    if not (properties.changed or _undone):
        return False
    found = {material.session_uid: material for material in bpy.data.materials}
    for uid in properties.changed | _undone:
        owner = results.find_owner(found[uid]) if uid in found else None
        if owner is not None and owner.mode == "EDIT":
            continue
        is_undo = uid not in properties.changed
        properties.changed.discard(uid)
        _undone.discard(uid)
        if owner is not None:
            _patched[uid] = time.monotonic()
            _start(growing.follow(Ref(found[uid]), after_undo=is_undo))
            return True
    return False


def _follow_paint() -> bool:
    global _seen
    material = get_result(bpy.context.view_layer.objects.active)
    paint = material.texcore.paint if material else None
    if paint is None or not _is_being_painted(paint) or results.find_owner(material) is None:
        _seen = None
        generated_images.release_memory()
        return False
    _patched[material.session_uid] = time.monotonic()
    if _seen is None or not _seen.is_of(paint):
        _seen = PaintCopy(paint)
        _start(growing.follow(Ref(material), after_undo=True))  # the mesh may have changed too
    elif _seen.catch_up(paint):
        _start(growing.follow_stroke(Ref(material), _seen.pixels))
    else:
        return False
    return True


def _repack() -> bool:
    """Once a result is left alone, renew the packed files that FBX and Unpack take."""
    due = [uid for uid, when in _patched.items() if time.monotonic() - when >= REPACK_AFTER]
    for material in [own for own in bpy.data.materials if own.session_uid in due]:
        owner = results.find_owner(material)
        if owner is not None and owner.mode == "EDIT":
            continue
        del _patched[material.session_uid]
        maps = [node.image for node in materials.list_textures(material).values() if node.image]
        if any(map(generated_images.is_patched, maps)) and not any(
            map(generated_images.is_retouched, maps)
        ):
            _start(growing.follow(Ref(material), after_undo=True, repack=True))
            return True
    return False


def _is_being_painted(paint: bpy.types.Image) -> bool:
    editors = (area.spaces.active for area in windows.list_areas("IMAGE_EDITOR"))
    in_editor = any(editor.image == paint and editor.mode == "PAINT" for editor in editors)
    is_edited = bpy.context.view_layer.objects.active.mode == "EDIT"
    is_readable = paint.source != "TILED" and 0 not in paint.size
    return (paint == brushes.get_canvas() or in_editor) and is_readable and not is_edited


def _start(task: runner.Task) -> None:
    runner.start(QueuedJob("Updating", task, JobKind.LIVE))
