"""Weather an asset with a stack of layers, in one call."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore import samples
from texcore._core.arrays import ByteImage
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import check_fields
from texcore._core.progress import Progress, ProgressCallback
from texcore.geometry.asset import Asset, check_materials
from texcore.geometry.mesh import Vector
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet
from texcore.layers.compositing import composite
from texcore.layers.growing import GrownLayer, Target, choose_layer_scale
from texcore.layers.matting import extract_weathering
from texcore.layers.options import MAX_TINT, NUMBERS, OPACITY, PART, TINT, Defaults, get_defaults
from texcore.layers.overlay import Overlay
from texcore.layers.presets import make_unique_names
from texcore.layers.uvs import find_layer_uv_problem
from texcore.surface.control_mix import Control, ControlTerm, as_mix
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar
from texcore.synthesis.options import RESOLUTION, Options


@dataclass(frozen=True, eq=False)
class Weathering:
    """The settings of one layer.

    What is None is as the built-in layer has it, or else a default that suits most photos.

    Parameters
    ----------
    exemplar : str, Exemplar, MapSet or image
        A photo or a set of maps, or the name of one of `samples.LAYERS` or `MATERIALS`. Give
        `Exemplar(photo, even=True)` to even out a photo's light.
    coverage : float, 0 to 1, optional
        The share of the surface that is covered.
    control : optional
        Where it comes first, as for `synthesize_surface`, or weights by name such as `{"ao": 1,
        "streaks": 0.5}`. Only the ratios of the weights matter.
    paint : array_like, (height, width, 4), optional
        An image in the asset's UVs. Where it is opaque, its grey is the coverage.
    breakup : float, 0 to 1, optional
        How much the exemplar's own pattern decides where it lies, against the controls.
    softness : float, 0.01 to 0.5, optional
        How gradually it fades in, from a hard edge to a thin film.
    thickness : float, -1 to 1, optional
        How far its edge stands out. Negative values sink it in, as for chips.
    opacity : float, 0 to 1
        How much it hides of what lies under it.
    tint : (red, green, blue)
        Factors from 0 to 10 on its linear colour.
    part : {"auto", "weathering", "whole"}
        Take only the weathering from the exemplar, or all of it.
    scale, direction, angle : optional
        As for `Canvas`.
    materials : sequence of str, optional
        The names of those that get the layer. By default all.
    name : str, optional
        The name of its mask.
    options : Options, optional
        By default its seed is the layer's place in the stack. Its `structure` is found only in a
        material that is taken whole, since flakes and patches are no stones.

    Raises
    ------
    TexcoreError
        If a value is out of range, or there is no such built-in layer or control.

    Examples
    --------
    >>> from texcore.layers import Weathering
    >>> Weathering("moss", 0.4, control={"up": 1, "noise": 0.5}).coverage
    0.4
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
        get_defaults(self.sample)
        check_fields(self, *(own for own in NUMBERS if getattr(self, own.name) is not None))
        PART.check(self.part)
        if np.shape(self.tint) != (3,) or not all(0 <= value <= MAX_TINT for value in self.tint):
            raise TexcoreError(f"The tint must be three factors from 0 to 10, not {self.tint!r}.")
        _list_controls(self)

    @property
    def sample(self) -> str | None:
        return self.exemplar if isinstance(self.exemplar, str) else None


class Weathered(NamedTuple):
    """The result of `weather`.

    Attributes
    ----------
    asset : Asset
        The asset with its new maps.
    masks : list of dict of str to ndarray of uint8, (height, width, 1)
        For each material, how opaque each layer is, by the layer's name.
    notes : tuple of str
        Anything that the user should be told.
    structures : dict of str to str
        What each layer that covers anything was grown as, by its name; see `find_structure`.

    Examples
    --------
    >>> from texcore import files, layers
    >>> from texcore.samples.hydrant import hydrant
    >>> mesh = files.unwrap(hydrant(), 256)
    >>> paint = layers.Material("paint", {"color": [[0.2]]})
    >>> asset = layers.Asset(mesh, [paint], [0] * len(mesh.triangles))
    >>> layers.weather(asset, layers.Weathering("snow"), 256).masks[0]["snow"].shape
    (256, 256, 1)
    """

    asset: Asset
    masks: list[dict[str, ByteImage]]
    notes: tuple[str, ...]
    structures: dict[str, str]


def weather(
    asset: Asset,
    layers: Weathering | Sequence[Weathering],
    resolution: int | None = None,
    *,
    progress: ProgressCallback | None = None,
) -> Weathered:
    """Lay weathering over an asset's own materials.

    Each material stays one texture set. One that no layer touches stays the same object.

    Parameters
    ----------
    asset : Asset
        As `texcore.files.read_asset` reads it.
    layers : Weathering or sequence of Weathering
        The first lies lowest.
    resolution : int, optional
        The side of the new maps in pixels. By default 2048, or that of the asset's largest map if
        that is more.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Weathered
        The new asset, each layer's masks, and notes.

    Raises
    ------
    TexcoreError
        If a layer names no material of the asset, or a material's UVs cannot hold a layer.
        `texcore.files.unwrap_asset` mends those.

    Examples
    --------
    >>> import texcore
    >>> from texcore.layers import Asset, Material, Weathering, weather
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> asset = Asset(wall, [Material("plaster", {"color": [[0.8]]})], [0, 0])
    >>> old = weather(asset, Weathering("lichen", coverage=0.3), resolution=256)
    >>> round(float(old.masks[0]["lichen"].mean()) / 255, 1)
    0.3
    """
    stack = [layers] if isinstance(layers, Weathering) else list(layers)
    if not stack or not all(isinstance(layer, Weathering) for layer in stack):
        raise TexcoreError('Give one or more layers, as in [Weathering("rust", coverage=0.3)].')
    side = choose_resolution(asset) if resolution is None else resolution
    size, steps = check_size(side), Progress(progress)
    targets = [_make_target(asset, layer) for layer in stack]
    names = make_unique_names(own.name or own.sample or "layer" for own in stack)
    overlays: list[list[Overlay]] = [[] for _ in asset.materials]
    notes: list[str] = []
    structures = {}
    for index, share in enumerate(steps.part(0, 0.9).split_evenly(len(stack))):
        if (targets[index].texture_set < 0).all():
            continue
        grown, layer_notes, structures[names[index]] = _grow(
            replace(stack[index], name=names[index]), index, targets[index], side, share
        )
        notes += layer_notes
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
    return Weathered(
        replace(asset, materials=materials), masks, tuple(dict.fromkeys(notes)), structures
    )


def choose_resolution(asset: Asset) -> int:
    """Return the default resolution, at which the asset's own maps are never made smaller."""
    maps = (image for material in asset.materials for image in material.maps.values())
    return max(RESOLUTION.default, *(max(depth.get_size(image)) for image in maps))


def find_covered(asset: Asset, layers: Sequence[Weathering]) -> set[str]:
    """Return the names of the materials that get any of the layers."""
    found: set[str] = set()
    for layer in layers:
        chosen = check_materials(asset, layer.materials)
        found |= set(chosen) if layer.coverage != 0 else set()
    return found


def _get_own_defaults(layer: Weathering) -> Defaults:
    maps = layer.exemplar.maps if isinstance(layer.exemplar, Exemplar) else layer.exemplar
    return get_defaults(layer.sample, maps.description if isinstance(maps, MapSet) else None)


def _list_controls(layer: Weathering) -> Sequence[ControlTerm]:
    control = _get_own_defaults(layer).controls if layer.control is None else layer.control
    if isinstance(control, Mapping):
        return [ControlTerm(name, weight) for name, weight in control.items()]
    mix = as_mix(control)
    if mix.amount or mix.paint is not None:
        raise TexcoreError("A layer has its own coverage and paint. Leave them out of the Mix.")
    return mix.layers


def _make_target(asset: Asset, layer: Weathering) -> Target:
    mesh, names = asset.mesh, [material.name for material in asset.materials]
    chosen = find_covered(asset, [layer])
    instances = np.zeros(len(mesh.areas), bool) if asset.instances is None else asset.instances
    sets = np.full(len(mesh.areas), -1)
    for number, name in enumerate(names):
        faces = asset.select_triangles(number)
        if name in chosen and mesh.areas[faces].sum() > 1e-10 * mesh.diagonal**2:
            if problem := find_layer_uv_problem(mesh.select(faces), mesh.areas.sum()):
                raise TexcoreError(f"{name} {problem}. Call texcore.files.unwrap_asset first.")
            sets[asset.material_index == number] = number
    return Target(mesh, sets, instances)


def _grow(
    layer: Weathering, index: int, target: Target, resolution: int, progress: Progress
) -> tuple[dict[int, Overlay], Sequence[str], str]:
    """Grow the layer on each texture set. Return its overlays, notes, and its structure."""
    defaults, options = _get_own_defaults(layer), layer.options or Options(seed=index)
    coverage, softness, thickness, breakup = (
        getattr(defaults if getattr(layer, name) is None else layer, name)
        for name in ("coverage", "softness", "thickness", "breakup")
    )
    progress.report(0, "Finding the weathering")
    exemplar = as_exemplar(samples.sample(layer.sample) if layer.sample else layer.exemplar)
    source = extract_weathering(exemplar, layer.part, options.invert)
    scale = (
        choose_layer_scale(source, target.mesh, defaults.size)
        if layer.scale is None
        else layer.scale
    )
    placement = {"scale": scale, "direction": layer.direction, "angle": layer.angle}
    grown = GrownLayer(source, target, resolution, options, progress.part(0.1, 0.8), **placement)
    progress.report(0.8, "Placing the layer")
    paint = None if layer.paint is None else depth.as_image(layer.paint, "The paint")
    look = coverage, softness, thickness, layer.opacity, layer.tint, paint
    placed = grown.place(_list_controls(layer), breakup, options.strength)
    overlays = {number: Overlay(str(layer.name), maps, *look) for number, maps in placed.items()}
    return overlays, [*source.notes, *grown.notes], grown.structure
