"""An image with boxes on it, and the tasks that lead from it to a facade."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import bpy

from texcore import TexcoreError
from texcore._core.arrays import Array, digest
from texcore.facade.model import rects
from texcore.facade.model.boxes import Box, Boxes
from texcore.facade.model.facade import Facade
from texcore.facade.options import AnalyzeOptions
from texcore.imaging import formats
from texcore.worker.messages import Call

from ..bridge import generated_images, images, windows
from ..bridge.refs import Ref
from ..jobs.runner import Steps, Task
from . import structures

SAME_PLACE = 0.3  # the IoU above which a box that is found is one that she has already


def chosen(context: bpy.types.Context, name: str = "") -> bpy.types.Image:
    """By name or path; or else the editor's; or else the one last worked on."""
    shown = getattr(context.space_data, "image", None)
    image = images.named(name) if name else shown or context.scene.texcore_facade.photo
    if image is None:
        raise TexcoreError("There is no facade yet. Load a photo, or start from a preset.")
    if 0 in image.size:
        raise TexcoreError(
            formats.explain_unreadable(images.absolute(image.filepath or image.name))
        )
    if image.library:
        raise TexcoreError(f"{image.name} is linked from another file. Make it local first.")
    return image


def take_up(image: bpy.types.Image) -> None:
    """Make it the one that is worked on. It then stays in the file, with its boxes."""
    image.use_fake_user = True
    bpy.context.scene.texcore_facade.photo = image
    for area in windows.areas("IMAGE_EDITOR"):
        area.spaces.active.image, area.spaces.active.ui_mode = image, "VIEW"
    windows.redraw()


def boxes_of(image: bpy.types.Image) -> Boxes:
    boxes = []
    for index, item in enumerate(image.texcore_facade.boxes):
        try:
            numbers = (None if number < 0 else number for number in (item.type, item.group))
            boxes.append(Box(item.rect[:], item.label, *numbers))
        except TexcoreError as error:
            raise TexcoreError(f"Box {index} of {image.name}: {error}") from None
    return Boxes((image.size[0], image.size[1]), boxes)


def add_boxes(image: bpy.types.Image, boxes: Iterable[Box]) -> None:
    for box in boxes:
        item = image.texcore_facade.boxes.add()
        item.rect, item.label = box.rect, box.label
        item.type, item.group = (
            -1 if number is None else number % 2**31 for number in (box.type, box.group)
        )


def is_analyzed(image: bpy.types.Image) -> bool:
    sketch = image.texcore_facade
    return bool(sketch.structure) and sketch.analyzed == _state(image)


def keep(image: bpy.types.Image, facade: Facade) -> None:
    structures.store(image.texcore_facade, facade)
    image.texcore_facade.analyzed = _state(image)


def _state(image: bpy.types.Image) -> str:
    boxes = [
        (item.rect[:], item.label, item.type, item.group) for item in image.texcore_facade.boxes
    ]
    return digest(repr((boxes, image.size[:])))


def draw(name: str, boxes: Boxes) -> Task:
    """A new image that shows some boxes, or blank paper if there are none."""
    image = generated_images.new(name, (yield Call("facades.drawing", boxes)))
    image.texcore_facade.is_blank = True
    add_boxes(image, boxes.boxes)
    take_up(image)
    return []


def rectify(photo: Ref[bpy.types.Image], corners: Sequence[float]) -> Task:
    files = yield Call("facades.rectify", images.read_color(photo.get()), corners)
    take_up(generated_images.new(f"{Path(photo.name).stem} rectified", files))
    bpy.context.scene.texcore_facade.tool = "FIND"
    return []


def detect(photo: Ref[bpy.types.Image], seeds: Sequence[Box], scribbles: Sequence[Array]) -> Task:
    """What is found joins the boxes that there are, and replaces none of them."""
    found: Boxes = yield Call("facades.detect", images.read_color(photo.get()), seeds, scribbles)
    image = photo.get()
    known = boxes_of(image).boxes
    first_type = 1 + max((box.type or 0 for box in known), default=-1)
    new = []
    for box in found.boxes:
        rivals = rects.stack(other.rect for other in known if other.label == box.label)
        if not (rects.measure_ious(rects.stack([box.rect]), rivals) > SAME_PLACE).any():
            new.append(
                Box(box.rect, box.label, None if box.type is None else first_type + box.type)
            )
    add_boxes(image, new)
    take_up(image)
    return [] if new else ["Nothing new was found. Drag a box round one window to find its like."]


def analyze(photo: Ref[bpy.types.Image], options: AnalyzeOptions) -> Task:
    state = _state(photo.get())
    facade: Facade = yield Call("facades.analyze", boxes_of(photo.get()), options)
    if _state(image := photo.get()) != state:
        raise TexcoreError("The boxes changed while they were analyzed. Analyze them again.")
    keep(image, facade)
    take_up(image)
    return list(facade.notes[:3])


def facade_of(
    photo: Ref[bpy.types.Image], options: AnalyzeOptions
) -> Steps[tuple[Facade, list[str]]]:
    """The facade of its boxes as they are now, and what to tell the user."""
    notes = [] if is_analyzed(photo.get()) else (yield from analyze(photo, options))
    return structures.stored(photo.get().texcore_facade), notes
