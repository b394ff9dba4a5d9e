"""The verb that leads all the way from photos to a street."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from texcore import facade, files
from texcore._core.errors import TexcoreError
from texcore._core.options import SEED
from texcore._storage.text import parse_stroke
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.facade.analyzing import Model
from texcore.cli.facade.generating import make_build_options
from texcore.cli.facade.job import FacadeJob
from texcore.facade import Facade, StreetOptions, options
from texcore.imaging.discovery.naming import IMAGE_SUFFIXES
from texcore.imaging.mapset import MapSet

MAX_PHOTO_SIDE = 2048  # pixels: each finish has an atlas of about twice the photo's sides


def street(
    sources: Annotated[
        list[Path], Argument(metavar="PHOTO...", help="Photos to parse, or facades or boxes.")
    ],
    out: Annotated[Path, Option("--out", "-o", metavar="STREET.glb")],
    count: int = make_flag(options.COUNT, "--count", "-n", default=StreetOptions.count),
    path: Annotated[
        str | None,
        Option(metavar="X,Y,X,Y,...", help="The street's middle in metres, to line on both sides."),
    ] = None,
    per_row: int = make_flag(options.PER_ROW),
    street_width: float = make_flag(options.STREET_WIDTH),
    gap: float = make_flag(options.GAP),
    setback: float = make_flag(options.SETBACK),
    finishes: int = make_flag(options.FINISHES),
    strength: float = make_flag(options.STRENGTH),
    keep_width: bool = make_flag(options.KEEP_WIDTH),
    keep_height: bool = make_flag(options.KEEP_HEIGHT),
    seed: int = make_flag(SEED),
    floor_height: float = make_flag(options.FLOOR_HEIGHT),
    depth: float = make_flag(options.DEPTH),
    depths: list[str] | None = make_flag(options.RELIEF, metavar="LABEL=METRES"),
    roof: str = make_flag(options.ROOF),
    sides: str = make_flag(options.SIDES),
    light: bool = make_flag(options.LIGHT),
    model: Model = None,
    json: arg.Json = False,
) -> None:
    """Build a street of houses that differ in size, roof, colour and age, as one .glb."""
    job, points = FacadeJob(), None if path is None else parse_stroke(path)
    building = make_build_options(floor_height, depth, depths, seed, roof, sides, light)
    layout = StreetOptions(
        count=count,
        strength=strength,
        seed=seed,
        keep_width=keep_width,
        keep_height=keep_height,
        gap=gap,
        setback=setback,
        per_row=per_row,
        street_width=street_width,
        finishes=finishes,
    )
    if out.suffix.lower() != ".glb":
        raise TexcoreError(f"A street is written as a .glb, which {out} is not.")
    job.plan_files(out)
    facades, photos = zip(*(_read_source(job, source, model) for source in sources), strict=True)
    with job.compute() as progress:
        built = facade.build_street(
            facades,
            [photo for own in photos for photo in own],
            path=points,
            options=layout,
            building=building,
            progress=progress,
        )
    atlases = [files.convert_to_srgb(atlas, job.profile) for atlas in built.atlases]
    files.write_street(replace(built, atlases=atlases), out)
    job.add_output(out)
    if len(built.houses) < count:
        job.note(f"The path has room for {len(built.houses)} of the {count} houses.")
    job.report(json, count=len(built.houses), finishes=len({own.finish for own in built.houses}))


def _read_source(
    job: FacadeJob, path: Path, model: Path | None
) -> tuple[Facade, list[MapSet | None]]:
    if not (path.is_dir() or path.suffix.lower() in IMAGE_SUFFIXES):
        found = job.read_facade(path)
        return found, job.read_photos(found)
    photo = job.read_photo(path)
    if (scale := MAX_PHOTO_SIDE / max(photo.size)) < 1:
        (width, height), (wide, high) = photo.size, (max(round(s * scale), 1) for s in photo.size)
        photo = facade.rectify(photo, [0, 0, width, 0, width, height, 0, height], (wide, high))
        job.note(f"{path.name} was reduced to {wide}x{high}. For all its detail, give its boxes.")
    with job.compute() as progress:
        found = facade.analyze(facade.parse(photo, model=model, progress=progress))
    if not any(element.is_opening for element in found.elements):
        raise TexcoreError(f"No window was found in {path}. Is it a photo of a building?")
    return found, [photo]
