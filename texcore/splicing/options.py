"""The settings of splicing. The CLI and the add-on share them."""

from texcore._core.limits import check_number

MAX_TEXTONS = 5000
FILE_NAME, THUMBNAIL = "textons.npz", "preview/thumbnail.png"  # in a prepared texture's folder
POINT_SUFFIXES = (".csv", ".json", ".tsv", ".txt")

LIMITS: dict[str, tuple[float, float]] = {
    "scale": (0.25, 4.0),
    "jitter": (0.0, 1.0),
    "seed": (0, 2**31 - 1),
}

TAGS = {
    "disjoint": "Separate things on a backdrop, which keep their shape",
    "connected": "Things that are linked to each other, whose links stretch",
    "cells": "Bricks or stones, which stretch while the mortar between them does not",
}

LATTICES = {
    "square": "Rows and columns",
    "hexagonal": "Rows, of which every other is shifted by half a step",
}

HELP = {
    "tag": "What keeps its shape. By default it is found.",
    "scale": "Spread the textons out by this factor. The image grows with them.",
    "jitter": "Move each texton at random, by up to this share of their spacing.",
    "lattice": "Snap the textons to a lattice.",
    "follow": "Let the backdrop stretch with the textons, where it can. Otherwise it stays.",
}


def check(**numbers: float) -> None:
    for name, value in numbers.items():
        check_number(name, value, *LIMITS[name])
