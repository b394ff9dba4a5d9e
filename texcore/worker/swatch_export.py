"""What the worker writes to disk for the add-on: swatches, and the frames of sequences."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path

from texcore._core.progress import Progress
from texcore._storage.atomic import staged_files
from texcore.compaction.compacting import Compaction
from texcore.compaction.options import REPORT_FOLDER
from texcore.imaging.description import FILE_NAME, to_json
from texcore.imaging.encoding import encode, encoded
from texcore.imaging.mapset import MapSet, file_names
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import Solution
from texcore.worker.messages import Shelved


def shelve(made: Compaction, folder: Path, reconstruct: bool, progress: Progress) -> Shelved:
    """Write a swatch into `folder`, or into one with a number after its name if that exists."""
    pictures = made.report(reconstruct, progress=progress.report)[0]
    folder, names = unused(folder), file_names(made.maps)
    assert made.maps.description is not None
    with staged_files() as stand_in:
        for role, files in names.items():
            for name, image in zip(files, made.maps.over_time(role), strict=True):
                stand_in(folder / name).write_bytes(encode(image))
        for name, picture in pictures.items():
            stand_in(folder / REPORT_FOLDER / f"{name}.png").write_bytes(encode(picture))
        stand_in(folder / FILE_NAME).write_bytes(to_json(made.maps.description, names))
    return Shelved(folder, encoded({None: pictures}) if reconstruct else {}, list(made.notes))


def write_frames(
    solution: Solution, exemplar: Exemplar, folder: Path, progress: Progress
) -> Mapping[str, list[Path]]:
    """Each changing map's files. One frame is rendered at a time, to bound the memory."""
    folder, frames = unused(folder), exemplar.maps.frames
    written: dict[str, list[Path]] = {}
    with staged_files() as stand_in:
        for number, steps in enumerate(progress.shares(len(frames))):
            changing = MapSet({role: frames[number][role] for role in exemplar.maps.earlier})
            maps = solution.render(
                Exemplar(changing, ignore=exemplar.ignored), progress=steps.report
            )
            for role, files in encoded({None: maps}).items():
                written.setdefault(role, []).append(
                    folder / f"{role}.{number + 1:04}{files.suffix}"
                )
                stand_in(written[role][-1]).write_bytes(files.contents[None])
    return written


def unused(folder: Path) -> Path:
    numbered = (folder.with_name(f"{folder.name} {n}") if n > 1 else folder for n in count(1))
    return next(path for path in numbered if not path.exists())
