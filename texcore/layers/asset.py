"""A model of several parts, with the materials that it already has."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.geometry.mesh import Mesh
from texcore.imaging.mapset import MapSet


@dataclass(frozen=True, eq=False)
class Material:
    """A name and a texture set. Any mapping of roles to images is taken as `maps`.

    The roles are color, roughness, metallic, normal (OpenGL), ao, height, emission and opacity,
    and any may be missing. Roughness, metallic, ao, height and opacity have one channel. A file's
    factors are already multiplied in, and a constant is a 1x1 image. The maps may differ in size.
    """

    name: str
    maps: MapSet

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TexcoreError(f"A material's name must be text, not {self.name!r}.")
        if not isinstance(self.maps, MapSet):
            object.__setattr__(self, "maps", MapSet(self.maps))


@dataclass(frozen=True, eq=False)
class Asset:
    """All the parts of a model, and their materials. Change one with `dataclasses.replace`.

    mesh: every part, in world space. Each triangle's UVs are those in which all the maps of its
        material lie. They are zero on a part that has none, and None if no part has any.
    materials: one that is still the very object that was read is written as the file had it.
    material_index: for each triangle, the place of its material in `materials`.
    instances: for each triangle, whether it is a second or later instance of a mesh that another
        node already shows, and so can have no UVs or texels of its own. None if there are none.
    notes: what was changed, guessed or left out so far.
    source: what `files.write_asset` needs to keep the file's structure. None if made from arrays.
    inputs: the files that it was read from, buffers and textures included.

    Raises TexcoreError if the arrays do not fit the mesh or the materials.
    """

    mesh: Mesh
    materials: Sequence[Material]
    material_index: Array = field(repr=False)
    instances: Array | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    source: Any = field(default=None, repr=False)
    inputs: tuple[Path, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.mesh, Mesh):
            raise TexcoreError(f"An asset's mesh must be a Mesh, not {type(self.mesh).__name__}.")
        materials = tuple(self.materials) if isinstance(self.materials, Sequence) else ()
        if not materials or not all(isinstance(own, Material) for own in materials):
            raise TexcoreError("An asset's materials must be a list of one or more Material.")
        count, index = len(self.mesh.triangles), np.asarray(self.material_index)
        if index.shape != (count,) or index.dtype.kind not in "iu":
            raise TexcoreError(
                f"material_index must hold a whole number for each of the {count} triangles."
            )
        if index.min() < 0 or index.max() >= len(materials):
            raise TexcoreError(
                f"material_index runs from {index.min()} to {index.max()}, "
                f"but the materials are numbered from 0 to {len(materials) - 1}."
            )
        instances = None if self.instances is None else np.asarray(self.instances)
        if instances is not None and (instances.shape != (count,) or instances.dtype != bool):
            raise TexcoreError(f"instances must hold a bool for each of the {count} triangles.")
        object.__setattr__(self, "materials", materials)
        object.__setattr__(self, "material_index", index)
        object.__setattr__(self, "instances", instances)
        object.__setattr__(self, "notes", tuple(self.notes))

    def select_triangles(self, material: int) -> Array:
        """For each triangle, whether it has that material and is no later instance."""
        chosen = self.material_index == material
        return chosen if self.instances is None else chosen & ~self.instances
