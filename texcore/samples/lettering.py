"""The letters of the word TEXCORE, as strokes."""

from itertools import pairwise

import numpy as np

from texcore._core.arrays import Complexes, Floats

# Polylines through x + iy, in letters that are 1 high.
_BOWL = [0.2 + 0j, 0.2j, 0.8j, 0.2 + 1j, 0.45 + 1j, 0.62 + 0.82j]
LETTERS = {
    "T": [[1j, 0.64 + 1j], [0.32 + 1j, 0.32]],
    "E": [[0.58 + 1j, 1j, 0, 0.58], [0.52j, 0.46 + 0.52j]],
    "X": [[0, 0.62 + 1j], [1j, 0.62]],
    "C": [[0.62 + 0.18j, 0.45, *_BOWL]],
    "O": [[*_BOWL, 0.62 + 0.18j, 0.45, 0.2]],
    "R": [[0, 1j, 0.44 + 1j, 0.6 + 0.86j, 0.6 + 0.6j, 0.44 + 0.46j, 0.46j], [0.32 + 0.46j, 0.62]],
}


def measure_distance_to_text(text: str, points: Complexes) -> Floats:
    """The text is 1 high, and the middle of its baseline is at 0. Distances stop at 1."""
    points = points + len(text) / 2 - 0.2
    distance = np.ones(points.shape, np.float32)
    for place, letter in enumerate(text):
        near = abs(points.real - place - 0.3) < 0.6
        for line in LETTERS[letter]:
            for start, end in pairwise(line):
                along = (points[near] - place - start) / (end - start)
                away = abs((along - np.clip(along.real, 0, 1)) * (end - start))
                distance[near] = np.minimum(distance[near], away)
    return distance
