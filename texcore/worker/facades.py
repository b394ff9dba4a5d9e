"""What the worker does for the Facade panels: all that needs SciPy or Numba."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from texcore import facade
from texcore._core.arrays import ByteImage, Image, Points2
from texcore._core.progress import Progress
from texcore._storage.atomic import stage_files
from texcore.facade import AnalyzeOptions, Box, Boxes, Facade
from texcore.facade.analysis.retrieval import rank_library, read_library
from texcore.facade.building.finishes import make_finishes
from texcore.facade.building.kit import Kit
from texcore.facade.detection.rectifying import match_boxes
from texcore.facade.io import facade_files
from texcore.facade.model.photos import as_photo
from texcore.facade.texturing.drawing import draw_boxes
from texcore.facade.texturing.thumbnails import make_thumbnail
from texcore.imaging import depth
from texcore.imaging.encoding import encode
from texcore.imaging.mapset import MapSet
from texcore.worker.encoding import encode_maps
from texcore.worker.messages import EncodedMap
from texcore.worker.swatch_export import find_unused_path
from texcore.worker.thumbnails import SIDE


class Facades:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def draw(self, boxes: Boxes) -> EncodedMap:
        return encode_maps({None: MapSet({"color": draw_boxes([*boxes.boxes], boxes.size)})})[
            "color"
        ]

    def rectify(self, photo: Image, corners: Sequence[float]) -> EncodedMap:
        self._progress.report(0, "Rectifying")
        return encode_maps({None: facade.rectify(photo, corners)})["color"]

    def detect(self, photo: Image, seeds: Sequence[Box], scribbles: Sequence[Points2]) -> Boxes:
        return facade.detect(photo, seeds, scribbles=scribbles, progress=self._progress.report)

    def parse(
        self, photo: Image, straighten: bool, model: Path | None, download: bool
    ) -> tuple[Boxes, EncodedMap | None]:
        """Return the boxes, and the rectified photo if they lie in one."""
        boxes = facade.parse(
            photo,
            straighten=straighten,
            model=model,
            download=download,
            progress=self._progress.report,
        )
        if boxes.perspective is None:
            return boxes, None
        return boxes, encode_maps({None: match_boxes(as_photo(photo), boxes)})["color"]

    def analyze(self, boxes: Boxes, options: AnalyzeOptions) -> Facade:
        return facade.analyze(boxes, options=options, progress=self._progress.report)

    def make_kit(
        self, like: Facade, photos: list[Image | None]
    ) -> tuple[dict[str, EncodedMap], str]:
        painter = facade.Painter(like, photos, progress=self._progress.part(0, 0.8).report)
        self._progress.report(0.8, "Packing the texture")
        atlas, kit = facade.make_atlas(painter)
        return encode_maps({None: atlas}), kit.to_json()

    def make_finishes(
        self, like: Facade, layout: str, color: Image, count: int, seed: int
    ) -> list[EncodedMap]:
        """Return a kit's colour map in some other schemes."""
        colors = make_finishes(
            color, like.sources, Kit.from_json(layout), count, seed, self._progress
        )
        with ThreadPoolExecutor() as pool:
            return [*pool.map(lambda own: encode_maps({None: {"color": own}})["color"], colors)]

    def save(self, own: Facade, photos: list[Image | None], folder: Path) -> None:
        """Save a facade into `folder`, or into one with a number after its name if that exists."""
        folder, sources = find_unused_path(folder), []
        with stage_files() as stage:
            for number, (source, photo) in enumerate(zip(own.sources, photos, strict=False), 1):
                path = None
                if photo is not None:
                    path = folder / f"photo{number}.{'exr' if depth.is_float(photo) else 'png'}"
                    stage(path).write_bytes(encode(photo))
                sources.append(replace(source, photo=path))
            text = facade_files.to_json(replace(own, sources=tuple(sources)), folder)
            stage(folder / facade_files.FILE_NAME).write_text(text, encoding="utf-8")

    def search(
        self, query: Facade, folder: Path, count: int
    ) -> tuple[list[tuple[Path, float, Facade]], list[str]]:
        library, notes = read_library(folder)
        matches = rank_library(query, library, self._progress)[:count]
        return [(*match, library[match.path]) for match in matches], notes

    def draw_thumbnail(self, own: Facade, photo: Image | None) -> ByteImage:
        return depth.with_channels(make_thumbnail(own, SIDE, photo), 4)
