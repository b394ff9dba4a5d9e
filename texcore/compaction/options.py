"""The options of a compaction."""

from dataclasses import dataclass
from numbers import Real

from texcore._core.errors import TexcoreError
from texcore._core.options import SEED, OptionSpec, check_fields

MIN_SIZE, MAX_SIZE = 16, 1024
REPORT_FOLDER = "report"  # in a swatch's own

SIZE = OptionSpec[int | None](
    "size",
    None,
    "The swatch's side in pixels. By default where a larger one stops gaining much.",
    limits=(MIN_SIZE, MAX_SIZE),
    kind="pixels",
)
TILE = OptionSpec("tile", False, "Make the swatch wrap round at its borders.", label="Tileable")
ORIENT = OptionSpec(
    "orient",
    False,
    "Find which way the grain runs, and straighten it to run up the swatch.",
    label="Straighten Grain",
)
WIDTH = OptionSpec[float | None](
    "width",
    None,
    "The real width of the image, so that the swatch keeps its size on a mesh.",
    kind="length",
)
DIRECTION = OptionSpec[str | None](
    "direction",
    None,
    "The direction on the mesh that becomes the swatch's top. By default that of its grain.",
    label="Top",
)
RECONSTRUCT = OptionSpec(
    "reconstruct", False, "Grow the original again from the swatch, and make pictures of the error."
)


@dataclass(frozen=True, kw_only=True)
class CompactOptions:
    """The settings of a compaction.

    Parameters
    ----------
    size : int, 16 to 1024, optional
        The swatch's side in pixels. By default where a larger one stops gaining much.
    tile : bool
        Make the swatch wrap round at its borders.
    orient : bool
        Find which way the grain runs, and straighten it to run up the swatch.
    width : float, optional
        The image's width in world units, so that the swatch keeps its size on a mesh.
    seed : int
        Another seed gives another swatch.

    Raises
    ------
    TexcoreError
        If a value is out of range.

    Examples
    --------
    >>> from texcore.compaction import CompactOptions
    >>> CompactOptions(size=128, tile=True).orient
    False
    """

    size: int | None = SIZE.default
    tile: bool = TILE.default
    orient: bool = ORIENT.default
    width: float | None = WIDTH.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        check_fields(self, SEED, SIZE)
        width = self.width
        if width is not None and not (isinstance(width, Real) and 1e-20 < width < 1e20):
            raise TexcoreError(f"The width must be a positive length, not {width!r}.")
