"""The tasks that add buildings: one, a street of variations, or the walls of a block model."""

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
from .buildings import BuildingFactory, BuildingStyle

SLICE = 0.3  # seconds of building between Blender's turns


class BuildingPlot(NamedTuple):
    facade: Facade
    matrix: Matrix
    changes: dict[str, int]


def build_sketch(
    photo: Ref[bpy.types.Image],
    analysis: AnalyzeOptions,
    options: BuildOptions,
    size: tuple[float, float],
) -> Task:
    facade, notes = yield from sketches.get_or_analyze(photo, analysis)
    sized = fit_size(facade, options, size)
    kit = yield from kits.get_or_make(photo, facade)
    add_building(
        kit.name,
        sized,
        BuildingStyle(
            Ref(kit), [None if photo.get().texcore_facade.is_blank else photo], options, {}
        ),
    )
    return notes


def fit_size(facade: Facade, options: BuildOptions, size: tuple[float, float]) -> Facade:
    """Retarget the facade to a size in the scene's units. A side of 0 stays as photographed."""
    pixel = pixel_size(facade, options.floor_height) * recipes.get_metre()
    return retarget(facade, *(max(round(side / pixel), 1) if side else None for side in size))


def add_building(name: str, facade: Facade, style: BuildingStyle) -> None:
    """Add one building at the 3D cursor, in a collection of its own, and select it."""
    context, collection = bpy.context, bpy.data.collections.new(name)
    wall = BuildingFactory(style, collection).add(
        name, facade, Matrix.Translation(context.scene.cursor.location)
    )
    context.scene.collection.children.link(collection)
    for other in [*context.view_layer.objects.selected]:
        other.select_set(False)
    context.view_layer.update()
    context.view_layer.objects.active = wall
    wall.select_set(True)
    windows.reveal_buildings()


def vary(
    wall: bpy.types.Object, other: bpy.types.Object | None, settings: Mapping[str, Any]
) -> Task:
    """Make the task that lays out a street. What it needs of the scene is read at once."""
    facade, style = recipes.apply_edits(wall.texcore_facade)[0], BuildingStyle.from_wall(wall)
    partner = (
        (recipes.apply_edits(other.texcore_facade)[0], BuildingStyle.from_wall(other))
        if other
        else None
    )
    return _vary(f"{wall.name} Street", facade, style, partner, wall.matrix_world.copy(), settings)


def _vary(
    name: str,
    facade: Facade,
    style: BuildingStyle,
    partner: tuple[Facade, BuildingStyle] | None,
    origin: Matrix,
    settings: Mapping[str, Any],
) -> Task:
    width, height = (
        side if settings[f"keep_{key}"] else None
        for key, side in zip(("width", "height"), facade.size, strict=True)
    )
    options = VaryOptions(strength=settings["strength"], seed=settings["seed"])
    found = generate_variations(facade, width, height, partner[0] if partner else None, options)
    if partner and (both := share_sources(facade, partner[0])[0]).sources != facade.sources:
        photos = [*style.photos, *partner[1].photos]
        style = replace(style, kit=Ref((yield from kits.make(name, both, photos))), photos=photos)
    pixel = pixel_size(facade, style.options.floor_height) * recipes.get_metre()
    back, random = (
        style.options.depth * recipes.get_metre() + settings["setback"],
        Random(options.seed),
    )

    def list_plots() -> Iterator[BuildingPlot]:
        first = x = facade.size[0] * pixel + settings["gap"]
        for index, variation in enumerate(islice(found, settings["count"])):
            row, place = divmod(index, settings["per_row"] or settings["count"])
            x, width = x if place else first, variation.size[0] * pixel
            line = -(row // 2) * (settings["street_width"] + 2 * back + settings["gap"])
            matrix = Matrix.Translation((x, line, 0))
            if row % 2:
                matrix @= Matrix.Translation((width, -settings["street_width"], 0))
                matrix @= Matrix.Rotation(np.pi, 4, "Z")
            matrix @= Matrix.Translation((0, settings["setback"] * random.random(), 0))
            yield BuildingPlot(variation, origin @ matrix, {"seed": (options.seed + index) % 2**31})
            x += width + settings["gap"]

    yield from _add_buildings(name, style, list_plots(), settings["count"], lambda _: None)
    return []


def _add_buildings(
    name: str,
    style: BuildingStyle,
    plots: Iterable[BuildingPlot],
    count: int,
    finish: Callable[[bpy.types.Collection], None],
) -> Steps[None]:
    """Add buildings to a new collection, which joins the scene only when it is complete."""
    home, remaining, number = Ref(bpy.data.collections.new(name)), iter(plots), 0
    try:
        while number < count:
            factory, deadline = (
                BuildingFactory(style, home.get()),
                time.monotonic() + (np.inf if bpy.app.background else SLICE),
            )
            for plot in remaining:
                number += 1
                factory.add(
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
    facade, style = recipes.apply_edits(wall.texcore_facade)[0], BuildingStyle.from_wall(wall)
    style = replace(style, options=replace(style.options, depth=0))
    return _apply_to_models(facade, style, [Ref(model) for model in models], only_selected)


def _apply_to_models(
    facade: Facade, style: BuildingStyle, models: list[Ref[bpy.types.Object]], only_selected: bool
) -> Task:
    notes, total = [], 0
    for model in models:
        count, refused = yield from _apply_to_model(facade, style, model, only_selected)
        total += count
        for reason, number in Counter(refused.values()).items():
            faces = ", ".join([str(face) for face in refused if refused[face] == reason][:5])
            faces += " and others" * (number > 5)
            notes.append(f"{model.name}: face {faces} {reason}, and stays as it was.")
    if not total:
        raise TexcoreError(" ".join(["No face could take the facade.", *notes[:3]]))
    return notes


def _apply_to_model(
    facade: Facade, style: BuildingStyle, model: Ref[bpy.types.Object], only_selected: bool
) -> Steps[tuple[int, dict[int, str]]]:
    """Add facades, and hide the model unchanged. A copy keeps the faces that got no facade."""
    owner, unit = model.get(), recipes.get_metre()
    with meshes.use_object_mode(owner, only_from_edit=True):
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
            plots.append(
                BuildingPlot(result, matrix, {"seed": len(plots), "corner": len(plots) + 1})
            )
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
                with windows.use_window("VIEW_3D"):
                    bpy.ops.object.mode_set(mode="OBJECT")
            model.get().hide_set(True)
            model.get().hide_render = True

        if plots:
            yield from _add_buildings(f"{model.name} Facades", style, plots, len(plots), finish)
        return len(plots), refused
    finally:
        shape.free()
