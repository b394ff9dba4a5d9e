"""The tasks behind the Splice panel. A result is a material, whose images follow its handles."""

import base64
import json
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Array, digest
from texcore.imaging.discovery.naming import find_maps
from texcore.splicing.options import FILE_NAME
from texcore.worker.messages import Arrangement, Call, Prepared

from ..bridge import images, materials, windows
from ..bridge.refs import Ref
from ..editor import image_jobs
from ..jobs.runner import Steps, Task
from .properties import shelf

ImageRef = Ref[bpy.types.Image]


def arrangement_of(material: bpy.types.Material) -> Arrangement:
    return Arrangement(**json.loads(material.texcore_splice.arrangement))


def handles(image: bpy.types.Image) -> Array:
    """Rows of x and y: a result's places, or else the image's own textons."""
    own = image.texcore_textons
    return np.reshape(
        arrangement_of(own.material).centres if own.material else json.loads(own.centres or "[]"),
        (-1, 2),
    )


def find(image: ImageRef, marks: dict, siblings: bool) -> Task:
    maps = (yield from image_jobs.with_its_set(image.get(), images.read(image.get()), siblings))[0]
    _note(image.get(), (yield Call("textons.prepare", maps, marks)), marks)
    return []


def _note(image: bpy.types.Image, prepared: Prepared, marks: dict) -> None:
    own = image.texcore_textons
    own.textons, own.found = base64.b64encode(prepared.stored).decode(), prepared.tag
    own.centres, own.marks = json.dumps(prepared.centres), json.dumps(marks)
    image.use_fake_user = True
    windows.redraw()


def _textons(image: ImageRef, siblings: bool) -> Steps[str]:
    if not image.get().texcore_textons.textons:
        yield from find(image, {}, siblings)
    return image.get().texcore_textons.textons


def _kept(image: ImageRef, textons: str, siblings: bool, seed: int) -> Steps[str]:
    """The key under which the worker has the texture ready."""
    key = digest(images.stamp(image.get()), textons, siblings, seed)
    if not (yield Call("textons.has", key)):
        maps = (
            yield from image_jobs.with_its_set(image.get(), images.read(image.get()), siblings)
        )[0]
        yield Call("textons.keep", key, maps, base64.b64decode(textons), seed)
    return key


def splice(
    image: ImageRef, other: ImageRef | Array | Path | None, wishes: dict, siblings: bool
) -> Task:
    textons, given = (yield from _textons(image, siblings)), other
    key = yield from _kept(image, textons, siblings, wishes["seed"])
    if isinstance(other, Ref):
        given = yield from _kept(
            other, (yield from _textons(other, siblings)), siblings, wishes["seed"]
        )  # type: ignore[assignment]
    follow = wishes.pop("follow")
    wanted = (yield Call("textons.arrange", key, given, wishes))._replace(
        follow=follow, siblings=siblings
    )
    made = yield Call("textons.splice", key, wanted)
    material = materials.new(f"{Path(image.name).stem} spliced")
    material.use_fake_user, own = True, material.texcore_splice
    own.source, own.textons = image.get(), textons
    return _deliver(material, made, image.get())


def edit(material: Ref[bpy.types.Material], change: Callable[[Arrangement], Arrangement]) -> Task:
    wanted = change(arrangement_of(material.get()))
    made = yield Call("textons.splice", (yield from _key_of(material, wanted)), wanted)
    return _deliver(material.get(), made, _main_image(material.get()))


def preview(material: Ref[bpy.types.Material], wanted: Arrangement) -> Steps[Array]:
    return (yield Call("textons.preview", (yield from _key_of(material, wanted)), wanted))


def _key_of(material: Ref[bpy.types.Material], wanted: Arrangement) -> Steps[str]:
    own = material.get().texcore_splice
    if own.source is None:
        raise TexcoreError(f"The image that {material.name} was spliced from has been deleted.")
    return (yield from _kept(Ref(own.source), own.textons, wanted.siblings, wanted.seed))


def _main_image(material: bpy.types.Material) -> bpy.types.Image | None:
    nodes = materials.textures(material)
    return next((node.image for node in (nodes.get("color"), *nodes.values()) if node), None)


def _deliver(material: bpy.types.Material, made: tuple, shown: bpy.types.Image | None) -> list[str]:
    (maps, _, notes), arrangement = made
    material.texcore_splice.arrangement = text = json.dumps(arrangement._asdict())
    earlier = shown and Ref(shown)
    notes += materials.show(material, maps, digest(text), "", 1)
    for node in materials.textures(material).values():
        node.image.texcore_textons.material = material
    image_jobs.show(_main_image(material), instead_of=earlier.find() if earlier else None)
    windows.redraw()
    return notes


def save(image: ImageRef, name: str, library: str, siblings: bool) -> Task:
    key = yield from _kept(image, (yield from _textons(image, siblings)), siblings, 0)
    shelf.choose((yield Call("textons.save", key, shelf.place_for(name, library))))
    return []


def load(folder: Path, shown: ImageRef | None) -> Task:
    files = find_maps(folder).files
    image = Ref(images.named(str((files.get("color") or next(iter(files.values()))).path)))
    maps = (yield from image_jobs.with_its_set(image.get(), images.read(image.get()), True))[0]
    _note(image.get(), (yield Call("textons.read", maps, folder / FILE_NAME)), {})
    image.get().name = folder.name
    image_jobs.show(image.get(), instead_of=shown.find() if shown else None)
    return []


def changed(arrangement: Arrangement, action: str, at: Array, to: Array) -> Arrangement:
    """With a place added at a point, or with the one nearest to it moved or removed."""
    centres, textons = [*arrangement.centres], [*arrangement.textons]
    nearest = int(np.linalg.norm(np.subtract(centres, at), axis=1).argmin())
    if action == "ADD":
        centres, textons = [*centres, at.tolist()], [*textons, -1]
    elif action == "MOVE":
        centres[nearest] = to.tolist()
    elif len(centres) > 1:
        del centres[nearest], textons[nearest]
    else:
        raise TexcoreError("The last texton cannot be removed.")
    return arrangement._replace(centres=centres, textons=textons)
