"""A swatch's metadata, and swatch.json, which holds it. See docs/formats.md."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from texcore._core.arrays import Features
from texcore._core.errors import TexcoreError
from texcore._core.options import SHAPE_CONTROLS
from texcore._storage.text import decode_text
from texcore.imaging.wear_model import WearModel

FILE_NAME = "swatch.json"
FORMAT = "texcore-swatch"
VERSION = 2
SINCE_VERSION_2 = ("direction", "wear")
MAX_BYTES = 2**22
TAIL_SHARE = 0.08  # of each end of the control: rare features appear only if painted


@dataclass(frozen=True, kw_only=True)
class Description:
    """The metadata of a swatch, which `texcore.compaction.compact` sets.

    Lengths other than `width` are in widths of the swatch, so its maps may be resized.

    Parameters
    ----------
    width : float, optional
        The swatch's width in world units, if known.
    original : float
        The side of a square with the area of the texture that was compacted.
    control : mapping of str to float
        The weights of the shape controls, such as "cavity", that its control map shows.
    quantiles : sequence of float
        Evenly spaced quantiles of the original's control, if that had one channel.
    blotch : float
        The length over which the original's control changed, as the sigma of a blur.
    direction : "parts", optional
        The direction that it takes on a mesh if none is given. By default up.
    wear : mapping, optional
        What `texcore.compaction.compact_surface` learnt about where on a shape each look belongs.

    Raises
    ------
    TexcoreError
        If a length is not positive, or a control is unknown.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> description = texcore.Description(width=0.5)
    >>> texcore.MapSet({"color": np.zeros((8, 8, 3))}, description=description).description.width
    0.5
    """

    width: float | None = None
    original: float = 1.0
    control: Mapping[str, float] = field(default_factory=dict)
    quantiles: Sequence[float] = ()
    blotch: float = 0.1
    direction: str | None = None
    wear: Mapping[str, Any] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        lengths = {"original": self.original, "blotch": self.blotch}
        for name, value in (
            lengths | ({} if self.width is None else {"width": self.width})
        ).items():
            if not (_is_number(value) and value > 0):
                raise TexcoreError(f"The {name} must be a positive length, not {value!r}.")
        if not isinstance(self.control, Mapping) or not all(
            name in SHAPE_CONTROLS and _is_number(weight) for name, weight in self.control.items()
        ):
            raise TexcoreError(f"The control must give weights to {', '.join(SHAPE_CONTROLS)}.")
        if not isinstance(self.quantiles, list | tuple) or not all(map(_is_number, self.quantiles)):
            raise TexcoreError("The quantiles must be a list of numbers.")
        if self.direction not in (None, "parts"):
            raise TexcoreError(f'The direction must be "parts" or none, not {self.direction!r}.')
        try:
            if self.wear is not None:
                WearModel.from_json(self.wear)
        except (ValueError, TypeError, OverflowError) as error:
            raise TexcoreError(f"The wear is no model that Texcore learnt: {error}.") from error

    def match_histogram(self, noise: Features) -> Features:
        """Remap rows of noise so that each value is as common as in the original's control."""
        ranks = np.argsort(np.argsort(noise[:, 0], kind="stable")) / max(len(noise) - 1, 1)
        values = np.interp(
            ranks.clip(TAIL_SHARE, 1 - TAIL_SHARE),
            np.linspace(0, 1, len(self.quantiles)),
            self.quantiles,
        )
        return values.astype(np.float32)[:, None]

    as_in_original = match_histogram  # its name in 0.1.0


def list_values(description: Description | None) -> tuple | None:
    """Return what a digest takes. Stored snapshots are labelled by that of version 1's fields."""
    if description is None:
        return None
    values = {own.name: getattr(description, own.name) for own in fields(description)}
    return tuple(v for name, v in values.items() if v is not None or name not in SINCE_VERSION_2)


def to_json(description: Description, names: Mapping[str, Sequence[str]]) -> bytes:
    """`names` has each role's files, one for each frame."""
    stored = {"format": FORMAT, "version": VERSION, **asdict(description), "maps": names}
    if not any(stored[name] for name in SINCE_VERSION_2):  # then every release can read it
        stored = {k: v for k, v in stored.items() if k not in SINCE_VERSION_2} | {"version": 1}
    lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def read_description(folder: Path) -> tuple[Description, dict[str, list[Path]]] | None:
    """Return a folder's description and each role's files, if it is a swatch."""
    file = folder / FILE_NAME
    if not file.is_file():
        return None
    try:
        with file.open("rb") as opened:
            return parse_description(opened.read(MAX_BYTES), file)
    except OSError as error:
        raise TexcoreError(f"Cannot read {file}: {error.strerror}.") from error


def parse_description(data: bytes, file: Path) -> tuple[Description, dict[str, list[Path]]]:
    try:
        stored = json.loads(decode_text(data))
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise ValueError("it holds something else")
        if not _is_number(stored.get("version")):
            raise ValueError("it has no version")
        if stored["version"] <= VERSION:
            given = {f.name: stored[f.name] for f in fields(Description) if f.name in stored}
            return Description(**given), _list_paths(file.parent, stored.get("maps"))
    except (ValueError, RecursionError, TexcoreError) as error:
        reason = str(error).rstrip(".")
        raise TexcoreError(f"Cannot read {file} as a swatch's description: {reason}.") from error
    raise TexcoreError(f"{file} was written by a newer Texcore. Upgrade to read it.")


def _list_paths(folder: Path, maps: object) -> dict[str, list[Path]]:
    if not (isinstance(maps, dict) and maps):
        raise ValueError("it lists no maps")
    for role, names in maps.items():
        if not (isinstance(names, list) and names) or not all(
            isinstance(name, str) and Path(name).name == name for name in names
        ):
            raise ValueError(f"its {role} map is not a list of files in the same folder")
    return {role: [folder / name for name in names] for role, names in maps.items()}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e30
