"""Turn a result whose exemplar is a sequence into a material that ages from frame to frame."""

from contextlib import suppress
from pathlib import Path

import bpy

from texcore import TexcoreError
from texcore.imaging.mapset import COLOR_ROLES
from texcore.worker.messages import Call

from ..bridge import generated_images, materials, slots, windows
from ..bridge.libraries import clean_file_name
from ..bridge.refs import Ref
from ..jobs.runner import Task
from ..surface import growing, results


def write(target: Ref[bpy.types.Object], result: Ref[bpy.types.Material], folder: Path) -> Task:
    """Write the frames as files, since Blender cannot pack a sequence. The result is kept."""
    if results.find_owner(result.get()) is None:
        raise TexcoreError("Other meshes share this material. Synthesize first, to make a copy.")
    yield from growing.follow(result)
    place = folder / clean_file_name(result.name)
    frames = yield Call("write_frames", results.get_number(result.get()), place)

    material = results.copy_as_plain(result.get(), "aging")
    for role, node in materials.list_textures(material).items():
        if role in frames:
            node.image = image = bpy.data.images.load(str(frames[role][0]))
            image.name, image.source = f"{material.name} {role}", "SEQUENCE"
            generated_images.tag(image, role in COLOR_ROLES)
            with suppress(ValueError):  # on another drive
                image.filepath = (
                    bpy.path.relpath(image.filepath) if bpy.data.filepath else image.filepath
                )
            user = node.image_user
            user.frame_start, user.frame_duration = bpy.context.scene.frame_start, len(frames[role])
            user.use_auto_refresh = True
    result.get().use_fake_user = True
    slots.swap(target.get(), result.get(), material)
    windows.redraw()
    return []
