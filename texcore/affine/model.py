"""The affine model of an image, and its file. See docs/formats.md."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated

import numpy as np

from texcore._core.arrays import Complexes, Floats
from texcore._core.limits import MAX_SIDE
from texcore._storage import archives
from texcore._storage.atomic import stage_files
from texcore.affine.fields import MAX_FIELD_STRETCH, Field
from texcore.affine.grid import PatchGrid
from texcore.affine.options import PATCH, SMOOTHING
from texcore.affine.smoothing import smooth_field

KIND, VERSION = "affine", 1


@dataclass(frozen=True, eq=False)
class Model:
    """How each patch of an image is one prototype, transformed and shifted. `fit` makes one.

    At an offset from its centre, a patch shows the image's point `prototype + shifts + matrices @
    offset` (equation 1). Lengths are in the image's pixels, and the arrays begin with the patches'
    rows and columns.

    Attributes
    ----------
    size : (width, height)
        The image's.
    patch : int
        A patch's side.
    prototype : (x, y)
        The prototype's centre.
    matrices, shifts : ndarray
        Each patch's transform and translation of least error. A shift is x + iy.
    course, confidence : ndarray
        Matrices that agree with their neighbours, and the confidence in them from 0 to 1.
    period : float
        The pattern's, where `course` neither stretches nor shrinks it.
    has_grain : bool
        Whether the pattern is lines, rather than a weave with two directions.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import affine
    >>> stripes = np.tile(0.5 + 0.4 * np.sin(np.arange(128) * np.pi / 8), (128, 1))
    >>> affine.fit(stripes, patch=32).field(smoothing=2).matrices.shape
    (9, 9, 2, 2)
    """

    size: tuple[int, int]
    patch: int
    prototype: tuple[float, float]
    matrices: Annotated[Floats, "rows, columns, 2, 2"]
    shifts: Annotated[Complexes, "rows, columns"]
    course: Annotated[Floats, "rows, columns, 2, 2"]  # turned so that rows run along x
    confidence: Annotated[Floats, "rows, columns"]
    period: float
    has_grain: bool

    @property
    def grid(self) -> PatchGrid:
        return PatchGrid(self.size, self.patch)

    def field(self, smoothing: float = SMOOTHING.default) -> Field:
        """Return how the pattern lies at each place of the image.

        Parameters
        ----------
        smoothing : float
            The number of patches, from 0 to 16, over which it is evened out.

        Returns
        -------
        Field
            For `flow`.

        Raises
        ------
        TexcoreError
            If `smoothing` is out of range.

        Examples
        --------
        >>> import numpy as np
        >>> from texcore import affine
        >>> stripes = np.tile(0.5 + 0.4 * np.sin(np.arange(128) * np.pi / 8), (128, 1))
        >>> affine.fit(stripes).field().has_grain
        True
        """
        SMOOTHING.check(smoothing)
        last = self.grid.centres[-1] * self.grid.factor
        extent = last.real / self.size[0], last.imag / self.size[1]
        return Field(smooth_field(self.course, self.confidence, smoothing), extent, self.has_grain)


def save_model(model: Model, path: str | PathLike[str]) -> None:
    """Write a model, so that its image need not be fitted again.

    Parameters
    ----------
    model : Model
        From `fit`.
    path : str or path
        The file to write, by convention a .npz. docs/formats.md lists its arrays.

    Raises
    ------
    TexcoreError
        If the file cannot be written.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import affine
    >>> stripes = np.tile(0.5 + 0.4 * np.sin(np.arange(128) * np.pi / 8), (128, 1))
    >>> affine.save_model(affine.fit(stripes), "stripes.npz")
    >>> affine.load_model("stripes.npz").size
    (128, 128)
    """
    with stage_files() as stage, stage(Path(path)).open("wb") as file:
        np.savez_compressed(file, **archives.make_header(KIND, VERSION), **vars(model))


def load_model(path: str | PathLike[str]) -> Model:
    """Read a file that `save_model` wrote.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    Model
        For `transfer`, `rebuild` and `flow`.

    Raises
    ------
    TexcoreError
        If the file is missing, damaged, or from a newer Texcore.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import affine
    >>> stripes = np.tile(0.5 + 0.4 * np.sin(np.arange(128) * np.pi / 8), (128, 1))
    >>> affine.save_model(affine.fit(stripes, patch=32), "stripes.npz")
    >>> affine.load_model("stripes.npz").patch
    32
    """
    with archives.open_archive(path, str(path), KIND, VERSION) as stored:
        width, height = archives.read_array(stored, "size", np.int64, (2,), 1, MAX_SIDE).tolist()
        patch = int(archives.read_array(stored, "patch", np.int64, (), *PATCH.limits))
        x, y = archives.read_array(stored, "prototype", np.float64, (2,), 0, 2 * MAX_SIDE).tolist()
        shape = PatchGrid((width, height), patch).shape
        matrices, course = (
            archives.read_array(
                stored, name, np.float64, (*shape, 2, 2), -MAX_FIELD_STRETCH, MAX_FIELD_STRETCH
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
