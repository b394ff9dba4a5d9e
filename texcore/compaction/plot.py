"""The energy curve as a picture, drawn with NumPy alone so that Blender's worker can do it."""

import numpy as np

from texcore._core.arrays import FloatImage
from texcore.compaction.sizing import SizeCurve

WIDTH, HEIGHT = 800, 520
LEFT, RIGHT, TOP, BOTTOM = 90, 760, 60, 440
INK, GRID, CURVE, KNEE = (0.15, 0.15, 0.15), (0.88, 0.88, 0.88), (0.1, 0.4, 0.75), (0.85, 0.3, 0.1)
DOT = 3  # pixels in one dot of a letter

# Five rows of three dots, each row one octal digit.
_DIGITS = "75557 26227 71747 71717 55711 74717 74757 71122 75757 75717"
_OTHERS = "51245 74647 74557 72227 55655 75555 65655 34216 55222 71247 00000"
_LETTERS = dict(zip("0123456789%egiknrsyz ", f"{_DIGITS} {_OTHERS}".split(), strict=True))


def plot_curve(curve: SizeCurve) -> FloatImage:
    """The energy, as a share of the highest, against the swatch's side, with the knee marked."""
    picture = np.ones((HEIGHT, WIDTH, 3), np.float32)
    x = LEFT + (RIGHT - LEFT) * np.divide(curve.sizes, curve.sizes[-1])
    points = x + 1j * (
        BOTTOM + (TOP - BOTTOM) * np.divide(curve.energies, max(*curve.energies, 1e-20))
    )
    for percent in range(0, 101, 25):
        y = 1j * (BOTTOM + (TOP - BOTTOM) * percent / 100)
        _draw_line(picture, LEFT + y, RIGHT + y, 0.8, GRID if percent else INK)
        _draw_text(picture, f"{percent}%", LEFT - 40 + y, INK)
    labelled = -np.inf
    for size, point in zip(curve.sizes, points, strict=True):
        _draw_line(picture, point.real + 1j * BOTTOM, point.real + 1j * (BOTTOM + 6), 0.8, INK)
        if point.real - labelled > 44:
            _draw_text(picture, str(size), (labelled := point.real) + 1j * (BOTTOM + 22), INK)
    for start, end in zip(points, [*points[1:], points[-1]], strict=True):
        _draw_line(picture, start, end, 1.5, CURVE)
        _draw_line(picture, start, start, 4, CURVE)
    knee = points[curve.sizes.index(curve.knee)]
    _draw_line(picture, knee, knee, 7, KNEE)
    _draw_text(
        picture, f"knee {curve.knee}", min(knee.real + 55, RIGHT - 20) + 1j * (knee.imag - 24), KNEE
    )
    _draw_text(picture, "energy", LEFT - 30 + 1j * (TOP - 35), INK)
    _draw_text(picture, "size", (LEFT + RIGHT) / 2 + 1j * (BOTTOM + 55), INK)
    return picture


def _draw_line(
    picture: FloatImage, start: complex, end: complex, radius: float, color: tuple
) -> None:
    y, x = np.ogrid[:HEIGHT, :WIDTH]
    spokes, span = (x + 1j * y - start).astype(np.complex64), end - start
    along = np.clip((spokes * np.conj(span)).real / max(abs(span) ** 2, 1e-9), 0, 1)
    cover = np.clip(radius + 0.5 - np.abs(spokes - along * span), 0, 1)
    picture[cover > 0] += (color - picture[cover > 0]) * cover[cover > 0, None]


def _draw_text(picture: FloatImage, text: str, centre: complex, color: tuple) -> None:
    rows = np.array([[int(digit) for digit in _LETTERS[letter]] for letter in text]).T
    dots = (rows[..., None] << 1 >> np.arange(3, -1, -1) & 1).reshape(len(rows), -1)
    y, x = np.nonzero(dots.repeat(DOT, 0).repeat(DOT, 1))
    picture[y + int(centre.imag - y.max() / 2), x + int(centre.real - x.max() / 2)] = color
