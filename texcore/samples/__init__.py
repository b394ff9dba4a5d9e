"""Materials and a mesh that Texcore makes for itself, for the demo and for a first try."""

from importlib import import_module

from texcore.errors import TexcoreError
from texcore.maps.mapset import MapSet

__all__ = ["MATERIALS", "sample"]

MATERIALS = {
    "rusty_paint": "Teal paint on iron, from intact to rusted through",
    "mossy_stones": "Paving stones that moss takes over",
    "peeling_wood": "Red paint flaking off weathered wood",
}


def sample(name: str) -> MapSet:
    """One of `MATERIALS`, with colour, normal, roughness, height and control maps."""
    if name not in MATERIALS:
        raise TexcoreError(f"There is no sample {name!r}. Use {', '.join(MATERIALS)}.")
    return getattr(import_module(f"{__name__}.{name}"), name)()
