"""The settings as they stood when a job was asked for."""

from typing import Any

import bpy
import numpy as np

from texcore import Options, TexcoreError
from texcore.imaging.description import Description

from ..bridge import images, paths
from ..bridge.refs import Ref
from . import properties
from .properties import POINTERS, SETTINGS, SurfaceSettings

SOURCE_OF = {"sample": "SAMPLE", "exemplar": "FILE", "material": "MATERIAL", "image": "IMAGE"}
OWN = ("paint", "paint_uv_map", "uv_map", "faces")  # of one object, so not passed on to others


class Recipe:
    """Has each setting as an attribute: as `given`, else as `stored`, else its default."""

    def __init__(self, stored: SurfaceSettings | None, given: dict | None = None) -> None:
        self.given: dict[str, Any] = {name: _freeze(value) for name, value in (given or {}).items()}
        self.values = {name: _freeze(_read(stored, name)) for name in SETTINGS} | self.given

    def __getattr__(self, name: str) -> Any:
        value = self.values[name]
        return value.get() if isinstance(value, Ref) else value

    def change(self, **values: object) -> None:
        self.given |= {name: _freeze(value) for name, value in values.items()}
        self.values |= self.given

    def adopt_direction(self, swatch: Description | None) -> None:
        """Run as a swatch's grain ran, unless a direction has been chosen."""
        if swatch and swatch.direction and self.direction == "Z" and "direction" not in self.given:
            self.change(direction=swatch.direction.upper())

    def to_options(self) -> Options:
        return Options(
            seed=self.seed,
            strength=self.strength,
            control_mode=self.control_mode.lower(),
            invert=self.invert,
            rotations=self.rotations,
            mirror=self.mirror,
            quality=self.quality.lower(),
            structure=self.structure.lower(),
        )

    def store(self, material: bpy.types.Material, whole: bool) -> None:
        """Store what was given, or with `whole` all of it. A slider may have moved meanwhile."""
        was_changed = material.session_uid in properties.changed
        for name in self.values if whole else self.given:
            setattr(material.texcore, name, getattr(self, name))
        if not was_changed:
            properties.changed.discard(material.session_uid)


def get_result(owner: bpy.types.Object | None) -> bpy.types.Material | None:
    """Return the active material, if Texcore grew it."""
    material = owner.active_material if owner and owner.type == "MESH" else None
    return material if material and material.texcore.size and not material.library else None


def get_panel_settings(context: bpy.types.Context) -> SurfaceSettings:
    return (get_result(context.view_layer.objects.active) or context.scene).texcore


def from_arguments(arguments: dict) -> dict:
    """Return an operator's settings, with the data that its names stand for."""
    given = {name: value for name, value in arguments.items() if name in SETTINGS}
    for name in given.keys() & POINTERS:
        given[name] = _find_data(POINTERS[name], given[name]) if given[name] else None
    sources = [source for name, source in SOURCE_OF.items() if name in given]
    return {"source": sources[0]} | given if sources else given


def _find_data(kind: type, name: str) -> bpy.types.ID:
    if kind is bpy.types.Image:
        return images.find_or_load(name)
    found = (bpy.data.materials if kind is bpy.types.Material else bpy.data.objects).get(name)
    if found is None:
        raise TexcoreError(f"There is no {kind.__name__.lower()} named {name}.")
    return found


def _read(stored: SurfaceSettings | None, name: str) -> object:
    if stored is None:
        return _get_default(name)
    return paths.resolve(stored, name) if name in paths.NAMES else getattr(stored, name)


def _get_default(name: str) -> object:
    declared = SurfaceSettings.bl_rna.properties[name]
    if name in POINTERS:
        return None
    return declared.default_array if getattr(declared, "is_array", False) else declared.default


def _freeze(value: Any) -> object:
    if isinstance(value, bpy.types.ID):
        return Ref(value)
    if isinstance(value, float):  # as Blender stores it, so that growing again gives the same bytes
        return float(np.float32(value))
    return value if isinstance(value, str | int | Ref | None) else tuple(value)
