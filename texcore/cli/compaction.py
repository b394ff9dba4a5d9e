"""The verb that boils a texture down to a swatch."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import texcore
from texcore import compaction
from texcore._core.errors import TexcoreError
from texcore._core.options import SEED, SHAPE_CONTROLS
from texcore._storage.text import parse_stroke
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job, refuse_even_on_mesh
from texcore.cli.surface import NAMES, Materials, parse_control, read_shown_faces
from texcore.compaction.options import (
    DIRECTION,
    ORIENT,
    RECONSTRUCT,
    REPORT_FOLDER,
    SIZE,
    TILE,
    WIDTH,
)
from texcore.files.mapsets import is_image_name
from texcore.files.meshes import MESH_SUFFIXES
from texcore.synthesis.options import EVEN


def compact(
    exemplar: Annotated[
        Path,
        Argument(
            metavar="EXEMPLAR", help="An image, a folder or zip of maps, or a textured model."
        ),
    ],
    out: arg.OutFolder,
    size: str = make_flag(SIZE, default="auto", metavar="N|auto"),
    mesh: Annotated[
        Path | None, Option("--mesh", metavar="MESH", help="The mesh that EXEMPLAR lies on.")
    ] = None,
    material: Materials = None,
    source_control: Annotated[
        list[str] | None,
        Option(
            metavar="IMAGE|NAME[=WEIGHT]",
            help=f"What the texture varies with. On a mesh also {NAMES}, and several add up.",
        ),
    ] = None,
    clean: arg.Clean = None,
    weathered: arg.Weathered = None,
    ignore: arg.Ignore = None,
    even: bool = make_flag(EVEN),
    tile: bool = make_flag(TILE),
    orient: bool = make_flag(ORIENT),
    stroke: Annotated[
        list[str] | None, Option(metavar="X,Y,X,Y,...", help="A line of pixels along the grain.")
    ] = None,
    direction: str | None = make_flag(DIRECTION, metavar=arg.DIRECTIONS),
    width: float | None = make_flag(WIDTH),
    reconstruct: bool = make_flag(RECONSTRUCT),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Boil a texture, a sequence or a textured mesh down to a small swatch."""
    job, controls = Job(), source_control or []
    options = compaction.CompactOptions(
        size=_parse_side(size), tile=tile, orient=orient, width=width, seed=seed
    )
    strokes, top = [parse_stroke(text) for text in stroke or ()], arg.parse_direction(direction)
    if is_image_name(out):
        raise TexcoreError(f"A swatch is several files, so -o takes a folder, not {out.name}.")
    is_model = exemplar.suffix.lower() in MESH_SUFFIXES and not exemplar.is_dir()
    if is_model and (mesh or clean or weathered or ignore or source_directx):
        raise TexcoreError(
            "A model brings its own maps, so it takes none of --mesh, --clean, --weathered, "
            "--ignore and --source-directx. For those, give its texture with --mesh."
        )
    if mesh or is_model:
        refuse_even_on_mesh(even)
    if not (mesh or is_model):
        if top is not None or {text.split("=")[0] for text in controls} & {*SHAPE_CONTROLS}:
            raise TexcoreError("A direction, or a control from the shape, needs --mesh.")
        if material:
            raise TexcoreError("--material chooses among a mesh's faces, so it needs --mesh.")
    elif strokes:
        raise TexcoreError("Strokes lie on an image. On a mesh, use --direction or --orient.")

    def mix_controls(shape: texcore.Mesh) -> texcore.Mix | None:
        return texcore.Mix([parse_control(job, t, shape) for t in controls]) if controls else None

    run: Callable[..., compaction.Compaction]
    if is_model:
        asset = job.read_asset(exemplar)
        maps, mix = asset.materials[0].maps, mix_controls(asset.mesh)
        run = partial(
            compaction.compact_asset, asset, materials=material, control=mix, direction=top
        )
        for note in asset.notes:
            job.note(note)
    else:
        images = None if mesh else [Path(text) for text in controls]
        (source,) = job.read_exemplars(
            [exemplar], source_directx, ignore, images, clean, weathered, even=even
        )
        maps, run = source.maps, partial(compaction.compact, source, strokes=strokes)
        if mesh:
            shape, faces = read_shown_faces(job, mesh, exemplar, material)
            run = partial(
                compaction.compact_surface,
                source,
                shape,
                control=mix_controls(shape),
                faces=faces,
                direction=top,
            )
    job.plan(
        texcore.MapSet(maps.with_control([[0.0]]), description=texcore.Description()), out, directx
    )
    with job.compute() as progress:
        made = run(options=options, progress=progress)
        pictures, figures = made.report(reconstruct, progress=progress)
    for note in made.notes:
        job.note(note)
    job.write_maps(made.maps, out, directx)
    for name, picture in pictures.items():
        job.write_maps(
            texcore.MapSet({"color": picture}), out / REPORT_FOLDER / f"{name}.png", False
        )
    job.report(json, size=made.maps.size, **figures, explained_by=made.explained_by)


def _parse_side(text: str) -> int | None:
    sides = None if text == "auto" else arg.parse_size(text)
    if sides and sides[0] != sides[1]:
        raise TexcoreError(f"A swatch is square, so --size takes one number or auto, not {text}.")
    return sides[0] if sides else None
