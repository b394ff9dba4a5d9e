"""A building in the scene: its wall, with one child object for each box."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Matrix

from texcore import TexcoreError
from texcore._core.arrays import digest
from texcore.facade.building.builder import Building, pixel_size
from texcore.facade.building.shapes import PolygonMesh
from texcore.facade.model import rects
from texcore.facade.model.facade import Facade
from texcore.facade.options import BuildOptions

from ..bridge import meshes
from ..bridge.refs import Ref
from . import kits, parts, recipes, structures
from .properties import suspend_updates

BUILT = (
    "_texcore_built"  # of a wall's mesh: digests of its shape, and of the mesh as Texcore left it
)


@dataclass(frozen=True)
class BuildingStyle:
    """What a building hands on to those made from it, in a form that outlives a job's pauses."""

    kit: Ref[bpy.types.Material]
    photos: kits.Photos
    options: BuildOptions
    stand_ins: Mapping[str, Ref]

    @classmethod
    def from_wall(cls, wall: bpy.types.Object) -> "BuildingStyle":
        settings = wall.texcore_facade
        kits.get_builder(settings.kit)
        return cls(
            Ref(settings.kit),
            [Ref(item.image) if item.image else None for item in settings.photos],
            recipes.read_options(settings),
            {
                item.name: Ref(own)
                for item in settings.types
                if (own := item.object or item.collection)
            },
        )


class BuildingFactory:
    """Adds buildings of one style. It holds Blender's data, so it may not outlive a yield."""

    def __init__(self, style: BuildingStyle, collection: bpy.types.Collection) -> None:
        self._collection, self._kit = collection, style.kit.get()
        self._photos = [photo and photo.find() for photo in style.photos]
        self._stand_ins = {
            name: own for name, ref in style.stand_ins.items() if (own := ref.find())
        }
        self._store = parts.PartMeshes(self._kit)

    def add(
        self, name: str, facade: Facade, matrix: Matrix, options: BuildOptions, corner: int = 0
    ) -> bpy.types.Object:
        """Add a building. `corner` is the wall's number on a block."""
        facade, unit = facade.trim(), recipes.get_metre()
        building = kits.get_builder(self._kit).build(facade, options, corner)
        wall = bpy.data.objects.new(name, bpy.data.meshes.new(name))
        wall.data.materials.append(self._kit)
        wall.matrix_world = matrix
        self._collection.objects.link(wall)
        with suspend_updates():
            settings, pixel = wall.texcore_facade, pixel_size(facade, options.floor_height)
            structures.store(settings, facade)
            settings.kit, settings.seed, settings.corner = self._kit, options.seed, corner
            settings.roof, settings.sides = options.roof.upper(), options.sides.upper()
            settings.light = options.light
            settings.width, settings.height = (side * pixel * unit for side in facade.size)
            for length in recipes.LENGTHS:
                setattr(settings, length, getattr(options, length) * unit)
            for photo in self._photos:
                settings.photos.add().image = photo
            for number, offset in options.offsets.items():
                if str(number) in settings.nodes:
                    settings.nodes[str(number)].forward = offset * unit
            self._list_types(settings, facade, options, pixel)
        _set_wall(wall, building.wall)
        self._store.place(wall, building, [], [self._collection])
        return wall

    def _list_types(
        self, settings: bpy.types.PropertyGroup, facade: Facade, options: BuildOptions, pixel: float
    ) -> None:
        samples = {
            parts.name_type(b.label, b.type or 0): b
            for g in facade.groups
            for e in g
            for b in e.boxes
        }
        for label in sorted({box.label for box in samples.values()}):
            item = settings.depths.add()
            item.name, item.depth = label, options.get_depth(label) * recipes.get_metre()
        for name, box in sorted(
            samples.items(), key=lambda pair: (pair[1].label != "window", pair[0])
        ):
            item = settings.types.add()
            width, height = (rects.get_length(box.rect, axis) * pixel for axis in (0, 1))
            item.name, item.caption = name, f"{box.label.title()} {width:.1f} x {height:.1f} m"
            if own := self._stand_ins.get(name):
                setattr(item, "object" if isinstance(own, bpy.types.Object) else "collection", own)


def find_wall(thing: bpy.types.Object | None) -> bpy.types.Object | None:
    """Return the wall that an object is, or is a part of."""
    wall = thing.parent if thing and thing.parent and parts.is_part(thing) else thing
    return wall if wall and wall.type == "MESH" and wall.texcore_facade.structure else None


def rebuild(wall: bpy.types.Object) -> None:
    """Make a building agree with its settings. If it cannot, it stays, and says why."""
    settings = wall.texcore_facade
    try:
        if wall.mode == "EDIT":
            raise TexcoreError("Leave Edit Mode to rebuild.")
        facade, problems = recipes.apply_edits(settings)
        building: Building = kits.get_builder(settings.kit).build(
            facade, recipes.read_options(settings), settings.corner
        )
        parts.PartMeshes(settings.kit).place(
            wall, building, [*filter(parts.is_part, wall.children)], wall.users_collection
        )
        problems += _set_wall(wall, building.wall)
    except TexcoreError as error:
        problems = [str(error)]
    settings.problem = " ".join(problems[:2])


def _set_wall(wall: bpy.types.Object, shape: PolygonMesh) -> Sequence[str]:
    """Give the wall its new shape. A mesh that was edited since, or is shared, is not touched."""
    old, built, notes = wall.data, digest(*shape, recipes.get_metre()), list[str]()
    assert isinstance(old, bpy.types.Mesh)
    if old.get(BUILT, "").partition(":")[0] == built:
        return notes
    mesh, was_edited = old, is_edited(old)
    if was_edited or old.users > 1:
        mesh = bpy.data.meshes.new(wall.name)
        for material in old.materials:
            mesh.materials.append(material)
        wall.data = mesh
    if was_edited:
        old.use_fake_user = True
        notes.append(f"The wall is new. Yours is kept as the mesh {old.name}.")
    parts.fill(mesh, shape)
    mesh[BUILT] = f"{built}:{_digest_mesh(mesh)}"
    return notes


def is_edited(mesh: bpy.types.Mesh) -> bool:
    was_left = mesh.get(BUILT, "").partition(":")[2]
    return bool(was_left) and was_left != _digest_mesh(mesh)


def accept_changes(mesh: bpy.types.Mesh) -> None:
    """Take a wall's mesh, as it is now, for one that Texcore has made."""
    mesh[BUILT] = f"{mesh.get(BUILT, '').partition(':')[0]}:{_digest_mesh(mesh)}"


def _digest_mesh(mesh: bpy.types.Mesh) -> str:
    points = meshes.read(mesh.vertices, "co", np.float32, 3)
    return digest(
        points, meshes.read_face_slots(mesh), mesh.uv_layers.keys(), mesh.color_attributes.keys()
    )
