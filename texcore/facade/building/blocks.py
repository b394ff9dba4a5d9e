"""Facades for a block model's upright rectangular walls, with their floors level."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np

from texcore._core.arrays import Floats, Points3, Vector3
from texcore._core.errors import TexcoreError
from texcore.facade.editing.axis_profile import AxisProfile
from texcore.facade.editing.retargeting import retarget
from texcore.facade.model import panels, rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade
from texcore.facade.model.rects import Y

LEAN = 0.01  # radians: a wall that leans more is a roof, and two faces that differ less are one
MIN_WALL = 0.3  # metres


class BlockWall(NamedTuple):
    """Faces of a model that form one wall.

    `matrix` takes a building's coordinates to the model's.
    """

    faces: list[int]
    matrix: Annotated[Floats, "4, 4"]
    width: float
    height: float


def find_walls(
    vertices: Points3, faces: Mapping[int, Sequence[int]]
) -> tuple[list[BlockWall], dict[int, str]]:
    """The walls among some faces of a model in metres, and for each other face why it is none.

    Faces that together make one rectangle, as the triangles of an imported box do, are one wall.
    """
    normals, refused = {}, {}
    for number, face in faces.items():
        points = vertices[[*face]] - vertices[face[0]]
        normal = np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0) / 2
        area = np.linalg.norm(normal)
        if area < 1e-9:
            refused[number] = "has no area"
        elif abs(normal[2]) > LEAN * area:
            refused[number] = "is not upright"
        elif np.ptp(points @ normal) > LEAN * area**1.5:
            refused[number] = "is not flat"
        else:
            normals[number] = normal
    walls = []
    for region in _group_coplanar(faces, normals):
        whole = _fit_wall(region, vertices, faces, normals)
        for own, wall in (
            [(region, whole)]
            if whole
            else [([n], _fit_wall([n], vertices, faces, normals)) for n in region]
        ):
            if wall and min(wall.width, wall.height) >= MIN_WALL:
                walls.append(wall)
            else:
                refused |= dict.fromkeys(own, "is too small" if wall else "is not a rectangle")
    return walls, refused


def _group_coplanar(
    faces: Mapping[int, Sequence[int]], normals: dict[int, Vector3]
) -> Iterator[list[int]]:
    """Yield the sets of faces that adjoin in one plane."""
    users = defaultdict(list)
    for number in normals:
        for vertex in faces[number]:
            users[vertex].append(number)
    left = {number: normal / np.linalg.norm(normal) for number, normal in normals.items()}
    while left:
        region = [next(iter(left))]
        direction = left.pop(region[0])
        for number in region:
            for other in (other for vertex in faces[number] for other in users[vertex]):
                if other in left and np.linalg.norm(left[other] - direction) < LEAN:
                    region.append(other)
                    del left[other]
        yield region


def _fit_wall(
    region: list[int],
    vertices: Points3,
    faces: Mapping[int, Sequence[int]],
    normals: dict[int, Vector3],
) -> BlockWall | None:
    normal = np.sum([normals[number] for number in region], axis=0)
    inward = -normal * (1, 1, 0) / np.linalg.norm(normal[:2])
    axes = np.column_stack([np.cross(inward, (0, 0, 1)), inward, (0, 0, 1)])
    points = vertices[[vertex for number in region for vertex in faces[number]]] @ axes
    width, _, height = np.ptp(points, axis=0).tolist()
    if abs(np.linalg.norm(normal) / (width * height) - 1) > LEAN:
        return None
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = axes, axes @ points.min(axis=0)
    return BlockWall(region, matrix, width, height)


def fit_facades(
    facade: Facade, walls: Sequence[BlockWall], pixel: float, ground: float, top: float
) -> Iterator[Facade | str]:
    """Yield, for each wall, a facade of its size, or why there is none.

    The floors are laid out once, from the `ground` to the `top`, and each wall takes those that it
    spans. So they are level round every corner, and only a wall on the ground has doors.
    """
    tall = retarget(facade, height=max(round((top - ground) / pixel), 1)).trim()
    for wall in walls:
        foot = min(round((top - wall.matrix[2, 3]) / pixel), tall.size[Y])
        head = max(round((top - wall.matrix[2, 3] - wall.height) / pixel), 0)
        try:
            wide = retarget(tall, width=max(round(wall.width / pixel), 1))
            yield crop_storeys(wide, head, max(foot, head + 1))
        except TexcoreError as error:
            yield f"is too large: {error}"


def crop_storeys(facade: Facade, head: float, foot: float) -> Facade:
    """Return the floors between two levels, from the top.

    The cornice comes down to the upper one.
    """
    if (head, foot) == facade.wall[1::2]:
        return facade
    profile, width = AxisProfile(facade.groups, facade.wall, Y), facade.wall[2]
    crowning = [e for e in profile.elements if profile.is_crown(e) and e.label == "molding"]
    top, bottom = rects.enclose(e.bounds for e in crowning)[1::2] if crowning and head else (0, 0)
    crown = bottom - top if bottom - top < (foot - head) / 3 else 0
    body = (0, head + crown, width, foot)

    def crop_element(element: Element) -> Element | None:
        if crown and element in crowning:
            return element.translate(0, -top)
        if profile.stretches(element) and (part := rects.clip(element.bounds, body)):
            order = [panels.make_strip(part[1] - element.bounds[1], part[3] - element.bounds[1])]
            if len(element.boxes) == 1 or rects.get_length(part, Y) > profile.pitch / 2:
                element = element.rearrange(Y, part[1], order, facade.get_original(element).bounds)
        return element.translate(0, -head) if rects.contains(body, element.bounds) else None

    wall = [panel.translate(0, -head) for panel in panels.clip_panels(facade.panels, body)]
    wall += [
        panel.translate(0, -top)
        for panel in panels.clip_panels(facade.panels, (0, top, width, top + crown))
    ]
    cut = facade.map_groups(lambda group: group.map_elements(crop_element))
    return replace(cut, wall=(0, 0, width, foot - head), panels=tuple(wall))
