"""A stack of layers that was saved as a preset."""

from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from texcore._core.errors import TexcoreError
from texcore._core.options import SHAPE_CONTROLS, SHAPE_DIRECTIONS
from texcore.files.images import read_image
from texcore.files.mapsets import read_maps
from texcore.imaging.discovery.naming import find_maps
from texcore.layers import stacks
from texcore.layers.weathering import Weathering
from texcore.samples import sample
from texcore.synthesis.analysis.degree import degree_maps
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import Options

PLAIN = ("name", "coverage", "breakup", "softness", "thickness", "opacity", "tint", "part")
PLACEMENT = ("scale", "angle")
# A preset's axes are Blender's, and these are the same in glTF and OBJ. Z is any model's own up.
AXES_FOR_Y_UP = {"x": (1, 0, 0), "y": (0, 0, -1), "z": (0, 1, 0)}


def read_stack(path: str | PathLike[str]) -> list[Weathering]:
    """Read a stack of layers that was saved as a preset, with their exemplars.

    Parameters
    ----------
    path : path
        A JSON file, as Blender's Save Preset writes it.

    Returns
    -------
    list of Weathering
        The layers that are not hidden, the lowest first, for `layers.weather`.

    Raises
    ------
    TexcoreError
        Naming the place, for a faulty file; and if all layers are hidden.

    Examples
    --------
    >>> from pathlib import Path
    >>> from texcore import files
    >>> text = '{"format": "texcore-stack", "version": 1, "layers": [{"sample": "rust"}]}'
    >>> _ = Path("rusty.json").write_text(text)
    >>> len(files.read_stack("rusty.json"))
    1
    """
    layers = enumerate(stacks.read_settings(path))
    found = [
        _make_weathering({"seed": index} | own) for index, own in layers if not own.get("hide")
    ]
    if not found:
        raise TexcoreError(f"All the layers of {path} are hidden.")
    return found


def list_inputs(path: Path) -> list[Path]:
    """Return the files that `read_stack` reads."""
    found = [path]
    for own in (own for own in stacks.read_settings(path) if not own.get("hide")):
        found += [own[key] for key in ("ignore", "source_control") if key in own]
        if "exemplar" in own:
            found += find_maps(own["exemplar"], own.get("siblings", True)).inputs
    return found


def _make_weathering(own: dict[str, Any]) -> Weathering:
    weights = {name: own[name] for name in SHAPE_CONTROLS if name in own}
    options = {field.name: own[field.name] for field in fields(Options) if field.name in own}
    return Weathering(
        _read_exemplar(own),
        **{name: own[name] for name in (*PLAIN, *PLACEMENT) if name in own},
        control=weights or None,
        direction=_convert_direction(own.get("direction", "z")),
        options=Options(**options),
    )


def _read_exemplar(own: dict[str, Any]) -> Exemplar | str:
    even = own.get("even", False)
    if "sample" in own and not (even or own.keys() & {"ignore", "source_control", "clean"}):
        return own["sample"]
    if "sample" in own:
        maps = sample(own["sample"])
    else:
        directx, siblings = own.get("source_directx", False), own.get("siblings", True)
        maps = read_maps(own["exemplar"], directx=directx, siblings=siblings, srgb=True)
    ignore = read_image(own["ignore"]) if "ignore" in own else None
    exemplar = Exemplar(maps, ignore=ignore, even=even)
    if "source_control" in own:
        return exemplar.with_control(read_image(own["source_control"]))
    if "clean" in own:
        (degree,) = degree_maps(exemplar, clean=own["clean"], weathered=own["weathered"])
        return exemplar.with_control(degree)
    return exemplar


def _convert_direction(name: str) -> tuple[float, float, float] | str | None:
    if name in ("z", *SHAPE_DIRECTIONS):
        return name if name in SHAPE_DIRECTIONS else None
    x, y, z = (value * (-1 if name[0] == "-" else 1) for value in AXES_FOR_Y_UP[name[-1]])
    return x, y, z
