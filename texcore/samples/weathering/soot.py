"""The built-in layer `soot`."""

from texcore.maps.mapset import MapSet
from texcore.samples.weathering.fields import Fields, equalize
from texcore.samples.weathering.maps import layer_maps, ramp


def soot() -> MapSet:
    """Colour, normal, roughness, height and pattern maps, 1024 pixels square."""
    fields = Fields(7)
    age, grain = fields.noise(3, 140, 1.15), fields.noise(2, 12, 0.5)
    color = ramp(equalize(age + 0.6 * grain), (44, 39, 35), (26, 25, 25))
    return layer_maps(color, age + 0.3 * grain, 0.93 + 0.03 * grain, age)
