"""What the add-on and its worker send each other."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from texcore._core.arrays import (
    Array,
    CornerUVs,
    Flags,
    Floats,
    Image,
    Indices,
    Mask,
    Points3,
    Triangles,
    Values,
)
from texcore.imaging.coordinate_images import CoordinateImages, IndexPlacement
from texcore.imaging.mapset import MapSet
from texcore.layers.overlay import OnsetMaps, Overlay
from texcore.surface.density import Density
from texcore.synthesis.options import Options

Vector = tuple[float, float, float]


class Call:
    """A method of the worker's `Service`, and its arguments."""

    def __init__(self, method: str, *arguments: Any) -> None:
        self.method, self.arguments = method, arguments


class Failure(NamedTuple):
    message: str


class ExemplarSource(NamedTuple):
    """An exemplar: a sample's name or maps, and what says where it is weathered."""

    maps: str | MapSet
    ignore: Image | None = None
    control: Image | None = None
    spots: tuple[tuple[int, int], tuple[int, int]] | None = None
    even: bool = False  # whether to even out its light


class Geometry(NamedTuple):
    vertices: Points3
    triangles: Triangles
    faces: Flags  # per triangle: whether it is to be textured


class CanvasSetup(NamedTuple):
    """All that a canvas is made from, besides the exemplar and the UVs."""

    geometry: Geometry
    scale: float | None
    zoom: Values | None
    direction: Vector | str
    guides: Annotated[Floats, "n, 6"]  # rows of a point and a direction
    angle: float
    options: Options
    result: str = "baked"


class TexturedModel(NamedTuple):
    """The parts of an asset as one mesh, with the maps that they show."""

    geometry: Geometry
    uvs: CornerUVs
    texture_set: Indices  # per triangle, or -1
    sets: list[MapSet]


class ControlArrays(NamedTuple):
    """A `Mix` in plain values."""

    named: dict[str, float]
    attributes: list[tuple[Floats, float]]
    images: list[tuple[Image, float, CornerUVs]]
    amount: float
    paint: Image | None
    paint_uvs: CornerUVs | None
    keeps_unpainted: bool = False


class GrowRequest(NamedTuple):
    """What a material should show."""

    material: int  # a number of its own while the file stays open
    exemplar: str  # the key under which the worker keeps it
    setup: CanvasSetup
    uvs: CornerUVs
    controls: ControlArrays
    size: int
    snapshot: bytes | None
    roll: int
    region: Image | None = None
    region_uvs: CornerUVs | None = None
    colorspace: str = ""  # of the exemplar's colour, as in `EncodedMap`


class EncodedMap(NamedTuple):
    """A whole map, encoded. The key is the UDIM tile, or None for an ordinary image."""

    contents: dict[int | None, bytes]
    suffix: str
    is_color: bool
    has_alpha: bool
    colorspace: str = ""  # Blender's name for it, if the pixels are not in Texcore's own


class PixelPatch(NamedTuple):
    """New rows for some pixels of each map, which are flat indices from the top left."""

    pixels: Indices
    rows: dict[str, Annotated[Array, "pixels, 1, channels"]]


class CoordinateUpdate(NamedTuple):
    """By role, the images of a coordinate map that differ from those shown, with their tokens."""

    images: dict[str, tuple[EncodedMap, str]]
    placement: IndexPlacement
    exemplar_size: tuple[int, int]


class CoordinateSource(NamedTuple):
    """A coordinate map as Blender holds it, and for a layer what gives its onsets."""

    images: CoordinateImages
    placement: IndexPlacement
    onsets: OnsetMaps | None = None


def join_tokens(tokens: Mapping[str, str | None]) -> str:
    """Make a shader result's token from those of its "maps" and of its coordinate map's images."""
    return " ".join(tokens[role] or "?" for role in ("maps", *CoordinateImages._fields))


def split_tokens(token: str | None) -> dict[str, str]:
    return dict(zip(("maps", *CoordinateImages._fields), (token or "").split(), strict=False))


class MaterialUpdate(NamedTuple):
    """What brings a material up to date; nothing, if it already is.

    With `coordinates`, the maps are the exemplar's own.
    """

    maps: dict[str, EncodedMap] | PixelPatch | None
    token: str  # names what the maps then show
    snapshot: bytes
    scale: float
    tiles: list[int]
    notes: list[str]
    structure: str
    density: Density
    coordinates: CoordinateUpdate | None = None


class ImageResult(NamedTuple):
    """Flat maps, and what was found while making them."""

    maps: dict[str, EncodedMap]
    figures: dict[str, object]
    notes: list[str]


class FoundTextons(NamedTuple):
    """A texture's textons."""

    stored: bytes
    centres: list[list[float]]
    tag: str


class Arrangement(NamedTuple):
    """A splice's `Layout` and settings in plain values. A .blend stores them by these names."""

    centres: list[list[float]]
    textons: list[int]
    size: tuple[int, int]
    keeps_backdrop: bool
    seed: int
    follow: bool = False
    siblings: bool = True
    even: bool = False


class SavedSwatch(NamedTuple):
    """A swatch that has been written, and the pictures of its report if they were asked for."""

    folder: Path
    pictures: dict[str, EncodedMap]
    notes: list[str]


class LayeredMaterial(NamedTuple):
    """A material's base maps and its layers, to be flattened at a width and height.

    `coverage` has, for each map that was baked on the surface, the texels that a face lies on. The
    maps of a base or an overlay that has coordinates are its exemplar's. `tiles` splits its UVs.
    """

    name: str
    maps: dict[str, Image]
    coverage: dict[str, Mask]
    overlays: list[Overlay]
    size: tuple[int, int]
    coordinates: CoordinateSource | None
    layer_coordinates: list[CoordinateSource | None]
    tiles: int = 1
