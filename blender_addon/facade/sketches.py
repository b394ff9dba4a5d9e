"""An image with boxes on it, and the tasks that lead from it to a facade."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import bpy

from texcore import TexcoreError
from texcore._core.arrays import Points2, digest
from texcore.facade.model import rects
from texcore.facade.model.boxes import WALL, Box, Boxes
from texcore.facade.model.facade import Facade
from texcore.facade.options import AnalyzeOptions
from texcore.imaging import formats
from texcore.worker.messages import Call

from ..bridge import generated_images, images, windows
from ..bridge.refs import Ref
from ..jobs.runner import Steps, Task
from . import structures

SAME_PLACE = 0.3  # the IoU above which a box that is found is one that is there already


def choose_photo(context: bpy.types.Context, name: str = "") -> bpy.types.Image:
    """Choose an image by name or path, or else the editor's, or else the one last worked on."""
    shown = getattr(context.space_data, "image", None)
    image = images.find_or_load(name) if name else shown or context.scene.texcore_facade.photo
    if image is None:
        raise TexcoreError("There is no facade yet. Load a photo, or start from a preset.")
    if 0 in image.size:
        raise TexcoreError(
            formats.explain_unreadable(images.to_absolute(image.filepath or image.name))
        )
    if image.library:
        raise TexcoreError(f"{image.name} is linked from another file. Make it local first.")
    return image


def activate(image: bpy.types.Image) -> None:
    """Make it the one that is worked on. It then stays in the file, with its boxes."""
    image.use_fake_user = True
    bpy.context.scene.texcore_facade.photo = image
    for area in windows.list_areas("IMAGE_EDITOR"):
        area.spaces.active.image, area.spaces.active.ui_mode = image, "VIEW"
    windows.redraw()


def read_boxes(image: bpy.types.Image) -> Boxes:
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
    return bool(sketch.structure) and sketch.analyzed == _digest_boxes(image)


def store_facade(image: bpy.types.Image, facade: Facade) -> None:
    structures.store(image.texcore_facade, facade)
    image.texcore_facade.analyzed = _digest_boxes(image)


def _digest_boxes(image: bpy.types.Image) -> str:
    boxes = [
        (item.rect[:], item.label, item.type, item.group) for item in image.texcore_facade.boxes
    ]
    return digest(repr((boxes, image.size[:])))


def draw(name: str, boxes: Boxes) -> Task:
    """Make a new image that shows some boxes, or blank paper if there are none."""
    image = generated_images.create(name, (yield Call("facades.draw", boxes)))
    image.texcore_facade.is_blank = True
    add_boxes(image, boxes.boxes)
    activate(image)
    return []


def rectify(photo: Ref[bpy.types.Image], corners: Sequence[float]) -> Task:
    files = yield Call("facades.rectify", images.read_color(photo.get()), corners)
    activate(generated_images.create(f"{Path(photo.name).stem} rectified", files))
    bpy.context.scene.texcore_facade.tool = "FIND"
    return []


def detect(photo: Ref[bpy.types.Image], seeds: Sequence[Box], scribbles: Sequence[Points2]) -> Task:
    """Add the boxes that are found. None of those that are there is replaced."""
    found: Boxes = yield Call("facades.detect", images.read_color(photo.get()), seeds, scribbles)
    is_any_new = _add_new_boxes(photo.get(), found.boxes)
    return (
        []
        if is_any_new
        else ["Nothing new was found. Drag a box round one window to find its like."]
    )


def parse(
    photo: Ref[bpy.types.Image], straighten: bool, model: Path | None, download: bool
) -> Task:
    """Add the boxes that the model finds. A photo that has boxes already is not rectified."""
    straighten &= not photo.get().texcore_facade.boxes
    found, rectified = yield Call(
        "facades.parse", images.read_color(photo.get()), straighten, model, download
    )
    image = (
        generated_images.create(f"{Path(photo.name).stem} rectified", rectified)
        if rectified
        else photo.get()
    )
    has_wall = any(item.label == WALL for item in image.texcore_facade.boxes)
    _add_new_boxes(image, [box for box in found.boxes if not (has_wall and box.label == WALL)])
    if any(box.label == "window" for box in found.boxes):
        return []
    return ["No window was found. Is it a photo of a building, the right way up?"]


def _add_new_boxes(image: bpy.types.Image, found: Iterable[Box]) -> bool:
    """Add the boxes that are not there yet. Returns whether there were any."""
    known = read_boxes(image).boxes
    first_type = 1 + max((box.type or 0 for box in known), default=-1)
    new = []
    for box in found:
        others = rects.stack(other.rect for other in known if other.label == box.label)
        if not (rects.measure_ious(rects.stack([box.rect]), others) > SAME_PLACE).any():
            new.append(
                Box(box.rect, box.label, None if box.type is None else first_type + box.type)
            )
    add_boxes(image, new)
    activate(image)
    return bool(new)


def analyze(photo: Ref[bpy.types.Image], options: AnalyzeOptions) -> Task:
    state = _digest_boxes(photo.get())
    facade: Facade = yield Call("facades.analyze", read_boxes(photo.get()), options)
    if _digest_boxes(image := photo.get()) != state:
        raise TexcoreError("The boxes changed while they were analyzed. Analyze them again.")
    store_facade(image, facade)
    activate(image)
    return list(facade.notes[:3])


def get_or_analyze(
    photo: Ref[bpy.types.Image], options: AnalyzeOptions
) -> Steps[tuple[Facade, list[str]]]:
    """Return the facade of its boxes as they are now, and what to tell the user."""
    notes = [] if is_analyzed(photo.get()) else (yield from analyze(photo, options))
    return structures.load(photo.get().texcore_facade), notes
