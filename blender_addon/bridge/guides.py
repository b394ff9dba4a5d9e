"""Annotation strokes and curves as guides: rows of a point and a direction, in the world."""

from typing import Annotated

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Floats, Points2, Points3

from . import meshes

MAX_GUIDES = 160


def from_annotations(scene: bpy.types.Scene) -> Annotated[Floats, "n, 6"]:
    """Return the visible strokes that lie in space, not on the screen."""
    return _resample_lines(_read_strokes(scene, "3DSPACE"))


def read_image_strokes(editor: bpy.types.Space) -> list[Points2]:
    """Return the Image Editor's strokes, as rows of x and y in pixels from the top left."""
    lines = [
        (line[:, :2] * (1, -1) + (0, 1)) * editor.image.size
        for line in _read_strokes(editor, "2DSPACE")
    ]
    return [line for line in lines if len(line) and np.ptp(line, axis=0).any()]


def _read_strokes(holder: bpy.types.Scene | bpy.types.Space, space: str) -> list[Points3]:
    notes = holder.annotation if bpy.app.version >= (5, 0, 0) else holder.grease_pencil
    layers = [layer for layer in notes.layers if not layer.annotation_hide] if notes else []
    frames = [layer.active_frame or next(iter(layer.frames), None) for layer in layers]
    return [
        meshes.read(stroke.points, "co", np.float32, 3)
        for frame in filter(None, frames)
        for stroke in frame.strokes
        if getattr(stroke, "display_mode", space) == space
    ]


def from_curve(curve: bpy.types.Object | None) -> Annotated[Floats, "n, 6"]:
    if curve is None or curve.type != "CURVE":
        raise TexcoreError("Choose a curve object for the texture to follow.")
    return _resample_lines(read_curve(curve))


def read_curve(curve: bpy.types.Object) -> list[Points3]:
    """Return the points of each of a curve's splines, in the world."""
    # A bare copy, since a bevel would turn the line into a tube.
    bare = bpy.data.objects.new("", curve.data.copy())
    bare.data.bevel_mode, bare.data.dimensions = "ROUND", "3D"
    bare.data.bevel_depth = bare.data.extrude = 0
    try:
        data = bare.to_mesh()
        points = meshes.read(data.vertices, "co", np.float32, 3) if data else np.zeros((0, 3))
        edges = meshes.read(data.edges, "vertices", np.int32, 2) if data else np.zeros((0, 2), int)
    finally:
        bpy.data.batch_remove([bare, bare.data])
    matrix = np.array(curve.matrix_world, np.float64)
    runs = np.split(edges, np.flatnonzero(edges[1:, 0] != edges[:-1, 1]) + 1)
    return [points[np.r_[run[:1, 0], run[:, 1]]] @ matrix[:3, :3].T + matrix[:3, 3] for run in runs]


def _resample_lines(lines: list[Points3]) -> Annotated[Floats, "n, 6"]:
    """Cut lines into chords of even length, which smooths out a shaky hand."""
    travelled = [
        np.cumsum(np.linalg.norm(np.diff(line, axis=0, prepend=line[:1]), axis=1)) for line in lines
    ]
    total, rows = sum(lengths[-1] for lengths in travelled if len(lengths)), [np.zeros((0, 6))]
    for line, lengths in zip(lines, travelled, strict=True):
        if len(line) > 1 and lengths[-1] > 0:
            stops = np.linspace(0, lengths[-1], 2 + min(int(MAX_GUIDES * lengths[-1] / total), 30))
            ends = np.stack([np.interp(stops, lengths, axis) for axis in line.T], axis=1)
            rows.append(np.c_[(ends[1:] + ends[:-1]) / 2, np.diff(ends, axis=0)])
    found = np.concatenate(rows)
    return found[found[:, 3:].any(axis=1)]
