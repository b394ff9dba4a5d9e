"""The settings of a compaction. The CLI and the add-on take their defaults and limits from here."""

from dataclasses import dataclass
from numbers import Integral, Real

from texcore._core.errors import TexcoreError
from texcore.synthesis.options import Options

MIN_SIZE, MAX_SIZE = 16, 1024
REPORT_FOLDER = "report"  # in a swatch's own

HELP = {
    "size": "The swatch's side in pixels. By default where a larger one stops gaining much.",
    "tile": "Make the swatch wrap round at its borders.",
    "orient": "Find which way the grain runs, and straighten it to run up the swatch.",
    "width": "The real width of the image, so that the swatch keeps its size on a mesh.",
    "direction": "The direction on the mesh that becomes the swatch's top. By default up.",
    "reconstruct": "Grow the original again from the swatch, and make pictures of the error.",
}


@dataclass(frozen=True, kw_only=True)
class CompactOptions:
    """`HELP` describes each. One seed gives one result, whatever the number of threads."""

    size: int | None = None
    tile: bool = False
    orient: bool = False
    width: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        Options(seed=self.seed)
        size, width = self.size, self.width
        if size is not None and not (isinstance(size, Integral) and MIN_SIZE <= size <= MAX_SIZE):
            raise TexcoreError(
                f"The swatch's size must be from {MIN_SIZE} to {MAX_SIZE} pixels, not {size!r}."
            )
        if width is not None and not (isinstance(width, Real) and 1e-20 < width < 1e20):
            raise TexcoreError(f"The width must be a positive length, not {width!r}.")
