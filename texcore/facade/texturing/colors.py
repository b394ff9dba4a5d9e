"""The colours in which boxes are shown, in pictures and in Blender's overlay."""

from colorsys import hsv_to_rgb

GOLDEN = 0.381966  # of a turn: successive hues stay far apart


def choose_color(number: int) -> tuple[float, float, float]:
    return hsv_to_rgb((0.58 + number * GOLDEN) % 1, 0.85 - 0.25 * (number % 2), 1.0)
