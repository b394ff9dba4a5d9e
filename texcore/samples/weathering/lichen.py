"""The built-in layer `lichen`."""

from texcore.maps.mapset import MapSet
from texcore.samples.weathering.fields import Fields, equalize
from texcore.samples.weathering.maps import layer_maps, ramp


def lichen() -> MapSet:
    """Colour, normal, roughness, height and pattern maps, 1024 pixels square."""
    fields = Fields(5)
    age, grain = fields.noise(3, 140, 1.15), fields.noise(2, 12, 0.5)
    color = ramp(equalize(age + 0.6 * grain), (184, 190, 168), (128, 138, 112))
    return layer_maps(color, age + 0.3 * grain, 0.9 + 0.03 * grain, age)
