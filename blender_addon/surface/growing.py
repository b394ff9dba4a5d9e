"""The tasks that grow a material on an object, and that keep it up to date."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Image
from texcore._core.limits import check_size
from texcore.worker.messages import Call, GrowRequest, MaterialUpdate

from ..bridge import checkpoints, images, materials, meshes, overrides, slots, uvs, windows
from ..bridge.refs import Ref, is_shared
from ..jobs.runner import Steps, Task
from . import advice, atlases, exemplars, parts, placement, requests, results, reverting
from .recipe import Recipe, get_result
from .targets import FaceSelection

NEIGHBOURS = "_texcore_neighbours"  # of a material: the other parts that it was grown beside
MIN_DISPLACED = 5000  # triangles; fewer show little of a height map


class RerollRegion(NamedTuple):
    """Where to draw the material again, and the number of that draw."""

    image: Ref[bpy.types.Image]
    uv_map: str
    roll: int


class GrowJob:
    """The growing of one object's material. What it needs of the scene is read when it is made."""

    def __init__(
        self,
        owner: bpy.types.Object,
        recipe: Recipe,
        size: int,
        *,
        keeps_target: bool = False,
        realign: bool = False,
        will_paint: bool = False,
        region: RerollRegion | None = None,
        others: Sequence[bpy.types.Object] = (),
    ) -> None:
        """An earlier result's orientation and pose are kept, unless `realign`.

        `keeps_target` also keeps its faces, its UV map and the scale of its object. `others` may
        be the rest of its asset, by which a swatch places its wear.
        """
        check_size(size)
        earlier = get_result(owner) if keeps_target or recipe.faces != "SELECTED" else None
        self._earlier = Ref(earlier) if earlier else None
        self.recipe, self._size, self._will_paint, self._region = recipe, size, will_paint, region
        stays = earlier is not None and keeps_target
        placed = placement.read(owner, recipe, None if realign else earlier, not stays)
        self._target = FaceSelection(owner, "SLOT" if stays else recipe.faces, placed)
        kept = earlier.texcore.target_uv_map if earlier else ""
        kept = kept if kept in owner.data.uv_layers else ""
        self._is_uv_map_binding = stays or bool(recipe.uv_map)
        self._uv_map = (kept or recipe.uv_map) if stays else (recipe.uv_map or kept)
        if earlier is None and "paint" not in recipe.given:
            recipe.change(paint=None, paint_uv_map="")
        if recipe.control_image and not owner.data.uv_layers:
            raise TexcoreError(f"{owner.name} has no UVs to place the control image by.")
        self.owner, self._others = self._target.owner, [Ref(other) for other in others]

    def run(self) -> Task:
        """Grow the material. Nothing stays changed unless the maps arrive."""
        recipe, target = self.recipe, self._target
        try:
            uploaded = yield from exemplars.upload(recipe, for_surface=True)
            if self._earlier is None or "exemplar" in recipe.given:
                recipe.adopt_direction(uploaded.description)
            uv_state = checkpoints.read_uv_state(self.owner.get())
            uv_map, notes = yield from target.choose_uv_map(self._uv_map, self._is_uv_map_binding)
            earlier = self._earlier.get() if self._earlier else None
            is_own = earlier is not None and not is_shared(earlier)
            number = results.get_number(earlier if is_own else None)
            request = _make_request(
                target,
                recipe,
                earlier,
                number,
                uploaded,
                uv_map,
                self._size,
                self._will_paint,
                self._region,
            )
            neighbours = self._read_neighbours(earlier) if uploaded.follows_shape else None
            if neighbours:
                request = parts.add_neighbours(request, neighbours, target.matrix)
            shown = results.get_token(earlier) if is_own else None
            update = yield Call(
                "grow", request, shown, self._region is not None and not bpy.app.background
            )
            owner = self.owner.get()
            if target.polygons is not None:
                meshes.check_polygons(owner, target.polygons)
            material = self._earlier.get() if self._earlier else materials.create(uploaded.name)
        except BaseException:
            target.roll_back()
            raise

        reverting.record(owner, uv_state)
        if self._earlier and not is_own:
            shared, material = material, results.fork(material)
            slots.swap(owner, shared, material)
            recipe.given.pop("paint", None)
        recipe.change(scale=update.scale, faces="ALL" if target.polygons is None else "SLOT")
        recipe.store(material, whole=self._earlier is None)
        settings = material.texcore
        settings.size, settings.roll, settings.target_uv_map = self._size, request.roll, uv_map
        settings.keeps_unpainted = request.controls.keeps_unpainted
        placement.store(material, target.placement)
        material.pop(NEIGHBOURS, None)
        if neighbours:
            material[NEIGHBOURS] = neighbours
        results.numbers[material.session_uid] = number
        notes += results.apply_update(material, update, uv_map)
        materials.inherit(material, uploaded.values or {})
        results.name_after(material, uploaded.name)
        slots.assign(owner, material, target.polygons)
        notes += _check_modifiers(owner, material) + _check_displacement(owner, material, request)
        notes += _make_uv_map_first(owner, uv_map, is_whole=target.polygons is None)
        if owner.mode != "TEXTURE_PAINT":
            uvs.activate(owner, uv_map)
        (windows.reveal_materials if update.coordinates else windows.reveal_textures)()
        density = advice.to_metres(update.density)
        if density.is_blurry and not (update.coordinates or self._will_paint):
            notes.append(density.describe(advice.SHADER))
        return [*uploaded.notes, *notes, *update.notes]

    def _read_neighbours(self, earlier: bpy.types.Material | None) -> bytes | None:
        """Return the asset's other parts; if none is given, those that it was last grown with."""
        owner = self.owner.get()
        others = parts.list_joined(owner, [other.get() for other in self._others])[1:]
        if others:
            return parts.pack_neighbours(owner, others)
        return earlier.get(NEIGHBOURS) if earlier else None


def grow_all(jobs: list[GrowJob], refusals: list[str]) -> Task:
    """Run the jobs. An object that cannot be textured is reported, and the others go on."""
    notes = yield from atlases.replace_atlas([job.recipe for job in jobs])
    count = len(jobs) + len(refusals)
    for job in jobs:
        try:
            notes += yield from job.run()
        except TexcoreError as error:
            refusals.append(f"{job.owner.name}: {error}" if count > 1 else str(error))
    if len(refusals) == count:
        raise TexcoreError(" ".join(refusals[:3]))
    return [*refusals, *dict.fromkeys(notes)]


def follow(result: Ref[bpy.types.Material], after_undo: bool = False, repack: bool = False) -> Task:
    """Make a result's images agree with its settings and its paint, as they are now.

    With `repack` their packed files are replaced too, which patches leave behind.
    """
    material = result.find()
    owner = results.find_owner(material) if material else None
    if owner is None:
        return []
    settings, recipe = material.texcore, Recipe(material.texcore)
    size, uv_map = settings.size, settings.target_uv_map
    target = FaceSelection(
        owner, "ALL", placement.read(owner, recipe, material, follows_scale=False)
    )
    with meshes.open_original(owner, target.matrix) as triangles:
        polygons = np.isin(
            meshes.read_face_slots(triangles.data), slots.find_slots(owner, material)
        )
    if len(polygons) and not polygons.any():
        return []
    target.polygons = None if polygons.all() else polygons
    uploaded = yield from exemplars.upload(recipe, for_surface=True)
    number = results.numbers[result.uid] = results.get_number(result.get())
    request = _make_request(target, recipe, result.get(), number, uploaded, uv_map, size)
    if uploaded.follows_shape and (neighbours := result.get().get(NEIGHBOURS)):
        request = parts.add_neighbours(request, neighbours, target.matrix)
    shown = None if repack else results.get_token(result.get())
    yield from _request_update(result, Call("grow", request, shown, True), after_undo)
    placement.store(result.get(), target.placement)
    materials.inherit(result.get(), uploaded.values or {})
    results.name_after(result.get(), uploaded.name)
    return []


def follow_stroke(result: Ref[bpy.types.Material], paint: Image) -> Task:
    """Do as `follow` when nothing but the paint has changed, which spares reading the mesh."""
    call = Call(
        "apply_stroke", results.get_number(result.get()), paint, results.get_token(result.get())
    )
    if not (yield from _request_update(result, call, after_undo=False)):
        yield from follow(result)
    return []


def _check_modifiers(owner: bpy.types.Object, material: bpy.types.Material) -> list[str]:
    """Drop the generated UV maps that nothing needs any more. Returns what to tell the user."""
    painted = (material.texcore.paint_uv_map, owner.texcore.uv_map)
    for name in overrides.list_uv_maps(owner):
        is_needed = name in painted or uvs.is_named(owner, name) or owner.texcore_layers.records
        if not is_needed:
            uvs.remove(owner, name)
    overrides.drop_uv_maps(owner)
    notes, assigned = overrides.list_caveats(owner), overrides.list_assigned(owner)
    if assigned and material not in assigned:
        notes.append(
            f"The modifiers of {owner.name} give the chosen faces another material. Choose "
            f"{material.name} in its Set Material node, or Synthesize on all faces."
        )
    return notes


def _check_displacement(
    owner: bpy.types.Object, material: bpy.types.Material, request: GrowRequest
) -> list[str]:
    if not material.texcore.displacement:
        return []
    if "height" not in materials.list_textures(material):
        return ["The exemplar has no height map, so Displacement has no effect."]
    is_divided = any(own.type in overrides.SUBDIVIDING for own in owner.modifiers)
    if is_divided or len(request.uvs) >= MIN_DISPLACED:
        return []
    return [f"Displacement moves vertices, and {owner.name} has few. Add a Subdivision Surface."]


def _make_uv_map_first(owner: bpy.types.Object, uv_map: str, is_whole: bool) -> list[str]:
    """Put a UV map first for FBX and make it render for USD, which ignore the material's choice."""
    layers = owner.data.uv_layers
    if uv_map not in layers or uv_map == layers[0].name == uvs.get_render_name(owner):
        return []
    overrides = slots.read(owner).linked
    if not is_whole or any(own for user, own in overrides.items() if user != owner):
        return [f"FBX and USD would not take the UV map {uv_map}. Bake before exporting to them."]
    uvs.put_first(owner, [uv_map])
    layers[uv_map].active_render = True
    return []


def _request_update(result: Ref[bpy.types.Material], call: Call, after_undo: bool) -> Steps[bool]:
    shown = results.get_token(result.get())
    update: MaterialUpdate | None = yield call
    material = result.get()
    if update is None or results.get_token(material) != shown:
        return False
    # Images may come and go only in a step of their own, and a step pushed here would end redo.
    is_a_step = not results.keeps_images(material, update)
    if not (is_a_step and after_undo):
        results.apply_update(material, update, material.texcore.target_uv_map)
        if is_a_step:
            windows.push_undo("Update Material")
    return True


def _make_request(
    target: FaceSelection,
    recipe: Recipe,
    earlier: bpy.types.Material | None,
    number: int,
    exemplar: exemplars.UploadedExemplar,
    uv_map: str,
    size: int,
    will_paint: bool = False,
    region: RerollRegion | None = None,
) -> GrowRequest:
    # Paint that is added to a finished result lies over it, and not over a clean surface.
    keeps_unpainted = earlier is not None and (
        earlier.texcore.keeps_unpainted or (will_paint and not recipe.paint)
    )
    with target.open_evaluated() as (triangles, faces):
        setup = requests.make_setup(triangles, faces, recipe, target.matrix)
        controls = requests.read_controls(triangles, recipe, uv_map, will_paint)
        request = GrowRequest(
            number,
            exemplar.key,
            setup._replace(guides=target.placement.guides),
            triangles.read_uvs(uv_map),
            controls._replace(keeps_unpainted=keeps_unpainted),
            size,
            earlier.get(results.SNAPSHOT) if earlier else None,
            earlier.texcore.roll if earlier else 0,
            colorspace=exemplar.colorspace,
        )
        if region is None:
            return request
        marks, places = images.read(region.image.get()), triangles.read_uvs(region.uv_map or uv_map)
        return request._replace(roll=region.roll, region=marks, region_uvs=places)
