"""The affine model of an image, and its file. See docs/formats.md."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from texcore._core.arrays import Array
from texcore._core.limits import MAX_SIDE
from texcore._storage import archives
from texcore._storage.atomic import stage_files
from texcore.affine.fields import WIDEST_STRETCH, Field
from texcore.affine.grid import Grid
from texcore.affine.options import PATCH, SMOOTHING
from texcore.affine.smoothing import smoothed

KIND, VERSION = "affine", 1


@dataclass(frozen=True, eq=False)
class Model:
    """How each patch of an image is one prototype, bent and shifted. Lengths are in its pixels.

    The arrays begin with the patches' rows and columns. At an offset from its centre, a patch
    shows the image's point `prototype + shifts + matrices @ offset` (equation 1).
    """

    size: tuple[int, int]
    patch: int
    prototype: tuple[float, float]  # its centre
    matrices: Array  # of least error
    shifts: Array  # complex
    course: Array  # matrices that agree with their neighbours, turned so that rows run along x
    confidence: Array  # in those, from 0 to 1
    period: float  # of the pattern, where the `course` neither stretches nor shrinks it
    has_grain: bool  # whether the pattern is lines, rather than a weave with two directions

    @property
    def grid(self) -> Grid:
        return Grid(self.size, self.patch)

    def field(self, smoothing: float = SMOOTHING.default) -> Field:
        """The image's flow, evened out over so many patches."""
        SMOOTHING.check(smoothing)
        last = self.grid.centres[-1] * self.grid.factor
        extent = last.real / self.size[0], last.imag / self.size[1]
        return Field(smoothed(self.course, self.confidence, smoothing), extent, self.has_grain)


def save_model(model: Model, path: str | PathLike[str]) -> None:
    with stage_files() as stage, stage(Path(path)).open("wb") as file:
        np.savez_compressed(file, **archives.make_header(KIND, VERSION), **vars(model))


def load_model(path: str | PathLike[str]) -> Model:
    with archives.open_archive(path, str(path), KIND, VERSION) as stored:
        width, height = archives.read_array(stored, "size", np.int64, (2,), 1, MAX_SIDE).tolist()
        patch = int(archives.read_array(stored, "patch", np.int64, (), *PATCH.limits))
        x, y = archives.read_array(stored, "prototype", np.float64, (2,), 0, 2 * MAX_SIDE).tolist()
        shape = Grid((width, height), patch).shape
        matrices, course = (
            archives.read_array(
                stored, name, np.float64, (*shape, 2, 2), -WIDEST_STRETCH, WIDEST_STRETCH
            )
            for name in ("matrices", "course")
        )
        if min(np.abs(np.linalg.det(matrices)).min(), np.linalg.det(course).min()) < 1e-3:
            raise ValueError("one of its matrices is singular")
        return Model(
            (width, height),
            patch,
            (x, y),
            matrices,
            archives.read_array(stored, "shifts", np.complex128, shape, 0, 8 * MAX_SIDE),
            course,
            archives.read_array(stored, "confidence", np.float64, shape, 0, 1),
            float(archives.read_array(stored, "period", np.float64, (), 0.5, 4 * MAX_SIDE)),
            bool(archives.read_array(stored, "has_grain", np.bool_, ())),
        )
