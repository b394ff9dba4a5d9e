"""Runs jobs in turn: from a timer in a window, or to their end for a script.

A task is a generator. It yields a `Call` and is sent the worker's answer, or yields None to let
Blender draw. It returns what the user should be told. Anything may happen to the file while it
waits, so across a yield it keeps Blender's data only as a `Ref`.
"""

import time
import traceback
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeVar

import bpy

from texcore import TexcoreError
from texcore.worker.client import Worker
from texcore.worker.messages import Call

from ..bridge import windows

Value = TypeVar("Value")
Steps = Generator[Call | None, Any, Value]
Task = Steps[list[str]]

TICK = 0.003
SLICE = 0.03  # seconds for which a task may go on before Blender gets a turn


class JobKind(Enum):
    REQUESTED = "by a button: it reports, and is a step to undo"
    LIVE = "following a stroke or a setting: it is part of that step"
    BACKGROUND = "for the panel's sake: it shows nowhere else, and changes no data"


@dataclass(eq=False)
class QueuedJob:
    title: str
    task: Task
    kind: JobKind = JobKind.REQUESTED
    started: float = field(default_factory=time.monotonic)
    is_waiting: bool = False


def _find_kernel_cache() -> str | None:
    """Find a folder for compiled kernels. Blender replaces the wheels' own at any change."""
    addon = __package__.rpartition(".")[0]
    is_extension = addon.startswith("bl_ext.")
    return bpy.utils.extension_path_user(addon, path="kernels") if is_extension else None


worker = Worker(_find_kernel_cache)
jobs: deque[QueuedJob] = deque()
reports: list[tuple[str, str]] = []  # levels and messages that have not been shown yet
observers: list[Callable[[], None]] = []


def run(task: Task) -> list[str]:
    """Block until the task has ended, and the jobs before it."""
    finish()
    job = QueuedJob("", task)
    try:
        while (notes := _advance(job)) is None:
            time.sleep(TICK * job.is_waiting)
    except BaseException:  # such as Ctrl-C
        _drop(job)
        raise
    return notes


def start(job: QueuedJob) -> None:
    jobs.append(job)
    if not (bpy.app.background or bpy.app.timers.is_registered(_on_timer)):
        bpy.app.timers.register(_on_timer)


def finish() -> None:
    while jobs:
        step()
        time.sleep(TICK)


def cancel(*kinds: JobKind) -> None:
    """Drop the jobs of these kinds; by default all but those in the background."""
    for job in [job for job in jobs if job.kind in (kinds or (JobKind.REQUESTED, JobKind.LIVE))]:
        jobs.remove(job)
        _drop(job)
    _notify()


def shut_down() -> None:
    cancel(*JobKind)
    worker.stop()
    reports.clear()
    if bpy.app.timers.is_registered(_on_timer):
        bpy.app.timers.unregister(_on_timer)


def step() -> None:
    """Take the first job as far as it goes without waiting."""
    job = jobs[0]
    if job.kind is JobKind.REQUESTED and windows.is_tool_running():
        return  # it may change the mode, and must not end in the middle of a stroke
    try:
        if (notes := _advance(job)) is None:
            return
        if job.kind is JobKind.REQUESTED:
            windows.push_undo(job.title)
            reports.append(
                ("WARNING", " ".join(notes)) if notes else ("INFO", f"{job.title}: done")
            )
    except TexcoreError as error:
        reports.append(("ERROR" if job.kind is JobKind.REQUESTED else "WARNING", str(error)))
    except Exception as error:  # a timer that raises is dropped, and all later jobs with it
        traceback.print_exc()
        reports.append(("ERROR", f"Texcore has a fault: {error!r}. The console has the details."))
    jobs.remove(job)


def _advance(job: QueuedJob) -> list[str] | None:
    """Run the task until it waits. Return its notes if it has ended."""
    deadline = time.monotonic() + SLICE
    try:
        while time.monotonic() < deadline and (not job.is_waiting or worker.has_answered()):
            was_waiting, job.is_waiting = job.is_waiting, False
            try:
                answer = worker.read_answer() if was_waiting else None
            except TexcoreError as error:
                call = job.task.throw(error)
            else:
                call = job.task.send(answer)
            if call is not None:
                worker.send(call)
                job.is_waiting = True
    except StopIteration as end:
        return end.value
    return None


def _drop(job: QueuedJob) -> None:
    if job.is_waiting:
        worker.abandon()
    job.task.close()


def _on_timer() -> float | None:
    if jobs and not bpy.app.is_job_running("RENDER"):  # which reads the images on another thread
        step()
    _notify()
    return TICK if jobs else None


def _notify() -> None:
    for observer in observers:
        observer()
