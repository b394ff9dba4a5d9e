"""The verbs under `texcore affine`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from texcore import affine, files
from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore.affine.options import (
    FLOWS,
    HELP,
    KEEPS,
    MATCHINGS,
    METHODS,
    PATTERNS,
    SEAMS,
    SMOOTHING,
    SOURCES,
    Laying,
)
from texcore.cli import arguments as arg
from texcore.cli.job import Job
from texcore.files.mapsets import is_image_name

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Re-skin a photo, keeping its flow and shading, or lay a texture along a flow.",
)

USUAL = Laying()

Image = Annotated[Path, Argument(metavar="IMAGE", help="An image, or a folder of maps.")]
Method = Annotated[str, Option(metavar="|".join(METHODS), help=HELP["method"])]
Matching = Annotated[str, Option(metavar="|".join(MATCHINGS), help=HELP["matching"])]
Seams = Annotated[str, Option(metavar="|".join(SEAMS), help=HELP["seams"])]
Patch = Annotated[int | None, Option(help=HELP["patch"])]
Prototype = Annotated[str | None, Option(metavar="X,Y", help=HELP["prototype"])]
Scale = Annotated[float | None, Option(help=HELP["scale"])]
Angle = Annotated[float, Option(help=HELP["angle"])]
Model = Annotated[Path | None, Option(metavar="FILE", help=HELP["model"])]
SaveModel = Annotated[Path | None, Option(metavar="FILE", help=HELP["save_model"])]


@app.command()
def rebuild(
    image: Image,
    out: arg.Out,
    patch: Patch = None,
    prototype: Prototype = None,
    lowpass: Annotated[str, Option(metavar="|".join(SOURCES), help=HELP["lowpass"])] = "image",
    color: Annotated[str, Option(metavar="|".join(SOURCES), help=HELP["color"])] = "prototype",
    matching: Matching = "none",
    seams: Seams = "blend",
    model: Model = None,
    save_model: SaveModel = None,
    seed: arg.Seed = 0,
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Make a texture anew from one of its patches. --json prints how near that comes."""
    job = Job()
    (source,) = job.exemplars([image], source_directx)
    saved = None if model is None else affine.load_model(job.input(model))
    job.plan(source.maps, out, directx, save_model)
    with job.computing() as progress:
        made = affine.rebuild(
            source,
            prototype=arg.parse_spot(prototype),
            patch=patch,
            model=saved,
            lowpass=lowpass,
            color=color,
            matching=matching,
            seams=seams,
            seed=seed,
            progress=progress,
        )
    _keep(job, made.model, save_model)
    job.note(f"The signal-to-noise ratio is {made.figures['snr_db']} dB.")
    job.finish(made, out, directx, json)


@app.command()
def transfer(
    image: Image,
    texture: Annotated[
        Path,
        Option(
            "--texture",
            "--source",
            metavar="EXEMPLAR",
            help="The new skin: an image, or a folder of maps.",
        ),
    ],
    out: arg.Out,
    mask: Annotated[Path | None, Option(metavar="IMAGE", help=HELP["mask"])] = None,
    keep: Annotated[str, Option(metavar="|".join(KEEPS), help=HELP["keep"])] = "shading",
    blur: Annotated[float | None, Option(help=HELP["blur"])] = None,
    scale: Scale = None,
    angle: Angle = USUAL.angle,
    method: Method = USUAL.method,
    pattern: Annotated[str, Option(metavar="|".join(PATTERNS), help=HELP["pattern"])] = "auto",
    smoothing: Annotated[float, Option(help=HELP["smoothing"])] = SMOOTHING,
    refit: Annotated[bool, Option("--refit", help=HELP["refit"])] = False,
    matching: Matching = USUAL.matching,
    seams: Seams = USUAL.seams,
    patch: Patch = None,
    prototype: Prototype = None,
    model: Model = None,
    save_model: SaveModel = None,
    seed: arg.Seed = 0,
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Re-skin an image with a texture, which follows the direction and scale of its pattern."""
    job, laying = Job(), _laying(method, matching, seams, patch, prototype, scale, angle, seed)
    source, skin = job.exemplars([image, texture], source_directx)
    saved = None if model is None else affine.load_model(job.input(model))
    inside = job.image(mask)
    job.plan(skin.maps, out, directx, save_model)
    with job.computing() as progress:
        made = affine.transfer(
            source,
            skin,
            mask=inside,
            keep=keep,
            blur=blur,
            pattern=pattern,
            smoothing=smoothing,
            refit=refit,
            model=saved,
            laying=laying,
            progress=progress,
        )
    _keep(job, made.model, save_model)
    job.finish(made, out, directx, json)


@app.command()
def flow(
    exemplar: arg.Exemplar,
    out: arg.Out,
    field: Annotated[str, Option(metavar="|".join([*FLOWS, "FILE"]), help=HELP["field"])] = "swirl",
    amount: Annotated[float, Option(help=HELP["amount"])] = 1,
    size: arg.Size = None,
    scale: Scale = None,
    angle: Angle = USUAL.angle,
    method: Method = USUAL.method,
    matching: Matching = USUAL.matching,
    seams: Seams = USUAL.seams,
    patch: Patch = None,
    prototype: Prototype = None,
    seed: arg.Seed = 0,
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Lay a texture along a swirl, a perspective, a flow map, or the flow of a saved model."""
    job, laying = Job(), _laying(method, matching, seams, patch, prototype, scale, angle, seed)
    (source,) = job.exemplars([exemplar], source_directx)
    along, pixels = _field(job, field), arg.parse_size(size)
    job.plan(source.maps, out, directx)
    with job.computing() as progress:
        made = affine.flow(source, along, pixels, amount=amount, laying=laying, progress=progress)
    job.finish(made, out, directx, json)


def _laying(
    method: str,
    matching: str,
    seams: str,
    patch: int | None,
    prototype: str | None,
    scale: float | None,
    angle: float,
    seed: int,
) -> Laying:
    return Laying(
        method=method,
        matching=matching,
        seams=seams,
        patch=patch,
        prototype=arg.parse_spot(prototype),
        scale=scale,
        angle=angle,
        seed=seed,
    )


def _field(job: Job, text: str) -> "str | affine.Model | Array":
    if text in FLOWS:
        return text
    if not (path := Path(text)).is_file():
        raise TexcoreError(f"--field must be a file or one of {', '.join(FLOWS)}, not {text!r}.")
    return (
        files.read_image(job.input(path))
        if is_image_name(path)
        else affine.load_model(job.input(path))
    )


def _keep(job: Job, model: "affine.Model", path: Path | None) -> None:
    if path is not None:
        affine.save_model(model, path)
        job.wrote(path)
