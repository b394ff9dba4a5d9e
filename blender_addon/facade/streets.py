"""The tasks that add buildings: one, a street of variations, or the walls of a block model."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from texcore import TexcoreError
from texcore._core.arrays import Floats, Points3
from texcore.facade.building.blocks import find_walls, fit_facades
from texcore.facade.building.builder import pixel_size
from texcore.facade.building.plots import check_path, plan_street
from texcore.facade.editing.mixing import pool_sources
from texcore.facade.editing.retargeting import retarget
from texcore.facade.model.facade import Facade
from texcore.facade.options import AnalyzeOptions, BuildOptions, StreetOptions

from ..bridge import guides, meshes, windows
from ..bridge.refs import Ref
from ..jobs import runner
from ..jobs.runner import Steps, Task
from . import kits, recipes, sketches
from .buildings import BuildingFactory, BuildingStyle

SLICE = 0.3  # seconds of building between Blender's turns


class BuildingPlot(NamedTuple):
    facade: Facade
    matrix: Matrix
    style: BuildingStyle
    corner: int = 0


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
        name, facade, Matrix.Translation(context.scene.cursor.location), style.options
    )
    context.scene.collection.children.link(collection)
    for other in [*context.view_layer.objects.selected]:
        other.select_set(False)
    context.view_layer.update()
    context.view_layer.objects.active = wall
    wall.select_set(True)
    windows.reveal_buildings()


def vary(
    wall: bpy.types.Object,
    other: bpy.types.Object | None,
    settings: Mapping[str, Any],
    more: Sequence[bpy.types.Object] = (),
    curve: bpy.types.Object | None = None,
) -> Task:
    """Make the task that lays out a street. What it needs of the scene is read at once.

    `other` trades street floors with the houses, and `more` buildings take turns with `wall`.
    """
    walls = [wall, *more, *filter(None, [other])]
    facades, styles = (
        [recipes.apply_edits(own.texcore_facade)[0] for own in walls],
        [*map(BuildingStyle.from_wall, walls)],
    )
    lengths = {
        name: recipes.to_metres(settings[name]) for name in ("gap", "setback", "street_width")
    }
    options = StreetOptions(**{**settings, **lengths})
    path = None if curve is None else check_path(_read_path(curve) / recipes.get_metre())
    origin = wall.matrix_world.copy() if curve is None else Matrix()
    return _vary(f"{wall.name} Street", facades, styles, other is not None, options, origin, path)


def _read_path(curve: bpy.types.Object) -> Points3:
    lines = guides.read_curve(curve) if curve.type == "CURVE" else []
    if len(lines) != 1:
        raise TexcoreError(f"{curve.name} must be a curve with one spline, to be a street.")
    return lines[0]


def _vary(
    name: str,
    facades: list[Facade],
    styles: list[BuildingStyle],
    is_last_mixed: bool,
    options: StreetOptions,
    origin: Matrix,
    path: Points3 | None,
) -> Task:
    (pooled, kept), style = pool_sources(facades), styles[0]
    if pooled[0].sources != facades[0].sources:
        given = [
            own.photos[index]
            for own, of in zip(styles, facades, strict=True)
            for index in range(len(of.sources))
        ]
        photos = [given[index] for index in kept]
        style = replace(
            style, kit=Ref((yield from kits.make(name, pooled[0], photos))), photos=photos
        )
    other = pooled.pop() if is_last_mixed else None
    start = pooled[0].size[0] * pixel_size(pooled[0], style.options.floor_height) + options.gap
    count = min(options.finishes - 1, options.count)
    finishes = yield from kits.make_finishes(style.kit, pooled[0], count, options.seed)
    choices = [style, *(replace(style, kit=own) for own in finishes)]

    def list_plots() -> Iterator[BuildingPlot]:
        for plot in plan_street(pooled, options, style.options, path, other, start):
            own = replace(choices[plot.finish % len(choices)], options=plot.options)
            yield BuildingPlot(plot.facade, origin @ _to_scene(plot.matrix), own)

    try:
        built = yield from _add_buildings(name, list_plots(), options.count, lambda _: None)
    finally:
        kits.remove_unused(finishes)
    return [f"The curve has room for {built} of the {options.count} houses."] * (
        built < options.count
    )


def _to_scene(matrix: Annotated[Floats, "4, 4"]) -> Matrix:
    """Convert a matrix whose translation is in metres."""
    result = Matrix(matrix.tolist())
    result.translation *= recipes.get_metre()
    return result


def _add_buildings(
    name: str,
    plots: Iterable[BuildingPlot],
    count: int,
    finish: Callable[[bpy.types.Collection], None],
) -> Steps[int]:
    """Add buildings to a new collection, which joins the scene only when it is complete."""
    home, remaining, number = Ref(bpy.data.collections.new(name)), iter(plots), 0
    try:
        is_done = False
        while not is_done:
            factories: dict[int, BuildingFactory] = {}
            deadline = time.monotonic() + (np.inf if bpy.app.background else SLICE)
            for facade, matrix, style, corner in remaining:
                number += 1
                if style.kit.uid not in factories:
                    factories[style.kit.uid] = BuildingFactory(style, home.get())
                own_name = f"{home.name} {number:0{len(str(count))}}"
                factories[style.kit.uid].add(own_name, facade, matrix, style.options, corner)
                if time.monotonic() > deadline:
                    break
            else:
                is_done = True
            runner.worker.fraction, runner.worker.stage = number / count, "Building"
            yield None
        finish(home.get())
    except BaseException:
        if collection := home.find():
            shapes = {own.data for own in collection.objects if own.type == "MESH"}
            bpy.data.batch_remove([*collection.objects, collection])
            bpy.data.batch_remove([mesh for mesh in shapes if not mesh.users])
        raise
    finally:
        runner.worker.fraction, runner.worker.stage = 0.0, ""
    bpy.context.scene.collection.children.link(home.get())
    windows.reveal_buildings()
    return number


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
            seeded = replace(style, options=replace(style.options, seed=len(plots)))
            plots.append(BuildingPlot(result, _to_scene(own.matrix @ fit), seeded, len(plots) + 1))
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
            yield from _add_buildings(f"{model.name} Facades", plots, len(plots), finish)
        return len(plots), refused
    finally:
        shape.free()
