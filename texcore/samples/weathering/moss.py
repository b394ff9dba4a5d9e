"""The built-in layer `moss`."""

from texcore.maps.mapset import MapSet
from texcore.samples.weathering.fields import Fields, equalize
from texcore.samples.weathering.maps import layer_maps, ramp


def moss() -> MapSet:
    """Colour, normal, roughness, height and pattern maps, 1024 pixels square."""
    fields = Fields(2)
    age, grain = fields.noise(3, 140, 1.15), fields.noise(2, 12, 0.5)
    color = ramp(equalize(age + 0.6 * grain), (52, 58, 24), (104, 124, 42))
    return layer_maps(color, age + 0.3 * grain, 0.92 + 0.03 * grain, age)
