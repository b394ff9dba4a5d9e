"""What the Layers panel and its worker send each other."""

from typing import NamedTuple

from texcore._core.arrays import CornerUVs, CornerVectors, Flags, Indices
from texcore.worker.messages import CanvasSetup, ControlArrays, CoordinateUpdate, EncodedMap


class LayerRequest(NamedTuple):
    """What a layer should show. The geometry is that of all the asset's parts together."""

    exemplar: str  # the key under which the worker keeps it
    part: str
    natural_size: float | None
    setup: CanvasSetup
    uvs: CornerUVs
    texture_set: Indices  # per triangle: a number from 0, or -1 if it does not get the layer
    instances: Flags
    occluders: CornerVectors | None
    controls: ControlArrays
    breakup: float
    size: int


class LayerUpdate(NamedTuple):
    """By texture set and role, the maps that differ from those shown, each with its token."""

    maps: dict[int, dict[str, tuple[EncodedMap, str]]]
    coordinates: dict[int, CoordinateUpdate]  # if a shader reads it
    scale: float
    notes: list[str]
    structure: str


class UVCheck(NamedTuple):
    problem: str | None
    copied: float  # the share of the surface that shows another face's texels
