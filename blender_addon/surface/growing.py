"""The tasks that grow a material on an object, and that keep it up to date."""

from typing import NamedTuple

import bpy
import numpy as np

from texcore import TexcoreError
from texcore._core.arrays import Array
from texcore._core.limits import check_size
from texcore.worker.messages import Call, Delivery, Order

from ..bridge import checkpoints, images, materials, meshes, overrides, slots, uvs, windows
from ..bridge.refs import Ref, is_shared
from ..jobs.runner import Steps, Task
from . import exemplars, placement, requests, results, reverting
from .recipe import Recipe, result_of
from .targets import Target

FEWEST_DISPLACED = 5000  # triangles; fewer show little of a height map


class Region(NamedTuple):
    """Where to draw the material again, and the number of that draw."""

    image: Ref[bpy.types.Image]
    uv_map: str
    roll: int


class Growth:
    """One object's turn. What it needs of the scene is read when it is made."""

    def __init__(
        self,
        owner: bpy.types.Object,
        recipe: Recipe,
        size: int,
        *,
        as_it_lies: bool = False,
        realign: bool = False,
        will_paint: bool = False,
        region: Region | None = None,
    ) -> None:
        """An earlier result's orientation and pose are kept, unless `realign`.

        `as_it_lies` also keeps its faces, its UV map and the scale of its object.
        """
        check_size(size)
        earlier = result_of(owner) if as_it_lies or recipe.faces != "SELECTED" else None
        self._earlier = Ref(earlier) if earlier else None
        self._recipe, self._size, self._will_paint, self._region = recipe, size, will_paint, region
        stays = earlier is not None and as_it_lies
        placed = placement.read(owner, recipe, None if realign else earlier, not stays)
        self._target = Target(owner, "SLOT" if stays else recipe.faces, placed)
        kept = earlier.texcore.target_uv_map if earlier else ""
        kept = kept if kept in owner.data.uv_layers else ""
        self._is_uv_map_binding = stays or bool(recipe.uv_map)
        self._uv_map = (kept or recipe.uv_map) if stays else (recipe.uv_map or kept)
        if earlier is None and "paint" not in recipe.given:
            recipe.change(paint=None, paint_uv_map="")
        if recipe.control_image and not owner.data.uv_layers:
            raise TexcoreError(f"{owner.name} has no UVs to place the control image by.")
        self.owner = self._target.owner

    def run(self) -> Task:
        """Nothing stays changed unless the maps arrive."""
        recipe, target = self._recipe, self._target
        try:
            held = yield from exemplars.hand_over(recipe, for_surface=True)
            uv_state = checkpoints.read_uv_state(self.owner.get())
            uv_map, notes = yield from target.usable_uv_map(self._uv_map, self._is_uv_map_binding)
            earlier = self._earlier.get() if self._earlier else None
            is_own = earlier is not None and not is_shared(earlier)
            number = results.number_for(earlier if is_own else None)
            order = _order(
                target,
                recipe,
                earlier,
                number,
                held,
                uv_map,
                self._size,
                self._will_paint,
                self._region,
            )
            shown = materials.shown_by(earlier) if is_own else None
            delivery = yield Call(
                "grow", order, shown, self._region is not None and not bpy.app.background
            )
            owner = self.owner.get()
            if target.polygons is not None:
                meshes.check_polygons(owner, target.polygons)
            material = self._earlier.get() if self._earlier else materials.new(held.name)
        except BaseException:
            target.take_back()
            raise

        reverting.record(owner, uv_state)
        if self._earlier and not is_own:
            shared, material = material, results.forked(material)
            slots.swap(owner, shared, material)
            recipe.given.pop("paint", None)
        recipe.change(scale=delivery.scale, faces="ALL" if target.polygons is None else "SLOT")
        recipe.store(material, whole=self._earlier is None)
        settings = material.texcore
        settings.size, settings.roll, settings.target_uv_map = self._size, order.roll, uv_map
        settings.keeps_unpainted = order.controls.keeps_unpainted
        placement.store(material, target.placement)
        results.numbers[material.session_uid] = number
        notes += results.land(material, delivery, uv_map)
        materials.inherit(material, held.values or {})
        results.name_after(material, held.name)
        slots.assign(owner, material, target.polygons)
        notes += _check_modifiers(owner, material) + _check_displacement(owner, material, order)
        notes += _lead_with(owner, uv_map, is_whole=target.polygons is None)
        if owner.mode != "TEXTURE_PAINT":
            uvs.activate(owner, uv_map)
        windows.reveal_textures()
        return [*held.notes, *notes, *delivery.notes]


def grow_all(growths: list[Growth], refusals: list[str]) -> Task:
    """An object that cannot be textured is reported, and the others go on."""
    notes: list[str] = []
    count = len(growths) + len(refusals)
    for growth in growths:
        try:
            notes += yield from growth.run()
        except TexcoreError as error:
            refusals.append(f"{growth.owner.name}: {error}" if count > 1 else str(error))
    if len(refusals) == count:
        raise TexcoreError(" ".join(refusals[:3]))
    return [*refusals, *dict.fromkeys(notes)]


def follow(result: Ref[bpy.types.Material], after_undo: bool = False, repack: bool = False) -> Task:
    """Make a result's images agree with its settings and its paint, as they are now.

    With `repack` their packed files are replaced too, which patches leave behind.
    """
    material = result.find()
    owner = results.owner_of(material) if material else None
    if owner is None:
        return []
    settings, recipe = material.texcore, Recipe(material.texcore)
    size, uv_map = settings.size, settings.target_uv_map
    target = Target(owner, "ALL", placement.read(owner, recipe, material, follows_scale=False))
    with meshes.own(owner, target.matrix) as triangles:
        polygons = np.isin(meshes.slots_of(triangles.data), slots.holding(owner, material))
    if len(polygons) and not polygons.any():
        return []
    target.polygons = None if polygons.all() else polygons
    held = yield from exemplars.hand_over(recipe, for_surface=True)
    number = results.numbers[result.uid] = results.number_for(result.get())
    order = _order(target, recipe, result.get(), number, held, uv_map, size)
    shown = None if repack else materials.shown_by(result.get())
    yield from _landed(result, Call("grow", order, shown, True), after_undo)
    placement.store(result.get(), target.placement)
    materials.inherit(result.get(), held.values or {})
    results.name_after(result.get(), held.name)
    return []


def follow_stroke(result: Ref[bpy.types.Material], paint: Array) -> Task:
    """As `follow` when nothing but the paint has changed, which spares reading the mesh."""
    call = Call("stroke", results.number_for(result.get()), paint, materials.shown_by(result.get()))
    if not (yield from _landed(result, call, after_undo=False)):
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
    owner: bpy.types.Object, material: bpy.types.Material, order: Order
) -> list[str]:
    if not material.texcore.displacement:
        return []
    if "height" not in materials.textures(material):
        return ["The exemplar has no height map, so Displacement has no effect."]
    is_divided = any(own.type in overrides.SUBDIVIDING for own in owner.modifiers)
    if is_divided or len(order.uvs) >= FEWEST_DISPLACED:
        return []
    return [f"Displacement moves vertices, and {owner.name} has few. Add a Subdivision Surface."]


def _lead_with(owner: bpy.types.Object, uv_map: str, is_whole: bool) -> list[str]:
    """FBX takes the first UV map and USD the one that renders, whichever the material names."""
    layers = owner.data.uv_layers
    if uv_map not in layers or uv_map == layers[0].name == uvs.rendered(owner):
        return []
    overrides = slots.read(owner).linked
    if not is_whole or any(own for user, own in overrides.items() if user != owner):
        return [f"FBX and USD would not take the UV map {uv_map}. Bake before exporting to them."]
    uvs.put_first(owner, [uv_map])
    layers[uv_map].active_render = True
    return []


def _landed(result: Ref[bpy.types.Material], call: Call, after_undo: bool) -> Steps[bool]:
    shown = materials.shown_by(result.get())
    delivery: Delivery | None = yield call
    material = result.get()
    if delivery is None or materials.shown_by(material) != shown:
        return False
    # Images may come and go only in a step of their own, and a step pushed here would end redo.
    is_a_step = isinstance(delivery.maps, dict) and not materials.can_refill(
        material, delivery.maps
    )
    if not (is_a_step and after_undo):
        results.land(material, delivery, material.texcore.target_uv_map)
        if is_a_step:
            windows.push_undo("Update Material")
    return True


def _order(
    target: Target,
    recipe: Recipe,
    earlier: bpy.types.Material | None,
    number: int,
    exemplar: exemplars.Held,
    uv_map: str,
    size: int,
    will_paint: bool = False,
    region: Region | None = None,
) -> Order:
    # Paint that is added to a finished result lies over it, and not over a clean surface.
    keeps_unpainted = earlier is not None and (
        earlier.texcore.keeps_unpainted or (will_paint and not recipe.paint)
    )
    with target.evaluated() as (triangles, faces):
        ground = requests.ground(triangles, faces, recipe, target.matrix)
        controls = requests.controls(triangles, recipe, uv_map, will_paint)
        order = Order(
            number,
            exemplar.key,
            ground._replace(guides=target.placement.guides),
            triangles.uvs(uv_map),
            controls._replace(keeps_unpainted=keeps_unpainted),
            size,
            earlier.get(results.SNAPSHOT) if earlier else None,
            earlier.texcore.roll if earlier else 0,
            colorspace=exemplar.colorspace,
        )
        if region is None:
            return order
        marks, places = images.read(region.image.get()), triangles.uvs(region.uv_map or uv_map)
        return order._replace(roll=region.roll, region=marks, region_uvs=places)
