"""A building: its wall, and an instance of some shape for each of its boxes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array, Vector3, digest
from texcore.facade.building.kit import Kit
from texcore.facade.building.relief import Relief, lay_out
from texcore.facade.building.roofs import build_roof
from texcore.facade.building.shapes import PolygonMesh, merge_shapes
from texcore.facade.building.shell import Elevation, build_shell
from texcore.facade.building.sides import lay_out_sides, place_side
from texcore.facade.building.solids import build_solid
from texcore.facade.editing.axis_profile import AxisProfile
from texcore.facade.model import rects
from texcore.facade.model.elements import Group
from texcore.facade.model.facade import Facade, FacadeSource
from texcore.facade.model.rects import Rect, X, Y
from texcore.facade.options import BuildOptions

STAGGER = 0.002  # metres between faces that would otherwise coincide
WINDOW_HEIGHTS = 1.35, 2.6  # a floor is between these many windows high
MAX_SHAPES = 5000  # that a builder remembers


class ShapeInstance(NamedTuple):
    """An instance of the shape `name`, scaled and then moved to its box's bottom left corner.

    size: the box's width and height in metres. `depth` is how far it stands out, or lies back.
    """

    name: str
    label: str
    type: int
    node: int
    location: tuple[float, float, float]
    scale: tuple[float, float, float]
    size: tuple[float, float]
    depth: float


@dataclass(frozen=True)
class Building:
    """A facade in 3D, as `Builder.build` gives it.

    All is in metres. The front's bottom left corner is the origin, z is up, and the street is at
    -y.

    Attributes
    ----------
    wall : PolygonMesh
        A polygon mesh with real openings: `vertices` (n, 3), `loops`, `counts` and `uvs` (loops,
        2).
    parts : list of ShapeInstance
        One for each box: its shape's `name`, its `label`, `location` and `scale`. After them
        come the "sides", which is all that the other walls carry, and the "roof". A light building
        has no parts, since they are all in its wall.
    shapes : dict of PolygonMesh
        The meshes that the parts are instances of, by name.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> building = facade.Builder(facade.make_atlas(facade.Painter(house))[1]).build(house)
    >>> sum(part.label == "door" for part in building.parts)
    1
    """

    wall: PolygonMesh
    parts: list[ShapeInstance]
    shapes: dict[str, PolygonMesh]

    def merge(self) -> PolygonMesh:
        """Join the wall and all parts into one mesh."""
        return merge_shapes([self.wall, *_move_shapes(self.parts, self.shapes)])

    merged = merge  # its name in 0.1.0


class Builder:
    """Builds any facade that is made from a kit's photos. Equal boxes share one shape.

    Parameters
    ----------
    kit : Kit
        From `make_atlas`.

    Examples
    --------
    >>> from texcore import facade
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> atlas, kit = facade.make_atlas(facade.Painter(house))
    >>> builder = facade.Builder(kit)
    >>> len([builder.build(variation) for variation in facade.vary(house, 3)])
    3
    """

    def __init__(self, kit: Kit) -> None:
        self.kit = kit
        self._shapes: dict[tuple, tuple[str, PolygonMesh | None]] = {}

    def build(
        self, facade: Facade, options: BuildOptions | None = None, corner: int = 0
    ) -> Building:
        """Build a facade's wall, and an instance of a shape for each of its boxes.

        Parameters
        ----------
        facade : Facade
            The kit's own, or any edit or variation of it.
        options : BuildOptions, optional
            The scale, the roof, the other walls, and how far each label stands out.
        corner : int
            Numbers the walls of one block from 1, so that their moldings meet round it.

        Returns
        -------
        Building
            In metres, with UVs in the atlas.

        Raises
        ------
        TexcoreError
            If the facade is made from other photos than the kit.

        Examples
        --------
        >>> from texcore import facade
        >>> house = facade.analyze(facade.preset("cottage"))
        >>> builder = facade.Builder(facade.make_atlas(facade.Painter(house))[1])
        >>> wall = builder.build(house, facade.BuildOptions(depth=8)).wall
        >>> round(float(wall.vertices[:, 1].max()))
        8
        """
        facade, options = facade.trim(), options or BuildOptions()
        self.kit.check_facade(facade)
        if len(self._shapes) > MAX_SHAPES:
            self._shapes.clear()
        pixel = pixel_size(facade, options.floor_height)
        materials = self._get_materials(facade.panels[0].source)
        deep = max(round(options.depth / pixel), 1) if options.depth else 0
        size = np.array([facade.wall[2], deep, facade.wall[3]]) * pixel
        elevations = {0: Elevation(facade, *lay_out(facade, self.kit, options))}
        if deep and materials:
            elevations |= lay_out_sides(facade, self.kit, options, deep)
        wall = build_shell(elevations, self.kit, materials.get("wall", self.kit.plain), pixel, deep)
        corner = corner or _number_corner(0, elevations)
        parts, shapes = self._place_parts(elevations[0], pixel, options, corner)
        extras = {"sides": self._merge_sides(elevations, size, pixel, options)}
        if deep and materials and options.roof != "none":
            extras["roof"] = self._with_uvs(
                build_roof(size, elevations[0], materials, pixel, options)
            )
        for label, shape in extras.items():
            if shape:
                parts.append(_place_whole(label, shape))
                shapes[parts[-1].name] = shape
        building = Building(self._with_uvs(wall), parts, shapes)
        return Building(building.merge(), [], {}) if options.light else building

    def _merge_sides(
        self,
        elevations: Mapping[int, Elevation],
        size: Vector3,
        pixel: float,
        options: BuildOptions,
    ) -> PolygonMesh | None:
        """Join all that the side and rear walls carry, which would be too many objects."""
        shapes = []
        for side in sorted(elevations.keys() - {0}):
            placed = self._place_parts(
                elevations[side], pixel, options, _number_corner(side, elevations)
            )
            matrix = place_side(side, size)
            shapes += [shape.transform(matrix) for shape in _move_shapes(*placed)]
        return merge_shapes(shapes) if shapes else None

    def _get_materials(self, source: int) -> Mapping[str, Rect]:
        return self.kit.materials[source] if self.kit.materials else {}

    def _place_parts(
        self, elevation: Elevation, pixel: float, options: BuildOptions, corner: int
    ) -> tuple[list[ShapeInstance], dict[str, PolygonMesh]]:
        parts, shapes = [], {}
        for relief in elevation.reliefs:
            name, shape, own = self._get_shape(relief, pixel, elevation.facade, options.light)
            if shape is not None:
                shapes[name] = shape
                parts.append(_place_shape(relief, name, own, pixel, elevation.facade, corner))
        return parts, shapes

    def _get_shape(
        self, relief: Relief, pixel: float, facade: Facade, is_light: bool
    ) -> tuple[str, PolygonMesh | None, tuple[float, float]]:
        """Return the shape's name, the shape, and its width and height."""
        scale = pixel * (
            facade.sources[relief.key[0]].scale if isinstance(relief.key[0], int) else 1
        )
        cutouts = tuple(
            rects.translate(cut, -relief.rect[X], -relief.rect[Y]) for cut in relief.cutouts
        )
        cut_at = cutouts and (
            cutouts,
            rects.get_length(relief.rect, X),
            rects.get_length(relief.rect, Y),
        )
        key: tuple = relief.key, relief.box.label, round(relief.depth, 4), round(scale, 9), cut_at
        if materials := self._get_materials(relief.source):
            key += relief.detail, relief.is_hole, is_light
        if key not in self._shapes:
            shape = build_solid(relief, np.array([scale, scale]), materials, is_light)
            self._shapes[key] = (
                f"{relief.box.label} {digest(key)[:8]}",
                shape and self._with_uvs(shape),
            )
        return *self._shapes[key], (
            scale * rects.get_length(relief.shown, X),
            scale * rects.get_length(relief.shown, Y),
        )

    def _with_uvs(self, shape: PolygonMesh) -> PolygonMesh:
        uvs: Array = shape.uvs / self.kit.size
        return shape._replace(uvs=uvs * (1, -1) + (0, 1))


def _move_shapes(
    parts: Sequence[ShapeInstance], shapes: Mapping[str, PolygonMesh]
) -> list[PolygonMesh]:
    own = [shapes[part.name] for part in parts]
    return [
        shape._replace(vertices=shape.vertices * part.scale + part.location)
        for shape, part in zip(own, parts, strict=True)
    ]


def _number_corner(side: int, built: Collection[int]) -> int:
    """Return a wall's number from 1 if its moldings go on round its right corner, or else 0."""
    return side + 1 if (side + 1) % 4 in built else 0


def _place_whole(label: str, shape: PolygonMesh) -> ShapeInstance:
    """Return the one instance of a shape that lies in the building's own coordinates."""
    name = f"{label} {digest(shape.vertices, shape.uvs)[:12]}"
    width, depth, height = np.ptp(shape.vertices, axis=0).tolist()
    return ShapeInstance(name, label, 0, -1, (0, 0, 0), (1, 1, 1), (width, height), depth)


def _place_shape(
    relief: Relief, name: str, own: tuple[float, float], pixel: float, facade: Facade, corner: int
) -> ShapeInstance:
    left, top, right, bottom = (edge * pixel for edge in relief.rect)
    nudge = STAGGER * relief.stagger
    margin = (nudge + STAGGER / 4 * (1 + corner % 3)) if relief.depth > 0 else 0
    if corner and relief.box.label == "molding" and relief.rect[2] == facade.wall[2]:
        right += relief.depth
    size = right - left + 2 * margin, bottom - top + 2 * margin
    location = left - margin, 0.0, facade.wall[3] * pixel - bottom - margin
    scale = size[X] / own[X], (relief.depth + nudge) / relief.depth, size[Y] / own[Y]
    return ShapeInstance(
        name,
        relief.box.label,
        relief.box.type or 0,
        relief.node,
        location,
        scale,
        size,
        relief.depth + nudge,
    )


def pixel_size(facade: Facade, floor_height: float = BuildOptions.floor_height) -> float:
    """Return the length of one of a facade's pixels, in metres.

    Parameters
    ----------
    facade : Facade
        Its scale is taken from the pitch and height of its photo's windows.
    floor_height : float
        The height of those floors, in metres.

    Returns
    -------
    float
        Times `Facade.size`, it gives the building's width and height.

    Examples
    --------
    >>> from texcore import facade
    >>> round(facade.pixel_size(facade.analyze(facade.preset("townhouse")), 3.2), 3)
    0.02
    """
    return measure_pixel(facade.sources[0], floor_height)


def measure_pixel(source: FacadeSource, floor_height: float) -> float:
    openings = [element for element in source.elements if element.label == "window"]
    openings = openings or [element for element in source.elements if element.is_opening]
    if not openings:
        return 3 * floor_height / (rects.get_length(source.wall, Y) * source.scale)
    pitch = AxisProfile([Group(0, ((element,),)) for element in openings], source.wall, Y).pitch
    tall = np.percentile([rects.get_length(element.anchor, Y) for element in openings], 70)
    return float(floor_height / (np.clip(pitch, *np.multiply(WINDOW_HEIGHTS, tall)) * source.scale))
