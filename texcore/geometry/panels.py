"""The flat panels of a mesh, such as the faces of a board, and the way that each one runs."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Array, Flags, Indices, Points3, Values, Vector3, Vectors3
from texcore.geometry.mesh import Mesh
from texcore.geometry.normals import normalize_vectors
from texcore.geometry.topology import label_components
from texcore.geometry.unfolding import Facets

COPLANAR = np.radians(8)  # triangles that meet at less lie in one panel
FLAT = 0.99  # the least length of a panel's mean normal
SHARP = np.radians(35)  # a panel whose rim turns by this much on average counts at any size
LONG = 0.2  # of the mesh's diagonal: and a panel with a rim this long counts however it turns,
SQUARE = 0.7  # if its corners are mostly right angles
PREFERENCE = 0.06  # how much longer than high a panel must be for its grain to lie level


class Hinges(NamedTuple):
    """Every half-edge of a mesh, and how the surface turns there."""

    start: Points3
    step: Vectors3  # to its end
    other: Indices  # the triangle beyond it; its own at an open edge
    angle: Values  # in radians: positive where it is convex
    normals: Vectors3  # per triangle, outward

    @classmethod
    def from_mesh(cls, mesh: Mesh, facets: Facets) -> "Hinges":
        corners = mesh.vertices[mesh.triangles]
        steps = np.roll(corners, -1, axis=1) - corners
        sign = np.where(facets.flipped[: len(corners)], -1.0, 1.0)[:, None]
        normals = sign * normalize_vectors(np.cross(steps[:, 0], steps[:, 1]))
        own, step = np.arange(3 * len(corners)) // 3, steps.reshape(-1, 3)
        other = facets.across[: len(own)] // 3
        other = np.where((other < 0) | (other >= len(corners)), own, other)  # or at a T-junction
        along = normalize_vectors(step) * sign[own]
        sine = (np.cross(normals[own], normals[other]) * along).sum(axis=1)
        cosine = (normals[own] * normals[other]).sum(axis=1)
        return cls(corners.reshape(-1, 3), step, other, np.arctan2(sine, cosine + 1e-12), normals)

    @property
    def own(self) -> Indices:
        return np.arange(len(self.other)) // 3


class Panels(NamedTuple):
    number: Indices  # per triangle: its panel's, whether or not that counts
    is_flat: Flags  # per panel: whether it counts. The patches of a curved surface do not
    along: Vectors3  # per panel: its longer axis
    across: Vectors3  # and its shorter one


def find_panels(mesh: Mesh, hinges: Hinges) -> Panels:
    """Group coplanar triangles. A panel's axes are those of its rim, so an L has them too."""
    own, is_joined = hinges.own, np.abs(hinges.angle) < COPLANAR
    index = label_components(own[is_joined], hinges.other[is_joined], len(mesh.triangles))
    count, is_open = index.max() + 1, hinges.other == own
    mean = sum_groups(index, hinges.normals * mesh.areas[:, None], count)
    flatness = np.linalg.norm(mean, axis=1) / (np.bincount(index, mesh.areas) + 1e-300)

    rim = np.flatnonzero(~is_joined | is_open)
    panel, step = index[own[rim]], hinges.step[rim]
    length = np.linalg.norm(step, axis=1)
    perimeter = np.bincount(panel, length, count) + 1e-300
    turn = np.where(is_open[rim], np.pi / 2, np.abs(hinges.angle[rim]))
    is_distinct = np.bincount(panel, length * turn, count) > SHARP * perimeter

    normal = normalize_vectors(mean)
    first = _project_preferred(mesh, normal)
    second = np.cross(normal, first)
    heading = np.exp(1j * np.arctan2(*((step * v[panel]).sum(axis=1) for v in (second, first))))
    fourfold, twofold = (
        sum_groups(panel, length * heading**power, count) / perimeter for power in (4, 2)
    )
    # A round or ragged rim has no right angles to go by.
    axis = np.exp(1j * np.angle(fourfold + 0.1 * twofold**2 + 0.01) / 4)
    axis = np.where(((twofold + PREFERENCE) * axis.conj() ** 2).real < 0, 1j * axis, axis)
    along = first * axis.real[:, None] + second * axis.imag[:, None]
    is_distinct |= (perimeter > 2 * LONG * mesh.diagonal) & (np.abs(fourfold) > SQUARE)
    is_flat = (flatness > FLAT) & is_distinct
    return Panels(index, is_flat, *(_point_up(mesh, v) for v in (along, np.cross(normal, along))))


def make_upright_axes(mesh: Mesh) -> tuple[Vector3, Vector3, Vector3]:
    """Return right, front and up. The front is -Y if Z is up, as in Blender, and else +Z."""
    front = np.array([0.0, -1.0, 0.0] if abs(mesh.up[2]) > 0.7 else [0.0, 0.0, 1.0])
    right = normalize_vectors(np.cross(mesh.up, front))
    return right, np.cross(right, mesh.up), mesh.up


def sum_groups(group: Indices, values: Array, count: int) -> Array:
    """Add up the values, or rows of values, that have each number."""
    totals = np.zeros((count, *values.shape[1:]), values.dtype)
    np.add.at(totals, group, values)
    return totals


def _project_preferred(mesh: Mesh, normals: Vectors3) -> Vectors3:
    """Return the way that a square panel's grain runs: up, or from side to side if it is level."""
    right, _, up = make_upright_axes(mesh)
    preferred = np.where(np.abs((normals * up).sum(axis=1, keepdims=True)) > 0.8, right, up)
    return normalize_vectors(preferred - normals * (normals * preferred).sum(axis=1)[:, None])


def _point_up(mesh: Mesh, axes: Vectors3) -> Vectors3:
    """Choose each axis's sign, so that the faces of one part agree."""
    right, front, up = make_upright_axes(mesh)
    return (
        axes * np.where((axes * (up + 0.37 * right - 0.13 * front)).sum(axis=1) < 0, -1, 1)[:, None]
    )
