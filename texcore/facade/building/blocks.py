"""Clothing a block model: its upright rectangular walls, each with floors level to the others'."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.facade.editing.axis_profile import Survey
from texcore.facade.editing.retargeting import retarget
from texcore.facade.model import panels, rects
from texcore.facade.model.elements import Element
from texcore.facade.model.facade import Facade
from texcore.facade.model.rects import Y

LEAN = 0.01  # radians: a wall that leans more is a roof, and two faces that differ less are one
SMALLEST = 0.3  # metres


class Wall(NamedTuple):
    """`matrix` takes a building's coordinates to the model's."""

    faces: list[int]
    matrix: Array
    width: float
    height: float


def find_walls(
    vertices: Array, faces: Mapping[int, Sequence[int]]
) -> tuple[list[Wall], dict[int, str]]:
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
    for region in _regions(faces, normals):
        whole = _wall(region, vertices, faces, normals)
        for own, wall in (
            [(region, whole)]
            if whole
            else [([n], _wall([n], vertices, faces, normals)) for n in region]
        ):
            if wall and min(wall.width, wall.height) >= SMALLEST:
                walls.append(wall)
            else:
                refused |= dict.fromkeys(own, "is too small" if wall else "is not a rectangle")
    return walls, refused


def _regions(faces: Mapping[int, Sequence[int]], normals: dict[int, Array]) -> Iterator[list[int]]:
    """Faces that adjoin in one plane."""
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


def _wall(
    region: list[int],
    vertices: Array,
    faces: Mapping[int, Sequence[int]],
    normals: dict[int, Array],
) -> Wall | None:
    normal = np.sum([normals[number] for number in region], axis=0)
    inward = -normal * (1, 1, 0) / np.linalg.norm(normal[:2])
    axes = np.column_stack([np.cross(inward, (0, 0, 1)), inward, (0, 0, 1)])
    points = vertices[[vertex for number in region for vertex in faces[number]]] @ axes
    width, _, height = np.ptp(points, axis=0).tolist()
    if abs(np.linalg.norm(normal) / (width * height) - 1) > LEAN:
        return None
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = axes, axes @ points.min(axis=0)
    return Wall(region, matrix, width, height)


def clothe(
    facade: Facade, walls: Sequence[Wall], pixel: float, ground: float, top: float
) -> Iterator[Facade | str]:
    """For each wall a facade of its size, or why there is none.

    The floors are laid out once, from the `ground` to the `top`, and each wall takes those that it
    spans. So they are level round every corner, and only a wall on the ground has doors.
    """
    tall = retarget(facade, height=max(round((top - ground) / pixel), 1)).trimmed()
    for wall in walls:
        foot = min(round((top - wall.matrix[2, 3]) / pixel), tall.size[Y])
        head = max(round((top - wall.matrix[2, 3] - wall.height) / pixel), 0)
        try:
            wide = retarget(tall, width=max(round(wall.width / pixel), 1))
            yield storeys(wide, head, max(foot, head + 1))
        except TexcoreError as error:
            yield f"is too large: {error}"


def storeys(facade: Facade, head: float, foot: float) -> Facade:
    """The floors between two levels, from the top. The cornice comes down to the upper one."""
    if (head, foot) == facade.wall[1::2]:
        return facade
    survey, width = Survey(facade.groups, facade.wall, Y), facade.wall[2]
    crowning = [e for e in survey.elements if survey.is_crown(e) and e.label == "molding"]
    top, bottom = rects.bounds(e.bounds for e in crowning)[1::2] if crowning and head else (0, 0)
    crown = bottom - top if bottom - top < (foot - head) / 3 else 0
    body = (0, head + crown, width, foot)

    def kept(element: Element) -> Element | None:
        if crown and element in crowning:
            return element.moved(0, -top)
        if survey.stretches(element) and (part := rects.clipped(element.bounds, body)):
            order = [panels.plain(part[1] - element.bounds[1], part[3] - element.bounds[1])]
            if len(element.boxes) == 1 or rects.length(part, Y) > survey.pitch / 2:
                element = element.rearranged(Y, part[1], order, facade.photographed(element).bounds)
        return element.moved(0, -head) if rects.holds(body, element.bounds) else None

    wall = [panel.moved(0, -head) for panel in panels.within(facade.panels, body)]
    wall += [
        panel.moved(0, -top) for panel in panels.within(facade.panels, (0, top, width, top + crown))
    ]
    cut = facade.changed(lambda group: group.changed(kept))
    return replace(cut, wall=(0, 0, width, foot - head), panels=tuple(wall))
