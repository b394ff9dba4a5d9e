"""Images and meshes on disk. This package needs the `cli` extra."""

from typing import TYPE_CHECKING

from texcore.lazy import lazy_names

if TYPE_CHECKING:
    from texcore.files.facades import (
        boxes_picture,
        contact_sheet,
        hierarchy_picture,
        write_building,
    )
    from texcore.files.glb import write_glb
    from texcore.files.images import read_image
    from texcore.files.mapsets import read_maps, write_maps
    from texcore.files.meshes import read_mesh
    from texcore.files.profiles import read_profile
    from texcore.files.textons import read_texture, write_texture
    from texcore.files.uvs import unwrap

__all__ = [
    "boxes_picture",
    "contact_sheet",
    "hierarchy_picture",
    "read_image",
    "read_maps",
    "read_mesh",
    "read_profile",
    "read_texture",
    "unwrap",
    "write_building",
    "write_glb",
    "write_maps",
    "write_texture",
]

_LAZY = {
    "facades": ("boxes_picture", "contact_sheet", "hierarchy_picture", "write_building"),
    "glb": ("write_glb",),
    "images": ("read_image",),
    "mapsets": ("read_maps", "write_maps"),
    "meshes": ("read_mesh",),
    "profiles": ("read_profile",),
    "textons": ("read_texture", "write_texture"),
    "uvs": ("unwrap",),
}
__getattr__ = lazy_names(__name__, _LAZY)
