"""The Image Editor's view: its image, its active tool, and the image's pixels on the screen."""

from typing import Annotated

import bpy
import numpy as np

from texcore._core.arrays import Floats

MIN_BOX = 3  # pixels of the image: a drag over less makes no box


def has_image(context: bpy.types.Context) -> bool:
    """Whether the editor shows an image that has pixels and may be changed."""
    image = getattr(context.space_data, "image", None)
    return bool(image and image.size[0] and not image.library)


def is_tool_active(context: bpy.types.Context, name: str) -> bool:
    tool = context.workspace.tools.from_space_image_mode("VIEW")
    return context.space_data.mode == "VIEW" and tool is not None and tool.idname == name


def to_pixel(context: bpy.types.Context, x: float, y: float) -> Annotated[Floats, "2"]:
    """Convert a point of the region to (x, y) in the image's pixels, from its top left."""
    u, v = context.region.view2d.region_to_view(x, y)
    return np.multiply((u, 1 - v), context.space_data.image.size)


def make_screen_matrix(context: bpy.types.Context) -> Annotated[Floats, "3, 3"]:
    """Make the matrix that takes a pixel's (x, y, 1) to the region's (x, y, 0)."""
    view = context.region.view2d
    (left, top), (right, bottom) = (view.view_to_region(u, 1 - u, clip=False) for u in (0, 1))
    zoom = np.divide((right - left, bottom - top), context.space_data.image.size)
    return np.array([(zoom[0], 0, left), (0, zoom[1], top), (0, 0, 0)])
