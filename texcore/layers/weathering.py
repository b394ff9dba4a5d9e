"""Weather an asset with a stack of layers, in one call."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore import samples
from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import check_fields
from texcore._core.progress import Progress, ProgressCallback
from texcore.geometry.mesh import Vector
from texcore.imaging import depth
from texcore.layers.asset import Asset
from texcore.layers.compositing import composite
from texcore.layers.growing import GrownLayer, Target, layer_scale
from texcore.layers.matting import extract_weathering
from texcore.layers.options import MAX_TINT, NUMBERS, OPACITY, PART, TINT, defaults_for
from texcore.layers.overlay import Overlay
from texcore.layers.presets import unique_names
from texcore.layers.uvs import layer_uv_problem
from texcore.surface.control_mix import Control, Layer, as_mix
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar
from texcore.synthesis.options import RESOLUTION, Options


@dataclass(frozen=True, eq=False)
class Weathering:
    """One layer's settings. What is None is as the built-in layer has it, or else as usual.

    exemplar: a photo or a set of maps, or the name of one of `samples.LAYERS` or `MATERIALS`.
    coverage: the share of the surface that is covered, from 0 to 1.
    control: where it comes first, as for `synthesize_surface`, or weights by name such as
        `{"ao": 1, "streaks": 0.5}`. Only the ratios of the weights matter.
    paint: an RGBA image in the asset's UVs. Where it is opaque, its grey is the coverage.
    materials: the names of those that get the layer; by default all.
    options: by default its seed is the layer's place in the stack.

    `Canvas` describes `scale`, `direction` and `angle`, and `layers.options.HELP` the others.
    """

    exemplar: str | ExemplarLike
    coverage: float | None = None
    _: KW_ONLY
    control: Control | Mapping[str, float] = None
    paint: ArrayLike | None = None
    breakup: float | None = None
    softness: float | None = None
    thickness: float | None = None
    opacity: float = OPACITY.default
    tint: tuple[float, float, float] = TINT.default
    part: str = PART.default
    scale: float | None = None
    direction: Vector | str | None = None
    angle: float = 0.0
    materials: Sequence[str] | None = None
    name: str | None = None
    options: Options | None = None

    def __post_init__(self) -> None:
        defaults_for(self.sample)
        check_fields(self, *(own for own in NUMBERS if getattr(self, own.name) is not None))
        PART.check(self.part)
        if np.shape(self.tint) != (3,) or not all(0 <= value <= MAX_TINT for value in self.tint):
            raise TexcoreError(f"The tint must be three factors from 0 to 10, not {self.tint!r}.")
        _controls(self)

    @property
    def sample(self) -> str | None:
        return self.exemplar if isinstance(self.exemplar, str) else None


class Weathered(NamedTuple):
    """The asset with new maps; for each material, each layer's mask by name; and what to tell."""

    asset: Asset
    masks: list[dict[str, Array]]
    notes: tuple[str, ...]


def weather(
    asset: Asset,
    layers: Weathering | Sequence[Weathering],
    resolution: int | None = None,
    *,
    progress: ProgressCallback | None = None,
) -> Weathered:
    """Lay weathering over an asset's own materials, the first layer lowest.

    Each material stays one texture set. One that no layer touches stays the same object.
    resolution: of the new maps; by default 2048, or that of the asset's largest map if more.

    Raises TexcoreError if a material's UVs cannot hold a layer; `files.unwrap_asset` mends that.

    >>> asset = files.unwrap_asset(files.read_asset("cupboard.glb"))
    >>> old = weather(asset, [Weathering("rust", 0.2), Weathering("dirt", control="ao")])
    >>> files.write_asset(old.asset, "old_cupboard.glb")
    """
    stack = [layers] if isinstance(layers, Weathering) else list(layers)
    if not stack or not all(isinstance(layer, Weathering) for layer in stack):
        raise TexcoreError('Give one or more layers, as in [Weathering("rust", coverage=0.3)].')
    side = resolution_for(asset) if resolution is None else resolution
    size, steps = check_size(side), Progress(progress)
    targets = [_target(asset, layer) for layer in stack]
    names = unique_names(own.name or own.sample or "layer" for own in stack)
    overlays: list[list[Overlay]] = [[] for _ in asset.materials]
    notes: list[str] = []
    for index, share in enumerate(steps.part(0, 0.9).split_evenly(len(stack))):
        if (targets[index].texture_set < 0).all():
            continue
        grown, told = _grow(
            replace(stack[index], name=names[index]), index, targets[index], side, share
        )
        notes += told
        for number, overlay in grown.items():
            overlays[number].append(overlay)

    steps.report(0.9, "Flattening the layers")
    materials, masks = list(asset.materials), []
    blank = dict.fromkeys(names, np.zeros((*size[::-1], 1), np.uint8))
    for number, material in enumerate(asset.materials):
        flat = composite(material.maps, overlays[number], size) if overlays[number] else None
        masks.append(blank | (flat.masks if flat else {}))
        if flat and any(mask.any() for mask in flat.masks.values()):
            materials[number] = replace(material, maps=flat.maps)
    steps.report(1, "Flattening the layers")
    return Weathered(replace(asset, materials=materials), masks, tuple(dict.fromkeys(notes)))


def resolution_for(asset: Asset) -> int:
    """The default: the asset's own maps are never made smaller."""
    maps = (image for material in asset.materials for image in material.maps.values())
    return max(RESOLUTION.default, *(max(depth.get_size(image)) for image in maps))


def find_covered(asset: Asset, layers: Sequence[Weathering]) -> set[str]:
    """The names of the materials that get any of the layers."""
    names, found = [material.name for material in asset.materials], set()
    for layer in layers:
        chosen = [layer.materials] if isinstance(layer.materials, str) else layer.materials or names
        if unknown := [name for name in chosen if name not in names]:
            raise TexcoreError(
                f"The asset has no material {unknown[0]}. It has {', '.join(names)}."
            )
        found |= set(chosen) if layer.coverage != 0 else set()
    return found


def _controls(layer: Weathering) -> Sequence[Layer]:
    control = defaults_for(layer.sample).controls if layer.control is None else layer.control
    if isinstance(control, Mapping):
        return [Layer(name, weight) for name, weight in control.items()]
    mix = as_mix(control)
    if mix.amount or mix.paint is not None:
        raise TexcoreError("A layer has its own coverage and paint. Leave them out of the Mix.")
    return mix.layers


def _target(asset: Asset, layer: Weathering) -> Target:
    mesh, names = asset.mesh, [material.name for material in asset.materials]
    chosen = find_covered(asset, [layer])
    instances = np.zeros(len(mesh.areas), bool) if asset.instances is None else asset.instances
    sets = np.full(len(mesh.areas), -1)
    for number, name in enumerate(names):
        faces = asset.select_triangles(number)
        if name in chosen and mesh.areas[faces].sum() > 1e-10 * mesh.diagonal**2:
            if problem := layer_uv_problem(mesh.select(faces), mesh.areas.sum()):
                raise TexcoreError(f"{name} {problem}. Call texcore.files.unwrap_asset first.")
            sets[asset.material_index == number] = number
    return Target(mesh, sets, instances)


def _grow(
    layer: Weathering, index: int, target: Target, resolution: int, progress: Progress
) -> tuple[dict[int, Overlay], Sequence[str]]:
    """The layer on each texture set, and notes."""
    defaults, options = defaults_for(layer.sample), layer.options or Options(seed=index)
    coverage, softness, thickness, breakup = (
        getattr(defaults if getattr(layer, name) is None else layer, name)
        for name in ("coverage", "softness", "thickness", "breakup")
    )
    progress.report(0, "Finding the weathering")
    exemplar = as_exemplar(samples.sample(layer.sample) if layer.sample else layer.exemplar)
    source = extract_weathering(exemplar, layer.part, options.invert)
    scale = layer_scale(source, target.mesh, defaults.size) if layer.scale is None else layer.scale
    placement = {"scale": scale, "direction": layer.direction, "angle": layer.angle}
    grown = GrownLayer(source, target, resolution, options, progress.part(0.1, 0.8), **placement)
    progress.report(0.8, "Placing the layer")
    paint = None if layer.paint is None else depth.as_image(layer.paint, "The paint")
    look = coverage, softness, thickness, layer.opacity, layer.tint, paint
    placed = grown.place(_controls(layer), breakup, options.strength)
    return {
        number: Overlay(str(layer.name), maps, *look) for number, maps in placed.items()
    }, source.notes
