"""A building's settings as a facade and options of the package."""

from collections.abc import Callable, Iterator

import bpy

from texcore import TexcoreError
from texcore.facade.building.builder import pixel_size
from texcore.facade.editing import edits
from texcore.facade.editing.retargeting import retarget
from texcore.facade.model import rects
from texcore.facade.model.facade import Facade
from texcore.facade.model.hierarchy import Split
from texcore.facade.options import BuildOptions

from . import structures

LENGTHS = "depth", "floor_height", "layer_depth"


def get_metre() -> float:
    """Return the scene's units in a metre."""
    return 1 / bpy.context.scene.unit_settings.scale_length


def to_metres(length: float) -> float:
    """Return a property's value, without the noise of its single precision."""
    return round(length / get_metre(), 5)


def read_options(settings: bpy.types.PropertyGroup) -> BuildOptions:
    return BuildOptions(
        **{name: to_metres(getattr(settings, name)) for name in LENGTHS},
        depths={item.name: to_metres(item.depth) for item in settings.depths},
        offsets={int(i.name): to_metres(i.forward) for i in settings.nodes if i.forward},
        seed=settings.seed,
        roof=settings.roof.lower(),
        sides=settings.sides.lower(),
        light=settings.light,
    )


def apply_edits(settings: bpy.types.PropertyGroup) -> tuple[Facade, list[str]]:
    """Return the stored facade after its nodes' edits and at its size, and why any edit failed."""
    facade, problems = structures.load(settings), list[str]()
    pixel = pixel_size(facade, to_metres(settings.floor_height)) * get_metre()

    def apply(edits: Iterator[tuple[int, Callable[..., Facade], tuple]]) -> Facade:
        result = facade
        for node, edit, arguments in edits:
            try:
                result = edit(result, node, *arguments) if node in result.nodes else result
            except TexcoreError as error:
                problems.append(str(error))
        return result

    facade = apply(_list_structural_edits(settings, facade, pixel))
    facade = retarget(
        facade, *(max(round(side / pixel), 1) for side in (settings.width, settings.height))
    )
    # Layers move last, so that they go as far as they are seen to go.
    moves = (
        (int(item.name), item.position[0] / pixel, -item.position[1] / pixel)
        for item in settings.nodes
    )
    facade = apply((node, edits.move_layer, (round(x), round(y))) for node, x, y in moves if x or y)
    return facade.trim(), problems


def _list_structural_edits(
    settings: bpy.types.PropertyGroup, facade: Facade, pixel: float
) -> Iterator[tuple[int, Callable[..., Facade], tuple]]:
    items = [(int(item.name), item) for item in settings.nodes]
    for number, item in reversed(items):
        axes = "".join(axis for axis, is_locked in zip("xy", item.lock, strict=True) if is_locked)
        if axes != getattr(facade.nodes[number], "locked", ""):
            yield number, edits.lock, (axes,)
    for number, item in items:
        if item.model >= 0:
            yield number, edits.replace_group, (item.model,)
        if item.line and isinstance(split := facade.nodes[number], Split):
            yield (
                number,
                edits.move_split,
                (round(item.line / pixel) * (1 if split.axis == rects.X else -1),),
            )
        if item.swap:
            yield number, edits.swap, ()
    yield from ((number, edits.delete, ()) for number, item in items if item.remove)
