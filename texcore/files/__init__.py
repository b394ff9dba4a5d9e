"""Images, meshes and assets on disk. This package needs the `cli` extra."""

from typing import TYPE_CHECKING

from texcore._core.lazy import import_lazily

if TYPE_CHECKING:
    from texcore.files.assets import read_asset, write_asset
    from texcore.files.coordinate_maps import read_coordinate_map, write_coordinate_map
    from texcore.files.facades import (
        boxes_picture,
        contact_sheet,
        hierarchy_picture,
        write_building,
        write_street,
    )
    from texcore.files.glb import write_glb
    from texcore.files.images import read_image
    from texcore.files.mapsets import read_maps, write_maps
    from texcore.files.meshes import read_mesh
    from texcore.files.profiles import convert_to_srgb, read_profile
    from texcore.files.stacks import read_stack
    from texcore.files.textons import read_texture, write_texture
    from texcore.files.texture_sets import export_maps
    from texcore.files.textured import read_textured_mesh
    from texcore.files.uvs import unwrap, unwrap_asset

__all__ = [
    "boxes_picture",
    "contact_sheet",
    "convert_to_srgb",
    "export_maps",
    "hierarchy_picture",
    "read_asset",
    "read_coordinate_map",
    "read_image",
    "read_maps",
    "read_mesh",
    "read_profile",
    "read_stack",
    "read_texture",
    "read_textured_mesh",
    "unwrap",
    "unwrap_asset",
    "write_asset",
    "write_building",
    "write_coordinate_map",
    "write_glb",
    "write_maps",
    "write_street",
    "write_texture",
]

__getattr__ = import_lazily(__name__, __file__)
