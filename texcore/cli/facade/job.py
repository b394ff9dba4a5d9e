"""What the facade verbs read and write."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from texcore import facade, files
from texcore._core import notes
from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._storage import documents
from texcore.cli.job import Job
from texcore.facade import Boxes, Builder, BuildOptions, Facade, Painter
from texcore.files.mapsets import is_image_name
from texcore.imaging.discovery.map_files import MapFile, MaterialFiles
from texcore.imaging.discovery.naming import IMAGE_SUFFIXES, find_maps
from texcore.imaging.mapset import MapSet


class FacadeJob(Job):
    def read_photo(self, path: Path) -> MapSet:
        found = find_maps(path)
        if found.is_lone:  # a photo, even if it is called full_height.jpg
            found = MaterialFiles({"color": MapFile(path)})
        if "color" not in found.files:
            raise TexcoreError(f"{path} has no colour map, so it is no photo of a facade.")
        return self.read_maps(found)

    def read_boxes(self, path: Path, image: Path | None) -> Boxes:
        """Read boxes.

        XML and YOLO's text go with the image of the same name, unless one is given.
        """
        if image is None and path.suffix.lower() in (".xml", ".txt"):
            image = _find_namesake(path)
        size = None if image is None else self.read_photo(image).size
        with notes.collect(self._notes):
            boxes = facade.read_boxes(self.add_input(path), size=size, photo=image)
        return boxes if image is None else replace(boxes, photo=image)

    def read_facade(self, path: Path, images: Sequence[Path] | None = None) -> Facade:
        """Return a saved facade, or boxes, which are analyzed on the spot.

        `images` replace its photos.
        """
        with documents.open_document(self.add_input(path)) as text:
            is_saved = '"texcore-facade"' in text
        if not is_saved:
            boxes = self.read_boxes(path, images[0] if images else None)
            with self.compute() as progress:
                return facade.analyze(boxes, progress=progress)
        saved = facade.load_facade(path)
        if images and len(images) != len(saved.sources):
            raise TexcoreError(
                f"Give --image once for each of {path}'s {len(saved.sources)} photo(s)."
            )
        photos: Sequence[Path | None] = images or [source.photo for source in saved.sources]
        return replace(
            saved,
            sources=tuple(replace(s, photo=p) for s, p in zip(saved.sources, photos, strict=True)),
        )

    def read_photos(self, of: Facade) -> list[MapSet | None]:
        for source in of.sources:
            if source.photo and not source.photo.exists():
                raise TexcoreError(
                    f"The facade's photo {source.photo} is gone. Give it with --image."
                )
        return [self.read_photo(source.photo) if source.photo else None for source in of.sources]

    def plan_pictures(self, *paths: Path | None) -> None:
        for path in filter(None, paths):
            if not is_image_name(path):
                raise TexcoreError(f"{path} is no image's name. End it in .png or .jpg.")
        self.plan_files(*paths)

    def write_picture(self, picture: Image, path: Path) -> None:
        self.write_maps(MapSet({"color": picture}), path, directx=False)


def _find_namesake(boxes: Path) -> Path | None:
    """Find the image beside the boxes, or under images where YOLO has them under labels."""
    mirrored = Path(*("images" if part == "labels" else part for part in boxes.absolute().parts))
    suffixes = [own for suffix in (".jpg", *IMAGE_SUFFIXES) for own in (suffix, suffix.upper())]
    paths = (place.with_suffix(suffix) for place in (boxes, mirrored) for suffix in suffixes)
    return next(filter(Path.is_file, paths), None)


class FacadeWriter:
    """Writes facades of one set of photos as structures, images or models, by the file's name."""

    def __init__(
        self, job: FacadeJob, like: Facade, outs: Sequence[Path], options: BuildOptions
    ) -> None:
        self._job, self._like, self._options = job, like, options
        needs_photos = any(path.suffix.lower() != ".json" for path in outs)
        self._photos = job.read_photos(like) if needs_photos else []
        job.plan_files(*outs)

    @cached_property
    def painter(self) -> Painter:
        with self._job.compute() as progress:
            return Painter(self._like, self._photos, progress=progress)

    @cached_property
    def _atlas_and_builder(self) -> tuple[MapSet, Builder]:
        painter = self.painter
        with self._job.compute():
            atlas, kit = facade.make_atlas(painter)
        return atlas, Builder(kit)

    def write(self, result: Facade, path: Path) -> MapSet | None:
        """Write one file, and return its maps if it is an image."""
        if path.suffix.lower() == ".json":
            facade.save_facade(result, path)
        elif path.suffix.lower() == ".glb":
            atlas, builder = self._atlas_and_builder
            with self._job.compute():
                building = builder.build(result, self._options)
            files.write_building(building, files.convert_to_srgb(atlas, self._job.profile), path)
        else:
            painter = self.painter
            with self._job.compute():
                maps = painter.paint(result, seed=self._options.seed)
            self._job.write_maps(maps, path, directx=False)
            return maps
        self._job.add_output(path)
        return None
