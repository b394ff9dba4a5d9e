"""One shared set of meshes, the awkward ones included. Up is +Z."""

import numpy as np
from scipy import ndimage

from texcore import Mesh

SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
MARGIN = 0.1


def cell(index, columns, square=SQUARE):
    """UVs inside one cell of a grid of islands."""
    return (square * (1 - 2 * MARGIN) + MARGIN + (index % columns, index // columns)) / columns


def of_quads(quads, squares=None):
    """Each quad has its own vertices and its own UV island."""
    columns = int(np.ceil(np.sqrt(len(quads))))
    uvs = [cell(i, columns, SQUARE if squares is None else squares[i]) for i in range(len(quads))]
    return Mesh(np.reshape(quads, (-1, 3)), np.arange(4 * len(quads)).reshape(-1, 4), uvs)


def island(image, index, columns, inset=2):
    """The texels of one of `of_quads`' islands."""
    (left, bottom), _, (right, top), _ = np.round(cell(index, columns) * len(image)).astype(int)
    return image[
        len(image) - top + inset : len(image) - bottom - inset, left + inset : right - inset
    ]


def wall_quad(left=0.0, width=1.0, y=0.0):
    return [(left + width * u, y, v) for u, v in SQUARE]


def wall(width=1.0):
    """Upright, and filling the whole UV square whatever its width."""
    return Mesh(wall_quad(width=width), [[0, 1, 2, 3]], [SQUARE])


def two_tiles():
    """A wall whose halves lie in the UDIM tiles 1001 and 1002."""
    mesh = of_quads([wall_quad(0), wall_quad(1)])
    return mesh.with_uvs(mesh.vertices[mesh.triangles][..., ::2])


def t_junction():
    """A wall two wide, of one whole quad and two halves above each other."""
    halves = [[(1 + u, 0, (v + step) / 2) for u, v in SQUARE] for step in (0, 1)]
    quads = np.array([wall_quad(), *halves])
    return Mesh(quads.reshape(-1, 3), np.arange(12).reshape(3, 4), quads[..., ::2] / (2, 1))


def box_quads(size=(1, 1, 1)):
    """Facing +X, -X, +Y, -Y, +Z, -Z."""
    quads = []
    for axis in range(3):
        for side in (1, 0):
            corners = SQUARE if side else SQUARE[::-1]
            quads.append([np.roll((side, u, v), axis) * size for u, v in corners])
    return np.array(quads, float)


def cube():
    return of_quads(box_quads())


def sphere(rings=16):
    """A UV sphere, whose quads collapse at the poles."""
    v, u = np.mgrid[: rings + 1, : 2 * rings + 1] / np.array([rings, 2 * rings])[:, None, None]
    ring = np.sin(np.pi * v) * np.exp(2j * np.pi * u)
    points = np.dstack([ring.real, ring.imag, -np.cos(np.pi * v)]).reshape(-1, 3)
    grid = np.arange(len(points)).reshape(u.shape)
    quads = np.dstack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]]).reshape(-1, 4)
    return Mesh(points, quads, 0.1 + 0.8 * np.dstack([u, v]).reshape(-1, 2))


def awkward():
    boxes = box_quads()
    flipped = boxes.copy()
    flipped[[0, 4]] = flipped[[0, 4], ::-1]
    angles = np.linspace(0, 2 * np.pi, 25)
    centres = np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    across = 0.3 * (centres * np.cos(angles / 2)[:, None] + np.outer(np.sin(angles / 2), (0, 0, 1)))
    low, high = centres - across, centres + across
    return {
        "sphere": sphere(),
        "open box": of_quads(boxes[:5]),
        "flipped faces": of_quads(flipped),
        "three fins": of_quads([wall_quad(), wall_quad(1), [(1, u, v) for u, v in SQUARE]]),
        "double-sided": of_quads(
            [wall_quad(), wall_quad(1), wall_quad()[::-1], wall_quad(1)[::-1]]
        ),
        "degenerate faces": of_quads(
            [*boxes, np.zeros((4, 3)), [(x, 0, 0) for x in (0, 0.3, 0.6, 1)]]
        ),
        "moebius": of_quads(np.stack([low[:-1], low[1:], high[1:], high[:-1]], axis=1)),
        "2500 parts": of_quads([wall_quad(2 * (i % 50), y=i // 50) for i in range(2500)]),
        "wire": of_quads(box_quads((0.002, 0.002, 1))),
        "tiny": of_quads(boxes * 1e-7),
        "far away": of_quads(boxes + 1e6),
    }


def seam_step(mesh, image, texels=1.0):
    """Per UV seam edge: the step in value across it, and over the same length beside it."""
    sides = {}
    for points, uvs in zip(mesh.vertices[mesh.triangles], mesh.uvs * len(image), strict=True):
        for corner in range(3):
            a, b = sorted((corner - 1, corner - 2), key=lambda k: tuple(points[k].round(6)))
            key = (*points[a].round(6), *points[b].round(6))
            sides.setdefault(key, []).append((uvs[a], uvs[b], uvs[corner]))

    def along(a, b, apex, depth):
        inward = (b - a)[::-1] * (1, -1) / np.linalg.norm(b - a)
        inward *= np.sign(inward @ (apex - a))
        u, v = (a + np.linspace(0.1, 0.9, 60)[:, None] * (b - a) + depth * inward).T
        return ndimage.map_coordinates(image[::-1, :, 0].astype(float), [v - 0.5, u - 0.5], order=1)

    steps = []
    for pair in sides.values():
        if len(pair) == 2 and not np.allclose(pair[0][:2], pair[1][:2]):
            near, far = ([along(*side, depth * texels) for side in pair] for depth in (1, 3))
            steps.append((np.abs(near[0] - near[1]).mean(), np.abs(np.subtract(near, far)).mean()))
    return np.array(steps)
