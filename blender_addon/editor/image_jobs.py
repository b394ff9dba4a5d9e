"""The task behind the Image Editor's buttons. It makes new images, and changes none."""

from pathlib import Path

import bpy

from texcore import TexcoreError
from texcore._core.arrays import Image
from texcore.imaging import depth
from texcore.imaging.discovery.map_files import MapFile
from texcore.imaging.mapset import COLOR_ROLES, MapSet
from texcore.worker.messages import Call

from ..bridge import generated_images, images, windows
from ..bridge.refs import Ref
from ..jobs.runner import Steps, Task
from . import sets

FIGURES = "texcore_figures"  # of a result: what was found, such as a lens's distortion


def run_tool(
    verb: str, source: Ref[bpy.types.Image], siblings: bool, word: str, arguments: dict
) -> Task:
    """Run one of the package's functions on an image, and on the other maps of its set."""
    image = source.get()
    is_mixed = verb == "affine.transfer"  # with another image, whose colour space may differ
    pixels, space = images.read(image), "" if is_mixed else images.name_encoding(image)
    if verb == "fill" and "mask" not in arguments:
        if not depth.has_alpha(pixels):
            raise TexcoreError(
                f"{image.name} has no hole. Press Mark Hole and erase one, or choose a mask."
            )
        arguments["mask"] = pixels[..., -1] < depth.get_white(pixels.dtype)
        pixels = depth.without_alpha(pixels)

    maps, files, own = yield from read_set(image, pixels, siblings, as_encoded=bool(space))
    output = yield Call("run_image_tool", verb, maps, arguments)

    own = own if own in output.maps else next(iter(output.maps))
    stem = Path(source.name).stem.removesuffix(" marked")
    for role, contents in output.maps.items():
        name = _name_map(stem, role, files.get(role), role == own)
        result = generated_images.create(
            f"{name} {word}",
            contents._replace(colorspace=space) if role == own == "color" else contents,
        )
        result.use_fake_user = True  # or Blender would drop it from the file
        if role == own:
            result[FIGURES] = {key: v for key, v in output.figures.items() if v is not None}
            show(result, instead_of=source.find())
    return output.notes


def _name_map(stem: str, role: str, file: MapFile | None, is_shown: bool) -> str:
    """Name a map after its file. One that was a channel of that file says which it is."""
    name = stem if is_shown or file is None else file.path.stem
    is_whole = is_shown if file is None else file.channels is None
    return name if is_whole else f"{name} {role}"


def read_set(
    image: bpy.types.Image, pixels: Image, siblings: bool, as_encoded: bool = False
) -> Steps[tuple[MapSet, dict[str, MapFile], str]]:
    """Return the image's pixels among the other maps of its set, their files, and its own role."""
    path, found = sets.get_file(image), sets.find_set(image, siblings)
    own = next((role for role, file in found.files.items() if file.path == path), "color")
    if own not in COLOR_ROLES:
        pixels = sets.as_stored(image, pixels, path)
    elif not (as_encoded or image.colorspace_settings.is_data):
        pixels = images.as_color(image, pixels)
    maps: dict[str, Image] = {}
    for role, file in found.files.items():
        yield None
        read = pixels if file.path == path else images.read_file(file.path, role in COLOR_ROLES)
        maps[role] = file.decode(read)
    return MapSet(maps or {own: pixels}, description=found.description), found.files, own


def show(image: bpy.types.Image, instead_of: bpy.types.Image | None) -> None:
    for area in windows.list_areas("IMAGE_EDITOR"):
        if area.spaces.active.image == instead_of:
            if instead_of and "method" in instead_of.get(FIGURES, {}):
                area.spaces.active.show_repeat = False  # which Make Tileable turned on
            area.spaces.active.image, area.spaces.active.ui_mode = image, "VIEW"
