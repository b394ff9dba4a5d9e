"""The verbs under `texcore affine`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from texcore import affine, files
from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._core.options import SEED
from texcore.affine.options import (
    AMOUNT,
    ANGLE,
    BLUR,
    COLOR,
    FIELD,
    KEEP,
    LOWPASS,
    MASK,
    MATCHING,
    METHOD,
    MODEL,
    PATCH,
    PATTERN,
    PROTOTYPE,
    REBUILD_MATCHING,
    REBUILD_SEAMS,
    REFIT,
    SAVE_MODEL,
    SCALE,
    SEAMS,
    SMOOTHING,
    Laying,
)
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job
from texcore.files.mapsets import is_image_name
from texcore.synthesis.options import EVEN

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Re-skin a photo, keeping its flow and shading, or lay a texture along a flow.",
)

Photo = Annotated[Path, Argument(metavar="IMAGE", help="An image, or a folder of maps.")]


@app.command()
def rebuild(
    image: Photo,
    out: arg.Out,
    patch: int | None = make_flag(PATCH),
    prototype: str | None = make_flag(PROTOTYPE),
    lowpass: str = make_flag(LOWPASS),
    color: str = make_flag(COLOR),
    matching: str = make_flag(REBUILD_MATCHING),
    seams: str = make_flag(REBUILD_SEAMS),
    model: Path | None = make_flag(MODEL),
    save_model: Path | None = make_flag(SAVE_MODEL),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Make a texture anew from one of its patches. --json prints how near that comes."""
    job = Job()
    (source,) = job.read_exemplars([image], source_directx)
    saved = None if model is None else affine.load_model(job.add_input(model))
    job.plan(source.maps, out, directx, save_model)
    with job.compute() as progress:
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
    _save_model(job, made.model, save_model)
    job.note(f"The signal-to-noise ratio is {made.figures['snr_db']} dB.")
    job.finish(made, out, directx, json)


@app.command()
def transfer(
    image: Photo,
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
    mask: Path | None = make_flag(MASK, metavar="IMAGE"),
    keep: str = make_flag(KEEP),
    blur: float | None = make_flag(BLUR),
    scale: float | None = make_flag(SCALE),
    angle: float = make_flag(ANGLE),
    method: str = make_flag(METHOD),
    pattern: str = make_flag(PATTERN),
    smoothing: float = make_flag(SMOOTHING),
    refit: bool = make_flag(REFIT),
    even: bool = make_flag(EVEN, help="Even out the light of the new skin first."),
    matching: str = make_flag(MATCHING),
    seams: str = make_flag(SEAMS),
    patch: int | None = make_flag(PATCH),
    prototype: str | None = make_flag(PROTOTYPE),
    model: Path | None = make_flag(MODEL),
    save_model: Path | None = make_flag(SAVE_MODEL),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Re-skin an image with a texture, which follows the direction and scale of its pattern."""
    job, laying = Job(), _make_laying(method, matching, seams, patch, prototype, scale, angle, seed)
    (source,) = job.read_exemplars([image], source_directx)
    (skin,) = job.read_exemplars([texture], source_directx, even=even)
    saved = None if model is None else affine.load_model(job.add_input(model))
    inside = job.read_image(mask)
    job.plan(skin.maps, out, directx, save_model)
    with job.compute() as progress:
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
    _save_model(job, made.model, save_model)
    job.finish(made, out, directx, json)


@app.command()
def flow(
    exemplar: arg.Exemplar,
    out: arg.Out,
    field: str = make_flag(FIELD, metavar="|".join([*FIELD.choices, "FILE"])),
    amount: float = make_flag(AMOUNT),
    size: arg.Size = None,
    even: bool = make_flag(EVEN),
    scale: float | None = make_flag(SCALE),
    angle: float = make_flag(ANGLE),
    method: str = make_flag(METHOD),
    matching: str = make_flag(MATCHING),
    seams: str = make_flag(SEAMS),
    patch: int | None = make_flag(PATCH),
    prototype: str | None = make_flag(PROTOTYPE),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Lay a texture along a swirl, a perspective, a flow map, or the flow of a saved model."""
    job, laying = Job(), _make_laying(method, matching, seams, patch, prototype, scale, angle, seed)
    (source,) = job.read_exemplars([exemplar], source_directx, even=even)
    along, pixels = _read_field(job, field), arg.parse_size(size)
    job.plan(source.maps, out, directx)
    with job.compute() as progress:
        made = affine.flow(source, along, pixels, amount=amount, laying=laying, progress=progress)
    job.finish(made, out, directx, json)


def _make_laying(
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


def _read_field(job: Job, text: str) -> "str | affine.Model | Image":
    if text in FIELD.choices:
        return text
    if not (path := Path(text)).is_file():
        names = ", ".join(FIELD.choices)
        raise TexcoreError(f"--field must be a file or one of {names}, not {text!r}.")
    return (
        files.read_image(job.add_input(path))
        if is_image_name(path)
        else affine.load_model(job.add_input(path))
    )


def _save_model(job: Job, model: "affine.Model", path: Path | None) -> None:
    if path is not None:
        affine.save_model(model, path)
        job.add_output(path)
