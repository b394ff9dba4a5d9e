"""The task behind the Image Editor's buttons. It makes new images, and changes none."""

from pathlib import Path

import bpy

from texcore import TexcoreError
from texcore.arrays import Array
from texcore.maps import depth
from texcore.maps.mapset import MapSet, from_files
from texcore.maps.naming import Found, MapFile, find_maps
from texcore.worker.messages import Call

from ..bridge import images, products, windows
from ..bridge.refs import Ref
from ..jobs.runner import Steps, Task

ORIGIN = "_texcore_origin"  # of a copy for marking holes: the file that it was copied from
FIGURES = "texcore_figures"  # of a result: what was found, such as a lens's distortion


def make(
    verb: str, source: Ref[bpy.types.Image], siblings: bool, word: str, arguments: dict
) -> Task:
    """Run one of the package's functions on an image, and on the other maps of its set."""
    image = source.get()
    pixels, is_color = images.read(image), not image.colorspace_settings.is_data
    if verb == "fill" and "mask" not in arguments:
        if not depth.has_alpha(pixels):
            raise TexcoreError(
                f"{image.name} has no hole. Press Mark Hole and erase one, or choose a mask."
            )
        arguments["mask"] = pixels[..., -1] < depth.white(pixels.dtype)
        pixels = depth.without_alpha(pixels)

    maps, files, own = yield from with_its_set(image, pixels, siblings)
    made = yield Call("flat", verb, maps, arguments)

    own = own if own in made.maps else next(iter(made.maps))
    stem = Path(source.name).stem.removesuffix(" marked")
    for role, contents in made.maps.items():
        name = stem if role == own else files[role].path.stem if role in files else f"{stem} {role}"
        result = products.new(
            f"{name} {word}", contents._replace(is_color=is_color) if role == own else contents
        )
        result.use_fake_user = True  # or Blender would drop it from the file
        if role == own:
            result[FIGURES] = {key: v for key, v in made.figures.items() if v is not None}
            show(result, instead_of=source.find())
    return made.notes


def with_its_set(
    image: bpy.types.Image, pixels: Array, siblings: bool
) -> Steps[tuple[MapSet, dict[str, MapFile], str]]:
    """The image's pixels among the other maps of its set, their files, and its own role."""
    path = images.absolute(image.get(ORIGIN, image.filepath))
    found = find_maps(path, siblings=True) if siblings and path.is_file() else Found({})
    own = next((role for role, file in found.files.items() if file.path == path), "color")
    maps: dict[str, Array] = {}
    for role, file in found.files.items():
        yield None
        read = (lambda _: pixels) if role == own else images.read_file
        maps |= from_files(Found({role: file._replace(earlier=())}), read, False)
    return MapSet(maps or {own: pixels}, description=found.description), found.files, own


def show(image: bpy.types.Image, instead_of: bpy.types.Image | None) -> None:
    for area in windows.areas("IMAGE_EDITOR"):
        if area.spaces.active.image == instead_of:
            if instead_of and "method" in instead_of.get(FIGURES, {}):
                area.spaces.active.show_repeat = False  # which Make Tileable turned on
            area.spaces.active.image, area.spaces.active.ui_mode = image, "VIEW"
