"""What the worker writes to disk for the add-on: swatches, and the frames of sequences."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path

from texcore._core.progress import Progress
from texcore._storage.atomic import stage_files
from texcore.compaction.compacting import Compaction
from texcore.compaction.options import REPORT_FOLDER
from texcore.imaging.description import FILE_NAME, to_json
from texcore.imaging.encoding import encode
from texcore.imaging.mapset import MapSet, name_files
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.render.solution import Solution
from texcore.worker.encoding import encode_maps
from texcore.worker.messages import SavedSwatch


def save_swatch(
    made: Compaction, folder: Path, reconstruct: bool, progress: Progress
) -> SavedSwatch:
    """Write a swatch into `folder`, or into one with a number after its name if that exists."""
    pictures = made.report(reconstruct, progress=progress.report)[0]
    folder, names = find_unused_path(folder), name_files(made.maps)
    assert made.maps.description is not None
    with stage_files() as stage:
        for role, files in names.items():
            for name, image in zip(files, made.maps.list_frames(role), strict=True):
                stage(folder / name).write_bytes(encode(image))
        for name, picture in pictures.items():
            stage(folder / REPORT_FOLDER / f"{name}.png").write_bytes(encode(picture))
        stage(folder / FILE_NAME).write_bytes(to_json(made.maps.description, names))
    return SavedSwatch(
        folder, encode_maps({None: pictures}) if reconstruct else {}, list(made.notes)
    )


def write_frames(
    solution: Solution, exemplar: Exemplar, folder: Path, progress: Progress
) -> Mapping[str, list[Path]]:
    """Write each changing map's files, one frame at a time to bound the memory."""
    folder, frames = find_unused_path(folder), exemplar.maps.frames
    written: dict[str, list[Path]] = {}
    with stage_files() as stage:
        for number, steps in enumerate(progress.split_evenly(len(frames))):
            changing = MapSet({role: frames[number][role] for role in exemplar.maps.earlier})
            maps = solution.render(
                Exemplar(changing, ignore=exemplar.ignored), progress=steps.report
            )
            for role, files in encode_maps({None: maps}).items():
                written.setdefault(role, []).append(
                    folder / f"{role}.{number + 1:04}{files.suffix}"
                )
                stage(written[role][-1]).write_bytes(files.contents[None])
    return written


def find_unused_path(folder: Path) -> Path:
    numbered = (folder.with_name(f"{folder.name} {n}") if n > 1 else folder for n in count(1))
    return next(path for path in numbered if not path.exists())
