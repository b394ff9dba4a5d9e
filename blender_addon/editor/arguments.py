# mypy: disable-error-code="valid-type"
"""The arguments by which an operator is told which image, and which of its maps, to work on."""

import bpy
from bpy.props import BoolProperty

from texcore import TexcoreError

from ..bridge import images

IMAGE: dict = {
    "name": "Image",
    "description": "An image's name or path. By default the one in the editor",
    "options": {"SKIP_SAVE"},
}


class SiblingsProperty:
    siblings: BoolProperty(
        name="Whole Set",
        description="If the image is one map of a PBR set on disk, treat the others alike",
        default=True,
    )


def get_shown(context: bpy.types.Context) -> bpy.types.Image | None:
    return getattr(context.space_data, "image", None)


def choose_image(context: bpy.types.Context, name: str) -> bpy.types.Image:
    image = images.find_or_load(name) if name else get_shown(context)
    if image is None:
        raise TexcoreError("Open an image in the editor first, or give one by name or path.")
    return image
