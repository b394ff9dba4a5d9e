"""What the worker does for the Splice panel. It keeps the last few textures ready."""

import io
from pathlib import Path

import numpy as np

from texcore import splicing
from texcore._core.arrays import FloatImage, Points2, Points3
from texcore._core.progress import Progress
from texcore._storage.atomic import stage_files
from texcore.imaging import depth
from texcore.imaging.encoding import encode
from texcore.imaging.mapset import MapSet
from texcore.splicing import storage
from texcore.splicing.options import FILE_NAME
from texcore.splicing.pointfiles import project_vertices
from texcore.synthesis.exemplar import even_out_light
from texcore.worker.encoding import encode_maps
from texcore.worker.messages import Arrangement, FoundTextons, ImageResult
from texcore.worker.swatch_export import find_unused_path

KEPT = 3


class Splicers:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._splicers: dict[str, splicing.Splicer] = {}

    def prepare(self, maps: MapSet, marks: dict) -> FoundTextons:
        tag = marks.pop("tag", None)
        return _summarize(
            splicing.prepare(maps, splicing.Marks(**marks), tag=tag, progress=self._progress.report)
        )

    def read(self, maps: MapSet, path: Path) -> FoundTextons:
        return _summarize(storage.load_textons(maps, path, str(path)))

    def has(self, key: str) -> bool:
        if key in self._splicers:
            self._splicers[key] = self._splicers.pop(key)
        return key in self._splicers

    def keep(self, key: str, maps: MapSet, stored: bytes, seed: int, even: bool = False) -> None:
        maps = even_out_light(maps) if even else maps
        texture = storage.load_textons(maps, io.BytesIO(stored), "its textons")
        self._splicers = dict([*self._splicers.items()][1 - KEPT :]) | {
            key: splicing.Splicer(texture, seed)
        }

    def arrange(self, key: str, other: str | Points3 | Path | None, settings: dict) -> Arrangement:
        """Lay textons out as `other`: a texture's key, a mesh's vertices, or a file of points."""
        texture = self._splicers[key].texture
        given: splicing.Texture | Points2
        if isinstance(other, np.ndarray):
            given = project_vertices(other)
        else:
            given = (
                splicing.read_points(other)
                if isinstance(other, Path)
                else self._splicers[other or key].texture
            )
        layout = splicing.arranged(texture, splicing.layout_from(texture, given), **settings)
        return _with_layout(
            Arrangement([], [], layout.size, layout.keeps_backdrop, settings["seed"]), layout
        )

    def splice(self, key: str, arrangement: Arrangement) -> tuple[ImageResult, Arrangement]:
        spliced = self._splicers[key].splice(
            _to_layout(arrangement), follow=arrangement.follow, progress=self._progress.report
        )
        return ImageResult(encode_maps({None: spliced.maps}), {}, [*spliced.notes]), _with_layout(
            arrangement, spliced.layout
        )

    def preview(self, key: str, arrangement: Arrangement) -> FloatImage:
        """Draw a quick splice as opaque linear floats, bottom row first."""
        color = depth.without_alpha(
            self._splicers[key].preview(_to_layout(arrangement), follow=arrangement.follow)
        )
        return np.ascontiguousarray(
            depth.with_channels(depth.convert_color(color, np.float32), 4)[::-1]
        )

    def save(self, key: str, folder: Path) -> Path:
        texture, folder = self._splicers[key].texture, find_unused_path(folder)
        with stage_files() as stage:
            for _, path, image in storage.list_images(texture, folder):
                stage(path).write_bytes(encode(image))
            stage(folder / FILE_NAME).write_bytes(storage.to_bytes(texture))
        return folder


def _summarize(texture: splicing.Texture) -> FoundTextons:
    return FoundTextons(storage.to_bytes(texture), texture.centres.round(2).tolist(), texture.tag)


def _to_layout(own: Arrangement) -> splicing.Layout:
    return splicing.Layout(own.centres, (own.size[0], own.size[1]), own.textons, own.keeps_backdrop)


def _with_layout(own: Arrangement, layout: splicing.Layout) -> Arrangement:
    textons = (
        np.full(len(layout.points), -1) if layout.textons is None else np.asarray(layout.textons)
    )
    return own._replace(centres=np.asarray(layout.centres).tolist(), textons=textons.tolist())
