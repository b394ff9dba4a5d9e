"""The tasks that put up buildings: one, a street of variations, or the walls of a block model."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from random import Random
from typing import Any, NamedTuple

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from texcore import TexcoreError
from texcore.facade.building.blocks import find_walls, fit_facades
from texcore.facade.building.builder import pixel_size
from texcore.facade.editing.mixing import share_sources
from texcore.facade.editing.retargeting import retarget
from texcore.facade.editing.variation import generate_variations
from texcore.facade.model.facade import Facade
from texcore.facade.options import AnalyzeOptions, BuildOptions, VaryOptions

from ..bridge import meshes, windows
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.runner import Steps, Task
from . import kits, recipes, sketches
from .buildings import Site, Style

BURST = 0.3  # seconds of building between Blender's turns


class Plot(NamedTuple):
    facade: Facade
    matrix: Matrix
    changes: dict[str, int]


def build_sketch(
    photo: Ref[bpy.types.Image],
    analysis: AnalyzeOptions,
    options: BuildOptions,
    size: tuple[float, float],
) -> Task:
    facade, notes = yield from sketches.facade_of(photo, analysis)
    sized = at_size(facade, options, size)
    kit = yield from kits.of_sketch(photo, facade)
    put_up(
        kit.name,
        sized,
        Style(Ref(kit), [None if photo.get().texcore_facade.is_blank else photo], options, {}),
    )
    return notes


def at_size(facade: Facade, options: BuildOptions, size: tuple[float, float]) -> Facade:
    """A side of 0 stays as photographed."""
    pixel = pixel_size(facade, options.floor_height) * recipes.metre()
    return retarget(facade, *(max(round(side / pixel), 1) if side else None for side in size))


def put_up(name: str, facade: Facade, style: Style) -> None:
    """One building at the 3D cursor, in a collection of its own, and selected."""
    context, collection = bpy.context, bpy.data.collections.new(name)
    wall = Site(style, collection).add(
        name, facade, Matrix.Translation(context.scene.cursor.location)
    )
    context.scene.collection.children.link(collection)
    for other in [*context.view_layer.objects.selected]:
        other.select_set(False)
    context.view_layer.update()
    context.view_layer.objects.active = wall
    wall.select_set(True)
    windows.reveal_buildings()


def vary(wall: bpy.types.Object, other: bpy.types.Object | None, wishes: Mapping[str, Any]) -> Task:
    """What it needs of the scene is read at once."""
    facade, style = recipes.edited(wall.texcore_facade)[0], Style.of(wall)
    partner = (recipes.edited(other.texcore_facade)[0], Style.of(other)) if other else None
    return _vary(f"{wall.name} Street", facade, style, partner, wall.matrix_world.copy(), wishes)


def _vary(
    name: str,
    facade: Facade,
    style: Style,
    partner: tuple[Facade, Style] | None,
    origin: Matrix,
    wishes: Mapping[str, Any],
) -> Task:
    width, height = (
        side if wishes[f"keep_{key}"] else None
        for key, side in zip(("width", "height"), facade.size, strict=True)
    )
    options = VaryOptions(strength=wishes["strength"], seed=wishes["seed"])
    found = generate_variations(facade, width, height, partner[0] if partner else None, options)
    if partner and (both := share_sources(facade, partner[0])[0]).sources != facade.sources:
        photos = [*style.photos, *partner[1].photos]
        style = replace(style, kit=Ref((yield from kits.make(name, both, photos))), photos=photos)
    pixel = pixel_size(facade, style.options.floor_height) * recipes.metre()
    back, random = style.options.depth * recipes.metre() + wishes["setback"], Random(options.seed)

    def plots() -> Iterator[Plot]:
        first = x = facade.size[0] * pixel + wishes["gap"]
        for index, variation in enumerate(islice(found, wishes["count"])):
            row, place = divmod(index, wishes["per_row"] or wishes["count"])
            x, width = x if place else first, variation.size[0] * pixel
            line = -(row // 2) * (wishes["street_width"] + 2 * back + wishes["gap"])
            matrix = Matrix.Translation((x, line, 0))
            if row % 2:
                matrix @= Matrix.Translation((width, -wishes["street_width"], 0))
                matrix @= Matrix.Rotation(np.pi, 4, "Z")
            matrix @= Matrix.Translation((0, wishes["setback"] * random.random(), 0))
            yield Plot(variation, origin @ matrix, {"seed": (options.seed + index) % 2**31})
            x += width + wishes["gap"]

    yield from _develop(name, style, plots(), wishes["count"], lambda _: None)
    return []


def _develop(
    name: str,
    style: Style,
    plots: Iterable[Plot],
    count: int,
    finish: Callable[[bpy.types.Collection], None],
) -> Steps[None]:
    """The collection joins the scene only when it is complete."""
    home, remaining, number = Ref(bpy.data.collections.new(name)), iter(plots), 0
    try:
        while number < count:
            site, deadline = (
                Site(style, home.get()),
                time.monotonic() + (np.inf if bpy.app.background else BURST),
            )
            for plot in remaining:
                number += 1
                site.add(
                    f"{home.name} {number:0{len(str(count))}}",
                    plot.facade,
                    plot.matrix,
                    **plot.changes,
                )
                if time.monotonic() > deadline:
                    break
            runner.worker.fraction, runner.worker.stage = number / count, "Building"
            yield None
        finish(home.get())
    except BaseException:
        if collection := home.find():
            bpy.data.batch_remove([*collection.objects, collection])
        raise
    finally:
        runner.worker.fraction, runner.worker.stage = 0.0, ""
    bpy.context.scene.collection.children.link(home.get())
    windows.reveal_buildings()


def apply_to_faces(
    wall: bpy.types.Object, models: list[bpy.types.Object], only_selected: bool
) -> Task:
    facade, style = recipes.edited(wall.texcore_facade)[0], Style.of(wall)
    style = replace(style, options=replace(style.options, depth=0))
    return _clothe_all(facade, style, [Ref(model) for model in models], only_selected)


def _clothe_all(
    facade: Facade, style: Style, models: list[Ref[bpy.types.Object]], only_selected: bool
) -> Task:
    notes, clothed = [], 0
    for model in models:
        count, refused = yield from _clothe(facade, style, model, only_selected)
        clothed += count
        for reason, number in Counter(refused.values()).items():
            faces = ", ".join([str(face) for face in refused if refused[face] == reason][:5])
            faces += " and others" * (number > 5)
            notes.append(f"{model.name}: face {faces} {reason}, and stays as it was.")
    if not clothed:
        raise TexcoreError(" ".join(["No face could be clothed.", *notes[:3]]))
    return notes


def _clothe(
    facade: Facade, style: Style, model: Ref[bpy.types.Object], only_selected: bool
) -> Steps[tuple[int, dict[int, str]]]:
    """The model is hidden, not changed. A copy of it keeps the faces that got no facade."""
    owner, unit = model.get(), recipes.metre()
    with meshes.in_object_mode(owner, only_from_edit=True):
        shape = bmesh.new()
        shape.from_object(owner, bpy.context.evaluated_depsgraph_get())
    try:
        shape.transform(owner.matrix_world)
        if owner.matrix_world.is_negative:
            bmesh.ops.reverse_faces(shape, faces=shape.faces[:])
        shape.verts.index_update()
        shape.faces.index_update()
        points = np.array([vertex.co for vertex in shape.verts]).reshape(-1, 3) / unit
        faces = {
            f.index: [v.index for v in f.verts]
            for f in shape.faces
            if f.select or not only_selected
        }
        walls, refused = find_walls(points, faces)
        if not only_selected:  # nobody expects windows in a flat roof
            level = {face.index for face in shape.faces if abs(face.normal.z) > 0.99}
            refused = {face: why for face, why in refused.items() if face not in level}
        if not walls:
            return 0, refused

        pixel, plots, done = pixel_size(facade, style.options.floor_height), [], set()
        top = max(own.matrix[2, 3] + own.height for own in walls)
        for own, result in zip(
            walls, fit_facades(facade, walls, pixel, points[:, 2].min(), top), strict=True
        ):
            if isinstance(result, str):
                refused |= dict.fromkeys(own.faces, result)
                continue
            # A facade is a whole number of pixels, so it is scaled by a hair to close the corners.
            fit = np.diag(
                [own.width / (result.size[0] * pixel), 1, own.height / (result.size[1] * pixel), 1]
            )
            matrix = Matrix((own.matrix @ fit).tolist())
            matrix.translation *= unit
            plots.append(Plot(result, matrix, {"seed": len(plots), "corner": len(plots) + 1}))
            done.update(own.faces)

        def finish(collection: bpy.types.Collection) -> None:
            bmesh.ops.delete(
                shape, geom=[f for f in shape.faces if f.index in done], context="FACES"
            )
            rest = bpy.data.meshes.new(f"{model.name} Roof")
            shape.to_mesh(rest)
            for slot in model.get().material_slots:
                rest.materials.append(slot.material)
            collection.objects.link(bpy.data.objects.new(rest.name, rest))
            if model.get().mode != "OBJECT":
                with windows.in_window("VIEW_3D"):
                    bpy.ops.object.mode_set(mode="OBJECT")
            model.get().hide_set(True)
            model.get().hide_render = True

        if plots:
            yield from _develop(f"{model.name} Facades", style, plots, len(plots), finish)
        return len(plots), refused
    finally:
        shape.free()
