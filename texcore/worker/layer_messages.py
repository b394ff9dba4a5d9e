"""What the Layers panel and its worker send each other."""

from typing import NamedTuple

from texcore._core.arrays import Array
from texcore.worker.messages import Controls, Files, Ground


class LayerOrder(NamedTuple):
    """What a layer should show. The geometry is that of all the asset's parts together."""

    exemplar: str  # the key under which the worker keeps it
    part: str
    natural_size: float | None
    ground: Ground
    uvs: Array
    texture_set: Array  # per triangle: a number from 0, or -1 if it does not get the layer
    instances: Array
    occluders: Array | None
    controls: Controls
    breakup: float
    size: int


class LayerDelivery(NamedTuple):
    """By texture set and role, the maps that differ from those shown, each with its token."""

    maps: dict[int, dict[str, tuple[Files, str]]]
    scale: float
    notes: list[str]


class UVVerdict(NamedTuple):
    problem: str | None
    copied: float  # the share of the surface that shows another face's texels
