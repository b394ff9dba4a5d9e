"""The options and limits of splicing."""

from texcore._core.options import OptionSpec

MAX_TEXTONS = 5000
FILE_NAME, THUMBNAIL = "textons.npz", "preview/thumbnail.png"  # in a prepared texture's folder
POINT_SUFFIXES = (".csv", ".json", ".tsv", ".txt")

TAG = OptionSpec[str | None](
    "tag",
    None,
    "What keeps its shape. By default it is found.",
    choices={
        "disjoint": "Separate things on a backdrop, which keep their shape",
        "connected": "Things that are linked to each other, whose links stretch",
        "cells": "Bricks or stones, which stretch while the mortar between them does not",
    },
)
SCALE = OptionSpec(
    "scale",
    1.0,
    "Spread the textons out by this factor. The image grows with them.",
    limits=(0.25, 4.0),
)
JITTER = OptionSpec(
    "jitter",
    0.0,
    "Move each texton at random, by up to this share of their spacing.",
    limits=(0.0, 1.0),
    kind="share",
)
LATTICE = OptionSpec[str | None](
    "lattice",
    None,
    "Snap the textons to a lattice.",
    choices={
        "square": "Rows and columns",
        "hexagonal": "Rows, of which every other is shifted by half a step",
    },
)
FOLLOW = OptionSpec(
    "follow", False, "Let the backdrop stretch with the textons, where it can. Otherwise it stays."
)
