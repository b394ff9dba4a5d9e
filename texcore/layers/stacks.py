"""A stack of layers as a JSON file, to put on another asset. docs/formats.md describes it.

A layer is a dictionary of the settings that it has, by the names that `add_layer` takes in Blender.
"""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from texcore import samples
from texcore._core.limits import MAX_SIDE
from texcore._core.options import SEED, SHAPE_CONTROLS, SHAPE_DIRECTIONS
from texcore._storage import documents
from texcore._storage.documents import Entry
from texcore.layers.options import MAX_TINT, NUMBERS, PART
from texcore.synthesis import options as synthesis

FORMAT = "texcore-stack"
VERSION = 1
MAX_LAYERS = 64
PATHS = ("exemplar", "ignore", "source_control")
FLAGS = ("even", "hide", "invert", "mirror", "siblings", "source_directx", "use_scene")
CHOICES = {
    "sample": (*samples.LAYERS, *samples.MATERIALS),
    "part": tuple(PART.choices),
    "quality": tuple(synthesis.QUALITY.choices),
    "structure": tuple(synthesis.STRUCTURE.choices),
    "direction": (*(axis.lower() for axis in synthesis.AXES), *SHAPE_DIRECTIONS),
}
RANGES = {
    **{
        own.name: own.limits
        for own in (*NUMBERS, SEED, synthesis.STRENGTH, synthesis.ROTATIONS)
        if own.limits
    },
    **dict.fromkeys(SHAPE_CONTROLS, (-10.0, 10.0)),
    "scale": (1e-9, 1e9),
    "angle": (-1e6, 1e6),  # degrees
}
_OTHERS: dict[str, Callable[[Entry], Any]] = {
    "name": lambda entry: entry.as_type(str, "text"),
    "tint": lambda entry: tuple(item.as_number(0, MAX_TINT) for item in entry.items(3)),
    "clean": lambda entry: tuple(item.as_int(0, MAX_SIDE) for item in entry.items(2)),
    "weathered": lambda entry: tuple(item.as_int(0, MAX_SIDE) for item in entry.items(2)),
}
KEYS = (*_OTHERS, *CHOICES, *PATHS, *RANGES, *FLAGS)


def read_settings(path: str | PathLike[str]) -> list[dict[str, Any]]:
    """Return each layer's settings, the lowest first. Files are given as absolute paths."""
    with documents.open_document(path) as text:
        document = documents.parse_json(text)
        document["format"].as_choice(FORMAT)
        documents.check_version(document, VERSION)
        layers = document["layers"].items()
        if not 0 < len(layers) <= MAX_LAYERS:
            raise document["layers"].refuse(f"must hold from 1 to {MAX_LAYERS} layers")
        return [_read_layer(layer, Path(path).absolute().parent) for layer in layers]


def write_settings(layers: Sequence[Mapping[str, Any]], path: str | PathLike[str]) -> None:
    """Files are named from the stack's own folder."""
    folder = Path(path).absolute().parent
    stored = [
        {k: documents.make_relative(Path(v), folder) if k in PATHS else v for k, v in layer.items()}
        for layer in layers
    ]
    document = {"format": FORMAT, "version": VERSION, "layers": stored}
    documents.write_text(documents.format_json(document), path)


def _read_layer(layer: Entry, folder: Path) -> dict[str, Any]:
    layer.check_keys(*KEYS)
    found = {key: _read_value(key, entry, folder) for key in KEYS if (entry := layer.get(key))}
    if ("sample" in found) == ("exemplar" in found):
        raise layer.refuse('must have either a "sample" or an "exemplar"')
    if ("clean" in found) != ("weathered" in found):
        raise layer.refuse('must have both a "clean" and a "weathered" spot, or neither')
    return found


def _read_value(key: str, entry: Entry, folder: Path) -> Any:
    if key in CHOICES:
        return Entry(entry.as_type(str, "text").lower(), entry.path).as_choice(*CHOICES[key])
    if key in PATHS:
        return folder / entry.as_type(str, "a file's name").replace("\\", "/")
    if key in RANGES:
        low, high = RANGES[key]
        return entry.as_int(low, int(high)) if isinstance(low, int) else entry.as_number(low, high)
    return entry.as_type(bool, "true or false") if key in FLAGS else _OTHERS[key](entry)
