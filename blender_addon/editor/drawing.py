# mypy: disable-error-code="arg-type, dict-item"
"""Lines, boxes and handles, drawn over an editor."""

from typing import Annotated

import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from texcore._core.arrays import Floats, Points2
from texcore.facade.model import rects
from texcore.facade.model.rects import Rect

WHITE, HANDLE = (1, 1, 1), (0.2, 0.9, 1)


class Pen:
    """Collects quads. Lines are quads too, since not every backend draws thick ones."""

    def __init__(self, thickness: float) -> None:
        self._thickness = thickness
        self.corners: list[Points2] = []
        self.colors: list[tuple[float, ...]] = []

    def add_quad(self, corners: Annotated[Floats, "4, 2"], color: tuple[float, ...]) -> None:
        self.corners.append(corners[[0, 1, 2, 0, 2, 3]])
        self.colors += [color] * 6

    def add_line(
        self,
        a: Annotated[Floats, "2"],
        b: Annotated[Floats, "2"],
        color: tuple[float, ...],
        weight: float = 1,
    ) -> None:
        along = (b - a) / max(float(np.linalg.norm(b - a)), 1e-9) * weight * self._thickness / 2
        across = along[::-1] * (-1, 1)
        self.add_quad(
            np.array(
                [a - along - across, b + along - across, b + along + across, a - along + across]
            ),
            color,
        )

    def add_box(
        self,
        rect: Rect,
        color: tuple[float, ...],
        fill: float,
        opacity: float = 1,
        weight: float = 1,
    ) -> None:
        self.add_quad(_list_corners(rect), (*color, fill))
        half = weight * self._thickness / 2
        for axis in (0, 1):
            for edge in rect[axis::2]:
                self.add_quad(
                    _list_corners(rects.expand(rects.with_span(rect, axis, edge, edge), half)),
                    (*color, opacity),
                )

    def draw(self, to_space: Annotated[Floats, "3, 3"]) -> None:
        """Draw the quads. `to_space` takes (x, y, 1) to three dimensions."""
        if self.corners:
            points = np.vstack(self.corners)
            places = (np.column_stack([points, np.ones(len(points))]) @ to_space.T).astype(
                np.float32
            )
            shader = gpu.shader.from_builtin("SMOOTH_COLOR")
            gpu.state.blend_set("ALPHA")
            batch_for_shader(shader, "TRIS", {"pos": places, "color": self.colors}).draw(shader)
            gpu.state.blend_set("NONE")


def _list_corners(rect: Rect) -> Annotated[Floats, "4, 2"]:
    return np.array([rect[:2], (rect[2], rect[1]), rect[2:], (rect[0], rect[3])])
