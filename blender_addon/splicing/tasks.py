"""The tasks behind the Splice panel. A result is a material, whose images follow its handles."""

import base64
import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import FloatImage, Floats, Points2, Points3, digest
from texcore.imaging.discovery.naming import find_maps
from texcore.splicing.options import FILE_NAME
from texcore.worker.messages import Arrangement, Call, FoundTextons

from ..bridge import images, materials, windows
from ..bridge.refs import Ref
from ..editor import image_jobs
from ..jobs.runner import Steps, Task
from .properties import textures

ImageRef = Ref[bpy.types.Image]
if TYPE_CHECKING:
    # `typing` caches a union with an Annotated, which would keep the add-on's classes alive, and
    # the bpy module hangs at exit while they are.
    Distribution = ImageRef | Points3 | Path | None


def read_arrangement(material: bpy.types.Material) -> Arrangement:
    return Arrangement(**json.loads(material.texcore_splice.arrangement))


def read_handles(image: bpy.types.Image) -> Points2:
    """Return rows of x and y: a result's places, or else the image's own textons."""
    own = image.texcore_textons
    return np.reshape(
        read_arrangement(own.material).centres if own.material else json.loads(own.centres or "[]"),
        (-1, 2),
    )


def find(image: ImageRef, marks: dict, siblings: bool) -> Task:
    maps = (yield from image_jobs.read_set(image.get(), images.read(image.get()), siblings))[0]
    _store_textons(image.get(), (yield Call("textons.prepare", maps, marks)), marks)
    return []


def _store_textons(image: bpy.types.Image, prepared: FoundTextons, marks: dict) -> None:
    own = image.texcore_textons
    own.textons, own.found = base64.b64encode(prepared.stored).decode(), prepared.tag
    own.centres, own.marks = json.dumps(prepared.centres), json.dumps(marks)
    image.use_fake_user = True
    windows.redraw()


def _get_or_find_textons(image: ImageRef, siblings: bool) -> Steps[str]:
    if not image.get().texcore_textons.textons:
        yield from find(image, {}, siblings)
    return image.get().texcore_textons.textons


def _upload(
    image: ImageRef, textons: str, siblings: bool, seed: int, even: bool = False
) -> Steps[str]:
    """Return the key under which the worker has the texture ready."""
    key = digest(images.make_stamp(image.get()), textons, siblings, seed, even)
    if not (yield Call("textons.has", key)):
        maps = (yield from image_jobs.read_set(image.get(), images.read(image.get()), siblings))[0]
        yield Call("textons.keep", key, maps, base64.b64decode(textons), seed, even)
    return key


def splice(image: ImageRef, other: "Distribution", settings: dict, siblings: bool) -> Task:
    textons, given = (yield from _get_or_find_textons(image, siblings)), other
    even = settings.pop("even")
    key = yield from _upload(image, textons, siblings, settings["seed"], even)
    if isinstance(other, Ref):
        given = yield from _upload(
            other, (yield from _get_or_find_textons(other, siblings)), siblings, settings["seed"]
        )  # type: ignore[assignment]
    follow = settings.pop("follow")
    wanted = (yield Call("textons.arrange", key, given, settings))._replace(
        follow=follow, siblings=siblings, even=even
    )
    result = yield Call("textons.splice", key, wanted)
    material = materials.create(f"{Path(image.name).stem} spliced")
    material.use_fake_user, own = True, material.texcore_splice
    own.source, own.textons = image.get(), textons
    return _apply_result(material, result, image.get())


def edit(material: Ref[bpy.types.Material], change: Callable[[Arrangement], Arrangement]) -> Task:
    wanted = change(read_arrangement(material.get()))
    result = yield Call("textons.splice", (yield from _upload_source(material, wanted)), wanted)
    return _apply_result(material.get(), result, _get_main_image(material.get()))


def preview(material: Ref[bpy.types.Material], wanted: Arrangement) -> Steps[FloatImage]:
    return (yield Call("textons.preview", (yield from _upload_source(material, wanted)), wanted))


def _upload_source(material: Ref[bpy.types.Material], wanted: Arrangement) -> Steps[str]:
    own = material.get().texcore_splice
    if own.source is None:
        raise TexcoreError(f"The image that {material.name} was spliced from has been deleted.")
    return (
        yield from _upload(Ref(own.source), own.textons, wanted.siblings, wanted.seed, wanted.even)
    )


def _get_main_image(material: bpy.types.Material) -> bpy.types.Image | None:
    nodes = materials.list_textures(material)
    return next((node.image for node in (nodes.get("color"), *nodes.values()) if node), None)


def _apply_result(
    material: bpy.types.Material, result: tuple, shown: bpy.types.Image | None
) -> list[str]:
    (maps, _, notes), arrangement = result
    material.texcore_splice.arrangement = text = json.dumps(arrangement._asdict())
    earlier = shown and Ref(shown)
    notes += materials.show_maps(material, maps, digest(text), "", 1)
    for node in materials.list_textures(material).values():
        node.image.texcore_textons.material = material
    image_jobs.show(_get_main_image(material), instead_of=earlier.find() if earlier else None)
    windows.redraw()
    return notes


def save(image: ImageRef, name: str, library: str, siblings: bool) -> Task:
    key = yield from _upload(image, (yield from _get_or_find_textons(image, siblings)), siblings, 0)
    textures.choose((yield Call("textons.save", key, textures.locate_item(name, library))))
    return []


def load(folder: Path, shown: ImageRef | None) -> Task:
    files = find_maps(folder).files
    image = Ref(images.find_or_load(str((files.get("color") or next(iter(files.values()))).path)))
    maps = (yield from image_jobs.read_set(image.get(), images.read(image.get()), True))[0]
    _store_textons(image.get(), (yield Call("textons.read", maps, folder / FILE_NAME)), {})
    image.get().name = folder.name
    image_jobs.show(image.get(), instead_of=shown.find() if shown else None)
    return []


def edit_arrangement(
    arrangement: Arrangement, action: str, at: Annotated[Floats, "2"], to: Annotated[Floats, "2"]
) -> Arrangement:
    """Add a place at a point, or move or remove the one that is nearest to it."""
    centres, textons = [*arrangement.centres], [*arrangement.textons]
    nearest = int(np.linalg.norm(np.subtract(centres, at), axis=1).argmin())
    if action == "ADD":
        centres, textons = [*centres, at.tolist()], [*textons, -1]
    elif action == "MOVE":
        centres[nearest] = to.tolist()
    elif len(centres) > 1:
        del centres[nearest], textons[nearest]
    else:
        raise TexcoreError("The last element cannot be removed.")
    return arrangement._replace(centres=centres, textons=textons)
