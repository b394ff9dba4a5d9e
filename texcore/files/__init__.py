"""Images and meshes on disk. This package needs the `cli` extra."""

from texcore.files.glb import write_glb
from texcore.files.images import read_image
from texcore.files.mapsets import read_maps, write_maps
from texcore.files.meshes import read_mesh
from texcore.files.uvs import unwrap

__all__ = ["read_image", "read_maps", "read_mesh", "unwrap", "write_glb", "write_maps"]
