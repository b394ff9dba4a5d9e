"""The verbs that find textons and splice them."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from texcore import files, splicing
from texcore._core.arrays import ByteImage, Points2
from texcore._core.errors import TexcoreError
from texcore._core.options import SEED
from texcore._storage.text import parse_stroke
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job
from texcore.files.facades import shrink_picture
from texcore.files.meshes import MESH_SUFFIXES
from texcore.imaging.discovery.naming import IMAGE_SUFFIXES
from texcore.imaging.mapset import MapSet
from texcore.splicing import pointfiles, storage
from texcore.splicing.options import FILE_NAME, FOLLOW, JITTER, LATTICE, POINT_SUFFIXES, SCALE, TAG
from texcore.splicing.pictures import draw_outlines
from texcore.synthesis.options import EVEN

MATRIX_CELL = 256  # pixels

Mark = Annotated[str | None, Option(metavar="L,T,R,B", help="A box round one texton.")]


def _prepare_texture(
    job: Job,
    path: Path,
    directx: bool = False,
    marks: splicing.Marks | None = None,
    tag: str | None = None,
    even: bool = False,
) -> splicing.Texture:
    """Load a prepared texture, or find its textons if it has none or new marks are given."""
    (source,) = job.read_exemplars([path], directx, even=even)
    if storage.is_prepared(path) and marks is None and tag is None:
        return storage.load_textons(
            source.maps, job.add_input(path / FILE_NAME), str(path / FILE_NAME)
        )
    try:
        with job.compute() as progress:
            return splicing.prepare(source, marks, tag=tag, progress=progress)
    except TexcoreError as error:
        raise TexcoreError(f"{path}: {error}") from None


def _parse_box(text: str | None) -> list[float] | None:
    return None if text is None else arg.parse_numbers(text, "L,T,R,B", 4)


def textons(
    exemplar: arg.Exemplar,
    out: arg.OutFolder,
    mark: Mark = None,
    add: Annotated[
        list[str] | None, Option(metavar="X,Y", help="A texton that was missed.")
    ] = None,
    remove: Annotated[list[str] | None, Option(metavar="X,Y", help="A false texton.")] = None,
    foreground: Annotated[
        list[str] | None, Option(metavar="X,Y,X,Y,...", help="A scribble over a texton.")
    ] = None,
    background: Annotated[
        list[str] | None, Option(metavar="X,Y,X,Y,...", help="A scribble over what is none.")
    ] = None,
    tag: str | None = make_flag(TAG),
    even: bool = make_flag(EVEN),
    picture: Annotated[
        Path | None, Option(metavar="IMAGE", help="Draw the textons' outlines.")
    ] = None,
    mask: Annotated[Path | None, Option(metavar="IMAGE", help="Write their mask.")] = None,
    source_directx: arg.SourceDirectX = False,
    json: arg.Json = False,
) -> None:
    """Find a texture's repeated elements, and save it prepared for splicing."""
    job = Job()
    added, removed = (
        [arg.parse_numbers(text, "X,Y", 2) for text in own or ()] for own in (add, remove)
    )
    front, back = ([parse_stroke(text) for text in own or ()] for own in (foreground, background))
    marks = splicing.Marks(
        texton=_parse_box(mark), add=added, remove=removed, foreground=front, background=back
    )
    texture = _prepare_texture(job, exemplar, source_directx, marks, tag, even)
    job.plan_files(*(path for _, path, _ in storage.list_images(texture, out)), picture, mask)
    job.add_output(*files.write_texture(texture, out))
    for path, image in ((picture, draw_outlines(texture)), (mask, texture.mask)):
        if path is not None:
            job.write_maps(MapSet({"color": image}), path, False)
    job.report(
        json, tag=texture.tag, count=len(texture.points), centres=texture.centres.round(2).tolist()
    )


def splice(
    paths: Annotated[
        list[Path],
        Argument(
            metavar="APPEARANCE [LAYOUT]",
            help="Images, folders of maps or prepared textures. LAYOUT may be a file of points "
            "or a mesh, and by default is the texture's own.",
        ),
    ],
    out: arg.Out,
    size: arg.Size = None,
    scale: float = make_flag(SCALE),
    jitter: float = make_flag(JITTER),
    lattice: str | None = make_flag(LATTICE),
    exact: Annotated[
        bool,
        Option("--exact", help="LAYOUT's points are pixels of the result, and are not fitted."),
    ] = False,
    follow: bool = make_flag(FOLLOW),
    mark: Mark = None,
    tag: str | None = make_flag(TAG),
    even: bool = make_flag(EVEN),
    matrix: Annotated[
        bool,
        Option("--matrix", help="Draw all pairs of the textures, or of those in these folders."),
    ] = False,
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Put the elements of one texture in the arrangement of another."""
    job, pixels = Job(), arg.parse_size(size)
    SCALE.check(scale)
    JITTER.check(jitter)
    SEED.check(seed)
    if matrix:
        return _draw_matrix(job, paths, out, seed, even, json)
    if len(paths) > 2:
        raise TexcoreError("Give one appearance and at most one layout, or add --matrix.")
    marks = None if mark is None else splicing.Marks(texton=_parse_box(mark))
    texture = _prepare_texture(job, paths[0], source_directx, marks, tag, even)
    other = texture if paths[-1] == paths[0] else _read_distribution(job, paths[-1])
    job.plan(texture.maps, out, directx)
    with job.compute() as progress:
        if exact:
            centres = other.centres if isinstance(other, splicing.Texture) else other
            layout = splicing.Layout(centres, pixels or texture.size)
        else:
            layout = splicing.layout_from(texture, other, pixels)
        layout = splicing.arranged(
            texture, layout, scale=scale, lattice=lattice, jitter=jitter, seed=seed
        )
        spliced = splicing.Splicer(texture, seed).splice(layout, follow=follow, progress=progress)
    job.write_maps(spliced.maps, out, directx)
    for note in spliced.notes:
        job.note(note)
    centres = np.round(np.asarray(spliced.layout.centres), 2).tolist()
    return job.report(
        json, size=spliced.maps.size, tag=texture.tag, found=len(texture.points), centres=centres
    )


def _read_distribution(job: Job, path: Path) -> splicing.Texture | Points2:
    if path.suffix.lower() in POINT_SUFFIXES:
        return splicing.read_points(job.add_input(path))
    if path.suffix.lower() in MESH_SUFFIXES:
        return pointfiles.project_vertices(files.read_mesh(job.add_input(path)).vertices)
    return _prepare_texture(job, path)


def _draw_matrix(
    job: Job, paths: list[Path], out: Path, seed: int, even: bool, as_json: bool
) -> None:
    """Draw figure 8: a row for each appearance, and a column for each distribution."""
    textures = {}
    for path in (own for given in paths for own in _list_textures(given) if own != out):
        try:
            textures[path] = _prepare_texture(job, path, even=even)
        except TexcoreError as error:
            job.note(f"Left out: {error}")
    if not textures:
        raise TexcoreError("None of these is a texture with textons.")
    job.plan_files(out)

    def draw_cell(maps: MapSet) -> ByteImage:
        image = shrink_picture(maps[maps.main_role], MATRIX_CELL / max(maps.size))
        room = [
            (own // 2 + 2, own - own // 2 + 2) for own in MATRIX_CELL - np.array(image.shape[:2])
        ]
        return np.pad(image, [*room, (0, 0)], constant_values=255)

    heads = [draw_cell(own.maps) for own in textures.values()]
    rows = [[np.full_like(heads[0], 255), *heads]]
    with job.compute() as progress:
        for head, (path, texture) in zip(heads, textures.items(), strict=True):
            progress((len(rows) - 1) / len(heads), path.name)
            splicer = splicing.Splicer(texture, seed)
            rows.append(
                [
                    head,
                    *(
                        draw_cell(splicer.splice(splicing.layout_from(texture, own)).maps)
                        for own in textures.values()
                    ),
                ]
            )
    job.write_maps(MapSet({"color": np.vstack([np.hstack(row) for row in rows])}), out, False)
    job.report(as_json, textures=[str(path) for path in textures])


def _list_textures(path: Path) -> list[Path]:
    if not path.is_dir() or storage.is_prepared(path):
        return [path]
    return sorted(
        own
        for own in path.iterdir()
        if not own.name.startswith(".") and (own.is_dir() or own.suffix.lower() in IMAGE_SUFFIXES)
    )
