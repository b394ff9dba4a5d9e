"""A model of several parts, with the materials that it already has."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from texcore._core.arrays import Flags, Indices
from texcore._core.errors import TexcoreError
from texcore.geometry.mesh import Mesh
from texcore.imaging.mapset import MapSet


@dataclass(frozen=True, eq=False)
class Material:
    """One material of an asset: a name and a texture set.

    Parameters
    ----------
    name : str
        As in the asset's file.
    maps : mapping of str to array_like
        Any of the roles color, roughness, metallic, normal (OpenGL), ao, height, emission and
        opacity. Roughness, metallic, ao, height and opacity have one channel. A file's factors are
        already multiplied in, and a constant is a 1x1 image. Sizes may differ.

    Raises
    ------
    TexcoreError
        If the name is not text, or a map is malformed.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore.layers import Material
    >>> Material("paint", {"color": np.array([[[200, 40, 30]]], np.uint8)}).maps
    MapSet(color; 1x1)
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
    """All the parts of a model, and their materials.

    `texcore.files.read_asset` reads one. Change one with `dataclasses.replace`.

    Parameters
    ----------
    mesh : Mesh
        Every part, in world space. Each triangle's UVs are those in which all the maps of its
        material lie. They are zero on a part that has none, and None if no part has any.
    materials : sequence of Material
        One that is still the very object that was read is written as the file had it.
    material_index : array_like of int, (triangles,)
        The place of each triangle's material in `materials`.
    instances : array_like of bool, (triangles,), optional
        Whether a triangle is a second or later instance of a mesh that another node already shows,
        and so can have no UVs or texels of its own.
    notes : tuple of str
        What was changed, guessed or left out so far.
    source : optional
        What `files.write_asset` needs to keep the file's structure. None if made from arrays.
    inputs : tuple of Path
        The files that it was read from, buffers and textures included.

    Raises
    ------
    TexcoreError
        If the arrays do not fit the mesh or the materials.

    Examples
    --------
    >>> import texcore
    >>> from texcore.layers import Asset, Material
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> asset = Asset(wall, [Material("plaster", {"color": [[0.8]]})], material_index=[0, 0])
    >>> asset.materials[0].name
    'plaster'
    """

    mesh: Mesh
    materials: Sequence[Material]
    material_index: Indices = field(repr=False)
    instances: Flags | None = field(default=None, repr=False)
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

    def select_triangles(self, material: int) -> Flags:
        """Return, for each triangle, whether it has that material and is no later instance."""
        chosen = self.material_index == material
        return chosen if self.instances is None else chosen & ~self.instances


def check_materials(asset: Asset, chosen: Sequence[str] | None) -> Sequence[str]:
    """Check a choice of an asset's materials, by their names; None is all of them."""
    names = [material.name for material in asset.materials]
    chosen = [chosen] if isinstance(chosen, str) else chosen or names
    if unknown := [name for name in chosen if name not in names]:
        raise TexcoreError(f"The asset has no material {unknown[0]}. It has {', '.join(names)}.")
    return chosen
