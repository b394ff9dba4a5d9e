"""What the user sees of jobs: progress in the status bar and the panel, reports, and Esc."""

import time

import bpy

from texcore._core.progress import COMPILING

from ..bridge import windows
from . import runner
from .runner import JobKind

ANNOUNCE_AFTER = 0.4  # seconds; quicker jobs come and go unannounced

_shown: tuple[str | None, bool] = (None, False)


class TEXCORE_OT_cancel(bpy.types.Operator):
    """Stop what Texcore is working on"""

    bl_idname = "texcore.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def execute(self, context: bpy.types.Context) -> set:
        runner.cancel()
        return {"FINISHED"}


class TEXCORE_OT_attend(bpy.types.Operator):
    """Listen for Esc while jobs run, and show their reports, as only a running operator can"""

    bl_idname = "texcore.attend"
    bl_label = "Texcore"
    bl_options = {"INTERNAL"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set:
        is_escape = (event.type, event.value) == (
            "ESC",
            "PRESS",
        ) and _find_announced_job() is not None
        if is_escape:
            runner.cancel()
            runner.reports.append(("INFO", "Cancelled"))
        elif event.type != "TIMER" or (_find_announced_job() and not runner.reports):
            return {"PASS_THROUGH"}
        while runner.reports:
            level, message = runner.reports.pop(0)
            self.report({level}, message)  # type: ignore[arg-type]
        self.cancel(context)
        return {"FINISHED"} if is_escape else {"FINISHED", "PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        context.window_manager.event_timer_remove(self._timer)


def draw(layout: bpy.types.UILayout) -> None:
    """Draw a progress bar in a panel, if there is anything to tell."""
    if job := _find_announced_job():
        row = layout.row(align=True)
        row.progress(factor=runner.worker.fraction, text=runner.worker.stage or job.title)
        row.operator(TEXCORE_OT_cancel.bl_idname, text="", icon="X")
    if runner.worker.has_compiled:
        lines = layout.column(align=True)
        lines.label(text=COMPILING, icon="TIME")
        lines.label(text="This happens only once", icon="BLANK1")


def show() -> None:
    global _shown
    job, worker, text = _find_announced_job(), runner.worker, None
    if job:
        text = f"{job.title}: {worker.stage or 'Waiting'} {worker.fraction:.0%}    Esc to cancel"
    worker.has_compiled &= bool(runner.jobs)
    is_news = (text, worker.has_compiled) != _shown
    is_unattended = (
        job or runner.reports
    ) and "TEXCORE_OT_attend" not in windows.list_running_operators()
    if not (is_news or is_unattended):
        return
    with windows.use_window() as window:
        if window and is_news:
            _shown = text, worker.has_compiled
            window.workspace.status_text_set(text)
            windows.redraw(sidebars_only=True)
        if window and is_unattended:
            bpy.ops.texcore.attend("INVOKE_DEFAULT")


def _find_announced_job() -> runner.QueuedJob | None:
    for job in runner.jobs:
        is_slow = time.monotonic() - job.started > ANNOUNCE_AFTER
        if job.kind is JobKind.REQUESTED or (job.kind is JobKind.LIVE and is_slow):
            return job
    return None


CLASSES = (TEXCORE_OT_cancel, TEXCORE_OT_attend)
